"""One batch from census rows to figures. Threads and cluster workers all run this."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, product

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.duplicates import row_keys
from barwert.engine.census.findings import Notice, as_faults, as_notices, merged_faults
from barwert.engine.census.schema import COLUMNS, TYPES, Batch, carried_columns, fault_table
from barwert.engine.closing.books import ON_PREVIOUS_TABLE, Books
from barwert.engine.closing.last_year import LastYear
from barwert.engine.common.buffers import by_top_byte, from_numpy, to_numpy
from barwert.engine.common.errors import InputError
from barwert.engine.common.persons import SEXES, STATUSES
from barwert.engine.promises import checks
from barwert.engine.promises.vectors import NO_VECTORS
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import METHODS, Basis, build_basis
from barwert.engine.valuation.blanks import blank_reasons
from barwert.engine.valuation.conversion import conversion_tables
from barwert.engine.valuation.members import build_portfolio
from barwert.engine.valuation.portfolio import FLOW_SHAPE, Portfolio, value_portfolio
from barwert.engine.valuation.totals import Sums
from barwert.kernels.layout import ACTIVE, CAPITAL, OBLIGATION, Floats, Vectors

#: A carried column with more values than this (a name, say) is not totalled by.
MAX_GROUPS = 10_000
#: Census columns that the results repeat, so that next year's run can compare each member.
KEPT = ("birth_date", "salary", "pension")
#: The scenario from which the books take the effect of a new table.
PREVIOUS_TABLE = "the previous table"


@dataclass(frozen=True)
class Valued:
    """The figures of a batch's sound rows under one run."""

    names: tuple[str, ...]  # ``<measure>_<figure>``
    figures: Floats  # name, row; without rows for a scenario of which only totals are asked
    sums: Sums  # by (plan, status)
    flows: dict[str, Floats]  # by measure, in FLOW_SHAPE
    #: By unit-credit measure: all capital, earned or not, for active members in the first year.
    capital: dict[str, Floats] = field(default_factory=dict)

    def totals_only(self) -> "Valued":
        """The same without each member's figures."""
        return replace(self, figures=np.empty((len(self.names), 0)))


@dataclass(frozen=True)
class BatchResult:
    """What became of a batch. Every row read is either in ``members`` or in ``faults``."""

    read: int
    keys: NDArray[np.uint64]  # a hash of id and plan for each row with an id, by top byte
    faults: pa.Table
    notices: list[Notice]
    census: pa.RecordBatch  # the sound rows as they were read
    members: pa.RecordBatch
    valued: Valued
    groups: dict[str, Sums | None]  # by carried column; None if it has too many values
    scenarios: dict[str, Valued] = field(default_factory=dict)


class Valuer:
    """Values batches under a run, and under each of ``scenarios`` beside it.

    A row that is faulty under any of the runs is valued under none, so that totals compare.
    Of a scenario only the totals are kept, unless ``by_member`` names it.
    """

    def __init__(
        self,
        run: Run,
        *,
        cashflows: bool = False,
        vectors: Vectors = NO_VECTORS,
        scenarios: Mapping[str, Run] | None = None,
        by_member: Collection[str] = (),
        last_year: LastYear | None = None,
        books: bool = True,
    ):
        self.run, self.cashflows, self.vectors = run, cashflows, vectors
        conversions = conversion_tables(run)
        self.bases: list[Basis] = [build_basis(run, name, conversions) for name in run.measures]
        self.books = Books(run, last_year)
        self.scenarios = {
            name: Valuer(other, vectors=vectors, books=False)
            for name, other in (scenarios or {}).items()
        }
        if books and (other := self.books.previous_table):
            self.scenarios[PREVIOUS_TABLE] = Valuer(other, vectors=vectors, books=False)
        self._by_member = frozenset(by_member)
        self._labels = list(product(run.plans, STATUSES))

    def screen(
        self, batch: Batch, known: list[pa.Table]
    ) -> tuple[CensusColumns, CensusColumns, pa.Table]:
        """The whole batch, its sound rows, and the faults of the others and those ``known``."""
        whole = CensusColumns(self.run, batch)
        found = [batch.faults, *known, *as_faults(batch, checks.faults(whole, self.vectors))]
        found += as_faults(batch, self.books.faults(whole))
        for name, other in self.scenarios.items():
            if not self._same_members(other):
                findings = checks.faults(CensusColumns(other.run, batch), self.vectors)
                found += [_under(name, faults) for faults in as_faults(batch, findings)]
        faults = merged_faults(found)
        if not len(faults):
            return whole, whole, faults
        sound = ~np.isin(batch.rows, faults["row"].to_numpy())
        return (
            whole,
            CensusColumns(self.run, Batch(batch.columns.filter(sound), batch.rows[sound])),
            faults,
        )

    def _same_members(self, other: "Valuer") -> bool:
        """Whether another run has the same faults and the same records for the kernels."""
        a, b = self.run, other.run
        same = a.date == b.date and a.table is b.table and [*a.plans.items()] == [*b.plans.items()]
        return same and b.tax in (a.tax, None) and (b.funding is None or a.funding is not None)

    def __call__(self, batch: Batch, duplicates: pa.Table | None = None) -> BatchResult:
        """Check and value a batch. ``duplicates`` lists rows, of any batch, to reject."""
        known = []
        if duplicates is not None:
            known.append(duplicates.filter(np.isin(duplicates["row"].to_numpy(), batch.rows)))
        while True:  # at most twice: rows that need a blank cell show only once they are valued
            whole, census, faults = self.screen(batch, known)
            portfolio = build_portfolio(census, self.vectors)
            blanks: list[pa.Table] = []
            elsewhere: list[pa.Table] = []
            scenarios, earlier = {}, None
            for name, other in self.scenarios.items():
                own, records = census, portfolio
                if not self._same_members(other):
                    own = CensusColumns(other.run, census.batch)
                    records = build_portfolio(own, self.vectors)
                lacking: list[pa.Table] = []
                valued = other.value(own, records, lacking, books=False)
                earlier = valued if name == PREVIOUS_TABLE else earlier
                scenarios[name] = valued if name in self._by_member else valued.totals_only()
                elsewhere += [_under(name, faults) for faults in lacking]
            earlier = None if elsewhere else earlier
            valued = self.value(census, portfolio, blanks, on_previous_table=earlier)
            if not blanks and not elsewhere:
                break
            known += blanks + elsewhere
        keys = row_keys(whole)
        if batch.columns["id"].null_count:
            keys = keys[np.array(batch.columns["id"].is_valid(), np.bool_)]
        cells = census.batch.columns
        return BatchResult(
            read=whole.size,
            keys=by_top_byte(keys),
            faults=faults,
            notices=as_notices(
                census.batch, chain(checks.oddities(census), self.books.oddities(census))
            ),
            census=cells,
            members=self._members(census, valued),
            valued=valued,
            groups={
                name: _grouped(texts, valued) for name, texts in carried_columns(cells).items()
            },
            scenarios=scenarios,
        )

    def value(
        self,
        census: CensusColumns,
        portfolio: Portfolio,
        blanks: list[pa.Table],
        books: bool = True,
        on_previous_table: Valued | None = None,
    ) -> Valued:
        """Value sound rows. Those whose figures are no numbers are added to ``blanks``."""
        names = [f"{basis.name}_{figure}" for basis in self.bases for figure in basis.figures]
        figures, flows, first = np.empty((len(names), census.size)), {}, 0
        for basis in self.bases:
            if self.cashflows:
                flows[basis.name] = np.zeros(FLOW_SHAPE)
            own = figures[first : first + len(basis.figures)]
            value_portfolio(portfolio, basis, own, flows.get(basis.name))
            first += len(basis.figures)
        named = dict(zip(names, figures, strict=True))
        if on_previous_table:
            named[ON_PREVIOUS_TABLE] = on_previous_table.figures[OBLIGATION]
        if books and (more := self.books.columns(census, named)):
            names, figures = [*names, *more], np.vstack([figures, *more.values()])
        groups = census.plan.astype(np.int32) * len(STATUSES) + census.status
        sums = Sums.of(self._labels, groups, figures)
        if not np.isfinite(sums.parts).all():
            rows = np.flatnonzero(~np.isfinite(figures).all(axis=0))
            if not rows.size:
                raise InputError("the totals overflow; check the rates and trends")
            reasons = blank_reasons(self.run, portfolio, self.bases, rows)
            ids = census.batch.columns["id"].take(rows)
            blanks.append(fault_table(census.batch.rows[rows], ids, "table", reasons))
        elif not all(np.isfinite(payments).all() for payments in flows.values()):
            raise InputError("the cash flows overflow; check the rates and trends")
        return Valued(tuple(names), figures, sums, flows, self._capital(census, portfolio))

    def _capital(self, census: CensusColumns, portfolio: Portfolio) -> dict[str, Floats]:
        """Unit-credit cash flows hold only what is earned today, but the coming year pays all."""
        if not self.cashflows or not census.any_plan(lambda plan: plan.form == "lump_sum"):
            return {}
        concerned = census.active & census.of_plan(lambda plan: plan.form == "lump_sum")
        some = replace(portfolio, members=portfolio.members[concerned[portfolio.members["row"]]])
        capital = {}
        for basis in (basis for basis in self.bases if basis.method in ("puc", "tuc")):
            whole = replace(basis, method="modified_teilwert", measure=basis.measure.copy())
            whole.measure["method"] = METHODS.index(whole.method)
            flows = np.zeros(FLOW_SHAPE)
            value_portfolio(some, whole, np.empty((len(whole.figures), census.size)), flows)
            capital[basis.name] = flows[ACTIVE, CAPITAL:, :, :1].copy()
        return capital

    def _members(self, census: CensusColumns, valued: Valued) -> pa.RecordBatch:
        cells = census.batch.columns
        columns = {"id": cells["id"], "age": from_numpy(census.age.astype(np.int32))}
        for name, codes, words in (
            ("status", census.status, STATUSES),
            ("plan", census.plan, tuple(self.run.plans)),
            ("sex", census.sex, SEXES),
        ):
            indices, dictionary = from_numpy(codes.astype(np.int32)), pa.array(words, pa.string())
            columns[name] = pa.DictionaryArray.from_arrays(indices, dictionary, safe=False)
        for name in KEPT:
            present = name in cells.schema.names
            columns[name] = cells[name] if present else pa.nulls(census.size, TYPES[COLUMNS[name]])
        for name, texts in carried_columns(cells).items():
            if (name in columns and name not in COLUMNS) or name in valued.names:
                raise InputError(f"reading.carry: the results have their own column {name!r}")
            columns[name] = texts
        columns.update(zip(valued.names, map(from_numpy, valued.figures), strict=True))
        return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))


def _under(scenario: str, faults: pa.Table) -> pa.Table:
    """Faults with the run that they arise in."""
    import pyarrow.compute as pc

    reasons = pc.binary_join_element_wise(faults["reason"], f"(under {scenario})", " ")
    return faults.set_column(faults.column_names.index("reason"), "reason", reasons)


def _grouped(column: pa.Array, valued: Valued) -> Sums | None:
    coded = column.dictionary_encode()
    if len(coded.dictionary) > MAX_GROUPS:
        return None
    labels: list[Hashable] = [*coded.dictionary.to_pylist(), None]
    return Sums.of(
        labels, to_numpy(coded.indices, np.int32, len(labels) - 1).copy(), valued.figures
    )
