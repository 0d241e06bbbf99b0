"""The tuned route gives the model's own figures and cash flows."""

from random import Random

import numpy as np
import pytest

from barwert.engine.census.columns import CensusColumns
from barwert.engine.valuation.basis import build_basis
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import FLOW_SHAPE, MEMORY, subset, value_portfolio
from barwert.io.census.opening import open_census
from barwert.kernels.model.inputs import PAYS
from tests.twin.cases import (
    arrow,
    product_run,
    random_census,
    random_plan,
    random_run,
    random_section,
    random_turnover,
)

FORMULAS = {
    "retirement": "max(0.004 * min(service, 30) * salary - 0.1 * min(salary, 45000), 600)",
    "disability": "0.1 * salary * 1.01 ** years",
    "survivor": "0.6 * drawn + (1200 if event == 'death' else 0)",
}
PLANS = [
    {},
    {"base": "salary", "average_years": 3, "service": "completed_years"},
    {"form": "lump_sum", "instalments": 3, "payments_per_year": 1, "guaranteed_increase": None},
    {"base": "salary", "maximum": 9000, "ceiling": 50000},
    {"base": None, "scale": None, "disability": None, "spouse": None, "benefits": FORMULAS},
]


def random_members(seed):
    """Few ages, so that lanes fill up, and two plans of each pattern."""
    rng = Random(seed)
    run = random_run(rng)
    run["funding"] = random_section(rng) | {"contribution_rate": 0.08}
    run["hgb"] |= {"method": rng.choice(["puc", "tuc", "modified_teilwert"])}
    for section in rng.sample(["tax", "hgb", "ifrs", "funding"], 2):
        run[section] |= {"turnover": random_turnover(rng, detailed=True)}
    for section in rng.sample(["hgb", "ifrs", "funding"], 2):
        run[section] |= {"early_retirement": [[60, 0.2], [63, rng.choice([0.5, 1])]]}
    for name, keys in zip("abcde", PLANS, strict=True):
        plan = random_plan(rng) | {"disability": rng.choice([1, 0.5]), "retirement_age": 65}
        for copy in range(2):
            scale = {"scale": [[0, copy / 20], [10, 0.1], [40 - copy, 0.3 + copy]]}
            plan = plan | scale | keys
            run["plans"][f"{name}{copy}"] = {k: v for k, v in plan.items() if v is not None}
    rows = random_census(rng, run, 60)
    for row in rows[::3]:
        row |= {"credited_service": rng.uniform(0, 9), "spouse_share": rng.choice([0, 0.3])}
    for row in list(rows):
        for _ in range(rng.randrange(12) * (row["status"] == "active")):
            plan = row["plan"].replace("0", rng.choice("01"))
            own = {"salary": rng.uniform(2e4, 9e4), "credited_service": rng.uniform(0, 30)}
            rows.append(row | own | {"id": f"copy {len(rows)}", "plan": plan})
    (batch,) = open_census(arrow(rows)).consume(lambda parts: [part() for part in parts()])
    settings = product_run(run)
    portfolio = Members(CensusColumns(settings, batch)).under()
    return portfolio, [build_basis(settings, measure) for measure in settings.measures]


@pytest.mark.parametrize("seed", range(12))
def test_careers_side_by_side_are_the_models(seed):
    portfolio, bases = random_members(seed)
    for basis in bases:
        flows, tuned_flows = np.zeros((2, *FLOW_SHAPE))
        MEMORY.clear()
        figures = value_portfolio(portfolio, basis, flows=flows, tuned=False)
        assert not MEMORY.block.found.any()
        tuned = value_portfolio(portfolio, basis, flows=tuned_flows)
        assert np.isfinite(figures).all() and MEMORY.block.found.any()
        np.testing.assert_allclose(tuned, figures, rtol=1e-11, atol=1e-7)
        np.testing.assert_allclose(tuned_flows, flows, rtol=1e-11, atol=1e-7)


def test_sound_careers_are_not_handed_back_to_the_model():
    portfolio, (tax, *_, ifrs, _) = random_members(0)
    members = portfolio.members
    pays = np.zeros(members.size, bool)
    pays[members["row"]] = portfolio.terms["disablement"][members["terms"]] == PAYS
    for basis in tax, ifrs:
        MEMORY.clear()
        value_portfolio(subset(portfolio, pays), basis)
        assert MEMORY.model(basis).career.schedule.amounts.sets == 0 < MEMORY.block.terms


@pytest.mark.parametrize("seed", range(4))
def test_no_figure_depends_on_the_other_lanes(seed):
    portfolio, bases = random_members(seed)
    some = np.random.default_rng(seed).random(portfolio.members.size) < 0.4
    for basis in bases:
        figures = value_portfolio(portfolio, basis)
        fewer = value_portfolio(subset(portfolio, some), basis, np.zeros_like(figures))
        np.testing.assert_array_equal(fewer[:, some], figures[:, some])
