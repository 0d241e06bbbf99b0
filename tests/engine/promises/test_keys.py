"""A plan's keys are short ways of writing a formula."""

from random import Random

import numpy as np
import pytest

from tests.engine.promises.helpers import CAPITAL, figures, member
from tests.engine.valuation.test_features import featured
from tests.twin.cases import product_value

KEYS = ["average", "limits", "part time", "completed years", "credited", "frozen", "own share"]
KEYS += ["disability steps up", "early, cut", "rise before payment", "tax turnover", "assumed age"]
METHODS = ["curve", "today's pay", "modified teilwert", "funding"]


def as_formula(plan):
    plan = dict(plan)
    terms = {"below": plan.pop("scale"), "above": plan.pop("scale_above", [[0, 0]])}
    terms["counted"] = "service"
    if imputed := plan.pop("imputed_age", None):
        until = f"full_service + {imputed} - retirement_age"
        terms["counted"] = f"service if event == 'retirement' or age >= {imputed} else {until}"
    terms["n"] = "floor(counted + 1e-9)" if plan.pop("service", None) else "counted"
    amount = f"{plan.pop('base')} * below(n)"
    if "ceiling" in plan:
        amount = "min(salary, ceiling) * below(n) + max(salary - ceiling, 0) * above(n)"
    amount = f"min(max({amount}, {plan.pop('minimum', 0)}), {plan.pop('maximum', 1e12)})"
    return plan | {"terms": terms, "benefits": {"retirement": amount}}


@pytest.mark.parametrize("attribution", ["prorata", "formula"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_keys_and_formula_agree(seed, method, attribution):
    rng = Random(f"{seed} {method} {attribution}")
    names = [*rng.sample(KEYS, 4), rng.choice(["split", "salary scale", "limits"]), method]
    if attribution == "formula":
        names.append("formula")
    elif method != "today's pay" and seed % 2:  # attribution leaves imputed service out
        names.append("imputed")
    run, members = featured(rng, names)
    by_keys = product_value(run, members, cashflows=True)
    written = product_value(
        run | {"plans": {"a": as_formula(run["plans"]["a"])}}, members, cashflows=True
    )
    for measure in by_keys.totals:
        scale = by_keys.members[f"{measure}_pv_benefits"].to_numpy()
        for figure in ("pv_benefits", "obligation", "service_cost"):
            a, b = (
                result.members[f"{measure}_{figure}"].to_numpy() for result in (by_keys, written)
            )
            assert (abs(a - b) <= 1e-12 * scale).all(), (measure, figure, a - b)
    np.testing.assert_allclose(
        written.cashflows["payments"], by_keys.cashflows["payments"], rtol=1e-11
    )


@pytest.mark.parametrize("limit", [{}, {"maximum": 9000}, {"ceiling": 60_000}], ids=str)
def test_plans_that_differ_only_in_their_scales_keep_their_own(limit):
    scales = [[[0, share]] for share in (0, 0.1, 0.2, 1)]
    scales += [[[0, 0], [years, share]] for years, share in ((20, 0.1), (40, 0.1), (50, 0.3))]
    for scale, above in zip(scales, reversed(scales), strict=True):
        plan = CAPITAL | limit | {"base": "salary", "scale": scale}
        share, share_above = (np.interp(37, *zip(*own, strict=True)) for own in (scale, above))
        expected = min(80_000 * share, limit.get("maximum", np.inf))
        if "ceiling" in limit:
            plan["scale_above"], expected = above, 60_000 * share + 20_000 * share_above
        assert figures(plan, member(salary=80_000)).pv_benefits == pytest.approx(expected)
