"""The runs behind the sensitivities. Each is a full revaluation."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from barwert.engine.census.calendar import calendar_for
from barwert.engine.closing.outlook import crossing
from barwert.engine.closing.variants import varied
from barwert.engine.common.codes import SECTIONS, SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.settings.measures import Assumptions
from barwert.engine.settings.run import Mortality, Run
from barwert.engine.settings.sensitivities import Scenario, Sensitivities
from barwert.engine.tables.turnover import Turnover
from barwert.engine.valuation.rates import table_of

REFERENCE_AGE = 65


class Variation(NamedTuple):
    """A run beside the main one. Tax law fixes the rates, so most have no tax measure."""

    name: str
    assumption: str
    shift: float | None
    description: str
    run: Run


def variations(run: Run, settings: Sensitivities) -> list[Variation]:
    """The standard shifts that bear on this run, then the user's scenarios."""
    found = list(_standard(run, settings))
    for name, scenario in settings.scenarios.items():
        try:
            if any(name == other.name for other in found):
                raise InputError("is the name of a standard sensitivity; choose another")
            found.append(Variation(name, "scenario", None, name, scenario_run(run, scenario)))
        except InputError as error:
            raise InputError(f"sensitivities.scenarios.{name}: {error}") from None
    return found


def _standard(run: Run, settings: Sensitivities) -> Iterator[Variation]:
    for key in ("interest", "salary_trend", "pension_trend", "life_expectancy", "turnover"):
        if not (size := getattr(settings, key)):
            continue
        for direction, shift in (("up", size), ("down", -size)):
            if key == "life_expectancy":
                scale = longevity_scale(run, shift)
                words = f"{shift:+g} at {REFERENCE_AGE} (death rates × {scale:.4f})"
                given = run.mortality or Mortality()
                mortality = given.model_copy(update={"scale": given.scale * scale})
                other = varied(run, mortality=mortality)
            elif key == "turnover":
                words = f"rates {shift * 100:+g} %"
                other = _each_section(run, partial(_more_turnover, 1 + shift))
            else:
                words = f"{shift * 100:+g} points"
                other = _each_section(run, partial(_shifted, key, shift))
            if other.measures:
                description = f"{key.replace('_', ' ')} {words}"
                yield Variation(f"{key}_{direction}", key, shift, description, other)


def _each_section(run: Run, changes: Callable[[Assumptions], dict[str, Any]]) -> Run:
    sections = {
        name: section.model_copy(update=update)
        for name in SECTIONS
        if isinstance(section := getattr(run, name), Assumptions) and (update := changes(section))
    }
    return varied(run, list(sections), **sections)


def _shifted(key: str, shift: float, section: Assumptions) -> dict[str, Any]:
    if key == "interest" and (curve := getattr(section, "curve", None)):
        return {"curve": tuple((years, rate + shift) for years, rate in curve)}
    keys = ("interest", "interest_7y") if key == "interest" else (key,)
    return {k: rate + shift for k in keys if (rate := getattr(section, k, None)) is not None}


def _more_turnover(factor: float, section: Assumptions) -> dict[str, Any]:
    if section.turnover is None:
        return {}
    columns = section.turnover.to_arrow().to_pydict()
    columns["rate"] = [min(factor * rate, 1.0) for rate in columns["rate"]]
    return {"turnover": Turnover(columns, section.turnover.name)}


def longevity_scale(run: Run, years: float) -> float:
    """The factor on all death rates that adds so many years to a life of 65.

    That life is a pensioner who is 65 today, on the mean of the sexes that have such rates.
    """
    table, year = table_of(run), calendar_for(run.date).start.year

    def expectancy(scale: float) -> float:
        found = []
        for sex in (sex for sex in SEXES if REFERENCE_AGE in table.ages(sex)):
            ages = np.arange(REFERENCE_AGE, table.ages(sex).stop)
            rates = table.adjusted(scale).rate("q_retired", sex, ages, year + ages - REFERENCE_AGE)
            if np.isfinite(rates).all():
                found.append(float(np.cumprod(1 - rates).sum()))
        return sum(found) / len(found) if found else np.nan

    wanted, most = expectancy(1.0) + years, 10.0
    if not expectancy(most) < wanted < expectancy(0.0):
        raise InputError(
            f"sensitivities.life_expectancy: no factor on the pensioners' death rates of "
            f"{table.name} moves the expectancy at {REFERENCE_AGE} by {years:+g}; set the key to 0"
        )
    return crossing(lambda scale: wanted - expectancy(scale), 0.0, most)


def scenario_run(run: Run, scenario: Scenario) -> Run:
    def merged(key: str, section: Any, update: Mapping[str, Any]) -> dict[str, Any]:
        if section is None:
            raise InputError(f"{key}: the run has no such section to change")
        given = {name: getattr(section, name) for name in section.model_fields_set}
        for one, other in (("interest", "curve"), ("curve", "interest")):
            if one in update:
                given.pop(other, None)
        for inner in ("terms", "benefits"):  # a scenario names only the formulas that it changes
            if given.get(inner) and isinstance(update.get(inner), Mapping):
                update = {**update, inner: {**dict(given[inner]), **update[inner]}}
        # TOML has no null, so false stands for "no turnover".
        return {
            **given,
            **update,
            **({"turnover": None} if update.get("turnover") is False else {}),
        }

    named = [name for name in SECTIONS if getattr(scenario, name)]
    changes: dict[str, Any] = {
        name: merged(name, getattr(run, name), getattr(scenario, name)) for name in named
    }
    if scenario.table is not None:
        changes["table"] = scenario.table
    if scenario.mortality:
        changes["mortality"] = merged("mortality", run.mortality or Mortality(), scenario.mortality)
    if scenario.plans:
        changes["plans"] = run.plans | {
            name: merged(f"plans.{name}", run.plans.get(name), update)
            for name, update in scenario.plans.items()
        }
    if not changes:
        raise InputError("changes nothing")
    other = run.replace(**changes)
    if other.measures != run.measures:
        raise InputError("hgb.interest_7y: the run has no such rate to change")
    return varied(other, named if len(named) == len(changes) else SECTIONS)
