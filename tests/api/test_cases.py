"""A synthetic run with an independently computed value for every member."""

import csv
import math

import numpy as np
import pyarrow.compute as pc
import pytest

import barwert
from tests.paths import CASES

CASE = CASES / "mixed"
with (CASE / "expected.csv").open() as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.fixture(scope="module")
def result():
    return barwert.value(CASE / "run.toml", cashflows=True)


def test_ids_and_ages_are_in_census_order(result):
    assert result.members["id"].to_pylist() == [row["id"] for row in EXPECTED]
    assert result.members["age"].to_pylist() == [int(row["age"]) for row in EXPECTED]


@pytest.mark.parametrize("column", list(EXPECTED[0])[2:])
def test_every_figure_and_its_total(result, column):
    expected = [float(row[column]) for row in EXPECTED]
    np.testing.assert_allclose(result.members[column], expected, rtol=1e-9, atol=1e-5)
    measure, figure = column.split("_", 1)
    assert getattr(result.totals[measure], figure) == pytest.approx(math.fsum(expected), abs=1e-4)


@pytest.mark.parametrize("measure", ["tax", "hgb", "hgb7", "ifrs"])
def test_cash_flows_add_up_to_the_expected_figures(result, measure):
    column = "tax_pv_benefits" if measure == "tax" else f"{measure}_obligation"
    flows = result.cashflows.filter(pc.field("measure") == measure)
    expected = math.fsum(float(row[column]) for row in EXPECTED)
    assert pc.sum(flows["present_value"]).as_py() == pytest.approx(expected, rel=1e-11)
