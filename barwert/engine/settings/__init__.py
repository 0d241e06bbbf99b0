"""The sections of a run file, as checked and immutable objects."""
