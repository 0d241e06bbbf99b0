"""Rows that cannot be valued, and rows that can but look odd."""

import math
from collections.abc import Iterator

import numpy as np

from barwert.engine.census.calendar import BLANK
from barwert.engine.census.columns import NO_AGE, SPOUSE_SEXES, CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.census.schema import CHECKED_ONLY, COLUMNS, SIGNED
from barwert.engine.common.buffers import BLANK_WORD, UNKNOWN_WORD
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.settings.plan import MAX_SHARE, Plan, guaranteed_increase
from barwert.kernels.layout import DISABLED, OLDEST, ORPHAN, RETIRED, SURVIVOR

MAX_AMOUNT = 1e12
MONTHLY_SALARY = 12_000
#: Nobody sets a yearly rate nearer to 0 than this, but 0 itself.
TINY_RATE = 0.001

_WORD_HINTS = {
    "status": "; [reading] statuses adds others",
    "sex": "; [reading] sexes adds others",
}
#: Day 0 and day 1 of spreadsheets and databases, 30.12.1899 to 1.1.1900, in days since 1970.
_PLACEHOLDERS = (-25_569, -25_567)
#: Least and greatest value, whether it is whole, and the message otherwise.
_RANGES = {
    "retirement_age": (0, OLDEST, True, "not_an_age"),
    "part_time": (0, 1, False, "not_a_fraction"),
    "credited_service": (0, 60, False, "not_years"),
    "spouse_share": (0, MAX_SHARE, False, "not_a_share"),
    "pension_trend": (-0.2, 0.25, False, "not_a_rate"),
    "guaranteed_increase": (0, 0.25, False, "not_a_rate"),
    "increase_before_payment": (0, 0.25, False, "not_a_rate"),
    "instalments_left": (1, 50, True, "not_a_count"),
}
_LEAST_LIKELY = {
    **dict.fromkeys(("pension_trend", "guaranteed_increase", "increase_before_payment"), TINY_RATE),
    **dict.fromkeys(("part_time", "spouse_share"), 0.02),
}


def faults(census: CensusColumns) -> Iterator[Finding]:
    """What keeps a row from being valued under any plan, apart from duplicates."""
    yield from _words(census)
    yield from _dates(census)
    yield from _ages(census)
    yield from _numbers(census)


def _words(census: CensusColumns) -> Iterator[Finding]:
    ids = census.batch.columns["id"]
    if ids.null_count:
        yield Finding(np.array(ids.is_null(), np.bool_), "id", "missing")
    for column, codes, known in (
        ("status", census.status, STATUSES),
        ("sex", census.sex, SEXES),
        ("plan", census.plan, tuple(census.run.plans)),
        ("spouse_sex", census.spouse_sex, SPOUSE_SEXES),
    ):
        listed = ", ".join(known[:20]) + (", …" if known[20:] else "")
        listed += _WORD_HINTS.get(column, "")
        yield Finding(codes == UNKNOWN_WORD, column, "unknown_word", column=column, known=listed)
        if column != "spouse_sex":
            yield Finding(codes == BLANK_WORD, column, "missing")


def _dates(census: CensusColumns) -> Iterator[Finding]:
    birth, entry = census.date("birth_date"), census.date("entry_date")
    born = birth != BLANK
    yield Finding(~born, "birth_date", "missing")
    for column in COLUMNS:
        if COLUMNS[column] != "date" or column in CHECKED_ONLY or not census.has(column):
            continue
        days = census.date(column)
        if column != "exit_date":
            late = (days > census.calendar.today) & (days != BLANK)
            yield Finding(late, column, "after_valuation", date=census.run.date)
        if "birth" not in column:
            yield Finding((days < birth) & born, column, "before_birth")
    if census.has("exit_date"):
        left = census.date("exit_date")
        yield Finding((left < entry) & (entry != BLANK), "exit_date", "before_entry")
        gone = census.active & (left < census.calendar.today - 1)
        yield Finding(gone, "exit_date", "left_but_active")
    if census.has("death_date"):  # in a survivor's row it is the member's
        dead = (census.date("death_date") < census.calendar.today) & (census.status < SURVIVOR)
        yield Finding(dead, "death_date", "dead")


def _ages(census: CensusColumns) -> Iterator[Finding]:
    table, age = census.run.table, census.age
    born = census.date("birth_date") <= census.calendar.today
    on_rates = born & (census.status != ORPHAN) & ~census.in_instalments
    known = census.plan >= 0
    unset = census.needs_retirement_age & (census.retirement_age == NO_AGE)
    yield Finding(
        unset & known & census.blank("retirement_age"), "retirement_age", "no_retirement_age"
    )
    for code, sex in enumerate(SEXES):
        own, ages = on_rates & (census.sex == code), table.ages(sex)
        if not ages:
            yield Finding(own, "sex", "sex_not_in_table", table=table.name, sex=sex)
            continue
        span = {"first": ages[0], "last": ages[-1]}
        outside = (age < ages[0]) | (age > ages[-1])
        yield Finding(own & outside, "birth_date", "age_not_in_table", **span)
        own &= ~outside
        # The disabled draw their pension whether or not they can live to that age.
        beyond = own & ~census.in_payment & (census.end_age > ages[-1]) & ~unset
        yield Finding(beyond, "retirement_age", "retirement_not_in_table", **span)
        if ages[0] > 0 and census.has("retirement_age"):
            zero = own & census.needs_retirement_age & (census.number("retirement_age") == 0)
            yield Finding(zero, "retirement_age", "retirement_age_0")
        if years := table.birth_years(sex):
            cohort = census.calendar.start.year - age.astype(np.int16)
            own &= (cohort < years[0]) | (cohort > years[-1])
            yield Finding(own, "birth_date", "cohort_not_in_table", first=years[0], last=years[-1])
    too_old = born & ~on_rates & (np.maximum(age, census.end_age) > OLDEST)
    yield Finding(too_old, "birth_date", "too_old", age=OLDEST)
    if census.has("spouse_birth_date"):
        yield Finding(census.spouse_age > OLDEST, "spouse_birth_date", "too_old", age=OLDEST)
        days, (first, last) = census.date("spouse_birth_date"), _PLACEHOLDERS
        unreal = census.named_spouse & (days >= first) & (days <= last) & (census.spouse_age > 110)
        yield Finding(unreal, "spouse_birth_date", "placeholder_date")


def _numbers(census: CensusColumns) -> Iterator[Finding]:
    for column, kind in COLUMNS.items():
        if kind == "amount" and census.has(column):
            values = census.number(column)
            if column in SIGNED:
                values = np.abs(values)
            yield Finding(values < 0, column, "negative")
            yield Finding(values > MAX_AMOUNT, column, "beyond_limit", limit=MAX_AMOUNT)
        elif column in _RANGES and census.has(column):
            values, (least, most, whole, code) = census.number(column), _RANGES[column]
            wrong = (values < least) | (values > most)
            if whole:
                rows, given = census.filled(column)
                wrong[rows] |= given > np.floor(given)
            yield Finding(wrong, column, code)


def oddities(census: CensusColumns) -> Iterator[Finding]:
    """What is possible but worth a look, in rows that have no fault."""
    run, age, active, status = census.run, census.age, census.active, census.status
    salary, pension = census.number("salary"), census.number("pension")
    low = active & (salary > 0) & (salary < MONTHLY_SALARY)
    yield Finding(low, "salary", "low_salary", limit=MONTHLY_SALARY)
    yield Finding(census.on_salary & (salary == 0), "salary", "zero")
    yield Finding(active & (salary > 5e6), "salary", "high_salary")
    yield Finding(~active & (pension == 0), "pension", "zero")
    pays_pension = census.of_plan(lambda plan: plan.form == "pension")
    yield Finding(pays_pension & (pension > 2e6), "pension", "high_pension")
    child = census.date("entry_date") < census.date("birth_date") + 14 * 365
    yield Finding(child & (status <= DISABLED), "entry_date", "early_entry")
    overdue = (active | census.deferred) & (age > census.retirement_age)
    yield Finding(overdue, "birth_date", "past_retirement")
    unusual = (census.retirement_age < 50) | (census.retirement_age > 75)
    yield Finding(unusual & census.needs_retirement_age, "retirement_age", "unusual_retirement_age")
    yield Finding((status == RETIRED) & (age < 50), "birth_date", "young_pensioner")
    ended = (status == ORPHAN) & (age >= census.end_age)
    yield Finding(ended, "birth_date", "old_orphan")
    for_life = census.in_payment & ~census.in_instalments
    yield Finding(for_life & ~pays_pension, "instalments_left", "capital_as_pension")
    sections = (run.hgb, run.ifrs, run.funding)
    if trends := [s.pension_trend for s in sections if s and s.adjustment_years > 1]:
        undated = for_life & (census.date("last_adjustment") == BLANK)
        undated &= census.number("pension_trend", max(trends, key=abs)) != 0
        undated &= census.of_plan(lambda plan: guaranteed_increase(plan) is None)
        yield Finding(undated, "last_adjustment", "no_last_adjustment")
    if census.has("exit_date"):
        leaves = census.date("exit_date")
        yield Finding(active & (leaves != BLANK), "exit_date", "exit_but_active")
        ahead = ~active & (leaves > census.calendar.today) & (leaves != BLANK)
        yield Finding(ahead, "exit_date", "exit_ahead")
    yield from _odd_spouses(census)
    yield from _contradictions(census)


def _contradictions(census: CensusColumns) -> Iterator[Finding]:
    """Cells that do not go with the status or the plan, and values that look like slips."""
    active, of_plan = census.active, census.of_plan
    if census.any_plan(lambda plan: plan.base == "pension"):
        nothing = active & (census.number("pension") == 0) & of_plan(lambda p: p.base == "pension")
        if census.has("frozen_pension"):
            nothing &= ~(census.number("frozen_pension") > 0)
        yield Finding(nothing, "pension", "no_promise")
    if census.has("part_time"):
        idle = active & (census.number("part_time") == 0) & of_plan(lambda plan: plan.part_time)
        yield Finding(idle, "part_time", "no_hours")
    if census.has("pension_start"):
        begun = census.date("pension_start") < census.calendar.today
        yield Finding(begun & ~census.in_payment, "pension_start", "pension_started")
    if census.has("exit_date") and census.deferred.any():
        needed = of_plan(_days_to_vest, np.int32)
        left, promised = census.date("exit_date"), census.promise
        short = census.deferred & (promised != BLANK) & (left != BLANK)
        short &= left - promised < needed - 1
        yield Finding(short & (census.number("pension") > 0), "exit_date", "not_vested")
    for column, least in _LEAST_LIKELY.items():
        if census.has(column):
            size = np.abs(census.number(column))
            yield Finding((size > 0) & (size < least), column, "tiny_rate")


def _days_to_vest(plan: Plan) -> int:
    return 0 if plan.salary_conversion else math.ceil(365 * plan.vesting_years)


def _provides_for_no_spouse(plan: Plan) -> bool:
    """Whether the plan leaves the spouse's share at its default of 0, without having said so."""
    return plan.base not in (None, "vectors") and "spouse" not in plan.model_fields_set


def _odd_spouses(census: CensusColumns) -> Iterator[Finding]:
    named, dated = census.named_spouse, census.date("spouse_birth_date") != BLANK
    gap = np.abs(census.spouse_age.astype(np.int16) - census.age)
    odd = named & ((gap > 40) | (census.spouse_age < 16))
    yield Finding(odd, "spouse_birth_date", "odd_spouse_age")
    yield Finding(dated & ~named, "spouse_birth_date", "spouse_of_unmarried")
    if census.has("spouse_birth_date") and census.any_plan(_provides_for_no_spouse):
        unused = named & census.of_plan(_provides_for_no_spouse) & (census.status < SURVIVOR)
        unused &= census.blank("spouse_share") & census.blank("spouse_pension")
        yield Finding(unused, "spouse_birth_date", "no_spouse_share")
    yield Finding(~dated & (census.spouse_sex == census.sex), "spouse_sex", "undated_spouse")
