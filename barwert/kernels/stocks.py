"""Benefits in payment as stocks: carried forward as they really develop, valued year by year.

Two work records run side by side. ``actual`` holds what happens, at 0 % interest, and collects the
amounts. ``work`` holds a measure's backward values, which price those amounts in every year.
"""

from typing import NamedTuple

from barwert.kernels.flows import start_benefits
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    CAPITAL,
    DEFERRED,
    DISABLED,
    NOW,
    OLDEST,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    PAID,
    RETIRED,
    SURVIVOR,
    VALUED,
    Floats,
    Rates,
    Record,
    Survivors,
)
from barwert.kernels.pensions import annuity, load_widowed, weighted, year_of_pension

# Rows of Ledger.figures. Values are the measure's, at the start of the year.
IN_SERVICE = 0  # obligation to active and deferred members, before that day's retirements
IN_PAYMENT = 1  # obligation for benefits in payment, after them
RETIRING = 2  # value of those retirements
TRIGGERED = 3  # value of the year's disablements and deaths before retirement
COST = 4
PAY_EFFECT = 5  # what pay rises other than the assumed ones have just added to IN_SERVICE
BENEFITS = 6
BENEFITS_VALUE = 7
CAPITAL_PAID = 8  # the part of BENEFITS that is no pension
PAYROLL = 9
OPENING = 10  # year 0 only: benefits in payment as the census has them, before a rise that is due
FIGURES = 11


class Ledger(NamedTuple):
    """What a projection adds up, by years from now."""

    figures: Floats  # figure, year
    stocks: Floats  # status, year, age: yearly amounts in force


@step
def _seen(work: Record, values: Floats, h: int, t: int) -> float:
    """A value at ``h`` years since the last rise. Past the measure's interval, one is due."""
    return float(values[h, t] if h < work.phases else work.rise * values[0, t])


@step
def _pay_own(
    stock: Record,
    valued: Record,
    actual: Record,
    work: Record,
    measure: Record,
    plan: Record,
    ledger: Ledger,
    age: int,
    status: int,
) -> None:
    """Pensions on one life. The disabled count as retired from the retirement age."""
    figures, last = ledger.figures, actual.phases - 1
    first = max(stock.first, NOW)
    for track in range(actual.phases):
        h, amount = track, 0.0
        for t in range(first, stock.end):
            amount += stock.starting[PAID, h, t]
            stock.starting[PAID, h, t] = 0.0
            if amount != 0.0:
                k, yearly, p = t - NOW, amount * stock.level[t], 1.0 - stock.q[t]
                counted = RETIRED if status == DISABLED and t >= actual.retirement else status
                ledger.stocks[counted, k, min(max(age + k, 0), OLDEST)] += yearly
                sigma = actual.rise - 1.0 if stock.midyear and h == last else 0.0
                carry = measure.v[VALUED, t] * p
                figures[IN_PAYMENT, k] += amount * _seen(work, valued.own, h, t)
                figures[BENEFITS, k] += yearly * year_of_pension(plan, PAID, t, p, sigma)
                figures[BENEFITS_VALUE, k] += yearly * year_of_pension(
                    plan, VALUED, t, carry, sigma
                )
                amount *= p * (actual.rise if h == last else 1.0)
            h = 0 if h == last else h + 1
        stock.starting[PAID, h, max(first, stock.end)] = 0.0


@step
def _first_instalments(
    measure: Record, plan: Record, figures: Floats, t: int, amount: float, sigma: float
) -> None:
    """What pensions that start within a year pay in the rest of it."""
    figures[BENEFITS, t - NOW] += amount * (plan.k_t[PAID, t] + sigma * plan.kappa_t[PAID, t])
    at_year_end = plan.k_t[VALUED, t] + sigma * plan.kappa_t[VALUED, t]
    figures[BENEFITS_VALUE, t - NOW] += amount * measure.v[VALUED, t] * at_year_end


@step
def _pass_on(
    stock: Record,
    valued: Record,
    actual: Record,
    work: Record,
    measure: Record,
    plan: Record,
    survivors: Survivors,
    figures: Floats,
) -> None:
    """Reversions, and the survivors' pensions that they turn into."""
    last = actual.phases - 1
    mode = actual.phases if stock.midyear else 0
    for track in range(actual.phases):
        h, amount = track, 0.0
        for t in range(max(stock.first, NOW), stock.end):
            amount += stock.joint[PAID, h, t]
            stock.joint[PAID, h, t] = 0.0
            rise, following = (actual.rise, 0) if h == last else (1.0, h + 1)
            if amount != 0.0:
                figures[IN_PAYMENT, t - NOW] += amount * _seen(work, valued.reversion, h, t)
                widowed = weighted(amount * stock.q[t] * stock.level[t], actual.spouse_left[t])
                if widowed > 0.0:
                    sigma = rise - 1.0 if stock.midyear else 0.0
                    _first_instalments(measure, plan, figures, t, widowed, sigma)
                    row = actual.spouse_row[t]
                    survivors.starting[row, PAID, mode + following, t + 1] += widowed * rise
                    survivors.started[row] = True
                amount *= (1.0 - stock.q[t]) * actual.spouse_alive[t] * rise
            h = following


@step
def _pay_capital(
    measure: Record, plan: Record, figures: Floats, due: int, part: float, parts: int, in_year: bool
) -> None:
    """Capital in yearly parts, the first of which is ``part``."""
    value = 0.0
    for t in range(due + parts - 1, due - 1, -1):
        paid = part * plan.instalment_growth ** (t - due)
        worth = paid * (measure.half_v[VALUED, t] if in_year else 1.0)
        value = worth + measure.v[VALUED, t] * value
        figures[BENEFITS, t - NOW] += paid
        figures[CAPITAL_PAID, t - NOW] += paid
        figures[BENEFITS_VALUE, t - NOW] += worth
        if t > due or not in_year:
            figures[IN_PAYMENT, t - NOW] += value


@step
def settle_spouse(
    actual: Record,
    work: Record,
    world: Record,
    measure: Record,
    practice: Record,
    plan: Record,
    survivors: Survivors,
    member: Record,
    figures: Floats,
) -> None:
    """Turn the claims gathered into benefits, and carry the reversions forward."""
    in_payment = member.status > DEFERRED
    if not in_payment:
        for t in range(NOW, actual.retirement + 1):
            for event in range(3):
                value = weighted(actual.claims[PAID, event, t], work.unit[event, t])
                figures[RETIRING if event == ON_RETIREMENT else TRIGGERED, t - NOW] += value
        start_benefits(actual, world, practice, survivors, PAID)
        flows = actual.flows[PAID]
        for t in range(NOW, actual.retirement + 1):
            if plan.k_t[PAID, t] > 0.0:
                started = (flows[ON_DISABILITY, t] + flows[ON_DEATH, t]) / plan.k_t[PAID, t]
                _first_instalments(measure, plan, figures, t, started, 0.0)
            for event in range(3):
                part = flows[CAPITAL + event, t] / plan.instalments
                if part != 0.0:
                    in_year = event != ON_RETIREMENT
                    _pay_capital(measure, plan, figures, t, part, plan.instalments, in_year)
                flows[event, t] = flows[CAPITAL + event, t] = 0.0
    if actual.has_spouse and (in_payment or not plan.lump_sum):
        _pass_on(actual.retired, work.retired, actual, work, measure, plan, survivors, figures)
        if not in_payment and actual.has_disability:
            stock = actual.disabled
            _pass_on(stock, work.disabled, actual, work, measure, plan, survivors, figures)


@step
def settle_life(
    actual: Record, work: Record, measure: Record, plan: Record, member: Record, ledger: Ledger
) -> None:
    """Carry the members' own benefits forward."""
    age, status = int(member.age), max(int(member.status), RETIRED)
    if member.in_instalments:
        part, parts = actual.retired.starting[PAID, 0, NOW], actual.retirement - NOW
        actual.retired.starting[PAID, 0, NOW] = 0.0
        _pay_capital(measure, plan, ledger.figures, NOW, part, parts, False)
        for k in range(parts):
            ledger.stocks[status, k, min(age + k, OLDEST)] += part * plan.instalment_growth**k
    elif member.status > DEFERRED or not plan.lump_sum:
        _pay_own(actual.retired, work.retired, actual, work, measure, plan, ledger, age, status)
        if member.status <= DEFERRED and actual.has_disability:
            stock = actual.disabled
            _pay_own(stock, work.disabled, actual, work, measure, plan, ledger, age, DISABLED)


@step
def settle_survivors(
    actual: Record,
    work: Record,
    measure: Record,
    plan: Record,
    rates: Rates,
    survivors: Survivors,
    ledger: Ledger,
) -> None:
    """Carry forward the survivors' pensions that the members have left."""
    stock = actual.widowed
    for row in range(survivors.started.size):
        if not survivors.started[row]:
            continue
        survivors.started[row] = False
        load_widowed(actual, rates, row, NOW)
        load_widowed(work, rates, row, NOW)
        age = row // 2 + rates.youngest_spouse
        for midyear in range(2):
            stock.midyear = work.widowed.midyear = midyear == 1
            annuity(work.widowed, work, measure, plan)
            for h in range(actual.phases):
                source = survivors.starting[row, PAID, midyear * actual.phases + h]
                for t in range(stock.first, stock.end):
                    stock.starting[PAID, h, t], source[t] = source[t], 0.0
            _pay_own(stock, work.widowed, actual, work, measure, plan, ledger, age, SURVIVOR)
