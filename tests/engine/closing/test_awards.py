"""Anniversary awards are shown and booked apart from pensions."""

import datetime

import pytest
from pytest import approx

import barwert

from .helpers import PENSION, annuity, census, credited, day, person, run_of

AWARD = {"form": "anniversary", "retirement_age": 65, "awards": [[25, "1000"]]}
SETTINGS = {
    "plans": {"a": PENSION, "j": AWARD},
    "tax": {"psv_base": True},
    "hgb": {"interest": 0.02, "interest_7y": 0.01},
    "ifrs": {"interest": 0.04},
}
#: Ten of 25 years are served at the end of 2026.
WAITING = person(2, "active", 40, plan="j", pension=None)


def test_awards_have_books_of_their_own():
    result = barwert.value(run_of(**SETTINGS), census(person(1, plan="a"), WAITING))
    books, pension = result.books, 1000 * annuity(70, 0.02)
    assert books.awards.tax.teilwert == approx(251.70, abs=0.005)
    assert books.awards.hgb.provision == approx(400 / 1.01**15)
    assert books.awards.ifrs.net_liability == approx(400 / 1.04**15)
    assert books.hgb.provision == approx(pension)
    assert books.hgb.distribution_block == approx(1000 * annuity(70, 0.01) - pension)
    assert books.tax.teilwert == approx(result.psv.base) == approx(1000 * annuity(70, 0.06))
    assert result.totals["hgb"].obligation == approx(pension + 400 / 1.01**15)


def test_a_year_as_expected_leaves_no_experience_at_the_awards_own_rates(years):
    paid = WAITING | {"id": "3", "entry_date": datetime.date(2002, 7, 1), "birth_date": day(1977)}
    result = years([WAITING, paid], [WAITING, paid], SETTINGS)
    for found in result.reconciliation.values():
        assert found.movements.benefits_paid == approx(-1000)
        assert found.movements.experience == approx(0, abs=0.5)
    moves = result.notes.awards.hgb.provision.movements
    assert moves["release"] == approx(0, abs=0.05)
    assert not any(result.notes.hgb.provision.movements.values())


def test_remeasurements_of_awards_go_through_profit_or_loss(years):
    leaver = WAITING | {"id": "3"}
    result = years([WAITING, leaver], [WAITING], SETTINGS, {"ifrs": {"interest": 0.05}})
    note, change = result.notes.awards.ifrs, 440 / 1.05**14 - 800 / 1.04**15
    assert (note.profit_or_loss, note.other_comprehensive_income) == approx((change, 0))
    assert credited(result.journal, measure="ifrs")["provision_awards"] == approx(change, abs=0.01)
    assert "provision" not in credited(result.journal)
    assert not result.membership.flag_counts


def test_the_nachholverbot_is_not_for_awards():
    row = WAITING | {"previous_teilwert": 200.0, "previous_provision": 0.0}
    figures = barwert.value(run_of(**SETTINGS), census(row)).column_totals
    assert (figures["tax_bookable"], figures["tax_shortfall"]) == approx((251.70, 0), abs=0.005)


def test_assets_cannot_be_pledged_to_an_award():
    with pytest.raises(barwert.CensusError, match="cannot be netted against an anniversary award"):
        barwert.value(run_of(**SETTINGS), census(WAITING | {"assets": 5.0}))
