"""The tuned route gives the model's own figures and cash flows."""

from random import Random

import numpy as np
import pytest

from barwert.engine.census.columns import CensusColumns
from barwert.engine.valuation.basis import build_basis
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import FLOW_SHAPE, value_portfolio
from barwert.io.census.opening import open_census
from tests.twin.cases import arrow, product_run, random_census, random_plan, random_run

PLAIN = [
    {},
    {
        "base": "salary",
        "average_years": 3,
        "service": "completed_years",
        "scale": [[0, 0], [40, 1]],
    },
    {"form": "lump_sum", "instalments": 3, "payments_per_year": 1, "guaranteed_increase": None},
    {"base": None, "scale": None, "benefits": {"retirement": "0.004 * min(service, 30) * salary"}},
]


@pytest.mark.parametrize("seed", range(12))
def test_plain_careers(seed):
    rng = Random(seed)
    run = random_run(rng)
    for name, keys in zip("abcd", PLAIN, strict=True):
        plan = random_plan(rng) | {"disability": rng.choice([1, 0.5]), "retirement_age": 65} | keys
        run["plans"][name] = {key: value for key, value in plan.items() if value is not None}
    rows = random_census(rng, run, 200)
    for row in rows[::3]:
        row |= {"credited_service": rng.uniform(0, 9), "spouse_share": rng.choice([0, 0.3])}
    (batch,) = open_census(arrow(rows)).consume(lambda parts: [part() for part in parts()])
    settings = product_run(run)
    for measure in settings.measures:
        basis, portfolio = (
            build_basis(settings, measure),
            Members(CensusColumns(settings, batch)).under(),
        )
        flows, tuned_flows = np.zeros((2, *FLOW_SHAPE))
        figures = value_portfolio(portfolio, basis, flows=flows, tuned=False)
        assert np.isnan(portfolio.scales).all()
        tuned = value_portfolio(portfolio, basis, flows=tuned_flows)
        assert (portfolio.scales[:, 0] >= 0).sum() >= len(PLAIN)
        np.testing.assert_allclose(tuned, figures, rtol=1e-11, atol=1e-7)
        np.testing.assert_allclose(tuned_flows, flows, rtol=1e-11, atol=1e-7)
