"""Biometric tables and turnover rates: lookups, checks, and building one from parts."""
