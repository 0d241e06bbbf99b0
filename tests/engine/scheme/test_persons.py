"""A person with several promises counts as the one-row census that promises as much."""

from itertools import permutations

import pytest
from pytest import approx

import barwert
from barwert.scheme import project
from tests.engine.closing.helpers import census, day, person
from tests.engine.scheme.helpers import TURNOVER, columns, run_of

FULL = {"base": "pension", "retirement_age": 65, "spouse": 0.6}
PLANS = {
    "capital": FULL | {"form": "lump_sum"},
    "award": {"form": "anniversary", "awards": [[25, "500"]], "retirement_age": 67},
    "no spouse": FULL | {"spouse": 0},
    "no disability": FULL | {"disability": 0},
    "early": FULL | {"retirement_age": 60},
    "full": FULL,
    "on pay": {"base": "salary", "retirement_age": 65},
}
PEOPLE = ("actives", "deferred", "retired", "disabled", "survivors", "payroll")
RUN = run_of(plans=PLANS, ifrs={"interest": 0.04, "salary_trend": 0.02, "turnover": TURNOVER})


def row(plan, status="active", **cells):
    own = {"pension": None} if plan == "award" else {}
    return person(1, status, 50, plan=plan, **{"salary": 60_000.0} | own | cells)


def people(result):
    return {name: list(columns(result.years)[name]) for name in PEOPLE}


@pytest.mark.parametrize(
    ("rows", "alone"),
    [
        ([row("capital"), row("full")], row("full")),
        ([row("early"), row("full"), row("award")], row("full")),
        ([row("full", salary=None), row("capital")], row("full")),
        ([row("full", salary=None), row("award")], row("full")),
        ([row("full"), row("award", salary=70_000.0)], row("full")),
        ([row("full", salary=20_000.0), row("early")], row("full")),
        ([row("full"), row("early", "deferred", salary=90_000.0)], row("full")),
        ([row("capital"), row("early", "deferred")], row("full")),
        ([row("award"), row("full", "retired")], row("full", retirement_age=67)),
        ([row("capital"), row("on pay", "deferred", spouse_pension=500.0)], row("full")),
        ([row("capital"), row("full", "retired", birth_date=day(1940), sex="f")], row("full")),
        ([row("capital"), row("full", "survivor")], row("capital")),
        ([row("no spouse", "retired"), row("full", "retired")], row("full", "retired")),
        ([row("no spouse"), row("capital", "deferred"), row("full")], row("full")),
    ],
)
def test_in_any_order_of_rows(rows, alone):
    expected = people(project(RUN, census(alone), years=40))
    for order in permutations(rows):
        result = project(RUN, census(*order), years=40)
        assert people(result) == {name: approx(own) for name, own in expected.items()}
        assert not any("payroll leaves out" in warning for warning in result.warnings)
    counts = barwert.value(RUN, census(*rows)).head_counts
    assert counts[alone["status"]] == sum(counts.values()) == 1


def test_the_member_and_the_survivor_may_draw_from_different_promises():
    rows = row("no spouse"), row("no disability")
    member, survivor = (people(project(RUN, census(one), years=40)) for one in rows)
    expected = member | {"survivors": survivor["survivors"]}
    assert min(max(expected["disabled"]), max(expected["survivors"])) > 0.01
    for order in permutations(rows):
        found = people(project(RUN, census(*order), years=40))
        assert found == {name: approx(own) for name, own in expected.items()}


def test_a_person_without_pay_is_missed_once():
    rows = row("full", salary=None), row("capital", salary=None), row("early", "deferred")
    result = project(RUN, census(*rows, row("full") | {"id": "2"}), years=1)
    assert people(result)["payroll"][0] == 60_000
    assert any("payroll leaves out 1 " in warning for warning in result.warnings)


def test_a_variant_counts_by_its_own_plans():
    variant = {"plans": {"full": {"spouse": 0}, "no spouse": {"spouse": 0.6}}}
    run = RUN.replace(projection={"years": 40, "variants": {"swapped": variant}})
    found = people(project(run, census(row("full"), row("no spouse"))).variants["swapped"])
    assert found["survivors"] == approx(people(project(run, census(row("full"))))["survivors"])


def test_equal_pledged_assets_give_one_budget_in_any_order():
    rows = [person(key, age=60 + key // 3, assets=17_000.0) for key in range(60)]
    run = run_of(FULL, hgb={"interest": 0.02}, projection={"years": 10, "asset_return": 0.03})
    one, other = (columns(project(run, census(*own)).budget) for own in (rows, rows[::-1]))
    for column in ("closing", "surplus", "expense"):
        assert one[column] == approx(other[column])
