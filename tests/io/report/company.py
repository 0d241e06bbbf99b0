"""Two year ends of a group that uses all that a report can show."""

import pyarrow as pa

import barwert
from tests.engine.closing.helpers import day

NORTH, SOUTH = "Muster Nord GmbH", "Muster Süd KG"
AWARDED = ("0002", "0003")
CLIENT = {
    "name": "Muster Holding GmbH",
    "address": ["Industriestraße 12", "50667 Köln"],
    "actuary": "Aktuariat Beispiel",
    "place": "Köln",
    "psv_number": {NORTH: "1234567", SOUTH: "7654321"},
}
PLANS = {
    "Festrente": {"base": "pension", "retirement_age": 67, "spouse": 0.6},
    "VO 1995": {
        "benefits": {"retirement": "Satz * min(service, 40) * salary"},
        "terms": {"Satz": 0.005},
        "retirement_age": 65,
    },
    "Jubiläum": {
        "form": "anniversary",
        "awards": [[25, "salary / 12"], [40, "2 * salary / 12"]],
        "on_costs": 0.2,
        "retirement_age": 67,
    },
}


def _people(year):
    """Between the years one pensioner dies, one person changes entity and one enters."""
    later = year == 2026
    rows = [
        {
            "id": f"{number:04}",
            "name": f"Person {number}",
            "entity": SOUTH if number % 3 == 0 or (later and number == 4) else NORTH,
            "status": "retired" if number > 8 else "active",
            "sex": "mf"[number % 2],
            "birth_date": day(1990 - 4 * number),
            "entry_date": day(2025 if number == 0 else 2016 - 4 * number),
            "plan": "VO 1995" if number in (1, 2, 4) else "Festrente",
            "salary": 43_210.0 + 3_333 * number + 1_111 * later,
            "pension": 1_234.56 * (number + 1),
            "controlling_director": number == 5,
            "assets": 300_000.0 + 25_000 * later if number == 5 else None,
            "assets_cost": 280_000.0 + 20_000 * later if number == 5 else None,
        }
        for number in range(13)
        if number != (12 if later else 0)
    ]
    awards = [row | {"plan": "Jubiläum", "pension": None} for row in rows if row["id"] in AWARDED]
    return pa.Table.from_pylist(rows + awards)


def value_company(folder):
    """Value 2025 and 2026, and return the folder of 2026."""
    previous = None
    for year, rate in ((2025, 0.0206), (2026, 0.023)):
        trends = {"salary_trend": 0.025, "pension_trend": 0.02, "turnover": {30: 0.05, 40: 0.02}}
        run = barwert.Run(
            date=f"{year}-12-31",
            table="demo",
            client=CLIENT,
            plans=PLANS,
            tax={"psv_base": True},
            hgb={"interest": rate, "interest_7y": 0.022, "deferred_tax_rate": 0.3, **trends},
            ifrs={"interest": 2 * rate, **trends},
            entities={NORTH: {key: {"contributions": 20_000} for key in ("hgb", "ifrs")}},
            journal={"chart": "SKR03", "accounts": {"transfers": "1590"}},
            sensitivities={},
        )
        barwert.value(run, _people(year), out=folder / str(year), previous=previous)
        previous = folder / str(year)
    return previous
