"""Single lives, drawn year by year from the table alone, against the expected values."""

import datetime

import numpy as np
import pyarrow as pa

import barwert
from barwert.scheme import project
from tests.engine.scheme.helpers import TENTH, columns, run_of

LIVES, AGE, SERVICE, RETIREMENT, YEARS = 100_000, 45, 10, 65, 60
ACTIVE, DEFERRED, DISABLED, RETIRED, WIDOW, GONE = range(6)
LEAVING, SALARY, PAY_RISE, PENSION_RISE = 0.03, 50_000.0, 1.03, 1.02


def simulate():
    """Yield each year's states and pensions of men who start alike, or of their widows."""
    random, table = np.random.default_rng(2001), barwert.demo_table()
    state, pension, widow_age = np.full(LIVES, ACTIVE), np.zeros(LIVES), np.zeros(LIVES, int)

    def happens(chance):
        return random.random(LIVES) < chance

    for k in range(YEARS):
        x, year, n = AGE + k, 2027 + k, RETIREMENT - AGE

        def rate(column, x=x, year=year):
            return float(table.rate(column, "m", x, year))

        if k == n:
            pension[state == ACTIVE] = 0.1 * SALARY * PAY_RISE ** (k - 1)
            state[state <= DISABLED] = RETIRED
        yield state.copy(), pension * ((state >= DISABLED) & (state <= WIDOW))

        before, full = state.copy(), 0.1 * SALARY * PAY_RISE**k
        q_widow = table.rate("q_survivor", "f", np.arange(200), year)
        state[(before == WIDOW) & happens(q_widow[widow_age])] = GONE
        widow_age += 1
        pension[before >= DISABLED] *= PENSION_RISE
        dead = (before == RETIRED) & happens(rate("q_retired") if k >= n else 0)
        if k < n:
            dead |= (before == DISABLED) & happens(rate("q_disabled"))
            leaves, late = (before == ACTIVE) & happens(LEAVING), happens(0.5)
            pension[before == ACTIVE] = full
            pension[leaves] *= (SERVICE + k + late[leaves]) / (SERVICE + n)
            state[leaves] = DEFERRED
            exposed, draw = (before <= DEFERRED) & ~(leaves & late), random.random(LIVES)
            disabled = exposed & (draw < rate("disability"))
            state[disabled] = DISABLED
            dead |= exposed & (draw > 1 - rate("q_active"))
            dead |= disabled & happens(rate("q_disabled") / (2 - rate("q_disabled")))
        y = int(rate("spouse_age"))
        widowed = dead & happens(rate("married")) & ~happens(q_widow[y] / (2 - q_widow[y]))
        state[dead], state[widowed], widow_age[widowed] = GONE, WIDOW, y + 1
        pension[widowed] *= 0.6


def test_a_simulation_of_single_lives_agrees_within_its_error():
    actual = {"salary_trend": PAY_RISE - 1, "pension_trend": PENSION_RISE - 1}
    actual["turnover"] = dict.fromkeys(range(AGE, RETIREMENT), LEAVING)
    run = run_of({**TENTH, "payments_per_year": 1}, tax={}, projection=actual)
    row = {"id": "1", "status": "active", "sex": "m", "salary": SALARY}
    row["birth_date"] = datetime.date(2027 - AGE, 1, 1)
    row["entry_date"] = datetime.date(2027 - SERVICE, 1, 1)
    expected = columns(project(run, pa.Table.from_pylist([row])).years)
    for k, (state, pensions) in enumerate(simulate()):
        for code, name in enumerate(("actives", "deferred", "disabled", "retired", "survivors")):
            share = expected[name][k]
            error = np.sqrt(abs(share * (1 - share)) / LIVES)
            assert abs((state == code).mean() - share) <= 4 * error + 1e-12, (name, k)
        error = pensions.std() / np.sqrt(LIVES)
        assert abs(pensions.mean() - expected["benefits"][k]) <= 4 * error, k
