"""Reserves through time, and the derivation of one member's figures."""
