"""Why a member's figure came out as no number: the blank table cell that they need."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.columns import Mask
from barwert.engine.common.persons import SEXES
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.portfolio import Portfolio
from barwert.engine.valuation.rates import table_of
from barwert.kernels import layout
from barwert.kernels.layout import Record

_LIFE = ["variant", "status", "sex", "age", "end_age", "spouse", "spouse_age"]


def blank_reasons(
    run: Run, portfolio: Portfolio, bases: list[Basis], rows: NDArray[np.intp]
) -> list[str]:
    """A reason for each of these rows."""
    position = np.argsort(portfolio.members["row"])
    members = portfolio.members[position[rows]]
    start = members["age"].astype(np.int16)
    if any(basis.method == "teilwert" for basis in bases):
        financed = np.maximum(start - members["tenure"], members["minimum_age"])
        start = np.where(members["status"] == layout.ACTIVE, np.minimum(start, financed), start)
    keys = np.column_stack([start, *(members[field] for field in _LIFE)])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    early = np.max([basis.measure["early_retirement"][0] for basis in bases], axis=0) > 0
    reasons = [_reason(run, portfolio, members[i], int(start[i]), early) for i in first]
    return [reasons[index] for index in inverse]


def _reason(run: Run, portfolio: Portfolio, member: Record, start: int, early: Mask) -> str:
    table = table_of(run)
    year = run.date.year + (run.date.month == 12 and run.date.day == 31)
    for column, sex, cohort, ages in _needs(run, portfolio, member, start, year, early):
        rates = table.rate(column, sex, ages, year + np.array(ages) - cohort)
        if np.isnan(rates).any():
            name = "q_total or q_retired" if column == "q_spouse" else column
            age = ages[int(np.isnan(rates).argmax())]
            if run.mortality and column.startswith("q_"):
                age += run.mortality.age_shift
            return f"the table {table.name} has no {name} for {sex} at age {age}"
    base = list(run.plans.values())[portfolio.variants[member["variant"]]["plan"]].base
    if base == "vectors":
        return "the benefit vectors hold a negative or non-finite amount"
    if base == "contribution":
        return f"the table {table.name} lacks rates from which to derive the conversion table"
    return "the figures are not finite; check the rates and trends"


def _needs(
    run: Run, portfolio: Portfolio, member: Record, start: int, year: int, early: Mask
) -> Iterator[tuple[str, str, int, range]]:
    """Column, sex, cohort and ages of the rates that the member's figures rest on.

    ``early`` marks the ages at which some measure has early retirement.
    """
    table, variant = table_of(run), portfolio.variants[member["variant"]]
    plan = list(run.plans.values())[variant["plan"]]
    sex, age, status = SEXES[member["sex"]], int(member["age"]), int(member["status"])
    retirement, end = max(int(member["end_age"]), age), table.ages(sex).stop
    working = range(start, retirement)
    if status <= layout.DEFERRED:
        yield "q_active", sex, age, working
        yield "disability", sex, age, working
        if plan.form == "lump_sum":
            end = retirement
        elif plan.disability or plan.disability_after_retirement_age:
            at_risk = table.rate("disability", sex, working, year + np.array(working) - age) > 0
            if at_risk.any():
                yield "q_disabled", sex, age, working[int(at_risk.argmax()) :]
        if plan.form == "pension":
            retirement = next((then for then in range(age, retirement) if early[then]), retirement)
    elif status == layout.DISABLED:
        yield "q_disabled", sex, age, working
    yield (
        "q_survivor" if status == layout.SURVIVOR else "q_retired",
        sex,
        age,
        range(retirement, end),
    )

    if member["spouse"] == layout.UNMARRIED or not (
        variant["spouse_share"] or plan.base == "vectors"
    ):
        return
    if member["spouse"] < layout.COLLECTIVE:
        spouse, cohort = SEXES[member["spouse"]], int(member["spouse_age"])
        ages = range(cohort + start - age, max(table.ages(spouse).stop, cohort + 1))
        yield "q_spouse", spouse, cohort, ages
        yield "q_survivor", spouse, cohort, ages
        return
    spouse, ages = SEXES[1 - member["sex"]], range(start, end)
    yield "married", sex, age, ages
    for then in ages:
        if table.rate("married", sex, then, year + then - age) > 0:
            yield "spouse_age", sex, age, range(then, then + 1)
            first = int(table.rate("spouse_age", sex, then, year + then - age))
            last = max(table.ages(spouse).stop, first + 1)
            yield "q_survivor", spouse, first - (then - age), range(first, last)
