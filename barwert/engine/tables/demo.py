"""A demonstration table from a few curves. It is plausible for Germany, and not for filing."""

from functools import cache
from typing import NamedTuple

import numpy as np

from barwert.engine.tables.table import Table
from barwert.kernels.layout import Floats

__all__ = ["DEMO_NOTICE", "demo_table"]

DEMO_NOTICE = "Rests on the demo table: not for filing."
BASE_YEAR = 2023
FIRST_AGE, LAST_AGE = 15, 115


class _Curves(NamedTuple):
    #: Fitted to the Destatis period life table 2022/24.
    deaths: tuple[float, float, float, float, float]
    #: Fitted to the Destatis population by marital status, 2024.
    married: tuple[float, float, float, float, float, float]
    #: Assumed: the disability rate as a share of men's.
    disability: float
    #: Assumed: how much the yearly death rate of the young disabled exceeds the population's.
    excess_deaths: float
    #: Assumed: the spouse's age less the member's.
    age_gap: int


_CURVES = {
    "m": _Curves(
        (0.0002852, -4.8082, 0.1044, -2.6701, 0.305),
        (0.6037, 0.0065, 30.3039, 2.3116, 94.5559, 6.0824),
        disability=1.0,
        excess_deaths=0.02,
        age_gap=-3,
    ),
    "f": _Curves(
        (0.0001053, -5.3849, 0.1052, -2.6537, 0.265),
        (0.6369, 0.0024, 28.7232, 2.3244, 82.2358, 6.4399),
        disability=0.9,
        excess_deaths=0.012,
        age_gap=3,
    ),
}


def _step(age: Floats, middle: float, width: float) -> Floats:
    """The logistic curve: it rises from 0 to 1, or falls if ``width`` is negative."""
    return np.asarray(1 / (1 + np.exp((middle - age) / width)))


def _active_deaths(total: Floats, disabled: Floats, disability: Floats) -> Floats:
    """The rates at which the deaths of actives and disabled add up to those of all.

    ``l^g q^g = l^a (q^aa + i (1 − late(q^i))) + l^i q^i``: Neuburger, *Formeln der
    Pensionsversicherungsmathematik*, section 3.3.
    """
    active = np.empty_like(total)
    share = 0.0  # Of the disabled among the living.
    for x, (q, q_i, i) in enumerate(zip(total, disabled, disability, strict=True)):
        late = (1 - q_i) / (1 - q_i / 2)
        active[x] = (q - share * q_i) / (1 - share) - i * (1 - late)
        share = (share * (1 - q_i) + (1 - share) * i * late) / (1 - q)
    return active


def _columns(curves: _Curves) -> dict[str, Floats]:
    age = np.arange(FIRST_AGE, LAST_AGE + 1.0)
    constant, adult, adult_slope, old, old_slope = curves.deaths
    growth = np.exp(adult + adult_slope * (age - 60)) + np.exp(old + old_slope * (age - 90))
    total = constant + growth / (1 + growth / 0.55)
    disabled = total + curves.excess_deaths * _step(age, 72, -6)
    disability = curves.disability * (0.0002 + 0.02 * _step(age, 52, 6)) * _step(age, 80, -2)
    level, slope, marrying, marrying_width, widowed, widowed_width = curves.married
    married = (level + slope * (age - 50)) * _step(age, marrying, marrying_width)
    deaths = {
        "q_active": _active_deaths(total, disabled, disability),
        "q_disabled": disabled,
        "q_retired": total,
        "q_total": total,
        "q_survivor": total * (1 + 0.1 * _step(age, 85, -5)),
    }
    last = age == LAST_AGE
    return {
        "age": age,
        **{name: np.where(last, 1.0, rate) for name, rate in deaths.items()},
        "disability": disability,
        "married": married * _step(age, widowed, -widowed_width),
        "spouse_age": np.clip(age + curves.age_gap, FIRST_AGE, LAST_AGE),
        "trend": (0.0168 + 0.0218 * np.exp((20 - age) / 17)) * _step(age, 86.6, -2.5),
        "base_year": np.full_like(age, BASE_YEAR),
    }


@cache
def demo_table() -> Table:
    """The table that ``table = "demo"`` names: generational, both sexes, ages 15 to 115.

    >>> demo_table().rate("q_retired", "m", 65, [2023, 2043]).round(4)
    array([0.0137, 0.0095])
    """
    men, women = _columns(_CURVES["m"]), _columns(_CURVES["f"])
    columns = {name: np.concatenate([men[name], women[name]]).round(8) for name in men}
    return Table({"sex": np.repeat(["m", "f"], len(men["age"])), **columns}, "demo", demo=True)
