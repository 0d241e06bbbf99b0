"""The plain model against the twin, on random tables, dates and members."""

import csv
import tomllib
from collections import Counter
from datetime import date, timedelta
from random import Random

import pytest

from tests.paths import CASES
from tests.twin import forward, methods
from tests.twin.cases import DATES, product_value, random_census, random_member, random_run
from tests.twin.compare import assert_like_twin
from tests.twin.lookups import years_before

CASE = CASES / "mixed"


def read(name):
    def typed(column, text):
        if column in ("id", "status", "sex", "plan", "spouse_sex"):
            return text
        if column.endswith(("date", "adjustment")):
            return date.fromisoformat(text)
        return int(text) if text.isdigit() else float(text)

    with (CASE / name).open() as file:
        return [{k: typed(k, v) for k, v in row.items() if v} for row in csv.DictReader(file)]


def test_the_twin_reproduces_the_mixed_case():
    run = tomllib.loads((CASE / "run.toml").read_text()) | {"table": read("table.csv")}
    run["hgb"]["turnover"] = run["ifrs"]["turnover"] = read("turnover.csv")
    columns, expected = methods.value(run, read("census.csv")), read("expected.csv")
    assert list(columns) == list(expected[0])[2:]
    for name, column in columns.items():
        assert column == pytest.approx([row[name] for row in expected], rel=0, abs=1e-6)


@pytest.mark.parametrize("seed", range(16))
def test_random_runs(seed):
    rng = Random(seed)
    first, last = rng.choice([0, 15, 20, 33]), rng.choice([(88, 91), (95, 80), (76, 76)])
    run = random_run(rng, first=first, last=last) | {"date": DATES[seed % len(DATES)]}
    if seed % 4 == 0:
        run["hgb"]["interest_7y"] = rng.choice([0, 0.031])
    assert_like_twin(run, random_census(rng, run, 12))


def test_a_table_up_to_the_highest_age():
    rng = Random(1)
    run = random_run(rng, first=0, last=(130, 130))
    members = random_census(rng, run)
    members += [
        random_member(rng, run, status, id=f"{status} {age}", age=age)
        for status in ("active", "deferred", "retired", "disabled", "survivor")
        for age in (0, 130)
    ]
    assert_like_twin(run, members)


def test_rates_per_birth_year():
    rng = Random(2)
    run = random_run(rng, birth_years=range(1930, 2012)) | {"date": DATES[0]}
    assert_like_twin(run, random_census(rng, run, 16))


@pytest.mark.parametrize("spouse", ["none", "f", "no share"])
def test_a_table_of_one_sex(spouse):
    rng = Random(3)
    run = random_run(rng, sexes="f")
    for plan in run["plans"].values():
        plan["spouse"] = 0 if spouse == "no share" else 0.6
    given = {"spouse_sex": spouse, "spouse_birth_date": date(1970, 5, 5)}
    assert_like_twin(run, random_census(rng, run, **({} if spouse == "no share" else given)))


@pytest.mark.parametrize(
    ("blank", "plan", "given"),
    [
        (["married", "spouse_age"], {}, {"spouse_birth_date": date(1970, 5, 5)}),
        (["married", "spouse_age", "q_survivor"], {"spouse": 0}, {"status": "deferred"}),
        (["married", "spouse_age", "q_survivor"], {}, {"status": "retired", "spouse_sex": "none"}),
        (["q_disabled"], {"disability": 0}, {"status": "deferred"}),
        (["q_active", "disability", "q_disabled"], {}, {"status": "retired"}),
        (["q_active", "disability"], {}, {"status": "disabled"}),
        (["q_retired", "q_total", "married", "spouse_age"], {}, {"status": "survivor"}),
    ],
)
def test_columns_that_nobody_needs_may_be_blank(blank, plan, given):
    rng = Random(4)
    run = random_run(rng)
    run["table"] = [{k: v for k, v in row.items() if k not in blank} for row in run["table"]]
    run["plans"] = {"a": {"base": "pension", "retirement_age": 65, "spouse": 0.6} | plan}
    assert_like_twin(run, random_census(rng, run, **given))


@pytest.mark.parametrize("years", range(1, 6))
def test_every_phase(years):
    rng = Random(years)
    run = random_run(rng)
    run["plans"] = {"a": {"base": "pension", "retirement_age": 65, "spouse": 0.6}}
    run["hgb"] |= {"adjustment_years": years, "pension_trend": 0.03}
    del run["tax"], run["ifrs"]
    today = run["date"] + timedelta(days=1)
    members = [
        random_member(rng, run, status, id=f"{status} {phase}", age=rng.randint(50, 75))
        | {"last_adjustment": years_before(today, phase)}
        for status in ("retired", "disabled", "survivor")
        for phase in range(years + 2)
    ]
    assert_like_twin(run, members)


@pytest.mark.parametrize("seed", range(5))
def test_payments_year_by_year(seed):
    rng = Random(seed)
    run = random_run(rng)
    members = random_census(rng, run)
    found, expected = Counter(), Counter()
    for row in product_value(run, members, cashflows=True).cashflows.to_pylist():
        found[row["measure"], row["status"], row["year"]] += row["payments"]
    for measure, lives in methods.careers(run, members):
        for life in lives:
            for year, paid in forward.payments(life).items():
                expected[measure, life.status, year] += paid
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-9, abs=1e-8)
    assert set(found) <= set(expected)
