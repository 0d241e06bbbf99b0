"""Today's members and each later year's entrants, added up year by year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.common.buffers import text_hashes
from barwert.engine.common.errors import InputError
from barwert.engine.common.threads import in_order
from barwert.engine.scheme.discount import Discount, discounts
from barwert.engine.scheme.entrants import entrant_group, has_profile, refuse_plan
from barwert.engine.scheme.outlook import Outlook, Priced
from barwert.engine.scheme.paths import HEADS, Entrants, Group, Path, Values, follow, movement
from barwert.engine.settings.measures import Assumptions
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.rate_warnings import rate_warnings
from barwert.engine.settings.run import Run
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.basis import assumptions_of
from barwert.kernels.layout import ACTIVE, Floats

_ACTUAL = ("salary_trend", "pension_trend", "ceiling_trend", "adjustment_years", "turnover")


@dataclass(frozen=True)
class ProjectedScheme:
    """A scheme from year 0, the coming one, on. Stocks are those at the start of each year."""

    #: A row for each year: head counts, payroll, benefits and assets.
    years: pa.Table
    #: A row for each measure and year: the obligation and what moves it.
    measures: pa.Table
    #: The measure whose assumptions come true, where ``[projection]`` gives no others.
    like: str
    #: What actually happens.
    actual: Assumptions
    members: int
    #: ``row``, ``id``, ``column`` and ``reason`` of the rows left out.
    rejected: pa.Table
    run: Run
    notice: str | None
    warnings: tuple[str, ...]


class Projector:
    """Checks a run's ``[projection]`` before any census is read, and then projects one."""

    def __init__(self, run: Run):
        self.run = run
        self.settings = settings = run.projection or Projection()
        known = [name for name in ("ifrs", "hgb", "funding", "tax") if name in run.measures]
        self.like: str = settings.like or known[0]
        if self.like not in known:
            raise InputError(f"projection.like: the run has no [{self.like}]")
        section = assumptions_of(run, self.like)
        actual = {key: getattr(section, key) for key in Assumptions.model_fields}
        actual |= {key: own for key in _ACTUAL if (own := getattr(settings, key)) is not None}
        self.actual = Assumptions(**{**actual, "turnover": actual["turnover"] or None})
        # One year more than is shown, to close the last year's balance.
        self.length = settings.years + 2
        self.discounts = discounts(run, settings, self.length)
        self.entrant: Entrants | None = None
        self.warnings: list[str] = []
        if settings.entrants != 0:
            own = has_profile(settings) or run.steady_state is None
            intake = settings if own else run.steady_state or settings
            place = "projection" if own else "steady_state"
            self.entrant, self.warnings = entrant_group(run, intake, place)
        elif has_profile(settings) and "entrants" not in settings.model_fields_set:
            raise InputError(
                'projection.entrants: is missing beside their profile; give a number or "replace"'
            )

    def __call__(
        self, census: CensusColumns, rejected: pa.Table, notes: Sequence[str], threads: int
    ) -> ProjectedScheme:
        """Project a census that has no faults."""
        run, settings, shown = self.run, self.settings, self.length - 1
        for code in np.flatnonzero(np.bincount(census.plan[~census.in_payment])):
            refuse_plan(*list(run.plans.items())[code])
        priced = [node for discount in self.discounts.values() for node in discount.nodes]
        outlook = Outlook.of(run, self.actual, settings.table_year, priced)
        persons = _first_promises(census)
        total = _by_year(follow(Group.of(census, np.ones(census.size), persons), outlook, threads))
        total.heads[:, 0] = np.bincount(census.status, persons, len(HEADS))
        entrants = self._add_entrants(total, outlook, threads)

        warnings = [*rate_warnings(run), *self.warnings, *notes]
        if unpaid := int((census.active & np.isnan(census.number("salary"))).sum()):
            warnings.append(f"payroll leaves out {unpaid:,} active members without a salary")
        for name in run.measures:
            if assumptions_of(run, name).retirement_age != self.actual.retirement_age:
                warnings.append(
                    f"{name} assumes another retirement age than {self.like}, and is carried "
                    "forward as if its own came true; so its benefits differ"
                )
        moves = {name: _moves(each, total.values) for name, each in self.discounts.items()}
        years = {
            "year": np.arange(shown),
            "calendar_year": census.calendar.start.year + np.arange(shown),
            "entrants": entrants[:shown],
            **dict(zip(HEADS, total.heads[:, :shown], strict=True)),
            "payroll": total.payroll[:shown],
            "benefits": total.benefits[:shown],
        }
        assets = None
        if settings.asset_return is not None:
            years |= self._fund(years["payroll"], years["benefits"], moves[self.like])
            assets = years["assets"]
            if (assets < 0).any():
                year = years["calendar_year"][(assets < 0).argmax() - 1]
                warnings.append(f"the assets run out in {year}; from then on they show a debt")
        return ProjectedScheme(
            years=pa.table(years),
            measures=pa.concat_tables(_table(name, each, assets) for name, each in moves.items()),
            like=self.like,
            actual=self.actual,
            members=census.size,
            rejected=rejected,
            run=run,
            notice=DEMO_NOTICE if run.table.demo else None,
            warnings=tuple(warnings),
        )

    def _add_entrants(self, total: Path, outlook: Outlook, threads: int) -> Floats:
        """Add each year's cohort, from year 1 on, and return their sizes."""
        wanted, sizes, entrant = self.settings.entrants, np.zeros(self.length), self.entrant
        if entrant is None:
            return sizes
        if wanted != "replace":
            sizes[1:] = _yearly(wanted, self.length - 1)

        def cohort(year: int) -> Path:
            group = entrant((1 + self.actual.salary_trend) ** year)
            return _by_year(follow(group, outlook.after(year)))

        years = [year for year in range(1, self.length) if wanted == "replace" or sizes[year]]
        for year, path in zip(years, in_order(cohort, years, threads), strict=True):
            if wanted == "replace":
                lacking = max(total.heads[ACTIVE, 0] - total.heads[ACTIVE, year], 0.0)
                sizes[year] = lacking / (path.heads[ACTIVE, 0] or np.inf)
            for whole, part in zip(_series(total), _series(path), strict=True):
                whole[..., year:] += sizes[year] * part[..., :-year]
        return sizes

    def _fund(
        self, payroll: Floats, benefits: Floats, moves: dict[str, Floats]
    ) -> dict[str, Floats]:
        """``A′ = (A + C)(1 + r) − R(1 + r/2)``: contributions at the start, benefits mid-year."""
        settings, rate = self.settings, self.settings.asset_return or 0.0
        given = settings.contributions
        paid_in = moves["service_cost"] if given == "service_cost" else _yearly(given, payroll.size)
        paid_in = paid_in + settings.contribution_rate * payroll
        assets = np.empty(payroll.size)
        assets[0] = (self.actual.assets or 0.0) if settings.assets is None else settings.assets
        for k in range(payroll.size - 1):
            assets[k + 1] = (assets[k] + paid_in[k]) * (1 + rate) - benefits[k] * (1 + rate / 2)
        earned = rate * (assets + paid_in - benefits / 2)
        return {"assets": assets, "contributions": paid_in, "asset_return": earned}


def _first_promises(census: CensusColumns) -> Floats:
    """1 for the row that a person is counted by, which is a pension's if they have one."""
    if len(census.run.plans) == 1:
        return np.ones(census.size)
    order = np.argsort(census.in_award_plan, kind="stable")
    keys = text_hashes(census.batch.columns["id"], census.status)[order]
    first = np.zeros(census.size)
    first[order[np.unique(keys, return_index=True)[1]]] = 1.0
    return first


def _yearly(given: float | tuple[float, ...], years: int) -> Floats:
    listed: Floats = np.atleast_1d(np.array(given, np.float64))
    return listed[np.minimum(np.arange(years), listed.size - 1)]


def _by_year(path: Path) -> Path:
    return path._replace(heads=path.heads.sum(axis=2))


def _series(path: Path) -> list[Floats]:
    return [path.heads, path.payroll, path.benefits, *path.values.values()]


def _moves(discount: Discount, values: dict[Priced, Floats]) -> dict[str, Floats]:
    now, then = Values(*discount.at(values, 0)), Values(*discount.at(values, 1))
    moved = movement(now, then, discount.rates)
    columns = {
        "discount_rate": discount.rates,
        "obligation": moved.obligation,
        "service_cost": moved.service_cost,
        "interest": moved.interest,
        "benefits": now.paid,
        "entrants": moved.entrants,
        "salary_effect": moved.salary_effect,
        "pension_effect": moved.pension_effect,
        "other_effect": moved.other_effect,
    }
    closing = moved.obligation[1:]
    return {
        **{name: column[:-1] for name, column in columns.items()},
        "discount_effect": closing - (then.waiting + then.in_payment)[:-1],
        "closing": closing,
    }


def _table(name: str, moves: dict[str, Floats], assets: Floats | None) -> pa.Table:
    obligation = moves["obligation"]
    columns = {"measure": [name] * obligation.size, "year": np.arange(obligation.size), **moves}
    if assets is not None:
        owed = obligation >= 0.005
        columns["funding_ratio"] = pa.array(assets / np.where(owed, obligation, 1.0), mask=~owed)
    return pa.table(columns)
