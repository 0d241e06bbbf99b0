"""The entry kernel of a projection: members carried forward, and valued in every year.

Two models run side by side. ``real`` holds what happens, and its schedule is read forward.
``assumed`` holds a measure's, whose backward values price what is there in each year.
"""

import math
from typing import NamedTuple

from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import DEFERRED, DISABLED, NOW, OLDEST, PAID, RETIRED, SURVIVOR, Floats
from barwert.kernels.model import claims, loading, methods, payments, pensions, rolling, values
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.amounts import salary_index
from barwert.kernels.model.inputs import (
    ANNIVERSARY,
    FUNDING,
    INSTALMENTS,
    TEILWERT,
    Interest,
    Member,
    Portfolio,
    Terms,
)
from barwert.kernels.model.loading import NEW_CAREER, NEW_LIFE, NEW_SPOUSE, NEW_TERMS, Model
from barwert.kernels.model.payments import Forward, Running
from barwert.kernels.model.pensions import ANNUITY, Pension, Rises
from barwert.kernels.model.recursion import weighted
from barwert.kernels.model.schedule import FROZEN, IN_SERVICE, LEFT, RIGHTS, SPOUSE

# Rows of Ledger.figures. Values are the measure's, at the start of the year.
WAITING = 0  # obligation to active and deferred members, before that day's retirements
IN_PAYMENT = 1  # obligation for pensions in payment, after them
RETIRING = 2  # value of those retirements
STARTED = 3  # value of the benefits that the year's other events start
COST = 4
PAY_EFFECT = 5  # what pay rises other than the assumed ones have just added to WAITING
PAYROLL = 6
OPENING = 7  # year 0 only: benefits in payment as the census has them, before a rise that is due
FIGURES = 8


class Ledger(NamedTuple):
    """What a projection adds up, by years from now. Payments stay in ``Forward``."""

    figures: Floats  # figure, year
    in_force: Floats  # status, year, age: yearly amounts


@kernel
def project_members(
    portfolio: Portfolio,
    heads: Floats,
    salaries: Floats,
    real: Model,
    assumed: Model,
    forward: Forward,
    ledger: Ledger,
) -> None:
    """Add to the ledger. Each row stands for ``heads[row]`` members who earn ``salaries[row]``."""
    members, level = portfolio.members, NEW_TERMS
    people, amount, salary, payroll = 0.0, 0.0, 0.0, 0.0
    for index in range(members.size):
        member = members[index]
        terms, promise = portfolio.terms[member.terms], portfolio.promises[member.promise]
        extra, count = loading.extra_of(portfolio, member), heads[member.row]
        interest = assumed.assumed.interest[terms.interest]
        if level >= NEW_SPOUSE:
            loading.load_lives(real, terms, member, level)
            loading.load_lives(assumed, terms, member, level)
        level = loading.next_level(portfolio, index)
        if member.status > DEFERRED:
            lives = assumed.lives
            h, own, left = methods.pension_amounts(lives.rises, promise, member, extra)
            own, left = methods.pension_value(terms, lives.spouse, lives.retired, h, NOW, own, left)
            ledger.figures[OPENING, 0] += count * (own + left) * member.begun
            h, own, left = methods.pension_amounts(real.lives.rises, promise, member, extra)
            rolling.add_pensioner(
                terms, lives.spouse, h, count * own, count * left, forward.retired
            )
        else:  # those who share a career go through it as their mean member
            people, amount = people + count, amount + count * member.amount
            salary, payroll = salary + count * extra.salary, payroll + count * salaries[member.row]
        if level >= NEW_CAREER and people:
            loading.load_career(real, portfolio, member)
            loading.load_career(assumed, portfolio, member)
            mean = amount / people, salary / people, payroll / people
            _serve(portfolio, real, assumed, member, people, mean, ledger)
            _leave(real, assumed, interest, member, amount, people * extra.frozen, forward, ledger)
            if terms.form == ANNIVERSARY:
                chances = real.career.schedule.probabilities
                payments.pay_awards(interest, chances, forward.claims, forward.payments)
            people, amount, salary, payroll = 0.0, 0.0, 0.0, 0.0
        if level >= NEW_SPOUSE:
            _close(real, assumed, interest, terms, member, level, forward, ledger)


@step
def _serve(
    portfolio: Portfolio,
    real: Model,
    assumed: Model,
    member: Member,
    people: float,
    mean: tuple[float, float, float],
    ledger: Ledger,
) -> None:
    """What each year's valuation finds for those who are still in their status, on actual pay."""
    world, measure, career = real.assumed.measure, assumed.assumed.measure, assumed.career
    promise, extra = portfolio.promises[member.promise], loading.extra_of(portfolio, member)
    chances, figures, age = real.career.schedule.probabilities, ledger.figures, int(member.age)
    anew, (amount, salary, payroll) = not (promise.shared and promise.proportional), mean
    if real.career.failure.found or career.failure.found:
        figures[WAITING, 0] += math.nan
    present, married, pay, ceiling = people, 1.0, 1.0, 1.0
    for t in range(NOW, chances.retirement + 1):
        k, index, obligation, cost = t - NOW, salary_index(measure, age, t), 0.0, 0.0
        new_pay = salary_index(world, age, t) / index
        new_ceiling = world.ceiling_growth[t] / measure.ceiling_growth[t]
        moved = t < chances.retirement and (new_pay != pay or new_ceiling != ceiling)
        for after_rise in range(1 + moved):
            if after_rise and anew and promise.pay_years:
                for timing in range(2):
                    for year in range(career.schedule.probabilities.first, chances.retirement + 2):
                        career.pay.pay[timing, year] *= new_pay / pay
                        career.pay.ceiling[timing, year] *= new_ceiling / ceiling
            pay, ceiling = (new_pay, new_ceiling) if after_rise else (pay, ceiling)
            held, changed = real.career.pay.pay[lines.MID_YEAR, t], False
            if promise.conversion < 0:
                changed = after_rise > 0 and anew and promise.pay_years > 0
            elif k and after_rise:
                changed = promise.contribution_grows
            elif k:  # the Teilwert spreads the units held over the past anew in each year
                changed = measure.method == TEILWERT or held != career.pay.pay[lines.MID_YEAR, t]
            if changed:
                paid = extra.contribution * (pay if promise.contribution_grows else 1.0)
                loading.revalue(assumed, portfolio, member, t, held, paid)
            if anew or not after_rise:
                loading.as_of(assumed, portfolio, member, t, married)
            on_pay, expected = pay if promise.pay_years and not anew else 1.0, obligation
            _, obligation, cost, _ = methods.waiting_figures(
                measure, career.standing, member, extra, amount * on_pay, salary * pay * index
            )
            figures[PAY_EFFECT, k] += present * (obligation - expected) * after_rise
        owed = k > 0 or member.begun or measure.method == FUNDING
        figures[WAITING, k] += present * obligation * owed
        figures[COST, k] += present * cost
        working = present * (1.0 - chances.retiring[t])
        figures[PAYROLL, k] += payroll * working * salary_index(world, age, t)
        ledger.in_force[member.status, k, age + k] += amount * working
        present *= chances.stay[IN_SERVICE, t]
        married = weighted(married, _alive(real, t))
    career.pay.years = -1 if anew else career.pay.years


@step
def _alive(model: Model, t: int) -> float:
    units = model.career.schedule.units
    return float(units.alive[units.parts - 1, t])


@step
def _leave(
    real: Model,
    assumed: Model,
    interest: Interest,
    member: Member,
    amount: float,
    frozen: float,
    forward: Forward,
    ledger: Ledger,
) -> None:
    """Carry the career forward, and value the rights of those who have left by each year."""
    schedule, priced, found = real.career.schedule, assumed.career.schedule, assumed.career.values
    chances, present = schedule.probabilities, forward.claims.present
    claims.roll_career(schedule, amount, False, forward.claims)
    states = lines.STATES if schedule.units.offered[lines.RIGHT_ON_DISABLEMENT] else LEFT + 1
    for held in range(FROZEN if frozen else RIGHTS, schedule.amounts.sets):
        serving, first = frozen if held == FROZEN else 0.0, claims.first_held(schedule, held)
        root_v = real.assumed.interest[0].root_v[:]
        claims.roll_right(schedule, root_v, held, serving, False, forward.claims)
        values.value_right(priced, interest, schedule.amounts.of[held], first, found)
        married = 1.0
        for t in range(NOW, chances.retirement + 1):
            for state in range(LEFT, states if t >= first else 0):
                holders = present[state, PAID, t] - (serving if state == LEFT else 0.0)
                if not methods.too_young(assumed.assumed.measure, member, t):
                    value = values.both_parts(priced, found.right[state], t, married)
                    ledger.figures[WAITING, t - NOW] += weighted(holders, value)
                waiting = holders * (1.0 - chances.of[state, lines.RETIREMENT, t])
                ledger.in_force[DEFERRED, t - NOW, member.age + t - NOW] += waiting
            serving *= chances.stay[IN_SERVICE, t]
            married = weighted(married, _alive(real, t))


@step
def _price(
    rises: Rises,
    run: Running,
    what: int,
    assumed: Rises,
    pension: Pension,
    carried: Pension,
    ledger: Ledger,
) -> None:
    """Value amounts in force. Past the measure's interval between rises, one is due.

    Outside the years of the pension that was ``carried``, ``run`` still holds an earlier life's.
    """
    for h in range(rises.phases):
        seen, rise = (h, 1.0) if h < assumed.phases else (0, assumed.factor)
        for t in range(max(pension.first, carried.first, NOW), min(pension.end, carried.end)):
            value = rise * pension.value[what, seen, t]
            ledger.figures[IN_PAYMENT, t - NOW] += weighted(run.in_force[what, h, t], value)


@step
def _count(
    rises: Rises, run: Running, pension: Pension, age: int, status: int, until: int, ledger: Ledger
) -> None:
    """The pensions in force, by age. From the time ``until`` they count as the retired's."""
    for h in range(rises.phases):
        for t in range(max(pension.first, NOW), pension.end):
            k, counted = t - NOW, status if t < until else RETIRED
            yearly = run.in_force[ANNUITY, h, t] * pension.level[t]
            ledger.in_force[counted, k, min(max(age + k, 0), OLDEST)] += yearly


@step
def _close(
    real: Model,
    assumed: Model,
    interest: Interest,
    terms: Terms,
    member: Member,
    level: int,
    forward: Forward,
    ledger: Ledger,
) -> None:
    """Move the amounts on as the cash flows do, and value them at each stage."""
    schedule, own, rises = assumed.career.schedule, assumed.lives, real.lives.rises
    for line in range(lines.AWARD if member.status <= DEFERRED else 0):
        married, figure = 1.0, RETIRING if lines.EVENT[line] == lines.RETIREMENT else STARTED
        for t in range(NOW, schedule.probabilities.retirement + 1):
            there = married if lines.NEEDS[line] == SPOUSE else 1.0
            started = weighted(forward.claims.started[PAID, line, t], there)
            ledger.figures[figure, t - NOW] += weighted(started, schedule.units.value[line, t])
            married = weighted(married, _alive(real, t))
    rolling.close_spouse(real, interest, terms, member, forward)
    if level >= NEW_LIFE:
        rolling.close_life(real.lives, interest, terms, member, forward)
    for index in range(rolling.pensions_drawn(terms, member)):
        pension, run = (own.disabled, forward.disabled) if index else (own.retired, forward.retired)
        carried = real.lives.disabled if index else real.lives.retired
        for what in range(1, 2 + (terms.grant > 0.0) if own.spouse.exists else 0):
            _price(rises, run, what, own.rises, pension, carried, ledger)
        if level >= NEW_LIFE:
            status = DISABLED if index else max(int(member.status), RETIRED)
            changes = status == DISABLED and terms.form != INSTALMENTS
            until = NOW + member.end_age - member.age if changes else carried.end
            _price(rises, run, int(ANNUITY), own.rises, pension, carried, ledger)
            _count(rises, run, carried, int(member.age), status, until, ledger)
    for row in range(real.survivors.started.size if level >= NEW_TERMS else 0):
        if real.survivors.started[row]:
            pensions.load_survivor(real.assumed.rates, row, NOW, real.lives.survivor)
            pensions.load_survivor(real.assumed.rates, row, NOW, own.survivor)
            age = row // 2 + real.assumed.rates.youngest_spouse
            run, pension = forward.survivor, own.survivor
            for midyear in range(2):
                pension.midyear = midyear == 1
                pensions.value_annuity(interest, own.rises, pension)
                rolling.close_survivors(real, interest, row, midyear == 1, forward)
                _price(rises, run, int(ANNUITY), own.rises, pension, pension, ledger)
                _count(rises, run, pension, age, int(SURVIVOR), pension.end, ledger)
