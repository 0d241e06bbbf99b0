"""A year-end run: batch by batch through the census, to totals and a result."""
