"""The assumptions of a projection: what actually happens, and what each measure takes to happen."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.settings.measures import Assumptions, Hgb, Ifrs
from barwert.engine.settings.run import Run
from barwert.engine.tables.table import Table
from barwert.engine.valuation.basis import Basis, build_basis, section_of, yearly_interest
from barwert.engine.valuation.conversion import conversion_tables
from barwert.engine.valuation.rates import cohort_rates, table_of
from barwert.kernels import layout
from barwert.kernels.layout import NOW, Floats

#: A rate of early retirement that changes no figure, but has a measure price such a pension.
_HARDLY_EVER = 1e-300


class FrozenTable(Table):
    """A table whose rates are those of one calendar year in every year."""

    def __init__(self, table: Table, year: int):
        self.__dict__.update(table.__dict__)
        self._year = year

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
    conversions: dict[str, Floats]
    actual: Basis
    counting: Basis
    measures: dict[Priced, Basis]

    @classmethod
    def of(
        cls, run: Run, happens: Assumptions, table_year: int | None, priced: list[Priced]
    ) -> "Outlook":
        """Today's bases. A derived conversion table is the plan's, and is never frozen."""
        conversions = conversion_tables(run)
        if table_year is not None:
            run = run.model_copy(update={"table": FrozenTable(run.table, table_year)})
        section = Hgb.model_construct(**dict(happens), interest=0.0, method="modified_teilwert")
        actual = build_basis(run.model_copy(update={"hgb": section}), "hgb", conversions)
        measures = {key: _priced(run, key, actual, conversions, 0) for key in priced}
        return cls(run, happens, conversions, actual, _counting(actual), measures)

    def after(self, years: int) -> "Outlook":
        """The bases for those who enter so many years from now."""
        rates, date = self.actual.rates, self.run.date
        if not isinstance(self.run.table, FrozenTable):
            first = date.year + (date.month == 12 and date.day == 31)
            rates = cohort_rates.__wrapped__(table_of(self.run), first + years)
        risen = self.actual.measure[0]["ceiling_growth"][NOW + years]

        def moved(basis: Basis) -> Basis:
            plans = basis.plans
            if np.isfinite(plans["ceiling"]).any():
                plans = plans.copy()
                plans["ceiling"] *= risen
            return replace(basis, plans=plans, rates=rates)

        measures = dict(self.measures)
        if self.run.ifrs and self.run.ifrs.curve and (key := Priced("ifrs")) in measures:
            measures[key] = _priced(self.run, key, self.actual, self.conversions, years)
        return replace(
            self,
            actual=moved(self.actual),
            counting=moved(self.counting),
            measures={key: moved(basis) for key, basis in measures.items()},
        )


def interest_by_year(run: Run, measure: str) -> Floats:
    """The measure's own rate for each year from now: with a curve, its forward rates."""
    return yearly_interest(section_of(run, measure))[NOW:]


def _priced(
    run: Run, key: Priced, actual: Basis, conversions: dict[str, Floats], years: int
) -> Basis:
    name, section = key.measure, section_of(run, key.measure)
    if section is not None and key.interest is not None:
        flat = {"curve": None} if isinstance(section, Ifrs) else {}
        name = name.removesuffix("7")
        section = section.model_copy(update={"interest": key.interest, **flat})
        run = run.model_copy(update={name: section})
    elif isinstance(section, Ifrs) and section.curve and years:
        growth = np.cumsum(np.log1p(interest_by_year(run, name)[years:]))
        terms = np.arange(1, growth.size + 1)
        curve = tuple(zip(terms, np.expm1(growth / terms), strict=True))
        run = run.model_copy(update={name: section.model_copy(update={"curve": curve})})
    basis = build_basis(run, name, conversions)
    early = basis.measure["early_retirement"]
    early[(actual.measure["early_retirement"] > 0) & (early == 0)] = _HARDLY_EVER
    return basis


def _counting(actual: Basis) -> Basis:
    """Every benefit that a plan has becomes a level 1, so that amounts are head counts."""
    plans = actual.plans.copy()
    covered = (plans["disability"] > 0) | (plans["disability_after"] > 0)
    plans["disability"] = plans["disability_after"] = covered
    plans["base"], plans["linear"] = layout.PENSION_BASE, True
    plans["scale"], plans["instalment_growth"] = 1.0, 1.0
    for field in ("bounded", "formula", "overridable", "increase", "early_reduction", "waiting"):
        plans[field] = 0
    return replace(actual, plans=plans)
