"""A call's checked arguments, and the years that lie ahead of each life."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common.arguments import numbers, require, single, together, whole
from barwert.engine.common.errors import InputError
from barwert.engine.formulas.cohort import Rules, weighted
from barwert.engine.formulas.lives import Lives, table_ages
from barwert.kernels.layout import OLDEST, Floats, Ints


class Symbol(NamedTuple):
    """A present value: the population that the life is in, and the benefits that add up to it."""

    population: str
    parts: tuple[str, ...]

    @property
    def in_service(self) -> bool:
        """Whether it is for ages up to retirement only, with no pension running yet."""
        return self.population == "a" or self.parts == ("gw_onset",)

    @property
    def for_spouse(self) -> bool:
        """Whether it is a survivor's pension yet to start."""
        return "w" in self.parts[0][1:]


#: The part "aaw" is death in service alone, and "aiz" the disability pension until retirement.
SYMBOLS = {
    **{f"a_{name}": Symbol(name[0], (name,)) for name in ("r", "rw", "i", "iw", "a", "aA", "ai")},
    "a_aiA": Symbol("a", ("ai", "aA")),
    "a_aiw": Symbol("a", ("aiw",)),
    "a_aw": Symbol("a", ("aaw", "aAw", "aiw")),
    "a_aaw": Symbol("a", ("aaw", "aAw")),
    "a_aaw_in_service": Symbol("a", ("aaw",)),
    **{f"a_{name}": Symbol(name[0], (name,)) for name in ("aAw", "w", "g", "gw", "gw_onset")},
    "a_aiz": Symbol("a", ("aiz",)),
}


class Request(NamedTuple):
    """Flat arrays with an element for each value asked for."""

    lives: Lives
    age: Ints
    phase: Ints
    benefits: Floats | None = None  # by row and year
    row: Ints = np.empty(0, np.int64)
    first_age: int | None = None

    def pick(self, index: Any) -> "Request":
        """The elements at this index."""
        row = self.row if self.benefits is None else self.row[index]
        lives, age, phase = self.lives.pick(index), self.age[index], self.phase[index]
        return self._replace(lives=lives, age=age, phase=phase, row=row)

    def amounts(self) -> Floats:
        """``R_k`` by element and year."""
        years = OLDEST + 1 - int(self.age.min())
        if self.benefits is None:
            return np.ones((self.age.size, years))
        if self.first_age is None:
            return self.benefits[self.row, :years]
        column = self.age[:, None] + np.arange(years) - self.first_age
        given = (column >= 0) & (column < self.benefits.shape[1])
        return weighted(given, self.benefits[self.row[:, None], column * given])

    def ahead(self, terms: Floats, years: int, rise: float = 1.0, life: ArrayLike = 0) -> Floats:
        """``s^⌊(h+k)/m⌋ · terms[life, (h+k) mod m, x+k]`` by element and ``k``; 0 past the end.

        ``terms`` may leave out its first axes.
        """
        terms = np.array(terms, ndmin=3, copy=None)
        k, (_, phases, ages) = np.arange(years), terms.shape
        cycles, phase = divmod(self.phase[:, None] + k, phases)
        age = self.age[:, None] + k
        found = terms[np.reshape(life, (-1, 1)), phase, np.minimum(age, ages - 1)]
        return weighted(age < ages, rise**cycles * found)


def checked_request(
    rules: Rules,
    lives: Lives,
    symbol: Symbol,
    age: ArrayLike,
    phase: ArrayLike,
    benefits: ArrayLike | None,
    first_age: int | None,
) -> tuple[Request, tuple[int, ...]]:
    """The request, and the shape of its answer."""
    amounts = None
    rows: Ints = np.zeros((), np.int64)
    if benefits is not None:
        amounts = numbers("benefits", benefits)
        if not amounts.ndim or not amounts.shape[-1]:
            raise InputError("benefits: takes a list with an amount for each year")
        rows = np.arange(amounts[..., 0].size).reshape(amounts.shape[:-1])
        amounts = amounts.reshape(-1, amounts.shape[-1])
    if first_age is not None:
        if benefits is None:
            raise InputError("first_age: says where the benefits start, but there are none")
        first_age = single("first_age", whole("first_age", first_age, 0, OLDEST))
    ages = table_ages("age", age, rules.table, lives.sex)
    phases = whole("phase", phase, 0, rules.adjustment_years)
    arrays = together(lives=lives.sex, age=ages, phase=phases, benefits=rows)
    if symbol.in_service:
        require("age", ages, ages <= lives.retirement_age, "is past the retirement age")
    shape = arrays[0].shape
    flat = Lives(*(np.broadcast_to(values, shape).ravel() for values in lives))
    ages, phases, rows = (values.ravel() for values in arrays[1:])
    return Request(flat, ages, phases, amounts, rows, first_age), shape
