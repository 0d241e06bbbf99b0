"""Each feature of plans and measures against the twin, alone and combined."""

import re
from datetime import timedelta
from random import Random

import pytest

import barwert
from tests.twin.cases import (
    product_value,
    random_census,
    random_plan,
    random_run,
    random_section,
    random_turnover,
    some_day,
)
from tests.twin.compare import assert_like_twin

SCALE = [[0, 0.02], [12.5, 0.1], [40, 0.3]]
EARLY = [[58, 0.1], [60, 0.3], [62, 0.5], [64, 1.0]]
UNITS = {"base": "contribution", "conversion": [[15, 0.22], [40, 0.11], [70, 0.05]]}
DERIVED = {"base": "contribution", "conversion_interest": 0.02}
CAPITAL = {"form": "lump_sum"}
NO_WAIT = dict.fromkeys(("waiting_years", "vesting_years", "vesting_age"))
FORMULAS = {
    "base": "benefits",
    "ceiling": 80_000,
    "benefits": {
        "retirement": "max(level * salary - state, 600) * 1.01 ** (year - 2020)",
        "disability": "level * salary * cut(age) + bonus * service / max(full_service, 1)",
        "survivor": "0.6 * drawn + (20 * entry_age if event == 'death' else retirement_age)",
    },
    "terms": {
        "level": "min(0.2 + 0.01 * floor(service), 0.5)",
        "state": "0.01 * min(service + 5, 45) * min(salary, ceiling)",
        "cut": [[50, 0.82], [65, 1.0]],
        "bonus": "0 if blank(grade) else 100 * grade * 1.02 ** years",
    },
}
ONE_FORMULA = FORMULAS | {"benefits": {"retirement": "max(level * salary - state, 600)"}}
AWARDS = {
    "base": "awards",
    "form": "anniversary",
    "awards": [[1, "90"], [10, "500"], [15, "salary / 24"], [25, "800 + salary / 12"], [40, "age"]],
    "on_costs": 0.2,
}
UNFIT = "cannot apply|conflicts with|has no bearing|list them as deferred"
OWN_AMOUNTS = {"disability_pension": (0, 9000), "spouse_pension": (0, 5000)}

#: What a feature sets in the plan, the run, the tax section, the other sections, and the census.
FEATURES = {
    "average": {"plan": {"base": "salary", "average_years": 4}},
    "ceiling": {"plan": {"base": "salary", "ceiling": 70_000}},
    "split": {
        "plan": {"base": "salary", "ceiling": 80_000, "scale_above": [[0, 0], [30, 0.6]]},
        "section": {"ceiling_trend": 0.015},
    },
    "limits": {"plan": {"scale": SCALE, "minimum": 2500, "maximum": 14_000}},
    "part time": {"plan": {"part_time": True}, "census": {"part_time": (0, 1)}},
    "completed years": {"plan": {"scale": SCALE, "service": "completed_years"}},
    "imputed": {"plan": {"scale": SCALE, "imputed_age": 55, "spouse": 0.6}},
    "credited": {"plan": {"scale": SCALE}, "census": {"credited_service": (0, 12)}},
    "frozen": {"census": {"frozen_pension": (0, 3000)}},
    "own share": {"census": {"spouse_share": (0, 1)}},
    "own trend": {"plan": {"guaranteed_increase": None}, "census": {"pension_trend": (0, 0.04)}},
    "formula": {"plan": {"scale": SCALE, "attribution": "formula"}},
    "statutory age": {"plan": {"retirement_age": "statutory"}},
    "statutory vesting": {"plan": {"vesting": "statutory", "vesting_years": 3, "vesting_age": 21}},
    "disability steps up": {"plan": {"disability": 0.5, "disability_after_retirement_age": 1}},
    "disability ends": {"plan": {"disability": 1, "disability_after_retirement_age": 0}},
    "lump sum": {"plan": CAPITAL},
    "instalments": {
        "plan": CAPITAL | {"instalments": 7, "instalment_interest": 0.02, "payments_per_year": 1}
    },
    "heirs": {"plan": CAPITAL | {"death_benefit": "heirs", "spouse": 0.8}},
    "contribution": {"plan": UNITS | {"contribution_end_age": 58}},
    "contribution rate": {"plan": UNITS | {"contribution_rate": 0.04}},
    "derived conversion": {"plan": DERIVED | CAPITAL},
    "salary conversion": {
        "plan": UNITS | {"salary_conversion": True, "guaranteed_increase": None} | NO_WAIT
    },
    "securities": {"plan": {"securities_linked": True}},
    "vectors": {"plan": {"base": "vectors"}},
    "early": {"section": {"early_retirement": EARLY[:3]}},
    "early, cut": {"plan": {"early_reduction": 0.12}, "section": {"early_retirement": EARLY}},
    "salary scale": {
        "plan": {"base": "salary"},
        "section": {"salary_scale": [[25, 1], [45.5, 1.6], [60, 1.5]]},
    },
    "detailed turnover": {"section": {"turnover": random_turnover(Random(0), detailed=True)}},
    "tax turnover": {"tax": {"turnover": random_turnover(Random(1), detailed=True)}},
    "no tax increase": {
        "plan": {"guaranteed_increase": 0.02},
        "tax": {"guaranteed_increases": False},
    },
    "traditional": {"plan": {"base": "salary"}, "section": {"method": "tuc", "salary_trend": 0.03}},
    "modified teilwert": {"hgb": {"method": "modified_teilwert"}},
    "curve": {"ifrs": {"interest": None, "curve": [[1, -0.005], [7.5, 0.02], [30, 0.04]]}},
    "funding": {"funding": {"contribution_rate": 0.08}},
    "linear": {"run": {"instalment_correction": "linear"}},
    "thirds": {"run": {"death_after_disablement": "richttafeln"}},
    "mortality": {"run": {"mortality": {"scale": 0.8, "age_shift": -2}}},
    "formulas": {"plan": FORMULAS, "census": {"grade": (1, 9)}},
    "one formula": {"plan": ONE_FORMULA},
    "by formula": {"plan": {"attribution": "formula"}},
    "today's pay": {"section": {"method": "tuc", "salary_trend": 0.03}},
    "more service": {"census": {"credited_service": (0, 12)}},
    "awards": {"plan": AWARDS},
    "own amounts": {"plan": {"base": "pension"}, "census": OWN_AMOUNTS},
    "own increase": {"census": {"guaranteed_increase": (0.01, 0.04)}},
    "rise before payment": {"plan": {"increase_before_payment": 0.015}},
    "own rise": {"plan": {"base": "pension"}, "census": {"increase_before_payment": (0, 0.03)}},
    "death grant": {"plan": {"death_grant_months": 3}},
    "no disability pension": {"plan": {"disability": 0, "spouse": 0.6}},
    "forfeited": {"plan": {"disability": 0, "disability_after_retirement_age": 0}},
    "assumed age": {
        "plan": {"early_reduction": 0.036},
        "tax": {"retirement_age": 63},
        "ifrs": {"retirement_age": 66},
    },
    "director": {"tax": {"retirement_age": 62}, "census": {"controlling_director": None}},
    "transfer": {"census": {"transfer_value": (0, 20_000)}},
    "no future conversion": {
        "plan": UNITS
        | {"salary_conversion": True, "future_conversion": False, "guaranteed_increase": None}
        | NO_WAIT
    },
    "ceiling at exit": {
        "plan": {"base": "salary", "ceiling": 80_000},
        "census": {"ceiling": (30_000, 70_000)},
    },
}


def featured(rng, names, run=None):
    """A random census and run, or this run, with these features."""
    parts = {}
    for name in names:
        for part, keys in FEATURES[name].items():
            parts[part] = parts.get(part, {}) | keys

    def merged(settings, *keys):
        for key in keys:
            settings = settings | parts.get(key, {})
        return {key: value for key, value in settings.items() if value is not None}

    plan = merged(random_plan(rng, parts.get("plan", {}).get("base")), "plan")
    if plan.get("form") == "lump_sum":
        plan.pop("guaranteed_increase", None)
    if plan["base"] == "awards":
        plan = merged({"retirement_age": 65}, "plan")
    if plan["base"] in ("benefits", "awards"):
        del plan["base"]
    run = merged(run or random_run(rng), "run") | {"plans": {"a": plan}, "tax": merged({}, "tax")}
    for name in ("hgb", "ifrs"):
        run[name] = merged(run[name], "section", name)
    if "funding" in parts:
        run["funding"] = merged(random_section(rng), "section", "funding")
        run["funding"].pop("method", None)
    members = random_census(rng, run, 10)
    members[-1] |= {"status": "orphan", "birth_date": run["date"] - timedelta(rng.randint(0, 9999))}
    for column in ("entry_date", "promise_date"):
        members[-1].pop(column, None)
    for member in members:
        for column, span in parts.get("census", {}).items():
            if rng.random() < 0.8:
                member[column] = rng.uniform(*span) if span else rng.random() < 0.7
        _fit_to_plan(rng, run, plan, member)
    return run, members


def _fit_to_plan(rng, run, plan, member):
    in_payment = member["status"] not in ("active", "deferred")
    if plan.get("base") == "contribution" and "contribution_rate" not in plan:
        member["contribution"] = rng.choice([0, 1200.0, 4000.0])
    if plan.get("base") == "vectors":
        events = ("retirement", "disablement", "death")
        member["vectors"] = {e: [rng.uniform(0, 9000) for _ in range(92)] for e in events}
    if plan.get("securities_linked"):
        member["securities"] = rng.uniform(0, 200_000)
    if plan.get("form") == "lump_sum" and in_payment and rng.random() < 0.7:
        member["instalments_left"] = rng.randint(1, 30)
    leaver = member["status"] == "deferred" and "entry_date" in member
    derives = plan.get("base") == "salary" or "benefits" in plan
    if derives and leaver and member["entry_date"] <= run["date"]:
        member["exit_date"] = some_day(rng, member["entry_date"], run["date"])
        del member["pension"]
    _fit_own_terms(rng, run, plan, member, in_payment)


def _fit_own_terms(rng, run, plan, member, in_payment):
    """Blank the cells that cannot apply to this row, and put 0 into some."""
    stated = plan.get("base") == "pension" or (member["status"] != "active" and "pension" in member)
    ended = member["status"] in ("survivor", "orphan") or "instalments_left" in member
    for column, applies in {
        "disability_pension": stated and not in_payment,
        "spouse_pension": stated and not ended,
        "increase_before_payment": stated and not in_payment,
        "transfer_value": member["status"] == "active",
    }.items():
        if not applies:
            member.pop(column, None)
        elif column in member and rng.random() < 0.25:
            member[column] = 0.0
    if "transfer_value" in member:
        member["transfer_date"] = some_day(rng, member["entry_date"], run["date"] + timedelta(1))


@pytest.mark.parametrize("name", FEATURES)
def test_alone(name):
    assert_like_twin(*featured(Random(name), [name]))


METHODS = ["today's pay", "modified teilwert", "funding", "curve", "early", "tax turnover"]
MORE = ["assumed age", "more service", "part time", "frozen", "detailed turnover"]


@pytest.mark.parametrize(
    "names",
    [
        *([promise, other] for promise in ("formulas", "awards") for other in METHODS),
        *(["formulas", other] for other in (*MORE, "lump sum", "death grant", "by formula")),
        *(["awards", other] for other in MORE[1:]),
        ["formulas", "by formula", "today's pay"],
        ["one formula", "by formula", "no disability pension"],
        ["own amounts", "own rise", "own increase", "death grant", "no disability pension"],
        ["salary conversion", "director"],
    ],
    ids=", ".join,
)
def test_together(names):
    run, members = featured(Random(str(names)), names)
    assert_like_twin(run, members[:3] if "formulas" in names else members)  # their twin is slow


def test_nobody_stays_in_service_where_death_is_certain():
    rng = Random(0)
    run = random_run(rng) | {"mortality": {"scale": 3, "age_shift": 30}}
    run["table"] = [{"q_active": 0.1, "q_disabled": 0.2} | row for row in run["table"]]
    assert_like_twin(run, random_census(rng, run))


@pytest.mark.parametrize("others", [[], ["tax turnover"]])
def test_vectors_pay_nothing_before_entry(others):
    run, members = featured(Random(0), ["vectors", *others])
    entry = run["date"] - timedelta(days=10 * 365 + 60)
    late_entrant = {"birth_date": entry - timedelta(days=40 * 365), "entry_date": entry}
    members[0].pop("promise_date", None)
    assert_like_twin(run, [members[0] | late_entrant])


def combined(seed):
    """The first draw of features that a plan may hold together."""
    rng = Random(seed)
    while True:
        run, members = featured(rng, rng.sample(list(FEATURES), rng.randint(4, 10)))
        try:
            product_value(run, members)
        except barwert.CensusError as error:
            if not all(re.search(UNFIT, reason) for reason in error.faults["reason"].to_pylist()):
                raise
            continue
        except barwert.InputError:
            continue
        return run, members


@pytest.mark.parametrize("seed", range(24))
def test_combined(seed):
    assert_like_twin(*combined(seed))
