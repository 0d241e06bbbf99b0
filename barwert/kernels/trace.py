"""The entry kernel that copies out a member's schedule and values, year by year.

A trace follows a member who keeps their status, retires, and then lives on. It has three views.
``PATH`` values each year as that year's own valuation would: a named spouse is still alive, and
service so far has been earned. ``TODAY`` and ``AT_START`` keep the view of one valuation, today's
or that at the start of the Teilwert's financing, and end with the retirement.
"""

from typing import Annotated

from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import ACTIVE, DEFERRED, NOW, RETIRED, VALUED, Floats, Record, Records
from barwert.kernels.model import inputs, loading, methods, pensions, values
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.inputs import Extra, Index, Interest, Member, Portfolio, Small, Terms
from barwert.kernels.model.loading import Model
from barwert.kernels.model.recursion import weighted
from barwert.kernels.model.schedule import BENEFITS, CAREER, EVENT, EVENTS, FROZEN, IN_SERVICE

PATH, TODAY, AT_START = range(3)


class Year(Record):
    """One year of one member. Values are at its start, per member who is there then."""

    used: bool
    year: Index
    status: Small
    v: float
    stay: float
    rate: Annotated[Floats, (EVENTS,)]
    spouse: float  # the chance that a death leaves a spouse
    amount: Annotated[Floats, (BENEFITS,)]  # of a pension in payment: OLD_AGE and SURVIVOR_BENEFIT
    worth: Annotated[Floats, (EVENTS,)]
    payments: float
    accrued: Annotated[Floats, (lines.TIMINGS,)]  # the shares f
    earned: Annotated[Floats, (lines.TIMINGS,)]  # f′ − f
    accrued_value: float
    earned_value: float
    due: float  # premiums of 1, or under funding salaries
    value: float  # this and the rest are for the view PATH
    reserve: float
    premium: float
    spouse_release: float
    by_rule: bool  # the reserve is not what the premiums have built


@kernel
def trace_members(
    portfolio: Portfolio, model: Model, view: int, first_row: int, out: Records
) -> None:
    """Fill the zeroed ``out[row − first_row]`` from its first cell on, one Year after another."""
    members, level = portfolio.members, loading.NEW_TERMS
    for index in range(members.size):
        member = members[index]
        terms, extra = portfolio.terms[member.terms], loading.extra_of(portfolio, member)
        level = loading.next_level(portfolio, index - 1) if index else level
        if level >= loading.NEW_SPOUSE:
            loading.load_lives(model, terms, member, level)
        years, status, t = out[member.row - first_row], int(member.status), int(NOW)
        promise = portfolio.promises[member.promise]
        interest = model.assumed.interest[terms.interest]
        h, own, survivor = methods.pension_amounts(model.lives.rises, promise, member, extra)
        if status <= DEFERRED:
            last = _before_retirement(model, portfolio, member, view, years)
            final = years[last]
            if (
                view != PATH
                or final.rate[lines.RETIREMENT] < 1.0
                or terms.form == inputs.ANNIVERSARY
            ):
                continue
            years, status, t, h = years[last:], int(RETIRED), NOW + final.year, 0
            own, survivor = final.amount[lines.OLD_AGE], final.amount[lines.OLD_AGE_REVERSION]
            final.rate[lines.RETIREMENT] = final.worth[lines.RETIREMENT] = 0.0
        if terms.form == inputs.LUMP_SUM:
            _instalments(interest, terms, t, own / terms.instalments, years)
        else:
            _pension(model, interest, terms, status, t, h, own, survivor, view, years)


@step
def _open(year: Year, interest: Interest, status: int, t: int) -> None:
    year.used, year.status, year.year, year.v = True, status, t - NOW, interest.v[VALUED, t]


@step
def _before_retirement(
    model: Model, portfolio: Portfolio, member: Member, view: int, years: Records
) -> int:
    """The years of an active or deferred member. Returns the index of the last."""
    measure, schedule = model.assumed.measure, model.career.schedule
    standing = model.career.standing
    interest = model.assumed.interest[portfolio.terms[member.terms].interest]
    extra, chances = loading.extra_of(portfolio, member), schedule.probabilities
    credit, funding = methods.is_unit_credit(measure), measure.method == inputs.FUNDING
    loading.load_career(model, portfolio, member)
    start = schedule.amounts.first if view != TODAY and chances.retirement > NOW else NOW
    alive = 1.0
    for t in range(start, chances.retirement + 1):
        year: Year = years[t - start]
        _open(year, interest, int(member.status), t)
        salary = extra.salary * model.career.pay.index[t]
        if view == PATH and alive != 1.0:
            loading.as_of(model, portfolio, member, t, alive)
            year.spouse_release = -_gross(standing, credit, member, extra)
        if view == PATH or t == start:
            loading.as_of(model, portfolio, member, t, 1.0)
            figures = methods.waiting_figures(
                measure, standing, member, extra, member.amount, salary
            )
            year.value, year.reserve, year.premium, _ = figures
            built = year.value - year.premium * (standing.annuity if member.status == ACTIVE else 0)
            year.by_rule = abs(year.reserve - built) > 1e-12 * year.value
            year.by_rule |= measure.method == inputs.MODIFIED_TEILWERT or standing.by_shares
            year.by_rule &= not (credit or funding) or (standing.by_shares and funding)
            if t <= NOW and not (member.begun or funding):
                year.reserve, year.by_rule = 0.0, True
        if view == PATH and alive != 1.0:
            before, alive = years[t - start - 1], 1.0
            release = year.spouse_release + _gross(standing, credit, member, extra)
            before.spouse_release, year.spouse_release = before.v * before.stay * release, 0.0
        _events(year, model.career, member.amount, extra.frozen, alive, t)
        if member.status == ACTIVE:
            year.due = (1.0 - chances.retiring[t]) * (salary if funding else 1.0)
        if model.lives.spouse.exists and t < chances.retirement:
            year.spouse = weighted(alive, model.lives.spouse.present[t])
            alive = weighted(alive, model.lives.spouse.alive[t])
        if year.stay <= 0.0:
            break
    return int(t - start)


@step
def _gross(standing: methods.Standing, credit: bool, member: Member, extra: Extra) -> float:
    """The value of all benefits, or under unit credit of those earned."""
    career = standing.earned if credit and standing.by_shares else standing.value
    return member.amount * career + extra.frozen * standing.frozen


@step
def _events(
    year: Year, career: loading.Career, weight: float, frozen: float, alive: float, t: int
) -> None:
    """The year's rates, and the benefits that its events start."""
    schedule, found, chances = career.schedule, career.values, career.schedule.probabilities
    year.rate[lines.RETIREMENT], year.stay = chances.retiring[t], chances.stay[IN_SERVICE, t]
    year.rate[lines.DISABLEMENT], year.rate[lines.DEATH] = chances.disablement[t], chances.death[t]
    year.rate[lines.LEAVING] = chances.turnover[t] if chances.retiring[t] < 1.0 else 0.0
    rest = 0.0  # a frozen pension goes along with whoever leaves, as if nothing had happened
    if frozen:
        married = alive * schedule.units.alive[schedule.units.parts - 1, t] if year.stay else 0.0
        later = weighted(year.stay, values.both_parts(schedule, found.frozen, t + 1, married))
        rest = frozen * (values.both_parts(schedule, found.frozen, t, alive) - year.v * later)
    year.accrued_value = rest
    for line in range(lines.LINES - 1, -1, -1):
        event, timing = EVENT[line], lines.TIMING[EVENT[line]]
        if not schedule.units.offered[line] or t not in lines.event_times(chances, timing, t):
            continue
        there = alive if lines.part_of(schedule.units, line) == lines.SPOUSE else 1.0
        own, row = weighted(there, weight * found.worth[line, t]), schedule.shares.row[line]
        year.worth[event] += own
        if line < BENEFITS:
            year.amount[line] = weight * schedule.amounts.of[CAREER, line, t]
        if line < BENEFITS and frozen:
            held = schedule.amounts.of[FROZEN]
            year.amount[line] += frozen * held[line, t]
            part = weighted(there, frozen * values.worth(schedule, IN_SERVICE, held, line, t))
            year.worth[event], rest = year.worth[event] + part, rest - part
        accrued, earned = 1.0, 0.0
        if career.standing.by_shares:
            accrued, earned = schedule.shares.earned[row, t], schedule.shares.earning[row, t]
        year.accrued[timing], year.earned[timing] = accrued, earned
        year.accrued_value += accrued * own
        year.earned_value += earned * own
    year.worth[lines.LEAVING if year.rate[lines.LEAVING] else lines.DISABLEMENT] += rest
    if schedule.units.offered[lines.AWARD]:
        year.rate[lines.AWARD_DAY] = chances.of[IN_SERVICE, lines.AWARD_DAY, t]


@step
def _pension(
    model: Model,
    interest: Interest,
    terms: Terms,
    status: int,
    first: int,
    h: int,
    own: float,
    survivor: float,
    view: int,
    years: Records,
) -> None:
    """The years of a pension in payment, from the time ``first`` at phase ``h``."""
    pension, spouse, alive = model.lives.retired, model.lives.spouse, 1.0
    _open(years[0], interest, status, first)  # a pension that has ended shows as one year of 0
    for t in range(first, pension.end):
        year, q, level = years[t - first], pension.q[t], pension.level[t]
        _open(year, interest, status, t)
        year.rate[lines.DEATH], year.amount[lines.OLD_AGE] = q, own * level
        year.stay = 1.0 - q if t + 1 < pension.end or terms.form != inputs.INSTALMENTS else 0.0
        year.payments = own * level * pensions.year_of_pension(interest, VALUED, t, 1.0 - q, 0.0)
        annuity, left = methods.pension_value(terms, spouse, pension, h, t, own, survivor)
        year.value = year.reserve = annuity + left
        year.amount[lines.SURVIVOR_BENEFIT] = survivor * level if spouse.exists else 0.0
        h, rise = pensions.next_phase(model.lives.rises, h)
        own, survivor = own * rise, survivor * rise
        if spouse.exists:  # what the reversion loses in a year is what that year's deaths leave
            later = methods.pension_value(terms, spouse, pension, h, t + 1, own, survivor)[1]
            later = weighted(year.v * year.stay, later)
            year.spouse = weighted(alive, spouse.present[t])
            dying = weighted(q * spouse.present[t] != 0.0, left - weighted(later, spouse.alive[t]))
            year.worth[lines.DEATH] = weighted(alive, dying)
            year.spouse_release = weighted(later, 1.0 - spouse.alive[t])
            alive = 1.0 if view == PATH else weighted(alive, spouse.alive[t])
        year.accrued_value = year.payments + year.worth[lines.DEATH]
        if q >= 1.0:
            break


@step
def _instalments(interest: Interest, terms: Terms, first: int, part: float, years: Records) -> None:
    """The years of a capital that is paid whether or not anyone survives."""
    value = 0.0
    for k in range(terms.instalments - 1, -1, -1):
        year = years[k]
        _open(year, interest, int(RETIRED), first + k)
        year.stay = 1.0 if k < terms.instalments - 1 else 0.0
        year.payments = year.accrued_value = part * terms.instalment_growth**k
        year.value = year.reserve = value = year.payments + year.v * value
