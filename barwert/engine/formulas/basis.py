"""The one object that an actuary sets up: a table, assumptions, and one or many lives."""

import dataclasses
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.common.arguments import instalment_count, numbers, one_of, single, whole
from barwert.engine.common.errors import InputError
from barwert.engine.formulas.blanks import blank_reason
from barwert.engine.formulas.cohort import Cohort, Rules
from barwert.engine.formulas.commutation import Commutation
from barwert.engine.formulas.lives import Lives, checked_lives
from barwert.engine.formulas.request import SYMBOLS, Request, Symbol, checked_request
from barwert.engine.formulas.sums import present_values
from barwert.engine.formulas.transitions import Transitions
from barwert.engine.formulas.values import PresentValues
from barwert.engine.settings.measures import Hgb
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.run import Run
from barwert.engine.tables.table import Table
from barwert.engine.valuation import basis as kernel_basis
from barwert.engine.valuation.instalments import instalment_terms
from barwert.kernels.layout import Floats, Ints


@dataclass(frozen=True, eq=False)
class Basis(PresentValues):
    """The present values of Neuburger's *Formeln der Pensionsversicherungsmathematik*.

    The values of chapter 1 are methods, computed by the year-end run's kernels. The arguments from
    ``sex`` to ``spouse_sex`` may be arrays with an element for each member. A
    ``spouse_birth_year`` selects the individual method. A life aged ``x`` reads the rates of the
    calendar year ``birth_year + x``.

    >>> basis = Basis("demo", sex="m", birth_year=1970, retirement_age=67, interest=0.06)
    >>> monthly, yearly = basis.a_r([67, 80]), basis.replace(payments_per_year=1).a_r([67, 80])
    >>> (yearly - monthly).round(4), round(basis.k_t, 4)
    (array([0.468, 0.468]), 0.468)
    """

    table: Table | Literal["demo"]
    _: KW_ONLY
    sex: ArrayLike
    birth_year: ArrayLike
    retirement_age: ArrayLike
    spouse_birth_year: ArrayLike | None = None
    spouse_sex: ArrayLike | None = None
    interest: float
    payments_per_year: int = 12
    pension_trend: float = 0.0
    adjustment_years: int = 1
    instalment_correction: Literal["exact", "linear"] = "exact"
    death_after_disablement: Literal["neuburger", "richttafeln"] = "neuburger"
    total_mortality: Literal["table", "derived"] = "table"

    def __post_init__(self) -> None:
        table, people = self._run.table, (self.sex, self.birth_year, self.retirement_age)
        lives = checked_lives(table, *people, self.spouse_birth_year, self.spouse_sex)
        t, m = int(self.payments_per_year), int(self.adjustment_years)
        k_t, kappa_t = instalment_terms(self.interest, t, self.instalment_correction == "linear")
        total = one_of("total_mortality", self.total_mortality, ("table", "derived"))
        rules = Rules(
            table,
            v=1 / (1 + float(self.interest)),
            k_t=float(k_t),
            kappa_t=float(kappa_t),
            lag=(t - 1) / (2 * t),
            adjustment_years=m,
            rise=(1 + float(self.pension_trend)) ** m,
            thirds=self.death_after_disablement == "richttafeln",
            derived_total=total == "derived",
        )
        object.__setattr__(self, "_lives", lives)
        object.__setattr__(self, "_rules", rules)

    @cached_property
    def _run(self) -> Run:
        """A run with these assumptions, which checks them. Its date plays no part."""
        rates = ("interest", "pension_trend")
        assumed = {name: single(name, numbers(name, getattr(self, name))) for name in rates}
        years = single("adjustment_years", whole("adjustment_years", self.adjustment_years))
        t = instalment_count("payments_per_year", self.payments_per_year)
        settings: dict[str, Any] = {
            "date": "2000-01-01",
            "table": self.table,
            "instalment_correction": self.instalment_correction,
            "death_after_disablement": self.death_after_disablement,
            "plans": {"unit": Plan(base="pension", payments_per_year=t)},
            "hgb": Hgb(**assumed, adjustment_years=years),
        }
        return Run(**settings)

    @cached_property
    def _records(self) -> kernel_basis.Basis:
        return kernel_basis.build_basis(self._run, "hgb")

    def _compute(self, symbol: Symbol, request: Request) -> Floats:
        if symbol != SYMBOLS["a_aiz"]:
            return present_values(self._rules, self._records, symbol, request)
        # The kernels value lifelong pensions, so this one takes chapter 3's route for each life.
        lives, values = request.lives, np.empty(request.age.size)
        own = [lives.sex, lives.birth_year, lives.retirement_age]
        _, first, position = np.unique(own, axis=1, return_index=True, return_inverse=True)
        for number, index in enumerate(first):
            rows = position == number
            one = Transitions(self._rules, lives.pick(index))
            values[rows] = one._compute(symbol, request.pick(rows))
        return values

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some arguments changed."""
        return dataclasses.replace(self, **changes)

    @property
    def k_t(self) -> float:
        """What paying in instalments takes off a life annuity (1.4)."""
        return self._rules.k_t

    @property
    def kappa_t(self) -> float:
        """Its counterpart for a rise within the year (1.36)."""
        return self._rules.kappa_t

    def commutation(self) -> Commutation:
        """Chapter 2: one life's commutation columns, and the same values from them."""
        return Commutation(self._rules, self._one_life())

    def transitions(self) -> Transitions:
        """Chapter 3: one life's transition probabilities, and the same values from them."""
        return Transitions(self._rules, self._one_life())

    def to_arrow(self) -> pa.Table:
        """One life's present values by age, at phase 0.

        A value is null where it is undefined, or needs a blank cell that :meth:`blanks` names.
        """
        cohort, columns = self._by_age
        return cohort.to_arrow(columns)

    def blanks(self) -> dict[str, str]:
        """For each column of :meth:`to_arrow` that a blank table cell cuts short, that cell."""
        (cohort, columns), found = self._by_age, {}
        for name, symbol in SYMBOLS.items():
            ages = _ages(cohort, symbol)
            if (missing := ages[np.isnan(columns[name][ages])]).size:
                reason = blank_reason(self._rules, self._one_life(), symbol, int(missing[-1]))
                found[name] = reason or "the value is not finite"
        return found

    @cached_property
    def _by_age(self) -> tuple[Cohort, dict[str, Floats]]:
        life = self._one_life()
        cohort = Cohort(self._rules, life)
        columns = {name: np.full(cohort.age.size, np.nan) for name in SYMBOLS}
        for name, symbol in SYMBOLS.items():
            if not (ages := _ages(cohort, symbol)).size:
                continue
            request, _ = checked_request(self._rules, life, symbol, ages, 0, None, None)
            columns[name][ages] = self._compute(symbol, request)
        return cohort, columns

    def _one_life(self) -> Lives:
        if self._lives.sex.size != 1:
            raise InputError("a table by age is for one life; give the basis no arrays")
        return Lives(*(values.reshape(()) for values in self._lives))


def _ages(cohort: Cohort, symbol: Symbol) -> Ints:
    """The ages at which a value is defined."""
    return cohort.age[cohort.first_age : cohort.retirement_age + 1 if symbol.in_service else None]
