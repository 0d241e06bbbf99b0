"""``[plans.NAME.benefits]``, ``[plans.NAME.terms]`` and ``awards``: promises as formulas."""

import keyword
import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    model_validator,
)

from barwert.engine.settings.base import Number, Rising, Section, Whole

MAX_POINTS = 500


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _finite(value: float) -> float:
    if abs(value) > 1e300 or not math.isfinite(value):
        raise ValueError("is not a finite number")
    return float(value)


def _formula(value: Any) -> Any:
    return repr(_finite(value)).removesuffix(".0") if _is_number(value) else value


def _term(value: Any) -> Any:
    if isinstance(value, str) or _is_number(value):
        return value if isinstance(value, str) else _finite(value)
    try:
        points = TypeAdapter(Annotated[tuple[tuple[Number, Number], ...], Rising])
        table = tuple((_finite(x), _finite(y)) for x, y in points.validate_python(value))
    except (ValueError, OverflowError):
        raise ValueError(
            "expected a formula in quotes, a number, or a table of points whose first numbers "
            "rise, as in [[50, 0.82], [65, 1.0]]"
        ) from None
    if len(table) > MAX_POINTS:
        raise ValueError(f"has {len(table):,} points, and the limit is {MAX_POINTS}")
    return table


def _named(terms: Mapping[str, Any]) -> Mapping[str, Any]:
    for name in terms:
        if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_"):
            raise ValueError(
                f"{name!r} cannot be a name in a formula; start with a letter, and use only "
                "letters, digits and underscores"
            )
    return terms


FormulaText = Annotated[str, BeforeValidator(_formula)]
#: Formulas, numbers and tables by name.
Terms = Annotated[dict[str, Annotated[Any, PlainValidator(_term)]], AfterValidator(_named)]
#: ``[years of service, formula]`` pairs.
Awards = Annotated[tuple[tuple[Annotated[Whole, Field(ge=1, le=70)], FormulaText], ...], Rising]


class Benefits(Section):
    """The yearly pension, or the capital, that each event brings."""

    retirement: FormulaText
    #: None is the plan's share of ``retirement``, read at the disablement.
    disability: FormulaText | None = None
    #: None is the plan's share of ``drawn``.
    survivor: FormulaText | None = None

    @model_validator(mode="before")
    @classmethod
    def _has_no_formula_for_death(cls, given: Any) -> Any:
        for key in ("death", "spouse", "widow"):
            if isinstance(given, Mapping) and key in given:
                raise ValueError(
                    f"{key} is no key; what a death brings is the formula survivor, in which "
                    "event == 'death' tells a death in service"
                )
        return given
