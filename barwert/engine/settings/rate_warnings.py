"""The warnings about a run's biometric table and turnover rates."""

from barwert.engine.settings.run import Run
from barwert.engine.tables.warnings import doubts, turnover_doubts


def rate_warnings(run: Run) -> list[str]:
    """What was assumed in reading the run's rates, and what is odd in them, each said once."""
    turnovers = (getattr(getattr(run, name), "turnover", None) for name in type(run).model_fields)
    found = [line for turnover in turnovers if turnover for line in turnover_doubts(turnover)]
    return list(dict.fromkeys([*doubts(run.table), *found]))
