"""``barwert turnover``."""


def command() -> None:
    """Estimate leaving rates from dated careers."""
