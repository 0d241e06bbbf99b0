"""Draws a career: the state in which a member waits, the event that ends it, and what it brings.

The causes of a year act in turn: retirement, death, disablement, leaving. Each has the schedule's
probability given that the earlier ones have not acted, so each event has the schedule's own.
"""

from typing import Annotated, NamedTuple

from barwert.kernels.jit import step
from barwert.kernels.layout import NOW, VALUED, YEARS, Floats, Ints, Record, Records
from barwert.kernels.model.inputs import LUMP_SUM, PAYS, PENSION, Interest, Terms
from barwert.kernels.model.pensions import Spouse
from barwert.kernels.model.schedule import (
    AWARD,
    CAREER,
    DEATH,
    DISABILITY_BENEFIT,
    DISABILITY_GRANT,
    DISABILITY_REVERSION,
    DISABLEMENT,
    IN_SERVICE,
    LEAVING,
    LEFT,
    LEFT_DISABLED,
    OLD_AGE,
    RETIREMENT,
    RIGHT_ON_DISABLEMENT,
    RIGHT_ON_LEAVING,
    RIGHTS,
    STATES,
    SURVIVOR_BENEFIT,
    Amounts,
    Schedule,
)
from barwert.kernels.simulation.paths import (
    EXIT,
    OWN_LIFE,
    SPOUSES_LIFE,
    TURNOVER,
    Decrement,
    Paths,
    Queue,
    accumulate,
    after,
    entry,
    join,
    join_all,
    on_path,
    time_of,
)
from barwert.kernels.simulation.payments import (
    BEGINS,
    STARTS,
    PathPayments,
    new_pension,
    pay_capital,
    pay_once,
)
from barwert.kernels.simulation.pensions import (
    Family,
    Pensioner,
    bequeath,
    draw_pensions,
    spouse_at,
)

#: The four events that can end a wait. They take two bits beside the year.
_CAUSES = LEAVING + 1


class State(Record):
    """Where a member waits. ``exits`` has two steps a year: retirement, then disablement."""

    exits: Decrement
    deaths: Decrement
    waiting: Queue  # by step of ``exits``


class Person(Record):
    """The member at hand."""

    leaves: bool
    follows_prices: bool  # their pay does
    right: Annotated[Ints, (YEARS,)]  # the set of amounts that a year's leavers hold, or CAREER
    turnover: Decrement
    retired: Pensioner
    disabled: Pensioner
    family: Family


class Drawing(NamedTuple):
    """One thread's memory for a block of paths."""

    paths: Paths
    person: Person
    states: Records  # a State for each of the schedule's
    events: Records  # a Queue for each event up to LEAVING
    survivors: Records  # a Decrement for each row of Survivors, of size −1 until it is loaded
    payments: PathPayments


@step
def load_states(schedule: Schedule, scaled: bool, states: Records, out: Person) -> None:
    """The decrements of each state that the member can come to."""
    chances, years = schedule.probabilities, schedule.probabilities.retirement - NOW
    for state in range(STATES if schedule.units.offered[RIGHT_ON_DISABLEMENT] else LEFT + 1):
        own: State = states[state]
        for k in range(years + 1):
            t, of = NOW + k, chances.of[state]
            rest = chances.stay[state, t] + of[LEAVING, t]
            if state == IN_SERVICE:
                out.turnover.q[k] = of[LEAVING, t] / rest
            rest += of[DISABLEMENT, t]
            own.exits.q[2 * k], own.exits.q[2 * k + 1] = (
                of[RETIREMENT, t],
                of[DISABLEMENT, t] / rest,
            )
            own.deaths.q[k] = of[DEATH, t] / (rest + of[DEATH, t])
        accumulate(2 * years + 1, False, own.exits)
        accumulate(years, scaled, own.deaths)
    accumulate(years, False, out.turnover)
    out.leaves = out.turnover.survival[years] < 1.0


@step
def load_rights(amounts: Amounts, out: Person) -> None:
    """Which set of amounts each year's leavers hold."""
    for k in range(out.turnover.size):
        out.right[k] = CAREER
    for held in range(RIGHTS, amounts.sets):
        for t in range(max(amounts.left_from[held], NOW), amounts.left_until[held]):
            out.right[t - NOW] = held


@step
def _wait(state: State, serving: bool, paths: Paths, person: Person, events: Records) -> None:
    """Move each path that waits in this state to the event that ends the wait.

    Each cause has a short loop of its own, so that the processor can work on several paths at once.
    """
    queue, numbers, dying = state.waiting, paths.numbers, events[DEATH]
    for at in range(queue.size):
        path, start, _, _ = entry(queue, at)
        j = time_of(paths, path, state.exits, start, numbers[EXIT, path])
        queue.last[at] = _CAUSES * (j >> 1) + (j & 1)  # RETIREMENT or DISABLEMENT
    for path in range(queue.size if serving and person.leaves else 0):
        k = time_of(paths, path, person.turnover, 0, numbers[TURNOVER, path])
        queue.last[path] = min(queue.last[path], _CAUSES * k + LEAVING)
    first_death, last_rise = dying.size, max(state.deaths.size - 1, 0)
    for at in range(queue.size):
        path, start, held, amount = entry(queue, at)
        k, event, u = queue.last[at] >> 2, queue.last[at] & 3, numbers[OWN_LIFE, path]
        rest = after(paths, path, state.deaths, start >> 1, k + (event != RETIREMENT), u)
        dies = rest >= 1.0
        numbers[OWN_LIFE, path] = min(rest, u + (not dies))  # the dead keep theirs for the year
        k, event = k + dies * ((start >> 1) - k), event + dies * (DEATH - event)
        join(events[event], path, k, held, amount, True)
    for at in range(first_death, dying.size):
        path, start, _, _ = entry(dying, at)
        k = time_of(paths, path, state.deaths, start, numbers[OWN_LIFE, path])
        dying.time[at] = min(k, last_rise)
    for event in range(_CAUSES if serving and person.follows_prices else 0):
        ended: Queue = events[event]
        for at in range(ended.size):
            ended.amount[at] *= paths.prices[min(ended.time[at], last_rise), ended.path[at]]
    queue.size = 0


@step
def _pay_awards(interest: Interest, schedule: Schedule, amount: float, drawing: Drawing) -> None:
    """An award is paid if its day comes before the event that ends the service."""
    paths, day = drawing.paths, schedule.probabilities.award_day
    for k in range(schedule.probabilities.retirement - NOW + 1):
        due = amount * schedule.amounts.of[CAREER, AWARD, NOW + k]
        for event in range(_CAUSES if due != 0.0 else 0):
            queue: Queue = drawing.events[event]
            for at in range(queue.size):
                path, last, _, _ = entry(queue, at)
                moment = 0.0 if event == RETIREMENT else paths.numbers[SPOUSES_LIFE, path]
                if k < last or (k == last and day <= moment):
                    prices = paths.prices[k, path] if drawing.person.follows_prices else 1.0
                    pay_once(interest, path, k, day, due * prices, drawing.payments)


@step
def _leave(interest: Interest, schedule: Schedule, drawing: Drawing) -> None:
    """Half of a year's leavers hold their right from its start, and half from its end.

    As in the valuation, half a year's interest moves either to the middle of the year.
    """
    paths, person, queue = drawing.paths, drawing.person, drawing.events[LEAVING]
    serving, left, survival = (
        drawing.states[IN_SERVICE],
        drawing.states[LEFT],
        person.turnover.survival,
    )
    for at in range(queue.size if schedule.units.offered[RIGHT_ON_LEAVING] else 0):
        path, k, _, amount = entry(queue, at)
        late = int(2 * paths.numbers[TURNOVER, path] < survival[k] + survival[k + 1])
        root_v, u = interest.root_v[VALUED, NOW + k], paths.numbers[EXIT, path]
        amount *= schedule.amounts.kept[2 * late, NOW + k] * (1.0 / root_v if late else root_v)
        paths.numbers[EXIT, path] = after(paths, path, serving.exits, 0, 2 * k + 2, u)
        held = person.right[k]
        join(left.waiting, path, 2 * k + 1 + late, held, amount, (held != CAREER) & (amount != 0.0))
    queue.size = 0


@step
def _amount(schedule: Schedule, held: int, line: int, k: int) -> float:
    return float(schedule.amounts.of[held, line, NOW + k]) if schedule.units.offered[line] else 0.0


@step
def _start_pensions(
    interest: Interest,
    terms: Terms,
    schedule: Schedule,
    spouse: Spouse,
    line: int,
    drawing: Drawing,
) -> None:
    """Draw the pensions of this line, with the reversion and the grant of the next two."""
    paths, person, out, within = drawing.paths, drawing.person, drawing.payments, line != OLD_AGE
    queue: Queue = drawing.events[DISABLEMENT if within else RETIREMENT]
    pensioner, family = person.disabled if within else person.retired, person.family
    for at in range(queue.size):
        path, k, held, amount = entry(queue, at)
        queue.kind[at], unit = new_pension(paths, path, k, within, out)
        queue.amount[at] = amount * unit * _amount(schedule, held, line, k)
        family.reversion[at] = amount * unit * _amount(schedule, held, line + 1, k)
        family.grant[at] = amount * unit * _amount(schedule, held, line + 2, k)
    draw_pensions(pensioner, BEGINS if within else STARTS, paths, queue, out)
    bequeath(interest, terms, spouse, pensioner, paths, queue, family, out)


@step
def _leave_behind(
    interest: Interest,
    terms: Terms,
    spouse: Spouse,
    left: Floats,
    death: tuple[int, int, float, float],
    drawing: Drawing,
) -> None:
    """A death before any pension ran: its path, year, survivor's benefit and grant."""
    (path, k, benefit, grant), paths, out = death, drawing.paths, drawing.payments
    family = drawing.person.family
    present, lives = spouse_at(paths, path, family, k, spouse.present[NOW + k], left[NOW + k])
    if grant != 0.0 and present:
        pay_once(interest, path, k, 0.5, terms.grant * grant, out)
    if terms.form != LUMP_SUM:
        track, unit = new_pension(paths, path, k, True, out)
        join(family.widowed, path, k, track, benefit * unit, lives & (benefit != 0.0))
    elif present:
        pay_capital(interest, terms, path, k, 0.5, benefit, out)


@step
def _disable(
    interest: Interest, terms: Terms, schedule: Schedule, spouse: Spouse, drawing: Drawing
) -> None:
    """Disablement brings a benefit or leaves a right. Those who get a pension stay in the queue."""
    paths, disabled = drawing.paths, drawing.states[LEFT_DISABLED].waiting
    queue: Queue = drawing.events[DISABLEMENT]
    pays, keeps = terms.disablement == PAYS, schedule.units.offered[RIGHT_ON_DISABLEMENT]
    size, queue.size = queue.size, 0
    for at in range(size if pays or keeps else 0):
        path, k, held, amount = entry(queue, at)
        lives = on_path(paths, path, k, schedule.probabilities.survives_disablement[NOW + k])
        paths.numbers[OWN_LIFE, path] /= lives
        if pays and terms.form == LUMP_SUM:
            amount *= _amount(schedule, held, DISABILITY_BENEFIT, k)
            pay_capital(interest, terms, path, k, 0.5, amount, drawing.payments)
        elif not paths.numbers[OWN_LIFE, path] < 1.0:  # they die within the same year
            amount *= terms.disability_before
            benefit = amount * _amount(schedule, held, DISABILITY_REVERSION, k)
            death = path, k, benefit, amount * _amount(schedule, held, DISABILITY_GRANT, k)
            if spouse.exists:
                _leave_behind(interest, terms, spouse, spouse.left_by_disabled, death, drawing)
        elif keeps:
            if held == CAREER:
                held, amount = drawing.person.right[k], amount * schedule.amounts.kept[1, NOW + k]
            join(disabled, path, 2 * k + 2, held, amount, held != CAREER)
        else:
            join(queue, path, k, held, amount, terms.form == PENSION)


@step
def draw_career(
    interest: Interest,
    terms: Terms,
    schedule: Schedule,
    spouse: Spouse,
    held: int,
    amount: float,
    drawing: Drawing,
) -> None:
    """Follow someone who serves for the CAREER's amounts, or holds another set as a right."""
    paths, person, events, out = drawing.paths, drawing.person, drawing.events, drawing.payments
    first = IN_SERVICE if held == CAREER else LEFT
    join_all(drawing.states[first].waiting, paths, held, amount)
    for state in range(first, STATES):
        _wait(drawing.states[state], state == IN_SERVICE, paths, person, events)
        if state == IN_SERVICE and schedule.units.offered[AWARD]:
            _pay_awards(interest, schedule, amount, drawing)
        _leave(interest, schedule, drawing)
        _disable(interest, terms, schedule, spouse, drawing)
        if events[DISABLEMENT].size:
            _start_pensions(interest, terms, schedule, spouse, DISABILITY_BENEFIT, drawing)
    retiring, dying = events[RETIREMENT], events[DEATH]
    if terms.form == PENSION:
        _start_pensions(interest, terms, schedule, spouse, OLD_AGE, drawing)
    for at in range(retiring.size if terms.form == LUMP_SUM else 0):
        path, k, held, amount = entry(retiring, at)
        pay_capital(
            interest, terms, path, k, 0.0, amount * _amount(schedule, held, OLD_AGE, k), out
        )
    for at in range(dying.size if schedule.units.offered[SURVIVOR_BENEFIT] else 0):
        path, k, held, amount = entry(dying, at)
        death = path, k, amount * _amount(schedule, held, SURVIVOR_BENEFIT, k), 0.0
        _leave_behind(interest, terms, spouse, spouse.left, death, drawing)
    retiring.size = dying.size = 0
