"""Why a member's figure came out as no number: the blank table cell that they need."""

from collections.abc import Iterator

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.common.codes import SEXES
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import Basis, first_year
from barwert.engine.valuation.rates import table_of
from barwert.kernels import layout
from barwert.kernels.layout import Mask
from barwert.kernels.model import inputs
from barwert.kernels.model.inputs import Member, Portfolio, Terms
from barwert.messages import say

_LIFE = ["terms", "status", "sex", "age", "end_age", "spouse", "spouse_age"]


def blank_reasons(census: CensusColumns, portfolio: Portfolio, basis: Basis) -> list[str]:
    """A reason for each member of the portfolio, in its order."""
    members = portfolio.members
    start = members["age"].astype(np.int16)
    if basis.method == "teilwert":
        financed = np.maximum(start - members["financed"], members["minimum_age"])
        start = np.where(members["status"] == layout.ACTIVE, np.minimum(start, financed), start)
    keys = np.column_stack([start, *(members[field] for field in _LIFE)])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    early, terms = basis.measure["early_retirement"][0] > 0, portfolio.terms[members["terms"]]
    reasons = [_reason(census.run, terms[i], members[i], int(start[i]), early) for i in first]
    return [reasons[index] for index in inverse.ravel()]


def _reason(run: Run, terms: Terms, member: Member, start: int, early: Mask) -> str:
    table = table_of(run)
    year = first_year(run)
    for column, sex, cohort, ages in _needs(run, terms, member, start, year, early):
        rates = table.rate(column, sex, ages, year + np.array(ages) - cohort)
        if np.isnan(rates).any():
            name = "q_total or q_retired" if column == "q_spouse" else column
            age = ages[int(np.isnan(rates).argmax())]
            if run.mortality and column.startswith("q_"):
                age += run.mortality.age_shift
            return say("blank_rate", table=table.name, column=name, sex=sex, age=age)
    return say("not_finite")


def _needs(
    run: Run, terms: Terms, member: Member, start: int, year: int, early: Mask
) -> Iterator[tuple[str, str, int, range]]:
    """Column, sex, cohort and ages of the rates that the member's figures rest on.

    ``early`` marks the ages at which the measure has early retirement.
    """
    table = table_of(run)
    sex, age, status = SEXES[member.sex], int(member.age), int(member.status)
    retirement, end = max(int(member.end_age), age), table.ages(sex).stop
    working = range(start, retirement)
    if status <= layout.DEFERRED:
        yield "q_active", sex, age, working
        yield "disability", sex, age, working
        end = end if terms.form == inputs.PENSION else retirement
        if terms.disablement == inputs.KEEPS or (
            terms.disablement == inputs.PAYS and end > retirement
        ):
            at_risk = table.rate("disability", sex, working, year + np.array(working) - age) > 0
            if at_risk.any():
                yield "q_disabled", sex, age, working[int(at_risk.argmax()) :]
        if terms.form == inputs.PENSION:
            retirement = next((then for then in range(age, retirement) if early[then]), retirement)
    elif status == layout.DISABLED:
        yield "q_disabled", sex, age, working
    yield (
        "q_survivor" if status == layout.SURVIVOR else "q_retired",
        sex,
        age,
        range(retirement, end),
    )

    if member.spouse == inputs.UNMARRIED or not (terms.survivors or terms.grant):
        return
    if member.spouse < inputs.COLLECTIVE:
        spouse, cohort = SEXES[member.spouse], int(member.spouse_age)
        ages = range(cohort + start - age, max(table.ages(spouse).stop, cohort + 1))
        yield "q_spouse", spouse, cohort, ages
        yield "q_survivor", spouse, cohort, ages
        return
    spouse, ages = SEXES[1 - member.sex], range(start, end)
    yield "married", sex, age, ages
    for then in ages:
        if table.rate("married", sex, then, year + then - age) > 0:
            yield "spouse_age", sex, age, range(then, then + 1)
            first = int(table.rate("spouse_age", sex, then, year + then - age))
            last = max(table.ages(spouse).stop, first + 1)
            yield "q_survivor", spouse, first - (then - age), range(first, last)
