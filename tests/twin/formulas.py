"""A plain interpreter of benefit formulas: one number at a time, as Python itself would."""

import ast
import math
import operator
from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise

from tests.twin.lookups import between

SIGNS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def rounded(value, digits=0):
    return float(
        Decimal(f"{value:.15g}").scaleb(int(digits)).quantize(1, ROUND_HALF_UP).scaleb(-int(digits))
    )


FUNCTIONS = {
    "min": min,
    "max": max,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": rounded,
}


def interpret(text, names, terms):
    """Raises ArithmeticError, ValueError or, for a blank cell, KeyError."""

    def value(node):
        match node:
            case ast.Constant():
                return node.value
            case ast.Name(id=name):
                return interpret(terms[name], names, terms) if name in terms else names[name]
            case ast.UnaryOp():
                return SIGNS[type(node.op)](value(node.operand))
            case ast.BinOp():
                return SIGNS[type(node.op)](value(node.left), value(node.right))
            case ast.IfExp():
                return value(node.body if value(node.test) else node.orelse)
            case ast.BoolOp():
                for part in node.values:
                    if bool(result := value(part)) == isinstance(node.op, ast.Or):
                        break
                return result
            case ast.Compare():
                pairs = pairwise(map(value, [node.left, *node.comparators]))
                return all(SIGNS[type(sign)](*next(pairs)) for sign in node.ops)
            case ast.Call(func=ast.Name(id="blank")):
                return node.args[0].id not in names
            case ast.Call(func=ast.Name(id=name)):
                arguments = [value(argument) for argument in node.args]
                return (
                    between(terms[name], *arguments)
                    if name in terms
                    else FUNCTIONS[name](*arguments)
                )

    return value(ast.parse(str(text), mode="eval").body)


def names_of(career, event, k, months, salary, ceiling):
    credited = career.credited * ("credited_service" not in str(career.plan))
    return career.member | {
        "event": event.replace("disablement", "disability"),
        "service": max(months + credited, 0) / 12,
        "full_service": (career.service(career.n) + credited) / 12,
        "age": career.x + k,
        "retirement_age": career.x + career.n,
        "entry_age": (12 * career.x - career.served) / 12,
        "years": k,
        "year": career.today.year + k,
        "salary": salary,
        "ceiling": ceiling,
    }


def amounts(career, event, k, *service_and_pay):
    """The member's own amount for an event, and the survivor's."""
    written, terms = career.plan["benefits"], career.plan.get("terms", {})
    names = names_of(career, event, k, *service_and_pay)
    if event == "disablement" and "disability" in written:
        drawn = interpret(written["disability"], names, terms)
    else:
        drawn = interpret(written["retirement"], names, terms)
        drawn *= (career.d or career.d_after) if event == "disablement" else 1
    survivor = career.w * drawn
    if "survivor" in written:
        survivor = interpret(written["survivor"], names | {"drawn": drawn}, terms)
    return drawn * (event != "death") * career.part_time, survivor * career.part_time


def earned(career, years, event, k):
    """The shares of the own benefit and the survivor's that are earned so many years from now.

    A leaver's "right" goes by the retirement benefit, read in the middle of the year of leaving.
    """
    then, last = career.service(k, event), career.pay_year(event, k)
    now = min(career.service(years), then)
    if now in (0, then):
        return [float(now == then)] * 2

    def read(months, year):
        if event == "right":
            return [amounts(career, "retirement", k, months, *career.pay(year))[0]] * 2
        return amounts(career, event, k, months, *career.pay(year))

    by_formula = career.plan.get("attribution") == "formula"
    counted, seen = now if by_formula else then, last
    if career.section.get("method") == "tuc":
        seen = years - (career.plan["average_years"] > 1)
    readings = zip(read(then, last), read(counted, last), read(counted, seen), strict=True)
    return [
        so_far and (min(so_far / full, 1) if by_formula else now / then) * today / so_far
        if full > 0
        else now / then
        for full, so_far, today in readings
    ]
