"""The mean over paths is a third route to each present value, and the spread has closed forms."""

import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pytest

import barwert
from barwert.engine.simulation import blocks
from barwert.simulation import simulate
from tests.engine.reserves import features
from tests.engine.simulation.helpers import PLAN, assert_agrees, pensioners, run_with
from tests.paths import CASES

PAY = {**features.PAY, "retirement_age": 65}
SERVING = {"status": "active", "birth_date": datetime.date(1977, 1, 1), "salary": 6e4}
SERVING |= {"entry_date": datetime.date(2004, 5, 1)}
FURTHER = {
    "keeps the right": {**PAY, "disability": 0, "ceiling": 65_000},
    "capital kept": {**PAY, "disability": 0, "form": "lump_sum", "instalments": 3},
    "grant": {**PAY, "death_grant_months": 24, "disability_after_retirement_age": 0.5},
    "formula": {
        "retirement_age": 65,
        "benefits": {"retirement": "min(0.004 * service * salary, 9000)"},
    },
    "awards": {
        "form": "anniversary",
        "retirement_age": 65,
        "awards": [[25, "salary / 12"], [35, "900"]],
    },
}


@pytest.mark.parametrize("case", ["mixed", "old-age", "promises"])
def test_the_cases_agree_plan_by_plan(case):
    run = barwert.load_run(CASES / case / "run.toml")
    ids = pa.csv.ConvertOptions(column_types={"id": pa.string()})
    census = pa.csv.read_csv(run.census, convert_options=ids)
    for plan in run.plans:
        own = census.filter(pc.equal(census["plan"], plan))
        assert_agrees(simulate(run, own, paths=4000), barwert.value(run, own))


@pytest.mark.parametrize("case", ["teilwert with turnover", "funding", "all early"])
def test_each_feature_agrees(case):
    run = features.run_with(case)
    for plan in run.plans:
        own = features.CENSUS.filter(pc.equal(features.CENSUS["plan"], plan))
        assert_agrees(simulate(run, own, paths=5000), barwert.value(run, own))


@pytest.mark.parametrize("spouse", [None, datetime.date(1962, 1, 1)])
@pytest.mark.parametrize("plan", FURTHER)
def test_a_million_careers_agree_to_a_thousandth(plan, spouse):
    run = run_with(plans={"a": FURTHER[plan]}, ifrs={"interest": 0.04, **features.TRENDS})
    census = pensioners(200, **SERVING, spouse_birth_date=spouse, frozen_pension=500.0)
    result = simulate(run, census, paths=5000)
    assert_agrees(result, barwert.value(run, census))
    assert 0 < result.measures["ifrs"].standard_error < 1e-3 * result.measures["ifrs"].mean


def test_vectors_keep_their_rows():
    run = run_with(plans={"a": {"base": "vectors", "retirement_age": 65}})
    census, amounts = pensioners(5, **SERVING), np.outer([1, 9, 0, 4, 50], np.ones(60))
    census = census.set_column(0, "id", pa.array(["e", "d", "c", "b", "a"]))
    census = census.set_column(2, "sex", pa.array(["m", "?", "m", "f", "f"]))
    benefits = barwert.BenefitVectors(
        first_age=15, retirement=amounts, disability=amounts, death=0 * amounts
    )
    options = {"benefits": benefits, "skip_invalid": True}
    result = simulate(run, census, **options)
    assert_agrees(result, barwert.value(run, census, **options))
    assert (result.members, result.rejected["id"].to_pylist()) == (4, ["d"])


def test_mean_payments_are_the_valuations_cash_flows():
    run = features.run_with("teilwert")
    expected, flows = np.zeros(300), barwert.value(run, features.CENSUS, cashflows=True).cashflows
    np.add.at(expected, flows["year"].to_numpy(), flows["payments"].to_numpy())
    paid = simulate(run, features.CENSUS, paths=10_000).payments.slice(0, 60).to_pydict()
    error = (np.array(paid["q0.995"]) - paid["q0.005"]) / 5 / 100
    assert (np.abs(paid["mean"] - expected[:60]) < 4.5 * error).all()


def survival(run):
    q = run.table.rate("q_retired", "m", 70 + np.arange(60), 2027 + np.arange(60))
    return np.concatenate([[1], np.cumprod(1 - q)])


def test_one_pensioner_has_the_closed_form():
    """Var ä = (²A − A²)/d²: Dickson, Hardy and Waters, *Actuarial Mathematics*, chapter 5."""
    run, v = run_with(), 1 / 1.03
    deaths, discount = -np.diff(survival(run)), v ** np.arange(1, 61)
    sd = 1000 * np.sqrt(deaths @ discount**2 - (deaths @ discount) ** 2) / (1 - v)
    spread = simulate(run, pensioners(1), paths=200_000).measures["ifrs"]
    assert spread.sd == pytest.approx(sd, rel=0.005)
    last_year = np.searchsorted(deaths.cumsum(), 0.95)
    assert spread.sufficient == pytest.approx(1000 * (1 - v ** (last_year + 1)) / (1 - v))


def test_five_pensioners_payments_are_binomial():
    run = run_with()
    paid, alive = simulate(run, pensioners(5)).payments.to_pylist(), survival(run)
    assert paid[0]["q0.005"] == paid[0]["q0.995"] == 5000
    for year in (5, 15, 25):
        chances = np.polynomial.polynomial.polypow([1 - alive[year], alive[year]], 5).cumsum()
        for p in (0.05, 0.5, 0.95):
            least, most = 1000 * np.searchsorted(chances, [p - 0.01, p + 0.01])
            assert paid[year][f"q{p}"] in (least, most)


def test_the_relative_spread_falls_with_the_root_of_the_head_count():
    spreads = [simulate(run_with(), pensioners(n)).measures["ifrs"] for n in (1, 16, 256)]
    one, *more = (spread.sd / spread.mean for spread in spreads)
    assert more == pytest.approx([one / 4, one / 16], rel=0.03)


@pytest.mark.parametrize("cells", [{}, SERVING])
def test_a_person_with_two_promises_dies_once(cells):
    plan = {**PLAN, "spouse": 0.6}
    run = run_with(plans={"a": plan, "b": plan}, ifrs={"interest": 0.04, **features.TRENDS})
    rows = [pensioners(1, plan=name, **cells) for name in "ab"]
    one, both = (simulate(run, c, paths=999) for c in (rows[0], pa.concat_tables(rows)))
    values = one.measures["ifrs"].present_values
    np.testing.assert_allclose(both.measures["ifrs"].present_values, 2 * values, atol=1e-6)
    assert values.std() > 0.2 * values.mean()


def test_the_seed_alone_decides_the_figures(monkeypatch):
    risks = {"paths": 1300, "mortality_trend": 0.005, "inflation_volatility": 0.005}
    run = features.run_with("curve").replace(simulation=risks)
    shuffled = features.CENSUS.take(np.random.default_rng(0).permutation(len(features.CENSUS)))

    def figures(census, **options):
        result = simulate(run, census, **options)
        return result.measures["ifrs"].present_values.tolist(), result.payments

    first = figures(features.CENSUS, threads=1)
    assert figures(pa.Table.from_batches(shuffled.to_batches(7)), threads=3) == first
    assert figures(features.CENSUS, paths=600)[0] == first[0][:600]
    assert not set(figures(features.CENSUS, seed=2)[0]) & set(first[0])
    monkeypatch.setattr(blocks, "BLOCK", 333)
    assert figures(features.CENSUS, threads=2) == first
