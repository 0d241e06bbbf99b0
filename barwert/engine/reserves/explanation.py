"""One member's figures, derived year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice
from barwert.engine.census.schema import SOURCE_ROWS, Batch
from barwert.engine.common.codes import STATUSES
from barwert.engine.reserves.balance import chance_from_start
from barwert.engine.reserves.rules import Rule, measure_rules, member_rules
from barwert.engine.reserves.terms import term_values
from barwert.engine.reserves.trace import claims, trace
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.members import Members
from barwert.engine.year_end.batch import Valuer
from barwert.engine.year_end.result import Figures
from barwert.kernels.layout import Floats, Records
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.inputs import Portfolio
from barwert.kernels.trace import AT_START, TODAY

TOTAL = "total"


@dataclass(frozen=True, kw_only=True)
class Derivation:
    """How one measure arrives at a member's figures.

    In both tables, ``line`` is "year", then the name of any rule that changes the sum, and last
    "total". A cell without meaning is null.
    """

    method: str
    rules: tuple[Rule, ...]
    #: Its lines add up to ``figures``.
    years: pa.Table = field(repr=False)
    #: The Teilwert's years from the start of financing. The premium is the total ``pv_benefits``
    #: over the total ``premium_annuity``. None where that start is not in the past.
    financing: pa.Table | None = field(repr=False)
    #: Those of the year-end run.
    figures: Figures
    #: Under formulas with terms: ``event``, ``year``, ``age`` and each term's value. Else None.
    terms: pa.Table | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """One census row: the rules that apply in every measure, and each measure's derivation."""

    id: str
    row: int
    plan: str
    status: str
    age: int
    rules: tuple[Rule, ...]
    measures: Mapping[str, Derivation]
    warnings: tuple[Notice, ...] = field(repr=False)
    #: Says "not for filing" where the figures rest on the demo table.
    notice: str | None


def explain_row(
    valuer: Valuer, batch: Batch, measure: str | None, notes: tuple[Notice, ...]
) -> Explanation:
    """Explain a batch of one sound row, under one of the run's measures or all."""
    result, census = valuer(batch), CensusColumns(valuer.run, batch)
    members, (member,) = Members(census, valuer.vectors), result.members.to_pylist()
    measures = {}
    for basis in valuer.bases:
        if measure in (None, basis.name):
            figures = Figures(*(member[f"{basis.name}_{name}"] for name in Figures._fields))
            measures[basis.name] = _derivation(members, basis, figures)
    return Explanation(
        id=member["id"],
        row=int(batch.rows[0]) % SOURCE_ROWS,
        plan=member["plan"],
        status=STATUSES[census.status[0]],
        age=member["age"],
        rules=tuple(member_rules(census, members.under())),
        measures=measures,
        warnings=(*notes, *result.notices),
        notice=DEMO_NOTICE if valuer.run.table.demo else None,
    )


def _derivation(members: Members, basis: Basis, figures: Figures) -> Derivation:
    census, portfolio = members.census, members.under(basis)
    years = trace(portfolio, basis, TODAY)[0]
    columns, weight = _yearly(census, years)
    retiring, awards = years["rate"][:, lines.RETIREMENT], census.in_award_plan[0]
    in_service = census.active[0] and retiring[0] < 1
    by_credit = basis.method in ("puc", "tuc")
    obligation, cost = weight * years["accrued_value"], weight * years["earned_value"]
    if awards:
        for name in ("accrued", "earned"):
            due = years["amount"][:, lines.AWARD] > 0
            columns[f"{name}_award"] = _where(due, years[name][:, lines.ON_AWARD_DAY])
    elif in_service and by_credit:
        for name in ("accrued", "earned"):
            columns[f"{name}_in_year"] = _where(retiring < 1, years[name][:, lines.MID_YEAR])
            columns[f"{name}_on_retirement"] = _where(retiring > 0, years[name][:, lines.AT_START])
    elif in_service:
        funding = basis.method == "funding"
        due = columns["pv_salaries" if funding else "premium_annuity"] = weight * years["due"]
        premium = basis.measure["contribution_rate"][0] if funding else years["premium"][0]
        if basis.method == "teilwert":
            premium = figures.service_cost
        columns["pv_premiums"] = premium * due
        obligation = obligation - columns["pv_premiums"]
        cost[0] = premium * (due[0] if funding else 1)
    columns |= {"obligation": obligation, "service_cost": cost}

    financing = None
    if in_service and basis.method == "teilwert" and not awards:
        earlier = trace(portfolio, basis, AT_START)[0]
        if earlier["year"][0] < 0:
            at_start, weight = _yearly(census, earlier)
            financing = _with_total({**at_start, "premium_annuity": weight * earlier["due"]}, [])
    table = _with_total(columns, _overrides(portfolio, basis, columns, figures))
    rules = tuple(measure_rules(census, portfolio, basis, figures, table, financing))
    return Derivation(
        method=basis.method,
        rules=rules,
        years=table,
        financing=financing,
        figures=figures,
        terms=term_values(members, basis),
    )


def _where(meaningful: Any, values: Floats) -> Floats:
    return np.where(meaningful, values, np.nan)


def _yearly(census: CensusColumns, years: Records) -> tuple[dict[str, Floats], Floats]:
    """Rates, benefits, factors and present values, and each year's probability times discount."""
    retiring, disablement, death, u, on_day = years["rate"].T
    worth, amount = years["worth"].T, years["amount"].T
    probability, discount = chance_from_start(years["stay"]), chance_from_start(years["v"])
    weight, stays = probability * discount, retiring < 1
    columns = {"year": years["year"], "age": years["year"] + census.age[0]}
    exposed = (1 - retiring) * (1 - u / 2)
    events = {"death": (amount[lines.SURVIVOR_BENEFIT], worth[lines.DEATH], exposed * death)}
    if census.in_payment[0]:
        columns |= {"death_rate": death, "spouse_probability": years["spouse"]}
        events = {"own": (amount[lines.OLD_AGE], years["payments"], np.ones(years.size)), **events}
    else:
        columns |= {
            "retirement_rate": retiring,
            "disability_rate": _where(stays, disablement),
            "death_rate": _where(stays, death),
            "turnover_rate": _where(stays & u.any(), u),
            "spouse_probability": _where(stays & ~census.in_award_plan, years["spouse"]),
        }
        disabled = amount[lines.DISABILITY_BENEFIT], worth[lines.DISABLEMENT]
        events = {
            "retirement": (amount[lines.OLD_AGE], worth[lines.RETIREMENT], retiring),
            "disability": (*disabled, exposed * disablement),
            **events,
        }
    if census.in_award_plan[0] and not census.in_payment[0]:
        columns["award_rate"] = _where(amount[lines.AWARD] > 0, on_day)
        events = {"award": (amount[lines.AWARD], worth[lines.AWARD_DAY], on_day)}
    values = {}
    for event, (benefit, value, chance) in events.items():
        expected = chance * benefit
        columns[f"{event}_benefit"] = _where(chance > 0, benefit)
        columns[f"{event}_factor"] = value / _where(expected != 0, expected)
        values[f"pv_{event}"] = weight * value
    if u.any() and "award" not in events:
        values["pv_leaving"] = weight * worth[lines.LEAVING]
    columns |= {"probability": probability, "discount_to_start": discount, **values}
    columns["pv_benefits"] = weight * (claims(years) + years["payments"])
    return columns, weight


def _overrides(
    portfolio: Portfolio, basis: Basis, columns: Mapping[str, Floats], figures: Figures
) -> list[dict[str, Any]]:
    """The line of the rule, if any, by which the obligation is not the sum of the years."""
    member, securities = portfolio.members[0], portfolio.extras["securities"][0]
    obligation, cause = float(columns["obligation"].sum()), None
    change = figures.obligation - obligation
    if (
        not member["begun"]
        and basis.method != "funding"
        and abs(change) > 1e-11 * figures.pv_benefits
    ):
        cause = "entered or promised after the valuation date"
    elif basis.method != "teilwert":
        if securities > max(obligation, 0):
            line = "securities above the guarantee"
            return [{"line": line, "pv_benefits": change, "obligation": change}]
    elif abs(change) > 1e-11 * figures.pv_benefits:
        if member["converted"]:
            cause = "salary conversion: the units bought"
        elif member["age"] <= member["minimum_age"]:
            cause = "below the minimum age"
        elif obligation < 0:
            cause = "no negative Teilwert"
    return [{"line": cause, "obligation": change}] if cause else []


def _with_total(columns: Mapping[str, Floats], more: list[dict[str, Any]]) -> pa.Table:
    arrays = {name: pa.array(values, mask=np.isnan(values)) for name, values in columns.items()}
    arrays = {name: array for name, array in arrays.items() if array.null_count < len(array)}
    table = pa.table({"line": ["year"] * len(columns["year"]), **arrays})
    total = {
        name: float(values.sum()) + sum(line.get(name, 0.0) for line in more)
        for name, values in columns.items()
        if name.startswith("pv_") or name in ("premium_annuity", "obligation", "service_cost")
    }
    last = pa.Table.from_pylist([*more, {"line": TOTAL, **total}], table.schema)
    return pa.concat_tables([table, last])
