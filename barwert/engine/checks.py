"""Rows that cannot be valued, and rows that can but look odd."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from barwert.engine.buffers import BLANK_WORD, UNKNOWN_WORD
from barwert.engine.calendar import BLANK
from barwert.engine.census import COLUMNS, SEXES, SIGNED, STATUSES
from barwert.engine.members import minimum_ages
from barwert.engine.roster import NO_AGE, SPOUSE_SEXES, Mask, Roster
from barwert.engine.settings.plan import MAX_SHARE, Plan, guaranteed_increase
from barwert.engine.vesting import converted
from barwert.kernels.layout import DISABLED, OLDEST, ORPHAN, RETIRED, Vectors

MAX_AMOUNT = 1e12
MONTHLY_SALARY = 12_000


class Finding(NamedTuple):
    """Rows with one trouble. ``{}`` in the reason stands for the cell's value."""

    rows: Mask
    column: str
    reason: str


_WORD_HINTS = {
    "status": "; [reading] statuses adds others",
    "sex": "; [reading] sexes adds others",
}
#: Day 0 and day 1 of spreadsheets and databases, 30.12.1899 to 1.1.1900, in days since 1970.
_PLACEHOLDERS = (-25_569, -25_567)
#: Least and greatest value, whether it is whole, and what to say otherwise.
_RANGES = {
    "retirement_age": (0, OLDEST, True, "is not an age in whole years"),
    "part_time": (0, 1, False, "is not a fraction from 0 to 1; write 0.8 for 80 %"),
    "credited_service": (0, 60, False, "is not a number of years from 0 to 60"),
    "spouse_share": (0, MAX_SHARE, False, "is not a share; write 0.6 for 60 %"),
    "pension_trend": (-0.2, 0.25, False, "is not a rate; rates are fractions: write 0.02 for 2 %"),
    "instalments_left": (1, 50, True, "is not a whole number from 1 to 50"),
}


def faults(roster: Roster, vectors: Vectors) -> Iterator[Finding]:
    """Everything that keeps a row from being valued, apart from duplicates and blank rates."""
    yield from _words(roster)
    yield from _dates(roster)
    yield from _ages(roster)
    yield from _numbers(roster)
    yield from _needs(roster)
    yield from _plan_terms(roster, vectors)


def _words(roster: Roster) -> Iterator[Finding]:
    ids = roster.batch.columns["id"]
    if ids.null_count:
        yield Finding(np.array(ids.is_null(), np.bool_), "id", "is missing")
    for column, codes, known in (
        ("status", roster.status, STATUSES),
        ("sex", roster.sex, SEXES),
        ("plan", roster.plan, tuple(roster.run.plans)),
        ("spouse_sex", roster.spouse_sex, SPOUSE_SEXES),
    ):
        listed = ", ".join(known[:20]) + (", …" if known[20:] else "")
        listed += _WORD_HINTS.get(column, "")
        yield Finding(codes == UNKNOWN_WORD, column, f"unknown {column} '{{}}'; known: {listed}")
        if column != "spouse_sex":
            yield Finding(codes == BLANK_WORD, column, "is missing")


def _dates(roster: Roster) -> Iterator[Finding]:
    birth, entry = roster.date("birth_date"), roster.date("entry_date")
    born = birth != BLANK
    yield Finding(~born, "birth_date", "is missing")
    late = f"{{}} lies after the valuation date {roster.run.date}"
    for column in COLUMNS:
        if COLUMNS[column] != "date" or not roster.has(column):
            continue
        days = roster.date(column)
        if column != "exit_date":
            yield Finding((days > roster.calendar.today) & (days != BLANK), column, late)
        if "birth" not in column:
            yield Finding((days < birth) & born, column, "{} lies before the date of birth")
    if roster.has("exit_date"):
        left = roster.date("exit_date")
        yield Finding((left < entry) & (entry != BLANK), "exit_date", "{} lies before entry")
        gone = roster.active & (left < roster.calendar.today - 1)
        yield Finding(gone, "exit_date", "the member left on {}, but the status is active")


def _ages(roster: Roster) -> Iterator[Finding]:
    table, age = roster.run.table, roster.age
    born = roster.date("birth_date") <= roster.calendar.today
    on_rates = born & (roster.status != ORPHAN) & ~roster.in_instalments
    known = roster.plan >= 0
    unset = roster.needs_retirement_age & (roster.retirement_age == NO_AGE)
    reason = "is missing, and the plan has no retirement_age"
    yield Finding(unset & known & roster.blank("retirement_age"), "retirement_age", reason)
    for code, sex in enumerate(SEXES):
        own, ages = on_rates & (roster.sex == code), table.ages(sex)
        if not ages:
            yield Finding(own, "sex", f"the table {table.name} has no rates for {sex}")
            continue
        span = f"the table's ages {ages[0]} to {ages[-1]}"
        outside = (age < ages[0]) | (age > ages[-1])
        yield Finding(own & outside, "birth_date", f"{{}} gives an age outside {span}")
        own &= ~outside
        # The disabled draw their pension whether or not they can live to that age.
        beyond = own & ~roster.in_payment & (roster.end_age > ages[-1]) & ~unset
        yield Finding(beyond, "retirement_age", f"the retirement age lies beyond {span}")
        if ages[0] > 0 and roster.has("retirement_age"):
            zero = own & roster.needs_retirement_age & (roster.number("retirement_age") == 0)
            yield Finding(zero, "retirement_age", "is 0; leave the cell empty to take the plan's")
        if years := table.birth_years(sex):
            cohort = roster.calendar.start.year - age.astype(np.int16)
            reason = f"{{}} is outside the table's birth years {years[0]} to {years[-1]}"
            yield Finding(own & ((cohort < years[0]) | (cohort > years[-1])), "birth_date", reason)
    too_old = f"{{}} gives an age above {OLDEST}"
    yield Finding(
        born & ~on_rates & (np.maximum(age, roster.end_age) > OLDEST), "birth_date", too_old
    )
    if roster.has("spouse_birth_date"):
        yield Finding(roster.spouse_age > OLDEST, "spouse_birth_date", too_old)
        days, (first, last) = roster.date("spouse_birth_date"), _PLACEHOLDERS
        unreal = roster.named_spouse & (days >= first) & (days <= last) & (roster.spouse_age > 110)
        yield Finding(unreal, "spouse_birth_date", "{} stands for no date; leave the cell empty")


def _numbers(roster: Roster) -> Iterator[Finding]:
    for column, kind in COLUMNS.items():
        if kind == "amount" and roster.has(column):
            values = roster.number(column)
            if column in SIGNED:
                values = np.abs(values)
            yield Finding(values < 0, column, "{} is negative")
            yield Finding(
                values > MAX_AMOUNT, column, f"{{}} is beyond the limit of {MAX_AMOUNT:g}"
            )
        elif column in _RANGES and roster.has(column):
            values, (least, most, whole, reason) = roster.number(column), _RANGES[column]
            wrong = (values < least) | (values > most)
            yield Finding(wrong | (whole & (values > np.floor(values))), column, f"{{}} {reason}")


def _needs(roster: Roster) -> Iterator[Finding]:
    known, active = roster.plan >= 0, roster.active
    no_entry = roster.date("entry_date") == BLANK
    no_salary, no_pension = (roster.blank(column) for column in ("salary", "pension"))
    yield Finding(active & no_entry, "entry_date", "is missing; an active member needs it")
    on_salary = roster.on_salary
    if roster.run.funding is not None:
        on_salary = active
    elif roster.any_plan(lambda plan: plan.contribution_rate is not None):
        on_salary = on_salary | (active & roster.of_plan(lambda p: p.contribution_rate is not None))
    yield Finding(known & on_salary & no_salary, "salary", "is missing or not a number")
    on_pension = active & roster.of_plan(lambda plan: plan.base in ("pension", "contribution"))
    on_pension = roster.in_payment | (
        known & (on_pension | roster.deferred) & ~roster.derived_right
    )
    yield Finding(on_pension & no_pension, "pension", "is missing or not a number")
    if (derived := known & roster.derived_right).any():
        lacking = no_entry | no_salary | (roster.date("exit_date") > roster.calendar.today)
        reason = "is missing; to derive it, give entry_date, salary and a past exit_date"
        yield Finding(derived & lacking, "pension", reason)


def _plan_terms(roster: Roster, vectors: Vectors) -> Iterator[Finding]:
    """Columns that only some plans can use, and what those plans need."""
    known, of_plan = roster.plan >= 0, roster.of_plan
    if roster.has("pension_trend"):
        given = known & ~roster.blank("pension_trend")
        fixed = of_plan(lambda plan: guaranteed_increase(plan) is not None)
        yield Finding(
            given & fixed, "pension_trend", "{} conflicts with the plan's guaranteed rise"
        )
    if roster.has("instalments_left"):
        given = known & ~roster.blank("instalments_left")
        capital = of_plan(lambda plan: plan.form == "lump_sum") & roster.in_payment
        reason = 'is only for benefits in payment under form = "lump_sum"'
        yield Finding(given & ~capital, "instalments_left", reason)
    if roster.has("credited_service"):
        unused = known & roster.active & of_plan(lambda plan: plan.base == "vectors")
        given = roster.number("credited_service") > 0
        yield Finding(given & unused, "credited_service", "has no bearing on benefit vectors")
    if roster.any_plan(_defers_disability):
        waiting = known & (roster.status == DISABLED) & (roster.age < roster.retirement_age)
        reason = "the plan pays the disabled only from the retirement age; list them as deferred"
        yield Finding(waiting & of_plan(_defers_disability), "status", reason)
    if roster.has("securities") or roster.any_plan(lambda plan: plan.securities_linked):
        linked, held = known & of_plan(lambda p: p.securities_linked), roster.number("securities")
        yield Finding(known & ~linked & (held > 0), "securities", "needs securities_linked = true")
        lacking = linked & ~roster.in_payment & np.isnan(held)
        yield Finding(lacking, "securities", "is missing; the plan is securities-linked")
    if roster.has("contribution") or roster.any_plan(lambda plan: plan.base == "contribution"):
        yield from _contributions(roster)
    if roster.any_plan(lambda plan: plan.base == "vectors"):
        yield from _vectors(roster, vectors)


def _defers_disability(plan: Plan) -> bool:
    return not plan.disability and bool(plan.disability_after_retirement_age)


def _contributions(roster: Roster) -> Iterator[Finding]:
    paid, active = roster.number("contribution"), roster.active & (roster.plan >= 0)
    takes = roster.of_plan(lambda p: p.base == "contribution" and p.contribution_rate is None)
    reason = 'needs a plan with base = "contribution" and no contribution_rate'
    yield Finding(active & ~takes & (paid > 0), "contribution", reason)
    yield Finding(active & takes & np.isnan(paid), "contribution", "is missing; write 0 for none")
    for code, (name, plan) in enumerate(roster.run.plans.items()):
        if plan.conversion is not None:
            first, last = plan.conversion[0][0], plan.conversion[-1][0]
            end = OLDEST if plan.contribution_end_age is None else plan.contribution_end_age
            until = np.minimum(roster.end_age, end)
            buys = active & (roster.plan == code) & (until > roster.age) & ~(takes & (paid == 0))
            reason = f"contributions fall outside the ages {first:g} to {last:g} of the conversion"
            outside = (roster.age < first - 1) | (until > last)
            yield Finding(buys & outside, "birth_date", f"{reason} table of the plan {name}")


def _vectors(roster: Roster, vectors: Vectors) -> Iterator[Finding]:
    own = roster.active & (roster.plan >= 0) & roster.of_plan(lambda plan: plan.base == "vectors")
    rows, ages = vectors.retirement.shape
    if not rows:
        yield Finding(own, "plan", 'base = "vectors" needs barwert.value(…, benefits=…) in Python')
        return
    yield Finding(own & (roster.batch.rows > rows), "benefits", f"has only {rows} rows")
    first = roster.age.astype(np.int16)
    if roster.run.tax is not None:
        entered = first - roster.calendar.tenure(roster.date("entry_date"))
        first = np.minimum(first, np.maximum(entered, minimum_ages(roster)))
    last = vectors.first_age + ages - 1
    outside = own & ((first < vectors.first_age) | (roster.end_age > last))
    reason = "do not reach from today (for tax, from entry) to retirement"
    yield Finding(outside, "benefits", f"the ages {vectors.first_age} to {last} {reason}")


def oddities(roster: Roster) -> Iterator[Finding]:
    """What is possible but worth a look, in rows that have no fault."""
    run, age, active, status = roster.run, roster.age, roster.active, roster.status
    salary, pension = roster.number("salary"), roster.number("pension")
    low = active & (salary > 0) & (salary < MONTHLY_SALARY)
    yield Finding(low, "salary", f"below {MONTHLY_SALARY:,} looks monthly; amounts are yearly")
    yield Finding(roster.on_salary & (salary == 0), "salary", "is 0")
    yield Finding(active & (salary > 5e6), "salary", "is above 5 million")
    yield Finding(~active & (pension == 0), "pension", "is 0")
    pays_pension = roster.of_plan(lambda plan: plan.form == "pension")
    yield Finding(pays_pension & (pension > 2e6), "pension", "is above 2 million a year")
    child = roster.date("entry_date") < roster.date("birth_date") + 14 * 365
    yield Finding(child & (status <= DISABLED), "entry_date", "gives an age at entry below 14")
    overdue = (active | roster.deferred) & (age > roster.retirement_age)
    yield Finding(overdue, "birth_date", "is past the retirement age; valued as retiring now")
    unusual = (roster.retirement_age < 50) | (roster.retirement_age > 75)
    yield Finding(unusual & roster.needs_retirement_age, "retirement_age", "is not within 50 to 75")
    yield Finding((status == RETIRED) & (age < 50), "birth_date", "is under 50 but retired")
    ended = (status == ORPHAN) & (age >= roster.end_age)
    yield Finding(ended, "birth_date", "is past the plan's orphan_end_age; valued at 0")
    for_life = roster.in_payment & ~roster.in_instalments
    reason = "is blank under a lump-sum plan; the pension is valued as a pension"
    yield Finding(for_life & ~pays_pension, "instalments_left", reason)
    sections = (run.hgb, run.ifrs, run.funding)
    if trends := [s.pension_trend for s in sections if s and s.adjustment_years > 1]:
        undated = for_life & (roster.date("last_adjustment") == BLANK)
        undated &= roster.number("pension_trend", max(trends, key=abs)) != 0
        undated &= roster.of_plan(lambda plan: guaranteed_increase(plan) is None)
        yield Finding(undated, "last_adjustment", "is blank; the pension is taken as just raised")
    if roster.has("exit_date"):
        leaves = roster.date("exit_date")
        reason = "is set, but the member is valued as staying in service"
        yield Finding(active & (leaves != BLANK), "exit_date", reason)
        ahead = ~active & (leaves > roster.calendar.today) & (leaves != BLANK)
        yield Finding(ahead, "exit_date", "lies ahead, but the status is not active")
    yield from _odd_spouses(roster)
    yield from _odd_terms(roster)


def _odd_terms(roster: Roster) -> Iterator[Finding]:
    """Columns and plan keys that may not do what their user expects."""
    run, active, of_plan = roster.run, roster.active, roster.of_plan
    if roster.has("part_time") or roster.any_plan(lambda plan: plan.part_time):
        factor, used = roster.number("part_time"), of_plan(lambda plan: plan.part_time)
        reason = "is not used: the plan does not set part_time = true"
        yield Finding(active & ~used & (factor < 1), "part_time", reason)
        yield Finding(active & used & np.isnan(factor), "part_time", "is blank; taken as full time")
    if roster.has("frozen_pension"):
        both = ~active & ~roster.derived_right & (roster.number("frozen_pension") > 0)
        yield Finding(both, "frozen_pension", "is added to pension, which must not hold it already")
    if roster.has("pension_trend"):
        capital = of_plan(lambda plan: plan.form == "lump_sum") & ~roster.in_payment
        unused = (capital | roster.in_instalments) & (roster.number("pension_trend", 0) != 0)
        yield Finding(unused, "pension_trend", "is not used: capital does not rise in payment")
    if roster.any_plan(lambda plan: plan.early_reduction):
        cuts = ~roster.in_payment & of_plan(lambda plan: plan.early_reduction > 0)
        if not any(s and s.early_retirement for s in (run.hgb, run.ifrs, run.funding)):
            reason = "has an early_reduction that is not used: no measure has early_retirement"
            yield Finding(cuts, "plan", reason)
        earlier = roster.retirement_age < roster.plan_retirement_age
        reason = "is below the plan's, but is not cut: early_reduction counts from this age"
        yield Finding(
            cuts & earlier & (roster.plan_retirement_age != NO_AGE), "retirement_age", reason
        )
    if roster.any_plan(lambda plan: plan.salary_conversion):
        old = of_plan(lambda plan: plan.salary_conversion) & ~converted(roster)
        reason = "is before 2001: no vesting at once and no tax floor, but the plan's rise applies"
        yield Finding(old, "promise_date", reason)


def _odd_spouses(roster: Roster) -> Iterator[Finding]:
    named, dated = roster.named_spouse, roster.date("spouse_birth_date") != BLANK
    gap = np.abs(roster.spouse_age.astype(np.int16) - roster.age)
    odd = named & ((gap > 40) | (roster.spouse_age < 16))
    yield Finding(odd, "spouse_birth_date", "is under 16, or over 40 years from the member")
    yield Finding(dated & ~named, "spouse_birth_date", "is not used: spouse_sex is none")
    reason = "is not used without spouse_birth_date: the collective method takes the other sex"
    yield Finding(~dated & (roster.spouse_sex == roster.sex), "spouse_sex", reason)
