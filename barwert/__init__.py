"""Valuation of occupational pensions: § 6a EStG, HGB and IAS 19."""

__version__ = "0.1.0"
