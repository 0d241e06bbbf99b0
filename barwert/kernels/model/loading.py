"""Takes a member through the model. It does only what differs from the member before.

Members come sorted so that neighbours share as much as possible. The order changes the time,
never a figure.
"""

from typing import NamedTuple

from barwert.kernels.jit import inlined, step
from barwert.kernels.layout import (
    ACTIVE,
    DEFERRED,
    DISABLED,
    NOW,
    RETIRED,
    VALUED,
    Floats,
    Record,
)
from barwert.kernels.model import attribution, lives, pensions, probabilities, units, values
from barwert.kernels.model.amounts import (
    Failure,
    Pay,
    Promised,
    has_one_right,
    load_amounts,
    load_events,
    load_facts,
    load_pay,
    load_units_bought,
)
from barwert.kernels.model.attribution import Readings
from barwert.kernels.model.inputs import (
    ANNIVERSARY,
    COLLECTIVE,
    FUNDING,
    PAYS,
    PENSION,
    TEILWERT,
    UNMARRIED,
    Assumed,
    Extra,
    Interest,
    Measure,
    Member,
    Portfolio,
    Promise,
    Terms,
)
from barwert.kernels.model.methods import Standing, financing_start, is_unit_credit
from barwert.kernels.model.pensions import GRANT, REVERSION, Pension, Rises, Spouse, Survivors
from barwert.kernels.model.programs import Case, Formulas
from barwert.kernels.model.recursion import fill
from barwert.kernels.model.schedule import AWARD, LEFT, MID_YEAR, RIGHTS, SPOUSE, Schedule
from barwert.kernels.model.values import Values, both_parts

#: The outermost respect in which two members differ.
SAME, NEW_CAREER, NEW_PATTERN, NEW_SPOUSE, NEW_LIFE, NEW_STATUS, NEW_TERMS = range(7)


class Lives(Record):
    """The pensions that a member draws or may draw."""

    rises: Rises
    retired: Pension  # also any pension that is in payment today
    disabled: Pension
    spouse: Spouse
    survivor: Pension


class Career(Record):
    """The schedule, with what fills it and what is read from it."""

    pay: Pay
    case: Case
    readings: Readings
    schedule: Schedule
    values: Values
    standing: Standing
    failure: Failure


class Model(NamedTuple):
    """One measure, with one thread's memory for the member at hand."""

    assumed: Assumed
    lives: Lives
    survivors: Survivors
    career: Career
    registers: Floats  # the model's own, and a tuned route's


@inlined
def next_level(portfolio: Portfolio, index: int) -> int:
    """How far the next member differs. Unless their promise is ``shared``, their careers do."""
    if index + 1 >= portfolio.members.size:
        return NEW_TERMS
    a, b, promises = portfolio.members[index], portfolio.members[index + 1], portfolio.promises
    if a.terms != b.terms:
        return NEW_TERMS
    if a.status != b.status:
        return NEW_STATUS
    if a.sex != b.sex or a.age != b.age or a.end_age != b.end_age:
        return NEW_LIFE
    if a.spouse != b.spouse or a.spouse_age != b.spouse_age:
        return NEW_SPOUSE
    if a.status > DEFERRED:
        return SAME
    if a.promise != b.promise:
        one, other = promises[a.promise], promises[b.promise]
        alike = one.pattern == other.pattern and one.spouse_share == other.spouse_share
        return NEW_CAREER if alike else NEW_PATTERN
    # Without a branch, since no processor can guess these.
    same = promises[a.promise].shared & (a.service == b.service) & (a.credited == b.credited)
    same &= (a.tenure == b.tenure) & (a.financed == b.financed) & (a.vested_from == b.vested_from)
    same &= (a.minimum_age == b.minimum_age) & (a.agreed_age == b.agreed_age)
    same &= (a.extra_months == b.extra_months) & (a.converted == b.converted) & (a.begun == b.begun)
    return SAME if same else NEW_CAREER


@inlined
def extra_of(portfolio: Portfolio, member: Member) -> Extra:
    """The member's own record, or the one for all."""
    extra: Extra = portfolio.extras[member.row * (portfolio.extras.size > 1)]
    return extra


@step
def draws_disability(terms: Terms, member: Member) -> bool:
    """Whether the member may yet come to draw a disability pension."""
    return member.status <= DEFERRED and terms.form == PENSION and terms.disablement == PAYS


@step
def load_lives(model: Model, terms: Terms, member: Member, level: int) -> None:
    """Value the pensions, and fill the schedule's rates and its values of a benefit of 1."""
    measure, rates, own = model.assumed.measure, model.assumed.rates, model.lives
    interest, schedule = model.assumed.interest[terms.interest], model.career.schedule
    chances, waiting = schedule.probabilities, member.status <= DEFERRED
    leaves = member.status == ACTIVE and measure.has_turnover
    first = NOW
    if member.status == ACTIVE and measure.method == TEILWERT:
        past = -1 if terms.form == ANNIVERSARY else measure.past
        first = max(NOW + min(past - member.age, 0), 0)
    if level >= NEW_TERMS:
        pensions.load_rises(measure, terms, own.rises)
        for row in range(model.survivors.ready.size):
            model.survivors.ready[row] = False
    if level >= NEW_LIFE and waiting:
        probabilities.load_rates(measure, rates.member, member, first, chances)
        probabilities.load_service(model.assumed.turnover, leaves, member, chances)
        model.career.pay.years = -1
    if level >= NEW_LIFE and (terms.form == PENSION or not waiting):
        status, start = (RETIRED, chances.first_retirement) if waiting else (member.status, NOW)
        lives.load_pensioner(rates, terms, member, status, start, own.retired)
        pensions.value_annuity(interest, own.rises, own.retired)
    if level >= NEW_LIFE and draws_disability(terms, member):
        lives.load_pensioner(rates, terms, member, DISABLED, first + 1, own.disabled)
        pensions.value_annuity(interest, own.rises, own.disabled)
    if level >= NEW_LIFE and waiting and terms.form != ANNIVERSARY:
        units.load_own_units(interest, terms, chances, own.retired, own.disabled, schedule.units)
    heirs = waiting and terms.to_heirs
    married = heirs or member.spouse != UNMARRIED
    own.spouse.exists = married and (terms.survivors or terms.grant > 0.0)
    if own.spouse.exists:
        _load_spouse(model, interest, terms, member, first)
    if waiting:
        named = own.spouse.exists and member.spouse < COLLECTIVE and not heirs
        units.offer(terms, own.spouse.exists, named, leaves, schedule.units)


@step
def _load_spouse(
    model: Model, interest: Interest, terms: Terms, member: Member, first: int
) -> None:
    measure, rates, own = model.assumed.measure, model.assumed.rates, model.lives
    schedule, survivors, spouse = model.career.schedule, model.survivors, own.spouse
    waiting, retirement = member.status <= DEFERRED, schedule.probabilities.retirement
    for_life = terms.form == PENSION or not waiting
    end = lives.table_end(rates, member) if for_life else retirement
    lives.load_spouse(rates, member, first, end, spouse)
    if waiting and terms.to_heirs:  # as a spouse who is always there
        fill(spouse.alive, 1.0, first, end)
        fill(spouse.present, 1.0, first, end)
    t = first if for_life and terms.survivors else end
    while t < end:
        row = spouse.row[t]
        if not survivors.ready[row]:
            start = NOW + min(measure.past - max(rates.last_age[0], rates.last_age[1]), 0)
            pensions.load_survivor(rates, row, start, own.survivor)
            pensions.value_inherited(interest, own.rises, own.survivor, survivors.value[row])
            survivors.ready[row] = True
        t = spouse.row_until[t]
    for index in range(int(for_life) + int(draws_disability(terms, member))):
        pension = own.disabled if index else own.retired
        pensions.load_bequests(interest, own.rises, spouse, survivors.value, pension)
        pensions.value_payments(own.rises, REVERSION, pension)
        if terms.grant > 0.0:
            pensions.load_grants(interest, own.rises, spouse, terms.grant, pension)
            pensions.value_payments(own.rises, GRANT, pension)
    if waiting:
        lives.load_left_by_disabled(rates, measure.thirds, first, retirement, spouse)
        onset, chances = survivors.value[:, 2 * own.rises.phases], schedule.probabilities
        units.load_spouse_units(
            interest, terms, chances, spouse, own.retired, own.disabled, onset, schedule.units
        )


@step
def use_pay(measure: Measure, promise: Promise, member: Member, career: Career) -> bool:
    """Make ``career.pay`` this promise's. Returns whether it had to be loaded."""
    chances, stale = career.schedule.probabilities, career.pay.years != promise.pay_years
    if stale:
        years, end = promise.pay_years, chances.retirement + 2
        load_pay(measure, int(member.age), years, chances.first, end, career.pay)
    return stale


@step
def use_units(
    portfolio: Portfolio, member: Member, now: int, first: int, held: float, paid: float, pay: Pay
) -> None:
    """Where contributions buy units, put those in the place of pay."""
    promise = portfolio.promises[member.promise]
    if promise.conversion >= 0:
        table = portfolio.conversions[promise.conversion, member.sex]
        load_units_bought(promise, table, member, held, paid, now, first, pay)


@inlined
def load_promised(model: Model, portfolio: Portfolio, member: Member, first: int) -> Promised:
    """The member's promise, set up for the events from ``first`` on."""
    career, promise = model.career, portfolio.promises[member.promise]
    case, units = career.case, career.schedule.units
    load_facts(model.assumed.measure, promise, member, extra_of(portfolio, member).vector, 0, case)
    load_events(member, career.schedule.probabilities, units, first, case)
    formulas = Formulas(
        portfolio.code, case, portfolio.cells, portfolio.vectors, model.registers[0]
    )
    return Promised(promise, formulas, units.offered[:], career.failure)


@step
def load_career(model: Model, portfolio: Portfolio, member: Member) -> None:
    """Complete the schedule as today's valuation sees it, and value it."""
    measure, career, extra = model.assumed.measure, model.career, extra_of(portfolio, member)
    promise, terms = portfolio.promises[member.promise], portfolio.terms[member.terms]
    chances, turnover = career.schedule.probabilities, model.assumed.turnover
    if terms.form == ANNIVERSARY:  # tax law counts no turnover for awards
        fill(chances.turnover, 0.0, chances.first, chances.retirement)
        probabilities.load_service(turnover, measure.method != TEILWERT, member, chances)
        probabilities.load_award_days(member, chances)
        interest = model.assumed.interest[terms.interest]
        units.load_award_units(interest, chances, career.schedule.units)
    elif turnover.shape[2] > 1:
        probabilities.load_service(turnover, member.status == ACTIVE, member, chances)
    use_pay(measure, promise, member, career)
    career.failure.found = False
    revalue(model, portfolio, member, NOW, extra.units, extra.contribution)


@step
def revalue(
    model: Model, portfolio: Portfolio, member: Member, now: int, held: float, contribution: float
) -> None:
    """The amounts and their values for a valuation at ``now``, on ``career.pay`` as it stands.

    ``held`` is what contributions have bought by then.
    """
    measure, career, schedule = model.assumed.measure, model.career, model.career.schedule
    promise, terms = portfolio.promises[member.promise], portfolio.terms[member.terms]
    chances, interest = schedule.probabilities, model.assumed.interest[terms.interest]
    first = now
    if member.status == ACTIVE and measure.method == TEILWERT and terms.form != ANNIVERSARY:
        first = min(financing_start(member), now)
    use_units(portfolio, member, now, first, held, contribution, career.pay)
    schedule.amounts.first = first
    promised = load_promised(model, portfolio, member, first)
    one = has_one_right(measure, promise)
    load_amounts(promised, member, chances, schedule.units, career.pay, one, schedule.amounts)
    values.value_career(schedule, interest, promise.frozen, career.values)
    if not is_unit_credit(measure):
        growing = measure.method == FUNDING
        values.value_premiums(schedule, career.pay.index, growing, first, career.values)


@step
def as_of(model: Model, portfolio: Portfolio, member: Member, now: int, married: float) -> None:
    """Fill ``career.standing`` for a valuation at ``now``, and the schedule's shares with it.

    ``married`` is the chance that a named spouse is alive then. The Teilwert's premium takes them
    as alive where the financing starts.
    """
    measure, career, schedule = model.assumed.measure, model.career, model.career.schedule
    promise, terms = portfolio.promises[member.promise], portfolio.terms[member.terms]
    chances, interest = schedule.probabilities, model.assumed.interest[terms.interest]
    out, found, awards = career.standing, career.values, schedule.units.offered[AWARD]
    out.now, out.v, out.retiring = now, interest.v[VALUED, now], chances.retiring[now]
    out.value = both_parts(schedule, found.career, now, married)
    out.frozen = both_parts(schedule, found.frozen, now, married) if promise.frozen else 0.0
    out.by_shares = member.status == ACTIVE and (awards or is_unit_credit(measure))
    if out.by_shares:
        _attribute(model, portfolio, member, now)
        out.earned, out.earning = values.value_shares(schedule, now, married, found)
    elif member.status == ACTIVE:
        growth = career.pay.index[now] if measure.method == FUNDING else 1.0
        out.annuity = found.annuity[now] / growth
        start = max(min(financing_start(member), now), schedule.amounts.first)
        then = 1.0
        for t in range(NOW, start if married != 1.0 else 0):
            then *= schedule.units.alive[SPOUSE, t]
        out.annuity_at_start = found.annuity[start]
        out.value_at_start = both_parts(schedule, found.career, start, then)
        out.frozen_at_start = both_parts(schedule, found.frozen, start, then) if out.frozen else 0.0
        if member.converted and schedule.amounts.sets > RIGHTS:
            right = both_parts(schedule, found.right[LEFT], now, married)
            out.held = career.pay.pay[MID_YEAR, now] * right


@step
def _attribute(model: Model, portfolio: Portfolio, member: Member, now: int) -> None:
    measure, career, schedule = model.assumed.measure, model.career, model.career.schedule
    promise, terms = portfolio.promises[member.promise], portfolio.terms[member.terms]
    chances, shares, awards = schedule.probabilities, schedule.shares, terms.form == ANNIVERSARY
    on_todays_pay = attribution.counts_todays_pay(measure, promise)
    if not is_unit_credit(measure):
        interest = model.assumed.interest[terms.interest]
        attribution.attribute_awards(measure, interest, member, chances, now, shares)
    elif promise.by_formula or on_todays_pay:
        promised, day = load_promised(model, portfolio, member, now), chances.award_day
        attribution.attribute_by_formula(
            promised, member, career.pay, day, on_todays_pay, now, career.readings, shares
        )
    else:
        attribution.attribute_pro_rata(member, chances, now, awards, shares)
