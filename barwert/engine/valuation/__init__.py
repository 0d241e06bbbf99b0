"""One measure for checked members: the records that the kernels read, and their calls."""
