"""The balance-sheet figures, against closed forms and the rules worked by hand."""

import datetime
import pickle

import pytest
from pytest import approx

import barwert
from barwert.engine.year_end.batch import Valuer
from barwert.io.results.previous import read_previous

from .helpers import CAPITAL, PENSION, annuity, census, day, level_table, person, run_of

ONE = census(person(1))
TEILWERT = 1000 * annuity(70, 0.06)


def tax_books(row, **tax):
    return barwert.value(run_of(tax=tax), census(row)).books.tax


@pytest.mark.parametrize("rate_7y", [0.015, 0.025])
def test_only_a_positive_difference_blocks_distributions(rate_7y):
    books = barwert.value(run_of(hgb={"interest": 0.02, "interest_7y": rate_7y}), ONE).books.hgb
    difference = 1000 * (annuity(70, rate_7y) - annuity(70, 0.02))
    assert books.difference_7y == approx(difference)
    assert books.distribution_block == approx(difference if rate_7y < 0.02 else 0)


@pytest.mark.parametrize("assets", [1000, 20_000])
def test_plan_assets_are_netted(assets):
    section = {"interest": 0.02, "assets": assets}
    books = barwert.value(run_of(hgb=section, ifrs=section), ONE).books
    net = 1000 * annuity(70, 0.02) - assets
    assert (books.hgb.provision, books.hgb.surplus) == approx((max(net, 0), max(-net, 0)))
    assert books.ifrs.net_liability == approx(net)


@pytest.mark.parametrize(("choice", "booked"), [("included", 3000), ("left_out", 2000)])
def test_rights_from_before_1987(choice, booked):
    dates = (datetime.date(1986, 12, 31), day(1987), None)
    rows = census(*(person(key, promise_date=date) for key, date in enumerate(dates)))
    hgb = {"interest": 0.02, "interest_7y": 0.01, "before_1987": choice}
    result = barwert.value(run_of(hgb=hgb), rows)
    assert result.books.hgb.before_1987 == approx(1000 * annuity(70, 0.02))
    assert result.books.hgb.provision == approx(booked * annuity(70, 0.02))
    assert result.books.hgb.difference_7y == approx(
        booked * (annuity(70, 0.01) - annuity(70, 0.02))
    )
    assert [w.rows for w in result.warnings if w.column == "promise_date"] == [1]


def test_the_equivalent_rate_gives_the_curves_obligation():
    run = run_of(plans={"a": PENSION | {"payments_per_year": 12}})
    rows = census(person(1), person(2, "active", 40))
    curved = barwert.value(run.replace(ifrs={"curve": [[1, 0.01], [30, 0.045]]}), rows)
    level = barwert.value(run.replace(ifrs={"interest": curved.books.ifrs.equivalent_rate}), rows)
    assert level.totals["ifrs"].obligation == approx(curved.totals["ifrs"].obligation, rel=2e-5)
    flat = barwert.value(run.replace(ifrs={"curve": [[1, 0.03]]}), rows)
    assert flat.books.ifrs.equivalent_rate == approx(0.03, abs=1e-12)


def test_the_collective_rate_balances_the_fund():
    funding = {"interest": 0.03, "assets": 300, "contribution_rate": 0.001}
    run, rows = run_of(plans={"a": CAPITAL}), census(person(1, "active", 63, salary=50_000.0))
    books = barwert.value(run.replace(funding=funding), rows).books.funding
    benefits, salaries = 1000 / 1.03**2, 50_000 * (1 + 1 / 1.03)
    assert books.surplus == approx(300 - benefits + 0.001 * salaries)
    assert books.funding_ratio == approx(300 / (benefits - 0.001 * salaries))
    assert books.collective_rate == approx((benefits - 300) / salaries)


def test_the_psv_base_leaves_out_rights_not_yet_vested():
    vested = person(2, "active", 64, entry_date=day(2024))
    rows = census(person(1), vested, person(3, "active", 64, entry_date=day(2025)))
    result = barwert.value(run_of(tax={"psv_base": True}), rows)
    paid_in = (1 - 1.06**-3) / (1 - 1.06**-4)
    assert result.books.tax.psv_base == approx(TEILWERT + 1000 * annuity(65, 0.06) / 1.06 * paid_in)


@pytest.mark.parametrize(
    ("teilwert", "provision", "bookable"),
    [
        (6000.0, 5000.0, TEILWERT - 1000),  # only the rise is added
        (7000.0, 5000.0, 5000),  # nothing is released while the Teilwert is higher
        (7000.0, 6900.0, TEILWERT),
        (6000.0, None, TEILWERT),
    ],
)
def test_nachholverbot(teilwert, provision, bookable):
    books = tax_books(person(1, previous_teilwert=teilwert, previous_provision=provision))
    assert (books.bookable, books.shortfall) == approx((bookable, TEILWERT - bookable))


@pytest.mark.parametrize(
    ("columns", "shortfall"),
    [
        ({"previous_status": "deferred"}, 0),
        ({"previous_status": "disabled"}, 1000),
        ({"exit_date": day(2026)}, 0),
        ({"exit_date": datetime.date(2025, 12, 31)}, 1000),
    ],
)
def test_catching_up_on_exit_or_the_start_of_benefits(columns, shortfall):
    row = person(1, previous_teilwert=6000.0, previous_provision=5000.0, **columns)
    assert tax_books(row).shortfall == approx(shortfall)


@pytest.mark.parametrize(
    ("case", "columns", "addition"),
    [
        ("first_year", {"previous_teilwert": 0.0}, TEILWERT),
        ("first_year", {}, 0),
        ("large_rise", {"previous_pv_benefits": TEILWERT / 1.26}, TEILWERT - 3000),
        ("large_rise", {"previous_pv_benefits": TEILWERT / 1.24}, 0),
        ("exit", {"previous_status": "active"}, TEILWERT - 3000),
    ],
)
def test_spreading_by_choice(case, columns, addition):
    books = tax_books(person(1, **{"previous_teilwert": 3000.0} | columns), spread=[case])
    assert books[1:5] == approx((TEILWERT - 2 * addition / 3, 0, addition / 3, addition / 3))


@pytest.mark.parametrize("q", [0.08, 0.12])
def test_a_new_table_is_booked_in_thirds(tmp_path, q):
    barwert.value(run_of(tax={}), ONE, out=tmp_path / "2026")
    effect = 1000 * (annuity(71, 0.06, q) - annuity(71, 0.06))
    for year, thirds in ((2027, 2), (2028, 1), (2029, 0)):
        run = run_of(year, table=level_table(q), tax={})
        folders = {"out": tmp_path / str(year), "previous": tmp_path / str(year - 1)}
        books = barwert.value(run, ONE, **folders).books.tax
        assert books.bookable == approx(1000 * annuity(year - 1956, 0.06, q) - thirds * effect / 3)
        assert books.shortfall == approx(0, abs=1e-9)


def test_the_census_can_carry_what_is_left_to_spread():
    left = {"previous_spread_1": -100.0, "previous_spread_2": -100.0}
    books = tax_books(person(1, previous_teilwert=6000.0, previous_provision=6200.0, **left))
    assert books[1:5] == approx((TEILWERT + 100, 0, -100, 0))


def test_a_change_of_table_is_not_spread_twice(tmp_path):
    tax = {"previous_table": level_table(0.12)}
    books = barwert.value(run_of(tax=tax), ONE, out=tmp_path).books.tax
    assert books.spread_2 == approx((TEILWERT - 1000 * annuity(70, 0.06, 0.12)) / 3)
    with pytest.raises(barwert.InputError, match="remove the key"):
        barwert.value(run_of(2027, tax=tax), ONE, previous=tmp_path)
    valuer = Valuer(run_of(2027, tax={}), last_year=read_previous(tmp_path))
    assert pickle.loads(pickle.dumps(valuer)).run.date == valuer.run.date


@pytest.mark.parametrize(
    ("row", "tax", "message"),
    [
        (person(1, previous_provision=5.0), {}, "previous_teilwert: is missing"),
        (person(1, previous_status="asleep"), {}, "unknown status 'asleep'"),
        (person(1), {"spread": ["exit"]}, "census column previous_teilwert"),
        (person(1, previous_teilwert=1.0), {"spread": ["large_rise"]}, "previous_pv_benefits"),
        (person(1), {"previous_table": level_table(first_age=80)}, "under the previous table"),
    ],
)
def test_what_the_tax_books_cannot_use_is_refused(row, tax, message):
    with pytest.raises(barwert.InputError, match=message):
        tax_books(row, **tax)
