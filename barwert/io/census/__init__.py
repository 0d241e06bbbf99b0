"""A census, or a file of careers, from a file, a folder or a frame."""
