"""The census: its columns, ages and dates, and the checks of its rows."""
