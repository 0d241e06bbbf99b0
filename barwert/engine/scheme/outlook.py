"""The assumptions of a projection: what actually happens, and what each measure takes to happen."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.closing.outlook import coming_rate
from barwert.engine.settings.measures import Assumptions, Hgb, Ifrs
from barwert.engine.settings.run import Run
from barwert.engine.tables.table import Table
from barwert.engine.valuation.basis import (
    Basis,
    build_basis,
    first_year,
    section_of,
    yearly_interest,
)
from barwert.engine.valuation.rates import cohort_rates, table_of
from barwert.kernels.layout import NOW, Floats

#: A rate of early retirement that changes no figure, but has a measure price such a pension.
_HARDLY_EVER = 1e-200


class FrozenTable(Table):
    """A table whose rates are those of one calendar year in every year."""

    def __init__(self, table: Table, year: int):
        self.__dict__.update(table.__dict__)
        self.unfrozen, self._year = table, year

    def rate(self, column: str, sex: str, age: ArrayLike, year: ArrayLike) -> Floats:
        """The rate of the frozen year, in the shape that ages and years broadcast to."""
        return super().rate(column, sex, age, np.full(np.shape(year), self._year))


class Priced(NamedTuple):
    """A measure, at its own rate of interest or at another."""

    measure: str
    interest: float | None = None


@dataclass(frozen=True)
class Outlook:
    """The bases on which members who are there in some year are carried forward."""

    run: Run  # with the table as the projection reads it
    happens: Assumptions
    actual: Basis
    measures: dict[Priced, Basis]

    @classmethod
    def of(
        cls, run: Run, happens: Assumptions, table_year: int | None, priced: list[Priced]
    ) -> "Outlook":
        """Today's bases. A derived conversion table is the plan's, and is never frozen."""
        if table_year is not None:
            run = run.model_copy(update={"table": FrozenTable(run.table, table_year)})
        section = Hgb.model_construct(**dict(happens), interest=0.0, method="modified_teilwert")
        actual = build_basis(run.model_copy(update={"hgb": section}), "hgb")
        measures = {key: _priced(run, key, 0) for key in priced}
        bases = [actual, *measures.values()]
        early = np.max([basis.measure["early_retirement"] for basis in bases], axis=0) > 0
        for rates in (basis.measure["early_retirement"] for basis in bases):
            rates[early & (rates == 0)] = _HARDLY_EVER
        return cls(run, happens, actual, measures)

    def after(self, years: int) -> "Outlook":
        """The bases for those who enter so many years from now."""
        rates, year = self.actual.rates, first_year(self.run) + years
        if not isinstance(self.run.table, FrozenTable):
            rates = cohort_rates.__wrapped__(table_of(self.run), year)
        risen = self.actual.measure[0]["ceiling_growth"][NOW + years]

        def moved(basis: Basis) -> Basis:
            ceiling, since = risen * basis.measure["ceiling_growth"], basis.measure["award_since"]
            basis = basis.with_measure(year=year, ceiling_growth=ceiling, award_since=since - years)
            return replace(basis, rates=rates)

        measures = {key: moved(basis) for key, basis in self.measures.items()}
        if self.run.ifrs and self.run.ifrs.curve and (key := Priced("ifrs")) in measures:
            measures[key] = replace(measures[key], interest=_priced(self.run, key, years).interest)
        return replace(self, actual=moved(self.actual), measures=measures)


def interest_by_year(run: Run, measure: str, awards: bool = False) -> Floats:
    """The measure's own rate for each year from now: with a curve, its forward rates."""
    rates = yearly_interest(section_of(run, measure))[NOW:]
    own = coming_rate(run, measure, awards)
    return rates if own == rates[0] else np.full_like(rates, own)


def _priced(run: Run, key: Priced, years: int) -> Basis:
    name, section = key.measure, section_of(run, key.measure)
    if section is not None and key.interest is not None:
        flat = {"curve": None} if isinstance(section, Ifrs) else {}
        section = section.model_copy(
            update={"interest_7y" if name == "hgb7" else "interest": key.interest, **flat}
        )
        run = run.model_copy(update={name.removesuffix("7"): section})
    elif isinstance(section, Ifrs) and section.curve and years:
        growth = np.cumsum(np.log1p(interest_by_year(run, name)[years:]))
        terms = np.arange(1, growth.size + 1)
        curve = tuple(zip(terms, np.expm1(growth / terms), strict=True))
        run = run.model_copy(update={name: section.model_copy(update={"curve": curve})})
    return build_basis(run, name)
