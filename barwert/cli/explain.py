"""``barwert explain``."""


def command() -> None:
    """To be written."""
