"""The rules that apply to one member, in words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import formula_column
from barwert.engine.common import law
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.promises.names import columns_of
from barwert.engine.promises.vesting import NEVER, converted, derived_rights, plan_vesting
from barwert.engine.settings.plan import Plan, formulas_of, guaranteed_increase
from barwert.engine.valuation.basis import Basis, rises_in_payment, section_of
from barwert.engine.year_end.result import Figures
from barwert.kernels.layout import DEFERRED, DISABLED, NOW, ORPHAN, SURVIVOR
from barwert.kernels.model.inputs import (
    COLLECTIVE,
    KEEPS,
    PENSION,
    UNMARRIED,
    Portfolio,
)


class Rule(NamedTuple):
    """A rule as it applies to one member."""

    topic: str
    text: str


_METHODS = {
    "teilwert": "Teilwert (§ 6a EStG)",
    "puc": "projected unit credit",
    "tuc": "traditional unit credit, on today's pay",
    "modified_teilwert": "modified Teilwert",
    "funding": "benefits less future contributions",
}
#: What a plan's key means for an active member, where it is not the default.
_FORMULA = {
    "waiting_years": "nothing is paid for an event before {0:g} years of service",
    "average_years": "pay is the mean of {0} years",
    "ceiling": "the scale applies to pay up to the ceiling of {0:,.2f}",
    "service": "only completed years of service count",
    "imputed_age": "on disability and death, service counts up to age {0}",
    "minimum": "the formula gives at least {0:,.2f}",
    "maximum": "the formula gives at most {0:,.2f}",
    "contribution_end_age": "units are bought up to age {0}",
    "conversion": "the plan's table turns contributions into units",
    "conversion_interest": "contributions buy units at {1}",
    "future_conversion": "future conversion is not firmly agreed, and does not count",
    "on_costs": "the employer's contributions add {1}",
}
#: The same for anyone whose benefit has yet to start.
_PROMISE = {
    "form": "the benefit is a capital",
    "instalments": "it is paid in {0} yearly parts",
    "instalment_interest": "each part earns {1} a year until it is paid",
    "death_benefit": "on death it goes to the heirs, with or without a spouse",
    "disability": "disability pays {1} of the benefit",
    "disability_after_retirement_age": "from the retirement age, disability pays {1}",
    "early_reduction": "retiring early cuts the benefit by {1} a year",
    "increase_before_payment": "the amounts rise by {1} a year until they are paid",
    "death_grant_months": "on a pensioner's death, the spouse gets {0:g} months of their pension",
}
#: A member's own terms.
_OWN = {
    "disability_pension": "disability pays {0:,.2f} in place of the plan's share",
    "increase_before_payment": "the amounts rise by {1} a year until they are paid",
    "ceiling": "the ceiling at exit was {0:,.2f}",
}


def _percent(rate: float) -> str:
    return f"{round(100 * rate, 10):.12g} %"


def _count(number: float, unit: str) -> str:
    return f"{number:g} {unit}{'s' * int(number != 1)}"


def _scale(points: tuple[tuple[float, float], ...]) -> str:
    if len(points) == 1:
        return _percent(points[0][1])
    return ", ".join(f"{_percent(share)} at {_count(years, 'year')}" for years, share in points)


def _row_and_plan(census: CensusColumns) -> tuple[dict[str, Any], Plan]:
    cells = census.batch.columns.to_pylist()[0]
    plan = list(census.run.plans.values())[census.plan[0]]
    return {name: cell for name, cell in cells.items() if cell is not None}, plan


def member_rules(census: CensusColumns, portfolio: Portfolio) -> Iterator[Rule]:
    """What holds in every measure, for a census of one member."""
    (row, plan), member, today = _row_and_plan(census), portfolio.members[0], census.calendar.start
    born = f"born {row['birth_date']}, sex {SEXES[member['sex']]}"
    yield Rule("age", f"{member['age']}, the nearest to {today}; {born}")
    yield Rule("table", f"{census.run.table.name}, cohort {today.year - int(member['age'])}")
    if change := census.run.mortality:
        shift = f"the ages are shifted by {change.age_shift}"
        yield Rule("mortality", f"death rates are {_percent(change.scale)} of the table's; {shift}")
    if census.needs_retirement_age[0]:
        yield Rule("retirement age", _retirement(census, row, plan))
    if census.active[0]:
        years, months = divmod(int(member["service"]), 12)
        text = f"{_count(years, 'year')} and {_count(months, 'month')} since {row['entry_date']}"
        if member["credited"]:
            text += f"; {_count(member['credited'], 'month')} more count for the benefit only"
        yield Rule("service", text)
        if not plan.awards:
            yield Rule("vesting", _vesting(census, row, plan, bool(converted(census)[0])))
    if census.controlling[0]:
        yield Rule("director", "controlling, and so outside the BetrAVG and the PSV")
    if plan.wording:
        yield Rule("wording", " ".join(plan.wording.split()))
    yield Rule("benefit", _benefit(census, portfolio, row, plan))
    on_formula = census.active[0] or census.derived_right[0]
    for key, formula in formulas_of(plan).items() if on_formula else ():
        yield Rule("formula", f"{key.removeprefix('benefits.')}: {formula.text}")
    for name, term in (plan.terms or {}).items() if on_formula else ():
        points = isinstance(term, tuple) and ", ".join(f"{y:.12g} at {x:.12g}" for x, y in term)
        yield Rule("term", f"{name}: {points or term}")
    for name in columns_of(plan) if on_formula else ():
        yield Rule("census", f"{name}: {row.get(name, row.get(formula_column(name), 'blank'))}")
    for key, text in _OWN.items() if not census.in_payment[0] else ():
        if (
            key in row
            and key not in columns_of(plan)
            and (key != "ceiling" or not census.active[0])
        ):
            yield Rule("own promise", text.format(row[key], _percent(row[key])))
    if not census.in_payment[0] and portfolio.terms["disablement"][member["terms"]] == KEEPS:
        yield Rule("disablement", "brings no benefit, and the vested right is kept (§ 2 BetrAVG)")
    terms = {**(_FORMULA if on_formula else {}), **_PROMISE}
    if plan.base is None:
        terms |= {"ceiling": "the ceiling is {0:,.2f}"} if on_formula else {}
        terms |= {"form": "awards are paid at once"} if plan.awards else {}
    if census.in_payment[0]:
        keys = {"instalment_interest"} if census.in_instalments[0] else {"death_grant_months"}
        if member["status"] == DISABLED and plan.disability_after_retirement_age is not None:
            keys |= {"disability", "disability_after_retirement_age"}
        terms = {key: text for key, text in terms.items() if key in keys}
    for key, text in terms.items():
        if (value := getattr(plan, key)) != Plan.model_fields[key].default:
            share = _percent(value) if isinstance(value, int | float) else ""
            yield Rule("plan", text.format(value, share))
    if census.active[0] and plan.part_time:
        yield Rule("part time", f"the benefit is multiplied by {row.get('part_time', 1):g}")
    if frozen := row.get("frozen_pension"):
        text = "is added to every benefit and fully earned" if census.active[0] else "is included"
        yield Rule("frozen pension", f"{frozen:,.2f} {text}")
    if member["status"] < SURVIVOR and not census.in_instalments[0] and not plan.awards:
        yield Rule("spouse", _spouse(portfolio, row, plan))
    if _is_pension(portfolio):
        linear = ", with the linear correction" * (census.run.instalment_correction == "linear")
        yield Rule(
            "payment", f"in advance, {_count(plan.payments_per_year, 'time')} a year{linear}"
        )


def _is_pension(portfolio: Portfolio) -> bool:
    return bool(portfolio.terms["form"][portfolio.members["terms"][0]] == PENSION)


def _retirement(census: CensusColumns, row: dict[str, Any], plan: Plan) -> str:
    age, source = int(census.retirement_age[0]), "from the plan"
    if "retirement_age" in row:
        source = "from the census"
    elif not isinstance(plan.retirement_age, int):
        source = f"statutory for those born in {row['birth_date'].year} (R 6a (11) EStR)"
    to_go = age - int(census.age[0])
    if census.status[0] == DISABLED:
        return f"{age}, {source}; the death rates of the retired apply from that age"
    return f"{age}, {source}; " + (f"{_count(to_go, 'year')} to go" if to_go > 0 else "retires now")


def _vesting(census: CensusColumns, row: dict[str, Any], plan: Plan, at_once: bool) -> str:
    if at_once:
        return "vested at once, as salary conversion (§ 1b (5) BetrAVG)"
    rule = f"the plan asks for age {plan.vesting_age} and {_count(plan.vesting_years, 'year')}"
    if plan.vesting == "statutory":
        rule = "by §§ 1b and 30f BetrAVG"
    year = int(plan_vesting(census)[0])
    state = "vested" if year <= 0 else f"vested from year {year}, at age {census.age[0] + year}"
    state = "never vested" if year >= NEVER else state
    return f"{state}; {rule}; promised {row.get('promise_date', row['entry_date'])}"


def _benefit(census: CensusColumns, portfolio: Portfolio, row: dict[str, Any], plan: Plan) -> str:
    member = portfolio.members[0]
    given = row.get("salary" if census.on_salary[0] else "pension", 0)
    amount = f"{given + row.get('frozen_pension', 0) * (not census.active[0]):,.2f}"
    if plan.awards:
        return "an award on each of these anniversaries, to a member who is in service then"
    if census.in_instalments[0]:
        return f"{_count(row['instalments_left'], 'instalment')} of capital left, the next {amount}"
    if member["status"] == ORPHAN:
        return f"{amount} a year until age {plan.orphan_end_age}, without mortality"
    if census.in_payment[0]:
        return f"{amount} a year for life, on the rates for the status {STATUSES[member['status']]}"
    if census.derived_right[0]:
        pay = f" on the salary of {row['salary']:,.2f}" if "salary" in row else ""
        share = derived_rights(census, np.arange(1))[1][0]
        served = f"actual over possible service, to {row['exit_date']} (§ 2 (1) BetrAVG)"
        return f"a vested {share:.4%} of each event's benefit{pay}: {served}"
    if census.deferred[0]:
        return f"a vested {amount}, from the census"
    if plan.benefits:
        return "by the plan's formulas" + (
            f", on a salary of {row['salary']:,.2f}" if "salary" in row else ""
        )
    if plan.base == "vectors":
        return "given for each age as vectors"
    if plan.base == "contribution":
        rate = f" ({_percent(plan.contribution_rate)} of pay)" if plan.contribution_rate else ""
        paid = portfolio.extras["contribution"][0]
        return f"{amount} units so far; the coming year's contribution is {paid:,.2f}{rate}"
    above = f"; above the ceiling {_scale(plan.scale_above)}" if plan.scale_above else ""
    return f"the census's {plan.base} of {amount} times {_scale(plan.scale)}{above}"


def _spouse(portfolio: Portfolio, row: dict[str, Any], plan: Plan) -> str:
    member = portfolio.members[0]
    share = portfolio.promises["spouse_share"][member["promise"]]
    size = f"{_percent(share)}, from the {'census' if 'spouse_share' in row else 'plan'}"
    if (
        plan.benefits
        and plan.benefits.survivor
        and ("pension" not in row or member["status"] < DEFERRED)
    ):
        size = "by the plan's formula"
    elif "spouse_pension" in row:
        size = f"{row['spouse_pension']:,.2f}, from the census"
    if plan.death_benefit == "heirs" and member["status"] <= DEFERRED:
        return f"not needed: the heirs get {size}"
    if not portfolio.terms["survivors"][member["terms"]]:
        return "no survivor's benefit is promised"
    if member["spouse"] == UNMARRIED:
        return "none: the census says that there is no spouse"
    if member["spouse"] == COLLECTIVE:
        return f"{size}; collective method, with the table's share married and spouse's age"
    spouse = f"aged {member['spouse_age']}, born {row['spouse_birth_date']}"
    return f"{size}; individual method, for a spouse {spouse}, sex {SEXES[member['spouse']]}"


def measure_rules(
    census: CensusColumns,
    portfolio: Portfolio,
    basis: Basis,
    figures: Figures,
    years: pa.Table,
    financing: pa.Table | None,
) -> Iterator[Rule]:
    """What holds in one measure, given the tables of its derivation."""
    (row, plan), member = _row_and_plan(census), portfolio.members[0]
    section, total = section_of(census.run, basis.name), years.to_pylist()[-1]
    rate = basis.interest["rate"][portfolio.terms["interest"][member["terms"]], NOW]
    discount = (
        "on the yield curve" if section and section.interest is None else f"at {_percent(rate)}"
    )
    if plan.awards:
        yield from _award_rules(basis, discount)
        return
    if basis.retirement_age is not None and not census.in_payment[0]:
        text = f"{member['end_age']}, as this measure assumes"
        if member["end_age"] > max(basis.retirement_age, member["age"]):
            text = f"{member['end_age']}: a controlling director has no second Wahlrecht"
        yield Rule("retirement age", text)
    in_service = census.active[0] and years["retirement_rate"][0].as_py() < 1
    plain = "" if in_service else "; no service remains, so the present value counts"
    yield Rule("method", f"{_METHODS[basis.method]}, {discount}{plain}")
    if _is_pension(portfolio):
        yield Rule("increases", _increases(census, portfolio, basis))
    if in_service:
        if section is not None and (plan.base in ("salary", None) or plan.contribution_rate):
            scale = ", and with the salary scale" * bool(section.salary_scale)
            yield Rule("pay", f"grows by {_percent(section.salary_trend)} a year{scale}")
        if section is not None and plan.ceiling is not None:
            trend = section.salary_trend if section.ceiling_trend is None else section.ceiling_trend
            yield Rule("ceiling", f"grows by {_percent(trend)} a year")
        leaves = "a vested leaver keeps the part earned, on that year's pay"
        none = "none at the ages to come" if basis.measure["has_turnover"][0] else "none"
        yield Rule("turnover", leaves if "pv_leaving" in total else none)
    if section is not None and section.early_retirement and not census.in_payment[0]:
        shares = (f"{_percent(share)} at {age}" for age, share in section.early_retirement)
        yield Rule("early retirement", ", ".join(shares))
    if section is None and not census.in_payment[0]:
        dated = row.get("promise_date", row.get("entry_date"))
        promise = f"a promise of {dated}" if dated else "an undated promise"
        text = f"{member['minimum_age']}, for {promise} (§ 6a (2) EStG)"
        if member["age"] == member["minimum_age"]:
            text += "; not completed by the middle of the year just ended"
        yield Rule("minimum age", text)
    if in_service and basis.method == "teilwert":
        yield from _teilwert(portfolio, figures, total, financing)
    elif in_service and basis.method == "modified_teilwert":
        past = f"{_count(member['tenure'], 'past premium')} with interest only"
        yield Rule("premium", f"{figures.service_cost:,.2f}: level over {past} and those to come")
    elif in_service and basis.method == "funding":
        share = basis.measure["contribution_rate"][0]
        yield Rule("contributions", f"{_percent(share)} of salary, at the start of each year")
    elif in_service:
        text = "service so far over service at the event"
        if plan.base == "contribution":
            text = "units bought so far over units at the event"
        elif plan.attribution == "formula":
            text = "the formula's benefit for service so far over that for service at the event"
        pay = ", scaled to today's pay" * (basis.method == "tuc" and plan.base == "salary")
        yield Rule("attribution", text + pay)
    if section is not None and (held := row.get("securities")):
        yield Rule("securities", f"the obligation is at least their {held:,.2f} (§ 253 (1) HGB)")


def _award_rules(basis: Basis, discount: str) -> Iterator[Rule]:
    method = _METHODS[basis.method].replace("§ 6a", "§ 5 (4)")
    yield Rule("method", f"{method}, {discount}, for each award by itself")
    if basis.method == "teilwert":
        after = f"only after {law.AWARD_SERVICE} years of service"
        counts = (
            f"for {law.AWARD_ANNIVERSARY} years or more, as earned from {law.AWARDS_EARNED_FROM}"
        )
        yield Rule("limits", f"{after}, {counts}; no turnover")


def _teilwert(
    portfolio: Portfolio, figures: Figures, total: dict[str, Any], financing: pa.Table | None
) -> Iterator[Rule]:
    member = portfolio.members[0]
    entered, received = int(member["age"] - member["financed"]), portfolio.extras["received"][0]
    age = max(entered, int(member["minimum_age"]))
    cause = (
        f"the start of the fiscal year of {'the transfer' if received else 'entry'}"
        if age == entered
        else "the minimum age"
    )
    yield Rule("financing", f"from age {age} (year {age - int(member['age'])}), {cause}")
    if age > member["age"]:
        yield Rule("premium", "none before the financing starts")
    else:
        start = total if financing is None else financing.to_pylist()[-1]
        ratio = f"benefits {start['pv_benefits']:,.2f}"
        ratio = f"({ratio} less {received:,.2f} received, at least 0)" if received else ratio
        ratio += f" / annuity {start['premium_annuity']:.6f}"
        yield Rule("premium", f"{figures.service_cost:,.2f} = {ratio}, both at age {age}")
    if member["converted"]:
        yield Rule("salary conversion", "the obligation is at least the value of the units bought")


def _increases(census: CensusColumns, portfolio: Portfolio, basis: Basis) -> str:
    (row, plan), member = _row_and_plan(census), portfolio.members[0]
    (rate,), (years,) = rises_in_payment(census, basis.name)
    every, source = int(years), "the measure's trend"
    if guaranteed_increase(plan) is not None or "guaranteed_increase" in row:
        source = "guaranteed"
    elif "pension_trend" in row:
        source = "the census's trend"
    if not rate:
        return "none"
    text = f"{_percent(rate)} a year ({source})"
    if every > 1:
        text += f", granted every {every} years"
    if not census.in_payment[0]:
        return f"{text}, from the start of payment"
    phase = min(int(member["phase"]), every)
    last = f"last raised {row['last_adjustment']}" if "last_adjustment" in row else "undated"
    due = "a rise is due at once" if phase == every else f"the next opens year {every - phase}"
    return f"{text}; {last}, so the phase is {phase} and {due}"
