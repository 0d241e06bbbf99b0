"""Whom the formulas are for: checked arrays of sexes, birth years and retirement ages."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from barwert.engine.common.arguments import require, together, whole
from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import FIRST_YEAR, LAST_YEAR
from barwert.engine.tables.table import Table
from barwert.kernels.layout import OLDEST, Ints
from barwert.kernels.model.inputs import COLLECTIVE, UNMARRIED

MAX_AGE_GAP = 100


class Lives(NamedTuple):
    """Arrays of one shape. ``spouse`` is a named spouse's sex, COLLECTIVE or UNMARRIED."""

    sex: Ints
    birth_year: Ints
    retirement_age: Ints
    spouse: Ints
    spouse_gap: Ints  # the named spouse's age less the member's

    def pick(self, index: Any) -> "Lives":
        """The lives at this index."""
        return Lives(*(values[index] for values in self))


def table_ages(name: str, value: ArrayLike, table: Table, sex: Ints) -> Ints:
    """Whole ages that the table has for each one's sex."""
    age = whole(name, value, 0, OLDEST)
    together(**{name: age, "sex": sex})
    for code, word in enumerate(SEXES):
        if ages := table.ages(word):
            inside = (sex != code) | ((age >= ages[0]) & (age <= ages[-1]))
            complaint = f"is outside the table, which runs from {ages[0]} to {ages[-1]} for {word}"
            require(name, age, inside, complaint)
    return age


def _retirement_ages(value: ArrayLike, table: Table, sex: Ints) -> Ints:
    """Ages inside the table. One for pensioners alone may start after the retirement age."""
    age = whole("retirement_age", value, 0, OLDEST)
    together(retirement_age=age, sex=sex)
    checked = age
    for code, word in enumerate(SEXES):
        ages = table.ages(word)
        if ages and np.isnan(table.rate("q_active", word, ages[:-1], FIRST_YEAR)).all():
            checked = np.where(sex == code, np.maximum(age, ages[0]), checked)
    table_ages("retirement_age", checked, table, sex)
    return age


def _codes(name: str, value: ArrayLike | None, words: dict[str | None, int]) -> Ints:
    given = np.asarray(value, object)
    codes = np.full(given.shape, -1)
    for word, code in words.items():
        codes[given == word] = code
    if (codes < 0).any():
        choices = ", ".join(repr(word) for word in words if word)
        raise InputError(f"{name}: {given[codes < 0][0]!r:.60} is not one of {choices}")
    return codes


def _optional_years(name: str, value: ArrayLike | None) -> tuple[NDArray[np.bool_], Ints]:
    """Where a year is given, and the years. In an array NaN is a blank, as Arrow's nulls become."""
    given = np.asarray(value, object)
    known = (given != np.array(None)) & ((given == given) | (given.ndim == 0))
    return known, whole(name, np.where(known, given, FIRST_YEAR).tolist(), FIRST_YEAR, LAST_YEAR)


def checked_lives(
    table: Table,
    sex: ArrayLike,
    birth_year: ArrayLike,
    retirement_age: ArrayLike,
    spouse_birth_year: ArrayLike | None,
    spouse_sex: ArrayLike | None,
) -> Lives:
    """The lives, or an error that names the argument at fault."""
    sexes: dict[str | None, int] = {word: code for code, word in enumerate(SEXES)}
    own = _codes("sex", sex, sexes)
    for code in np.unique(own):
        if not table.ages(SEXES[code]):
            raise InputError(f"sex: the table {table.name} has no rows for {SEXES[code]}")
    named, spouse_born = _optional_years("spouse_birth_year", spouse_birth_year)
    own, born, retirement, years, other = together(
        sex=own,
        birth_year=whole("birth_year", birth_year, FIRST_YEAR, LAST_YEAR),
        retirement_age=_retirement_ages(retirement_age, table, own),
        spouse_birth_year=spouse_born,
        spouse_sex=_codes("spouse_sex", spouse_sex, {**sexes, "none": UNMARRIED, None: COLLECTIVE}),
    )
    gap = np.where(named, born - years, 0)
    complaint = f"is over {MAX_AGE_GAP} years from the member's birth year"
    require("spouse_birth_year", spouse_born, np.abs(gap) <= MAX_AGE_GAP, complaint)
    if (~named & (other == own)).any():
        raise InputError("spouse_sex: a spouse of the member's own sex needs a spouse_birth_year")
    if (named & (other == UNMARRIED)).any():
        raise InputError("spouse_sex: is 'none', but there is a spouse_birth_year")
    unnamed = np.where(other == UNMARRIED, UNMARRIED, COLLECTIVE)
    spouse = np.where(named, np.where(other == COLLECTIVE, 1 - own, other), unnamed)
    return Lives(own, born, retirement, spouse, gap)
