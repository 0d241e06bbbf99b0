"""Random formulas against the plain interpreter, and random text against the parser."""

import math
from random import Random

import pytest

import barwert
from tests.engine.promises.helpers import CAPITAL, NO_DEATHS, member
from tests.twin.cases import arrow
from tests.twin.formulas import interpret

TERMS = {"steps": [[-2, 5], [0, 1], [3.5, 2]], "half": 0.5}
ATOMS = ["0", "1", "2", "2.5", "0.125", "x", "y", "x", "half", "service", "salary", "years", "age"]
FORMS = [
    *(f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "and", "or")),
    *(f"({{}} {sign} {{}})" for sign in ("<", "<=", ">", ">=", "==", "!=")),
    *(f"{name}({{}})" for name in ("abs", "floor", "ceil", "round", "steps", "-", "+")),
    *("min({}, {})", "max({}, {}, {})", "round({}, 2)", "round({}, -1)", "(not {})"),
    *("({} ** min({}, 3))", "({} < {} <= {})", "({} if {} else {})", "({} if {} else {})"),
    *("({} if blank(x) else {})", "({} if site == 'Nord' else {})", "(event != 'death' and {})"),
]


def random_formula(rng, depth, atoms):
    if not depth or rng.random() < 0.1:
        return rng.choice(atoms)
    form = rng.choice(FORMS)
    return form.format(*(random_formula(rng, depth - 1, atoms) for _ in range(form.count("{}"))))


def interpreted(plan, row):
    """The capital of a member who retires now; -1 if it fails."""
    names = row | {"service": 10.0, "years": 0, "age": 67, "event": "retirement"}
    try:
        amount = interpret(plan["benefits"]["retirement"], names, plan["terms"])
    except (ArithmeticError, ValueError, KeyError):
        return -1
    return float(amount) if 0 <= amount < math.inf else -1


@pytest.mark.parametrize("seed", range(4))
def test_values_and_failures_are_the_interpreters(seed):
    rng, plans, rows = Random(seed), {}, []
    for name in map(str, range(50)):
        terms = TERMS | {"part": random_formula(rng, 2, ATOMS)}
        text = rng.choice(["{}", "abs({})"]).format(random_formula(rng, 3, [*ATOMS, "part"]))
        plans[name] = CAPITAL | {"terms": terms, "benefits": {"retirement": text}}
        for _ in range(6):
            cells = {"site": rng.choice(["Nord", "Süd"]), "salary": rng.choice([4.0, 50_000.0])}
            cells |= {
                c: rng.choice([0.0, 1.0, -2.5, 3.0, 0.675]) for c in "xy" if rng.random() < 0.8
            }
            rows.append(member(67, id=str(len(rows)), plan=name, **cells))
    run = barwert.Run(date="2026-12-31", table=NO_DEATHS, plans=plans, ifrs={"interest": 0})
    members = barwert.value(run, arrow(rows), skip_invalid=True).members.to_pydict()
    found = dict(zip(members["id"], members["ifrs_obligation"], strict=True))
    for row in rows:
        plan = plans[row["plan"]]
        assert found.get(row["id"], -1) == pytest.approx(interpreted(plan, row), rel=1e-12), (
            plan,
            row,
        )
    assert 0.5 < len(found) / len(rows) < 0.95


PIECES = [*"()[]{},.;:'\"\\#%^&|~@=<>!*/+-_ \n\x00ä²µ€", "lambda", " if ", " for ", " in ", "1e999"]
PIECES += [
    "__import__('os')",
    "x.real",
    "f'{x}'",
    "b'a'",
    "1j",
    "None",
    "...",
    ":=",
    "\ud800",
    "**",
]
PIECES += ["blank(", "min(", "steps", "drawn", "ceiling", "event", "'a'", "yield", "await ", "0x1f"]


@pytest.mark.parametrize("seed", range(4))
def test_any_text_is_valued_or_refused_with_its_key(seed):
    rng, accepted = Random(seed), {}
    for _ in range(500):
        text = random_formula(rng, 2, ATOMS)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(PIECES) + text[at + rng.choice([0, 0, 1, 4]) :]
        try:
            accepted[text] = barwert.Plan(**CAPITAL, terms=TERMS, benefits={"retirement": text})
        except barwert.InputError as error:
            assert "benefits.retirement" in str(error), text
    assert 5 < len(accepted) < 250
    census = arrow([member(x=2.0, y=3.0, site="Nord", salary=1.0)])
    for plan in list(accepted.values())[:15]:
        run = barwert.Run(date="2026-12-31", table=NO_DEATHS, plans={"a": plan}, tax={})
        try:
            assert barwert.value(run, census).totals["tax"].pv_benefits >= 0
        except barwert.InputError as error:
            assert "plans.a" in str(error) or "plan a" in str(error)
