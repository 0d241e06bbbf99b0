"""Formulas as a graph of the kernel's operations, in which equal parts stand once."""

import hashlib
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import NamedTuple

from barwert.kernels.model.operations import Operation

#: A node's position in its graph. Its operands always come before it.
Value = int
Points = tuple[tuple[float, float], ...]


class Node(NamedTuple):
    """An operation on earlier values. ``detail`` is a number, a text, a name or points."""

    operation: Operation
    operands: tuple[Value, ...]
    detail: Hashable


def text_number(text: str) -> float:
    """The number that stands for a text in the kernels. Texts are only tested for equality."""
    return float(int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest()[:6]))


class Graph:
    """Grows by its methods, which return the value that they add."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        #: Where a value that can fail stands in the user's formulas.
        self.places: dict[Value, str] = {}
        self._known: dict[Node, Value] = {}

    def add(self, operation: Operation, *operands: Value, detail: Hashable = None) -> Value:
        """The value of this operation."""
        node = Node(operation, operands, detail)
        if node not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(node)
        return self._known[node]

    def constant(self, value: float | str) -> Value:
        """A number or a text."""
        return self.add(Operation.CONSTANT, detail=value)

    def known(self, value: Value) -> Hashable:
        """The number or text of a constant, else None."""
        node = self.nodes[value]
        return node.detail if node.operation == Operation.CONSTANT else None

    def times(self, a: Value, b: Value) -> Value:
        """``a * b``."""
        if 1 in (self.known(a), self.known(b)):
            return a if self.known(b) == 1 else b
        return self.add(Operation.MULTIPLY, a, b)

    def minus(self, a: Value) -> Value:
        """``-a``."""
        return self.add(Operation.SUBTRACT, self.constant(0), a)

    def equal(self, a: Value, b: Value) -> Value:
        """``a == b``, as 1 or 0."""
        if self.known(a) is not None and self.known(b) is not None:
            return self.constant(int(a == b))
        return self.add(Operation.EQUAL, a, b)

    def negation(self, a: Value) -> Value:
        """``not a``."""
        return self.equal(a, self.constant(0))

    def choice(self, test: Value, chosen: Value, otherwise: Value) -> Value:
        """``chosen if test else otherwise``."""
        if self.known(test) is not None:
            return chosen if self.known(test) else otherwise
        return self.add(Operation.CHOOSE, test, chosen, otherwise)

    def needed(self, results: Iterable[Value]) -> list[Value]:
        """These values and all that they rest on, in an order in which they can be computed."""
        needed = set(results)
        for value in range(max(needed, default=0), -1, -1):
            if value in needed:
                needed.update(self.nodes[value].operands)
        return sorted(needed)

    def resting_on(self, is_source: Callable[[Node], bool]) -> set[Value]:
        """The values that change with the nodes that ``is_source`` picks."""
        found: set[Value] = set()
        for value, node in enumerate(self.nodes):
            if is_source(node) or not found.isdisjoint(node.operands):
                found.add(value)
        return found

    def proportional(self, results: Collection[Value], source: Node) -> bool:
        """Whether multiplying the source by a positive number multiplies each result by it."""
        free = set(range(len(self.nodes))) - self.resting_on(source.__eq__)
        scaling: set[Value] = set()
        for value, node in enumerate(self.nodes):
            operation, operands = node.operation, node.operands
            if operation == Operation.CHOOSE:
                scales = operands[0] in free and scaling.issuperset(operands[1:])
            elif operation in (Operation.MULTIPLY, Operation.DIVIDE):
                a, b = operands
                scales = a in scaling and b in free
                scales |= operation == Operation.MULTIPLY and b in scaling and a in free
            elif operation in _SUMS_AND_LIMITS:
                scales = scaling.issuperset(operands)
            else:
                scales = node == source or self.known(value) == 0
            if scales:
                scaling.add(value)
        return scaling.issuperset(results)


_SUMS_AND_LIMITS = (Operation.ADD, Operation.SUBTRACT, Operation.MINIMUM, Operation.MAXIMUM)
