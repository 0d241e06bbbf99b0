"""Leaving rates from spells of service (Engbroks, pension mathematics examination 1998, task 1)."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.common.errors import InputError
from barwert.engine.experience.graduation import REACH, karup
from barwert.engine.tables.checks import MAX_AGE
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import forward

Method = Literal["standard", "monthly"]

_AGES, _MONTHS = MAX_AGE + 1, 12


class _Counts(NamedTuple):
    """Head counts by age and period."""

    opening: Floats
    closing: Floats
    leavers: Floats
    #: Deaths and disablements: the causes that compete with turnover in a valuation.
    claims: Floats
    retirements: Floats

    def exposure(self) -> Floats:
        """The standard formula's denominator. Entrants and other exits count half."""
        return (self.opening + self.closing + self.leavers) / 2

    def rate(self, *, dependent: bool) -> Floats:
        """The share that leaves over all periods, one after the other."""
        rivals = self.claims * dependent
        # Entrants who leave at once can outnumber the exposure.
        at_risk = np.maximum(self.exposure() + rivals / 2, self.leavers + rivals).clip(min=0.5)
        staying = 1 - (self.leavers + rivals) / at_risk
        left = forward(np.arange(staying.shape[-1]) == 0, staying)
        share: Floats = (left * self.leavers / at_risk).sum(axis=-1).clip(max=1)
        return share

    def yearly(self) -> "_Counts":
        """The months as one period."""
        exits = (self.leavers, self.claims, self.retirements)
        totals = (count.sum(axis=-1, keepdims=True) for count in exits)
        return _Counts(self.opening[:, :1], self.closing[:, -1:], *totals)


def leaving_rates(
    spells: pa.Table, years: Sequence[int], method: Method, graduate: bool, name: str
) -> tuple[pa.Table, list[str]]:
    """The rates by actuarial age on 1 January, pooled over ``years``, and remarks on them.

    ``rate_standard = 2T/(B_start + B_end + T)`` for ``T`` leavers. ``rate_monthly`` applies that
    formula to each calendar month and is ``1 − Π (1 − q_month)``. Both are independent rates;
    ``rate`` is the dependent one by ``method``, as a valuation needs it.
    """
    by_year = _count(spells, years, name)
    monthly = _Counts(*by_year.sum(axis=0))
    yearly = monthly.yearly()
    exposure, leavers = yearly.exposure()[:, 0], yearly.leavers[:, 0]
    ages = np.flatnonzero(exposure)
    if not ages.size:
        raise InputError(f"{name}: nobody was in service in {', '.join(map(str, years))}")
    rate = (yearly if method == "standard" else monthly).rate(dependent=True)
    notes = []
    if quiet := [str(y) for y, c in zip(years, by_year, strict=True) if not c[2].any()]:
        notes.append(f"Nobody left in {', '.join(quiet)}. Does the file hold those who left?")
    if (over := np.flatnonzero(leavers > exposure)).size:
        listed = ", ".join(map(str, over))
        notes.append(f"The standard formula exceeds 1 at age {listed}, and is cut to 1.")
    span = np.arange(ages[0], ages[-1] + 1)
    if graduate:
        if len(ages) <= REACH:
            raise InputError(
                f"{name}: Karup's graduation needs {REACH + 1} observed ages or more,"
                f" and there are {len(ages)}"
            )
        rate[span] = karup(np.interp(span, ages, rate[ages])).clip(0, 1)
        ages = span
    elif gaps := len(span) - len(ages):
        notes.append(
            f"Nobody was observed at {gaps} of the ages from {span[0]} to {span[-1]}. They have no"
            " row, and a valuation reads 0 there; graduation fills them."
        )
    unseen = exposure == 0
    columns = {
        "age": np.arange(_AGES),
        "leavers": leavers.astype(np.int64),
        "rate_standard": pa.array(yearly.rate(dependent=False), mask=unseen),
        "rate_monthly": pa.array(monthly.rate(dependent=False), mask=unseen),
        "rate": rate,
        "exposure_standard": exposure,
        "exposure_monthly": monthly.exposure().mean(axis=-1),
        "opening": yearly.opening[:, 0].astype(np.int64),
        "closing": yearly.closing[:, 0].astype(np.int64),
        "other_exits": (yearly.claims + yearly.retirements)[:, 0].astype(np.int64),
    }
    return pa.table(columns).take(ages), notes


def _count(spells: pa.Table, years: Sequence[int], name: str) -> Floats:
    """Head counts by year, field of ``_Counts``, age and month."""

    def month(column: str, days_later: int = 0) -> np.ndarray:
        days = spells[column].to_numpy() + np.timedelta64(days_later, "D")
        return np.asarray(days.astype("datetime64[M]").astype(np.int64) + 1970 * _MONTHS)

    # The first month that a person is there for from its first day.
    born, starts = month("birth_date", -1) + 1, month("entry_date", -1) + 1
    enters, leaves = month("entry_date"), month("exit_date")
    causes = (["turnover"], ["death", "disability"], ["retirement"])
    exits = [pc.is_in(spells["exit"], pa.array(kinds)).to_numpy() for kinds in causes]
    counts = np.zeros((len(years), len(_Counts._fields), _AGES, _MONTHS))
    for by_field, year in zip(counts, years, strict=True):
        january = year * _MONTHS
        serving = (enters < january + _MONTHS) & (leaves >= january)
        age = (january - born[serving] + 6) // _MONTHS
        if age.max(initial=0) > MAX_AGE:
            raise InputError(f"{name}: someone in service in {year} would be {age.max()} years old")
        start, entry, last = (months[serving] - january for months in (starts, enters, leaves))
        by_exit = [cause[serving] for cause in exits]
        for k in range(_MONTHS):
            stocks = [(start <= k) & (last >= k), (entry <= k) & (last > k)]
            for field, who in enumerate([*stocks, *(cause & (last == k) for cause in by_exit)]):
                by_field[field, :, k] = np.bincount(age[who], minlength=_AGES)
    return counts
