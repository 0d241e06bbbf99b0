"""The notes and the journal of one year, on members whose fate has a closed form."""

import csv
import json

import pytest
from pytest import approx

import barwert
from barwert.io.results.checksums import record_checksums

from .helpers import CAPITAL, PENSION, annuity, census, credited, day, person, run_of, warned

HGB = {"interest": 0.02}
TEN = [person(key) for key in range(10)]
LUMP = {"plans": {"a": CAPITAL}}


def nonzero(amounts):
    return {name: amount for name, amount in amounts.items() if abs(amount) > 1e-7}


def waiting(key, value, interest, **columns):
    """Capital that is due in two years, and worth so much at the end of 2026."""
    return person(key, "deferred", 63, pension=value * (1 + interest) ** 2, **columns)


def test_the_textbook_case_of_ias_19(years):
    """Obligation 600 + 25 + 60 − 17 + 232 = 900; assets 570 + 25 + 57 − 17 + 115 = 750."""
    serving = person(1, "active", 63, pension=25 * 12 * 1.1)  # 10 of 12 years served
    leaver = waiting(2, 600 - 250 / 1.1, 0.1)
    later = leaver | {"pension": (900 - 275) * 1.1}
    assets = {"assets": 750, "contributions": 25, "benefits_paid_from_assets": 17}
    before, after = ({"ifrs": {"interest": 0.1} | own} for own in ({"assets": 570}, assets))
    result = years(
        [serving, leaver], [serving, later], LUMP | before, after | {"benefits_paid": 17}
    )
    note = result.notes.ifrs
    assert note.obligation[:2] == approx((600, 900))
    assert nonzero(note.obligation.movements) == approx(
        {"service_cost": 25, "interest_cost": 60, "benefits_paid": -17, "experience": 232}
    )
    assert nonzero(note.assets.movements) == approx(
        {"contributions": 25, "interest_income": 57, "benefits_paid": -17, "other_return": 115}
    )
    assert note[:7] == approx((30, 150, 28, 117, 25, 0, 0))
    assert credited(result.journal) == {
        "provision": 120,
        "pension_expense": -25,
        "interest_expense": -3,
        "other_comprehensive_income": -117,
        "bank": 25,
    }


def test_the_effect_of_the_ceiling_is_reconciled(years):
    """An effect of 100 at 4 %, then a surplus of 300 under a ceiling of 120."""
    before = {"ifrs": {"interest": 0.04, "assets": 1150, "asset_ceiling": 50}}
    after = {"ifrs": {"interest": 0.04, "assets": 1340, "asset_ceiling": 120, "contributions": 144}}
    rows = [waiting(1, 1000, 0.04)]
    note = years(rows, rows, LUMP | before, after).notes.ifrs
    assert note.ceiling == (approx(100), approx(180), approx({"interest": 4, "other_changes": 76}))
    assert (note.closing, note.other_comprehensive_income) == approx((-120, 76))
    assert note.profit_or_loss == approx(-0.04 * 50)


@pytest.mark.parametrize("place", ["financial", "operating"])
def test_the_hgb_movement(years, place):
    """One of ten pensioners dies. Rate and trend change, and only the rate is told apart."""
    after = {"hgb": {"interest": 0.03, "pension_trend": 0.01, "rate_change": place}}
    result = years(TEN, TEN[1:], {"hgb": HGB}, after)
    old, trend, new = (
        1000 * annuity(71, i, trend=g) for i, g in ((0.02, 0), (0.02, 0.01), (0.03, 0.01))
    )
    rolled = 0.9 * old  # what each one's provision had become, after the pension and with interest
    expected = {
        "use": -10_000,
        "release": -rolled,
        "addition": 9 * (trend - rolled),
        "interest": 10 * rolled * 0.02 / 1.02,
        "rate_change": 9 * (new - trend),
    }
    note = result.notes.hgb
    assert nonzero(note.provision.movements) == approx(expected)
    financial = expected["interest"] + expected["rate_change"] * (place == "financial")
    assert note.expense["financial"] == approx(financial)
    assert note.expense["operating"] == approx(
        9 * new - note.provision.opening + 10_000 - financial
    )
    balances = credited(result.journal)
    booked = balances["interest_expense"] + balances.get("interest_income", 0)
    assert (booked, balances["bank"]) == (approx(-financial, abs=0.011), 10_000)


def test_pledged_assets_in_the_movement_and_the_journal(years):
    before = [waiting(1, 1000, 0.02, assets=900.0), waiting(2, 500, 0.02)]
    after = [before[0] | {"assets": 1100.0}, before[1]]
    changes = {"hgb": HGB | {"contributions": 150}, "journal": {"chart": "SKR04"}}
    result = years(before, after, LUMP | {"hgb": HGB}, changes)
    note = result.notes.hgb
    assert note.provision[:2] == approx((600, 510))
    assert nonzero(note.provision.movements) == approx({"interest": 30, "plan_assets": -120})
    assert nonzero(note.assets.movements) == approx({"contributions": 150, "income": 50})
    assert credited(result.journal) == {
        "3000": -90,
        "1381": -80,
        "7364": -30,
        "7145": 50,
        "1800": 150,
    }
    assert "Erträge aus dem Deckungsvermögen von 50,00 EUR" in str(result.disclosures.hgb["de"])


def test_rights_that_are_left_out_do_not_move_the_provision(years):
    rows = [row | {"promise_date": day(1980 + 10 * key)} for key, row in enumerate(TEN[:2])]
    hgb = HGB | {"before_1987": "left_out"}
    both = years(rows, rows, {"hgb": hgb}, {"hgb": hgb | {"interest": 0.03}}).notes.hgb
    alone = years(rows[1:], rows[1:], {"hgb": HGB}, {"hgb": {"interest": 0.03}}).notes.hgb
    assert both.provision.movements == approx(alone.provision.movements)


def test_matched_payments_do_not_feel_the_change_of_rate(years):
    hgb = HGB | {"reinsurance": {"primacy": "asset", "interest": 0, "pledged": False}}
    rows = [person(1, "deferred", 63, policy_value=600.0)]
    result = years(
        rows,
        [rows[0] | {"policy_value": 750.0}],
        LUMP | {"hgb": hgb},
        {"hgb": hgb | {"interest": 0.04}},
    )
    assert result.notes.hgb.provision.movements["rate_change"] == approx(250 / 1.04 - 250 / 1.02)
    assert credited(result.journal)["policies"] == -150


def test_a_member_who_moves_is_a_transfer(years):
    before = [waiting(1, 1000, 0.02, entity="A", assets=300.0), waiting(2, 500, 0.02, entity="A")]
    after = [before[0] | {"entity": "B", "assets": 306.0}, before[1]]
    result = years(before, after, LUMP | {"hgb": HGB, "ifrs": HGB})
    a, b = (result.entities[name].notes for name in "AB")
    assert nonzero(a.hgb.provision.movements) == approx(
        {"transfers": -1000, "interest": 10, "plan_assets": 300}
    )
    assert nonzero(b.hgb.provision.movements) == approx(
        {"transfers": 1000, "interest": 20, "plan_assets": -306}
    )
    assert b.ifrs[:7] == approx((0, 714, 14, 0, 0, 0, 700))
    assert result.notes.ifrs.transfers == result.reconciliation["hgb"].movements.transfers == 0
    assert credited(result.journal, entity="B", measure="hgb")["transfers"] == -700
    assert warned(result, "the entity B has no figures of last year")


def test_entities_that_last_year_did_not_name(years):
    after = [row | {"entity": "AB"[key > 5]} for key, row in enumerate(TEN[:9])]
    result = years(TEN, after, {"hgb": HGB})
    openings = [own.reconciliation["hgb"].opening for own in result.entities.values()]
    assert openings == approx([7000 * annuity(70, 0.02), 3000 * annuity(70, 0.02)])
    assert warned(result, "the 1 who are gone in A")
    assert "transfers" not in credited(result.journal, entity="A")


def test_an_entity_that_is_gone_closes_at_nothing(years):
    before = [person(1, entity="A"), person(2, entity="B")]
    result = years(before, before[:1], {"hgb": HGB, "tax": {}})
    assert result.entities["B"].notes.hgb.provision[:2] == approx((1000 * annuity(70, 0.02), 0))
    assert warned(result, "the entity B has no members any more")


def test_a_promise_taken_over_is_a_transfer_at_what_was_received(years):
    dates = {"entry_date": day(2000), "transfer_date": day(2027), "transfer_value": 900.0}
    new = person(2, "active", 66, **dates)
    result = years([waiting(1, 500, 0.02)], [waiting(1, 500, 0.02), new], LUMP | {"hgb": HGB})
    moves = nonzero(result.notes.hgb.provision.movements)
    assert moves == approx({"transfers": 900, "addition": 100, "interest": 10})
    assert not result.membership.flag_counts


def test_settlements_and_curtailments_go_through_profit_or_loss(years):
    serving = person("c", "active", 63, pension=1200 * 1.04)
    before = [waiting("s", 1000, 0.04), waiting("x", 100, 0.04), serving]
    events = {
        "settlements": [{"id": "s", "price": 1100, "from_assets": 400}],
        "curtailments": ["c"],
    }
    section = {"interest": 0.04, "assets": 0}
    settings = LUMP | {"ifrs": section | {"assets": 400 / 1.04}, "hgb": {"interest": 0.04}}
    result = years(before, before[1:2], settings, {"ifrs": section, "events": events})
    note = result.notes.ifrs
    assert note.expense["settlement_result"] == approx(1100 - 1040)
    assert note.expense["curtailments"] == approx(-1100)
    assert (note.other_comprehensive_income, note.benefits_paid_directly) == approx(
        (0, 700), abs=1e-9
    )
    moves = result.notes.hgb.provision.movements
    assert (moves["use"], moves["addition"]) == approx((-1100, 60))
    assert not result.membership.flag_counts


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"events": {"curtailments": ["nobody"]}}, "id nobody was no member last year"),
        ({"events": {"settlements": [{"id": "1", "price": 1}]}}, "id 1 is still in the census"),
        ({"events": {"settlements": [{"id": "0", "price": 1}] * 2}}, "id 0 is listed twice"),
        (
            {"benefits_paid": 5, "hgb": HGB | {"benefits_paid_from_assets": 6}},
            "benefits_paid: is less than benefits_paid_from_assets",
        ),
        ({"journal": {"accounts": {"provision": "1"}}}, r"journal.accounts.bank \(Bank\)"),
    ],
)
def test_what_the_year_cannot_hold_is_refused(years, changes, message):
    with pytest.raises(barwert.InputError, match=message):
        years(TEN, TEN[1:], {"hgb": HGB}, changes)


def test_a_raised_individual_promise_is_a_plan_change(years):
    row = person(1, "active", 55)
    result = years([row], [row | {"pension": 1500.0}], {"ifrs": HGB})
    note = result.notes.ifrs
    assert note.expense["past_service_cost"] == approx(0.55 * 500 * annuity(65, 0.02) / 1.02**9)
    assert note.other_comprehensive_income == approx(0, abs=1e-9)


def test_benefits_paid_by_entity_and_from_assets(years):
    rows = [row | {"entity": "AB"[key % 2]} for key, row in enumerate(TEN)]
    own = {"A": {"benefits_paid": 5200}, "B": {"ifrs": {"benefits_paid_from_assets": 5100}}}
    result = years(rows, rows, {"ifrs": HGB}, {"entities": own})
    a, b = result.entities.values()
    assert a.reconciliation["ifrs"].experience.benefit_payments == approx(200)
    assert (a.notes.ifrs.benefits_paid_directly, b.notes.ifrs.benefits_paid_directly) == (5200, 0)
    assert warned(result, "the benefits paid are taken as that amount")


def test_assets_that_vanish_are_no_silent_loss(years):
    result = years(TEN, TEN, {"ifrs": HGB | {"assets": 700}}, {"ifrs": HGB})
    assert warned(result, "plan assets of 700.00 under ifrs were there last year")
    assert warned(result, "ifrs.contributions is not given")


def test_the_tax_journal_starts_from_what_was_booked(years):
    row = person(1, "active", 55, controlling_director=1)
    result = years(
        [row], [row | {"previous_provision": 100.0}], {"tax": {}}, {"journal": {"chart": "SKR03"}}
    )
    found = result.reconciliation["tax"]
    rise = found.closing - found.opening
    assert result.notes.tax.provision[:2] == approx((100, 100 + rise))
    assert credited(result.journal) == approx({"0952": rise, "4166": -rise}, abs=0.0051)


def test_the_files(years, tmp_path):
    rows = [person(1, entity="=A, B", name="Müller"), person(2, entity="C", name="Gone")]
    years(rows, rows[:1], {"hgb": HGB, "ifrs": HGB}, out=(out := tmp_path / "2027"))
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    for own in (summary, *summary["entities"].values()):
        assert own["notes"]["hgb"]["provision"]["closing"] == own["books"]["hgb"]["provision"]
        assert own["notes"]["ifrs"]["closing"] == own["books"]["ifrs"]["net_liability"]
        assert own["books"]["hgb"]["surplus"] == 0
    with (out / "journal.csv").open(encoding="utf-8", newline="") as file:
        first = next(csv.DictReader(file))
    assert list(first.values())[:6] == [
        "'=A, B",
        "hgb",
        "provision",
        "bank",
        "1000.00",
        "Benefits paid",
    ]


@pytest.mark.parametrize(
    ("terms", "row", "subject"),
    [
        ({}, person(1, "active", 55), None),
        ({"disability": 0}, person(1), None),
        ({"disability": 0}, person(1, "deferred", 55), "without a disability pension"),
        ({"waiting_years": 10}, person(1, "active", 55), "the waiting period"),
        ({}, person(1, "active", 55, entry_date="2017-10-01"), "entered late in a fiscal year"),
        ({}, person(1, "active", 55, promise_date="2027-01-01"), "dated the day after"),
    ],
)
def test_results_of_0_1_0_get_a_warning_where_a_correction_bears(tmp_path, terms, row, subject):
    settings = {"plans": {"a": PENSION | terms}, "tax": {}}
    barwert.value(run_of(**settings), census(row), out=tmp_path)
    assert not warned(
        barwert.value(run_of(2027, **settings), census(row), previous=tmp_path), "0.1.0"
    )
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"version": "0.1.0"}), "utf-8")
    record_checksums(tmp_path)
    result = barwert.value(run_of(2027, **settings), census(row), previous=tmp_path)
    assert warned(result, subject) if subject else not warned(result, "0.1.0")


def test_a_person_with_several_promises_moves_once(years):
    plans = {"plans": {"a": PENSION, "b": CAPITAL}}
    before = [person(1, "active", 64, plan=plan) for plan in "ab"]
    result = years(before, [before[0] | {"status": "retired"}], plans | {"hgb": HGB})
    assert result.membership.moves == {("active", "retired"): 1}


@pytest.mark.parametrize("column", ["bonus", "grade"])
def test_a_changed_formula_is_a_plan_change_even_if_its_column_is_gone(years, column):
    def plans(formula):
        terms = {"benefits": {"retirement": formula}, "retirement_age": 65, "form": "lump_sum"}
        return {"plans": {"a": terms}}

    row = person(1, "active", 55, pension=None)
    before, after = plans("10 * bonus") | {"ifrs": {"interest": 0.0}}, plans(f"15 * {column}")
    result = years([row | {"bonus": 100}], [row | {column: 100}], before, after)
    assert result.notes.ifrs.expense["past_service_cost"] == approx(0.55 * 500)
