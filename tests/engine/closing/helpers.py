"""Small runs on tables with level rates, whose values have closed forms."""

import collections
import datetime

import pyarrow as pa

import barwert

LAST_AGE = 100
PENSION = {"base": "pension", "retirement_age": 65, "payments_per_year": 1}
CAPITAL = {"base": "pension", "retirement_age": 65, "form": "lump_sum"}


def level_table(q=0.1, q_active=0.0, disability=0.0, first_age=15):
    ages = list(range(first_age, LAST_AGE + 1))
    rates = {"q_active": q_active, "disability": disability, "married": 0.0, "spouse_age": 60}
    rates |= dict.fromkeys(("q_disabled", "q_retired", "q_total", "q_survivor"), q)
    columns = {name: [rate] * 2 * len(ages) for name, rate in rates.items()}
    return barwert.Table({"sex": ["m"] * len(ages) + ["f"] * len(ages), "age": ages * 2, **columns})


def annuity(age, interest, q=0.1, trend=0.0):
    """A yearly pension of 1 in advance: a geometric series up to the last age."""
    ratio = (1 - q) * (1 + trend) / (1 + interest)
    return (1 - ratio ** (LAST_AGE - age + 1)) / (1 - ratio)


def run_of(year=2026, **settings):
    defaults = {"table": level_table(), "plans": {"a": PENSION}}
    return barwert.Run(date=f"{year}-12-31", **defaults | settings)


def day(year):
    return datetime.date(year, 1, 1)


def person(key, status="retired", age=70, **columns):
    """A man of that age at the end of 2026."""
    row = {"id": str(key), "status": status, "sex": "m", "birth_date": day(2027 - age)}
    entry = {"entry_date": day(2017)} if status == "active" else {}
    return row | {"pension": 1000.0} | entry | columns


def census(*rows):
    names = dict.fromkeys(name for row in rows for name in row)
    return pa.table({name: [row.get(name) for row in rows] for name in names})


def due(key, amount, **columns):
    """Capital that is payable today under ``CAPITAL``, so that every measure gives its amount."""
    return person(key, "deferred", 65, pension=float(amount), **columns)


def warned(result, words):
    return any(words in str(warning) for warning in result.warnings)


def credited(journal, **chosen):
    """The balance that a journal's entries leave on each account, a credit being positive."""
    balances = collections.Counter()
    for entry in journal.to_pylist():
        if all(entry[column] == value for column, value in chosen.items()):
            assert entry["amount"] > 0
            balances[entry["credit"]] += entry["amount"]
            balances[entry["debit"]] -= entry["amount"]
    return {account: float(balance) for account, balance in balances.items() if balance}
