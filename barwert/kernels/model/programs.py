"""Carries out a promise's formulas, each operation for all years at once.

The engine turns every promise into a program, whether it was written with keys or with formulas.
Instruction ``i`` puts its result into ``registers[i]``. Those that pay does not enter come first,
so the amounts on another pay need only the rest.

What cannot be computed becomes a NaN that names the instruction, and spreads only through the
branch that is taken.
"""

import math
from typing import Annotated

import numpy as np

from barwert.kernels.jit import step
from barwert.kernels.layout import NOW, TIMES, Flags, Floats, Ints, Record, Records
from barwert.kernels.model.inputs import Index
from barwert.kernels.model.operations import FACTS, SERIES, Operation
from barwert.kernels.model.recursion import in_blocks
from barwert.kernels.model.schedule import LINES, TIMINGS


class Instruction(Record):
    """``a``, ``b`` and ``c`` are earlier instructions, or say what to read or write."""

    operation: Index
    timing: Index
    a: Index
    b: Index
    c: Index
    value: float  # a constant, or the NaN for a failure; in a table's points, x
    second: float  # y


class Case(Record):
    """What a program reads, and which years and lines are wanted of it."""

    first: Annotated[Ints, (TIMINGS,)]
    end: Annotated[Ints, (TIMINGS,)]
    wanted: Annotated[Flags, (LINES,)]
    facts: Annotated[Floats, (FACTS,)]
    series: Annotated[Floats, (TIMINGS, SERIES, TIMES)]
    last_power: Annotated[Floats, (3, TIMES)]  # base, exponent, result


class Failure(Record):
    """The first amount that was no number, or negative."""

    found: bool
    line: Index
    year: Index
    amount: float


@step
def run(
    code: Records,
    start: int,
    case: Case,
    cells: Floats,
    vectors: tuple[Floats, Floats, Floats],
    registers: Floats,
    failure: Failure,
    out: Floats,
) -> None:
    """Fill ``out[line, t]`` by the instructions from ``start`` on."""
    r = registers
    for index in range(start, code.size):
        instruction: Instruction = code[index]
        operation, value, i = instruction.operation, instruction.value, index
        if operation == Operation.END:  # the tables' points follow
            return
        a, b, c = instruction.a, instruction.b, instruction.c
        first, end = case.first[instruction.timing], case.end[instruction.timing]
        if first >= end:
            continue
        years = in_blocks(first, end)
        if operation == Operation.AMOUNT:
            unsound = 0
            for t in in_blocks(first, end if case.wanted[c] else 0):
                amount = out[c, t] = r[a, t] * r[b, t] if r[b, t] != 0.0 else 0.0
                unsound += (first <= t) & (t < end) & ~((amount >= 0.0) & (amount < math.inf))
            if unsound:
                _note_failure(out[c], range(first, end), c, failure)
        elif operation == Operation.MULTIPLY:
            for t in years:
                r[i, t] = r[a, t] * r[b, t]
        elif operation == Operation.ADD:
            for t in years:
                r[i, t] = r[a, t] + r[b, t]
        elif operation == Operation.SUBTRACT:
            for t in years:
                r[i, t] = r[a, t] - r[b, t]
        elif operation == Operation.MINIMUM:
            for t in years:
                r[i, t] = r[a, t] if (r[a, t] < r[b, t]) | math.isnan(r[a, t]) else r[b, t]
        elif operation == Operation.MAXIMUM:
            for t in years:
                r[i, t] = r[a, t] if (r[a, t] > r[b, t]) | math.isnan(r[a, t]) else r[b, t]
        elif operation == Operation.SERIES:
            for t in years:
                r[i, t] = case.series[instruction.timing, a, t]
        elif operation <= Operation.CELL:
            if operation == Operation.FACT:
                value = case.facts[a]
            elif operation == Operation.CELL and not math.isnan(cells[a]):
                value = cells[a]
            for t in years:
                r[i, t] = value
        elif operation == Operation.CHOOSE:
            for t in years:
                chosen = r[b, t] if r[a, t] != 0.0 else r[c, t]
                r[i, t] = r[a, t] if math.isnan(r[a, t]) else chosen
        elif operation == Operation.TABLE:
            _interpolate(code[b:c], r[a], range(first, end), r[i])
        elif operation == Operation.VECTOR:
            for t in range(first, end):
                age = int(r[b, t])
                r[i, t] = vectors[a][age] if 0 <= age < vectors[a].size else value
        elif operation == Operation.POWER:
            for t in range(first, end):  # mostly the last member's, and slow to compute
                x, y, last = r[a, t], r[b, t], case.last_power
                if x != last[0, t] or y != last[1, t] or x == 0.0:
                    last[0, t], last[1, t], last[2, t] = x, y, x**y
                r[i, t] = _checked(x, y, last[2, t], value)
        elif operation == Operation.DIVIDE:
            for t in years:
                r[i, t] = _checked(r[a, t], r[b, t], r[a, t] / r[b, t], value)
        else:
            for t in years:
                r[i, t] = _test_or_round(operation, r[a, t], r[b, t])


@step
def _checked(x: float, y: float, result: float, failed: float) -> float:
    result = result if abs(result) < math.inf else failed
    return x if math.isnan(x) else y if math.isnan(y) else result


@step
def _test_or_round(operation: int, x: float, y: float) -> float:
    result = 1.0 if (x < y if operation == Operation.LESS else x == y) else 0.0
    if operation == Operation.FLOOR:
        result = np.floor(x)
    elif operation == Operation.ROUND:  # halves go away from 0, even if binary digits miss them
        result = math.copysign(np.floor(abs(x) + min(1e-15 * abs(x), 1e-6) + 0.5), x)
    return _checked(x, y, result, math.nan)


@step
def _interpolate(points: Records, at: Floats, years: range, out: Floats) -> None:
    """Linear between the points, and flat outside them."""
    index = 0
    for t in years:
        x = at[t]
        while index > 0 and x < points[index].value:
            index -= 1
        while index + 1 < points.size and x >= points[index + 1].value:
            index += 1
        left, right = points[index], points[min(index + 1, points.size - 1)]
        out[t] = x if math.isnan(x) else left.second
        if left.value < x < right.value:
            out[t] += (right.second - left.second) / (right.value - left.value) * (x - left.value)


@step
def _note_failure(amounts: Floats, years: range, line: int, failure: Failure) -> None:
    for t in years:
        if not failure.found and not 0.0 <= amounts[t] < math.inf:
            failure.found, failure.line, failure.year = True, line, t - NOW
            failure.amount = amounts[t]
