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


def four_measures():
    return barwert.load_run(RUN_FILE)


def one_measure():
    """IFRS, with salary trend and turnover."""
    return four_measures().replace(tax=None, hgb=None)


def with_plan_terms(**terms):
    """The one measure, with these keys added to every plan."""
    run = one_measure()
    return run.replace(plans={name: plan.replace(**terms) for name, plan in run.plans.items()})


def many_plans(each):
    """The run file with so many copies of each plan, whose scales all differ."""
    text = RUN_FILE.read_text()
    lines = [text[: text.index("[plans.")]]
    for name, keys in tomllib.loads(text)["plans"].items():
        for copy in range(each):
            scale = [
                [years, share * (1 + copy / 1000)] for years, share in keys.get("scale", [[0, 1]])
            ]
            lines.append(f"[plans.{name}_{copy}]")
            lines += [
                f"{key} = {json.dumps(value)}" for key, value in (keys | {"scale": scale}).items()
            ]
    return "\n".join([*lines, text[text.index("[tax]") :]])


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
