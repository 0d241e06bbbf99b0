"""Runs that differ from another in a few settings."""

from collections.abc import Collection
from typing import Any

from barwert.engine.common.codes import SECTIONS
from barwert.engine.settings.run import Run
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover


def same(a: Any, b: Any) -> bool:
    """Whether two settings are equal. Tables compare by their rates, not by their names."""
    if isinstance(a, Table) and isinstance(b, Table):
        adjusted_alike = (a._scale, a._age_shift) == (b._scale, b._age_shift)
        return adjusted_alike and bool(a.to_arrow().equals(b.to_arrow()))
    if isinstance(a, Turnover) and isinstance(b, Turnover):
        return bool(a.to_arrow().equals(b.to_arrow()))
    return bool(a == b)


def varied(run: Run, sections: Collection[str] = SECTIONS, **changes: Any) -> Run:
    """An unchecked copy with these changes that values only the measures of ``sections``."""
    dropped = {name: None for name in SECTIONS if name not in sections}
    return run.model_copy(update={**changes, **dropped})
