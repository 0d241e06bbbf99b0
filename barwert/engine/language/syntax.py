"""A formula's text, read into a tree of what is allowed.

Python's parser only builds the tree. No part of a formula is ever run as Python.
"""

import ast
import difflib
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from barwert.engine.common.errors import InputError

MAX_LENGTH = 2000
MAX_DEPTH = 100

_ALLOWED = (
    *(ast.Constant, ast.Name, ast.Call, ast.IfExp),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow),
    *(ast.UnaryOp, ast.UAdd, ast.USub, ast.Not, ast.BoolOp, ast.And, ast.Or),
    *(ast.Compare, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE),
)
_COMMA = "decimals have a point, as in 0.6, and thousands no separator"
_PERCENT = "rates are fractions: write 0.6 for 60 %"
_INSTEAD: dict[type[ast.AST], str] = {
    ast.BitXor: "write ** for a power, not ^",
    ast.Tuple: f"a comma cannot stand here; {_COMMA}",
    ast.Mod: f"% is not allowed; {_PERCENT}",
    ast.FloorDiv: "write floor(a / b) for a // b",
    ast.BitAnd: "write and for &",
    ast.BitOr: "write or for |",
    ast.Subscript: "a table is read with round brackets, as in cut(age)",
}
#: Habits from spreadsheets, for a text that the parser refuses.
_HABITS = (
    (r"\d,\d", _COMMA),
    (r"%", _PERCENT),
    (r"(?i)(^|[-+*/(,;=])\s*(if|wenn)\s*\(", "a choice is written: a if test else b"),
    (r";", "arguments are separated by commas"),
    (r"^\s*=", "a formula does not start with ="),
    (r"<>", "write != for <>"),
    (r"(?<![<>=!])=(?!=)", "write == to compare"),
    (r"\d\.\d+\.\d", _COMMA),
    (r"[×·]", "write * to multiply"),
    (r"[„“”‚‘’]", "a text stands in straight quotes, as in 'Nord'"),
)
_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")


class Formula(NamedTuple):
    """A formula with its key in the plan, such as ``benefits.retirement``."""

    key: str
    text: str
    tree: ast.expr

    def place(self, node: ast.expr) -> str:
        """The key, and where in the text the node stands."""
        line = self.text.encode()
        before, own = line[: node.col_offset], line[node.col_offset : node.end_col_offset]
        return f"{self.key}, at character {len(before.decode()) + 1} ({_short(own.decode())})"

    def error(self, node: ast.expr, cause: str) -> InputError:
        """The error for a fault at this node."""
        return InputError(f"{self.place(node)}: {cause}")

    def names(self) -> Iterator[ast.Name]:
        """Every name in the formula, those of functions included."""
        return (node for node in ast.walk(self.tree) if isinstance(node, ast.Name))


def _short(text: str) -> str:
    return text if len(text) <= 50 else f"{text[:49]}…"


def nearest(name: str, known: Iterable[str]) -> str:
    """A suggestion for a misspelt name, to follow a message; empty if nothing is near."""
    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold(), folded, 1)
    return f"; did you mean {folded[close[0]]}?" if close else ""


@lru_cache(maxsize=4096)
def parse(key: str, text: str) -> Formula:
    """Read a formula, or say what is wrong with it and where.

    >>> parse("terms.growth", "1.01 ^ years")
    Traceback (most recent call last):
    barwert.engine.common.errors.InputError: terms.growth, at character 1 (1.01 ^ years): \
write ** for a power, not ^
    """
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{key}: has {len(text):,} characters, and the limit is {MAX_LENGTH:,}; "
            "split it into terms"
        )
    if not (text := re.sub(r"[\t\n\r\xa0]", " ", text).strip()):
        raise InputError(f"{key}: is empty")
    formula = Formula(key, text, _tree(key, text))
    waiting: list[tuple[ast.AST, ast.expr, int]] = [(formula.tree, formula.tree, 1)]
    while waiting:
        node, place, depth = waiting.pop()
        place = node if isinstance(node, ast.expr) else place
        if depth > MAX_DEPTH:
            raise _too_deep(key)
        if cause := _refusal(node) or _half_a_test(node):
            raise formula.error(place, cause)
        if not isinstance(node, ast.Name):
            waiting += [(child, place, depth + 1) for child in ast.iter_child_nodes(node)]
    return formula


def _too_deep(key: str) -> InputError:
    return InputError(f"{key}: is nested deeper than the limit of {MAX_DEPTH}; split it into terms")


def _tree(key: str, text: str) -> ast.expr:
    bare = _QUOTED.sub(lambda quoted: " " * len(quoted[0]), text)
    odd = (at for at, sign in enumerate(text) if not sign.isprintable() or bare[at] == "#")
    if (at := next(odd, None)) is not None:
        raise InputError(f"{key}, at character {at + 1}: {text[at]!r} cannot stand in a formula")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except SyntaxError as error:
        if "nested" in error.msg:
            raise _too_deep(key) from None
        at = min(error.offset or len(text), len(text))
        habit = next((hint for sign, hint in _HABITS if re.search(sign, bare)), None)
        cause = habit or error.msg.split(";")[0]
        raise InputError(
            f"{key}, at character {at} ({_short(text[at - 1 :])}): cannot be read: {cause}"
        ) from None
    except (RecursionError, MemoryError):
        raise _too_deep(key) from None


def _refusal(node: ast.AST) -> str | None:
    if not isinstance(node, _ALLOWED):
        allowed = "a formula has only numbers, texts, names, arithmetic, comparisons and choices"
        return _INSTEAD.get(type(node), f"is not allowed; {allowed}")
    if isinstance(node, ast.Compare) and {ast.In, ast.NotIn} & set(map(type, node.ops)):
        return "in is not allowed; compare with == and join the tests with or: a == 1 or a == 2"
    if isinstance(node, ast.Call) and (node.keywords or not isinstance(node.func, ast.Name)):
        return "only a function or a table can stand before a bracket, with plain arguments in it"
    if isinstance(node, ast.Constant) and not isinstance(node.value, str):
        if isinstance(node.value, bool) or not isinstance(node.value, int | float):
            return "is neither a number nor a text"
        if node.value > 1e300 or not math.isfinite(node.value):
            return "is too large a number"
    return None


def _half_a_test(node: ast.AST) -> str | None:
    """``grade == 1 or 2`` and its like, in which the 2 is compared with nothing.

    ``test and 2`` is a way to write an amount, so it is refused only as the test of a choice.
    """
    match node:
        case (
            ast.BoolOp(op=ast.Or(), values=parts)
            | ast.IfExp(test=ast.BoolOp(op=ast.And(), values=parts))
        ):
            for test, value in pairwise(parts):
                match test, value:
                    case (
                        ast.Compare(ast.Name() as name, [ast.Eq() | ast.NotEq() as sign], [first]),
                        ast.Constant(),
                    ) if isinstance(first, ast.Constant):
                        return _repeated(name, sign, [first, value])
        case ast.Compare(
            ast.Name() as name, [ast.Eq() | ast.NotEq() as sign], [ast.BoolOp(values=parts)]
        ) if all(isinstance(part, ast.Constant) for part in parts):
            return _repeated(name, sign, parts)
    return None


def _repeated(name: ast.Name, sign: ast.cmpop, values: list[ast.expr]) -> str:
    join = " or " if isinstance(sign, ast.Eq) else " and "
    meant = join.join(ast.unparse(ast.Compare(name, [sign], [value])) for value in values)
    return f"does not compare {name.id} with {ast.unparse(values[1])}; write {meant}"


def without_texts(text: str) -> str:
    """A formula's text less what stands in quotes."""
    return _QUOTED.sub("", text)


def doubtful_comma(formula: Formula) -> str | None:
    """A comma between digits, as in ``max(0,6 * salary)``: two arguments, or one mistyped?"""
    found = re.search(r"(?<![\w.])\d+,\d+", without_texts(formula.text))
    return found[0] if found else None
