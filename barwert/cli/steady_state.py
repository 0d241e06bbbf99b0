"""``barwert steady-state``."""


def command() -> None:
    """To be written."""
