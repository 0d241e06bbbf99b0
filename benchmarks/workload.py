"""What every benchmark values: the demo workforce under the plans of the mixed test case.

The workforce has day-exact dates, both sexes, three plans and one named spouse in ten. The table
is generational.
"""

from pathlib import Path

import numpy as np

import barwert

RUN_FILE = Path(__file__).parents[1] / "tests" / "cases" / "mixed" / "run.toml"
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
