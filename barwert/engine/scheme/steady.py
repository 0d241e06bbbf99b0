"""The mature state of a scheme: one cohort of entrants, summed over all its years.

After Engbroks, in the report on the DAV examination in pension mathematics of 2001, task 1. The
cohort that entered ``k`` years ago is today's, ``k`` years on, and smaller by ``k`` years' growth.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.codes import HEADS
from barwert.engine.common.errors import InputError
from barwert.engine.scheme.entrants import entrant_group
from barwert.engine.scheme.outlook import Outlook, Priced, interest_by_year
from barwert.engine.scheme.paths import Entrants, Group, Values, follow, movement
from barwert.engine.settings.measures import Assumptions
from barwert.engine.settings.rate_warnings import rate_warnings
from barwert.engine.settings.run import Run
from barwert.engine.settings.steady_state import SteadyState
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.entitlements import promised
from barwert.kernels.layout import ACTIVE, OLDEST, ORPHAN, YEARS, Floats
from barwert.messages import say

#: Interest and growth closer than this are equal.
_EQUAL = 1e-6


class Financing(NamedTuple):
    """One measure in a steady state. Amounts are those of the coming year."""

    interest: float
    #: The exact sum over all members.
    reserve: float
    #: ``[R(1 + i/2) − P(1 + i)]/(i − g)``; None where interest equals growth.
    reserve_formula: float | None
    #: The same with ``losses`` taken from the numerator.
    reserve_formula_with_losses: float | None
    premiums: float
    #: What the reserve needs at each year's end beyond premiums and interest.
    losses: float
    premium_rate: float
    #: Premiums and the value of the losses, over payroll.
    funded_rate: float


@dataclass(frozen=True)
class State:
    """Head counts at the start of a year, entrants included, and that year's amounts."""

    entrants: float
    actives: float
    deferred: float
    disabled: float
    retired: float
    survivors: float
    #: The yearly growth of every amount.
    growth: float
    payroll: float
    benefits: float
    #: Yearly pensions in force at the start of the year, over payroll before its rise.
    benefit_ratio: float
    #: ``benefits / payroll``.
    pay_as_you_go_rate: float
    measures: dict[str, Financing]
    #: ``age`` and the five head counts.
    ages: pa.Table


@dataclass(frozen=True)
class MatureScheme(State):
    """The steady state under the given trends, and beside it the one without any."""

    absolute: State
    table_year: int
    run: Run
    notice: str | None
    warnings: tuple[str, ...]


def mature_scheme(run: Run) -> MatureScheme:
    """The relative and the absolute steady state of the run's ``[steady_state]``."""
    if (settings := run.steady_state) is None:
        raise InputError(
            "steady_state: is missing; add [steady_state] with plan, sex, entry_age, entrants "
            "and salary"
        )
    entrants, warnings = entrant_group(run, settings, "steady_state")
    group = entrants(1.0)
    for name, plan, *_ in group.members.kinds:
        if settings.salary_trend and (plan.minimum or plan.maximum is not None):
            raise InputError(
                f"plans.{name}: has no steady state while salaries change, since its "
                "minimum and maximum stand still; set steady_state.salary_trend to 0, or use "
                "barwert project"
            )
    _refuse_unless_steady(run, settings, entrants)
    # A curve's forward rates end in its last spot rate.
    awards = bool(group.members.census.in_award_plan.any())
    rates = {name: float(interest_by_year(run, name, awards)[-1]) for name in run.measures}
    if run.ifrs and run.ifrs.curve:
        rates["ifrs"] = run.ifrs.curve[-1][1]
        warnings.append(say("curve_end", rate=rates["ifrs"]))
    year = settings.table_year or run.date.year
    state = absolute = _state(run, settings, group, rates, year)
    still = settings.replace(salary_trend=0, pension_trend=0, entrant_growth=0)
    if still.model_dump() != settings.model_dump():
        absolute = _state(run, still, group, rates, year)
    warnings += [
        say("interest_equals_growth", measure=name, growth=each.growth)
        for each in ([state] if absolute is state else [state, absolute])
        for name, financing in each.measures.items()
        if financing.reserve_formula is None
    ]
    return MatureScheme(
        **vars(state),
        absolute=absolute,
        table_year=year,
        run=run,
        notice=DEMO_NOTICE if run.table.demo else None,
        warnings=tuple(dict.fromkeys([*rate_warnings(run), *warnings])),
    )


def _refuse_unless_steady(run: Run, settings: SteadyState, entrants: Entrants) -> None:
    """Each year's entrants must be promised what today's are, times the growth of pay."""
    today = entrants(1.0).members
    if all(kind.plan.base for kind in today.kinds):
        return
    happens = Assumptions(salary_trend=settings.salary_trend)
    outlook = Outlook.of(run, happens, settings.table_year or run.date.year, [])

    def amounts(years: int) -> Floats:
        growth = (1 + settings.salary_trend) ** years
        portfolio = entrants(growth).members.under()
        weights = portfolio.members["amount"][np.argsort(portfolio.members["row"])] / growth
        found: Floats = promised(portfolio, outlook.after(years).actual, OLDEST)
        return np.asarray(found * weights[:, None, None])

    alike = np.isclose([amounts(-60), amounts(40)], amounts(0), rtol=1e-9, equal_nan=True)
    for row in np.flatnonzero(~alike.all(axis=(0, 2, 3))):
        raise InputError(
            f"plans.{today.kinds[today.codes[row]].name}: has no steady state, since its formulas "
            "do not grow as pay does from one year's entrants to the next; a fixed amount needs "
            "steady_state.salary_trend = 0, or growth by year at that rate. Or use barwert project"
        )


def _state(
    run: Run, settings: SteadyState, group: Group, rates: dict[str, float], year: int
) -> State:
    keys = ("salary_trend", "pension_trend", "adjustment_years", "turnover")
    happens = Assumptions(**{key: getattr(settings, key) for key in keys})
    priced = [Priced(name, rate) for name, rate in rates.items()]
    path = follow(group, Outlook.of(run, happens, year, priced))
    growth = settings.salary_trend + settings.entrant_growth * (1 + settings.salary_trend)
    ago = np.arange(YEARS, dtype=np.float64)
    heads = np.einsum("sya,y->sa", path.heads, (1 + settings.entrant_growth) ** -ago)
    entrants = settings.entrants or (settings.actives or 0) / heads[ACTIVE].sum()
    heads = entrants * heads[:ORPHAN]
    weights = entrants * (1 + growth) ** -ago
    payroll, benefits = float(weights @ path.payroll), float(weights @ path.benefits)

    measures = {}
    for key, values in path.values.items():
        i, now = rates[key.measure], values @ weights
        moved = movement(Values(*now), Values(*(1 + growth) * now), np.array(i))
        effects = moved.salary_effect + moved.pension_effect + moved.other_effect
        premiums, losses = float(moved.service_cost), float(moved.entrants + effects)
        gap, apart = (
            float(Values(*now).paid) * (1 + i / 2) - premiums * (1 + i),
            abs(i - growth) > _EQUAL,
        )
        measures[key.measure] = Financing(
            interest=i,
            reserve=float(moved.obligation),
            reserve_formula=gap / (i - growth) if apart else None,
            reserve_formula_with_losses=(gap - losses) / (i - growth) if apart else None,
            premiums=premiums,
            losses=losses,
            premium_rate=premiums / payroll,
            funded_rate=(premiums + losses / (1 + i)) / payroll,
        )
    present = np.flatnonzero(heads.any(axis=0))
    ages = np.arange(OLDEST + 1)[present[0] : present[-1] + 1]
    counts = dict(zip(HEADS, heads, strict=False))
    order = ("actives", "deferred", "disabled", "retired", "survivors")
    return State(
        entrants=float(entrants),
        **{name: float(counts[name].sum()) for name in order},
        growth=growth,
        payroll=payroll,
        benefits=benefits,
        benefit_ratio=float(weights @ path.in_force) * (1 + settings.salary_trend) / payroll,
        pay_as_you_go_rate=benefits / payroll,
        measures=measures,
        ages=pa.table({"age": ages, **{name: counts[name][ages] for name in order}}),
    )
