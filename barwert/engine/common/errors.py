"""The error that bad input raises."""


class InputError(ValueError):
    """The input is at fault. The message names the place and the cause."""
