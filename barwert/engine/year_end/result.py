"""The result of a valuation."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.findings import Notice
from barwert.engine.closing.balance import Balance, balance_of
from barwert.engine.closing.movements import Membership, Reconciliation
from barwert.engine.closing.outlook import (
    Expense,
    Maturity,
    equivalent_rate,
    expense_of,
    maturity_of,
)
from barwert.engine.common.buffers import from_numpy
from barwert.engine.common.persons import STATUSES
from barwert.engine.settings.run import Run
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.tables.warnings import doubts
from barwert.engine.valuation.totals import Sums
from barwert.engine.year_end.batch import MAX_GROUPS
from barwert.engine.year_end.stream import Tally
from barwert.kernels.layout import ACTIVE, CAPITAL, PAID, TIMED, VALUED, Floats

if TYPE_CHECKING:
    from barwert.engine.closing.sensitivities import Variation

#: In the order of the kernels' kinds of benefit.
KINDS = (
    "retirement_pension",
    "disability_pension",
    "survivor_pension",
    "retirement_capital",
    "disability_capital",
    "death_capital",
)


class Figures(NamedTuple):
    """One measure's totals."""

    pv_benefits: float
    obligation: float
    service_cost: float


class Sensitivity(NamedTuple):
    """The census revalued with one thing changed, under the measures that it bears on."""

    #: The key of ``[sensitivities]``, or "scenario".
    assumption: str
    shift: float | None
    description: str
    totals: Mapping[str, Figures]
    #: The obligation less that of the run itself.
    change: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """A census valued under a run. Amounts are unrounded."""

    run: Run = field(repr=False)
    #: By measure.
    totals: Mapping[str, Figures]
    #: Members valued, by status.
    head_counts: Mapping[str, int]
    #: Members valued plus rows rejected.
    rows_read: int
    #: One row per member, in the census order; None where they were written to a folder.
    members: pa.Table | None = field(repr=False)
    #: ``members`` (the head count) and every figure, by "status", "plan" and each carried column.
    totals_by: Mapping[str, pa.Table] = field(repr=False)
    #: Expected payments by measure, year, status and kind; None unless asked for.
    cashflows: pa.Table | None = field(repr=False)
    #: ``row``, ``id``, ``column`` and ``reason`` of each fault in the rows that were skipped.
    rejected: pa.Table = field(repr=False)
    warnings: tuple[Notice, ...] = field(repr=False)
    #: Says "not for filing" where the figures rest on the demo table.
    notice: str | None
    #: The total of every figure that the members have, by ``<measure>_<figure>``.
    column_totals: Mapping[str, float] = field(repr=False)
    #: What goes into the balance sheet and the notes.
    books: Balance = field(repr=False)
    #: By measure; both are empty without cash flows.
    maturity: Mapping[str, Maturity] = field(repr=False)
    expense: Mapping[str, Expense] = field(repr=False)
    #: By name; empty unless asked for.
    sensitivities: Mapping[str, Sensitivity] = field(default_factory=dict, repr=False)
    #: By measure; empty without last year's results.
    reconciliation: Mapping[str, Reconciliation] = field(default_factory=dict, repr=False)
    membership: Membership | None = field(default=None, repr=False)


def figures_by_measure(run: Run, names: Sequence[str], sums: Sums) -> dict[str, Figures]:
    """The grand totals of each of the run's measures."""
    totals = dict(zip(names, sums.total(), strict=True))
    return {
        measure: Figures(*(totals[f"{measure}_{figure}"] for figure in Figures._fields))
        for measure in run.measures
    }


def sensitivity_of(
    valuation: Valuation, variation: "Variation", names: Sequence[str], sums: Sums
) -> Sensitivity:
    """A variation's totals beside the valuation's own."""
    totals = figures_by_measure(variation.run, names, sums)
    change = {m: own.obligation - valuation.totals[m].obligation for m, own in totals.items()}
    return Sensitivity(variation.assumption, variation.shift, variation.description, totals, change)


def _table(
    key: str, groups: Mapping[Hashable, Sequence[int]], names: Sequence[str], sums: Sums
) -> pa.Table:
    totals = np.array([sums.total(rows) for rows in groups.values()]).reshape(
        len(groups), len(names)
    )
    counts = np.array([sums.counts[rows].sum() for rows in groups.values()], np.int64)
    arrays = [pa.array(list(groups), pa.string()), *map(from_numpy, (counts, *totals.T))]
    return pa.Table.from_arrays(arrays, [key, "members", *names])


def _totals_by(run: Run, tally: Tally, sums: Sums) -> dict[str, pa.Table]:
    tables = {}
    for key, position, order in (("status", 1, STATUSES), ("plan", 0, run.plans)):
        found: dict[Hashable, list[int]] = {label: [] for label in order}
        for index, label in enumerate(sums.labels):
            found[label[position]].append(index)  # type: ignore[index]
        tables[key] = _table(key, {k: v for k, v in found.items() if v}, tally.names, sums)
    for key, carried in tally.groups.items():
        if carried is not None:
            ordered = sorted(enumerate(carried.labels), key=lambda x: (x[1] is None, str(x[1])))
            tables[key] = _table(key, {label: [i] for i, label in ordered}, tally.names, carried)
    return tables


def cashflow_table(flows: Mapping[str, Floats]) -> pa.Table:
    """One row for each measure, year, status and kind with payments.

    ``time`` is when they fall on average, in years from now.
    """
    stacked = np.moveaxis(
        np.stack(list(flows.values())), -1, 1
    )  # measure, year, status, kind, lens
    measure, year, status, kind = cells = np.nonzero(stacked[..., PAID])
    paid, valued, timed = (stacked[..., lens][cells] for lens in (PAID, VALUED, TIMED))
    lag = np.divide(timed, valued, out=np.zeros_like(timed), where=valued != 0)

    def words(codes: np.ndarray, names: Sequence[str]) -> pa.Array:
        return pa.array([names[code] for code in codes.tolist()], pa.string())

    columns = {
        "measure": words(measure, list(flows)),
        "year": from_numpy(year.astype(np.int32)),
        "status": words(status, STATUSES),
        "kind": words(kind, KINDS),
        "payments": from_numpy(paid),
        "present_value": from_numpy(valued),
        "time": from_numpy(year + lag),
    }
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def _expense(run: Run, tally: Tally, measure: str, totals: Figures) -> Expense:
    first_year = tally.flows[measure][..., :1].copy()
    if measure in tally.capital:
        first_year[ACTIVE, CAPITAL:] = tally.capital[measure]
    return expense_of(run, measure, totals.obligation, totals.service_cost, first_year)


def build_valuation(
    run: Run, tally: Tally, members: pa.Table | None, notes: Sequence[str] = ()
) -> Valuation:
    """The result of a pass over a census with at least one batch. ``notes`` are the reader's."""
    assert tally.sums is not None
    totals_by = _totals_by(run, tally, tally.sums)
    by_status = totals_by["status"]
    counts = zip(by_status["status"].to_pylist(), by_status["members"].to_pylist(), strict=True)
    general = [Notice("", note) for note in (*doubts(run.table), *notes)]
    crowded = [
        Notice(key, f"has more than {MAX_GROUPS:,} values; it is carried but not totalled by")
        for key, sums in tally.groups.items()
        if sums is None
    ]
    totals = figures_by_measure(run, tally.names, tally.sums)
    column_totals = dict(zip(tally.names, tally.sums.total(), strict=True))
    on_curve = run.ifrs and run.ifrs.curve and tally.flows
    rate = equivalent_rate(run, tally.flows["ifrs"]) if on_curve else None
    return Valuation(
        run=run,
        totals=totals,
        column_totals=column_totals,
        books=balance_of(run, column_totals, rate),
        maturity={measure: maturity_of(flows) for measure, flows in tally.flows.items()},
        expense={name: _expense(run, tally, name, totals[name]) for name in tally.flows},
        head_counts=dict(counts),
        rows_read=tally.read,
        members=members,
        totals_by=totals_by,
        cashflows=cashflow_table(tally.flows) if tally.flows else None,
        rejected=tally.faults,
        warnings=(*general, *crowded, *tally.notices),
        notice=DEMO_NOTICE if run.table.demo else None,
    )
