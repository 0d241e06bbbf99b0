"""A fault in a formula names its place, and helps."""

import re

import pytest

import barwert
from barwert.engine.settings.rate_warnings import rate_warnings
from tests.engine.promises.helpers import CAPITAL, NO_DEATHS, figures, member, table, valued


def plan(retirement, **keys):
    return CAPITAL | {"benefits": {"retirement": retirement}} | keys


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 * salray", "retirement, at character 5 (salray): is neither a term"),
        ("2 * salray", "did you mean salary?"),
        ("grde", "did you mean grade?"),
        ("mx(1, 2)", "did you mean max?"),
        ("1.01 ^ years", "write ** for a power"),
        ("0,6 * salary", "decimals have a point"),
        ("floor(0,6 * salary)", "decimals have a point"),
        ("1.000,50", "decimals have a point"),
        ("60 % * salary", "write 0.6 for 60 %"),
        ("WENN(age > 60; 1; 2)", "a if test else b"),
        ("1 if event == 'tod' else 2", "event is one of"),
        ("1 if status == 'aktiv' else 2", "status is one of active"),
        ("bonus", 'set [columns] bonus = "Bonus mtl."'),
        ("1 if grade in (1, 2) else 2", "compare with == and join the tests with or"),
        ("1 if grade not in [1, 2] else 2", "compare with == and join the tests with or"),
        ("1 if grade == 1 or 2 else 2", "not compare grade with 2; write grade == 1 or grade == 2"),
        ("9 * (site == 'A' or 'B')", "write site == 'A' or site == 'B'"),
        ("1 if grade != 1 and 2 else 2", "write grade != 1 and grade != 2"),
        ("1 if grade == (1 or 2) else 2", "write grade == 1 or grade == 2"),
        ("disability", "to use a formula twice, make it a term"),
        ("drawn", "only in the survivor's formula"),
        ("ceiling", "needs the plan's key ceiling"),
        ("birth_date", "is a date"),
        ("'a' + 1", "is a text where a number is needed"),
        ("salary.real", "is not allowed"),
        ("open('f')", "neither a function nor a table"),
        ("__import__('os').system('true')", "only a function or a table"),
        ("1 + " * 500 + "1", "the limit is 2,000"),
        ("-" * 101 + "1", "the limit of 100"),
        ("(" * 900 + "1" + ")" * 900, "the limit of 100"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_in_the_text(text, message):
    with pytest.raises(barwert.InputError, match=re.escape(message)):
        valued(plan(text), member(salary=1.0, grade=1) | {"Bonus mtl.": 1})


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"t0": "b + 1", "b": "2 * t0"}, "circle: (t0 needs b needs t0|b needs t0 needs b)"),
        ({"t0": 1, "age": 2}, "terms.age: formulas have this name"),
        ({f"t{n}": 1 for n in range(201)}, "the limit is 200"),
        ({"t0": [[n, 1] for n in range(501)]}, "the limit is 500"),
        (
            {f"t{n}": " + ".join(f"t{n + 1} * {k}.{n}" for k in range(40)) for n in range(199)},
            "the limit of 5,000 operations",
        ),
    ],
)
def test_a_fault_in_the_terms(terms, message):
    with pytest.raises(barwert.InputError, match=message):
        barwert.Plan(**plan("t0", terms=terms))


@pytest.mark.parametrize(
    ("benefits", "message"),
    [
        ({"survivor": "0.6 * retirement"}, "write drawn for the member's own amount"),
        (
            {"death": "3000"},
            "benefits: death is no key; what a death brings is the formula survivor",
        ),
    ],
)
def test_a_survivors_benefit_in_other_words(benefits, message):
    with pytest.raises(barwert.InputError, match=message):
        valued(CAPITAL | {"benefits": {"retirement": "1"} | benefits}, member())


@pytest.mark.parametrize("text", ["bonus or 500", "grade == 1 and 500", "grade == 2 and 9 or 500"])
def test_and_and_or_may_give_amounts(text):
    assert figures(plan(text), member(grade=1, bonus=0)).pv_benefits == 500


def test_terms_that_double_each_other_are_worked_out_once():
    terms = {f"t{n}": f"(t{n + 1} + t{n + 1}) / 2" for n in range(199)} | {"t199": "age"}
    assert figures(plan("t0", terms=terms), member()).pv_benefits == 67


@pytest.mark.parametrize(
    ("benefits", "message"),
    [
        ({"retirement": "1 / (age - 50) ** 2"}, r"\(1 / .*divides by zero.* disability at age 50"),
        ({"retirement": "bonus"}, "bonus: is blank.*benefits.retirement.* at age"),
        ({"retirement": "66 - age"}, "on retirement at age 67 is negative"),
        ({"retirement": "1e300 * 1e300 if age == 45 else 1"}, "at age 45 is not finite"),
        ({"retirement": "9 ** 9 ** 9 ** 9"}, "is a power that is no finite number"),
        ({"retirement": "1", "survivor": "55 - age"}, "survivor's benefit on death at age 56"),
    ],
)
def test_an_amount_that_fails_names_the_member_the_event_and_the_age(benefits, message):
    rates = table(disability=0.01, q_active=0.01, married=0.5, spouse_age=40, q_survivor=0.0)
    rows = member(), member(id="8", status="deferred", pension=1.0, bonus=1.0)
    with pytest.raises(barwert.CensusError, match=f"id 7, .*{message}") as raised:
        valued(CAPITAL | {"benefits": benefits}, *rows, table=rates)
    assert raised.value.faults["id"].to_pylist() == ["7"]


@pytest.mark.parametrize(
    ("formula", "benefit"),
    [("salary - 9", "retirement at age 67"), ("salary * (age - 41)", "disability at age 40")],
)
def test_a_negative_amount_is_not_blamed_on_the_survivors_share_of_it(formula, benefit):
    promise = {"retirement_age": 67, "spouse": 0.6, "benefits": {"retirement": formula}}
    with pytest.raises(barwert.CensusError, match=f"plan: the benefit on {benefit} is negative"):
        valued(promise, member(salary=1.0), table="demo")


def test_an_unreadable_cell_does_not_pass_for_a_blank(tmp_path):
    cells = ("", "1.234,5", "viel")
    lines = (f"{n};aktiv;m;01.01.1980;01.01.2010;{cell}\n" for n, cell in enumerate(cells))
    census = tmp_path / "census.csv"
    census.write_text("id;status;sex;birth_date;entry_date;Bonus\n" + "".join(lines))
    plans = {"a": plan("9 if blank(bonus) else bonus")}
    run = barwert.Run(date="2026-12-31", table=NO_DEATHS, plans=plans, ifrs={"interest": 0})
    result = barwert.value(run, census, skip_invalid=True)
    assert result.members["ifrs_pv_benefits"].to_pylist() == [9, 1234.5]
    assert result.rejected["id"].to_pylist() == ["2"]


def test_a_comma_that_may_be_a_decimal_one_is_warned_of():
    warnings = valued(plan("max(0,6 * salary)"), member(salary=50_000.0)).warnings
    assert any("0,6" in str(warning) for warning in warnings)


def test_a_cell_that_nearly_matches_a_text_is_warned_of():
    rows = (member(id=site, site=site) for site in ("Nord", "nord", "Süd"))
    result = valued(plan("900 if site == 'Nord' else 800"), *rows)
    (warning,) = (warning for warning in result.warnings if warning.column == "site")
    assert warning.examples == ((2, "nord"),)


def test_formulas_may_see_to_a_blank_salary_and_to_part_time_themselves():
    rows = member(salary=50_000.0, part_time=0.5), member(id="8")
    result = valued(plan("9 if blank(salary) else salary * part_time"), *rows)
    assert result.members["ifrs_pv_benefits"].to_pylist() == [25_000, 9]
    assert "part_time" not in [warning.column for warning in result.warnings]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("benefits.retirement = 'min(0.125 * salary, 12.000)'", "benefits.retirement: 12.000 is"),
        ("benefits.retirement = 1.200", "retirement: 1.200 is read as 1.2, since"),
        ("terms.cap = 12.000", "plans.a.terms.cap: 12.000 is read as 12, since"),
        ("terms.cap = '69.750 / 2'", "write 69750, or 69.75 if"),
        ("terms.steps = [[1, 800], [2, 1.500]]", "terms.steps: 1.500 is"),
        (
            "[sensitivities.scenarios.more]\nplans.a.benefits.retirement = '2 * 6.000'",
            "sensitivities.scenarios.more.plans.a.benefits.retirement: 6.000 is",
        ),
        ("terms.rise = '1.025 * 0.125 * 0.500 * 1.250 * 12.0 * 12.0000 * 1.500e3'", None),
        ("terms.cut = [[50, 0.820], [65, 1.000]]", None),
        ("""terms.rate = "1 if site == '1.000' else 2"  # not 12.000""", None),
        ("wording = '12.000 im Jahr'", None),
    ],
)
def test_a_point_that_may_mark_thousands_is_warned_of(tmp_path, lines, expected):
    formula = "benefits.retirement = '1'\n" * (not lines.startswith("benefits"))
    (tmp_path / "run.toml").write_text(
        f"date = 2026-12-31\ntable = 'demo'\n[plans.a]\nretirement_age = 67\n{formula}{lines}\n"
    )
    warnings = rate_warnings(barwert.load_run(tmp_path / "run.toml"))
    assert [expected in warning for warning in warnings] == [True] * bool(expected)
