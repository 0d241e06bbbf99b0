"""``[simulation]``."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, PlainSerializer, model_validator

from barwert.engine.settings.base import Number, Probability, Section, Whole

MAX_PATHS = 1_000_000


def _paths(count: int) -> int:
    if not 2 <= count <= MAX_PATHS:
        raise ValueError(f"{count:,} cannot be drawn; give from 2 up to the limit of {MAX_PATHS:,}")
    return count


def _probability(value: float) -> float:
    if not 0 < value < 1:
        raise ValueError(f"{value:g} does not lie between 0 and 1; write 0.95 for 95 %")
    return value


def _deviation(most: float) -> AfterValidator:
    def check(value: float) -> float:
        if not 0 <= value <= most:
            raise ValueError(f"{value:g} is no fraction from 0 to {most:g}; write 0.01 for 1 %")
        return value

    return AfterValidator(check)


class Simulation(Section):
    """The keys of ``[simulation]``. Without any, only the members' lives are random."""

    paths: Annotated[Whole, AfterValidator(_paths)] = 10_000
    seed: Annotated[Whole, Field(ge=0, lt=2**64)] = 1
    #: With which the amount that the results name is to suffice.
    probability: Annotated[Number, AfterValidator(_probability)] = 0.95

    #: Standard deviations: of the logarithm of all death rates, and of its fall in each year.
    mortality_level: Annotated[Number, _deviation(0.5)] = 0
    mortality_trend: Annotated[Number, _deviation(0.03)] = 0
    #: Standard deviations of a year's change in the rates.
    interest_volatility: Annotated[Number, _deviation(0.03)] = 0
    inflation_volatility: Annotated[Number, _deviation(0.03)] = 0
    #: The share of its distance from the measure's assumption that a rate loses in a year.
    mean_reversion: Probability = 0.15
    correlation: Annotated[Number, Field(ge=-1, le=1)] = 0
    #: Rates of interest and inflation by scenario and year, in place of those drawn.
    scenario_file: Annotated[Path, PlainSerializer(lambda p: p.name, when_used="json")] | None = (
        None
    )

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.scenario_file and (self.interest_volatility or self.inflation_volatility):
            raise ValueError(
                "interest and inflation come from scenario_file or from their volatilities; "
                "remove one of the two"
            )
        return self
