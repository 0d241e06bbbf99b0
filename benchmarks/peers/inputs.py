"""What both peers start from: member arrays, and tables by age and year that are built once.

The peers value the IFRS measure of a run with plain plans and yearly increases. They check
nothing and make no totals, which barwert does within its time.
"""

import datetime
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

ACTIVE, DEFERRED, RETIRED, DISABLED, SURVIVOR = range(5)
STATUSES = ["active", "deferred", "retired", "disabled", "survivor"]
AGES, YEARS = 256, 128
RATES = ["q_active", "disability", "q_disabled", "q_retired", "q_survivor", "q_spouse", "married"]


def assumptions(run):
    """Rates as flat arrays over (sex, age, year), and survivors' pensions per plan as well."""
    ifrs, plans = run.ifrs, list(run.plans.values())
    a = SimpleNamespace(v=1 / (1 + ifrs.interest), growth=1 + ifrs.salary_trend, plans=plans)
    year = (run.date + datetime.timedelta(1)).year + np.arange(YEARS)
    for name in [*RATES, "spouse_age"]:
        grid = [run.table.rate(name, sex, np.arange(AGES)[:, None], year) for sex in "mf"]
        setattr(a, name, np.nan_to_num(np.stack(grid)).ravel())
    a.spouse_age = a.spouse_age.astype(np.int64)
    a.last_age = max(run.table.ages(sex)[-1] for sex in "mf")
    a.turnover, rates = np.zeros(AGES), ifrs.turnover.to_arrow()
    a.turnover[rates["age"].to_numpy().astype(int)] = rates["rate"]

    elapsed, i = np.arange(12), ifrs.interest
    a.k_t = (1 + i) / 12 * (elapsed / (12 + elapsed * i)).sum()
    a.kappa = (1 + i) / 144 * (elapsed**2 / (12 + elapsed * i)).sum()
    a.rise = 1 + np.array([plan.guaranteed_increase or ifrs.pension_trend for plan in plans])
    rise, q = a.rise[:, None, None], a.q_survivor.reshape(2, AGES, YEARS)
    yearly, midyear = np.zeros((2, len(plans), 2, AGES + 1, YEARS + 1))
    for k in reversed(range(YEARS)):
        carry = a.v * (1 - q[..., k])
        yearly[..., :-1, k] = paid(a, carry, 1) + carry * rise * yearly[..., 1:, k + 1]
        midyear[..., :-1, k] = paid(a, carry, rise) + carry * rise * midyear[..., 1:, k + 1]
    late, rise = (1 - q) / (1 - q / 2), rise[..., None]
    a.w_yearly = (late * (a.k_t + rise * yearly[..., 1:, 1:])).ravel()
    a.w_midyear = (late * (a.k_t + (rise - 1) * a.kappa + rise * midyear[..., 1:, 1:])).ravel()
    a.w_onset = (late * (a.k_t + midyear[..., 1:, 1:])).ravel()

    half_months = np.arange(12 * AGES) / 12
    shares = [
        np.interp(half_months, *zip(*plan.scale, strict=True)) * (half_months >= plan.waiting_years)
        for plan in plans
    ]
    a.share = np.concatenate(shares)
    return a


def paid(a, carry, midyear_rise):
    """A year's monthly instalments, valued at its start."""
    lost = 1 - carry
    return 1 - a.k_t * lost + (midyear_rise - 1) * (11 / 24 - a.kappa * lost)


def members(run, census):
    """A dictionary of arrays."""
    start, plans = run.date + datetime.timedelta(1), list(run.plans.values())

    def code(name, words):
        return pc.index_in(census[name], pa.array(words)).to_numpy().astype(np.int64)

    days = np.datetime64(start) + np.arange(-48_000, 1)
    first, month = days[0].astype(int), days.astype("datetime64[M]")
    months_since = (month[-1] - month).astype(int) - (start.day <= (days - month).astype(int))

    def months(dates):
        return months_since[dates.fill_null(start).cast(pa.int32()).to_numpy() - first]

    def of_plan(term):
        return np.array([term(plan) for plan in plans])[plan_code]

    plan_code, status = code("plan", list(run.plans)), code("status", STATUSES)
    age = (months(census["birth_date"]) + 6) // 12
    own = census["retirement_age"].fill_null(0).to_numpy().astype(np.int64)
    retirement_age = np.where(own > 0, own, of_plan(lambda plan: plan.retirement_age))
    on_salary = of_plan(lambda plan: plan.base == "salary") & (status == ACTIVE)
    promised = months(pc.coalesce(census["promise_date"], census["entry_date"]))
    named = census["spouse_birth_date"].is_valid().to_numpy() & (status != SURVIVOR)
    sex, alone = code("sex", ["m", "f"]), status == SURVIVOR
    spouse_sex = 1 - sex
    if "spouse_sex" in census.column_names:
        given = pc.index_in(census["spouse_sex"], pa.array(["m", "f", "none"])).fill_null(-1)
        given = given.to_numpy()
        alone |= given == 2
        spouse_sex = np.where(named & (given >= 0) & (given < 2), given, spouse_sex)
    return {
        "plan": plan_code,
        "status": status,
        "sex": sex,
        "age": age,
        "n": np.maximum(retirement_age - age, 0) * (status != RETIRED) * (status != SURVIVOR),
        "named": named,
        "spouse_sex": spouse_sex,
        "spouse_age": (months(census["spouse_birth_date"]) + 6) // 12 * named,
        "spouse": of_plan(lambda plan: plan.spouse) * ~alone,
        "disability": of_plan(lambda plan: plan.disability),
        "service": months(census["entry_date"]),
        "vested_from": np.maximum(21 - age, (47 - promised) // 12),
        "on_salary": on_salary,
        "amount": np.where(on_salary, census["salary"].to_numpy(), census["pension"].to_numpy()),
        "rise_due": months(census["last_adjustment"]) >= 6,
    }
