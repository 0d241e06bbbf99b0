"""Input at the limits that the checks allow. Worth running with NUMBA_BOUNDSCHECK=1."""

from datetime import date
from random import Random

import pytest

from tests.twin.cases import random_table
from tests.twin.compare import assert_like_twin

SCALE = [[0, 0.1], [130, 1]]
PLANS = {
    "plain": {"base": "salary", "scale": SCALE},
    "limits": {"base": "salary", "scale": SCALE, "average_years": 50, "ceiling": 1e4}
    | {"imputed_age": 130, "attribution": "formula", "payments_per_year": 366},
    "capital": {"base": "pension", "form": "lump_sum", "instalments": 50},
    "units": {"base": "contribution", "contribution_rate": 0.1, "conversion": [[0, 1], [130, 0.1]]},
}


@pytest.mark.parametrize("name", PLANS)
def test_ages_service_and_phases(name):
    rates = random_table(Random(0), first=0, last=(130, 130))
    for row in rates:
        row |= {"q_active": 0.01, "disability": 0.01, "q_disabled": 0.05, "married": 0.5}
        row["spouse_age"] = 130 * (row["age"] < 2 or row["age"] == 70)
    turnover = [{"age": age, "rate": 0.1} for age in (0, 23, 129, 130)]
    section = {"pension_trend": 0.02, "salary_trend": 0.01, "turnover": turnover}
    run = {
        "date": date(2026, 12, 31),
        "table": rates,
        "plans": {name: PLANS[name] | {"spouse": 0.6, "vesting_years": 0, "vesting_age": 0}},
        "tax": {"turnover": turnover},
        "ifrs": section | {"interest": -0.02, "adjustment_years": 20 if name == "plain" else 1},
    }
    careers = [(0, 130, None), (0, 0, 130), (129, 130, 0), (130, 0, None), (60, 130, 130)]
    members = [
        {"status": "active", "retirement_age": z, "credited_service": 60}
        | {"birth_date": date(2027 - age, 1, 1), "entry_date": date(2027 - age, 1, 1)}
        | ({} if spouse is None else {"spouse_birth_date": date(2027 - spouse, 1, 1)})
        for age, z, spouse in careers
    ]
    old = {"status": "retired", "birth_date": date(1897, 1, 1), "last_adjustment": date(1897, 1, 1)}
    members += [old, old | {"spouse_birth_date": date(2027, 1, 1)}, old | {"status": "orphan"}]
    if name == "capital":
        members.append(old | {"birth_date": date(1947, 1, 1), "instalments_left": 50})
        del members[-1]["last_adjustment"]
    common = {"sex": "m", "salary": 3e4, "pension": 1e3}
    assert_like_twin(run, [common | m | {"id": str(row)} for row, m in enumerate(members)])
