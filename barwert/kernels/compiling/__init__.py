"""What numba needs to be told. Nothing here changes a figure."""
