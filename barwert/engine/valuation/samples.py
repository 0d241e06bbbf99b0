"""A plan's benefits for a few sample careers, to be read against its wording."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import COLUMNS, Batch, formula_column
from barwert.engine.common.codes import SEXES
from barwert.engine.promises.cells import cell_values
from barwert.engine.promises.examples import example_census
from barwert.engine.promises.names import columns_of
from barwert.engine.settings.plan import Plan, formulas_of, has_survivor_formula
from barwert.engine.settings.run import Run
from barwert.engine.valuation.entitlements import promised, still_basis
from barwert.engine.valuation.members import Members
from barwert.kernels.layout import OLDEST, Floats
from barwert.kernels.model import schedule as lines

Cells = dict[str, Any]

#: Of the careers with a middling, a low and a high amount.
ENTRY_AGES = (30, 20, 50)
#: For a plan without active members.
_MADE_UP = {"salary": 60_000.0, "pension": 6_000.0, "contribution": 1_200.0}


class Moment(NamedTuple):
    """The amounts at one point of a career. NaN where one cannot be computed, None without one."""

    age: int
    service: float
    #: The retirement benefit or the award.
    due: float | None
    disability: float | None
    #: After retirement, or else on death in service.
    survivor: float | None


class Sample(NamedTuple):
    """Someone who enters today, and whose pay never changes."""

    entry_age: int
    #: The cells that the plan reads.
    cells: Cells
    moments: list[Moment]


def _read_by(plan: Plan) -> list[str]:
    """The columns that a plan's amounts rest on. The first tells high from low."""
    if plan.base == "contribution":
        return ["contribution" if plan.contribution_rate is None else "salary"]
    own = (name for name in columns_of(plan) if name not in ("status", "plan"))
    terms = (term for term in (plan.terms or {}).values() if isinstance(term, str))
    texts = [*terms, *(formula.text for formula in formulas_of(plan).values())]
    on_pay = any(re.search(r"\bsalary\b", text) for text in texts)
    return [plan.base] if plan.base else [*["salary"] * on_pay, *own]


def _own_terms(plan: Plan) -> list[str]:
    """The columns that change a member's amounts where they are filled."""
    stated = ["disability_pension", "spouse_pension", "increase_before_payment"]
    shared = not plan.awards and not has_survivor_formula(plan)
    return [
        *stated * (plan.base == "pension"),
        *["spouse_share"] * shared,
        *["part_time"] * plan.part_time,
    ]


def typical_cells(run: Run, batches: Iterable[Batch]) -> dict[str, list[Cells]]:
    """By plan, the cells of three active members: with the middle, lowest and highest amount.

    They come from the first batch that has any. A fault in another cell of the row does no harm.
    """
    plans = {name: plan for name, plan in run.plans.items() if plan.base != "vectors"}
    found: dict[str, list[Cells]] = {}
    for batch in batches:
        census = CensusColumns(run, batch)
        for code, (name, plan) in enumerate(run.plans.items()):
            rows = np.flatnonzero(census.active & (census.plan == code))
            if name in found or name not in plans or not rows.size:
                continue
            columns = _read_by(plan) or ["salary"]
            values = np.array([cell_values(census, column)[rows] for column in columns])
            blanks = np.isnan(values).sum(axis=0)
            rows = rows[(order := np.lexsort(values[::-1]))[blanks[order] == blanks.min()]]
            chosen = batch.columns.take(rows[[rows.size // 2, 0, -1]]).to_pylist()
            found[name] = [_cells(row, plan) for row in chosen]
        if len(found) == len(plans):
            break
    return {
        name: found.get(name) or [_cells(_MADE_UP, plan)] * len(ENTRY_AGES)
        for name, plan in plans.items()
    }


def _cells(row: Cells, plan: Plan) -> Cells:
    names = _read_by(plan)
    if plan.retirement_age is None and 0 < (row.get("retirement_age") or 0) <= OLDEST:
        names.append("retirement_age")
    names += (name for name in _own_terms(plan) if row.get(name) is not None)
    return {name: row.get(name if name in COLUMNS else formula_column(name)) for name in names}


def samples(run: Run, name: str, people: Sequence[Cells], years: Iterable[int]) -> list[Sample]:
    """A career for each of these people: events after so many completed years, and retirement."""
    plan, years, rows = run.plans[name], list(years), []
    for age, cells in zip(ENTRY_AGES, people, strict=False):
        row = {"age": age, "status": "active", "plan": name, "pension": 0.0, **cells}
        row |= {"retirement_age": 67} if plan.retirement_age is None else {}
        row |= {key: value for key, value in cells.items() if value is not None}
        rows.append(row | {"sex": row["sex"] if row.get("sex") in SEXES else SEXES[0]})
    members = Members(example_census(run, rows))
    portfolio = members.under()
    amounts = promised(portfolio, still_basis(members), OLDEST + 1)
    found = []
    for member in np.sort(portfolio.members, order="row"):
        age, index = int(member["age"]), int(member["row"])
        own = amounts[index] * member["amount"]
        own[lines.DISABILITY_BENEFIT] *= portfolio.terms["disability_before"][member["terms"]]
        moments = _moments(plan, own, age, int(member["end_age"]) - age, years)
        found.append(Sample(age, people[index], moments))
    return sorted(found, key=lambda sample: sample.entry_age)


def _moments(plan: Plan, amounts: Floats, age: int, end: int, years: list[int]) -> list[Moment]:
    if plan.awards:
        reached = (year for year, _ in plan.awards if year <= end)
        return [Moment(age + k, k, amounts[lines.AWARD, k], None, None) for k in reached]
    disability, death = amounts[lines.DISABILITY_BENEFIT], amounts[lines.SURVIVOR_BENEFIT]
    early = [Moment(age + k, k + 0.5, None, disability[k], death[k]) for k in years if k < end]
    left = amounts[lines.OLD_AGE_REVERSION, end] if plan.form == "pension" else None
    return [*early, Moment(age + end, end, amounts[lines.OLD_AGE, end], None, left)]
