"""Draws a career: the state in which a member waits, the event that ends it, and what it brings.

The causes of a year act in turn: retirement, disablement, death, leaving. Each has the schedule's
probability given that the earlier ones have not acted, so each event has the schedule's own.
"""

from typing import Annotated, NamedTuple

from barwert.kernels.jit import inlined, step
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
    draw,
    join,
    on_path,
    time_of,
)
from barwert.kernels.simulation.payments import (
    BEGINS,
    STARTS,
    PathPayments,
    fetch,
    new_pension,
    pay_capital,
    pay_once,
)
from barwert.kernels.simulation.pensions import (
    Family,
    Pensioner,
    draw_pensions,
    end_pensions,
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
            rest += of[DEATH, t]
            own.deaths.q[k], own.exits.q[2 * k] = of[DEATH, t] / rest, of[RETIREMENT, t]
            own.exits.q[2 * k + 1] = of[DISABLEMENT, t] / (rest + of[DISABLEMENT, t])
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
def _set_out(
    state: State, leaves: bool, paths: Paths, turnover: Decrement, retiring: Queue
) -> None:
    """Most paths come through to the last year of retirement. Only the others need to wait."""
    years, numbers = state.deaths.size, paths.numbers
    fit, alive = state.exits.survival[2 * years], state.deaths.survival[years]
    stays = turnover.survival[years] if leaves else 1.0
    for path in range(paths.count):
        through = (numbers[EXIT, path] < fit) & (numbers[TURNOVER, path] < stays)
        through &= numbers[OWN_LIFE, path] < alive
        numbers[OWN_LIFE, path] /= alive if through else 1.0
        paths.time[path] = years * through
    retired = 0
    for path in range(paths.count):
        retiring.path[retired] = state.waiting.path[path - retired] = path
        retired += paths.time[path] > 0
    retiring.size, state.waiting.size = retired, paths.count - retired


@step
def _wait(state: State, leaves: bool, paths: Paths, turnover: Decrement, events: Records) -> None:
    """Move each path that waits in this state to the earliest of its events."""
    queue, numbers = state.waiting, paths.numbers
    for path in queue.path[: queue.size]:
        start = paths.time[path]
        j = time_of(paths, path, state.exits, start, EXIT)
        end = _CAUSES * (j >> 1) + (j & 1)  # RETIREMENT or DISABLEMENT
        if leaves:
            end = min(end, _CAUSES * time_of(paths, path, turnover, 0, TURNOVER) + LEAVING)
        years, u = (end + 1) >> 2, numbers[OWN_LIFE, path]  # only leaving follows the year's deaths
        k, numbers[OWN_LIFE, path] = draw(paths, path, state.deaths, start >> 1, years, u)
        end = min(end, _CAUSES * k + DEATH)
        paths.time[path] = end >> 2
        join(events[end & 3], path, True)
    queue.size = 0


@step
def _pay_awards(interest: Interest, schedule: Schedule, amount: float, drawing: Drawing) -> None:
    """An award is paid if its day comes before the event that ends the service."""
    paths, day = drawing.paths, schedule.probabilities.award_day
    last = schedule.probabilities.retirement - NOW
    for k in range(last + 1):
        due = amount * schedule.amounts.of[CAREER, AWARD, NOW + k]
        for event in range(_CAUSES if due != 0.0 else 0):
            queue: Queue = drawing.events[event]
            for path in queue.path[: queue.size]:
                moment = 0.0 if event == RETIREMENT else paths.numbers[SPOUSES_LIFE, path]
                if k < paths.time[path] or (k == paths.time[path] and (day <= moment or k == last)):
                    prices = paths.prices[k, path] if drawing.person.follows_prices else 1.0
                    pay_once(interest, path, k, day, due * prices, drawing.payments)


@step
def _leave(interest: Interest, schedule: Schedule, drawing: Drawing) -> None:
    """Half of a year's leavers hold their right from its start, and half from its end.

    As in the valuation, half a year's interest moves either to the middle of the year.
    """
    paths, person, queue = drawing.paths, drawing.person, drawing.events[LEAVING]
    exits, survival = drawing.states[IN_SERVICE].exits, person.turnover.survival
    for path in queue.path[: queue.size if schedule.units.offered[RIGHT_ON_LEAVING] else 0]:
        k, u = paths.time[path], paths.numbers[EXIT, path]
        late = int(2 * paths.numbers[TURNOVER, path] < survival[k] + survival[k + 1])
        root_v, held = interest.root_v[VALUED, NOW + k], person.right[k]
        kept = schedule.amounts.kept[2 * late, NOW + k] * (1.0 / root_v if late else root_v)
        paths.numbers[EXIT, path] = u / exits.survival[2 * k + 2]
        paths.time[path], paths.held[path] = 2 * k + 1 + late, held
        paths.amount[path] *= kept
        join(drawing.states[LEFT].waiting, path, (held != CAREER) & (kept != 0.0))
    queue.size = 0


@step
def _benefit(schedule: Schedule, line: int, paths: Paths, path: int) -> float:
    """What the set that the member holds gives in the year of their event."""
    held, t = paths.held[path], NOW + paths.time[path]
    return float(schedule.amounts.of[held, line, t]) if schedule.units.offered[line] else 0.0


@inlined
def _start_pensions(
    interest: Interest,
    terms: Terms,
    schedule: Schedule,
    spouse: Spouse,
    line: int,
    alike: int,
    drawing: Drawing,
) -> None:
    """Draw the pensions of this line, with the reversion and the grant of the next two.

    The queue's first paths, ``alike`` in number, have the amounts of the one that follows them.
    """
    paths, person, out, within = drawing.paths, drawing.person, drawing.payments, line != OLD_AGE
    queue: Queue = drawing.events[DISABLEMENT if within else RETIREMENT]
    pensioner, change = person.disabled if within else person.retired, BEGINS if within else STARTS
    for path in queue.path[alike : queue.size]:
        unit = new_pension(paths, path, within, out)
        of, held, t = schedule.amounts.of, paths.held[path], NOW + paths.time[path]
        paths.pension[path] = unit * of[held, line, t]
        paths.reversion[path] = unit * of[held, line + 1, t]
        paths.grant[path] = unit * of[held, line + 2, t]
        if within:
            fetch(paths.track[path], t - NOW, BEGINS, path, out)
    at = queue.path[alike]
    same = paths.track[at], paths.pension[at], paths.reversion[at], paths.grant[at]
    for path in queue.path[:alike]:
        paths.track[path], paths.pension[path], paths.reversion[path], paths.grant[path] = same
    draw_pensions(pensioner, change, paths, queue, out)
    end_pensions(interest, terms, spouse, pensioner, paths, queue, person.family, out)


@inlined
def _leave_behind(
    interest: Interest,
    terms: Terms,
    spouse: Spouse,
    left: Floats,
    death: tuple[int, float, float],
    drawing: Drawing,
) -> None:
    """A death before any pension ran: its path, survivor's benefit and grant."""
    (path, benefit, grant), paths, out = death, drawing.paths, drawing.payments
    family, k = drawing.person.family, paths.time[path]
    present = spouse_at(paths, path, family, k, spouse.present[NOW + k], left[NOW + k])
    if grant != 0.0 and present:
        pay_once(interest, path, k, 0.5, terms.grant * grant * paths.amount[path], out)
    if terms.form != LUMP_SUM:
        unit = new_pension(paths, path, True, out)
        paths.death[path], paths.reversion[path] = k, unit * benefit
        if paths.numbers[SPOUSES_LIFE, path] < 1.0 and benefit != 0.0:
            out.changes[paths.track[path], k, BEGINS, path] += unit * benefit
            join(family.widowed, path, True)
    elif present:
        pay_capital(interest, terms, paths, path, 0.5, benefit, out)


@step
def _disable(
    interest: Interest, terms: Terms, schedule: Schedule, spouse: Spouse, drawing: Drawing
) -> None:
    """Disablement brings a benefit or leaves a right. Those who get a pension stay in the queue."""
    paths, disabled = drawing.paths, drawing.states[LEFT_DISABLED].waiting
    queue: Queue = drawing.events[DISABLEMENT]
    pays, keeps = terms.disablement == PAYS, schedule.units.offered[RIGHT_ON_DISABLEMENT]
    size, queue.size = queue.size, 0
    for path in queue.path[: size if pays or keeps else 0]:
        k = paths.time[path]
        lives = on_path(paths, path, k, schedule.probabilities.survives_disablement[NOW + k])
        paths.numbers[OWN_LIFE, path] /= lives
        if pays and terms.form == LUMP_SUM:
            capital = _benefit(schedule, DISABILITY_BENEFIT, paths, path)
            pay_capital(interest, terms, paths, path, 0.5, capital, drawing.payments)
        elif not paths.numbers[OWN_LIFE, path] < 1.0:  # they die within the same year
            paths.amount[path] *= terms.disability_before
            benefit = _benefit(schedule, DISABILITY_REVERSION, paths, path)
            death = path, benefit, _benefit(schedule, DISABILITY_GRANT, paths, path)
            if spouse.exists:
                _leave_behind(interest, terms, spouse, spouse.left_by_disabled, death, drawing)
        elif keeps:
            if paths.held[path] == CAREER:
                paths.held[path] = drawing.person.right[k]
                paths.amount[path] *= schedule.amounts.kept[1, NOW + k]
            paths.time[path] = 2 * k + 2
            join(disabled, path, paths.held[path] != CAREER)
        else:
            join(queue, path, terms.form == PENSION)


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
    last_rise = max(schedule.probabilities.retirement - NOW - 1, 0)
    leaves = first == IN_SERVICE and person.leaves
    _set_out(drawing.states[first], leaves, paths, person.turnover, events[RETIREMENT])
    alike = 0 if paths.prices_move else max(events[RETIREMENT].size - 1, 0)
    for path in range(paths.count):
        paths.held[path], paths.amount[path] = held, amount
    for state in range(first, STATES):
        serving = state == IN_SERVICE
        _wait(drawing.states[state], serving and leaves, paths, person.turnover, events)
        for path in range(paths.count if serving and person.follows_prices else 0):
            paths.amount[path] *= paths.prices[min(paths.time[path], last_rise), path]
        if serving and schedule.units.offered[AWARD]:
            _pay_awards(interest, schedule, amount, drawing)
        _leave(interest, schedule, drawing)
        _disable(interest, terms, schedule, spouse, drawing)
        if events[DISABLEMENT].size:
            _start_pensions(interest, terms, schedule, spouse, DISABILITY_BENEFIT, 0, drawing)
    retiring, dying = events[RETIREMENT], events[DEATH]
    if terms.form == PENSION:
        _start_pensions(interest, terms, schedule, spouse, OLD_AGE, alike, drawing)
    for path in retiring.path[: retiring.size if terms.form == LUMP_SUM else 0]:
        pay_capital(
            interest, terms, paths, path, 0.0, _benefit(schedule, OLD_AGE, paths, path), out
        )
    for path in dying.path[: dying.size if schedule.units.offered[SURVIVOR_BENEFIT] else 0]:
        death = path, _benefit(schedule, SURVIVOR_BENEFIT, paths, path), 0.0
        _leave_behind(interest, terms, spouse, spouse.left, death, drawing)
    retiring.size = dying.size = 0
