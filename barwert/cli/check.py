"""``barwert check``."""


def command() -> None:
    """To be written."""
