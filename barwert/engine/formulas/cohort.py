"""What the three chapters share: the assumptions, and one life's rates by age."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.common.codes import SEXES
from barwert.engine.formulas.lives import Lives
from barwert.engine.tables.table import Table, model_rate
from barwert.kernels.layout import Floats, Ints
from barwert.kernels.model.inputs import COLLECTIVE, UNMARRIED
from barwert.kernels.recursion import forward

RADIX = 100_000.0


class Rules(NamedTuple):
    """The assumptions that hold for all lives."""

    table: Table
    v: float
    k_t: float
    kappa_t: float
    lag: float  # (t−1)/(2t)
    adjustment_years: int
    rise: float  # s
    thirds: bool
    derived_total: bool

    @property
    def phases(self) -> int:
        """``m``; a level pension has one phase, as in the kernels."""
        return self.adjustment_years if self.rise != 1.0 else 1

    def rises(self, years: int) -> tuple[Floats, Floats]:
        """``s^⌊(h+k)/m⌋`` by ``k`` and ``h = 0..m``; and that, but 0 unless a rise ends year k."""
        cycles, phase = divmod(np.arange(years)[:, None] + np.arange(self.phases + 1), self.phases)
        factor = self.rise**cycles
        return factor, factor * (phase == self.phases - 1)


def weighted(weight: ArrayLike, value: ArrayLike) -> Floats:
    """The product; a value of weight 0 is not needed and may rest on a blank cell."""
    return np.where(np.equal(weight, 0), 0.0, np.multiply(weight, value))


def late(q: Floats) -> Floats:
    """The chance of living from the middle of a year to its end."""
    return (1 - q) / (1 - q / 2)


def survival(p: Floats) -> Floats:
    """``kp`` for ``k = 0, 1, …`` along the last axis, from each year's ``p``."""
    start = np.zeros(p.shape)
    start[..., :1] = 1.0
    return forward(start, p)


class Mixture(NamedTuple):
    """The actives and disabled who stem from one active life, and their joint death rate."""

    active: Floats
    disabled: Floats
    q_total: Floats


def mixture(table: Table, sex: str, year: Ints) -> Mixture:
    """``l^g q^g = l^a q^a + l^I q^i`` with ``l^g = l^a + l^I`` (section 3.3), by age from 0.

    ``year`` has each age's calendar year. All are active at the first age with rates for that.
    """
    age = np.arange(year.size)
    q_aa, i, q_i = (
        model_rate(table, c, sex, age, year) for c in ("q_active", "disability", "q_disabled")
    )
    filled = ~np.isnan(q_aa + weighted(i, q_i))
    start = int(np.argmax(filled & (age >= table.ages(sex)[0])))
    q_aa, i, q_i = q_aa[start:], i[start:], q_i[start:]
    q_i = weighted(np.cumsum(i) > 0, q_i)
    active = survival(1 - q_aa - i)
    entering = active * i * late(q_i)
    disabled = forward(np.concatenate([[0.0], entering[:-1]]), 1 - q_i)
    deaths = active * (q_aa + i) - entering + disabled * q_i
    living = active + disabled
    q_total = np.divide(deaths, living, out=np.ones_like(living), where=living != 0)
    before = np.full(start, np.nan)
    return Mixture(*(np.concatenate([before, part]) for part in (active, disabled, q_total)))


def total_rates(rules: Rules, sex: str, year: Ints) -> Floats:
    """``q^g`` by age from 0, from the table's column or from its active and disabled rates."""
    if rules.derived_total:
        return mixture(rules.table, sex, year).q_total
    return rules.table.rate("q_total", sex, np.arange(year.size), year)


class Cohort:
    """The rates that one life meets, indexed by its age from 0. NaN stands for a blank cell."""

    def __init__(self, rules: Rules, life: Lives):
        table = rules.table
        self.sex, self.retirement_age = SEXES[int(life.sex)], int(life.retirement_age)
        self.first_age = table.ages(self.sex)[0]
        self.age = age = np.arange(table.ages(self.sex).stop)
        self.year = year = life.birth_year + age
        self.working = age < self.retirement_age
        self.retiring = age == self.retirement_age

        def own(column: str) -> Floats:
            return model_rate(table, column, self.sex, age, year)

        retired = own("q_retired")
        #: Death rates by population, with (1.1).
        self.q = {
            "r": retired,
            "w": own("q_survivor"),
            "g": np.where(self.working, total_rates(rules, self.sex, year), retired),
            "i": np.where(self.working, own("q_disabled"), retired),
        }
        self.q_aa = weighted(self.working, own("q_active"))
        self.i = weighted(self.working, own("disability"))
        #: The chance of staying in each population for a year.
        self.p = {name: 1 - q for name, q in self.q.items()}
        self.p["a"] = weighted(self.working, 1 - self.i - self.q_aa)

        self.named = bool(life.spouse < COLLECTIVE)
        self.spouse_sex = SEXES[int(life.spouse if self.named else 1 - life.sex)]
        if self.named:
            self.spouse_age = (age + life.spouse_gap).astype(np.float64)
            self.q_b = table.rate("q_spouse", self.spouse_sex, self.spouse_age, year)
            self.married = 1 - self.q_b / 2
        else:
            self.spouse_age, self.q_b = own("spouse_age"), np.zeros(age.size)
            self.married = weighted(life.spouse != UNMARRIED, own("married"))
        widowed_at = np.nan_to_num(self.spouse_age)[:, None]
        later = np.arange(max(table.ages(self.spouse_sex).stop - widowed_at.min(), 0) + 2)
        #: A survivor's death rates, by the member's age at death and the years since.
        self.q_widowed = table.rate(
            "q_survivor", self.spouse_sex, widowed_at + later, year[:, None] + later
        )
        self.q_widowed[np.isnan(self.spouse_age)] = np.nan

    def until_retirement(self, values: Floats, inclusive: bool = True) -> Floats:
        """The values, blank at later ages."""
        return np.where(self.working | (self.retiring & inclusive), values, np.nan)

    def to_arrow(self, columns: dict[str, Floats]) -> pa.Table:
        """A row for each of the table's ages, with NaN as null."""
        every = {"age": self.age, "year": self.year, **columns}
        rows = slice(self.first_age, None)
        return pa.table({name: pa.array(v[rows], from_pandas=True) for name, v in every.items()})
