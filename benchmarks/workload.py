"""What every benchmark values: the demo workforce under the plans of the mixed test case.

The workforce has day-exact dates, both sexes, three plans and one named spouse in ten. The table
is generational.
"""

import json
import tomllib
from pathlib import Path

import numpy as np

import barwert

PROJECT = Path(__file__).parents[1]
RUN_FILE = PROJECT / "tests" / "cases" / "mixed" / "run.toml"
FORMULAS_FILE = PROJECT / "tests" / "cases" / "promises" / "run.toml"
FIRST_AGE, LAST_AGE = 15, 70
MAXIMUM = {"maximum": 12_000}
CONTRIBUTIONS = {
    "base": "contribution",
    "scale": None,
    "contribution_rate": 0.03,
    "conversion": [[15, 0.22], [40, 0.11], [67, 0.05]],
}


def four_measures():
    return barwert.load_run(RUN_FILE)


def one_measure():
    """IFRS, with salary trend and turnover."""
    return four_measures().replace(tax=None, hgb=None)


def with_plan_terms(**terms):
    """The one measure, with these keys added to every plan."""
    run = one_measure()
    return run.replace(plans={name: plan.replace(**terms) for name, plan in run.plans.items()})


def _plans():
    return tomllib.loads(RUN_FILE.read_text())["plans"]


def _run_file(plans):
    """The run file's text with other plans. A key that is None is left out."""
    text = RUN_FILE.read_text()
    lines = [text[: text.index("[plans.")]]
    for name, keys in plans.items():
        lines.append(f"[plans.{name}]")
        lines += [f"{key} = {json.dumps(own)}" for key, own in keys.items() if own is not None]
    return "\n".join([*lines, text[text.index("[tax]") :]])


def with_keys(terms):
    """The run file with these keys in every plan."""
    return _run_file({name: keys | terms for name, keys in _plans().items()})


def many_plans(each):
    """The run file with so many copies of each plan, whose scales all differ."""
    plans = {}
    for name, keys in _plans().items():
        for copy in range(each):
            scale = [
                [years, share * (1 + copy / 1000)] for years, share in keys.get("scale", [[0, 1]])
            ]
            plans[f"{name}_{copy}"] = keys | {"scale": scale}
    return _run_file(plans)


def individual_vectors(census):
    """A run, the census's actives, and random benefits for each of them, age and event."""
    run = one_measure()
    plan = barwert.Plan(base="vectors", retirement_age=67, spouse=0.6)
    actives = census.filter(np.asarray(census["status"]) == "active").combine_chunks()
    amounts = np.random.default_rng(0).random((3, actives.num_rows, LAST_AGE - FIRST_AGE + 1))
    benefits = barwert.BenefitVectors(
        first_age=FIRST_AGE, retirement=amounts[0], disability=amounts[1], death=amounts[2]
    )
    return run.replace(plans=dict.fromkeys(run.plans, plan)), actives, benefits
