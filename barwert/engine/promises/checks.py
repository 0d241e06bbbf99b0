"""Census rows that do not go with their plan."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from barwert.engine.census import checks
from barwert.engine.census.calendar import BLANK
from barwert.engine.census.columns import NO_AGE, CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.common.codes import SEXES
from barwert.engine.promises import individual
from barwert.engine.promises.cells import read_by_formulas
from barwert.engine.promises.vesting import converted, minimum_ages
from barwert.engine.settings.plan import Plan
from barwert.engine.tables.table import Table
from barwert.kernels.layout import DISABLED, OLDEST, Floats, Mask
from barwert.kernels.model.inputs import Vectors


def faults(census: CensusColumns, vectors: Vectors) -> Iterator[Finding]:
    """Everything that keeps a row from being valued, apart from duplicates and blank rates."""
    yield from checks.faults(census)
    yield from _needs(census)
    yield from _plan_terms(census)
    yield from individual.faults(census)
    run = census.run
    assumed = {
        (s.retirement_age, s is run.tax) for s in (run.tax, run.hgb, run.ifrs, run.funding) if s
    }
    for age, taxed in {(None, False), *(key for key in assumed if key[0] is not None)}:
        if census.has("contribution") or census.any_plan(lambda plan: plan.base == "contribution"):
            yield from _contributions(census.assuming(age, taxed))
        if census.any_plan(lambda plan: plan.base == "vectors"):
            yield from _vectors(census.assuming(age, taxed), vectors)


def oddities(census: CensusColumns) -> Iterator[Finding]:
    """Everything that is possible but worth a look, in rows that have no fault."""
    yield from checks.oddities(census)
    yield from _odd_terms(census)
    yield from individual.oddities(census)
    if (lacking := lacks_disabled_mortality(census)) is not None:
        keeps = census.of_plan(
            lambda p: not p.disability and p.disability_after_retirement_age is None
        )
        keeps = (keeps | (census.number("disability_pension") == 0)) & ~census.in_award_plan
        table, year = census.run.table, census.calendar.start.year
        at_risk = np.array([_rates(table, year, "disability", sex).any() for sex in SEXES])
        yield Finding(
            lacking & keeps & at_risk[census.sex] & (census.age < census.end_age),
            "table",
            "no_disabled_mortality",
        )


@lru_cache(maxsize=64)
def _rates(table: Table, year: int, column: str, sex: str) -> Floats:
    """The rates that a column has below the table's last age, where all must die."""
    rates = table.rate(column, sex, table.ages(sex)[:-1], year) if table.ages(sex) else np.empty(0)
    filled: Floats = rates[~np.isnan(rates)]
    return filled


def lacks_disabled_mortality(census: CensusColumns) -> Mask | None:
    """The waiting members for whose sex the table has no ``q_disabled``; None if it has for all."""
    table, year = census.run.table, census.calendar.start.year
    lacking = [
        bool(table.ages(sex)) and not _rates(table, year, "q_disabled", sex).size for sex in SEXES
    ]
    return np.array(lacking)[census.sex] & ~census.in_payment if any(lacking) else None


def _needs(census: CensusColumns) -> Iterator[Finding]:
    known, active = census.plan >= 0, census.active
    no_entry = census.date("entry_date") == BLANK
    no_salary, no_pension = (census.blank(column) for column in ("salary", "pension"))
    yield Finding(active & no_entry, "entry_date", "no_entry")
    on_salary = census.on_salary
    if census.run.funding is not None:
        on_salary = active & ~census.in_award_plan
    elif census.any_plan(lambda plan: plan.contribution_rate is not None):
        on_salary = on_salary | (active & census.of_plan(lambda p: p.contribution_rate is not None))
    yield Finding(known & on_salary & no_salary, "salary", "missing_number")
    on_pension = active & census.of_plan(lambda plan: plan.base in ("pension", "contribution"))
    on_pension = census.in_payment | (
        known & (on_pension | census.deferred) & ~census.derived_right
    )
    yield Finding(on_pension & no_pension & ~census.in_award_plan, "pension", "missing_number")
    if (derived := known & census.derived_right).any():
        no_salary = no_salary & census.of_plan(lambda plan: plan.base == "salary")
        lacking = no_entry | no_salary | (census.date("exit_date") > census.calendar.today)
        yield Finding(derived & lacking, "pension", "not_derivable")


def _plan_terms(census: CensusColumns) -> Iterator[Finding]:
    """Columns that only some plans can use, and what those plans need."""
    known, of_plan = census.plan >= 0, census.of_plan
    if census.has("instalments_left"):
        given = known & ~census.blank("instalments_left")
        capital = of_plan(lambda plan: plan.form == "lump_sum") & census.in_payment
        yield Finding(given & ~capital, "instalments_left", "instalments_without_capital")
    if census.has("credited_service"):
        unused = known & census.active & of_plan(lambda plan: plan.base == "vectors")
        given = census.number("credited_service") > 0
        yield Finding(given & unused, "credited_service", "no_bearing_on_vectors")
    if census.any_plan(_defers_disability):
        waiting = known & (census.status == DISABLED) & (census.age < census.retirement_age)
        yield Finding(waiting & of_plan(_defers_disability), "status", "disabled_too_early")
    if census.has("securities") or census.any_plan(lambda plan: plan.securities_linked):
        linked, held = known & of_plan(lambda p: p.securities_linked), census.number("securities")
        yield Finding(known & ~linked & (held > 0), "securities", "securities_not_linked")
        lacking = linked & ~census.in_payment & np.isnan(held)
        yield Finding(lacking, "securities", "no_securities")


def _defers_disability(plan: Plan) -> bool:
    return not plan.disability and bool(plan.disability_after_retirement_age)


def _contributions(census: CensusColumns) -> Iterator[Finding]:
    paid, active = census.number("contribution"), census.active & (census.plan >= 0)
    takes = census.of_plan(lambda p: p.base == "contribution" and p.contribution_rate is None)
    yield Finding(active & ~takes & (paid > 0), "contribution", "contribution_unused")
    active = active & census.of_plan(lambda plan: plan.future_conversion)
    yield Finding(active & takes & np.isnan(paid), "contribution", "no_contribution")
    for code, (name, plan) in enumerate(census.run.plans.items()):
        if plan.conversion is not None:
            first, last = plan.conversion[0][0], plan.conversion[-1][0]
            end = OLDEST if plan.contribution_end_age is None else plan.contribution_end_age
            until = np.minimum(census.end_age, end)
            buys = active & (census.plan == code) & (until > census.age) & ~(takes & (paid == 0))
            table = {"first": first, "last": last, "plan": name}
            outside = (census.age < first - 1) | (until > last)
            yield Finding(buys & outside, "birth_date", "outside_conversion", **table)


def _vectors(census: CensusColumns, vectors: Vectors) -> Iterator[Finding]:
    own = census.active & (census.plan >= 0) & census.of_plan(lambda plan: plan.base == "vectors")
    rows, ages = vectors.retirement.shape
    if not rows:
        yield Finding(own, "plan", "no_vectors")
        return
    yield Finding(own & (census.batch.rows > rows), "benefits", "few_vectors", rows=rows)
    first = census.age.astype(np.int16)
    if census.run.tax is not None:
        entered = first - census.calendar.tenure(census.date("entry_date"))
        first = np.minimum(first, np.maximum(entered, minimum_ages(census)))
    last = vectors.first_age + ages - 1
    outside = own & ((first < vectors.first_age) | (census.end_age > last))
    yield Finding(outside, "benefits", "short_vectors", first=vectors.first_age, last=last)


def _odd_terms(census: CensusColumns) -> Iterator[Finding]:
    """Columns and plan keys that may not do what their user expects."""
    run, active, of_plan = census.run, census.active, census.of_plan
    if census.has("part_time") or census.any_plan(lambda plan: plan.part_time):
        factor, used = census.number("part_time"), of_plan(lambda plan: plan.part_time)
        unread = ~read_by_formulas(census, "part_time")
        yield Finding(active & ~used & unread & (factor < 1), "part_time", "part_time_unused")
        yield Finding(active & used & np.isnan(factor), "part_time", "full_time")
    if census.has("frozen_pension"):
        both = ~active & ~census.derived_right & (census.number("frozen_pension") > 0)
        yield Finding(both, "frozen_pension", "frozen_added")
    if census.has("pension_trend"):
        capital = of_plan(lambda plan: plan.form == "lump_sum") & ~census.in_payment
        unused = (capital | census.in_instalments) & (census.number("pension_trend", 0) != 0)
        yield Finding(unused, "pension_trend", "trend_unused")
    if census.any_plan(lambda plan: plan.early_reduction):
        cuts = ~census.in_payment & of_plan(lambda plan: plan.early_reduction > 0)
        early = any(s and s.early_retirement for s in (run.hgb, run.ifrs, run.funding))
        if not early and not any(
            s and s.retirement_age for s in (run.tax, run.hgb, run.ifrs, run.funding)
        ):
            yield Finding(cuts, "plan", "reduction_unused")
        earlier = census.retirement_age < census.plan_retirement_age
        yield Finding(
            cuts & earlier & (census.plan_retirement_age != NO_AGE),
            "retirement_age",
            "early_but_uncut",
        )
    if census.any_plan(lambda plan: plan.salary_conversion):
        old = of_plan(lambda plan: plan.salary_conversion) & ~converted(census)
        yield Finding(old, "promise_date", "converted_before_2001")
