"""The demo table against the Destatis figures it was fitted to, and the demo workforce."""

import datetime
from collections import Counter

import numpy as np
import pytest

from barwert.engine.common.errors import InputError
from barwert.engine.demo.census import demo_census
from barwert.engine.demo.next_year import demo_census_next_year
from barwert.engine.tables.checks import RATES
from barwert.engine.tables.demo import demo_table

# Destatis, period life table 2022/24 and population by marital status 2024: ages 20, 30, …
DEATHS = {
    "m": [0.457, 0.531, 1.307, 3.299, 9.273, 23.32, 58.11, 187.3, 420.4],
    "f": [0.189, 0.253, 0.678, 1.845, 5.015, 13.06, 37.74, 146.9, 372.3],
}
MARRIED = {
    "m": [0.3, 22.1, 52.9, 61.0, 65.5, 73.0, 73.1, 58.8],
    "f": [1.2, 37.4, 60.5, 63.7, 64.0, 59.2, 41.7, 16.7],
}
DAY = datetime.timedelta(1)


@pytest.mark.parametrize("column", ["q_retired", "q_total"])
@pytest.mark.parametrize(("sex", "published"), [("m", 17.71), ("f", 20.91)])
def test_life_expectancy_at_65_is_that_of_destatis(column, sex, published):
    alive = np.cumprod(1 - demo_table().rate(column, sex, range(65, 121), 2023))
    assert 0.5 + alive.sum() == pytest.approx(published, abs=0.05)


@pytest.mark.parametrize("sex", "mf")
def test_the_curves_follow_destatis(sex):
    table = demo_table()
    deaths = 1000 * table.rate("q_total", sex, range(20, 101, 10), 2023)
    assert deaths == pytest.approx(DEATHS[sex], rel=0.22)
    married = 100 * table.rate("married", sex, range(20, 91, 10), 2023)
    assert married == pytest.approx(MARRIED[sex], abs=1.5)
    for column in RATES:
        assert (table.rate(column, sex, range(15, 80), 2060) > 0).all()


@pytest.mark.parametrize("sex", "mf")
def test_actives_and_disabled_add_up_to_the_whole_population(sex):
    active, disabled, everyone = 1.0, 0.0, 1.0
    for age in range(15, 114):
        q_a, i, q_i, q = (
            demo_table().rate(column, sex, age, 2023)
            for column in ("q_active", "disability", "q_disabled", "q_total")
        )
        disabled = disabled * (1 - q_i) + active * i * (1 - q_i) / (1 - q_i / 2)
        active *= 1 - q_a - i
        everyone *= 1 - q
        assert active + disabled == pytest.approx(everyone, rel=1e-6)


def age(born, day):
    months = 12 * (day.year - born.year) + day.month - born.month - (day.day < born.day)
    return (months + 6) // 12


def assert_valid(rows, date):
    assert len({row["id"] for row in rows}) == len(rows)
    for row in rows:
        dates = [value for value in row.values() if isinstance(value, datetime.date)]
        assert max(dates) <= date + DAY
        assert 15 <= age(row["birth_date"], date + DAY) <= 115
        assert row["pension"] > 0
        if row["status"] in ("active", "deferred"):
            assert (row["entry_date"] - row["birth_date"]).days > 16 * 366
            assert row["entry_date"] <= (row["promise_date"] or row["entry_date"])
        else:
            assert row["last_adjustment"]
        if row["status"] == "active":
            assert row["salary"] >= 24_000 and row["exit_date"] is None
        if row["status"] == "deferred":
            assert row["exit_date"] > row["entry_date"]


@pytest.mark.parametrize("date", [datetime.date(2026, 12, 31), datetime.date(2028, 2, 28)])
def test_the_workforce_is_valid_and_varied(date):
    census = demo_census(5000, date=date)
    rows = census.to_pylist()
    assert_valid(rows, date)
    statuses = Counter(row["status"] for row in rows)
    assert len(statuses) == 5
    assert statuses["active"] == pytest.approx(3000, rel=0.05)
    assert max(age(r["birth_date"], date + DAY) for r in rows if r["entry_date"]) == 62
    assert 5000 - census["spouse_birth_date"].null_count == pytest.approx(500, rel=0.15)
    assert census == demo_census(5000, date=date) != demo_census(5000, date=date, seed=1)
    assert_valid(demo_census_next_year(census, date=date).to_pylist(), date + 366 * DAY)


def test_a_year_brings_every_possible_move_and_no_other():
    census = demo_census(20_000)
    ages = {"fixed": 65, "final_pay": 67, "indexed": 63}
    later = demo_census_next_year(
        census, retirement_age=ages, benefit=lambda rows, service: np.full(len(rows), 777.0)
    )
    assert later.schema == census.schema
    assert_valid(later.to_pylist(), datetime.date(2027, 12, 31))
    old, new = ({row["id"]: row for row in rows.to_pylist()} for rows in (census, later))
    moves = {(old.get(key, {}).get("status"), new.get(key, {}).get("status")) for key in old | new}
    targets = {
        None: ("active", "survivor"),
        "active": ("active", "deferred", "retired", "disabled", None),
        "deferred": ("deferred", "retired", "disabled", None),
        "disabled": ("disabled", "retired", None),
        "retired": ("retired", None),
        "survivor": ("survivor", None),
    }
    assert moves == {(start, end) for start, ends in targets.items() for end in ends}
    for key in old.keys() & new.keys():
        was, now = old[key], new[key]
        assert was["birth_date"] == now["birth_date"]
        if (was["status"], now["status"]) == ("active", "retired"):
            assert now["pension"] == 777
        if was["status"] == "retired":
            factor = 1.02**3 if was["last_adjustment"] != now["last_adjustment"] else 1
            assert now["pension"] == pytest.approx(was["pension"] * factor, abs=0.006)


def test_the_smallest_workforce():
    assert demo_census_next_year(demo_census(1)).num_rows == 1
    with pytest.raises(InputError, match="members"):
        demo_census(0)
