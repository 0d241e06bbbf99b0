"""What it costs that members' own promises were raised or cut, by valuing the old ones again."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import Index
from barwert.engine.census.schema import Batch
from barwert.engine.closing.books import PROMISE_COLUMNS
from barwert.engine.closing.causes import rise_before_payment
from barwert.engine.closing.matching import Matching
from barwert.engine.settings.run import Run
from barwert.engine.year_end.batch import Valuer
from barwert.kernels.layout import ACTIVE, Floats

_AMOUNTS = ("pension", "disability_pension", "spouse_pension")
#: A yearly amount may miss its agreed rise by twelve monthly cents.
_ROUNDING = 0.12


def under_old_promises(
    pairs: Matching, first: Run, period: float, measures: Sequence[str]
) -> tuple[Index, dict[str, Floats]]:
    """The pairs whose individual promise changed, and their obligations had it not.

    ``first`` is this year's date with last year's settings.
    """
    census, last_year = pairs.census, pairs.last_year
    individual = census.active & census.of_plan(lambda plan: plan.base == "pension")
    stayed = (pairs.before == ACTIVE) & ~pairs.went & ~pairs.replanned
    stayed &= last_year.version is not None  # a predecessor's list does not have the promises
    chosen = np.flatnonzero(stayed & individual[pairs.new_row] & ~pairs.flags["plan_changed"])
    rows, before = pairs.new_row[chosen], {**last_year.figures, "pension": last_year.people.pension}
    rise = np.broadcast_to(rise_before_payment(census, period, census.active), census.size)[rows]
    changed, cells = np.zeros(rows.size, np.bool_), {}
    for name in ("pension", *PROMISE_COLUMNS):
        if name in before or census.has(name):
            old, now = before[name][chosen] if name in before else np.nan, census.number(name)[rows]
            if name in _AMOUNTS:
                old = np.where((rise != 1) & (abs(old * rise - now) <= _ROUNDING), now, old * rise)
            changed |= (old != now) & ~(np.isnan(old) & np.isnan(now))
            cells[name] = np.broadcast_to(old, rows.size)
    chosen = chosen[changed]
    if not chosen.size:
        return chosen, {measure: np.empty(0) for measure in measures}
    table = census.batch.columns.take(rows[changed])
    columns = dict(zip(table.schema.names, table.columns, strict=True))
    columns |= {name: pa.array(old[changed], from_pandas=True) for name, old in cells.items()}
    result = Valuer(first, books=False)(Batch(pa.record_batch(columns), np.arange(chosen.size)))
    sound = np.delete(chosen, result.faults["row"].to_numpy())
    figures = dict(zip(result.valued.names, result.valued.figures, strict=True))
    return sound, {measure: figures[f"{measure}_obligation"] for measure in measures}
