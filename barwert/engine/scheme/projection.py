"""A census carried forward: its years, its budget, and the same for each variant."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import as_message
from barwert.engine.census.schema import Batch
from barwert.engine.closing.balance import Position, balances, group_balance
from barwert.engine.closing.entities import check_keys, entity_notices, is_given
from barwert.engine.scheme.assets import fund
from barwert.engine.scheme.averages import average_warnings
from barwert.engine.scheme.budget import SCHEMA, Budget, balance_date
from barwert.engine.scheme.courses import Carrier, Courses
from barwert.engine.scheme.parts import Division
from barwert.engine.scheme.persons import Persons
from barwert.engine.scheme.variants import Variant, variants_of
from barwert.engine.settings.measures import Assumptions
from barwert.engine.settings.rate_warnings import rate_warnings
from barwert.engine.settings.run import Run
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.basis import assumptions_of, first_year
from barwert.kernels.layout import Floats
from barwert.messages import say

#: The run file's amounts of the year just ended, which a projection does not use.
_LAST_YEARS = ("benefits_paid", "contributions", "benefits_paid_from_assets", "assets_cost")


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
    #: A row for each entity (null for the group), kind, measure and coming balance date.
    budget: pa.Table = field(default_factory=SCHEMA.empty_table)
    #: The same results for each of ``[projection.variants]``.
    variants: Mapping[str, "ProjectedScheme"] = field(default_factory=dict)


class Projector:
    """Checks a run's ``[projection]`` before any census is read, and then projects one."""

    def __init__(self, run: Run):
        check_keys(run)
        self.run, self._base, self._variants = run, Carrier(run), variants_of(run)
        #: The variants' runs under which each member must be sound too.
        self.scenarios = {
            f"the variant {name}": variant.whole.run
            for name, variant in self._variants.items()
            if variant.whole is not variant.unchanged
        }
        #: The run that gives today's books. The rules that need last year's figures are left out.
        self.opening = run
        if run.tax:
            tax = run.tax.model_copy(update={"psv_base": False, "spread": ()})
            self.opening = run.model_copy(update={"tax": tax})

    def __call__(
        self,
        batches: Iterable[Batch],
        division: Division,
        today: Mapping[str, Position],
        rejected: pa.Table,
        notes: Sequence[str],
        threads: int,
    ) -> ProjectedScheme:
        """Project the sound rows, numbered as in ``division``. ``today`` has their books."""
        run, parts, base = self.run, division.parts, Variant(self._base, self._base, self._base)
        carriers = dict.fromkeys(chain(base, *self._variants.values()))
        series: dict[Carrier, Floats] = {}
        unpaid = 0
        for batch in batches:
            own, census = (
                division._replace(part=division.part[batch.rows]),
                CensusColumns(run, batch),
            )
            persons = Persons.of(census) if division.several else None
            for carrier in carriers:
                theirs = persons
                if persons and carrier.run.plans != run.plans:
                    theirs = Persons.of(CensusColumns(carrier.run, batch))
                carried = carrier.carried(batch, own, theirs, threads)
                series[carrier] = series.get(carrier, 0.0) + carried
            lacking = np.isnan(persons.pay) if persons else census.active & census.blank("salary")
            unpaid += int(lacking.sum())
            del batch, census  # before the next is read
        found = {carrier: carrier.courses(own, parts, threads) for carrier, own in series.items()}
        books = group_balance(today, balances(run, today))

        def projected(variant: Variant) -> ProjectedScheme:
            carrier = variant.whole
            steps = found[variant.unchanged], found[variant.new_plans], found[carrier]
            assets = getattr(getattr(books, carrier.like), "assets", None) or 0.0
            years = _years(carrier, found[carrier], assets)
            return ProjectedScheme(
                years=pa.table(years),
                measures=_measures(carrier, found[carrier], years.get("assets")),
                like=carrier.like,
                actual=carrier.actual,
                members=division.part.size,
                rejected=rejected,
                run=carrier.run,
                notice=DEMO_NOTICE if run.table.demo else None,
                warnings=tuple(_warnings(carrier, years.get("assets"))),
                budget=Budget(carrier, parts, today, steps).table(),
            )

        result = projected(base)
        variants = {name: projected(variant) for name, variant in self._variants.items()}
        warnings = [*result.warnings, *notes]
        shared_out = entity_notices(run, parts.segments.entities)
        warnings += [as_message(one) for one in shared_out if not one.column.endswith(_LAST_YEARS)]
        if unpaid:
            warnings.append(say("payroll_incomplete", count=unpaid))
        if run.tax and run.tax.spread:
            warnings.append(say("spread_not_projected"))
        for name, variant in variants.items():
            further = (warning for warning in variant.warnings if warning not in result.warnings)
            warnings += [say("in_variant", name=name, warning=warning) for warning in further]
        return replace(result, warnings=tuple(warnings), variants=variants)


def _years(carrier: Carrier, courses: Courses, assets: float) -> dict[str, Floats]:
    run, year = carrier.run, np.arange(carrier.length)
    years: dict[str, Any] = {"year": year, "calendar_year": first_year(run) + year}
    years |= {name: values.sum(axis=0) for name, values in courses.people.items()}
    if carrier.settings.asset_return is not None:
        years |= fund(carrier, courses, assets)
    dates = [balance_date(run.date, k) for k in range(carrier.length)]
    return years | {"date": np.array(dates, "datetime64[D]")}


def _measures(carrier: Carrier, courses: Courses, assets: Floats | None) -> pa.Table:
    tables, size = [], carrier.length
    for name, moves in courses.moves.items():
        sums = {column: values.sum(axis=0) for column, values in moves._asdict().items()}
        rates = carrier.discounts[False][name].rates[:size]
        columns = {
            "measure": [name] * size,
            "year": np.arange(size),
            "discount_rate": rates,
            **sums,
        }
        if assets is not None:
            owed = sums["obligation"] >= 0.005
            ratio = assets / np.where(owed, sums["obligation"], 1.0)
            columns["funding_ratio"] = pa.array(ratio, mask=~owed)
        tables.append(pa.table(columns))
    return pa.concat_tables(tables)


def _warnings(carrier: Carrier, assets: Floats | None) -> Iterator[str]:
    run, settings = carrier.run, carrier.settings
    yield from (*rate_warnings(run), *carrier.warnings, *average_warnings(run, settings))
    for name in run.measures:
        if assumptions_of(run, name).retirement_age != carrier.actual.retirement_age:
            yield say("other_retirement_age", measure=name, like=carrier.like)
    if assets is not None and (assets < 0).any():
        yield say("assets_run_out", year=first_year(run) + int((assets < 0).argmax()) - 1)
    paid_in = settings.assets or settings.contributions or settings.contribution_rate
    pooled = is_given(run, "hgb.assets") or is_given(run, "ifrs.assets")
    if paid_in and carrier.like in ("hgb", "ifrs") and not pooled:
        yield say("fund_not_booked")
