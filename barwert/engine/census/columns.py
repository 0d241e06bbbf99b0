"""A batch of the census as NumPy columns, with each member's ages and plan terms."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK, Days, calendar_for
from barwert.engine.census.schema import NO_SPOUSE, Batch
from barwert.engine.common.buffers import BLANK_WORD, UNKNOWN_WORD, to_codes, to_numpy
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.common.law import STATUTORY_RETIREMENT_AGES
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.run import Run
from barwert.kernels.layout import ACTIVE, DEFERRED, DISABLED, OLDEST, ORPHAN, Floats, Mask

Index = NDArray[np.intp]
SPOUSE_SEXES = (*SEXES, NO_SPOUSE)
NO_AGE = 255
#: Comparing every row with so many plans takes less time than one lookup for each.
_FEW_PLANS = 4


def choose(condition: Mask, chosen: Any, otherwise: Any) -> NDArray[Any]:
    """``np.where`` for whole numbers, without its cost on a condition that follows no pattern."""
    result: NDArray[Any] = condition * (chosen - otherwise)
    result += otherwise
    return result


def statutory_ages(births: Days) -> NDArray[np.uint8]:
    """The age that stands for the statutory retirement age, by date of birth."""
    ages = np.full(births.size, NO_AGE, np.uint8)
    for year, age in STATUTORY_RETIREMENT_AGES:
        first = np.datetime64(f"{year:04}-01-01").astype(np.int32)
        ages = choose(births >= first, np.uint8(age), ages)
    return ages


def _at_statutory_age(plan: Plan) -> bool:
    """Awards need a retirement age only as the end of service, so theirs has a default."""
    return plan.retirement_age == "statutory" or (plan.retirement_age is None and bool(plan.awards))


@lru_cache(maxsize=32)
def _codes_of(known: tuple[str, ...]) -> dict[str, int]:
    """Each word's position, also by its lower case where that is no other word's."""
    folded = [word.casefold() for word in known]
    counts = Counter(folded)
    codes = {word: code for code, word in enumerate(folded) if counts[word] == 1}
    return codes | {word: code for code, word in enumerate(known)}


T = TypeVar("T")


class _once(Generic[T]):
    """A cached property without the lock that Python 3.11 shares between all instances."""

    def __init__(self, compute: Callable[["CensusColumns"], T]):
        self._compute = compute

    def __get__(self, census: "CensusColumns", owner: type | None = None) -> T:
        if census is None:
            return self
        value = census.__dict__[self._compute.__name__] = self._compute(census)
        return value


class CensusColumns:
    """Columns are read when first asked for; one that the census lacks is blank throughout.

    Until the rows are checked, any value may be blank or out of range.
    """

    def __init__(self, run: Run, batch: Batch):
        self.run = run
        self.batch = batch
        self.size = batch.columns.num_rows
        self.calendar = calendar_for(run.date)
        cells = zip(batch.columns.schema.names, batch.columns.columns, strict=True)
        self._filled = {name for name, column in cells if column.null_count < self.size}
        self._read: dict[str, NDArray[Any]] = {}
        self.status = self._words("status", STATUSES)
        self.sex = self._words("sex", SEXES)
        self.spouse_sex = self._words("spouse_sex", SPOUSE_SEXES)
        self.plan = self._words("plan", tuple(run.plans))
        if len(run.plans) == 1:
            self.plan[self.plan == BLANK_WORD] = 0
        self.active: Mask = self.status == ACTIVE
        self.deferred: Mask = self.status == DEFERRED
        self.in_payment: Mask = self.status > DEFERRED
        self.age = self.calendar.nearest(self.date("birth_date"))

    def assuming(self, age: int | None, taxed: bool) -> "CensusColumns":
        """The same members under a measure that assumes this retirement age, if any.

        Under tax law a controlling director has no second Wahlrecht, and so no earlier age.
        """
        if age is None:
            return self
        other = CensusColumns(self.run, self.batch)
        keeps = self.in_payment | (self.controlling & (age < self.agreed_age) & taxed)
        other.__dict__["retirement_age"] = choose(keeps, self.agreed_age, np.uint8(age))
        return other

    def has(self, column: str) -> bool:
        """Whether the census has this column, with any value in this batch."""
        return column in self._filled

    def _column(self, column: str, dtype: Any, blank: float) -> NDArray[Any]:
        if column not in self._read:
            self._read[column] = (
                to_numpy(self.batch.columns[column], dtype, blank)
                if self.has(column)
                else np.broadcast_to(dtype(blank), self.size)
            )
        return self._read[column]

    def date(self, column: str) -> Days:
        """Days since 1970, or ``BLANK``."""
        return self._column(column, np.int32, BLANK)

    def number(self, column: str, blank: float | None = None) -> Floats:
        """Values with NaN, or else ``blank``, in blank cells."""
        values = self._column(column, np.float64, np.nan)
        return values if blank is None else np.where(np.isnan(values), blank, values)

    def blank(self, column: str) -> Mask:
        """Which cells of a column of numbers hold none."""
        if (key := f"blank {column}") not in self._read:
            filled = self.has(column)
            self._read[key] = np.isnan(self.number(column)) if filled else np.ones(self.size, bool)
        return self._read[key]

    def filled(self, column: str) -> tuple[NDArray[np.intp], Floats]:
        """The rows in which a column of numbers holds one, and those numbers."""
        if (key := f"filled {column}") not in self._read:
            self._read[key] = np.flatnonzero(~self.blank(column))
        return self._read[key], self.number(column)[self._read[key]]

    def _words(self, column: str, known: tuple[str, ...]) -> NDArray[np.int16]:
        if not self.has(column):
            return np.full(self.size, BLANK_WORD, np.int16)
        codes = _codes_of(known)
        return to_codes(
            self.batch.columns[column],
            lambda word: codes.get(word, codes.get(word.casefold(), UNKNOWN_WORD)),
        )

    @_once
    def _plan_index(self) -> NDArray[np.intp]:
        return self.plan.astype(np.intp)

    def of_plan(self, term: Callable[[Plan], Any], dtype: Any = np.bool_) -> NDArray[Any]:
        """A term of each member's plan."""
        terms = np.array([term(plan) for plan in self.run.plans.values()], dtype)
        others = np.flatnonzero(terms != terms[0]).tolist()
        if len(others) > _FEW_PLANS * (terms.dtype.kind in "biu"):
            return terms.take(self._plan_index, mode="clip")
        values = np.full(self.size, terms[0])
        for code in others:
            chosen = self.plan == code
            values ^= chosen if terms.dtype == np.bool_ else chosen * (terms[code] ^ terms[0])
        return values

    def any_plan(self, term: Callable[[Plan], Any]) -> bool:
        """Whether the term holds for some plan of the run."""
        return any(term(plan) for plan in self.run.plans.values())

    @_once
    def service(self) -> NDArray[np.int16]:
        """Completed months since entry."""
        return self.calendar.months(self.date("entry_date"))

    @_once
    def promise(self) -> Days:
        """The date of the promise, else of entry."""
        if not self.has("promise_date"):
            return self.date("entry_date")
        given = self.date("promise_date")
        return choose(given == BLANK, self.date("entry_date"), given)

    @_once
    def named_spouse(self) -> Mask:
        """Whether the individual method applies."""
        dated: Mask = self.date("spouse_birth_date") != BLANK
        married: Mask = self.spouse_sex != SPOUSE_SEXES.index(NO_SPOUSE)
        return dated & married

    @_once
    def spouse_age(self) -> NDArray[np.uint8]:
        """The named spouse's actuarial age; 0 without one."""
        return self.calendar.nearest(self.date("spouse_birth_date"))

    @_once
    def in_instalments(self) -> Mask:
        """Whether the member draws capital in instalments."""
        if not self.has("instalments_left"):
            return np.zeros(self.size, np.bool_)
        return self.in_payment & (self.number("instalments_left") > 0)

    @_once
    def needs_retirement_age(self) -> Mask:
        """Whether the retirement age bears on the member's figures."""
        disabled: Mask = self.status == DISABLED
        return self.active | self.deferred | (disabled & ~self.in_instalments)

    @_once
    def plan_retirement_age(self) -> NDArray[np.uint8]:
        """The plan's retirement age for each member, else ``NO_AGE``."""
        ages = self.of_plan(
            lambda plan: plan.retirement_age if isinstance(plan.retirement_age, int) else NO_AGE,
            np.uint8,
        )
        if self.any_plan(_at_statutory_age):
            statutory = self.of_plan(_at_statutory_age)
            ages = choose(statutory, statutory_ages(self.date("birth_date")), ages)
        return ages

    @_once
    def retirement_age(self) -> NDArray[np.uint8]:
        """The agreed age, unless a measure assumes another."""
        return self.agreed_age

    @_once
    def controlling(self) -> Mask:
        """Whether the member is a controlling shareholder-director."""
        if not self.has("controlling_director"):
            return np.zeros(self.size, np.bool_)
        return self.number("controlling_director") > 0

    @_once
    def agreed_age(self) -> NDArray[np.uint8]:
        """The member's own, else the plan's, else ``NO_AGE``."""
        ages = self.plan_retirement_age
        if self.has("retirement_age"):
            ages, (rows, own) = ages.copy(), self.filled("retirement_age")
            possible = (own >= 0) & (own <= OLDEST)
            ages[rows[possible]] = own[possible]
        return ages

    @_once
    def end_age(self) -> NDArray[np.uint8]:
        """The age at which service, disability rates, an orphan's pension or instalments end."""
        ages: NDArray[np.uint8] = np.maximum(self.retirement_age, self.age)
        ages *= self.needs_retirement_age
        if (orphan := self.status == ORPHAN).any():
            ages = choose(orphan, self.of_plan(lambda plan: plan.orphan_end_age, np.uint8), ages)
        if self.has("instalments_left"):
            rows = np.flatnonzero(self.in_instalments)
            ages[rows] = np.minimum(self.age[rows] + self.number("instalments_left")[rows], NO_AGE)
        return ages

    @_once
    def in_award_plan(self) -> Mask:
        """Whether the row is for anniversary awards."""
        return self.of_plan(lambda plan: plan.form == "anniversary")

    @_once
    def on_salary(self) -> Mask:
        """Whether the member is active in a plan whose scale multiplies the salary."""
        return np.asarray(self.active & self.of_plan(lambda plan: plan.base == "salary"))

    @_once
    def on_pension(self) -> Mask:
        """Whether the member is active in a plan whose scale multiplies the census's pension."""
        return np.asarray(self.active & self.of_plan(lambda plan: plan.base == "pension"))

    @_once
    def derived_right(self) -> Mask:
        """Whether a leaver's vested amount has to come from the exit date and pay."""
        derivable: Mask = self.of_plan(lambda plan: plan.base == "salary" or bool(plan.benefits))
        return np.asarray(self.deferred & self.blank("pension") & derivable)
