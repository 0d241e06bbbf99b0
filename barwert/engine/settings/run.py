"""The run file as a whole."""

import datetime
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from barwert.engine.common.law import CONTRIBUTION_CEILINGS
from barwert.engine.settings.base import Amount, Number, Section, Whole
from barwert.engine.settings.books import Entity, Events, Journal, Law, Opening
from barwert.engine.settings.client import Client
from barwert.engine.settings.measures import Funding, Hgb, Ifrs, TableValue, Tax
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.reading import Columns, Reading
from barwert.engine.settings.sensitivities import Sensitivities
from barwert.engine.settings.simulation import Simulation
from barwert.engine.settings.steady_state import SteadyState

MAX_PLANS = 1000


def valuation_date(value: Any) -> datetime.date:
    """A date as a run file may give it. Raises ValueError."""
    if isinstance(value, str):
        try:
            value = datetime.date.fromisoformat(value)
        except ValueError:
            raise ValueError(f"{value!r} is not a date; write it as 2026-12-31") from None
    if isinstance(value, datetime.datetime):
        value = value.date()
    if not isinstance(value, datetime.date) or not 1900 <= value.year <= 2400:
        raise ValueError(f"{value} is not a date from 1900 to 2400; write it as 2026-12-31")
    return value


def _paths(value: Any) -> Any:
    paths = value if isinstance(value, list | tuple) and value else [value]
    if value is not None and not all(isinstance(path, str | os.PathLike) for path in paths):
        raise ValueError('expected a path in quotes, or a list such as ["a.csv", "b.csv"]')
    return value


class Mortality(Section):
    """Death rates are ``scale`` times those of a life ``age_shift`` years older."""

    scale: Annotated[Number, Field(ge=0, le=10)] = 1
    age_shift: Annotated[Whole, Field(ge=-30, le=30)] = 0


class Run(Section):
    """Everything but the members: date, table, plans and measures. The keys are the run file's.

    >>> run = Run(date="2026-12-31", table="demo", plans={"a": {"base": "pension"}}, tax={})
    >>> run.replace(ifrs={"interest": 0.04}).measures
    ('tax', 'ifrs')
    """

    date: Annotated[datetime.date, BeforeValidator(valuation_date)]
    #: A file, or several that are read as one.
    census: Annotated[Path | tuple[Path, ...] | None, BeforeValidator(_paths)] = None
    table: TableValue
    mortality: Mortality | None = None
    instalment_correction: Literal["exact", "linear"] = "exact"
    death_after_disablement: Literal["neuburger", "richttafeln"] = "neuburger"
    plans: Annotated[dict[str, Plan], Field(min_length=1, max_length=MAX_PLANS)]
    tax: Tax | None = None
    hgb: Hgb | None = None
    ifrs: Ifrs | None = None
    funding: Funding | None = None
    #: All benefits paid in the year just ended, for the reconciliation.
    benefits_paid: Amount | None = None
    entities: dict[str, Entity] | None = None
    events: Events | None = None
    journal: Journal | None = None
    opening: Opening | None = None
    law: Law | None = None
    client: Client | None = None
    columns: Columns = Field(default_factory=dict)
    reading: Reading = Field(default_factory=Reading)
    sensitivities: Sensitivities | None = None
    steady_state: SteadyState | None = None
    projection: Projection | None = None
    simulation: Simulation | None = None

    #: The files that the run was loaded from, for the manifest.
    _files: tuple[Path, ...] = PrivateAttr(default=())
    #: The lines of the run file that mark a setting as still to be checked.
    _marked: tuple[int, ...] = PrivateAttr(default=())
    #: Warnings on the way that the run file writes its numbers.
    _doubts: tuple[str, ...] = PrivateAttr(default=())

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed."""
        copy = super().replace(**changes)
        copy._marked, copy._doubts = self._marked, self._doubts
        return copy

    @model_validator(mode="before")
    @classmethod
    def _statutory_ceilings(cls, values: Any) -> Any:
        """A plan's ``ceiling = "statutory"`` is the contribution ceiling of the run's year."""
        if not isinstance(values, dict) or not isinstance(values.get("plans"), dict):
            return values
        plans, law = dict(values["plans"]), values.get("law")
        for name, plan in plans.items():
            if isinstance(plan, dict) and plan.get("ceiling") == "statutory":
                year = valuation_date(values.get("date")).year
                given = dict(law).get("contribution_ceiling") if isinstance(law, dict | Law) else 0
                if not (ceiling := given or CONTRIBUTION_CEILINGS.get(year)):
                    raise ValueError(
                        f"plans.{name}.ceiling: the contribution ceiling of {year} is not known; "
                        "give the yearly amount as [law] contribution_ceiling"
                    )
                plans[name] = plan | {"ceiling": ceiling}
        return values | {"plans": plans}

    @property
    def _census_files(self) -> tuple[Path, ...]:
        """The paths that ``census`` names."""
        return (self.census,) if isinstance(self.census, Path) else self.census or ()

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures that this run values."""
        present = {
            "tax": self.tax,
            "hgb": self.hgb,
            "hgb7": self.hgb and self.hgb.interest_7y,
            "ifrs": self.ifrs,
            "funding": self.funding,
        }
        return tuple(name for name, section in present.items() if section is not None)
