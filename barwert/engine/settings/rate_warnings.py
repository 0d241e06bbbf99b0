"""The warnings about a run's biometric table, its turnover rates and its unchecked settings."""

from barwert.engine.settings.run import Run
from barwert.engine.settings.warnings import setting_warnings
from barwert.engine.tables.turnover import Turnover
from barwert.engine.tables.warnings import doubts, turnover_doubts
from barwert.messages import say

_LISTED = 20


def rate_warnings(run: Run) -> list[str]:
    """What is unchecked in the run, and what is assumed or odd in its rates, each said once."""
    turnovers = (getattr(getattr(run, name), "turnover", None) for name in type(run).model_fields)
    found = [line for t in turnovers if isinstance(t, Turnover) for line in turnover_doubts(t)]
    return list(
        dict.fromkeys([*_unchecked(run), *setting_warnings(run), *doubts(run.table), *found])
    )


def _unchecked(run: Run) -> list[str]:
    if not run._marked:
        return []
    lines = ", ".join(map(str, run._marked[:_LISTED])) + (", …" if run._marked[_LISTED:] else "")
    return [say("unchecked_guesses", lines=lines)]
