"""A table's lookups against their closed forms, and its checks."""

import math

import numpy as np
import polars as pl
import pytest

from barwert.engine.common.errors import InputError
from barwert.engine.tables.demo import demo_table
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover, rate_grid
from barwert.engine.tables.warnings import table_warnings

COLUMNS = {
    "sex": ["m"] * 4,
    "age": [60, 61, 62, 63],
    "q_active": [0.01, 0.02, None, None],
    "disability": [0.03, 0.04, None, None],
    "q_total": [0.1, 0.2, None, None],
    "q_retired": [None, 0.25, 0.3, 0.4],
    "married": [0.5, 0.6, 0.7, 0.8],
    "trend": [0.02] * 4,
    "trend_q_total": [0.01, 0.01, None, None],
    "base_year": [2020] * 4,
}


def faults(kind, data):
    with pytest.raises(InputError) as caught:
        kind(data)
    return str(caught.value)


@pytest.mark.parametrize(
    ("column", "age", "year", "expected"),
    [
        ("q_active", 60, 2030, 0.01 * math.exp(-0.2)),
        ("q_active", 60, 2010, 0.01 * math.exp(0.2)),
        ("q_active", 20, 2020, 0.01),
        ("q_active", 62, 2020, math.nan),
        ("q_active", 63, 2050, 1),
        ("q_survivor", 99, 2050, 1),
        ("disability", 61, 2030, 0.04),
        ("married", 99, 2030, 0.8),
        ("q_retired", 60, 2030, 0.1 * math.exp(-0.1)),
        ("q_retired", 61, 2030, 0.25 * math.exp(-0.2)),
        ("q_retired", 62, 1900, 1),
        ("q_spouse", 61, 2030, 0.2 * math.exp(-0.1)),
        ("q_spouse", 62, 2030, 0.3 * math.exp(-0.2)),
    ],
)
def test_rates(column, age, year, expected):
    for data in (COLUMNS, pl.DataFrame(COLUMNS)):
        assert Table(data).rate(column, "m", age, year) == pytest.approx(expected, nan_ok=True)


def test_adjustments_touch_only_death_rates_and_add_up():
    table = Table(COLUMNS)
    lighter = table.adjusted(scale=0.5).adjusted(age_shift=1).adjusted(scale=0.8)
    assert lighter.rate("q_retired", "m", [60, 61, 62], 2020) == pytest.approx([0.1, 0.12, 1])
    assert lighter.rate("disability", "m", 60, 2020) == 0.03
    assert lighter.rate("married", "m", 60, 2020) == 0.5
    assert table.rate("q_retired", "m", 61, 2020) == 0.25
    younger = table.adjusted(scale=4.5, age_shift=-2)
    assert younger.rate("q_retired", "m", [62, 63], 2020) == pytest.approx([0.45, 1])
    assert table.adjusted(scale=10).rate("q_retired", "m", 62, 2020) == 1
    assert demo_table().adjusted(scale=0.9).demo


@pytest.mark.parametrize(
    "wrong", [{"scale": -1}, {"scale": math.nan}, {"age_shift": 0.5}, {"age_shift": math.inf}]
)
def test_impossible_adjustments(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Table(COLUMNS).adjusted(**wrong)


def test_ready_made_rates_are_read_along_the_cohort():
    table = Table(
        {
            "sex": ["f"] * 6,
            "birth_year": [1960] * 3 + [1962] * 3,
            "age": [60, 61, 62] * 2,
            "q_retired": [0.1, 0.2, 1, 0.3, 0.4, 1],
        }
    )
    rates = table.rate("q_retired", "f", [60, 61, 61, 61], [2020, 2021, 2022, 2023])
    assert rates == pytest.approx([0.1, 0.2, np.nan, 0.4], nan_ok=True)
    assert "sex f: a gap: no rows for birth year 1961" in table_warnings(table)


def test_every_fault_is_listed_at_once():
    message = faults(
        Table,
        {
            "sex": ["m", "m", "m", "x", "m", "m"],
            "age": [60, 60, 64, 61, 61.5, 131],
            "q_active": [0.6, 3.05, 0.1, math.inf, 0.1, -0.1],
            "disability": [0.5, 0, 0, 0, 0, 0],
            "q_retierd": [0.1] * 6,
            "married": ["0.5", "half", "", None, "1", "1"],
            "spouse_age": [57.5, 57, 200, 57, 57, 57],
            "trend": [2.0] + [0.02] * 5,
        },
    )
    expected = [
        "did you mean q_retired?",
        "row 1, disability: 0.5 and q_active sum to more than 1",
        "row 1, spouse_age: 57.5 is not a whole number",
        "row 1, trend: 2 is not between -1 and 1",
        "row 2, age: duplicate of row 1",
        "row 2, married: 'half' is not a number",
        "row 2, q_active: 3.05 is not between 0 and 1",
        "row 3, spouse_age: 200 is not between 0 and 130",
        "row 4, sex: 'x' is neither m nor f",
        "row 4, q_active: inf",
        "row 5, age: 61.5 is not a whole number",
        "row 6, age: 131",
        "row 6, q_active: -0.1",
        "sex m: a gap, no row for age 61-63",
        "has a trend but no base_year",
    ]
    assert [part for part in expected if part not in message] == []
    assert len(message.splitlines()) == 1 + len(expected)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"age": [60], "q_total": [0.1]}, "no column sex"),
        ({"sex": [], "age": [], "q_total": []}, "has no rows"),
        ({"sex": ["m"], "age": [60]}, "has none of the columns"),
        ({"sex": ["m"], "age": [60, 61]}, "not a table"),
        (COLUMNS | {"birth_year": [1960] * 4}, "already include their trend"),
        (COLUMNS | {"base_year": [2020, None, 2020, 2020]}, "row 2, base_year"),
        (COLUMNS | {"age": [60, 61, 62, None]}, "row 4, age: is blank"),
    ],
)
def test_unusable_tables(data, cause):
    assert cause in faults(Table, data)


def test_a_closing_rate_of_one_may_stand_beside_a_disability_rate():
    table = Table({"sex": ["m"], "age": [100], "q_active": [1], "disability": [0.05]})
    assert table.rate("disability", "m", 100, 2020) == 0.05


def test_warnings():
    assert table_warnings(demo_table()) == []
    found = "\n".join(table_warnings(Table(COLUMNS | {"married": [0.5, None, 0.7, 0.8]})))
    for part in ("sex f: the table has no rows", "no q_disabled", "blank at age 61", "at age 63"):
        assert part in found


def test_turnover_by_sex_and_service():
    turnover = Turnover(
        {"sex": [None, "f", None], "age": [30] * 3, "service": [5, 2, 0], "rate": [0.1, 0.2, 0.3]}
    )
    grid = rate_grid(turnover)
    assert grid[:, 30].tolist() == [[0.3] * 5 + [0.1], [0.3] * 2 + [0.2] * 3 + [0.1]]
    assert not grid[:, 31].any()


def test_turnover_faults():
    message = faults(
        Turnover, {"sex": [None, "f", "m", "m"], "age": [30, 30, -1, 32], "rate": [0, 0, 5, None]}
    )
    for part in ("row 2, age: duplicate of row 1", "row 3, age", "0.05 is 5 %", "row 4, rate: is"):
        assert part in message
