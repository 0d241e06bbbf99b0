"""A life table and what follows from it without interest.

Formula numbers are those of Deprez, *Technik der Personalversicherung*, III.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.arguments import check_switches
from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import DEATH_RATES
from barwert.engine.tables.table import Table
from barwert.kernels.layout import Floats, Ints
from barwert.kernels.recursion import backward, forward

RADIX = 100_000.0
OLDEST = 200


class LifeTable:
    """Death rates ``q`` for consecutive ages from ``first_age``.

    The table ends at the first rate of 1. Without one it is an excerpt: it values what lies
    within its ages and refuses the rest. ``close=True`` sets the last rate to 1 instead.

    >>> table = LifeTable([0.1, 0.5, 1.0], first_age=90)
    >>> table.survival(90, [0, 1, 2, 3])
    array([1.  , 0.9 , 0.45, 0.  ])
    """

    def __init__(
        self, q: ArrayLike, first_age: int = 0, *, name: str = "life table", close: bool = False
    ):
        check_switches(close=close)
        rates = check.series("q", check.probability("q", q))
        first = _age("first_age", first_age)
        if close:
            rates[-1] = 1.0
        if (rates == 1).any():
            rates = rates[: np.argmax(rates == 1) + 1]
        rates.flags.writeable = False
        self.name = name
        #: The death rate at each of ``ages``.
        self.q: Floats = rates
        self.ages = range(first, first + len(rates))

    @classmethod
    def from_survivors(
        cls,
        survivors: ArrayLike,
        first_age: int = 0,
        *,
        name: str = "life table",
        close: bool = False,
    ) -> "LifeTable":
        """From the numbers ``l_x`` alive at each age: ``q_x = 1 − l_{x+1}/l_x`` (40).

        A last number of 0 closes the table. With ``close=True`` those alive at the last age die in
        that year.
        """
        check_switches(close=close)
        alive = check.series("survivors", check.numbers("survivors", survivors, 0), least=2)
        check.positive("survivors", alive[0])
        falling = np.diff(alive, prepend=alive[0]) <= 0
        check.require("survivors", alive, falling, "is more than at the age before")
        if close:
            alive = np.append(alive, 0.0)
        alive = alive[: np.count_nonzero(alive) + 1]
        return cls(-np.diff(alive) / alive[:-1], first_age, name=name)

    @classmethod
    def from_force(
        cls,
        force: Callable[[Floats], ArrayLike],
        first_age: int = 0,
        last_age: int = 130,
        *,
        name: str = "life table",
    ) -> "LifeTable":
        """From a force of mortality: ``q_x = 1 − exp(−∫ force)`` over the year of age.

        ``force`` takes an array of exact ages. The table is closed at ``last_age``.
        """
        if not callable(force):
            raise InputError(f"force: {force!r:.60} is not a function of age")
        first = _age("first_age", first_age)
        ages = np.arange(first, _age("last_age", last_age, first) + 1)
        nodes, weights = np.polynomial.legendre.leggauss(12)
        exact = ages[:, None] + (nodes + 1) / 2
        values, _ = check.together(force=check.numbers("force", force(exact), 0), ages=exact)
        return cls(-np.expm1(-values @ weights / 2), first, name=name, close=True)

    @classmethod
    def from_table(cls, table: Table, column: str, sex: str, birth_year: int) -> "LifeTable":
        """One death rate of a biometric table, for the cohort born in ``birth_year``.

        It starts at the first age that has a rate, and is an excerpt if later cells are blank.
        """
        if not isinstance(table, Table):
            raise InputError(f"table: {table!r:.60} is not a Table")
        check.one_of("column", column, DEATH_RATES)
        ages = np.array(table.ages(check.one_of("sex", sex, SEXES)), np.int64)
        born = check.single("birth_year", check.whole("birth_year", birth_year, 1800, 2300))
        if (years := table.birth_years(sex)) and born not in years:
            raise InputError(f"birth_year: {table.name} has {years[0]} to {years[-1]}, not {born}")
        rates = table.rate(column, sex, ages, born + ages)
        filled = np.flatnonzero(rates < 1)
        if not filled.size:
            raise InputError(f"column: {table.name} has no {column} for sex {sex!r}")
        rates = rates[filled[0] :]
        rates = rates[np.logical_and.accumulate(~np.isnan(rates))]
        name = f"{table.name}, {column}, {sex}, born {born}"
        if table.demo:
            name += ", not for filing"
        return cls(rates, int(ages[filled[0]]), name=name)

    def __repr__(self) -> str:
        return f"LifeTable({self.name!r}, ages {self.ages[0]} to {self.ages[-1]})"

    @property
    def closed(self) -> bool:
        """Whether nobody outlives the table."""
        return bool(self.q[-1] == 1)

    def to_arrow(self) -> pa.Table:
        """``age``, ``q``, the living ``l`` out of 100,000, and the deaths ``d`` (39)."""
        alive = RADIX * survivorship(1 - self.q)
        columns = {"age": np.array(self.ages), "q": self.q, "l": alive, "d": alive * self.q}
        return pa.table(columns, metadata={"table": self.name})

    def survival(self, age: ArrayLike, years: ArrayLike = 1) -> Floats:
        """``np_x = l_{x+n}/l_x`` (41)."""
        span = window(self, age, 0.0, check.whole("years", years), term_name="years")
        return value(self, *span, at_end=1)

    def death(self, age: ArrayLike, years: ArrayLike = 1, *, deferred: ArrayLike = 0) -> Floats:
        """``m|nq_x``: the chance of living ``deferred`` years, then dying in ``years`` (42, 43)."""
        span = window(self, age, 0.0, check.whole("years", years), deferred, "years")
        return value(self, *span, on_death=1)

    def expectation(self, age: ArrayLike, *, curtate: bool = False) -> Floats:
        """``e°_x = Σ l_{x+k}/l_x − ½`` (44), or with ``curtate`` the completed years only."""
        check_switches(curtate=curtate)
        return value(self, *window(self, age, 0.0, None), alive=1) - (1 if curtate else 0.5)

    def probable_lifetime(self, age: ArrayLike) -> Floats:
        """The years until half of those aged ``age`` have died, linear within a year."""
        ages = member_ages(self, age)
        alive = survivorship(np.append(1 - self.q, 0.0))
        half = alive[ages - self.ages[0]] / 2
        check.require("age", ages, half >= alive[-1], f"is too high: half outlive {self.name}")
        halved: Floats = np.interp(-half, -alive, np.arange(len(alive)) + self.ages[0])
        return halved - ages


def standard_ultimate() -> LifeTable:
    """The Standard Ultimate Life Table: the force ``0.00022 + 2.7·10⁻⁶ · 1.124^x`` from age 20."""
    name = "Standard Ultimate Life Table"
    return LifeTable.from_force(lambda age: 0.00022 + 2.7e-6 * 1.124**age, 20, name=name)


def _age(name: str, age: int, low: int = 0) -> int:
    return int(check.single(name, check.whole(name, age, low, OLDEST)))


def at_start(path: Floats) -> Floats:
    """The first year along the last axis; a plain number for one life."""
    first: Floats = path[..., 0][()]
    return first


def survivorship(carry: Floats) -> Floats:
    """What is left of 1 at the start of each year, along the last axis."""
    return forward(np.arange(carry.shape[-1]) == 0, carry)


def check_table(table: LifeTable, *, for_life: bool = False) -> None:
    """Refuse what is no life table, and an excerpt where a value runs ``for_life``."""
    if not isinstance(table, LifeTable):
        raise InputError(f"table: {table!r:.60} is not a LifeTable; see LifeTable.from_table")
    if for_life and not table.closed:
        raise InputError(
            f"table: {table.name} ends at age {table.ages[-1]} with lives left, so it has no"
            " values for the whole of life; limit the years, or build it with close=True"
        )


def member_ages(table: LifeTable, age: ArrayLike) -> Ints:
    """Whole ages that the table has."""
    ages, first, last = check.whole("age", age), table.ages[0], table.ages[-1]
    complaint = f"is outside the ages {first} to {last} of {table.name}"
    check.require("age", ages, (ages >= first) & (ages <= last), complaint)
    return ages


def window(
    table: LifeTable,
    age: ArrayLike,
    interest: ArrayLike,
    term: ArrayLike | None,
    deferred: ArrayLike = 0,
    term_name: str = "term",
) -> tuple[Ints, Ints, Ints, Floats]:
    """Checked and broadcast: the age, the ages at which payments start and stop, and interest."""
    check_table(table, for_life=term is None)
    ages, wait, years, rate = check.together(
        age=member_ages(table, age),
        deferred=check.whole("deferred", deferred),
        **{term_name: check.whole(term_name, len(table.q) if term is None else term)},
        interest=check.yearly_rate("interest", interest),
    )
    start, stop, end = ages + wait, ages + wait + years, table.ages.stop
    if not table.closed:
        complaint = f"reaches past age {end}, where {table.name} ends"
        check.require("deferred", wait, start <= end, complaint)
        check.require(term_name, years, stop <= end, complaint)
    return ages, np.minimum(start, end), np.minimum(stop, end), rate


def value(
    table: LifeTable,
    age: Ints,
    start: Ints,
    stop: Ints,
    interest: Floats,
    *,
    alive: float = 0.0,
    on_death: float = 0.0,
    at_end: float = 0.0,
) -> Floats:
    """The value at ``age`` of level payments from the age ``start`` to the age ``stop``.

    ``alive`` is due at the start of each year, ``on_death`` at the end of the year of death, and
    ``at_end`` on reaching ``stop``. One recursion over all ages serves every life with the same
    interest, start and stop.
    """
    q, first = np.append(table.q, 1.0), table.ages[0]
    # Payments that start at once are the same as payments that have always run.
    start = np.where(start == age, first, start)
    rates, rate_index = np.unique(interest, return_inverse=True)
    shape = (len(rates), len(q), len(q))
    keys = (rate_index.reshape(age.shape) * len(q) + start - first) * len(q) + stop - first
    kinds, row = np.unique(keys, return_inverse=True)
    kind_rate, kind_start, kind_stop = np.unravel_index(kinds[:, None], shape)
    discount, year = 1 / (1 + rates[kind_rate]), np.arange(len(q))
    running = (year >= kind_start) & (year < kind_stop)
    payments = running * (alive + on_death * discount * q) + at_end * (year == kind_stop)
    return backward(payments, discount * (1 - q))[row.reshape(age.shape), age - first]
