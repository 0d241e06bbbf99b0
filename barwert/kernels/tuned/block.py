"""Up to eight careers that go through the years side by side, one in each lane.

They have the same life, spouse and pattern of promise, so they share the rates and the values of a
benefit of 1. They differ in service, in their census cells and in the promise's numbers.
"""

from typing import Annotated

from barwert.kernels.compiling.lanes import Lanes, each, read, where
from barwert.kernels.jit import inlined, step
from barwert.kernels.layout import CAREER_TIMES, LANES, NOW, TIMES, Floats, Ints, Record, Vector
from barwert.kernels.model import amounts
from barwert.kernels.model.amounts import Pay
from barwert.kernels.model.inputs import END, ON_BOTH, ON_PAY, RESULTS, Portfolio
from barwert.kernels.model.loading import Model
from barwert.kernels.model.operations import CEILING, PAY
from barwert.kernels.model.programs import Case, Formulas, larger, run
from barwert.kernels.model.schedule import AT_START, BENEFITS, MID_YEAR, Probabilities

Eight = Annotated[Floats, (LANES,)]
#: Rows of ``Block.found``, as in ``Standing``. ALL is no number if any of them is none.
VALUE, EARNED, EARNING, ANNUITY, VALUE_AT_START, ANNUITY_AT_START, HELD, ALL, FOUND = range(9)


class Block(Record):
    """The careers at hand. Lines of the schedule that rest on one amount make one ``term``."""

    enabled: bool
    lane: int  # of the member at hand
    begins: Annotated[Ints, (LANES + 1,)]  # by lane: the index of its first member
    end: int  # the index of the first member after the block
    case: Case
    origin: int  # of the first lane's program in the code
    parts: Annotated[Ints, (END + 1,)]  # of that program, from its start
    one_right: bool  # all leavers' amounts differ by their pay at most
    keeps_all: bool
    by_service: bool  # turnover
    service: Eight  # months
    per_possible: Eight  # 1 over the months until retirement
    vested: Eight  # the first year whose leavers keep a right
    start: Eight  # of the financing
    turnover: Annotated[Floats, (CAREER_TIMES, LANES)]
    terms: int
    result: Annotated[Ints, (BENEFITS,)]  # by term: its AMOUNT instruction
    term: Annotated[Ints, (BENEFITS,)]  # by line
    share: Annotated[Floats, (BENEFITS,)]  # by line: of the term's amount
    married: Vector
    unit: Annotated[Floats, (2, BENEFITS, TIMES)]  # by part and term: probability · unit value
    worth: Annotated[Floats, (2, 2, CAREER_TIMES, LANES)]  # of a career or a right, by timing
    rights: Annotated[Floats, (2, CAREER_TIMES, LANES)]  # at the ends of the year of leaving
    found: Annotated[Floats, (FOUND, LANES)]
    weight: Eight
    sums: Vector
    exposed: Annotated[Floats, (2, 2, CAREER_TIMES, LANES)]  # by timing and basis
    claims: Annotated[Floats, (BENEFITS, 2, CAREER_TIMES, LANES)]  # by term and basis


@inlined
def formulas_of(model: Model, portfolio: Portfolio, block: Block) -> Formulas:
    """The first lane's program of the amounts."""
    code = portfolio.code[block.origin :]
    return Formulas(code, block.case, portfolio.cells, portfolio.vectors, model.registers[1])


@step
def run_career(
    formulas: Formulas, chances: Probabilities, pay: Pay, first: int, block: Block
) -> None:
    """The amounts of those who stay. With one right, they are per pay of 1."""
    case = block.case
    case.leaving = 0
    case.first[AT_START], case.first[MID_YEAR] = max(chances.first_retirement, first), first
    if not block.one_right:
        amounts.follow_pay(pay, 0.0, case)
    run(formulas, 0, block.parts[RESULTS])


@step
def run_leavers(formulas: Formulas, chances: Probabilities, pay: Pay, t: int, block: Block) -> None:
    """The amounts of those who leave in the year ``t``, after a career's or earlier ones."""
    case = block.case
    if not case.leaving:  # what rests on pay alone, for all years of leaving at once
        case.first[AT_START] = NOW
        for year in range(NOW, chances.retirement):
            case.series[AT_START, PAY, year] = pay.pay[MID_YEAR, year]
            case.series[AT_START, CEILING, year] = pay.ceiling[MID_YEAR, year]
        run(formulas, block.parts[ON_PAY], block.parts[ON_BOTH])
    case.leaving = case.first[MID_YEAR] = t
    case.first[AT_START] = max(chances.first_retirement, t)
    run(formulas, block.parts[ON_BOTH], block.parts[RESULTS])


@step
def in_service(chances: Probabilities, t: int, block: Block) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A year's probabilities: of meeting its events, of staying, and of leaving early and late.

    The last two are multiplied by the share that is kept.
    """
    u = read(block.turnover, t) if block.by_service else each(chances.turnover[t])
    working, thinned = 1.0 - chances.retiring[t], 1.0 - u * 0.5
    stay = working * (1.0 - (u + (chances.disablement[t] + chances.death[t]) * thinned))
    early = late = where(read(block.vested) <= t, u * 0.5, 0.0)
    if not block.keeps_all:
        served = read(block.service) + 12 * (t - NOW)
        early = early * larger(served, 0.0) * read(block.per_possible)
        late = late * larger(served + 12.0, 0.0) * read(block.per_possible)
    return thinned, stay, early, working * late


@step
def pay_of(pay: Pay, timing: int, t: int, block: Block) -> float:
    """What the amounts that were run are still to be multiplied by."""
    return float(pay.pay[timing, t]) if block.one_right else 1.0


@step
def pro_rata(months: int, block: Block) -> tuple[Lanes, Lanes]:
    """The share earned of an event that is so many months away, and what the next year adds."""
    served = read(block.service)
    per_month = 1.0 / (served + months)
    earned = served * per_month if months > 0 else each(1.0)
    return earned, ((served + 12.0) * per_month if months > 12 else each(1.0)) - earned
