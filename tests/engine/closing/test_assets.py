"""Plan assets and reinsurance on the balance sheet, with the worked examples of the rules."""

import pytest
from pytest import approx

import barwert
from barwert.engine.closing import partitions
from barwert.io.reading import frames

from .helpers import CAPITAL, census, due, level_table, person, run_of, warned

HGB = {"interest": 0.02}
TWO = {"a": CAPITAL, "b": CAPITAL}


def valued(*rows, plans=None, **settings):
    return barwert.value(run_of(plans=plans or {"a": CAPITAL}, **settings), census(*rows))


def test_one_persons_surplus_does_not_hide_anothers_deficit():
    result = valued(
        due(1, 100, assets=150.0), due(2, 100, assets=30.0), due(3, 50), hgb=HGB, ifrs=HGB
    )
    books = result.books.hgb
    assert (books.provision, books.surplus) == approx((70 + 50, 50))
    assert (books.assets, books.netted, books.secured) == approx((180, 130, 200))
    assert result.books.ifrs.net_liability == approx(250 - 180)


@pytest.mark.parametrize(("pooled", "provision", "surplus"), [(30, 90, 50), (200, 0, 130)])
def test_pooled_assets_cover_what_pledged_ones_leave(pooled, provision, surplus):
    rows = due(1, 100, assets=150.0), due(2, 100, assets=20.0, controlling_director=1), due(3, 40)
    books = valued(*rows, hgb=HGB | {"assets": pooled}).books.hgb
    assert (books.provision, books.surplus) == approx((provision, surplus))
    assert books.provision_directors == approx(provision * 80 / 120)


def test_a_persons_assets_cover_all_of_their_promises_in_one_entity():
    rows = [due(1, 100, plan="a", assets=150.0), due(2, 10, plan="a"), due(1, 80, plan="b")]
    books = valued(*rows, plans=TWO, hgb=HGB).books.hgb
    assert (books.provision, books.surplus, books.secured) == approx((40, 0, 180))
    rows = [row | {"entity": entity} for row, entity in zip(rows, "AAB", strict=True)]
    result = valued(*rows, plans=TWO, hgb=HGB)
    assert (result.books.hgb.provision, result.books.hgb.surplus) == approx((90, 50))
    assert result.head_counts == {"deferred": 2}
    assert [own.head_counts["deferred"] for own in result.entities.values()] == [2, 1]


def test_assets_repeated_with_each_promise_get_a_warning():
    rows = due(1, 100, plan="a", assets=50.0), due(1, 80, plan="b", assets=50.0)
    assert warned(valued(*rows, plans=TWO, hgb=HGB), "give a person's assets once: id 1")


@pytest.mark.parametrize("pledged", [False, True])
def test_the_gain_on_plan_assets_is_blocked_after_deferred_tax(pledged):
    """§ 268 (8) HGB: a fair value of 120, a cost of 100 and 30 % block 14."""
    assets, hgb = {"assets": 120.0, "assets_cost": 100.0}, HGB | {"deferred_tax_rate": 0.3}
    result = valued(due(1, 500, **assets if pledged else {}), hgb=hgb if pledged else hgb | assets)
    books = result.books.hgb
    assert (books.assets_cost, books.assets_gain, books.assets_block) == approx((100, 20, 14))
    assert not warned(result, "is not given")


def test_one_persons_loss_does_not_offset_anothers_gain():
    rows = [
        due(k, 500, assets=120.0, assets_cost=cost) for k, cost in enumerate((100.0, 150.0, None))
    ]
    result = valued(*rows, hgb=HGB)
    assert (result.books.hgb.assets_cost, result.books.hgb.assets_block) == approx((370, 20))
    assert warned(result, "assets_cost is not given for plan assets of 120.00")
    assert warned(result, "deferred_tax_rate is not given")


@pytest.mark.parametrize(
    ("primacy", "policy", "asset", "provision"),
    [
        ("asset", 100_000, 100_000, 120_000),
        ("liability", 100_000, 80_000, 100_000),
        ("asset", 150_000, 150_000, 125_000),
        ("liability", 150_000, 125_000, 100_000),
    ],
)
@pytest.mark.parametrize("derived", [False, True])
def test_reinsurance(primacy, policy, asset, provision, derived):
    """IDW RH FAB 1.021: a provision of 100,000 that is 125,000 on the policy's basis."""
    row = person(1, "deferred", 64, pension=125_000.0, policy_value=float(policy))
    policies = {"primacy": primacy} | ({"interest": 0, "table": level_table()} if derived else {})
    row |= {} if derived else {"policy_obligation": 125_000.0}
    hgb = {"interest": 0.25, "interest_7y": 0.0, "reinsurance": policies}
    books = valued(row | {"policy_pledged": 0}, hgb=hgb).books.hgb
    assert (books.policies, books.provision, books.obligation) == approx(
        (asset, provision, 100_000)
    )
    assert books.difference_7y == approx(125_000 - provision)
    books = valued(row, hgb=hgb).books.hgb
    assert (books.assets, books.provision - books.surplus) == approx((asset, provision - asset))


@pytest.mark.parametrize(("ceiling", "net"), [(None, -300), (120, -120), (0, 0), (400, -300)])
def test_the_asset_ceiling(ceiling, net):
    result = valued(due(1, 700), ifrs=HGB | {"assets": 1000, "asset_ceiling": ceiling})
    assert result.books.ifrs.net_liability == approx(net)
    assert warned(result, "surplus of 300.00 is shown as an asset in full") == (ceiling is None)


def test_nothing_is_netted_between_entities():
    rows = due(1, 100, entity="A"), due(2, 300, entity="B")
    result = valued(*rows, hgb=HGB, entities={"A": {"hgb": {"assets": 250}}})
    assert (result.books.hgb.provision, result.books.hgb.surplus) == approx((300, 150))
    assert [own.books.hgb.assets for own in result.entities.values()] == [250, 0]


def test_assets_given_for_all_are_divided_by_obligation():
    result = valued(due(1, 100, entity="A"), due(2, 300, entity="B"), hgb=HGB | {"assets": 200})
    assert [own.books.hgb.provision for own in result.entities.values()] == approx([50, 150])
    assert warned(result, "hgb.assets is given for all entities together")


def test_the_sentences_hold_the_figures():
    hgb = {"interest": 0.25, "interest_7y": 0.0, "salary_trend": 0.02125, "before_1987": "left_out"}
    hgb |= {"deferred_tax_rate": 0.3}
    rows = [
        person(k, "deferred", 64, pension=5000.0, promise_date=f"{y}-01-01")
        for k, y in enumerate((1980, 1990))
    ]
    rows[1] |= {"assets": 4200.0, "assets_cost": 4100.0}
    sentences = valued(*rows, hgb=hgb, client={"currency": "CHF"}).disclosures.hgb
    german, english = (
        {
            rule: " ".join(s.text for s in sentences[code] if s.rule == rule)
            for rule, _ in sentences[code]
        }
        for code in ("de", "en")
    )
    assert "Gehaltstrend von 2,125 %" in german["§ 285 Nr. 24 HGB"]
    assert "discounted at 25.00 %" in english["§ 285 Nr. 24 HGB"]
    assert "Betrag von 1.000,00 CHF unterliegt" in german["§ 253 Abs. 6 HGB"]
    assert "CHF 4,200.00 were netted" in english["§ 285 Nr. 25 HGB"]
    assert "betragen 4.100,00 CHF" in german["§ 285 Nr. 25 HGB"]
    assert "Vermögensverrechnung von 200,00 CHF" in german["§ 246 Abs. 2 HGB"]
    assert "CHF 70.00 is blocked" in english["§ 268 Abs. 8 HGB"]
    assert "Rückstellungen von 4.000,00 CHF" in german["Art. 28 Abs. 2 EGHGB"]


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"assets": -1.0}, {}, "assets: .*negative"),
        ({"assets_cost": 5.0}, {}, "assets: is missing; assets_cost needs it"),
        ({"policy_value": 5.0}, {}, "needs .hgb.reinsurance. primacy"),
        (
            {"policy_value": 5.0},
            {"hgb": HGB | {"reinsurance": {"primacy": "asset"}}},
            "policy_obligation: is missing",
        ),
        ({}, {"ifrs": HGB | {"asset_ceiling": -1}}, "asset_ceiling: .*greater than or equal to 0"),
        ({}, {"hgb": HGB | {"assets_cost": 5}}, "hgb.assets: is missing"),
        ({"entity": "Werk"}, {"entities": {"Werke": {}}}, "did you mean Werk"),
        ({}, {"entities": {"Werk": {}}}, "there is no column entity"),
        ({"entity": "A"}, {"entities": {"A": {"ifrs": {}}}}, r"the run has no \[ifrs\]"),
        (
            {"entity": "A"},
            {"hgb": HGB | {"assets": 1}, "entities": {"A": {"hgb": {"assets": 1}}}},
            "also given for all entities",
        ),
        ({}, {"journal": {"accounts": {"provison": "1"}}}, "did you mean provision"),
        ({}, {"journal": {"accounts": {"provision": 950}}}, "write it in quotes"),
    ],
)
def test_bad_input_is_refused(columns, settings, message):
    with pytest.raises(barwert.InputError, match=message):
        valued(due(1, 100, **columns), **{"hgb": HGB} | settings)


def test_entities_must_be_named_throughout_and_alike():
    with pytest.raises(barwert.CensusError, match="id 2, entity: is missing"):
        valued(due(1, 1, entity="A"), due(2, 1), hgb=HGB)
    result = valued(due(1, 1, entity="Werk GmbH"), due(2, 1, entity="werk gmbh."), hgb=HGB)
    assert warned(result, "differ only in spelling")
    with pytest.raises(barwert.InputError, match="more than 500 values"):
        valued(*(due(key, 1, entity=f"E{key}") for key in range(501)), hgb=HGB)


def test_a_persons_rows_may_lie_far_apart_in_a_census_that_is_too_large_to_hold(monkeypatch):
    monkeypatch.setattr(partitions, "HELD_ROWS", 1)
    monkeypatch.setattr(frames, "FRAME_BATCH_ROWS", 2)
    rows = [due(1, 100, plan="a", assets=150.0), *(due(k, 10, plan="a") for k in (2, 3, 4))]
    assert valued(*rows, plans=TWO, hgb=HGB).books.hgb.surplus == approx(50)
    books = valued(*rows, due(1, 80, plan="b"), plans=TWO, hgb=HGB).books.hgb
    assert (books.provision, books.surplus) == approx((60, 0))
