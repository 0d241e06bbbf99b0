"""Synthetic runs with an independently computed value for every member."""

import csv
import math

import numpy as np
import pyarrow.compute as pc
import pytest

import barwert
from tests.paths import CASES

MEASURES = ["tax", "hgb", "hgb7", "ifrs"]


@pytest.fixture(scope="module", params=["mixed", "old-age", "promises"])
def case(request):
    with (CASES / request.param / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    return barwert.value(CASES / request.param / "run.toml", cashflows=True), rows


def test_ids_and_ages_are_in_census_order(case):
    result, rows = case
    assert result.members["id"].to_pylist() == [row["id"] for row in rows]
    assert result.members["age"].to_pylist() == [int(row["age"]) for row in rows]


@pytest.mark.parametrize("figure", barwert.Figures._fields)
@pytest.mark.parametrize("measure", MEASURES)
def test_every_figure_and_its_total(case, measure, figure):
    (result, rows), column = case, f"{measure}_{figure}"
    expected = [float(row[column]) for row in rows]
    np.testing.assert_allclose(result.members[column], expected, rtol=1e-9, atol=1e-5)
    assert getattr(result.totals[measure], figure) == pytest.approx(math.fsum(expected), abs=1e-4)


@pytest.mark.parametrize("measure", MEASURES)
def test_cash_flows_add_up_to_the_expected_figures(case, measure):
    result, rows = case
    column = "tax_pv_benefits" if measure == "tax" else f"{measure}_obligation"
    flows = result.cashflows.filter(pc.field("measure") == measure)
    expected = math.fsum(float(row[column]) for row in rows)
    assert pc.sum(flows["present_value"]).as_py() == pytest.approx(expected, rel=1e-11)
