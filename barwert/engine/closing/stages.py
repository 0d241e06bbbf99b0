"""From last year's plans and assumptions to this year's, one group of settings at a time."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.movements import SettingChange
from barwert.engine.closing.period import period_between
from barwert.engine.closing.variants import same, varied
from barwert.engine.common.codes import SECTIONS
from barwert.engine.promises.names import columns_of
from barwert.engine.settings.base import Section
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import yearly_interest
from barwert.kernels.layout import NOW

#: The movements in their order, each with its keys: those of the run, and those of a measure.
GROUPS = {
    "plan_changes": (("plans",), ("contribution_rate",)),
    "method_changes": (
        ("plans", "instalment_correction", "death_after_disablement"),
        ("method", "guaranteed_increases"),
    ),
    "demographic_assumptions": (
        ("table", "mortality"),
        ("turnover", "early_retirement", "retirement_age"),
    ),
    "financial_assumptions": (
        (),
        (
            "interest",
            "interest_7y",
            "curve",
            "salary_trend",
            "pension_trend",
            "adjustment_years",
            "ceiling_trend",
            "salary_scale",
        ),
    ),
}


#: The HGB measure with all of this year's settings but the discount rate.
OLD_RATE = "last year's discount rate"


def scenario_name(movement: str) -> str:
    """The name of the revaluation that comes before a movement, as a fault quotes it."""
    return f"last year's {movement.removesuffix('_changes').replace('_', ' ')}"


def comparable_plans(last_year: LastYear, run: Run) -> dict[str, Plan]:
    """Last year's terms of each plan, where they can value this year's census."""

    def census_needs(plan: Plan) -> tuple[Any, ...]:
        return plan.base, plan.form, plan.securities_linked, plan.contribution_rate is None

    plans = {}
    for name, old_name in last_year.plan_names(run).items():
        old, new = last_year.run.plans[old_name], run.plans[name]
        lacks_age = old.retirement_age is None and new.retirement_age is not None
        readable = columns_of(old).keys() <= columns_of(new).keys()
        if census_needs(old) == census_needs(new) and readable and not lacks_age:
            # The social-security ceiling moves by itself, as pay does.
            moved = {"ceiling": new.ceiling} if old.ceiling and new.ceiling else {}
            plans[name] = old.model_copy(update=moved)
    return plans


def changed_settings(last_year: LastYear, run: Run) -> Iterator[SettingChange]:
    """What differs in the run's own keys of ``GROUPS``, and in the measures and plans of both."""

    def changed(
        old: Section, new: Section, keys: Iterable[str], *place: str
    ) -> Iterator[SettingChange]:
        for key in keys:
            if not same(getattr(old, key, None), getattr(new, key, None)):
                values = (one.model_dump(mode="json", include={key})[key] for one in (old, new))
                yield SettingChange((*place, key), *values)

    before = last_year.run
    run_keys, measure_keys = (
        [key for keys in each for key in keys] for each in zip(*GROUPS.values(), strict=True)
    )
    yield from changed(before, run, (key for key in run_keys if key != "plans"))
    for name in SECTIONS:
        if name in before.measures and name in run.measures:
            yield from changed(getattr(before, name), getattr(run, name), measure_keys, name)
    for name, old_name in last_year.plan_names(run).items():
        yield from changed(
            before.plans[old_name], run.plans[name], Plan.model_fields, "plans", name
        )


def _moved_on(section: Any, key: str, period: float) -> Any:
    """Last year's setting as it expected to stand today: a curve moves on to its forward rates."""
    if key != "curve" or section.curve is None or len({rate for _, rate in section.curve}) == 1:
        return getattr(section, key)
    forces = np.log1p(yearly_interest(section)[NOW:])
    years = np.arange(forces.size + 1)
    ahead = np.interp(years[:-2] + period, years, np.concatenate([[0.0], np.cumsum(forces)]))
    growth, terms = ahead[1:] - ahead[0], years[1:-2]
    return tuple(zip(terms.tolist(), np.expm1(growth / terms).tolist(), strict=True))


class Stages:
    """The revaluations of a reconciliation. A measure that a group leaves alone needs none."""

    def __init__(self, last_year: LastYear, run: Run):
        before = last_year.run
        #: The share of last year's forecast that has fallen due.
        self.period = period_between(before.date, run.date)
        self.measures = [name for name in run.measures if name in before.measures]
        self.plans = comparable_plans(last_year, run)
        self.scenarios: dict[str, Run] = {}
        sections, now = [name for name in SECTIONS if name in self.measures], run
        for movement, (run_keys, measure_keys) in reversed(GROUPS.items()):
            wanted = {key: getattr(before, key) for key in run_keys}
            if "plans" in wanted:
                wanted["plans"] = self._plans(run, all_terms=movement == "plan_changes")
            shared = {key: old for key, old in wanted.items() if not same(old, getattr(run, key))}
            own = {}
            for name in sections:
                old, new = getattr(before, name), getattr(run, name)
                keys = [key for key in measure_keys if hasattr(new, key)]
                keys = [key for key in keys if key != "interest_7y" or "hgb7" in self.measures]
                update = {key: _moved_on(old, key, self.period) for key in keys}
                if not all(same(value, getattr(new, key)) for key, value in update.items()):
                    own[name] = new.model_copy(update=update)
            run = run.model_copy(update={**shared, **own})
            if changed := sections if shared else list(own):
                self.scenarios[scenario_name(movement)] = varied(run, changed)
        #: This year's date with last year's settings.
        self.first = run
        #: The scenario with the HGB value before the change of rate; None if there was none.
        self.before_rate_change = self._at_old_rate(now) if "hgb" in self.measures else None

    def _at_old_rate(self, run: Run) -> str | None:
        assert run.hgb and self.first.hgb
        rates = {key: getattr(self.first.hgb, key) for key in ("interest", "interest_7y")}
        if all(rate == getattr(run.hgb, key) for key, rate in rates.items()):
            return None
        financial = scenario_name("financial_assumptions")
        others = (key for key in GROUPS["financial_assumptions"][1] if key not in rates)
        if all(getattr(self.first.hgb, key, 0) == getattr(run.hgb, key, 0) for key in others):
            return financial
        self.scenarios[OLD_RATE] = varied(run, ["hgb"], hgb=run.hgb.model_copy(update=rates))
        return OLD_RATE

    def _plans(self, run: Run, all_terms: bool) -> dict[str, Plan]:
        """The plans with last year's terms, or only with last year's method of attribution."""
        return run.plans | {
            name: old
            if all_terms
            else run.plans[name].model_copy(update={"attribution": old.attribution})
            for name, old in self.plans.items()
        }

    def valued_by(self, measure: str, movement: str = "plan_changes") -> str | None:
        """The scenario with a measure's value before a movement; None for the run itself."""
        later = map(scenario_name, list(GROUPS)[list(GROUPS).index(movement) :])
        held = (name for name in later if name in self.scenarios)
        return next((name for name in held if measure in self.scenarios[name].measures), None)
