"""``[projection]``."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WrapValidator, model_validator

from barwert.engine.settings.base import Amount, Number, Probability, Rate, Rising, Whole
from barwert.engine.settings.measures import TurnoverValue
from barwert.engine.settings.sensitivities import Changes
from barwert.engine.settings.steady_state import AdjustmentYears, CalendarYear, Intake

MAX_YEARS = 150
MAX_VARIANTS = 12


def _one_of(expected: str) -> WrapValidator:
    def check(value: Any, inner: Any) -> Any:
        try:
            return inner(value)
        except ValueError:
            raise ValueError(f"expected {expected}, not {value!r:.60}") from None

    return WrapValidator(check)


def _numbered(path: Any) -> Any:
    """A plain list of rates is that of the balance dates 1, 2, …"""
    listed = isinstance(path, list | tuple) and not any(isinstance(p, list | tuple) for p in path)
    return list(enumerate(path, 1)) if listed else path


def _month(text: str) -> str:
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", text):
        raise ValueError(f"{text!r:.40} is no month; write it as 2026-12")
    return text


_Size = Annotated[Amount, Field(le=1e12)]
_ByYear = Annotated[tuple[_Size, ...], Field(min_length=1)]
_RatePath = Annotated[
    tuple[tuple[Annotated[Number, Field(gt=0, le=2600)], Rate], ...],
    Rising,
    BeforeValidator(_numbered),
]
_Monthly = Annotated[dict[Annotated[str, AfterValidator(_month)], Rate], Field(min_length=1)]
_Name = Annotated[str, Field(min_length=1, max_length=100)]


class Projection(Intake):
    """The keys of ``[projection]``. Without any, the census runs off as a measure assumes."""

    years: Annotated[Whole, Field(ge=1, le=MAX_YEARS)] = 100
    #: None is all years if they are ten at most, and else five.
    budget_years: Annotated[Whole, Field(ge=1, le=MAX_YEARS)] | None = None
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
    #: By measure, ``[year, rate]`` points that the discount rate moves along. A year is counted
    #: from today, or is the calendar year of a balance date.
    discount: dict[Literal["hgb", "hgb7", "ifrs", "funding"], _RatePath] | None = None
    #: The market rates that the HGB averages are taken of, by month as ``"2026-12"``.
    monthly_rates: _Monthly | None = None
    #: The market rate of every later month. None is the last one known.
    future_rate: Rate | None = None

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
    #: The share of the benefits that the assets pay. None is all.
    benefits_from_assets: Probability | None = None

    #: By name, the keys of this section and the valuation's settings that differ.
    variants: Annotated[dict[_Name, Changes], Field(max_length=MAX_VARIANTS)] | None = None

    @model_validator(mode="after")
    def _future_follows_past(self) -> Self:
        if self.future_rate is not None and self.monthly_rates is None:
            raise ValueError("monthly_rates is missing; future_rate continues them")
        return self

    @model_validator(mode="after")
    def _assets_earn(self) -> Self:
        funded = self.assets is not None or self.contributions != 0 or self.contribution_rate != 0
        if funded and self.asset_return is None:
            raise ValueError("asset_return is missing; assets and contributions need it")
        return self
