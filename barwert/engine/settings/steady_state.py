"""``[steady_state]``, and the profile of entrants that ``[projection]`` shares with it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from barwert.engine.settings.base import Age, Amount, Number, Rate, Section, Whole
from barwert.engine.settings.measures import MAX_ADJUSTMENT_YEARS, TurnoverValue
from barwert.engine.settings.table_file import Sex

MAX_KINDS = 1000

Positive = Annotated[Number, Field(gt=0, le=1e12)]
CalendarYear = Annotated[Whole, Field(ge=1900, le=2400)]
AdjustmentYears = Annotated[Whole, Field(ge=1, le=MAX_ADJUSTMENT_YEARS)]


class Profile(Section):
    """Who enters. Amounts are yearly, and those of someone who enters today."""

    plan: str | None = None
    sex: Sex | None = None
    entry_age: Age | None = None
    salary: Positive | None = None
    pension: Amount | None = None
    contribution: Amount | None = None
    retirement_age: Age | None = None
    #: The census columns that the plan's formulas read.
    cells: dict[str, Number | str] | None = None


class Kind(Profile):
    """One entry of ``mix``. What it leaves out is the section's."""

    share: Positive = 1


class Intake(Profile):
    """One profile, or a mix of them."""

    mix: Annotated[tuple[Kind, ...], Field(min_length=1, max_length=MAX_KINDS)] | None = None


class SteadyState(Intake):
    """The keys of ``[steady_state]``. Trends and turnover are what actually happens."""

    entrants: Positive | None = None
    #: The number of actives to keep up, in place of ``entrants``.
    actives: Positive | None = None
    entrant_growth: Rate = 0
    salary_trend: Rate = 0
    pension_trend: Rate = 0
    adjustment_years: AdjustmentYears = 1
    turnover: TurnoverValue | None = None
    #: The calendar year whose rates hold for ever. None is the year of the valuation date.
    table_year: CalendarYear | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.entrants is None and self.actives is None:
            raise ValueError("entrants is missing (or give the number of actives to keep up)")
        if self.entrants is not None and self.actives is not None:
            raise ValueError("give entrants or actives, not both")
        return self
