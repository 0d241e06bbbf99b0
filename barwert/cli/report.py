"""``barwert report``."""


def command() -> None:
    """To be written."""
