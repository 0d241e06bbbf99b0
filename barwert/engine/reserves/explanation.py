"""One member's figures, derived year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice
from barwert.engine.census.schema import Batch
from barwert.engine.common.persons import STATUSES
from barwert.engine.reserves.balance import chance_from_start
from barwert.engine.reserves.rules import Rule, measure_rules, member_rules
from barwert.engine.reserves.trace import claims, trace
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.members import build_portfolio
from barwert.engine.valuation.portfolio import Portfolio
from barwert.engine.year_end.batch import Valuer
from barwert.engine.year_end.result import Figures
from barwert.kernels.layout import Floats, Records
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
    portfolio, (member,) = build_portfolio(census, valuer.vectors), result.members.to_pylist()
    measures = {}
    for basis in valuer.bases:
        if measure in (None, basis.name):
            figures = Figures(*(member[f"{basis.name}_{name}"] for name in Figures._fields))
            measures[basis.name] = _derivation(census, portfolio, basis, figures)
    return Explanation(
        id=member["id"],
        row=int(batch.rows[0]),
        plan=member["plan"],
        status=STATUSES[census.status[0]],
        age=member["age"],
        rules=tuple(member_rules(census, portfolio)),
        measures=measures,
        warnings=(*notes, *result.notices),
        notice=DEMO_NOTICE if valuer.run.table.demo else None,
    )


def _derivation(
    census: CensusColumns, portfolio: Portfolio, basis: Basis, figures: Figures
) -> Derivation:
    years = trace(portfolio, basis, TODAY)[0]
    columns, weight = _yearly(census, years)
    in_service = census.active[0] and years["retiring"][0] < 1
    by_credit = basis.method in ("puc", "tuc")
    obligation, cost = weight * years["accrued_value"], weight * years["earned_value"]
    if in_service and by_credit:
        for name in ("accrued", "earned"):
            retiring = years["retiring"]
            columns[f"{name}_in_year"] = _where(retiring < 1, years[f"{name}_in_year"])
            columns[f"{name}_on_retirement"] = _where(retiring > 0, years[f"{name}_on_retirement"])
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
    if in_service and basis.method == "teilwert":
        earlier = trace(portfolio, basis, AT_START)[0]
        if earlier["year"][0] < 0:
            at_start, weight = _yearly(census, earlier)
            financing = _with_total({**at_start, "premium_annuity": weight * earlier["due"]}, [])
    table = _with_total(columns, _overrides(portfolio, basis, columns, figures))
    rules = tuple(measure_rules(census, portfolio, basis, figures, table, financing))
    return Derivation(
        method=basis.method, rules=rules, years=table, financing=financing, figures=figures
    )


def _where(meaningful: Any, values: Floats) -> Floats:
    return np.where(meaningful, values, np.nan)


def _yearly(census: CensusColumns, years: Records) -> tuple[dict[str, Floats], Floats]:
    """Rates, benefits, factors and present values, and each year's probability times discount."""
    retiring, u = years["retiring"], years["turnover"]
    probability, discount = chance_from_start(years["stay"]), chance_from_start(years["v"])
    weight, stays = probability * discount, retiring < 1
    columns = {"year": years["year"], "age": years["year"] + census.age[0]}
    exposed = (1 - retiring) * (1 - u / 2)
    events = {"death": ("death_benefit", "on_death", exposed * years["death"])}
    if census.in_payment[0]:
        columns |= {"death_rate": years["death"], "spouse_probability": years["spouse"]}
        events = {"own": ("benefit", "payments", np.ones(years.size)), **events}
    else:
        columns |= {
            "retirement_rate": retiring,
            "disability_rate": _where(stays, years["disablement"]),
            "death_rate": _where(stays, years["death"]),
            "turnover_rate": _where(stays & u.any(), u),
            "spouse_probability": _where(stays, years["spouse"]),
        }
        events = {
            "retirement": ("benefit", "on_retirement", retiring),
            "disability": ("disability_benefit", "on_disability", exposed * years["disablement"]),
            **events,
        }
    values = {}
    for event, (benefit, value, chance) in events.items():
        expected = chance * years[benefit]
        columns[f"{event}_benefit"] = _where(chance > 0, years[benefit])
        columns[f"{event}_factor"] = years[value] / _where(expected != 0, expected)
        values[f"pv_{event}"] = weight * years[value]
    if u.any():
        values["pv_leaving"] = weight * years["on_leaving"]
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
    if basis.method != "teilwert":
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
