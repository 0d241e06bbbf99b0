import numpy as np

import barwert
from tests.paths import CASES

MIXED = CASES / "mixed" / "run.toml"
EFFECTS = ("salary_effect", "pension_effect", "other_effect", "discount_effect")
TENTH = {"base": "salary", "scale": [[0, 0.1]], "retirement_age": 65, "spouse": 0.6}
ENTRANT = {"sex": "m", "entry_age": 30, "salary": 50_000}
TURNOVER = dict.fromkeys(range(18, 56), 0.04)


def run_of(plan=TENTH, **keys):
    return barwert.Run(**{"date": "2026-12-31", "table": "demo", "plans": {"a": plan}, **keys})


def columns(table):
    return {name: table[name].to_numpy(zero_copy_only=False) for name in table.column_names}


def of_measure(result, measure):
    every = columns(result.measures)
    return {name: values[every["measure"] == measure] for name, values in every.items()}


def balance_gap(moves):
    moved = moves["service_cost"] + moves["interest"] - moves["benefits"] + moves["entrants"]
    moved = moved + sum(moves[name] for name in EFFECTS)
    return np.abs(moves["obligation"] + moved - moves["closing"]).max() / moves["obligation"].max()
