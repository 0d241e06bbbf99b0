"""The example that ``barwert demo`` writes."""
