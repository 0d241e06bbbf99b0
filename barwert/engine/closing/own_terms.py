"""What the census promises a member beside the plan, as it would stand had nothing been changed."""

from operator import attrgetter

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns, Index
from barwert.engine.census.schema import Batch
from barwert.engine.closing.books import PROMISE_COLUMNS
from barwert.engine.closing.matching import Matching
from barwert.engine.common.buffers import from_numpy
from barwert.engine.settings.run import Run
from barwert.kernels.layout import ACTIVE, DISABLED, RETIRED, Floats, Mask

_RATE = "increase_before_payment"
#: The amounts that rise with ``pension``.
_AMOUNTS = ("disability_pension", "spouse_pension")
#: A yearly amount may miss its agreed rise by twelve monthly cents.
_ROUNDING = 0.12


def rise_before_payment(census: CensusColumns, period: float, waiting: Mask) -> Floats | float:
    """The factor by which the promise itself has raised the amounts of those ``waiting``."""
    rate = attrgetter(_RATE)
    if not census.has(_RATE) and not census.any_plan(rate):
        return 1.0
    own = census.number(_RATE)
    rates: Floats = np.where(np.isnan(own), census.of_plan(rate, np.float64), own)
    return (1 + rates * waiting) ** period


class OldTerms:
    """This year's members on last year's terms. ``first`` is today with last year's settings."""

    def __init__(self, pairs: Matching, first: Run, period: float):
        self._pairs, self._period = pairs, period
        #: This year's rows under ``first``, with last year's cells wherever a promise changed.
        self.census = CensusColumns(first, pairs.census.batch)
        self._changed = np.zeros(pairs.went.size, np.bool_)
        last_year = pairs.last_year
        if last_year.version is None:  # a predecessor's list does not have the promises
            return
        # A folder of 0.1.0 has only the pensions. In a later one, a missing column was blank.
        stored = () if last_year.version == "0.1.0" else PROMISE_COLUMNS
        names = [n for n in stored if n in last_year.figures or self.census.has(n)]
        self._compared = ~(pairs.came | pairs.went | pairs.bereaved | pairs.replanned)
        self._compared &= ~pairs.flags["plan_changed"]
        for name in names:
            if name not in _AMOUNTS:
                chosen = np.flatnonzero(self._concerned(name))
                self._restore(name, chosen, self._before(name, chosen))
        amounts = [name for name in names if name in _AMOUNTS]
        self._restore_promised_amounts(["pension", *amounts])
        if amounts:
            self._restore_vested_amounts(amounts)

    @property
    def changed(self) -> Index:
        """The pairs whose own promise changed."""
        return np.flatnonzero(self._changed)

    def _concerned(self, name: str) -> Mask:
        """The pairs in which the column means the same in both years."""
        pairs = self._pairs
        alike = (pairs.before == pairs.after) | (
            (pairs.before == DISABLED) & (pairs.after == RETIRED)
        )
        if name == "guaranteed_increase":  # it outlasts an event, where the promise was individual
            stated = np.where(pairs.before == ACTIVE, self._on_pension(), True)
            alike |= stated & ~np.isnan(pairs.opening(pairs.last_year.people.pension))
        if name == "frozen_pension":  # out of service it is a part of the vested or running amount
            alike &= pairs.before == ACTIVE
        concerned: Mask = self._compared & alike
        return concerned

    def _on_pension(self) -> Mask:
        return self.census.of_plan(lambda plan: plan.base == "pension")[self._pairs.new_row]

    def _restore_promised_amounts(self, names: list[str]) -> None:
        """An active member's amounts were to rise at last year's rate."""
        pairs, census = self._pairs, self.census
        active = (pairs.before == ACTIVE) & (pairs.after == ACTIVE)
        chosen = np.flatnonzero(self._compared & active & self._on_pension())
        rows, factors = (
            pairs.new_row[chosen],
            rise_before_payment(census, self._period, census.active),
        )
        rise = np.broadcast_to(factors, census.size)[rows]
        for name in names:
            old, now = self._before(name, chosen) * rise, census.number(name)[rows]
            rounded = (rise != 1) & (abs(old - now) <= _ROUNDING)
            self._restore(name, chosen, np.where(rounded, now, old))

    def _restore_vested_amounts(self, names: list[str]) -> None:
        """Out of service a changed pension is experience, and so are amounts that follow it.

        They may follow in full, in part or not at all. What lies beyond that is a change.
        """
        pairs, census = self._pairs, self.census
        chosen = np.flatnonzero(self._concerned("pension") & (pairs.before != ACTIVE))
        before, after = (
            self._before("pension", chosen),
            census.number("pension")[pairs.new_row[chosen]],
        )
        known = (before > 0) & (after > 0)
        chosen, before, after = chosen[known], before[known], after[known]
        for name in names:
            old, now = self._before(name, chosen), census.number(name)[pairs.new_row[chosen]]
            in_step = old * (after / before)
            rounded = (after != before) & (abs(in_step - now) <= _ROUNDING * (1 + old / before))
            nearest = np.clip(now, np.minimum(old, in_step), np.maximum(old, in_step))
            nearest = np.where(np.isnan(now), in_step, nearest)
            self._restore(name, chosen, np.where(rounded, now, nearest))

    def _before(self, name: str, chosen: Index) -> Floats:
        last_year = self._pairs.last_year
        cells = last_year.people.pension if name == "pension" else last_year.figures.get(name)
        return np.full(chosen.size, np.nan) if cells is None else cells[chosen]

    def _restore(self, name: str, chosen: Index, old: Floats) -> None:
        """Give these pairs' rows the ``old`` cells."""
        census, rows = self.census, self._pairs.new_row[chosen]
        now = census.number(name)[rows]
        differs = (old != now) & ~(np.isnan(old) & np.isnan(now))
        if not differs.any():
            return
        self._changed[chosen[differs]] = True
        values, cells = census.number(name).copy(), census.batch.columns
        values[rows] = old
        columns = dict(zip(cells.schema.names, cells.columns, strict=True))
        columns[name] = from_numpy(values, blank=np.isnan(values))
        restored = pa.record_batch(columns, metadata=cells.schema.metadata)
        self.census = CensusColumns(census.run, Batch(restored, census.batch.rows))
