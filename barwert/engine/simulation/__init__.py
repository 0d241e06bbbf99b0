"""The spread of payments and present values around what a valuation expects."""
