"""What a census suggests for a run file."""
