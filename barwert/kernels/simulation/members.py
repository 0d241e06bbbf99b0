"""The entry kernel of a simulation: one measure's payments on a block of paths."""

import math

import numpy as np
from numpy.typing import NDArray

from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import ACTIVE, DEFERRED, NOW
from barwert.kernels.model import loading, methods
from barwert.kernels.model.inputs import (
    ANNIVERSARY,
    COLLECTIVE,
    INSTALMENTS,
    PENSION,
    TEILWERT,
    Interest,
    Member,
    Portfolio,
    Promise,
    Terms,
)
from barwert.kernels.model.loading import NEW_CAREER, NEW_LIFE, NEW_SPOUSE, NEW_TERMS, Model
from barwert.kernels.model.pensions import Spouse, load_survivor
from barwert.kernels.model.schedule import CAREER, FROZEN, RETIREMENT
from barwert.kernels.simulation.careers import Drawing, draw_career, load_rights, load_states
from barwert.kernels.simulation.paths import accumulate
from barwert.kernels.simulation.payments import STARTS, open_tracks, pay_pensions
from barwert.kernels.simulation.pensions import (
    draw_pensions,
    draw_survivors,
    end_pensions,
    load_deaths,
    load_pensioner,
)
from barwert.kernels.simulation.philox import Word, fill_uniform


@kernel
def draw_members(
    portfolio: Portfolio, model: Model, persons: NDArray[np.uint64], drawing: Drawing
) -> None:
    """Add all members' payments to ``drawing.payments``. ``persons`` has each row's hashed id."""
    members, lives, schedule = portfolio.members, model.lives, model.career.schedule
    paths, person, out = drawing.paths, drawing.person, drawing.payments
    seed, first, level = Word(paths.seed), Word(paths.first), NEW_TERMS
    for index in range(members.size):
        member: Member = members[index]
        terms: Terms = portfolio.terms[member.terms]
        promise: Promise = portfolio.promises[member.promise]
        interest: Interest = model.assumed.interest[terms.interest]
        extra, waiting = loading.extra_of(portfolio, member), member.status <= DEFERRED
        if level >= NEW_SPOUSE:
            loading.load_lives(model, terms, member, level)
            _load_lives(model, terms, member, level, drawing)
        if level >= NEW_CAREER and waiting:
            loading.load_career(model, portfolio, member)
            by_service = terms.form == ANNIVERSARY or model.assumed.turnover.shape[2] > 1
            if level >= NEW_LIFE or by_service:
                load_states(schedule, paths.mortality_moves, drawing.states, person)
            load_rights(schedule.amounts, person)
            on_pay = member.status == ACTIVE and promise.pay_years > 0 and promise.conversion < 0
            person.follows_prices = paths.prices_move and on_pay

        # A frozen pension is a right of its own, drawn with the same numbers.
        frozen = waiting and promise.frozen and extra.frozen != 0.0
        for held in range(CAREER, FROZEN + frozen):
            fill_uniform(seed, persons[member.row], first, paths.count, paths.numbers)
            if waiting:
                amount = extra.frozen if held == FROZEN else member.amount
                draw_career(interest, terms, schedule, lives.spouse, held, amount, drawing)
            else:
                amounts = methods.pension_amounts(lives.rises, promise, member, extra)
                _draw_pensioner(interest, terms, lives.spouse, amounts, drawing)
            draw_survivors(lives.spouse, drawing.survivors, paths, person.family.widowed, out)
        level = loading.next_level(portfolio, index)
    pay_pensions(model.assumed.interest[out.interest], paths, out)


@step
def _draw_pensioner(
    interest: Interest,
    terms: Terms,
    spouse: Spouse,
    amounts: tuple[int, float, float],
    drawing: Drawing,
) -> None:
    """A pension that is in payment today, with its phase, amount and reversion."""
    (h, own, survivor), paths, out = amounts, drawing.paths, drawing.payments
    queue, person, out.used[h] = drawing.events[RETIREMENT], drawing.person, 1
    queue.size = paths.count
    for path in range(paths.count):
        queue.path[path], paths.time[path], paths.track[path], paths.pension[path] = path, 0, h, own
        paths.reversion[path], paths.grant[path] = survivor, own
    draw_pensions(person.retired, STARTS, paths, queue, out)
    end_pensions(interest, terms, spouse, person.retired, paths, queue, person.family, out)


@step
def _load_lives(model: Model, terms: Terms, member: Member, level: int, drawing: Drawing) -> None:
    """The decrements of the lives that the model has just loaded."""
    lives, person, out = model.lives, drawing.person, drawing.payments
    scaled, spouse = drawing.paths.mortality_moves, lives.spouse
    for_life = terms.form == PENSION or member.status > DEFERRED
    if level >= NEW_TERMS:
        _use_tracks(model, terms, drawing)
    if level >= NEW_LIFE and for_life:
        load_pensioner(lives.retired, 1.0, scaled, person.retired)
        out.years = max(out.years, person.retired.deaths.size)
    if level >= NEW_LIFE and loading.draws_disability(terms, member):
        load_pensioner(lives.disabled, terms.disability_before, scaled, person.disabled)
    if not spouse.exists:
        return
    retirement = model.career.schedule.probabilities.retirement
    years = (lives.retired.end if for_life else retirement) - NOW
    person.family.named = member.spouse < COLLECTIVE
    if person.family.named:
        for k in range(years):
            person.family.deaths.q[k] = 1.0 - spouse.alive[NOW + k]
        accumulate(years, scaled, person.family.deaths)
    for t in range(NOW, NOW + years if for_life and terms.survivors else 0):
        deaths = drawing.survivors[spouse.row[t]]
        if spouse.left[t] > 0.0 and deaths.size < 0:
            load_survivor(model.assumed.rates, spouse.row[t], NOW, lives.survivor)
            load_deaths(lives.survivor, scaled, deaths)
            out.years = max(out.years, deaths.size)


@step
def _use_tracks(model: Model, terms: Terms, drawing: Drawing) -> None:
    """Pay the pensions gathered so far, unless the next ones rise and are discounted like them."""
    measure, rises, out = model.assumed.measure, model.lives.rises, drawing.payments
    guaranteed = measure.counts_guarantees and not math.isnan(terms.guaranteed)
    fixed = guaranteed or terms.form == INSTALMENTS or measure.method == TEILWERT
    indexed = drawing.paths.prices_move and not fixed
    same = rises.phases == out.rises.phases and rises.factor == out.rises.factor
    if not (same and terms.interest == out.interest and indexed == out.indexed):
        pay_pensions(model.assumed.interest[out.interest], drawing.paths, out)
        open_tracks(rises, terms.interest, indexed, out)
