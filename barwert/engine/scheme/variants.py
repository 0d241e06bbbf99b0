"""The runs behind ``[projection.variants]``."""

from typing import Any, NamedTuple

from barwert.engine.closing.sensitivities import scenario_run
from barwert.engine.common.codes import SECTIONS
from barwert.engine.common.errors import InputError
from barwert.engine.scheme.courses import Carrier
from barwert.engine.settings.measures import Assumptions
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.run import Run
from barwert.engine.settings.sensitivities import Scenario

#: All variants cover the same years.
_SHARED = ("years", "budget_years", "variants")
_ASSUMED = {*Assumptions.model_fields, "method", "contribution_rate"} - {"assets"}
_VALUATION = ("plans", "mortality", "hgb", "ifrs", "funding")


class Variant(NamedTuple):
    """A variant, and the steps that lead from today's books to its first balance date."""

    #: Its own ``[projection]`` on today's plans and assumptions.
    unchanged: Carrier
    #: That with its plans, and then with its assumptions too.
    new_plans: Carrier
    whole: Carrier


def variants_of(run: Run) -> dict[str, Variant]:
    """The run's variants, checked."""
    found, settings = {}, run.projection or Projection()
    for name, changes in (settings.variants or {}).items():
        try:
            found[name] = _variant(run, settings, changes)
        except InputError as error:
            cause = str(error).removeprefix("projection.")
            raise InputError(f"projection.variants.{name}: {cause}") from None
    return found


def _variant(run: Run, settings: Projection, changes: dict[str, Any]) -> Variant:
    if not changes:
        raise InputError("changes nothing")
    for key in (*_SHARED, "tax", "table"):
        if key in changes:
            raise InputError(f"{key}: is the same for all variants")
    valued = {key: changes[key] for key in _VALUATION if key in changes}
    scenario = Scenario(**valued)
    for section in SECTIONS:
        for key in (getattr(scenario, section) or {}).keys() - _ASSUMED:
            raise InputError(
                f"{section}.{key}: is no assumption that a variant can change. It starts from "
                "today's books; give later rates as discount or future_rate"
            )
    own = {key: value for key, value in changes.items() if key not in valued}
    run = run.model_copy(update={"projection": settings.replace(**own, variants=None)})
    unchanged = new_plans = whole = Carrier(run)
    if scenario.plans:
        new_plans = whole = Carrier(_changed(run, Scenario(plans=scenario.plans)))
    if valued.keys() - {"plans"}:
        whole = Carrier(_changed(run, scenario))
    return Variant(unchanged, new_plans, whole)


def _changed(run: Run, scenario: Scenario) -> Run:
    """The scenario's run, with the measures that it leaves as they are."""
    other = scenario_run(run, scenario)
    return other.model_copy(update={s: getattr(other, s) or getattr(run, s) for s in SECTIONS})
