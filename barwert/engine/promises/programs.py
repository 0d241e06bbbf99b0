"""A promise's formulas as the kernels' instructions, and what the kernels may assume of them."""

from bisect import bisect_left
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from barwert.engine.language.graph import Graph, Node, Points, Value, text_number
from barwert.engine.promises.formulas import Lines, Promised, Variant
from barwert.engine.settings.plan import Plan
from barwert.kernels.layout import Ints, Records
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.operations import (
    BY_BOTH,
    BY_PAY,
    BY_YEAR,
    CEILING,
    ELAPSED,
    MONTHS,
    PAY,
    SPOUSE_SHARE,
    Operation,
)
from barwert.kernels.model.programs import Instruction

_PAY, _CEILING, _MONTHS, _ELAPSED = (
    Node(Operation.SERIES, (), name) for name in (PAY, CEILING, MONTHS, ELAPSED)
)
_SPOUSE_SHARE = Node(Operation.FACT, (), SPOUSE_SHARE)
_QUIET_NAN = 0x7FF8 << 48
#: Stands for a plan's own number while a pattern is translated. Multiples stand for further ones.
_STAND_IN = 1.234_567_890_123e200
_CAUSES = {
    Operation.DIVIDE: "division_by_zero",
    Operation.POWER: "infinite_power",
}


@dataclass(frozen=True)
class Program:
    """The instructions for one plan and variant."""

    code: Records
    bounds: Ints  # as ``Promise.programs``
    #: The census columns that CELL instructions name by their position.
    columns: tuple[str, ...]
    #: The column that all amounts are proportional to, and that the code takes as 1.
    base: str | None
    on_pay: bool
    proportional: bool  # to pay
    shared: bool
    #: By the number that a failure carries: the census column, the message's code and its place.
    causes: Mapping[int, tuple[str, str, str]]
    #: The instructions that hold a constant or begin a table's points, with that number or table.
    numbers: Sequence[tuple[int, Hashable]]
    #: The same for programs that differ only in their constants and their tables' points.
    pattern: Hashable


def failure_number(amount: float) -> int:
    """The key of ``Program.causes`` that a NaN carries."""
    return int(np.float64(amount).view(np.int64)) & (1 << 48) - 1


def program_of(plan: Plan, variant: Variant) -> Program:
    """A promise's program. Plans that differ only in their scales share one translation."""
    if plan.base not in ("pension", "salary"):
        return _translated(plan, variant)
    own: dict[Hashable, Any] = {}
    pattern: dict[str, Any] = {"retirement_age": None, "wording": None}
    for key, points in (("scale", plan.scale), ("scale_above", plan.scale_above)):
        if points and (len(points) > 1 or points[0][1] not in (0, 1)):  # 0 and 1 simplify the code
            number = _STAND_IN * (len(own) + 1)
            pattern[key] = tuple((float(years), number) for years in range(len(points)))
            own |= {number: points[0][1], pattern[key]: points}
    program = _translated(plan.model_copy(update=pattern), variant)
    code = program.code.copy()
    for at, stand_in in program.numbers:
        if isinstance(meant := own.get(stand_in), tuple):
            code[at : at + len(meant)] = _point_rows(meant)
        elif meant is not None:
            code["value"][at] = meant
    return replace(program, code=code)


@lru_cache(maxsize=4096)
def _translated(plan: Plan, variant: Variant) -> Program:
    """That takes about a millisecond, and needs no compiler."""
    promised = Promised(plan, variant)
    graph, serving = promised.graph, variant.role == "serving"
    parts = [promised.amounts(), _compared(promised) if serving else {}]
    amounts = [amount for part in parts for amount, _ in part.values()]
    factors = [factor for _, factor in parts[0].values()]
    read = [graph.nodes[value] for value in graph.needed([*amounts, *factors])]
    cells = [node for node in read if node.operation in (Operation.CELL, Operation.VECTOR)]
    lone = cells[0] if len(cells) == 1 and cells[0].detail in ("salary", "pension") else None
    base = lone if lone and graph.proportional(amounts, lone) else None
    shared = (base is not None or not cells) and not (serving and plan.base == "contribution")
    on_pay = _PAY in read or _CEILING in read
    proportional = not on_pay or (_CEILING not in read and graph.proportional(amounts, _PAY))
    assembly = Assembly(graph, promised.users.places, base)
    for part in parts:
        assembly.add(part)
    if "frozen_pension" in variant.own:
        frozen = Promised(plan, Variant("frozen", disability_pension=variant.disability_pension))
        assembly.add(frozen.amounts(), frozen.graph)
    else:
        assembly.add({})
    return Program(
        assembly.code(),
        np.array(assembly.bounds),
        tuple(assembly.columns),
        str(base.detail) if base else None,
        on_pay and plan.base != "contribution",
        proportional,
        shared,
        assembly.causes,
        assembly.numbers,
        assembly.pattern(),
    )


def _point_rows(points: Points) -> list[Sequence[Any]]:
    slopes = [(y1 - y0) / (x1 - x0) if x1 > x0 else 0 for (x0, y0), (x1, y1) in pairwise(points)]
    return [
        (Operation.POINT, 0, 0, 0, 0, index == len(slopes), x, y, slope)
        for index, ((x, y), slope) in enumerate(zip(points, [*slopes, 0], strict=True))
    ]


def _as_share(graph: Graph, amount: Value) -> tuple[Value, float, float]:
    """An amount as ``(fixed + married · spouse_share)`` times another, which lines can share."""
    fixed, married = 1.0, 0.0
    while (node := graph.nodes[amount]).operation == Operation.MULTIPLY:
        share, rest = node.operands
        number = graph.known(share)
        if isinstance(number, int | float) and 0 < number < _STAND_IN:
            fixed, married = fixed * number, married * number
        elif graph.nodes[share] == _SPOUSE_SHARE and not married:
            fixed, married = 0.0, fixed
        else:
            break
        amount = rest
    return amount, fixed, married


def _compared(promised: Promised) -> Lines:
    """What attribution compares: nothing below 0, and no share, since that cancels out."""
    graph, zero, one = promised.graph, promised.graph.constant(0), promised.graph.constant(1)
    return {
        line: (graph.add(Operation.MAXIMUM, _as_share(graph, amount)[0], zero), one)
        for line, amount in promised.attributed().items()
    }


class Assembly:
    """Programs, one after another. ``base`` is a cell to take as 1."""

    def __init__(self, graph: Graph, places: Mapping[str, str], base: Node | None = None):
        self._graph, self._places, self._base = graph, places, base
        self._rows: list[Sequence[Any]] = []
        self.bounds: list[tuple[int, ...]] = []
        self.columns: dict[str, int] = {}
        self.causes: dict[int, tuple[str, str, str]] = {}
        self.numbers: list[tuple[int, Hashable]] = []

    def code(self) -> Records:
        """All instructions."""
        return np.array([tuple(row) for row in self._rows], Instruction.dtype)

    def pattern(self) -> Hashable:
        """The columns and the code, without constants and tables' points."""
        code = self.code()
        numbers = np.isin(code["operation"], (Operation.CONSTANT, Operation.POINT))
        for field in ("value", "second", "slope"):
            code[field][numbers] = 0.0
        return tuple(self.columns), *(code[field].tobytes() for field in code.dtype.names or ())

    def add(self, wanted: Lines, graph: Graph | None = None) -> None:
        """Add the program for these amounts: first what pay does not enter, then the rest."""
        graph, start = graph or self._graph, len(self._rows)
        on_pay = graph.resting_on(lambda node: node in (_PAY, _CEILING)) if wanted else set()
        on_year = graph.resting_on(lambda node: node in (_MONTHS, _ELAPSED)) if wanted else set()
        results = sorted(
            (int(lines.TIMING[lines.EVENT[line]]), factor, *_as_share(graph, amount), line)
            for line, (amount, factor) in wanted.items()
        )
        # The first line that fails is blamed, so a member's own precedes the shares of it.
        results.sort(key=lambda result: (*result[:3], lines.NEEDS[result[-1]]))
        steps = sorted(
            (BY_PAY * (value in on_pay) + BY_YEAR * (value in on_year), timing, value)
            for timing in {result[0] for result in results}
            for value in graph.needed(v for r in results if r[0] == timing for v in r[1:3])
        )
        registers = {(timing, value): index for index, (_, timing, value) in enumerate(steps)}
        points: list[Sequence[Any]] = []
        for varies, timing, value in steps:
            operands = [registers[timing, operand] for operand in graph.nodes[value].operands]
            first_point = len(steps) + len(results) + len(points)
            operation, a, b, c, number = self._instruction(graph, value, operands, first_point)
            if operation == Operation.CONSTANT:
                self.numbers.append((len(self._rows), number))
            self._rows.append((operation, timing, varies, a, b, c, number, 0, 0))
            if operation == Operation.TABLE:
                table: Any = graph.nodes[value].detail
                self.numbers.append((start + first_point, table))
                points += _point_rows(table)
        for timing, factor, amount, fixed, married, line in results:
            a, b = registers[timing, amount], registers[timing, factor]
            self._rows.append((Operation.AMOUNT, timing, 0, a, b, line, fixed, married, 0))
        parts = (start + bisect_left(steps, (varies,)) for varies in (0, BY_PAY, BY_BOTH))
        self.bounds.append((*parts, start + len(steps), len(self._rows)))
        self._rows += points

    def _instruction(
        self, graph: Graph, value: Value, operands: list[int], first_point: int
    ) -> tuple[Operation, int, int, int, float]:
        operation, _, detail = node = graph.nodes[value]
        given: Any = 1.0 if node == self._base else detail
        if operation == Operation.CONSTANT or node == self._base:
            return (
                Operation.CONSTANT,
                0,
                0,
                0,
                text_number(given) if isinstance(given, str) else given,
            )
        if operation in (Operation.FACT, Operation.SERIES):
            return operation, given, 0, 0, 0
        if operation == Operation.CELL:
            needs = self._places.get(given, "the promise")
            failed = self._failure(given, "cell_needed", needs)
            return operation, self.columns.setdefault(given, len(self.columns)), 0, 0, failed
        if operation == Operation.VECTOR:
            failed = self._failure("benefits", "vectors_end")
            return operation, operands[0], 0, given, failed
        if operation == Operation.TABLE:
            return operation, operands[0], 0, first_point, 0
        a, b, c = (operands * 3)[:3]
        if operation in _CAUSES and value in graph.places:
            return (
                operation,
                a,
                b,
                c,
                self._failure("plan", _CAUSES[operation], graph.places[value]),
            )
        return operation, a, b, c, np.nan

    def _failure(self, column: str, code: str, place: str = "") -> float:
        number = int(text_number(column + code + place))
        self.causes[number] = column, code, place
        return float(np.uint64(_QUIET_NAN | number).view(np.float64))
