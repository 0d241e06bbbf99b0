"""A member's figures depend on nothing but their own row."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pyarrow as pa
import pytest

import barwert
from barwert.io.reading import frames
from tests.engine.valuation.test_features import CAPITAL, DERIVED, EARLY, SCALE
from tests.twin.cases import arrow, product_run, random_census, random_plan, random_run

FIGURES = [f"{m}_{f}" for m in ("tax", "hgb", "ifrs") for f in barwert.Figures._fields]


@pytest.fixture(scope="module")
def case():
    rng = Random(7)
    run = random_run(rng)
    run["hgb"] |= {"early_retirement": EARLY, "adjustment_years": 3, "pension_trend": 0.02}
    run["plans"] |= {
        "limits": random_plan(rng, "salary") | {"scale": SCALE, "maximum": 9000},
        "capital": {"base": "salary", "retirement_age": 65, "spouse": 1, **CAPITAL},
        "units": DERIVED | {"contribution_rate": 0.03, "retirement_age": 67, "spouse": 0.6},
    }
    members = random_census(rng, run, 500)
    for member in members[::9]:
        member |= {"spouse_share": rng.choice([0, 0.4]), "frozen_pension": 700.0}
    members += [m | {"id": f"twin {m['id']}", "pension": 1234.5} for m in members[:100]]
    run, census = product_run(run), arrow(members)
    return run, census, barwert.value(run, census, cashflows=True, threads=1)


def figures(result):
    return result.members.sort_by("id").select(["id", *FIGURES]).to_pydict()


def payments(result):
    rows = result.cashflows.to_pylist()
    return {(r["measure"], r["year"], r["status"], r["kind"]): r["present_value"] for r in rows}


def assert_same(result, reference):
    assert figures(result) == figures(reference)
    for measure, totals in reference.totals.items():
        assert result.totals[measure] == pytest.approx(totals, rel=0, abs=1e-4)
    assert payments(result) == pytest.approx(payments(reference), rel=1e-9)


@pytest.mark.parametrize(("rows", "threads"), [(1 << 18, 2), (211, 1), (97, 4), (13, 3)])
def test_any_row_order_batch_size_and_thread_count(case, monkeypatch, rows, threads):
    run, census, reference = case
    monkeypatch.setattr(frames, "FRAME_BATCH_ROWS", rows)
    shuffled = census.take(Random(rows).sample(range(len(census)), len(census)))
    done = []
    result = barwert.value(
        run, shuffled, cashflows=True, threads=threads, progress=lambda n, _: done.append(n)
    )
    assert len(done) > len(census) / rows
    assert result.members["id"].to_pylist() == shuffled["id"].to_pylist()
    assert_same(result, reference)


def test_a_member_alone(case):
    run, census, reference = case
    for row in range(0, 600, 23):
        alone = barwert.value(run, census.slice(row, 1), cashflows=True).members.select(FIGURES)
        assert alone.to_pylist() == reference.members.slice(row, 1).select(FIGURES).to_pylist()


def test_asking_for_cash_flows_changes_no_figure(case):
    run, census, reference = case
    assert figures(barwert.value(run, census)) == figures(reference)


def test_from_several_python_threads(case):
    run, census, reference = case
    other = run.replace(ifrs={"interest": 0.1, "pension_trend": 0.05, "adjustment_years": 7})
    with ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(lambda r: barwert.value(r, census, cashflows=True), [run, other] * 3)
        )
    for result in results[::2]:
        assert_same(result, reference)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_after_a_fork(case):
    run, census, reference = case
    barwert.value(run, census, threads=2)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: assert_same(
            barwert.value(run, census, cashflows=True, threads=2), reference
        ),
        daemon=True,
    )
    child.start()
    child.join(120)
    assert child.exitcode == 0


@pytest.mark.parametrize(
    "column", ["q_active", "disability", "q_disabled", "q_survivor", "married", "spouse_age"]
)
def test_a_blank_cell_spoils_neither_other_members_nor_the_next_run(case, column):
    run, census, reference = case
    rows = run.table.to_arrow().to_pylist()
    for row in rows:
        if row["sex"] == "m" and 40 <= row["age"] <= 45:
            row[column] = None
    gappy = run.replace(table=barwert.Table(pa.Table.from_pylist(rows)))
    with pytest.raises(barwert.CensusError, match=f"has no {column} for m at age 4"):
        barwert.value(gappy, census, cashflows=True, threads=1)
    rest = barwert.value(gappy, census, cashflows=True, threads=1, skip_invalid=True)
    assert_same(barwert.value(run, census, cashflows=True, threads=1), reference)
    valued = set(rest.members["id"].to_pylist())
    sound = census.filter([member in valued for member in census["id"].to_pylist()])
    assert_same(rest, barwert.value(run, sound, cashflows=True, threads=1))
