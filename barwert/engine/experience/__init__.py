"""Assumptions from a company's own experience."""
