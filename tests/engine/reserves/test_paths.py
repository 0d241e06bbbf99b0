"""Reserve paths against the year-end run, today and in later years."""

import datetime
from functools import cache

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import barwert
from barwert.reserves import reserve_paths
from tests.engine.reserves.features import (
    CASE,
    CENSUS,
    PLANS,
    ROWS,
    SECTIONS,
    assert_close,
    run_with,
)


@cache
def paths(case):
    return pl.DataFrame(reserve_paths(run_with(case), CENSUS, past=True).members)


def assert_same_figures(rows, run, census):
    valued, (measure,) = barwert.value(run, census).members, run.measures
    assert rows["id"].to_list() == valued["id"].to_pylist()
    assert rows["age"].to_list() == valued["age"].to_pylist()
    assert_close(rows["reserve"], valued[f"{measure}_obligation"])
    assert_close(rows["premium"], valued[f"{measure}_service_cost"])
    assert_close(rows["pv_benefits"], valued[f"{measure}_pv_benefits"])


@pytest.mark.parametrize("case", SECTIONS)
def test_year_0_is_the_year_end_run(case):
    assert_same_figures(paths(case).filter(year=0), run_with(case), CENSUS)


@pytest.mark.parametrize("measure", ["tax", "hgb", "hgb7", "ifrs"])
def test_year_0_has_the_independently_computed_figures(measure):
    expected = pl.read_csv(CASE / "expected.csv")
    result = reserve_paths(CASE / "run.toml", measure=measure)
    today = pl.DataFrame(result.members).filter(year=0)
    np.testing.assert_allclose(today["reserve"], expected[f"{measure}_obligation"], atol=1e-5)
    np.testing.assert_allclose(today["premium"], expected[f"{measure}_service_cost"], atol=1e-5)
    assert result.notice is None


@pytest.mark.parametrize("case", SECTIONS)
def test_every_year_balances_and_retrospective_is_prospective(case):
    rows = paths(case).with_columns(later=pl.col("reserve").shift(-1).over("id").fill_null(0))
    income = rows["premium"] + rows["adjustment"]
    outgo = rows["claims"] + rows["payments"] - rows["spouse_release"]
    assert_close(rows["reserve"] + income, outgo + rows["discount"] * rows["stay"] * rows["later"])
    assert_close(income, rows["savings_premium"] + rows["risk_premium"] + rows["payments"])
    assert_close(rows["later"] - rows["reserve"], rows["savings_premium"] + rows["interest"])
    assert_close(rows["later"] - rows["reserve"], rows["addition"])
    np.testing.assert_allclose(rows["retrospective"], rows["reserve"], atol=0.005, rtol=0)
    if case in ("puc", "tuc", "funding", "curve", "all early"):
        assert not rows["adjustment"].to_numpy().any()


def test_the_teilwert_is_built_from_nothing_by_level_premiums_alone():
    rows = paths("teilwert").filter(pl.col("plan").is_in(["fixed", "pay", "split", "capital"]))
    financed = rows.filter(pl.col("year").min().over("id") < 0)
    assert financed["id"].n_unique() == 20
    assert not financed["adjustment"].to_numpy().any()
    assert not financed.group_by("id").first()["reserve"].to_numpy().any()
    assert financed.filter(status="active").n_unique(["id", "premium"]) == 20


def test_the_law_holds_a_reserve_at_0():
    young = paths("teilwert").filter(pl.col("age") < 23, plan="fixed", status="active")
    assert young["reserve"].abs().max() == young["premium"].abs().max() == 0
    assert_close(young["adjustment"], young["claims"] - young["spouse_release"])
    falling = paths("teilwert").filter(plan="front")
    assert falling["reserve"].min() == 0


def later_row(row, years, growth):
    """The census row of someone who has kept their status."""
    row = {**row, "salary": row["salary"] * growth**years}
    if row["plan"] == "units" and row["status"] == "active":
        age = 2026 - row["birth_date"].year
        for k in range(years):
            factor = np.interp(age + k + 1, [15, 67], [0.22, 0.05])
            row["pension"] += 0.03 * row["salary"] / growth ** (years - k) * factor
    return row


@pytest.mark.parametrize("years", [1, 4, 14])
@pytest.mark.parametrize("case", list(SECTIONS)[:6])
def test_a_later_valuation_finds_the_path_before_retirement(case, years):
    tax, by_id = case.startswith("teilwert"), {row["id"]: row for row in ROWS}
    # A later run derives other conversion factors, and under tax spreads past units anew.
    rows = paths(case).filter(
        pl.col("status").is_in(["active", "deferred"]),
        ~pl.col("plan").is_in(["converted", "units"] if tax else ["converted"]),
        year=years,
    )
    if case == "funding":  # someone who retires early at once would count the coming year's pay
        rows = rows.filter(~pl.col("age").is_in([62, 63]))
    census = [later_row(by_id[key], years, 1 if tax else 1.025) for key in rows["id"]]
    assert len(census) > 30
    assert_same_figures(rows, run_with(case, years), pa.Table.from_pylist(census))


@pytest.mark.parametrize("years", [3, 7, 20])
def test_a_later_valuation_finds_the_path_of_a_pension(years):
    """Members of the plan with a guaranteed 1 %, including those who retire on the way."""
    rows = paths("puc").filter(~pl.col("status").is_in(["active", "deferred"]), plan="fixed")
    rows, by_id, census = rows.filter(year=years), {row["id"]: row for row in ROWS}, []
    for key, status, age in rows.select("id", "status", "age").iter_rows():
        row, rises = by_id[key], years
        if row["last_adjustment"] is None:
            rises = min(years, age - 65)
        elif row["last_adjustment"].year < 2026:
            rises += 1
        pension = (row["pension"] + (row["frozen_pension"] or 0)) * 1.01**rises
        raised = datetime.date(2026 + years, 12, 31)
        census.append({**row, "status": status, "pension": pension, "last_adjustment": raised})
        census[-1]["frozen_pension"] = None
    assert_same_figures(rows, run_with("puc", years), pa.Table.from_pylist(census))


def test_capital_runs_off_in_its_instalments():
    row = next(r for r in ROWS if r["plan"] == "capital" and r["instalments_left"])
    rows = paths("puc").filter(id=row["id"])
    assert_close(rows["payments"], row["pension"] * 1.02 ** np.arange(4))
    retired = paths("puc").filter(plan="heirs", status="retired").group_by("id").first()
    once = retired.filter(pl.col("year") > 0)
    assert len(once) > 5
    assert_close(once["reserve"], once["payments"])


def test_totals_weigh_each_member_and_do_not_depend_on_the_chunks():
    run = barwert.Run(date="2026-12-31", table="demo", plans={"a": PLANS["pay"]}, tax={})
    census = barwert.demo_census(1300, plans=["a"])
    result = reserve_paths(run, census, threads=2)
    rows = pl.DataFrame(result.members)
    assert_same_figures(rows.filter(year=0), run, census)
    staying = pl.col("stay").cum_prod().shift(fill_value=1).over("id")
    assert_close(rows["probability"], rows.select(staying).to_series())
    sums = rows.group_by("year").agg((pl.col("reserve") * pl.col("probability")).sum())
    assert_close(result.totals["reserve"], sums.sort("year")["reserve"])
    flat = reserve_paths(run, census, per_member=False, threads=1)
    assert flat.members is None
    assert flat.totals == result.totals
    assert "not for filing" in flat.notice


@pytest.mark.parametrize("case", ["teilwert", "puc"])
def test_a_rise_costs_what_a_valuation_with_the_higher_pension_shows(case):
    rows = [{**row, "frozen_pension": None} for row in ROWS if row["plan"] == "fixed"]
    risen = pa.Table.from_pylist([{**row, "pension": 1.1 * row["pension"]} for row in rows])
    result = reserve_paths(run_with(case), pa.Table.from_pylist(rows))
    old, effect = pl.DataFrame(result.members).filter(year=0), result.rise_effect(0.1)
    new = pl.DataFrame(reserve_paths(run_with(case), risen).members).filter(year=0)
    jump = new["reserve"] - old["reserve"]
    assert_close(effect["catch_up"], jump)
    for name in ("premium", "savings_premium", "addition"):
        assert_close(effect[name], new[name] - old[name] + jump)
    for name in ("risk_premium", "interest"):
        assert_close(effect[name], new[name] - old[name])
    with pytest.raises(barwert.InputError, match="share"):
        result.rise_effect([0.1, 0.2])


def test_benefit_vectors_give_the_path_of_the_plan_that_they_spell_out():
    rows = [{**r, "credited_service": None} for r in ROWS if r["plan"] == "fixed"]
    pension = np.outer([row["pension"] for row in rows], np.ones(70))
    vectors = barwert.BenefitVectors(
        first_age=10, retirement=pension, disability=pension, death=0.6 * pension
    )
    census = pa.Table.from_pylist([{**row, "spouse_share": None} for row in rows])
    for case in ("teilwert", "puc"):
        run = run_with(case)
        own = run.replace(plans={"fixed": {**run.plans["fixed"].model_dump(), "base": "vectors"}})
        given = reserve_paths(own, census, benefits=vectors).members
        assert_close(given["reserve"], reserve_paths(run, census).members["reserve"])


def test_securities_have_no_path_outside_tax():
    rows = [row for row in ROWS if row["plan"] == "converted"][:3]
    census = pa.Table.from_pylist([{**rows[0], "securities": 1e5}, *rows[1:]])
    with pytest.raises(barwert.CensusError, match=f"{rows[0]['id']}, securities.*future fair"):
        reserve_paths(run_with("puc"), census)
    rest = reserve_paths(run_with("puc"), census, skip_invalid=True)
    assert rest.rejected["id"].to_pylist() == [rows[0]["id"]]
    assert rest.totals["members"][0].as_py() == 2
    assert reserve_paths(run_with("teilwert"), census).totals["members"][0].as_py() == 3


def test_faults_are_those_of_the_year_end_run():
    census = pa.Table.from_pylist([{**ROWS[0], "sex": "x"}, ROWS[1], ROWS[1]])
    with pytest.raises(barwert.CensusError, match="2 faulty rows"):
        reserve_paths(run_with("puc"), census)
    rest = reserve_paths(run_with("puc"), census, skip_invalid=True)
    assert rest.totals["members"][0].as_py() == 1
    with pytest.raises(barwert.InputError, match="measure: name one of tax, hgb"):
        reserve_paths(CASE / "run.toml")
    with pytest.raises(barwert.InputError, match="measure: the run has no 'tax'"):
        reserve_paths(run_with("puc"), CENSUS, measure="tax")


@pytest.mark.parametrize(("name", "value"), [("run", {}), ("past", 5), ("per_member", "no")])
def test_bad_arguments_are_named(name, value):
    with pytest.raises(barwert.InputError, match=f"^{name}: "):
        reserve_paths(**{"run": run_with("puc"), "census": CENSUS, name: value})
