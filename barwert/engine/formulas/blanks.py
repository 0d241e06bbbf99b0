"""Why a present value came out as no number: the first blank table cell that it needs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barwert.engine.formulas.cohort import Cohort, Rules
from barwert.engine.formulas.lives import Lives
from barwert.engine.formulas.request import Symbol
from barwert.kernels.layout import Mask


def blank_reason(rules: Rules, life: Lives, symbol: Symbol, age: int) -> str | None:
    """The cell in words, or None if the value needs no blank one."""
    cohort = Cohort(rules, life)
    found = [
        (int(blank.argmax()), column, sex, ages[blank.argmax()])
        for column, sex, ages, blank in _blanks(rules, cohort, symbol, cohort.age >= age)
        if blank.any()
    ]
    if not found:
        return None
    _, column, sex, at = min(found, key=lambda cell: cell[0])
    advice = '; the total mortality "derived" does without it' if column == "q_total" else ""
    return f"the table {rules.table.name} has no {column} for {sex} at age {at:g}{advice}"


def _own_needs(
    rules: Rules, cohort: Cohort, symbol: Symbol, ahead: Mask
) -> Iterator[tuple[str, Mask]]:
    """Columns of the member's own sex, and the ages at which they are read."""
    working, retired = ahead & cohort.working, ahead & ~cohort.working
    parts = set(symbol.parts)
    if symbol.population in "rw":
        yield "q_retired" if symbol.population == "r" else "q_survivor", ahead
    elif symbol.population == "i":
        yield "q_disabled", working
    elif symbol.population == "g" and not rules.derived_total:
        yield "q_total", working
    else:
        if symbol.population == "g" and working.any():  # derived from the first active age on
            working = cohort.working & (working | (np.cumsum(~np.isnan(cohort.q["g"])) > 0))
        yield "q_active", working
        yield "disability", working
        if parts & {"ai", "aiz", "aiw"} or symbol.population == "g":
            yield "q_disabled", working & (np.cumsum(working & (cohort.i > 0)) > 0)
    if not parts <= {"w", "a", "aiz", "aaw", "gw_onset"}:
        yield "q_retired", retired


def _blanks(
    rules: Rules, cohort: Cohort, symbol: Symbol, ahead: Mask
) -> Iterator[tuple[str, str, NDArray[Any], Mask]]:
    """Column, sex, and by the member's age: the age of the cell, and whether it is missed."""
    for column, needed in _own_needs(rules, cohort, symbol, ahead):
        rates = rules.table.rate(column, cohort.sex, cohort.age, cohort.year)
        yield column, cohort.sex, cohort.age, needed & np.isnan(rates)
    if not symbol.for_spouse:
        return
    if symbol.parts in (("aaw",), ("gw_onset",)):
        ahead = ahead & cohort.working
    yield "q_total or q_retired", cohort.spouse_sex, cohort.spouse_age, ahead & np.isnan(cohort.q_b)
    if symbol.parts == ("aAw",):
        ahead = ahead & ~cohort.working
    yield "married", cohort.sex, cohort.age, ahead & np.isnan(cohort.married)
    ahead = ahead & (cohort.married > 0)
    yield "spouse_age", cohort.sex, cohort.age, ahead & np.isnan(cohort.spouse_age)
    gaps = np.isnan(cohort.q_widowed)
    ages = cohort.spouse_age + gaps.argmax(axis=1)
    yield "q_survivor", cohort.spouse_sex, ages, ahead & gaps.any(axis=1)
