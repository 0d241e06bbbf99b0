"""``barwert project``."""


def command() -> None:
    """To be written."""
