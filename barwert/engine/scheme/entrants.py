"""A year's entrants as a small census, checked like any other."""

from typing import Any

import numpy as np

from barwert.engine.census.findings import as_faults, merged_faults
from barwert.engine.closing.segments import is_award
from barwert.engine.common.errors import InputError
from barwert.engine.promises import checks
from barwert.engine.promises.examples import example_census
from barwert.engine.promises.names import columns_of
from barwert.engine.promises.vectors import NO_VECTORS
from barwert.engine.scheme.paths import Entrants, Group
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.run import Run
from barwert.engine.settings.steady_state import Intake, Kind, Profile
from barwert.messages import say

_AMOUNTS = ("salary", "pension", "contribution")


def refuse_plan(name: str, plan: Plan) -> None:
    """Raise for a plan whose future the run file does not determine."""
    if plan.base == "vectors":
        raise InputError(
            f"plans.{name}: benefit vectors cannot be carried forward, since they do not say how "
            "they move with pay"
        )
    if plan.securities_linked:
        raise InputError(
            f"plans.{name}: a securities-linked plan cannot be carried forward: its obligation is "
            "the higher of the guarantee and the securities, which has no expected value without "
            "a model of the market. Set securities_linked = false to project the guarantee"
        )


def has_profile(intake: Intake) -> bool:
    """Whether the section says anything about who enters."""
    return any(getattr(intake, key) is not None for key in Intake.model_fields)


def entrant_group(run: Run, intake: Intake, section: str) -> tuple[Entrants, list[str]]:
    """One entrant in all, split over the mix, who enters the day after the date; and warnings."""
    kinds, warnings = intake.mix or (Kind(),), list[str]()
    places = [f"{section}.mix.{n}" if intake.mix else section for n in range(len(kinds))]
    rows = []
    for kind, place in zip(kinds, places, strict=True):
        given = {key: getattr(kind, key) for key in Profile.model_fields}
        keys = {key: getattr(intake, key) if own is None else own for key, own in given.items()}
        rows.append(_row(run, keys, place, warnings))
    if len({is_award(run.plans[row["plan"]]) for row in rows}) > 1:
        raise InputError(
            f"{section}.mix: has both awards and pensions. Each of its entries is another person, "
            "and the two are booked apart; take one kind at a time"
        )
    census = example_census(run, rows)
    for fault in merged_faults(
        list(as_faults(census.batch, checks.faults(census, NO_VECTORS)))
    ).to_pylist():
        key = {"birth_date": "entry_age"}.get(fault["column"], fault["column"])
        raise InputError(f"{places[fault['row']]}.{key}: {fault['reason']}")
    for row in np.flatnonzero(census.age >= census.retirement_age):
        raise InputError(
            f"{places[row]}.entry_age: {census.age[row]} is not below the retirement age "
            f"{census.retirement_age[row]}"
        )
    shares = np.array([kind.share for kind in kinds], np.float64)

    def group(factor: float) -> Group:
        risen = [row | {key: factor * row[key] for key in _AMOUNTS if row[key]} for row in rows]
        return Group.of(example_census(run, risen), shares / shares.sum())

    return group, list(dict.fromkeys(warnings))


def _row(run: Run, keys: dict[str, Any], place: str, warnings: list[str]) -> dict[str, Any]:
    if keys["plan"] is None and len(run.plans) == 1:
        keys["plan"] = next(iter(run.plans))
    for key in ("plan", "sex", "entry_age", "salary"):
        if keys[key] is None:
            raise InputError(f"{place}.{key}: is missing; entrants need it")
    if (plan := run.plans.get(name := keys["plan"])) is None:
        raise InputError(f"{place}.plan: unknown plan {name!r}; known: {', '.join(run.plans)}")
    refuse_plan(name, plan)
    age, ages = keys.pop("entry_age"), run.table.ages(keys["sex"])
    if ages and age not in ages:
        span = f"{ages[0]} to {ages[-1]}"
        raise InputError(f"{place}.entry_age: {age} lies outside the table's ages {span}")
    if plan.base == "contribution":
        keys["pension"] = 0.0
    elif plan.base == "pension" and keys["pension"] is None:
        keys["pension"] = keys["salary"]
        warnings.append(say("scale_on_salary", plan=name))
    cells = keys.pop("cells") or {}
    for column, use in columns_of(plan).items():
        cell = cells.get(column, keys.get(column))
        wrong = cell is None or isinstance(cell, str) != (use.kind == "word")
        if wrong and use.fixed and column != "status":
            what = "a text" if use.kind == "word" else "a number"
            raise InputError(
                f"{place}.cells.{column}: needs {what}; plans.{name}.{use.place} reads it"
            )
    if unread := sorted(cells.keys() - _read_anywhere(run)):
        raise InputError(f"{place}.cells.{unread[0]}: no formula reads this column")
    return {"status": "active", "age": age, **keys, **cells}


def _read_anywhere(run: Run) -> set[str]:
    return {column for plan in run.plans.values() for column in columns_of(plan)}
