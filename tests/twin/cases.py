"""Seeded runs and censuses in the twin's plain form, and the same for barwert."""

import math
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

import barwert
from tests.twin.lookups import years_before

DATES = [
    date(2026, 12, 31),
    date(2025, 6, 30),
    date(2028, 2, 28),
    date(2028, 2, 29),
    date(2027, 2, 28),
    date(2004, 9, 30),
    date(2013, 12, 31),
    date(2019, 3, 30),
]
STATUSES = ("active", "deferred", "active", "retired", "active", "disabled", "active", "survivor")


def arrow(rows):
    names = dict.fromkeys(name for row in rows for name in row if name != "vectors")
    return pa.table({name: [row.get(name) for row in rows] for name in names})


def product_run(run):
    settings = run | {"table": barwert.Table(arrow(run["table"]))}
    for name in ("tax", "hgb", "ifrs", "funding"):
        if "turnover" in run.get(name, ()):
            settings[name] = run[name] | {
                "turnover": barwert.Turnover(arrow(run[name]["turnover"]))
            }
    return barwert.Run(**settings)


def product_value(run, members, **options):
    if "vectors" in members[0]:
        events = {"retirement": "retirement", "disability": "disablement", "death": "death"}
        arrays = {k: np.array([m["vectors"][e] for m in members]) for k, e in events.items()}
        options["benefits"] = barwert.BenefitVectors(first_age=0, **arrays)
    return barwert.value(product_run(run), arrow(members), **options)


def random_table(rng, first=15, last=(88, 91), sexes="mf", birth_years=None):
    """Rough rates. Those of service end at 70, and ``q_retired`` and ``q_total`` overlap."""
    trends = [] if birth_years else ["trend", "trend_disability", "trend_q_total", "trend_q_active"]
    trends = [name for name in trends if rng.random() < 0.6]
    rows = []
    for sex, end in zip(sexes, last, strict=False):
        for born in birth_years or [None]:
            for age in range(first, end + 1):
                level = 0.002 + 0.25 * math.exp((age - end) / 9)
                rates = ["q_survivor"] + ["q_retired"] * (age >= 58) + ["q_total"] * (age < 75)
                rates += ["q_active", "disability", "q_disabled"] * (age < 70)
                row = {"sex": sex, "age": age, "married": rng.choice([0, 1, *[rng.random()] * 6])}
                row |= {name: level * rng.uniform(0.4, 1.2) for name in rates}
                if row["married"]:
                    row["spouse_age"] = min(max(age + rng.randint(-6, 6), 0), 130)
                row |= {name: rng.uniform(-0.004, 0.02) for name in trends if rng.random() < 0.9}
                rows.append(row | ({"birth_year": born} if born else {"base_year": 2005}))
    return rows


def random_turnover(rng, detailed=False):
    keys = [{"sex": sex, "service": years} for sex in "mf" for years in (0, 2, 9)]
    return [
        {"age": age, "rate": rng.uniform(0, 0.15)} | key
        for age in range(16, 69)
        if rng.random() < 0.6
        for key in (keys if detailed else [{}])
    ]


def random_plan(rng, base=None):
    plan = {
        "base": base or rng.choice(["pension", "salary"]),
        "retirement_age": rng.choice([60, 63, 65, 67]),
        "disability": rng.choice([1, 1, 0.5, 0]),
        "spouse": rng.choice([0.6, 0.6, 1, 0]),
        "payments_per_year": rng.choice([1, 4, 12]),
        "vesting_years": rng.choice([0, 3, 5, 4.3]),
        "vesting_age": rng.choice([0, 21, 35]),
    }
    if plan["base"] != "vectors":
        plan["waiting_years"] = rng.choice([0, 0, 5, 2.55, 10])
    if plan["base"] in ("pension", "salary"):
        scales = [[[0, 1]], [[0, 0], [40, 0.4]], [[0, 0.1], [7.3, 0.1], [20, 0.5], [31, 0.45]]]
        plan["scale"] = rng.choice(scales)
    if rng.random() < 0.25:
        plan["guaranteed_increase"] = rng.choice([0, 0.01, 0.03])
    return plan


def random_section(rng):
    return {
        "interest": rng.choice([0, -0.01, 0.02, 0.045]),
        "salary_trend": rng.choice([0, 0.03, 0.03, -0.01]),
        "pension_trend": rng.choice([0, 0.02, 0.02, 0.035, -0.01]),
        "adjustment_years": rng.randint(1, 5),
    } | ({"turnover": random_turnover(rng)} if rng.random() < 0.75 else {})


def random_run(rng, **table):
    return {
        "date": rng.choice(DATES),
        "table": random_table(rng, **table),
        "plans": {name: random_plan(rng) for name in "ab"},
        "tax": {},
        "hgb": random_section(rng),
        "ifrs": random_section(rng),
    }


def born_at_age(rng, today, age):
    """A birthday that gives this actuarial age, a leap day where there is one."""
    anniversary = years_before(today, age)
    days = [anniversary + timedelta(days=shift) for shift in range(-175, 176)]
    leap = [day for day in days if (day.month, day.day) == (2, 29)]
    return min(rng.choice(leap * 2 + [anniversary, rng.choice(days)]), today)


def some_day(rng, first, today):
    """A day up to today; often today, an anniversary of it or next to one, or a leap day."""
    day = first + timedelta(days=rng.randint(0, max((today - first).days, 0)))
    anniversary = years_before(today, today.year - day.year)
    leap, one = date(day.year - day.year % 4, 2, 29), timedelta(days=1)
    day = rng.choice([*[day] * 5, anniversary, anniversary - one, anniversary + one, leap, today])
    return min(max(day, first), today)


def random_member(rng, run, status, /, **given):
    today = run["date"] + timedelta(days=1)
    sex = given.get("sex") or rng.choice(sorted({row["sex"] for row in run["table"]}))
    ages = [row["age"] for row in run["table"] if row["sex"] == sex]
    first, last = max(min(ages), 19), max(ages)
    age = rng.choice([first, *rng.sample(range(first, 70), 6), *rng.sample(range(57, 69), 3)])
    if status not in ("active", "deferred"):
        age = rng.choice([last, last - 1, age, age, *rng.sample(range(55, last), 3)])
    born = born_at_age(rng, today, given.pop("age", age))
    member = {"status": status, "sex": sex, "birth_date": born}
    member |= {"plan": rng.choice(list(run["plans"])), "pension": rng.uniform(500, 30_000)}
    if status == "active" or (status == "deferred" and rng.random() < 0.6):
        member["entry_date"] = some_day(rng, min(born + timedelta(days=16 * 366), today), today)
        member["salary"] = rng.uniform(20_000, 150_000)
        if rng.random() < 0.3:
            member["promise_date"] = some_day(rng, member["entry_date"], today)
    elif status != "deferred" and rng.random() < 0.85:
        member["last_adjustment"] = max(today - timedelta(days=rng.randint(0, 2200)), born)
    if rng.random() < 0.2:
        member["retirement_age"] = rng.randint(55, 70)
    if rng.random() < 0.45:
        spouse_age = rng.choice([age - 3, age + 2, age + 35, age - 35, 3, last + 5, last - 1])
        member["spouse_birth_date"] = born_at_age(rng, today, min(max(spouse_age, 1), 125))
        if rng.random() < 0.4:
            member["spouse_sex"] = rng.choice("mf")
    if rng.random() < 0.1:
        member["spouse_sex"] = "none"
    return member | given


def random_census(rng, run, size=8, **given):
    statuses = (STATUSES[row % len(STATUSES)] for row in range(size))
    return [
        {"id": f"{row:03}"} | random_member(rng, run, status, **given)
        for row, status in enumerate(statuses)
    ]
