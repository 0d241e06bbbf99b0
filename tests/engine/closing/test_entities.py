"""What passes between entities and years is a transfer, never a return or a lost balance."""

from pytest import approx

import barwert

from .helpers import (
    CAPITAL,
    PENSION,
    annuity,
    census,
    credited,
    day,
    due,
    level_table,
    person,
    run_of,
    warned,
)

FREE = {"interest": 0.0}
LUMP = {"plans": {"a": CAPITAL}}


def waiting(key, amount, **columns):
    """Capital that is worth its amount in every year, at no interest."""
    return person(key, "deferred", 50, pension=float(amount), **columns)


def test_an_entity_keeps_its_assets_after_its_last_member(tmp_path):
    stays, dies = waiting(1, 100, entity="A"), waiting(2, 100, entity="B")

    def value(year, rows, assets):
        entities = {"B": {"hgb": {"assets": assets}}} if assets else None
        previous = tmp_path / str(year - 1) if year > 2026 else None
        run = run_of(year, **LUMP, hgb=FREE, entities=entities)
        return barwert.value(run, census(*rows), out=tmp_path / str(year), previous=previous)

    value(2026, [stays, dies], 130)
    assert value(2027, [stays], 135).books.hgb.surplus == approx(135)
    third = value(2028, [stays], 140)
    assert third.entities["B"].notes.hgb.surplus[:2] == approx((135, 140))
    assert not warned(third, "the entity B has no")
    assert credited(value(2029, [stays], None).journal)["surplus"] == 140
    assert list(value(2030, [stays], None).entities) == ["A"]


def test_entities_named_for_the_first_time_open_with_what_was_booked(years):
    before = [waiting(1, 100, plan="a", assets=150.0), waiting(1, 80, plan="b")]
    after = [row | {"entity": name} for row, name in zip(before, "AB", strict=True)]
    result = years(before, after, {"plans": {"a": CAPITAL, "b": CAPITAL}, "hgb": FREE})
    assert result.notes.hgb.provision[:2] == approx((30, 80))
    assert result.entities["B"].notes.hgb.provision.movements["transfers"] == approx(80)
    assert credited(result.journal) == {"provision": 50, "surplus": -50}


def test_pooled_assets_of_the_group_follow_a_member(years):
    before = [waiting(key, 100, entity=name) for key, name in enumerate("ABB")]
    after = [before[0], before[1] | {"entity": "A"}, before[2]]
    funded = FREE | {"assets": 60}
    result = years(before, after, LUMP | {"hgb": funded, "ifrs": funded})
    for name, moved in ("A", 20), ("B", -20):
        notes = result.entities[name].notes
        assert notes.hgb.assets.movements["transfers"] == approx(moved)
        assert notes.hgb.assets.movements["income"] == approx(0, abs=1e-9)
        assert notes.ifrs.other_comprehensive_income == approx(0, abs=1e-9)


def test_assets_that_come_with_a_promise_are_no_return(years):
    known = person(1, "active", 50, pension=0.0)
    taken = {"transfer_date": day(2027), "transfer_value": 200.0, "pension": 1000.0}
    pledged, unpledged = known | taken | {"id": "2", "assets": 205.0}, known | taken | {"id": "3"}
    result = years([known], [known, pledged, unpledged], LUMP | {"hgb": FREE, "ifrs": FREE})
    assets = result.notes.hgb.assets.movements
    assert (assets["transfers"], assets["income"]) == approx((200, 5))
    assert result.notes.ifrs.transfers == approx(200)
    assert credited(result.journal, measure="hgb")["transfers"] == -200


def test_contributions_that_one_entity_lacks_are_a_stated_assumption(years):
    rows = [waiting(name, 100, entity=name, assets=10.0 * (name != "C")) for name in "ABC"]
    given = {"entities": {"A": {"hgb": {"contributions": 0}}}}
    result = years(rows, rows, LUMP | {"hgb": FREE}, given)
    lacking = [name for name in "ABC" if warned(result, f"is not given for the entity {name}")]
    assert lacking == ["B"]


def test_the_ceiling_limits_a_surplus_that_is_pledged_to_another():
    rows = census(due(1, 100, assets=150.0), due(2, 100, assets=30.0))
    for pooled, ceiling, liability in (0, 0, 70), (0, 20, 50), (0, 90, 20), (100, 60, -60):
        ifrs = FREE | {"assets": pooled, "asset_ceiling": ceiling}
        books = barwert.value(run_of(**LUMP, ifrs=ifrs), rows).books.ifrs
        assert books.net_liability == approx(liability)


def test_benefits_paid_are_not_charged_to_those_still_waiting(years):
    director = person(1, "active", 55, controlling_director=1, entity="A", pension=50_000.0)
    rows = [director, person(2, entity="A"), person(3, "active", 50, entity="B")]
    settings = {"hgb": {"interest": 0.02}, "table": level_table(disability=0.02)}
    result = years(rows, rows, settings, {"benefits_paid": 1000})
    assert credited(result.journal, entry="use") == {"bank": 1000, "provision": -1000}
    assert result.entities["B"].notes.hgb.provision.movements["use"] == 0


def test_a_rise_in_pay_under_a_formula_is_a_pay_change(years):
    plans = {"a": {"retirement_age": 65, "payments_per_year": 1}}
    plans["a"] |= {"benefits": {"retirement": "0.1 * salary"}}
    row = person(1, "active", 55, salary=50_000.0, pension=None)
    result = years([row], [row | {"salary": 55_000.0}], {"plans": plans, "hgb": FREE})
    causes = result.reconciliation["hgb"].experience
    assert causes.pay_changes == approx(500 * annuity(65, 0.0) * 11 / 20)
    assert causes.stayers == approx(0, abs=1e-8)


def test_capital_paid_before_the_year_end_is_a_use_and_no_release(years):
    pensioner = person(1, plan="b", entity="A")
    before = [pensioner, person(2, "deferred", 64, plan="a", pension=50_000.0, entity="B")]
    settings = {"plans": {"a": CAPITAL, "b": PENSION}, "hgb": {"interest": 0.02}}
    by_entity = {"A": {"benefits_paid": 1000}, "B": {"benefits_paid": 50_000}}
    for given in {"benefits_paid": 51_000}, {"entities": by_entity}:
        a, b = years(before, [pensioner], settings, given).entities.values()
        assert a.notes.hgb.provision.movements["use"] == approx(-1000)
        moves = b.notes.hgb.provision.movements
        assert (moves["use"], moves["release"]) == approx((-50_000, 0), abs=1e-6)
