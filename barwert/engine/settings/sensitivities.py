"""``[sensitivities]``: the standard shifts and the user's own scenarios."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, PlainSerializer

from barwert.engine.settings.base import Number, Probability, Rate, Section
from barwert.engine.settings.measures import TableValue, dumped
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover


def _plain(value: Any, info: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item, info) for key, item in value.items()}
    return dumped(value, info) if isinstance(value, Table | Turnover) else value


#: Keys of a section with their new values. They are checked when the scenario is built.
Changes = Annotated[dict[str, Any], PlainSerializer(_plain, when_used="json")]
Shift = Annotated[Rate, Field(ge=0)]


class Scenario(Section):
    """``[sensitivities.scenarios.NAME]``: what differs from the run. Other keys stay."""

    table: TableValue | None = None
    mortality: Changes | None = None
    plans: dict[str, Changes] | None = None
    tax: Changes | None = None
    hgb: Changes | None = None
    ifrs: Changes | None = None
    funding: Changes | None = None


class Sensitivities(Section):
    """How far each assumption is moved, up and down. 0 leaves it out.

    >>> Sensitivities(interest=0.01, scenarios={"low": {"ifrs": {"interest": 0.02}}}).salary_trend
    0.005
    """

    interest: Shift = 0.005
    salary_trend: Shift = 0.005
    pension_trend: Shift = 0.0025
    #: Years, at the age of 65.
    life_expectancy: Annotated[Number, Field(ge=0, le=5)] = 1
    #: A share of each leaving rate.
    turnover: Probability = 0.25
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
