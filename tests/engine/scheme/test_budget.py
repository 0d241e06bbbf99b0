import datetime
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import barwert
from barwert.scheme import project
from tests.engine.scheme.helpers import ENTRANT, MIXED, TENTH, columns, of_measure, run_of

TRENDS = {"salary_trend": 0.025, "pension_trend": 0.02}
PLANS = {
    "pay": {**TENTH, "death_grant_months": 3},
    "fixed": {"base": "pension", "retirement_age": 65},
    "formula": {
        "retirement_age": 67,
        "benefits": {"retirement": "max(salary * service / 300, 900)"},
    },
    "capital": {**TENTH, "form": "lump_sum"},
    "jubilee": {"form": "anniversary", "awards": [[10, "500"], [25, "salary / 12"]]},
}
RATES = {"hgb": [0.023, 0.025], "hgb7": [0.026, 0.029], "ifrs": [0.035]}
RETURN, PAID_IN, FROM_ASSETS = 0.05, 7000, 0.5


@cache
def table():
    """Nothing happens to anyone below 80, except that one pensioner in ten dies at 75."""
    rates = barwert.demo_table().to_arrow().to_pydict()
    rates = {name: own for name, own in rates.items() if not name.startswith(("trend", "base"))}
    for name in (name for name in rates if name.startswith(("q_", "disability"))):
        pairs = zip(rates["age"], rates[name], strict=True)
        rates[name] = [q if x >= 80 or q is None else 0.1 * (x == 75) for x, q in pairs]
    return barwert.Table(rates)


def census(year, **more):
    """The members at the end of 2026, or of the next year if all goes as assumed."""

    def row(number, entity, plan, born, entry=None, **cells):
        dates = {"birth_date": datetime.date(born, 1, 1)}
        dates["entry_date"] = entry and datetime.date(entry, 4, 1)
        cells = {"salary": 60_000 * 1.025**year if entry else None, **cells}
        blank = dict.fromkeys(("pension", "assets", "disability_pension", *more))
        known = {"id": str(number), "entity": entity, "plan": plan, "sex": "m", **dates}
        return known | {"status": "active" if entry else "retired"} | blank | cells

    grown, raised = (1 + RETURN) ** year, 1.02**year
    rows = [
        row(1, "A", "pay", 1980, 2002),
        row(1, "A", "jubilee", 1980, 2002),  # paid in the year
        row(2, "A", "fixed", 1963, 1985, pension=9000.0),  # promised before 1987
        row(3, "A", "fixed", 1975, 2005, pension=30_000.0, assets=900_000 * grown),
        row(4, "A", "fixed", 1976, 2006, pension=30_000.0, assets=50_000 * grown),
        row(4, "A", "pay", 1976, 2006),
        row(5, "B", "formula", 1990, 2019),
        row(5, "B", "jubilee", 1990, 2019),
        row(6, "B", "fixed", 1970, 2000, pension=5000.0, disability_pension=2000.0),
        row(7, "B", "pay", 1957, pension=12_000 * raised),
        row(8, "B", "fixed", 1985, pension=3000.0, status="deferred"),
        *([] if year else [row(9, "B", "capital", 1962, 1995)]),
        *(row(10 + n, "AB"[n // 10], "fixed", 1952, pension=4000 * raised) for n in range(20)),
    ]
    rows[5] |= more
    return pa.Table.from_pylist([r for r in rows if not year or r["id"] not in ("10", "20")])


def company(hgb=(), ifrs=(), **projection):
    pooled = {"assets": 200_000}
    happens = {"years": 4, "discount": RATES, "asset_return": RETURN, "contributions": PAID_IN}
    return run_of(
        plans=PLANS,
        table=table(),
        tax={},
        hgb={"interest": 0.02, "interest_7y": 0.022, **TRENDS, **dict(hgb)},
        ifrs={"interest": 0.04, **TRENDS, **dict(ifrs)},
        entities={"B": {"hgb": pooled, "ifrs": pooled}, "A": {"ifrs": {"asset_ceiling": 1000}}},
        projection={**happens, "benefits_from_assets": FROM_ASSETS, **projection},
    )


def years_of(result, measure, entity=None, kind="pensions"):
    wanted = {"measure": measure, "entity": entity, "kind": kind}
    return [row for row in result.budget.to_pylist() if wanted.items() <= row.items()]


def a_year_later(run, folder, **changes):
    first = barwert.value(run, census(0), out=folder)
    paid = FROM_ASSETS * first.entities["B"].expense["ifrs"].benefit_payments
    assets = (200_000 + PAID_IN) * (1 + RETURN) - paid * (1 + RETURN / 2)
    pooled = {"assets": assets, "contributions": PAID_IN, "benefits_paid_from_assets": paid}
    keys = {"hgb": run.hgb, "ifrs": run.ifrs} | changes
    keys["hgb"] = keys["hgb"].replace(interest=0.023, interest_7y=0.026)
    keys["ifrs"] = keys["ifrs"].replace(interest=0.035)
    entities = run.entities | {"B": {"hgb": pooled, "ifrs": pooled}}
    later = run.replace(date="2027-12-31", entities=entities, **keys)
    return barwert.value(later, census(1), previous=folder)


def assert_first_year_is(result, second):
    for entity, accounts in ((None, second), *second.entities.items()):
        for kind, notes in (("pensions", accounts.notes), ("awards", accounts.notes.awards)):
            tax, hgb, ifrs = notes.tax.provision, notes.hgb.provision, notes.ifrs
            moves, expense, owed = hgb.movements, notes.hgb.expense, ifrs.obligation.movements
            booked = {
                "tax": {"opening": tax.opening, "closing": tax.closing},
                "hgb": {
                    "opening": hgb.opening,
                    "benefits": -moves["use"],
                    "addition": moves["addition"] + moves["release"],
                    **{name: moves[name] for name in ("interest", "rate_change", "plan_assets")},
                    "closing": hgb.closing,
                    "assets_income": -expense["assets_income"],
                    **{name: expense[name] for name in ("operating", "financial")},
                },
                "ifrs": {
                    "opening": ifrs.opening,
                    "service_cost": owed["service_cost"],
                    "interest": owed["interest_cost"],
                    "benefits": -owed["benefits_paid"],
                    "closing": ifrs.closing,
                    "obligation": ifrs.obligation.closing,
                    "expense": ifrs.profit_or_loss,
                    "financial": ifrs.expense["net_interest"],
                    "other_comprehensive_income": ifrs.other_comprehensive_income,
                },
            }
            if kind == "pensions":
                books = accounts.books.hgb
                booked["hgb"] |= {"surplus": books.surplus, "difference_7y": books.difference_7y}
            if result.run.ifrs.pension_trend == TRENDS["pension_trend"]:
                booked["ifrs"]["rate_change"] = owed["financial_assumptions"]
            for measure, figures in booked.items():
                year = years_of(result, measure, entity, kind)[0]
                year["addition"] = year["service_cost"] + year["other"]
                found = {name: year[name] for name in figures}
                assert found == pytest.approx(figures, abs=0.005), (entity, kind, measure)


@pytest.mark.parametrize(
    ("hgb", "ifrs"),
    [
        ({}, {}),
        (
            {"before_1987": "left_out", "rate_change": "operating", "method": "modified_teilwert"},
            {"interest_on_service_cost": "net_interest"},
        ),
    ],
)
def test_the_first_year_is_the_next_year_end_if_all_goes_as_assumed(hgb, ifrs, tmp_path):
    run = company(hgb, ifrs)
    result, second = project(run, census(0)), a_year_later(run, tmp_path / "2026")
    assert_first_year_is(result, second)
    for measure, (_, closing, moves, *_) in second.reconciliation.items():
        own = {name: values[0] for name, values in of_measure(result, measure).items()}
        found = [own[name] for name in ("service_cost", "interest", "benefits", "discount_effect")]
        booked = [*moves[:2], -moves.benefits_paid, moves.financial_assumptions]
        assert [*found, own["closing"]] == pytest.approx([*booked, closing], abs=0.005)
    assert second.reconciliation["ifrs"].movements.experience == pytest.approx(0, abs=0.005)
    first = years_of(result, "hgb")[0]
    assert (first["date"], first["closing_rate"]) == (datetime.date(2027, 12, 31), 0.023)
    assert first["surplus"] > 0 < first["closing"]
    assert first["rate_change"] < 0 < years_of(result, "hgb", kind="awards")[0]["benefits"]


def test_a_variant_is_booked_as_a_change_at_the_next_year_end(tmp_path):
    trend, spouse = {"pension_trend": 0.03}, {"pay": {"spouse": 0.3}}
    variant = {"hgb": trend, "ifrs": trend, "plans": spouse, "pension_trend": 0.02}
    run = company(variants={"other": variant})
    result = project(run, census(0))
    changes = {"hgb": run.hgb.replace(**trend), "ifrs": run.ifrs.replace(**trend)}
    plans = PLANS | {"pay": PLANS["pay"] | spouse["pay"]}
    second = a_year_later(run, tmp_path / "2026", plans=plans, **changes)
    assert second.notes.ifrs.expense["past_service_cost"] < -1000
    assert_first_year_is(result.variants["other"], second)
    assert result.budget.equals(project(company(), census(0)).budget)


@pytest.mark.parametrize("entrants", [4, "replace"])
def test_every_year_closes_and_the_entities_add_up(entrants):
    keys = {"years": 15, "budget_years": 15, "entrants": entrants, "plan": "pay", **ENTRANT}
    run = company({"before_1987": "left_out"}, variants={"closed": {"entrants": 0}}, **keys)
    run = run.replace(table="demo", funding={"interest": 0.03, "contribution_rate": 0.02})
    result = project(run, census(0))
    for measure in run.measures:
        for kind in ("pensions", "awards"):
            group, a, b = (
                columns(pa.Table.from_pylist(years_of(result, measure, entity, kind)))
                for entity in (None, "A", "B")
            )
            for own in (group, a, b):
                gross = own["service_cost"] + own["interest"] + own["rate_change"] + own["other"]
                moved = gross - own["benefits"] + own["plan_assets"]
                assert own["opening"] + moved == pytest.approx(own["closing"], abs=1e-6)
                assert own["opening"][1:] == pytest.approx(own["closing"][:-1], abs=1e-6)
                outside = own["other_comprehensive_income"] if measure == "ifrs" else 0
                expense = gross - own["assets_income"] - outside
                assert own["expense"] == pytest.approx(expense, abs=1e-6)
            for name in ("opening", "interest", "benefits", "closing", "expense"):
                assert group[name] == pytest.approx(a[name] + b[name])
            if measure == "ifrs":  # its assumptions come true, so nothing is left to explain
                assert np.abs(group["other"]).max() < 1
    assert years_of(result, "ifrs", "B")[-1]["assets"] >= 0
    assert (
        result.variants["closed"].years["actives"][15].as_py()
        < 3
        < result.years["actives"][15].as_py()
    )
    if entrants == "replace":
        assert result.years["actives"].to_numpy() == pytest.approx(7)


def test_an_entity_has_the_budget_that_it_would_have_alone():
    run = company(contributions=0).replace(table="demo", entities=None)
    whole = project(run, census(0))
    alone = project(run, census(0).filter(np.array(census(0)["entity"]) == "A"))
    for measure in run.measures:
        pairs = zip(years_of(whole, measure, "A"), years_of(alone, measure, "A"), strict=True)
        for found, expected in pairs:
            assert found.pop("date") == expected.pop("date")
            assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("primacy", ["asset", "liability"])
def test_it_opens_with_todays_books(primacy):
    """With a policy, a shortfall for tax, and more pledges than are followed one by one."""
    policies = {"reinsurance": {"primacy": primacy, "interest": 0.01}}
    run = company(policies, {"asset_ceiling": 0}).replace(
        plans={"a": TENTH}, entities=None, table="demo"
    )
    members, random = barwert.demo_census(90, plans=["a"]), np.random.default_rng(3)
    owed = barwert.value(run, members).members
    hgb, tax = owed["hgb_obligation"].to_numpy(), owed["tax_obligation"].to_numpy()
    for name, values in {
        "assets": hgb * random.uniform(0, 2, 90) * (random.random(90) < 0.7),
        "policy_value": hgb * 0.4 * (random.random(90) < 0.3),
        "previous_teilwert": 0.9 * tax,
        "previous_provision": 0.8 * tax,
    }.items():
        members = members.append_column(name, pa.array(values))
    result, books = project(run, members), barwert.value(run, members).books
    opening = [years_of(result, measure)[0]["opening"] for measure in ("tax", "hgb", "ifrs")]
    booked = [books.tax.bookable, books.hgb.provision, books.ifrs.net_liability]
    assert opening == pytest.approx(booked, abs=0.005)
    year = years_of(result, "tax")[0]
    assert year["obligation"] - year["closing"] == pytest.approx(books.tax.shortfall)


def test_the_hgb_rates_are_moving_averages_of_monthly_rates():
    """Ten years at 1 %, of which each later year replaces one at 4 %."""
    months = {f"{year}-{month:02}": 0.01 for year in range(2017, 2027) for month in range(1, 13)}
    run = run_of(hgb={"interest": 0.01, "interest_7y": 0.01})
    keys = {"years": 12, "monthly_rates": months, "future_rate": 0.04}
    members = barwert.demo_census(5, plans=["a"])
    result = project(run.replace(projection=keys), members)
    for measure, span in (("hgb", 10), ("hgb7", 7)):
        expected = 0.01 + 0.03 * np.minimum(np.arange(13) / span, 1)
        assert of_measure(result, measure)["discount_rate"] == pytest.approx(expected.round(4))
    assert not any("monthly" in warning for warning in result.warnings)

    known = months | {"2027-01": 0.13}
    late = project(
        run_of(hgb={"interest": 0.02}, projection=keys | {"monthly_rates": known}), members
    )
    assert of_measure(late, "hgb")["discount_rate"][1] == pytest.approx(
        (108 + 13 + 44) / 12_000, abs=6e-5
    )
    assert any("average 1.00 %, but the valuation is at 2.00 %" in w for w in late.warnings)
    del months["2019-05"]
    with pytest.raises(barwert.InputError, match="has no rate for 2019-05"):
        project(run.replace(projection=keys), members)


def test_a_path_of_rates_in_each_of_its_forms():
    members = barwert.demo_census(5, plans=["a"])
    for path in ([0.03, 0.04, 0.05], [[3, 0.05]], [[2027, 0.03], [2029, 0.05]]):
        run = run_of(ifrs={"interest": 0.02}, projection={"years": 4, "discount": {"ifrs": path}})
        rates = [year["closing_rate"] for year in years_of(project(run, members), "ifrs")]
        assert rates == pytest.approx([0.03, 0.04, 0.05, 0.05])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"discount": {"hgb": [[2026, 0.02], [2028, 0.03]]}}, "2026 is no year after 2026"),
        ({"discount": {"hgb": [2.3]}}, "write 0.023"),
        ({"future_rate": 0.03}, "monthly_rates is missing"),
        ({"variants": {"x": {}}}, "variants.x: changes nothing"),
        ({"variants": {"x": {"entrans": 0}}}, "variants.x: entrans: unknown key; did you mean"),
        ({"variants": {"x": {"years": 3}}}, "years: is the same for all"),
        ({"variants": {"x": {"hgb": {"interest": 0.03}}}}, "give later rates as discount"),
        ({"variants": {"x": {"ifrs": {"salary_trend": 0.03}}}}, "ifrs: the run has no such"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(barwert.InputError, match=message):
        project(run_of(hgb={"interest": 0.02}, projection=keys), census(0))


def test_a_census_too_large_to_hold_gives_the_same_in_batches(monkeypatch, tmp_path):
    """A person's promises lie in different files, and one row is faulty and one repeated."""
    rows = census(0).to_pylist()
    rows += [rows[3] | {"id": "x", "sex": "?"}, rows[6]]
    files = [tmp_path / f"{n}.parquet" for n in range(3)]
    for n, file in enumerate(files):
        pq.write_table(pa.Table.from_pylist(rows[::-1][n::3], census(0).schema), file)
    run = company({"before_1987": "left_out"}, variants={"x": {"salary_trend": 0.04}})
    held = project(run, files, skip_invalid=True)
    monkeypatch.setattr("barwert.engine.closing.partitions.HELD_ROWS", 5)
    again = project(run, files, skip_invalid=True)
    assert (again.members, len(again.rejected), again.warnings) == (32, 2, held.warnings)
    assert again.years["actives"][0].as_py() == 7
    for one, other in ((held, again), (held.variants["x"], again.variants["x"])):
        for name in ("years", "measures", "budget"):
            expected, found = (columns(getattr(own, name)) for own in (one, other))
            for column in (column for column in found if found[column].dtype == float):
                np.testing.assert_allclose(found[column], expected[column], 1e-10, 1e-7)


def test_on_a_real_table_the_first_year_is_the_year_end_runs_forecast():
    """That forecast leaves out the unearned part of pensions that begin in the year."""
    run = barwert.load_run(MIXED)
    year = years_of(project(run, years=1), "ifrs")[0]
    expense = barwert.value(run, cashflows=True).expense["ifrs"]
    assert year["expense"] == pytest.approx(expense.total, rel=1e-4)
    assert year["closing"] == pytest.approx(expense.expected_closing, rel=1e-4)
    assert year["benefits"] == pytest.approx(expense.benefit_payments, rel=1e-3)
