"""Carries out a promise's formulas, each operation for many cases at once.

The engine turns every promise into a program, whether it was written with keys or with formulas.
Instruction ``i`` puts its result into ``registers[i]``. Those that pay does not enter come first,
so the amounts on another pay need only the rest. A register has a cell for each year, or eight
where careers run side by side. A value that is the same in all years has only the first eight.

What cannot be computed becomes a NaN that names the instruction, and spreads only through the
branch that is taken.
"""

import math
from typing import Annotated, NamedTuple

from barwert.kernels.compiling.lanes import Lanes, each, floor, read, some, where, write
from barwert.kernels.jit import step
from barwert.kernels.layout import CAREER_TIMES, LANES, TIMES, Floats, Ints, Record, Records
from barwert.kernels.model.inputs import Index, Vectors
from barwert.kernels.model.operations import BY_PAY, FACTS, MONTHS, SERIES, SERVED, Operation
from barwert.kernels.model.schedule import TIMINGS

CELLS, _POWERS = CAREER_TIMES * LANES, 4
_VALUE, _SECOND, _SLOPE = range(0, 3 * LANES, LANES)
#: The mask and the base of an amount, then those of its factor.
Place = tuple[int, int, int, int]


class Instruction(Record):
    """``a``, ``b`` and ``c`` are earlier instructions, or say what to read or write."""

    operation: Index
    timing: Index
    varies: Index  # BY_YEAR, BY_PAY, both or neither
    a: Index
    b: Index
    c: Index
    #: A constant, or the NaN for a failure. A table's point is (value, second). An AMOUNT's line
    #: gets the share ``value + second · spouse_share`` of it.
    value: float
    second: float
    slope: float  # from a table's point on


class Case(Record):
    """What a program reads, and which years are wanted of it."""

    first: Annotated[Ints, (TIMINGS,)]
    end: Annotated[Ints, (TIMINGS,)]
    careers: int  # side by side; 0 for a single one, whose years are side by side
    leaving: int  # unless 0, the year whose pay counts for all events of those careers
    shift: Annotated[Ints, (LANES,)]  # how much later in the code a career's own numbers stand
    shifted: int  # the lanes up to the last one with a shift
    row: Annotated[Ints, (LANES,)]  # in the census
    vector: Annotated[Ints, (LANES,)]  # in Vectors
    facts: Annotated[Floats, (FACTS, LANES)]
    series: Annotated[Floats, (TIMINGS, SERIES, TIMES)]
    last_power: Annotated[Floats, (_POWERS, 3, CELLS)]  # base, exponent, result


class Formulas(NamedTuple):
    """One program, with what it reads and the memory that it works in."""

    code: Records
    case: Case
    cells: Floats
    vectors: Vectors
    registers: Floats


@step
def cells_of(instruction: Instruction, leaving: int) -> tuple[int, int]:
    """Where a register holds its value for the cell ``t``: at ``(t & mask) + base``."""
    if leaving and instruction.varies == BY_PAY:
        return 0, leaving * LANES
    return -1 if instruction.varies else 0, 0


@step
def run(formulas: Formulas, start: int, stop: int) -> None:
    """Carry out these instructions."""
    code, case, r = formulas.code, formulas.case, formulas.registers
    width = LANES if case.careers else 1
    for i in range(start, stop):
        instruction: Instruction = code[i]
        operation, value = instruction.operation, instruction.value
        a, b, c = instruction.a, instruction.b, instruction.c
        first, end = case.first[instruction.timing], case.end[instruction.timing]
        if first >= end:
            continue
        first, end = (first * width & -LANES, end * width) if instruction.varies else (0, LANES)
        if operation == Operation.CONSTANT:
            _own_numbers(code, case, i, r[i])
            continue
        if operation <= Operation.SERIES:
            _fetch(instruction, case, formulas.cells, first, end, r[i])
            continue
        (m, x), (n, y) = cells_of(code[a], case.leaving), cells_of(code[b], case.leaving)
        if operation == Operation.MULTIPLY:
            for t in range(first, end, LANES):
                write(r, i, t, read(r, a, (t & m) + x) * read(r, b, (t & n) + y))
        elif operation == Operation.ADD:
            for t in range(first, end, LANES):
                write(r, i, t, read(r, a, (t & m) + x) + read(r, b, (t & n) + y))
        elif operation == Operation.SUBTRACT:
            for t in range(first, end, LANES):
                write(r, i, t, read(r, a, (t & m) + x) - read(r, b, (t & n) + y))
        elif operation == Operation.MINIMUM:
            for t in range(first, end, LANES):
                p, q = read(r, a, (t & m) + x), read(r, b, (t & n) + y)
                write(r, i, t, where(p == p, where(p < q, p, q), p))
        elif operation == Operation.MAXIMUM:
            for t in range(first, end, LANES):
                p, q = read(r, a, (t & m) + x), read(r, b, (t & n) + y)
                write(r, i, t, where(p == p, where(p > q, p, q), p))
        elif operation == Operation.CHOOSE:
            o, z = cells_of(code[c], case.leaving)
            for t in range(first, end, LANES):
                p, q = read(r, a, (t & m) + x), read(r, b, (t & n) + y)
                write(r, i, t, where(p == p, where(p != 0.0, q, read(r, c, (t & o) + z)), p))
        elif operation == Operation.DIVIDE:
            for t in range(first, end, LANES):
                p, q = read(r, a, (t & m) + x), read(r, b, (t & n) + y)
                write(r, i, t, _checked(p / q, p, q, value))
        elif operation == Operation.TABLE:
            _interpolate(code, case, r, i, first, end)
        elif operation == Operation.VECTOR:
            given = formulas.vectors.retirement if c == 0 else formulas.vectors.disability
            given = formulas.vectors.death if c == 2 else given
            for t in range(first, end):
                age, row = r[a, t], case.vector[min(t % LANES, max(case.careers - 1, 0))]
                r[i, t] = given[row, int(age)] if 0.0 <= age < given.shape[1] else value
        else:
            for t in range(first, end, LANES):
                p, q = read(r, a, (t & m) + x), read(r, b, (t & n) + y)
                if operation == Operation.POWER:
                    found = _power(p, q, case.last_power[i % _POWERS], t)
                else:
                    found = _test(operation, p, q)
                write(r, i, t, _checked(found, p, q, value))


@step
def _checked(found: Lanes, p: Lanes, q: Lanes, failure: float) -> Lanes:
    """The result, unless an operand has failed before or it fails now."""
    return where(p == p, where(q == q, where(found - found == 0.0, found, failure), q), p)


@step
def _own_numbers(code: Records, case: Case, i: int, out: Floats) -> None:
    """The three numbers of an instruction, as the promise in each lane has them."""
    write(out, _VALUE, code[i].value)
    write(out, _SECOND, code[i].second)
    write(out, _SLOPE, code[i].slope)
    for lane in range(1, case.shifted):
        own: Instruction = code[i + case.shift[lane]]
        out[_VALUE + lane], out[_SECOND + lane] = own.value, own.second
        out[_SLOPE + lane] = own.slope


@step
def _fetch(
    instruction: Instruction, case: Case, cells: Floats, first: int, end: int, out: Floats
) -> None:
    """The operations that read what is given."""
    operation, a = instruction.operation, instruction.a
    if operation == Operation.FACT:
        write(out, 0, _fact(case, a))
    elif operation == Operation.CELL:
        for lane in range(LANES):
            cell = cells[case.row[min(lane, max(case.careers - 1, 0))], a]
            out[lane] = instruction.value if math.isnan(cell) else cell
    else:
        timing, served = instruction.timing, _fact(case, SERVED)
        for t in range(first, end, LANES):
            if case.careers:
                found = each(case.series[timing, a, t >> 3])
            else:
                found = read(case.series, timing, a, t)
            write(out, t, larger(served + found, 0.0) if a == MONTHS else found)


@step
def _fact(case: Case, fact: int) -> Lanes:
    return read(case.facts, fact) if case.careers else each(case.facts[fact, 0])


@step
def larger(a: Lanes, b: float) -> Lanes:
    """``max`` in each lane."""
    return where(a > b, a, b)


@step
def _power(x: Lanes, y: Lanes, last: Floats, t: int) -> Lanes:
    """Powers are slow to compute, and mostly those of the last member or of the lane before."""
    if some((x != read(last, 0, t)) | (y != read(last, 1, t)) | (x == 0.0)):
        write(last, 0, t, x)
        write(last, 1, t, y)
        for at in range(t, t + LANES):
            same = at > t and last[0, at] == last[0, at - 1] and last[1, at] == last[1, at - 1]
            last[2, at] = last[2, at - 1] if same else last[0, at] ** last[1, at]
    return read(last, 2, t)


@step
def _test(operation: int, x: Lanes, y: Lanes) -> Lanes:
    if operation == Operation.FLOOR:
        return floor(x)
    if operation == Operation.ROUND:  # halves go away from 0, even if binary digits miss them
        sign = where(x < 0.0, -1.0, 1.0)
        slack = 1e-15 * (sign * x)
        return sign * floor(sign * x + where(slack < 1e-6, slack, 1e-6) + 0.5)
    return where(x < y if operation == Operation.LESS else x == y, 1.0, 0.0)


@step
def _interpolate(code: Records, case: Case, r: Floats, i: int, first: int, end: int) -> None:
    """Linear between a table's points, and flat outside them."""
    lowest = highest = index = code[i].c
    _own_numbers(code, case, lowest, r[lowest])
    while not code[highest].c:  # which marks the last point
        highest += 1
        _own_numbers(code, case, highest, r[highest])
    for t in range(first, end, LANES):
        x = read(r, code[i].a, t)
        while index > lowest and some(x < read(r, index, _VALUE)):
            index -= 1
        found = where(x == x, read(r, index, _SECOND), x)
        while True:
            at, y, slope = read(r, index, _VALUE), read(r, index, _SECOND), read(r, index, _SLOPE)
            found = where(x >= at, where(slope != 0.0, y + slope * (x - at), y), found)
            if index == highest or not some(x >= read(r, index + 1, _VALUE)):
                break
            index += 1
        write(r, i, t, found)


@step
def place_of(code: Records, result: Instruction, leaving: int) -> Place:
    """Where the registers hold what an AMOUNT names, and its factor."""
    (m, x), (n, y) = cells_of(code[result.a], leaving), cells_of(code[result.b], leaving)
    return m, x + result.a * CELLS, n, y + result.b * CELLS


@step
def amount_at(r: Floats, place: Place, t: int) -> Lanes:
    """An amount times its factor. A factor of 0 needs no amount."""
    m, x, n, y = place
    amount, factor = read(r, 0, (t & m) + x), read(r, 0, (t & n) + y)
    return where(factor != 0.0, amount * factor, 0.0)
