import datetime
import json

import numpy as np
import pyarrow as pa
import pytest
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.scheme import project, steady_state
from tests.engine.scheme.helpers import (
    EFFECTS,
    ENTRANT,
    MIXED,
    TENTH,
    TURNOVER,
    balance_gap,
    columns,
    of_measure,
    run_of,
)

PAY = {"base": "salary", "scale": [[0, 0], [10, 0.08], [40, 0.2]], "retirement_age": 65}
PAY |= {"spouse": 0.6, "waiting_years": 5}
UNITS = {"base": "contribution", "contribution_rate": 0.03, "retirement_age": 67, "spouse": 0.6}
CAPITAL = {**PAY, "form": "lump_sum", "instalments": 5, "instalment_interest": 0.02}
SPLIT = {"ceiling": 60_000, "scale_above": [[0, 0], [40, 0.6]], "minimum": 1200, "maximum": 30_000}
PLANS = {
    "final pay": PAY,
    "formula": {**PAY, "attribution": "formula", "service": "completed_years"},
    "split": {**PAY, **SPLIT, "imputed_age": 55, "part_time": True},
    "average": {**PAY, "average_years": 3, "early_reduction": 0.036, "vesting": "statutory"},
    "fixed": {"base": "pension", "retirement_age": "statutory", "disability": 0.5, "spouse": 0.5}
    | {"disability_after_retirement_age": 1, "guaranteed_increase": 0.01},
    "old age only": {**PAY, "disability": 0, "spouse": 0, "payments_per_year": 1},
    "capital": {**CAPITAL, "attribution": "formula"},
    "heirs": {**CAPITAL, "death_benefit": "heirs"},
    "units": {**UNITS, "conversion": [[15, 0.22], [40, 0.11], [67, 0.05]]},
    "converted": {**UNITS, "conversion_interest": 0.02, "salary_conversion": True},
}
TRENDS = {"salary_trend": 0.025, "pension_trend": 0.02}
RICH = {**TRENDS, "adjustment_years": 3, "early_retirement": [[62, 0.2], [63, 0.4]]}
RICH |= {"salary_scale": [[20, 1], [50, 1.3]], "ceiling_trend": 0.015}


def census_for(plan, members=120):
    """Demo members, with every column by which one member can depart from the plan."""
    census, random = barwert.demo_census(members, plans=["a"]), np.random.default_rng(5)
    status = np.array(census["status"].to_pylist())

    def some(name, value, among=True):
        chosen = among & (random.random(members) < 0.25)
        return census.append_column(name, pa.array(np.full(members, float(value)), mask=~chosen))

    for name, value in (("frozen_pension", 700), ("credited_service", 2), ("part_time", 0.6)):
        census = some(name, value, status == "active")
    census = some("spouse_share", 0.3)
    if plan.get("form") == "lump_sum":
        census = some("instalments_left", 3, status == "retired")
    elif "guaranteed_increase" not in plan and "salary_conversion" not in plan:
        census = some("pension_trend", 0.01)
    return census


@pytest.mark.parametrize("name", PLANS)
def test_year_0_is_the_year_end_run_and_each_year_balances(name):
    run = run_of(
        PLANS[name],
        tax={},
        hgb={"interest": 0.02, "interest_7y": 0.021, "method": "modified_teilwert", **TRENDS},
        ifrs={"curve": [[1, 0.02], [20, 0.04]], "turnover": TURNOVER, **RICH},
        funding={"interest": 0.03, "contribution_rate": 0.05},
    )
    census = census_for(PLANS[name])
    result, year_end = project(run, census), barwert.value(run, census)
    for measure, totals in year_end.totals.items():
        moves = of_measure(result, measure)
        assert moves["obligation"][0] == pytest.approx(totals.obligation, rel=1e-12)
        assert moves["service_cost"][0] == pytest.approx(totals.service_cost, rel=1e-12)
        assert balance_gap(moves) < 1e-12
    ifrs = of_measure(result, "ifrs")
    for effect in EFFECTS:  # its assumptions come true
        assert np.abs(ifrs[effect]).max() < 3e-5 * ifrs["obligation"].max()
    assert result.years["actives"][0].as_py() == year_end.head_counts["active"]


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.parametrize("method", ["puc", "tuc", "funding"])
def test_nothing_is_gained_or_lost_when_the_assumptions_come_true(name, method):
    section = {"interest": 0.03, **RICH}
    measure = "funding" if method == "funding" else "ifrs"
    section |= {"contribution_rate": 0.05} if method == "funding" else {"method": method}
    run, census = run_of(PLANS[name], **{measure: section}), census_for(PLANS[name], 60)
    result = project(run, census, years=120)
    moves = of_measure(result, measure)
    for effect in EFFECTS:
        assert np.abs(moves[effect]).max() < 1e-11 * moves["obligation"].max()
    if method == "funding":  # its cash flows show all future benefits
        flows = barwert.value(run, census, cashflows=True).cashflows.group_by("year")
        paid = flows.aggregate([("payments", "sum")]).sort_by("year").to_pydict()
        assert moves["benefits"][paid["year"]] == pytest.approx(paid["payments_sum"], abs=1e-6)


def one_active(year, salary, entry=2015, born=1985, pension=2000.0):
    dates = {"birth_date": datetime.date(born, 2, 1), "entry_date": datetime.date(entry, 4, 1)}
    row = {"id": "1", "status": "active", "sex": "f", "salary": salary, "pension": pension}
    return f"{year}-12-31", pa.Table.from_pylist([row | dates])


@pytest.mark.parametrize("name", ["final pay", "formula", "split", "average", "fixed", "units"])
@pytest.mark.parametrize(("entry", "born"), [(2015, 1985), (2025, 2006)])
def test_a_later_year_is_that_years_own_year_end_run(name, entry, born):
    """Nobody dies or is disabled before 60, so ten years on the member is there for certain."""
    rates = barwert.demo_table().to_arrow().to_pydict()
    for column in ("q_active", "disability"):
        rates[column] = [
            0.0 if x < 60 else q for x, q in zip(rates["age"], rates[column], strict=True)
        ]
    plan, raised = PLANS[name], 1.04**10
    run = run_of(
        plan,
        table=barwert.Table(rates),
        tax={},
        hgb={"interest": 0.02, "method": "modified_teilwert", "turnover": TURNOVER, **TRENDS},
        ifrs={"interest": 0.04, "turnover": TURNOVER, **TRENDS},
        funding={"interest": 0.03, "contribution_rate": 0.05, **TRENDS},
    )
    actual = {"salary_trend": 0.04, "turnover": False, "discount": {"ifrs": [[20, 0.02]]}}
    result = project(run.replace(projection=actual), one_active(2026, 70_000.0, entry, born)[1])

    units = 2000.0
    if name == "units":
        ages = 2028 - born + np.arange(10)
        bought = np.interp(ages, *zip(*plan["conversion"], strict=True))
        units += 0.03 * 70_000 * 1.04 ** np.arange(10) @ bought
    if name == "split":
        plan = {**plan, "ceiling": plan["ceiling"] * raised}
    date, census = one_active(2036, 70_000 * raised, entry, born, units)
    then = run.replace(date=date, plans={"a": plan}, ifrs=run.ifrs.replace(interest=0.03))
    for measure, totals in barwert.value(then, census).totals.items():
        moves = of_measure(result, measure)
        error = 1e-5 if measure == "ifrs" else 1e-11  # its rate is interpolated
        assert moves["obligation"][10] == pytest.approx(totals.obligation, rel=error)
        assert moves["service_cost"][10] == pytest.approx(totals.service_cost, rel=error)
        assert balance_gap(moves) < 1e-12
    assert result.years["payroll"][10].as_py() == pytest.approx(70_000 * raised)


def test_each_deviation_has_its_own_column():
    run = run_of(ifrs={"interest": 0.04, **TRENDS})
    census = barwert.demo_census(200, plans=["a"])
    census = census.drop_columns("last_adjustment")
    for effect, keys in (
        ("salary_effect", {"salary_trend": 0.035}),
        ("pension_effect", {"pension_trend": 0.03}),
        ("discount_effect", {"discount": {"ifrs": [[1, 0.03]]}}),
    ):
        moves = of_measure(project(run.replace(projection=keys), census, years=30), "ifrs")
        assert moves[effect][0] > 1e-3 * moves["obligation"][0]
        for other in set(EFFECTS) - {effect}:
            assert np.abs(moves[other]).max() < 1e-11 * moves["obligation"][0]


@pytest.mark.parametrize("plan", [PAY, {**PAY, "ceiling": 55_000}])
def test_an_open_projection_converges_to_the_steady_state(plan):
    happens = {**TRENDS, "turnover": TURNOVER, "table_year": 2026, "adjustment_years": 3}
    run = run_of(
        plan,
        tax={},
        funding={"interest": 0.04, "salary_trend": 0.02},
        steady_state={**ENTRANT, "entrants": 5, **happens},
        projection={"entrants": 5, "years": 140, **happens},
    )
    result, state = project(run, barwert.demo_census(50, plans=["a"])), steady_state(run)
    last, grown = result.years.to_pylist()[-1], 1.025**140
    for name in ("actives", "deferred", "disabled", "retired", "survivors"):
        assert last[name] == pytest.approx(getattr(state, name))
    assert last["benefits"] == pytest.approx(state.benefits * grown)
    assert last["payroll"] == pytest.approx(state.payroll * grown)
    for measure, financing in state.measures.items():
        moves = of_measure(result, measure)
        assert moves["obligation"][-1] == pytest.approx(financing.reserve * grown)
        losses = sum(moves[name][-1] for name in (*EFFECTS, "entrants"))
        assert losses == pytest.approx(financing.losses * grown)
        assert balance_gap(moves) < 1e-12


def test_entrants_replace_leavers_on_their_own_generations_rates():
    ifrs = {"curve": [[1, 0.02], [20, 0.04]], **TRENDS}
    run = run_of(ifrs=ifrs, projection={"entrants": "replace", "years": 25, **ENTRANT})
    result = project(run, barwert.demo_census(50, plans=["a"]))
    years, moves = columns(result.years), of_measure(result, "ifrs")
    assert years["actives"] == pytest.approx(years["actives"][0])
    assert years["entrants"][0] == 0 < years["entrants"][1:].min()
    assert np.abs(moves["other_effect"]).max() < 1e-11 * moves["obligation"][0]

    flat = run.replace(ifrs={"interest": 0.04, **TRENDS})
    _, census = one_active(2026, 0.0)
    keys = {"entrants": [0, 0, 2, 0], "years": 5, **ENTRANT}
    cost = of_measure(project(flat.replace(projection=keys), census), "ifrs")["service_cost"]
    row = {"id": "1", "status": "active", "sex": "m", "salary": 50_000 * 1.025**3}
    row |= {"birth_date": datetime.date(2000, 1, 1), "entry_date": datetime.date(2030, 1, 1)}
    one = barwert.value(flat.replace(date="2029-12-31"), pa.Table.from_pylist([row]))
    assert cost[2:4] == pytest.approx([0, 2 * one.totals["ifrs"].service_cost])


def test_assets_that_earn_the_discount_rate_stay_level_with_the_obligation():
    run, census = run_of(ifrs={"interest": 0.04, **TRENDS}), barwert.demo_census(200, plans=["a"])
    owed = barwert.value(run, census).totals["ifrs"].obligation
    keys = {"assets": owed, "asset_return": 0.04, "contributions": "service_cost", "years": 15}
    funded = project(run.replace(projection=keys), census)
    assert of_measure(funded, "ifrs")["funding_ratio"] == pytest.approx(1, abs=3e-3)
    keys = {"asset_return": 0.05, "contributions": [1000, 0], "contribution_rate": 0.01}
    poor = project(run.replace(projection=keys), census)
    first, second = poor.years.to_pylist()[:2]
    paid_in = 1000 + 0.01 * first["payroll"]
    assert second["assets"] == pytest.approx(paid_in * 1.05 - first["benefits"] * 1.025)
    assert any("run out in 2027" in warning for warning in poor.warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"years": 151}, "projection.years"),
        ({"like": "hgb"}, r"has no \[hgb\]"),
        ({"discount": {"hgb": [[1, 0.02]]}}, "no such measure"),
        ({"discount": {"tax": [[1, 0.02]]}}, "projection.discount"),
        ({"entrants": "many"}, "expected a number"),
        ({"entrants": 3}, "projection.sex: is missing"),
        (ENTRANT, "projection.entrants: is missing"),
        ({"assets": 1e6}, "asset_return is missing"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(barwert.InputError, match=message):
        project(run_of(TENTH, tax={}, projection=keys), one_active(2026, 50_000.0)[1])


def test_securities_are_refused_and_not_ignored():
    run = run_of({**PLANS["converted"], "securities_linked": True}, ifrs={"interest": 0.04})
    census = one_active(2026, 50_000.0)[1].append_column("securities", pa.array([9e4]))
    with pytest.raises(barwert.InputError, match="securities-linked plan cannot be carried"):
        project(run, census)


def test_the_command_shares_a_folder_with_the_year_end_run(tmp_path):
    def call(*arguments):
        arguments = [*map(str, arguments), str(MIXED), "--out", str(tmp_path / "out")]
        return CliRunner().invoke(app, arguments)

    def read(name):
        return json.loads((tmp_path / "out" / name).read_text())

    assert call("value").exit_code == call("project").exit_code == 0
    for measure, totals in read("summary.json")["totals"].items():
        obligations = read("projection.json")["measures"][measure]["obligation"]
        assert obligations[0] == pytest.approx(totals["obligation"], rel=1e-12)
        assert len(obligations) == 101
        assert obligations[-1] < 1

    faulty = tmp_path / "faulty.csv"
    faulty.write_text((MIXED.parent / "census.csv").read_text().replace("retired", "tired", 1))
    assert isinstance(call("project", "--census", faulty).exception, barwert.CensusError)
    shown = call("project", "--census", faulty, "--skip-invalid", "--years", 3)
    assert "119 rows projected, 1 rejected" in shown.output
    assert read("projection.json")["years"]["calendar_year"] == [2027, 2028, 2029, 2030]
    assert "tired" in (tmp_path / "out" / "projection_rejected.csv").read_text()
    assert call("value").exit_code == 0
    assert read("projection.json")["rows_rejected"] == 1


def test_an_orphans_pension_ends_on_time():
    row = {"id": "1", "status": "orphan", "sex": "f", "pension": 1000.0}
    rows = [row | {"birth_date": datetime.date(2005, 1, 1)}]
    rows += [row | {"id": "2", "birth_date": datetime.date(1990, 1, 1)}]
    run = run_of(ifrs={"interest": 0.04, "pension_trend": 0.1})
    years = columns(project(run, pa.Table.from_pylist(rows), years=4).years)
    assert years["benefits"] == pytest.approx([1000, 1100, 1210, 0, 0])
    assert list(years["orphans"]) == [2, 1, 1, 0, 0]


def test_no_projection_leaves_a_trace_in_the_next():
    """A thread keeps its working memory, also after a blank cell has spoilt it."""
    run = barwert.load_run(MIXED)
    first = project(run, threads=1)
    blank = barwert.Table(barwert.demo_table().to_arrow().drop_columns("q_survivor"))
    with pytest.raises(barwert.InputError, match="q_survivor"):
        steady_state(run_of(table=blank, steady_state={**ENTRANT, "entrants": 1}))
    for name in ("capital", "split", "fixed"):
        project(
            run_of(PLANS[name], hgb={"interest": 0, **RICH}), census_for(PLANS[name]), threads=1
        )
    assert project(run, threads=1).measures.equals(first.measures)


@pytest.mark.parametrize("name", ["final pay", "units", "converted"])
def test_members_who_share_a_career_are_the_sum_of_their_own_projections(name):
    ifrs = {"interest": 0.04, "turnover": TURNOVER, **RICH}
    run = run_of(PLANS[name], tax={}, ifrs=ifrs, funding={"interest": 0.03})
    alike = {"status": "active", "sex": "f", "birth_date": "1985-03-01", "entry_date": "2012-05-01"}
    amounts = [(40_000.0, 0.0), (90_000.0, 300.0), (15_000.0, 8_000.0)]
    rows = [{"id": f"{s}", **alike, "salary": s, "pension": p} for s, p in amounts]
    together = project(run, pa.Table.from_pylist(rows))
    alone = [project(run, pa.Table.from_pylist([row])) for row in rows]
    for table, names in (
        ("years", ["actives", "deferred", "survivors", "payroll", "benefits"]),
        ("measures", ["obligation", "service_cost", "salary_effect"]),
    ):
        for column in names:
            expected = sum(getattr(one, table)[column].to_numpy() for one in alone)
            np.testing.assert_allclose(getattr(together, table)[column], expected, 1e-11, 1e-8)


@pytest.mark.parametrize("names", ["ab", "ba"])  # for either order of the two
@pytest.mark.parametrize("status", ["retired", "disabled", "deferred"])
def test_a_member_past_the_ages_of_early_retirement_takes_on_no_other_pension(status, names):
    plan = {"base": "salary", "retirement_age": 67, "scale": [[0, 0.02], [40, 0.3]]}
    plan |= {"disability": 0, "disability_after_retirement_age": 0, "spouse": 0}
    run = barwert.Run(
        date="2026-12-31",
        table="demo",
        plans={"a": plan, "b": plan | {"payments_per_year": 4}},
        tax={},
        hgb={"interest": 0.02, "early_retirement": [[60, 0.3]]},
        projection={"years": 8, "like": "hgb"},
    )
    born, entry = datetime.date(1964, 1, 1), datetime.date(1991, 1, 1)
    active = {"id": "1", "status": "active", "sex": "m", "birth_date": born, "pension": 16000.0}
    active |= {"entry_date": entry, "salary": 90000.0, "plan": names[0]}
    other = active | {"id": "2", "status": status, "birth_date": datetime.date(1966, 1, 1)}
    other |= {"entry_date": None, "salary": None, "plan": names[1]}

    def obligations(*rows):
        return project(run, pa.Table.from_pylist(rows)).measures["obligation"].to_numpy()

    alone = obligations(active) + obligations(other)
    np.testing.assert_allclose(obligations(active, other), alone, rtol=1e-12)
