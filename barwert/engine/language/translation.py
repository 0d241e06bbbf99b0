"""From a plan's formulas and terms to the graph: what each name means, and its type."""

import ast
from collections.abc import Iterator, Mapping
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.language.graph import Graph, Points, Value
from barwert.engine.language.syntax import Formula, nearest, parse
from barwert.kernels.model.operations import Operation

MAX_TERMS = 200
MAX_OPERATIONS = 5000

#: What every formula can read, beside its plan's terms and the census.
NAMES = (
    *("event", "service", "full_service", "age", "retirement_age", "entry_age"),
    *("years", "year", "salary", "ceiling", "drawn"),
)
#: The least and the greatest number of arguments.
FUNCTIONS = {
    **dict.fromkeys(("min", "max"), (2, 100)),
    **dict.fromkeys(("abs", "floor", "ceil", "blank"), (1, 1)),
    "round": (1, 2),
}
EVENTS = ("retirement", "disability", "death", "award")
#: Before a column's name: 1 where its cell is empty, else 0. An unreadable cell is not empty.
IS_BLANK = "?"
_WORDS = {"event": EVENTS, "status": STATUSES, "sex": SEXES, "spouse_sex": (*SEXES, "none")}
_ARITHMETIC = {
    ast.Add: Operation.ADD,
    ast.Sub: Operation.SUBTRACT,
    ast.Div: Operation.DIVIDE,
    ast.Pow: Operation.POWER,
}

Kind = Literal["number", "word"]
Term = str | float | Points


class Translator:
    """Adds one plan's formulas to a graph. A name that it does not know is a census column."""

    def __init__(self, graph: Graph, terms: Mapping[str, Term]):
        if len(terms) > MAX_TERMS:
            raise InputError(f"terms: has {len(terms)} entries, and the limit is {MAX_TERMS}")
        for name in terms:
            if name in NAMES or name in FUNCTIONS:
                raise InputError(f"terms.{name}: formulas have this name already; choose another")
        self.graph = graph
        self.tables = {name: term for name, term in terms.items() if isinstance(term, tuple)}
        self.formulas = {
            name: parse(f"terms.{name}", str(term))
            for name, term in terms.items()
            if name not in self.tables
        }
        #: How each census column is read, and the first place that names it.
        self.columns: dict[str, Kind | None] = {}
        self.places: dict[str, str] = {}
        #: The texts that each column is compared with.
        self.compared: dict[str, set[str]] = {}
        self._texts: set[Value] = set()
        uses = {name: set(self._terms_in(formula)) for name, formula in self.formulas.items()}
        try:
            self._order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            circle = " needs ".join(reversed(error.args[1]))
            raise InputError(f"terms: these need each other in a circle: {circle}") from None

    def _terms_in(self, formula: Formula) -> Iterator[str]:
        return (name.id for name in formula.names() if name.id in self.formulas)

    def terms_of(self, *formulas: Formula) -> list[str]:
        """The terms that these formulas need, each after those that it needs itself."""
        needed = {name for formula in formulas for name in self._terms_in(formula)}
        for name in reversed(self._order):
            if name in needed:
                needed.update(self._terms_in(self.formulas[name]))
        return [name for name in self._order if name in needed]

    def value(self, formula: Formula, names: Mapping[str, Value], number: bool = True) -> Value:
        """The formula's value, where the built-in names have these."""
        scope = dict(names)
        for name in self.terms_of(formula):
            scope[name] = self._node(self.formulas[name], self.formulas[name].tree, scope)
        value = self._node(formula, formula.tree, scope)
        return self._as("number", value, formula, formula.tree) if number else value

    def kind(self, value: Value) -> Kind | None:
        """Whether a value is a number or a text; None for a column that may yet be either."""
        node = self.graph.nodes[value]
        if node.operation == Operation.CELL:
            return self.columns.get(str(node.detail), "number")
        is_text = value in self._texts or isinstance(self.graph.known(value), str)
        return "word" if is_text else "number"

    def _as(self, kind: Kind, value: Value, formula: Formula, node: ast.expr) -> Value:
        if self.kind(value) is None:
            self.columns[str(self.graph.nodes[value].detail)] = kind
        elif self.kind(value) != kind:
            found, wanted = ("text", "number") if kind == "number" else ("number", "text")
            raise formula.error(node, f"is a {found} where a {wanted} is needed")
        return value

    def _node(self, formula: Formula, node: ast.expr, scope: dict[str, Value]) -> Value:
        graph = self.graph
        if len(graph.nodes) > MAX_OPERATIONS:
            raise InputError(
                f"{formula.key}: the plan's formulas and terms come to more than the limit of "
                f"{MAX_OPERATIONS:,} operations"
            )

        def number(part: ast.expr) -> Value:
            return self._as("number", self._node(formula, part, scope), formula, part)

        match node:
            case ast.Constant(value=str(text)):
                return graph.constant(text)
            case ast.Constant(value=int(given) | float(given)):
                return graph.constant(float(given))
            case ast.Name():
                return self._name(formula, node, scope)
            case ast.UnaryOp(op=ast.Not()):
                return graph.negation(number(node.operand))
            case ast.UnaryOp():
                value = number(node.operand)
                return graph.minus(value) if isinstance(node.op, ast.USub) else value
            case ast.BinOp(op=ast.Mult()):
                return graph.times(number(node.left), number(node.right))
            case ast.BinOp():
                left, right = number(node.left), number(node.right)
                if isinstance(node.op, ast.Add | ast.Sub) and graph.known(right) == 0:
                    return left
                value = graph.add(_ARITHMETIC[type(node.op)], left, right)
                graph.places.setdefault(value, formula.place(node))
                return value
            case ast.BoolOp(op=ast.And()):
                return reduce(lambda a, b: graph.choice(a, b, a), map(number, node.values))
            case ast.BoolOp():
                return reduce(lambda a, b: graph.choice(a, a, b), map(number, node.values))
            case ast.Compare():
                return self._comparison(formula, node, scope)
            case ast.IfExp():
                kind, sides = self._alike(formula, [node.body, node.orelse], scope)
                value = graph.choice(number(node.test), *sides)
                self._texts.update([value] * (kind == "word"))
                return value
        assert isinstance(node, ast.Call)
        name = self._callee(formula, node)
        if name == "blank":
            if getattr(node.args[0], "id", None) == "salary":  # the cell, not the growing pay
                return graph.add(Operation.CELL, detail=f"{IS_BLANK}salary")
            cell = graph.nodes[self._node(formula, node.args[0], scope)]
            if cell.operation != Operation.CELL or str(cell.detail).startswith(IS_BLANK):
                raise formula.error(node, "blank tests a census column, as in blank(bonus)")
            return graph.add(Operation.CELL, detail=f"{IS_BLANK}{cell.detail}")
        return self._call(name, [number(argument) for argument in node.args], formula.place(node))

    def _name(self, formula: Formula, node: ast.Name, scope: dict[str, Value]) -> Value:
        if (name := node.id) in scope:
            return scope[name]
        if name in self.tables or name in FUNCTIONS:
            raise formula.error(node, f"needs an argument in brackets, as in {name}(age)")
        if name == "drawn":
            raise formula.error(node, "is known only in the survivor's formula")
        if name == "ceiling":
            raise formula.error(node, "needs the plan's key ceiling")
        if name.startswith("_"):
            raise formula.error(node, "a name cannot start with an underscore")
        self.columns.setdefault(name, "word" if name in _WORDS else None)
        self.places.setdefault(name, formula.place(node))
        return self.graph.add(Operation.CELL, detail=name)

    def _alike(
        self, formula: Formula, nodes: list[ast.expr], scope: dict[str, Value]
    ) -> tuple[Kind, list[Value]]:
        """Values that must be all numbers or all texts."""
        values = [self._node(formula, node, scope) for node in nodes]
        kind: Kind = "word" if "word" in map(self.kind, values) else "number"
        pairs = zip(values, nodes, strict=True)
        return kind, [self._as(kind, value, formula, node) for value, node in pairs]

    def _comparison(self, formula: Formula, node: ast.Compare, scope: dict[str, Value]) -> Value:
        graph, sides = self.graph, [node.left, *node.comparators]
        kind, values = self._alike(formula, sides, scope)
        for name in (side.id for side in sides if isinstance(side, ast.Name) and side.id in _WORDS):
            for side in sides:
                if isinstance(side, ast.Constant) and side.value not in _WORDS[name]:
                    raise formula.error(side, f"{name} is one of {', '.join(_WORDS[name])}")
        texts = {text for text in map(graph.known, values) if isinstance(text, str)}
        for operation, _, column in (graph.nodes[value] for value in values):
            if operation == Operation.CELL:
                self.compared.setdefault(str(column), set()).update(texts)
        result = graph.constant(1)
        for sign, a, b in zip(node.ops, values, values[1:], strict=False):
            if isinstance(sign, ast.Eq | ast.NotEq):
                test = graph.equal(a, b)
            elif kind == "word":
                raise formula.error(node, "texts can only be compared with == and !=")
            else:
                smaller, larger = (a, b) if isinstance(sign, ast.Lt | ast.GtE) else (b, a)
                test = graph.add(Operation.LESS, smaller, larger)
            if isinstance(sign, ast.NotEq | ast.LtE | ast.GtE):
                test = graph.negation(test)
            result = graph.choice(result, test, result)
        return result

    def _callee(self, formula: Formula, node: ast.Call) -> str:
        assert isinstance(node.func, ast.Name)
        if (name := node.func.id) not in FUNCTIONS and name not in self.tables:
            hint = nearest(name, [*FUNCTIONS, *self.tables]) or f"; known: {', '.join(FUNCTIONS)}"
            if name.casefold() in ("if", "wenn"):
                hint = "; a choice is written: a if test else b"
            raise formula.error(node.func, f"is neither a function nor a table{hint}")
        least, most = FUNCTIONS.get(name, (1, 1))
        if not least <= len(node.args) <= most:
            count = f"{least} to {most} arguments" if least < most else "one argument"
            comma = "; decimals have a point, as in 0.6" * (len(node.args) > most)
            raise formula.error(node, f"{name} takes {count}{comma}")
        return name

    def _call(self, name: str, values: list[Value], place: str) -> Value:
        graph, first = self.graph, values[0]
        if name in self.tables:
            return graph.add(Operation.TABLE, first, detail=self.tables[name])
        if name in ("min", "max"):
            operation = Operation.MINIMUM if name == "min" else Operation.MAXIMUM
            return reduce(lambda a, b: graph.add(operation, a, b), values)
        if name == "abs":
            return graph.add(Operation.MAXIMUM, first, graph.minus(first))
        if name == "floor":
            return graph.add(Operation.FLOOR, first)
        if name == "ceil":
            return graph.minus(graph.add(Operation.FLOOR, graph.minus(first)))
        if len(values) == 1:
            return graph.add(Operation.ROUND, first)
        unit = graph.add(Operation.POWER, graph.constant(10), values[1])
        rounded = graph.add(Operation.ROUND, graph.times(first, unit))
        value = graph.add(Operation.DIVIDE, rounded, unit)
        graph.places |= {unit: place, value: place}
        return value
