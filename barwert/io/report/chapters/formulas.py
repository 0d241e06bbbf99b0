"""A benefit formula for a reader who has never seen a programming language."""

import ast
from collections.abc import Collection, Iterable, Iterator

from barwert.engine.language.syntax import parse
from barwert.io.report.document import Formula, Piece
from barwert.io.report.language import Language

#: How tightly each kind of expression binds.
_CASES, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(10)
_OPERATORS = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("−", _SUM),
    ast.Mult: ("×", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
}
_COMPARISONS = {ast.Eq: "=", ast.NotEq: "≠", ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥"}
#: Smaller numbers may be years, and get no thousands mark.
_MARKED_FROM = 10_000
Pieces = list[Piece]


def names_in(source: str) -> list[str]:
    """The names that a formula reads, from left to right."""
    names = parse("formula", source).names()
    return [node.id for node in sorted(names, key=lambda node: node.col_offset)]


def name_in_words(t: Language, name: str, terms: Collection[str] = ()) -> str:
    """A built-in name or a known census column in words; the user's own name with spaces."""
    known = (f"{group}.{name}" for group in ("name", "function", "census") if name not in terms)
    return next((t(key) for key in known if t.has(key)), name.replace("_", " ").strip() or name)


def _joined(parts: Iterable[Pieces], between: str) -> Pieces:
    return [piece for part in parts for piece in (Piece(between), *part)][1:]


class _Writer:
    def __init__(self, t: Language, terms: Collection[str]):
        self.t, self.terms = t, terms

    def within(self, node: ast.expr, least: int) -> Pieces:
        """An expression, in brackets if it binds less tightly than its place needs."""
        pieces, binding = self.written(node)
        return pieces if binding >= least else [Piece("("), *pieces, Piece(")")]

    def cases(self, node: ast.expr) -> Iterator[Pieces]:
        while isinstance(node, ast.IfExp):
            condition = [Piece(f", {self.t('word.if')} "), *self.within(node.test, _OR)]
            yield self.within(node.body, _OR) + condition
            node = node.orelse
        yield [Piece(f"{self.t('word.otherwise')} "), *self.within(node, _OR)]

    def constant(self, value: object, is_event: bool = False) -> str:
        t = self.t
        if isinstance(value, bool):
            return t("value.yes" if value else "value.no")
        if isinstance(value, int | float):
            places = len(f"{value:.12f}".rstrip("0").partition(".")[2])
            marked = _MARKED_FROM <= value < 1e15
            return t.digits(value, min(places, 4)) if marked else t.figure(value, "plain")
        return t(f"event.{value}") if is_event else t("word.quoted", text=str(value))

    def comparison(self, node: ast.Compare) -> Pieces:
        sides = [node.left, *node.comparators]
        is_event = any(isinstance(side, ast.Name) and side.id == "event" for side in sides)
        pieces = []
        for sign, side in zip([None, *node.ops], sides, strict=True):
            if sign:
                pieces.append(Piece(f" {_COMPARISONS[type(sign)]} "))
            if isinstance(side, ast.Constant):
                pieces.append(Piece(self.constant(side.value, is_event)))
            else:
                pieces += self.within(side, _SUM)
        return pieces

    def written(self, node: ast.expr) -> tuple[Pieces, int]:
        """An expression, and how tightly it binds."""
        t = self.t
        match node:
            case ast.Constant(value):
                return [Piece(self.constant(value))], _ATOM
            case ast.Name(name):
                return [Piece(name_in_words(t, name, self.terms), "name")], _ATOM
            case ast.Call(ast.Name("blank"), [column]):
                return [*self.within(column, _ATOM), Piece(f" {t('function.blank')}")], _COMPARISON
            case ast.UnaryOp(ast.Not(), ast.Call(ast.Name("blank"), [column])):
                return [*self.within(column, _ATOM), Piece(f" {t('word.given')}")], _COMPARISON
            case ast.Call(ast.Name(name), arguments):
                own = name in self.terms or not t.has(f"function.{name}")
                start = Piece(name_in_words(t, name, self.terms), "name" if own else "plain")
                inner = _joined((self.within(one, _OR) for one in arguments), "; ")
                return [start, Piece("("), *inner, Piece(")")], _ATOM
            case ast.BinOp(base, ast.Pow(), exponent):
                raised = Piece(str(Formula(self.written(exponent)[0])), "raised")
                return [*self.within(base, _ATOM), raised], _POWER
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                sign, binding = _OPERATORS[type(operator)]
                sides = self.within(left, binding), self.within(right, binding + 1)
                return _joined(sides, f" {sign} "), binding
            case ast.UnaryOp(ast.Not(), operand):
                return [Piece(f"{t('word.not')} "), *self.within(operand, _SUM)], _NOT
            case ast.UnaryOp(ast.USub() | ast.UAdd() as operator, operand):
                sign = "−" if isinstance(operator, ast.USub) else "+"
                return [Piece(sign), *self.within(operand, _POWER)], _SIGN
            case ast.BoolOp(operator, values):
                word, binding = ("or", _OR) if isinstance(operator, ast.Or) else ("and", _AND)
                return _joined(
                    (self.within(v, _NOT) for v in values), f" {t(f'word.{word}')} "
                ), binding
            case ast.Compare():
                return self.comparison(node), _COMPARISON
            case ast.IfExp():
                return _joined(self.cases(node), "; "), _CASES
        return [Piece(ast.unparse(node))], _CASES


def readable(t: Language, source: str, terms: Collection[str] = ()) -> Formula:
    """A formula with printed signs, its names in words, and a line for each case.

    >>> print(readable(Language("de"), "0.5 * max(salary - 1e4, 0) if event == 'death' else 0"))
    0,5 × Maximum(Gehalt − 10.000; 0), wenn Versorgungsfall = Tod;
    sonst 0
    """
    writer, tree = _Writer(t, terms), parse("formula", source).tree
    if isinstance(tree, ast.IfExp):
        return Formula(_joined(writer.cases(tree), ";\n"))
    return Formula(writer.written(tree)[0])
