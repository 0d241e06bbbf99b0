"""Changed individual promises are plan changes, and leave experience as it was."""

import json

import pytest
from pytest import approx

import barwert
from barwert.io.results.checksums import record_checksums
from tests.paths import CASES

from .helpers import PENSION, annuity, census, person, run_of

HGB = {"hgb": {"interest": 0.02}}
RATE = "increase_before_payment"
PLANS = {"a": PENSION | {"spouse": 0.6}, "pay": PENSION | {"base": "salary", "spouse": 0.6}}
MARRIED = {"table": "demo", "plans": PLANS, "tax": {}, "ifrs": {"interest": 0.04}}
#: A pension of 1 from 65 to a man of 56, under ``HGB``. As an active member he has earned 11/20.
FROM_65 = 1.02**-9 * annuity(65, 0.02)


def only(found, plan_changes=0.0, **causes):
    """Whether the year has this plan change, and no experience but these causes."""
    expected = dict.fromkeys(found.experience._fields, 0) | causes
    assert found.experience._asdict() == approx(expected, abs=1e-6)
    return found.movements.plan_changes == approx(plan_changes, abs=1e-6)


@pytest.mark.parametrize("place", ["column", "plan"])
@pytest.mark.parametrize(("status", "earned"), [("active", 11 / 20), ("deferred", 1)])
@pytest.mark.parametrize(("old", "new"), [(None, 0.02), (0.03, 0.01), (0.03, None)])
def test_a_new_rise_before_payment_starts_today(years, place, status, earned, old, new):
    amount = 1000 * (1 + (old or 0))
    rows = [person(1, status, 55), person(1, status, 55, pension=amount)]
    plans = [{"plans": {"a": PENSION}}] * 2
    if place == "column":
        rows = [row | {RATE: rate} for row, rate in zip(rows, (old, new), strict=True)]
    else:
        plans = [{"plans": {"a": PENSION | {RATE: rate or 0}}} for rate in (old, new)]
    found = years(rows[:1], rows[1:], HGB | plans[0], plans[1]).reconciliation["hgb"]
    assert only(found, earned * amount * FROM_65 * ((1 + (new or 0)) ** 9 - (1 + (old or 0)) ** 9))


def test_a_guarantee_granted_to_pensioners_and_leavers(years):
    before = [*(person(key) for key in range(10)), person("d", "deferred", 55)]
    after = [row | {"guaranteed_increase": 0.01} for row in before[1:]]
    running = 9 * (annuity(71, 0.02, trend=0.01) - annuity(71, 0.02))
    vested = 1.02**-9 * annuity(65, 0.02, trend=0.01) - FROM_65
    assert only(years(before, after, HGB).reconciliation["hgb"], 1000 * (running + vested))


def test_a_guarantee_granted_in_the_year_of_retirement(years):
    before, after = person(1, "active", 64), person(1, "retired", 64, guaranteed_increase=0.01)
    granted = 1000 * (annuity(65, 0.02, trend=0.01) - annuity(65, 0.02))
    assert only(years([before], [after], HGB).reconciliation["hgb"], granted)


@pytest.mark.parametrize(
    ("status", "plan", "old", "new"),
    [
        ("active", "a", {}, {"spouse_share": 1.0}),
        ("active", "a", {}, {"spouse_pension": 1000.0}),
        ("active", "pay", {"spouse_share": 0.3}, {}),
        ("active", "pay", {}, {"frozen_pension": 500.0}),
        ("active", "scaled", {"credited_service": 1.0}, {"credited_service": 5.0}),
        ("deferred", "pay", {"disability_pension": 500.0}, {"disability_pension": 800.0}),
        ("disabled", "a", {}, {"spouse_share": 0.2}),
        ("retired", "a", {"spouse_pension": 500.0}, {"spouse_pension": 800.0}),
        ("survivor", "a", {}, {"guaranteed_increase": 0.01}),
    ],
)
def test_the_plan_change_is_the_difference_of_two_valuations(years, status, plan, old, new):
    settings = MARRIED | {"plans": PLANS | {"scaled": PENSION | {"scale": [[0, 0], [40, 1]]}}}
    row = person(1, status, 55, plan=plan, salary=50_000.0)
    same, changed = (years([row | old], [row | own], settings) for own in (old, new))
    for measure, found in changed.reconciliation.items():
        difference = changed.totals[measure].obligation - same.totals[measure].obligation
        assert abs(difference) > 10
        assert only(found, difference, **same.reconciliation[measure].experience._asdict())


@pytest.mark.parametrize(
    "new",
    [
        {"pension": 1033.32, "spouse_pension": 516.72},
        {"pension": 1033.32},
        {"pension": 1033.32, "spouse_pension": 501.0},
        {"spouse_pension": None, "spouse_sex": "none"},
        {"status": "survivor", "sex": "f", "pension": 500.0, "spouse_pension": None},
    ],
)
def test_what_life_does_to_a_pensioners_amounts_is_no_plan_change(years, new):
    row = person(1, plan="a", spouse_pension=500.0)
    for found in years([row], [row | new], MARRIED).reconciliation.values():
        assert found.movements.plan_changes == approx(0, abs=1e-9)


def test_a_leavers_frozen_pension_may_be_added_to_their_pension(years):
    before = person(1, "deferred", 55, frozen_pension=250.0)
    after = person(1, "deferred", 55, pension=1250.0)
    found = years([before], [after], HGB).reconciliation["hgb"]
    assert (found.movements.plan_changes, found.movements.experience) == approx((0, 0), abs=1e-6)


def test_a_members_retirement_age_is_experience(years):
    row = person(1, "deferred", 55)
    found = years([row], [row | {"retirement_age": 63}], HGB).reconciliation["hgb"]
    assert only(found, stayers=1000 * (1.02**-7 * annuity(63, 0.02) - FROM_65))


def test_terms_that_a_folder_of_0_1_0_lacks_are_taken_as_unchanged(tmp_path):
    rows = census(*(person(key, guaranteed_increase=0.01) for key in range(9)))
    run = run_of(2027, hgb={"interest": 0.02, "turnover": {30: 0.1}})
    found = barwert.value(run, rows, previous=CASES / "format_1").reconciliation["hgb"]
    assert found.movements.plan_changes == 0

    row = person(1, "active", 55, plan="a")
    barwert.value(run_of(**MARRIED), census(row), out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"version": "0.1.0"}), "utf-8")
    record_checksums(tmp_path)
    row |= {"spouse_share": 1.0, "disability_pension": 500.0}
    found = barwert.value(run_of(2027, **MARRIED), census(row), previous=tmp_path).reconciliation
    assert found["ifrs"].movements.plan_changes == 0
