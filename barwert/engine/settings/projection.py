"""``[projection]``."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from barwert.engine.settings.base import Amount, Probability, Rate, Rising, Whole, Years
from barwert.engine.settings.measures import TurnoverValue
from barwert.engine.settings.steady_state import AdjustmentYears, CalendarYear, Intake

MAX_YEARS = 150


def _one_of(expected: str) -> WrapValidator:
    def check(value: Any, inner: Any) -> Any:
        try:
            return inner(value)
        except ValueError:
            raise ValueError(f"expected {expected}, not {value!r:.60}") from None

    return WrapValidator(check)


_Size = Annotated[Amount, Field(le=1e12)]
_ByYear = Annotated[tuple[_Size, ...], Field(min_length=1)]
_RatePath = Annotated[tuple[tuple[Annotated[Years, Field(gt=0)], Rate], ...], Rising]


class Projection(Intake):
    """The keys of ``[projection]``. Without any, the census runs off as a measure assumes."""

    years: Annotated[Whole, Field(ge=1, le=MAX_YEARS)] = 100
    #: The measure whose assumptions come true. None is the first of ifrs, hgb, funding and tax.
    like: Literal["tax", "hgb", "ifrs", "funding"] | None = None
    salary_trend: Rate | None = None
    pension_trend: Rate | None = None
    ceiling_trend: Rate | None = None
    adjustment_years: AdjustmentYears | None = None
    #: False is none at all.
    turnover: Literal[False] | TurnoverValue | None = None
    #: The calendar year whose rates hold for ever. None keeps the table generational.
    table_year: CalendarYear | None = None
    #: By measure, ``[year, rate]`` points that the discount rate moves along.
    discount: dict[Literal["hgb", "hgb7", "ifrs", "funding"], _RatePath] | None = None

    #: A number a year, or one for each of the years 1, 2, …, the last of which holds on.
    entrants: Annotated[
        _Size | _ByYear | Literal["replace"],
        _one_of('a number of 0 or more, a list of such numbers by year, or "replace"'),
    ] = 0

    assets: _Size | None = None
    asset_return: Rate | None = None
    #: An amount a year, or one for each of the years 0, 1, …, the last of which holds on.
    contributions: Annotated[
        _Size | _ByYear | Literal["service_cost"],
        _one_of('an amount of 0 or more, a list of such amounts by year, or "service_cost"'),
    ] = 0
    contribution_rate: Probability = 0

    @model_validator(mode="after")
    def _assets_earn(self) -> Self:
        funded = self.assets is not None or self.contributions != 0 or self.contribution_rate != 0
        if funded and self.asset_return is None:
            raise ValueError("asset_return is missing; assets and contributions need it")
        return self
