"""Eight careers read forward, to the same claims as the model's."""

from barwert.kernels.compiling.lanes import Lanes, each, read, some, total, where, write
from barwert.kernels.jit import step
from barwert.kernels.layout import ACTIVE, LANES, NOW, PAID, VALUED
from barwert.kernels.model import methods
from barwert.kernels.model.claims import Claims
from barwert.kernels.model.inputs import Interest, Member, Portfolio
from barwert.kernels.model.loading import NEW_PATTERN, Career, Model
from barwert.kernels.model.programs import Formulas, Instruction, amount_at, place_of
from barwert.kernels.model.recursion import weighted
from barwert.kernels.model.schedule import (
    AT_START,
    AWARD,
    EVENT,
    LEFT,
    MID_YEAR,
    RIGHT_ON_LEAVING,
    TIMING,
    Probabilities,
    Schedule,
    event_times,
)
from barwert.kernels.tuned import block as lanes
from barwert.kernels.tuned.block import Block


@step
def add(
    model: Model, portfolio: Portfolio, member: Member, level: int, block: Block, out: Claims
) -> None:
    """Follow the block that ends with this member. The next one differs by this ``level``."""
    interest = model.assumed.interest[portfolio.terms[member.terms].interest]
    earned_only = methods.is_unit_credit(model.assumed.measure) and member.status == ACTIVE
    _roll(lanes.formulas_of(model, portfolio, block), interest, model.career, earned_only, block)
    write(block.weight, 0, 0.0)
    if level >= NEW_PATTERN:
        _start(model.career.schedule, block, out)


@step
def _roll(
    formulas: Formulas, interest: Interest, career: Career, earned_only: bool, block: Block
) -> None:
    """Add the amounts that are exposed to each year's events to ``block.claims``."""
    chances, present, pay = career.schedule.probabilities, read(block.weight), career.pay
    for t in range(NOW, chances.retirement + 1):
        if t >= chances.first_retirement:
            share = lanes.pro_rata(12 * (t - NOW), block)[0] if earned_only else each(1.0)
            for basis in range(2):
                retiring = present * share * lanes.pay_of(pay, AT_START, t, block)
                write(block.exposed, AT_START, basis, t, retiring)
        share = lanes.pro_rata(12 * (t - NOW) + 6, block)[0] if earned_only else each(1.0)
        thinned, stay, early, late = lanes.in_service(chances, t, block)
        serving, present = present * share * lanes.pay_of(pay, MID_YEAR, t, block), present * stay
        for basis in range(2):
            write(block.exposed, MID_YEAR, basis, t, serving * thinned)
        write(block.rights, 0, t, serving * early)
        write(block.rights, 1, t, serving * late)
    if block.one_right:
        if career.schedule.units.offered[RIGHT_ON_LEAVING]:
            _follow(interest, chances, NOW, chances.retirement, True, block)
        _claim(formulas, block)
        return
    lanes.run_career(formulas, chances, pay, NOW, block)
    _claim(formulas, block)
    for t in range(NOW, chances.retirement):
        if some((read(block.rights, 1, t) != 0.0) & (read(block.weight) != 0.0)):
            lanes.run_leavers(formulas, chances, pay, t, block)
            _follow(interest, chances, t, t + 1, False, block)
            _claim(formulas, block)


@step
def _follow(
    interest: Interest, chances: Probabilities, first: int, until: int, adds: bool, block: Block
) -> None:
    """Expose the leavers of these years, beside those in service or in their place."""
    valued = paid = each(0.0)
    for t in range(first, chances.retirement + 1):
        early = late = each(0.0)
        if t < until:
            early, late = read(block.rights, 0, t), read(block.rights, 1, t)
        if t >= chances.first_retirement:
            _expose(AT_START, t, valued, paid, adds, block)
        root = interest.root_v[VALUED, t]
        valued, paid = valued + early * root, paid + early
        _expose(MID_YEAR, t, valued, paid, adds, block)
        valued = valued * chances.stay[LEFT, t] + late * (1.0 / root)
        paid = paid * chances.stay[LEFT, t] + late


@step
def _expose(timing: int, t: int, valued: Lanes, paid: Lanes, adds: bool, block: Block) -> None:
    out = block.exposed
    write(out, timing, VALUED, t, valued + read(out, timing, VALUED, t) if adds else valued)
    write(out, timing, PAID, t, paid + read(out, timing, PAID, t) if adds else paid)


@step
def _claim(formulas: Formulas, block: Block) -> None:
    case, code, counts = block.case, formulas.code, read(block.weight) != 0.0
    for term in range(block.terms):
        result: Instruction = code[block.result[term]]
        timing, place = result.timing, place_of(code, result, case.leaving)
        for t in range(max(case.first[timing], NOW), case.end[timing]):
            amount = amount_at(formulas.registers, place, t * LANES)
            for basis in range(2):
                exposed = read(block.exposed, timing, basis, t)
                claim = where(counts & (exposed != 0.0), exposed * amount, 0.0)
                write(block.claims, term, basis, t, read(block.claims, term, basis, t) + claim)


@step
def _start(schedule: Schedule, block: Block, out: Claims) -> None:
    """Move ``block.claims`` to the benefits that they start."""
    chances, sums = schedule.probabilities, block.sums
    for term in range(block.terms):
        for basis in range(2):
            summed = False
            for line in range(AWARD):
                if schedule.units.offered[line] and block.term[line] == term:
                    years = event_times(chances, TIMING[EVENT[line]], NOW)
                    for t in range(years.start, 0 if summed else years.stop):
                        sums[t] = total(read(block.claims, term, basis, t))
                        write(block.claims, term, basis, t, 0.0)
                    for t in years:
                        chance = block.share[line] * chances.of[LEFT, EVENT[line], t]
                        out.started[basis, line, t] += weighted(sums[t], chance)
                    summed = True
