"""``barwert factors``."""


def command() -> None:
    """To be written."""
