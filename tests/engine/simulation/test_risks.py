"""Risk that does not average out, against valuations with other assumptions."""

import numpy as np
import pytest

import barwert
from barwert.engine.simulation.risks import Risks
from barwert.kernels.layout import YEARS
from barwert.simulation import Simulation, simulate
from tests.engine.reserves import features
from tests.engine.simulation.helpers import assert_agrees, pensioners, run_with
from tests.paths import CASES


def values_under(run, census=None, **options):
    return simulate(run, census, **options).measures["ifrs"].present_values


def test_a_factor_on_mortality_gives_the_valuation_on_a_scaled_table(monkeypatch):
    monkeypatch.setattr(
        Risks, "mortality", lambda self, _: np.full((YEARS + 1, len(self._paths)), 0.7)
    )
    run = features.run_with("curve")
    result = simulate(run.replace(simulation={"mortality_level": 0.1}), features.CENSUS, paths=4000)
    assert_agrees(result, barwert.value(run.replace(mortality={"scale": 0.7}), features.CENSUS))


def test_variance_shares_equal_those_of_an_integral_over_level_and_trend():
    sigma, tau, count, years = 0.1, 0.01, 100, np.arange(60)
    run = run_with({"mortality_level": sigma, "mortality_trend": tau})
    q = run.table.rate("q_retired", "m", 70 + years, 2027 + years)
    z, weights = np.polynomial.hermite_e.hermegauss(15)
    weights, annuity = np.outer(weights, weights).ravel() / 2 / np.pi, np.cumsum(1e3 / 1.03**years)

    def variance(sigma, tau):
        factor = np.exp(sigma * z[:, None, None] - sigma**2 / 2 - tau * z[:, None] * years)
        own = np.where(q < 1, np.minimum(q * factor, 1), 1).reshape(-1, 60)
        deaths = -np.diff(np.cumprod(1 - own, axis=1), prepend=1)
        mean = deaths @ annuity
        within = weights @ (deaths @ annuity**2 - mean**2)
        return count * within + count**2 * (weights @ mean**2 - (weights @ mean) ** 2)

    stages = np.array([variance(0, 0), variance(sigma, 0), variance(sigma, tau)])
    spread = simulate(run, pensioners(count)).measures["ifrs"]
    assert spread.sd**2 == pytest.approx(stages[-1], rel=0.04)
    assert list(spread.variance_shares) == ["lives", "mortality_level", "mortality_trend"]
    shares = np.diff(stages, prepend=0) / stages[-1]
    assert list(spread.variance_shares.values()) == pytest.approx(shares, abs=0.025)


def test_scenarios_give_the_paths_of_runs_with_their_rates(tmp_path):
    """The same lives are drawn, so the comparison holds path by path."""
    run = barwert.load_run(CASES / "mixed" / "run.toml").replace(tax=None, hgb=None)
    ifrs = run.ifrs.replace(adjustment_years=3, turnover=None)
    (file := tmp_path / "rates.csv").write_text(
        "Szenario;Jahr;Zins in %;Inflation\nA;2027;3,9;0,04\nB;2027;2,9;2%\nA;2026;9;0\n"
    )
    inflated = ifrs.replace(pension_trend=0.04, salary_trend=1.025 * 1.04 / 1.02 - 1)
    # A rise that covers past years would differ between the trends.
    census = barwert.demo_census(150).drop_columns("last_adjustment")
    drawn = values_under(
        run.replace(ifrs=ifrs, simulation={"scenario_file": file}), census, paths=200
    )
    for first, other, near in ((0, inflated, 1e-12), (1, ifrs.replace(interest=0.029), 2e-4)):
        expected = values_under(run.replace(ifrs=other), census, paths=200)
        np.testing.assert_allclose(drawn[first::2], expected[first::2], rtol=near)


def test_a_scenario_adds_variance_by_its_spread_and_not_by_its_level(tmp_path):
    def shares(*rows):
        (file := tmp_path / "rates.csv").write_text(
            "\n".join(["scenario,year,interest,inflation", *rows])
        )
        rates = {"hgb": {"interest": 0.01}, "ifrs": {"interest": 0.04}}
        run = run_with({"scenario_file": file, "paths": 2000}, **rates)
        measures = simulate(run, pensioners(50)).measures
        return measures["hgb"].variance_shares, measures["ifrs"].variance_shares

    for found in shares("a,0,0.05,0.03"):
        assert found == pytest.approx({"lives": 1, "inflation": 0, "interest": 0}, abs=1e-12)
    hgb, ifrs = shares("a,0,0.04,0.02", "b,0,0.06,0.02")
    assert hgb == pytest.approx(ifrs, abs=0.005) and hgb["interest"] > 0.5


def test_drawn_rates_have_the_moments_of_their_model():
    settings = Simulation(
        interest_volatility=0.01, inflation_volatility=0.005, mean_reversion=0.2, correlation=0.6
    ).replace(mortality_level=0.1)
    risks = Risks(settings, None, range(20_000))
    interest, inflation = (risks.rates(n, np.full(30, 0.03)) for n in ("interest", "inflation"))
    sd = np.sqrt((1 - 0.8 ** (2 * np.arange(30))) / (1 - 0.8**2))
    np.testing.assert_allclose(interest.std(axis=1), 0.01 * sd, rtol=0.02, atol=1e-12)
    np.testing.assert_allclose(inflation.std(axis=1), 0.005 * sd, rtol=0.02, atol=1e-12)
    np.testing.assert_allclose(interest.mean(axis=1), 0.03, atol=5e-4)
    assert np.corrcoef(interest[20], inflation[20])[0, 1] == pytest.approx(0.6, abs=0.02)
    assert abs(np.corrcoef(interest[1], risks.mortality(True)[0])[0, 1]) < 0.03


def test_tax_law_and_guarantees_ignore_interest_and_inflation():
    plans = {"a": {"base": "pension", "guaranteed_increase": 0.01}}
    risks = {"interest_volatility": 0.01, "inflation_volatility": 0.01, "paths": 500}
    run = run_with(risks, plans, tax={}, hgb={"interest": 0.02})
    measures = simulate(run, pensioners(50)).measures
    assert measures["tax"].variance_shares == {"lives": 1}
    assert measures["hgb"].variance_shares["inflation"] == 0
    assert measures["hgb"].variance_shares["interest"] > 0.5
