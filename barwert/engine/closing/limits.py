"""Limits on the sum of a person's pensions: the 75 % test and the PSV's cap."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.closing.psv import insured_share, is_capped, vested_by_law
from barwert.engine.closing.segments import Rows, is_award, per_person
from barwert.engine.closing.tax_books import within_limit
from barwert.engine.common.law import CAPITAL_AS_PENSION
from barwert.engine.settings.plan import Plan, formulas_of
from barwert.engine.settings.run import Run
from barwert.kernels.layout import SURVIVOR, Floats, Mask

Columns = Mapping[str, NDArray[Any]]
#: What ``limit_inputs`` may give.
LIMIT_COLUMNS = (
    *("row", "insured", "insured_pension"),
    *("fixed_pension", "pension_on_pay", "salary", "state_pension"),
)


def follows_pay(plan: Plan) -> bool:
    """Whether the old-age benefit depends on the salary, by the plan's base or its formula."""
    if plan.benefits is None:
        return plan.base == "salary"
    from barwert.engine.language.graph import Graph
    from barwert.engine.language.translation import Translator

    formula = formulas_of(plan)["benefits.retirement"]
    translator = Translator(Graph(), plan.terms or {})
    needed = [formula, *(translator.formulas[term] for term in translator.terms_of(formula))]
    return any(name.id == "salary" for one in needed for name in one.names())


def _yearly_pensions(census: CensusColumns, amounts: Floats) -> Floats:
    """Capital counts as a tenth a year."""
    capital = census.of_plan(lambda plan: plan.form == "lump_sum") & ~census.in_payment
    times = np.where(census.in_instalments, census.number("instalments_left"), 1.0)
    return amounts * np.where(capital | census.in_instalments, CAPITAL_AS_PENSION * times, 1.0)


def is_tested(census: CensusColumns) -> bool:
    """Whether the run makes the 75 % test."""
    if (tax := census.run.tax) is None:
        return False
    if tax.overprovision_test is None:
        return "state_pension" in census.batch.columns.schema.names
    return tax.overprovision_test


def _counted(census: CensusColumns) -> Mask:
    """The pensions that count in the test. Converted pay is the member's own money."""
    exempt = census.of_plan(lambda plan: plan.salary_conversion or is_award(plan))
    counted: Mask = ~exempt & (census.status < SURVIVOR)
    return counted


def odd_tests(census: CensusColumns) -> Iterator[Finding]:
    """Rows for which the 75 % test lacks an input."""
    if not is_tested(census):
        return
    fixed = _counted(census) & ~census.of_plan(follows_pay)
    unknown, paid = census.blank("state_pension"), census.number("salary") > 0
    if census.run.tax and census.run.tax.overprovision_test:
        yield Finding(fixed & unknown & paid, "state_pension", "no_state_pension")
        unknown = unknown & ~census.active
    yield Finding(fixed & ~unknown & ~paid, "salary", "no_salary_for_test")


def has_limits(census: CensusColumns) -> bool:
    """Whether the run applies either limit."""
    return bool(census.run.tax and census.run.tax.psv_base) or is_tested(census)


def limit_inputs(census: CensusColumns, benefits: Floats) -> dict[str, NDArray[Any]]:
    """What the limits need of each row. ``benefits`` are the old-age or running ones."""
    tax, columns = census.run.tax, dict[str, NDArray[Any]]()
    assert tax is not None
    pensions = _yearly_pensions(census, np.nan_to_num(benefits))
    if tax.psv_base:
        insured = vested_by_law(census) & ~census.controlling & ~census.in_award_plan
        columns |= {"insured": insured, "insured_pension": pensions * insured}
    if is_tested(census):
        counted, on_pay = pensions * _counted(census), census.of_plan(follows_pay)
        salary = census.number("salary")
        columns |= {
            "fixed_pension": counted * ~on_pay,
            "pension_on_pay": counted * on_pay,
            "salary": np.where(salary > 0, salary, np.nan),
            "state_pension": census.number("state_pension", 0 if tax.overprovision_test else None),
        }
    return columns | {"row": census.batch.rows}


def limit_shares(run: Run, columns: Columns, persons: NDArray[np.intp]) -> dict[str, Floats]:
    """The share of each row that is ``below_cap`` of the PSV, and ``within_limit`` of 75 %."""

    def highest(name: str) -> Floats:
        values = np.full(persons.size, np.nan)
        np.fmax.at(values, persons, columns[name])
        return values[persons]

    shares = {}
    if is_capped(run):
        below = insured_share(run, per_person(persons, columns["insured_pension"]))
        shares["below_cap"] = np.where(columns["insured"], below, 1.0)
    if "fixed_pension" in columns:
        sums = (per_person(persons, columns[n]) for n in ("fixed_pension", "pension_on_pay"))
        within = within_limit(next(sums), next(sums), highest("salary"), highest("state_pension"))
        shares["within_limit"] = np.where(columns["fixed_pension"] > 0, within, 1.0)
    return shares


def shares_of_persons(run: Run, partitions: Iterable[Rows]) -> dict[str, NDArray[Any]] | None:
    """The rows whose shares change when all of a person's promises are taken together."""
    found = []
    for rows in partitions:
        if "row" not in rows.columns:
            return None
        alone, together = (limit_shares(run, rows.columns, rows.persons(s)) for s in (False, True))
        changed = np.flatnonzero(np.any([alone[name] != together[name] for name in alone], axis=0))
        columns = {"row": rows.columns["row"], **together}
        found.append({name: values[changed] for name, values in columns.items()})
    joined = {name: np.concatenate([own[name] for own in found]) for name in found[0]}
    order = np.argsort(joined["row"])
    return {name: values[order] for name, values in joined.items()} if order.size else None
