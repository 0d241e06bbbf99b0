"""Seeded groups over four years, with entries, exits, transfers and changes of every kind."""

import collections
import datetime
import itertools
from math import fsum

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

import barwert
from barwert.engine.closing import partitions
from barwert.engine.closing.notes import RollForward
from barwert.io.reading import frames
from barwert.io.results import previous

from .helpers import credited, warned

ENTITIES = ("Nord", "Süd", "West")
FIRST, YEARS = 2023, 4


def run_for(year, random, seed):
    def amount(size):
        return round(float(random.uniform(0.3, 1) * size), 2)

    plans = {
        "fixed": {"base": "pension", "retirement_age": 65, "spouse": random.choice([0.6, 0.5])},
        "pay": {"base": "salary", "scale": [[0, 0], [40, 0.2]], "retirement_age": 65},
    }
    plans["extra"] = {"base": "pension", "retirement_age": 65, "form": "lump_sum"}
    plans["award"] = {"form": "anniversary", "retirement_age": 65, "awards": [[25, "salary / 12"]]}
    shared = {"salary_trend": random.choice([0.02, 0.025]), "pension_trend": 0.02}
    hgb = shared | {"interest": amount(0.04), "interest_7y": amount(0.04), "deferred_tax_rate": 0.3}
    hgb |= {"rate_change": ("financial", "operating")[seed % 2]}
    hgb |= {"reinsurance": {"primacy": ("asset", "liability")[seed % 2], "interest": 0.01}}
    hgb |= {"before_1987": "left_out"} if seed % 3 == 0 else {}
    flows = {"contributions": amount(1e5), "benefits_paid_from_assets": amount(2e3)}
    entities = {
        "Nord": {"hgb": {"assets": amount(2e6), "assets_cost": amount(2e6)} | flows},
        "Süd": {"ifrs": {"assets": amount(3e7), "asset_ceiling": amount(1e6)} | flows},
    }
    entities["Süd"] |= {"benefits_paid": amount(2e5)}
    return barwert.Run(
        date=f"{year}-12-31",
        table="demo",
        mortality={"scale": random.choice([1.0, 0.9])},
        plans=plans,
        tax={"psv_base": True, "spread": ["exit"] * (year > FIRST)},
        hgb=hgb,
        ifrs=shared | {"interest": amount(0.05), "turnover": {35: 0.05}},
        entities=entities,
    )


def dressed(census, random, homes):
    """The census with entities, directors, assets, policies, and second promises for some."""
    rows = []
    for row in census.to_pylist():
        key = int(row["id"])
        if key not in homes or random.random() < 0.05:
            homes[key] = ENTITIES[random.integers(3)]
        row |= {"entity": homes[key], "controlling_director": int(key % 17 == 0)}
        row |= dict.fromkeys(("assets", "assets_cost", "policy_value", "policy_pledged"))
        if row["status"] == "active" and row["plan"] == "fixed" and random.random() < 0.1:
            row["pension"] *= 1.2
        if key % 5 == 0 and row["status"] in ("active", "deferred"):
            rows.append(row | {"plan": "extra", "pension": 20_000.0})
        if key % 3 == 0 and row["status"] == "active" and row["salary"]:
            rows.append(row | {"plan": "award", "pension": None})
        if key % 4 == 0:
            row |= {"assets": random.uniform(0, 2e5), "assets_cost": random.uniform(0, 2e5)}
        if key % 9 == 0:
            row |= {"policy_value": random.uniform(0, 1e5), "policy_pledged": key % 2}
        rows.append(row)
    return pa.Table.from_pylist(rows)


Year = collections.namedtuple("Year", "run census result")


@pytest.fixture(scope="module", params=range(3))
def history(request, tmp_path_factory):
    random, folder, homes = np.random.default_rng(request.param), tmp_path_factory.mktemp("y"), {}
    day = datetime.date(FIRST, 12, 31)
    census = barwert.demo_census(300, plans=["fixed", "pay"], seed=request.param, date=day)
    found = []
    for year in range(FIRST, FIRST + YEARS):
        run, rows = run_for(year, random, request.param), dressed(census, random, homes)
        before = folder / str(year - 1) if found else None
        found.append(
            Year(run, rows, barwert.value(run, rows, out=folder / str(year), previous=before))
        )
        census = barwert.demo_census_next_year(census, date=run.date, seed=request.param)
    return found


def scopes(result):
    return {None: result, **result.entities}


def leaves(record, path=()):
    """Every number in nested named tuples and mappings, by its path."""
    record = record._asdict() if hasattr(record, "_asdict") else record
    if isinstance(record, dict):
        return {p: n for key, own in record.items() for p, n in leaves(own, (*path, key)).items()}
    return {path: record} if isinstance(record, int | float) else {}


def test_every_note_closes_and_opens_where_last_year_closed(history):
    for last, this in itertools.pairwise(history):
        for name, own in scopes(this.result).items():
            notes, books, before = own.notes, own.books, scopes(last.result)[name].books
            parts = [
                p
                for note in (*notes[:3], *notes.awards[:3])
                for p in note
                if isinstance(p, RollForward)
            ]
            assert len(parts) == 11
            for part in parts:
                assert part.opening + fsum(part.movements.values()) == approx(
                    part.closing, abs=1e-6
                )
            assert notes.hgb.provision[:2] == approx((before.hgb.provision, books.hgb.provision))
            assert notes.hgb.surplus[:2] == approx((before.hgb.surplus, books.hgb.surplus))
            booked = before.tax.teilwert if before.tax.bookable is None else before.tax.bookable
            assert notes.tax.provision[:2] == approx((booked, books.tax.bookable))
            ifrs = notes.ifrs
            assert ifrs[:2] == approx((before.ifrs.net_liability, books.ifrs.net_liability))
            paid = ifrs.contributions + ifrs.benefits_paid_directly - ifrs.transfers
            change = ifrs.profit_or_loss + ifrs.other_comprehensive_income - paid
            assert change == approx(ifrs.closing - ifrs.opening, abs=1e-6)


def test_entities_add_up_to_the_group(history):
    for _, _, result in history[1:]:
        for part in ("totals", "books", "notes", "reconciliation", "psv"):
            group, own = (leaves(getattr(result, part)), result.entities.values())
            each = [leaves(getattr(entity, part)) for entity in own]
            for path in group.keys() - {("cap",), ("reference_amount",)}:
                assert fsum(one[path] for one in each) == approx(group[path], abs=1e-6), path
        moved = [own.notes.hgb.provision.movements["transfers"] for own in scopes(result).values()]
        assert moved[0] == approx(0, abs=1e-6)
        assert min(map(abs, moved[1:])) > 100


def test_partitions_on_disk_give_what_one_batch_in_memory_gives(history, monkeypatch, tmp_path):
    last, this = history[:2]
    ids = [set(year.census["id"].to_pylist()) for year in (last, this)]
    settled = [{"id": key, "price": 5e4, "from_assets": 1e3} for key in sorted(ids[0] - ids[1])[:3]]
    curtailed = sorted(ids[0] & ids[1])[:5]
    run = this.run.replace(events={"settlements": settled, "curtailments": curtailed})
    rows = this.census.take(np.random.default_rng(0).permutation(len(this.census))[10:])

    def second_year(folder):
        barwert.value(last.run, last.census, out=folder / "last")
        return barwert.value(run, rows, previous=folder / "last", out=folder / "this")

    held = second_year(tmp_path / "held")
    monkeypatch.setattr(partitions, "HELD_ROWS", 50)
    monkeypatch.setattr(partitions, "PARTITION_ROWS", 100)
    monkeypatch.setattr(frames, "FRAME_BATCH_ROWS", 131)
    monkeypatch.setattr(previous, "BATCH_ROWS", 97)
    divided = second_year(tmp_path / "divided")
    for name, own in scopes(divided).items():
        for part in ("books", "notes", "reconciliation", "psv", "head_counts"):
            expected = leaves(getattr(scopes(held)[name], part))
            assert leaves(getattr(own, part)) == approx(expected, rel=1e-12, abs=1e-6)
    assert (divided.warnings, divided.membership) == (held.warnings, held.membership)
    assert len(held.membership.flags) > 5
    trees = ([p.relative_to(f) for p in sorted(f.rglob("*"))] for f in tmp_path.iterdir())
    assert next(trees) == next(trees)


def test_an_entity_valued_alone_has_the_same_figures(history):
    run, census, result = history[0]
    for name, own in result.entities.items():
        rows = census.filter(np.array(census["entity"]) == name)
        settings = {key: entity for key, entity in run.entities.items() if key == name}
        alone = barwert.value(run.replace(entities=settings), rows, cashflows=True)
        for part in ("totals", "books", "expense", "maturity", "psv", "head_counts"):
            expected, found = leaves(getattr(alone, part)), leaves(getattr(own, part))
            assert {path: found[path] for path in expected} == approx(expected)


def test_the_journal_leads_from_last_years_balances_to_this_years(history):
    def balances(books, measure):
        awards = {"provision_awards": getattr(books.awards, measure)[0]}
        if measure == "tax":
            return awards | {"provision": books.tax.bookable or books.tax.teilwert}
        if measure == "ifrs":
            return awards | {"provision": books.ifrs.net_liability}
        hgb = books.hgb
        found = {"provision": hgb.provision, "surplus": -hgb.surplus, "policies": -hgb.policies}
        return awards | found | {"plan_assets": 0, "provision_directors": hgb.provision_directors}

    for last, this in itertools.pairwise(history):
        journal = this.result.journal
        for name, measure in itertools.product(ENTITIES, ("tax", "hgb", "ifrs")):
            booked = collections.Counter(credited(journal, entity=name, measure=measure))
            booked["provision"] += booked["provision_directors"]
            before, after = (balances(y.result.entities[name].books, measure) for y in (last, this))
            for account, opening in before.items():
                assert round(round(opening, 2) + booked[account], 2) == round(after[account], 2)
            assert "transfers" not in credited(journal, measure=measure)


def test_no_movement_is_a_plug(history):
    """Each is worked out again from separate valuations and from the members' own figures."""
    last, this = history[1:3]
    before = barwert.value(last.run.replace(tax={}), last.census).members.to_pylist()
    homes = {(row["id"], row["plan"]): row["entity"] for row in this.census.to_pylist()}
    run, old = this.run, last.run
    at_old_rate = barwert.value(
        run.replace(hgb=run.hgb.replace(interest=old.hgb.interest), tax={}), this.census
    )
    rates = run.replace(ifrs=old.ifrs, tax={})
    steps = [
        barwert.value(one, this.census) for one in (rates, rates.replace(mortality=old.mortality))
    ]
    for name, own in this.result.entities.items():
        moves = own.reconciliation["ifrs"].movements
        members = [
            row for row in before if homes.get((row["id"], row["plan"]), row["entity"]) == name
        ]
        assert moves.service_cost == approx(fsum(row["ifrs_service_cost"] for row in members))
        held = fsum(row["ifrs_obligation"] for row in members)
        assert moves.transfers == approx(
            held - last.result.entities[name].totals["ifrs"].obligation
        )
        levels = [one.entities[name].totals["ifrs"].obligation for one in (this.result, *steps)]
        assert moves.financial_assumptions == approx(levels[0] - levels[1], abs=1e-6)
        assert moves.demographic_assumptions == approx(levels[1] - levels[2], abs=1e-6)
        effect = own.books.hgb.recognised - at_old_rate.entities[name].books.hgb.recognised
        assert own.notes.hgb.provision.movements["rate_change"] == approx(effect)
    for year, (_, _, result) in enumerate(history[1:]):
        assert not warned(result, "could not be traced")
        for measure, found in result.reconciliation.items():
            forecast = history[year].result.expense[measure]
            assert found.movements.interest_cost == approx(forecast.interest_cost)
            assert found.experience.other == approx(0, abs=1e-5)
