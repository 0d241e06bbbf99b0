"""A run and a census that have every plan feature, status and method."""

import datetime
import itertools

import numpy as np
import pyarrow as pa

import barwert
from tests.paths import CASES

CASE = CASES / "mixed"
PAY = {"base": "salary", "scale": [[0, 0], [10, 0.05], [40, 0.2]], "spouse": 0.6}
UNITS = {"base": "contribution", "spouse": 0.6}
PLANS = {
    "fixed": {"base": "pension", "spouse": 0.6, "guaranteed_increase": 0.01, "disability": 0.5},
    "pay": {**PAY, "waiting_years": 5, "early_reduction": 0.03, "vesting": "statutory"},
    "formula": {
        **PAY,
        "attribution": "formula",
        "imputed_age": 55,
        "disability_after_retirement_age": 0.7,
        "payments_per_year": 4,
    },
    "front": {"base": "pension", "scale": [[0, 1], [15, 0.1]], "service": "completed_years"},
    "split": {
        **PAY,
        "average_years": 3,
        "ceiling": 70_000,
        "scale_above": [[0, 0], [40, 0.6]],
        "minimum": 1200,
        "maximum": 30_000,
        "part_time": True,
        "attribution": "formula",
    },
    "capital": {**PAY, "form": "lump_sum", "instalments": 5, "instalment_interest": 0.02},
    "heirs": {**PAY, "form": "lump_sum", "death_benefit": "heirs"},
    "units": {**UNITS, "contribution_rate": 0.03, "conversion": [[15, 0.22], [67, 0.05]]},
    "converted": {
        **UNITS,
        "salary_conversion": True,
        "conversion_interest": 0.02,
        "contribution_end_age": 60,
        "securities_linked": True,
    },
}
PLANS = {name: {**plan, "retirement_age": 65} for name, plan in PLANS.items()}
TURNOVER = {age: 0.003 * (62 - age) for age in range(15, 62)}
TRENDS = {
    "salary_trend": 0.025,
    "pension_trend": 0.02,
    "adjustment_years": 3,
    "ceiling_trend": 0.015,
    "turnover": TURNOVER,
}
EARLY = {"early_retirement": [[62, 0.2], [63, 0.3]]}
SECTIONS = {
    "teilwert": {"tax": {}},
    "teilwert with turnover": {"tax": {"turnover": TURNOVER}},
    "puc": {"ifrs": {"interest": 0.04, **TRENDS}},
    "tuc": {"ifrs": {"interest": 0.04, "method": "tuc", **TRENDS}},
    "modified": {"hgb": {"interest": 0.02, "method": "modified_teilwert", **TRENDS}},
    "funding": {"funding": {"interest": 0.03, "contribution_rate": 0.04, **TRENDS, **EARLY}},
    "curve": {"ifrs": {"curve": [[1, 0.01], [30, 0.04]], **TRENDS, **EARLY}},
    "all early": {
        "hgb": {
            "interest": 0.0,
            "salary_scale": [[20, 1], [50, 1.6]],
            "early_retirement": [[61, 0.5], [63, 1]],
        }
    },
}


def run_with(case, later=0):
    """The run under one of SECTIONS, so many years on."""
    plans = {**PLANS}
    if case not in ("teilwert", "teilwert with turnover"):
        plans["split"] = {**plans["split"], "ceiling": 70_000 * 1.015**later}
    return barwert.Run(date=f"{2026 + later}-12-31", table="demo", plans=plans, **SECTIONS[case])


def _date(years_ago, month):
    return datetime.date(2026 - years_ago, month, 1)


def _rows():
    spouses = itertools.cycle(["collective", "named", "named", "none", "collective"])
    careers = [(20, 0), (22, 3), (35, 9), (47, 1), (50, 28), (62, 20), (64, 30), (68, 30)]
    lives = [("active", *career) for career in careers]
    lives += [("deferred", 21, 4), ("deferred", 50, 20), ("deferred", 66, 20)]
    lives += [("retired", 70, 30), ("retired", 66, 30), ("disabled", 55, 20)]
    lives += [("survivor", 75, 30), ("orphan", 12, 0), ("orphan", 27, 0)]
    for index, (plan, (status, age, service)) in enumerate(itertools.product(PLANS, lives)):
        spouse, in_payment = next(spouses), status not in ("active", "deferred")
        in_parts = plan == "capital" and in_payment and age != 66
        yield {
            "id": f"{index:05}",
            "plan": plan,
            "status": status,
            "sex": "mf"[index % 2],
            "birth_date": _date(age, 9),
            "entry_date": _date(service, 1 + index % 12),
            "salary": 50_000.0 + 400 * index,
            "pension": 3000.0 + 10 * index,
            "spouse_birth_date": _date(age + index % 7 - 3, 9) if spouse == "named" else None,
            "spouse_sex": "none" if spouse == "none" else None,
            "last_adjustment": _date(index % 4, 12) if in_payment else None,
            "part_time": 0.8 if plan == "split" else None,
            "credited_service": 2.5 if index % 4 == 0 else None,
            "frozen_pension": 900.0 if index % 3 == 0 and not in_payment else None,
            "spouse_share": 0.4 if index % 7 == 0 else None,
            "pension_trend": 0.03 if plan == "pay" and index % 2 else None,
            "contribution": 1500.0 if plan == "converted" and status == "active" else None,
            "securities": 0.0 if plan == "converted" else None,
            "instalments_left": 4.0 if in_parts else None,
        }


ROWS = list(_rows())
CENSUS = pa.Table.from_pylist(ROWS)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=1e-6)
