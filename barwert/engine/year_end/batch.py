"""One batch from census rows to figures. Threads and cluster workers all run this."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.duplicates import with_status
from barwert.engine.census.findings import Notice, as_faults, as_notices, merged_faults
from barwert.engine.census.schema import COLUMNS, TYPES, Batch, carried_columns, under_scenario
from barwert.engine.closing.books import Books
from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.persons import PersonTotals, person_totals
from barwert.engine.closing.segments import Rows, Segment, Segments
from barwert.engine.common.buffers import by_top_byte, from_numpy, to_numpy
from barwert.engine.common.codes import CONVENTIONS, SEXES, STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.promises import checks
from barwert.engine.promises.vectors import NO_VECTORS
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import Basis, build_basis
from barwert.engine.valuation.failures import failures_of
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import FLOW_SHAPE, subset, value_portfolio
from barwert.engine.valuation.totals import Sums
from barwert.kernels.layout import ACTIVE, CAPITAL, OBLIGATION, Floats, Mask
from barwert.kernels.model.inputs import MODIFIED_TEILWERT, Portfolio, Vectors

#: A carried column with more values than this (a name, say) is not totalled by.
MAX_GROUPS = 10_000
#: Census columns that the results repeat, for the list of persons and for next year's run.
KEPT = (
    *("birth_date", "salary", "pension", "entry_date", "promise_date", "exit_date"),
    "spouse_birth_date",
)


class Group(NamedTuple):
    """The rows that are summed together."""

    segment: Segment
    plan: str
    status: str


class Payments(NamedTuple):
    """A segment's cash flows by measure, in ``FLOW_SHAPE``."""

    flows: dict[str, Floats]
    #: Their first year, with all capital that it pays to active members, earned or not.
    first_year: dict[str, Floats]

    def plus(self, other: "Payments | None") -> "Payments":
        """The sum of both."""
        pairs = zip(self, other, strict=True) if other else ()
        sums = [{measure: own[measure] + more[measure] for measure in own} for own, more in pairs]
        return Payments(*sums) if sums else self


def groups_of(
    run: Run, plan: NDArray[Any], status: NDArray[Any], segments: Segments
) -> tuple[list[Group], NDArray[np.int32]]:
    """The groups, and each row's place among them."""
    codes = segments.codes * len(run.plans)
    codes += plan
    codes *= len(STATUSES)
    codes += status
    return _groups(tuple(segments.labels), tuple(run.plans)), codes


@lru_cache(maxsize=4)
def _groups(segments: tuple[Segment, ...], plans: tuple[str, ...]) -> list[Group]:
    return [Group(*label) for label in product(segments, plans, STATUSES)]


@dataclass(frozen=True)
class Valued:
    """The figures of a batch's sound rows under one run."""

    names: tuple[str, ...]  # ``<measure>_<figure>``
    figures: Floats  # name, row; without rows for a scenario of which only totals are asked
    sums: Sums  # by Group
    payments: dict[Segment, Payments]  # empty without cash flows
    working: dict[str, NDArray[Any]]  # the books' columns that are not totalled

    def totals_only(self) -> "Valued":
        """The same without each member's figures."""
        return replace(self, figures=np.empty((len(self.names), 0)))


@dataclass(frozen=True)
class BatchResult:
    """What became of a batch. Every row read is either in ``members`` or in ``faults``."""

    read: int
    keys: NDArray[np.uint64]  # id, plan and status of each row with an id, by top byte
    faults: pa.Table
    notices: list[Notice]
    census: pa.RecordBatch  # the sound rows as they were read
    members: pa.RecordBatch
    valued: Valued
    groups: dict[str, Sums | None]  # by carried column; None if it has too many values
    scenarios: dict[str, Valued] = field(default_factory=dict)
    #: What the books need until all rows of each person are known.
    by_person: Rows | None = None
    #: The totals of that, were each row a person of its own.
    person_totals: PersonTotals | None = None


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
        self.bases: list[Basis] = [build_basis(run, name) for name in run.measures]
        self.books = Books(run, last_year)
        self.scenarios = {
            name: Valuer(other, vectors=vectors, books=False)
            for name, other in (scenarios or {}).items()
        }
        for name, other in self.books.scenarios.items() if books else ():
            self.scenarios[name] = Valuer(other, vectors=vectors, books=False)
        self._by_member, self._with_books = frozenset(by_member), books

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
                found += [under_scenario(name, faults) for faults in as_faults(batch, findings)]
        faults = merged_faults(found)
        if not len(faults):
            return whole, whole, faults
        sound = ~np.isin(batch.rows, faults["row"].to_numpy())
        return whole, CensusColumns(self.run, batch.only(sound)), faults

    def _same_members(self, other: "Valuer") -> bool:
        """Whether another run has the same faults and the same records for the kernels."""
        a, b = self.run, other.run
        same = a.date == b.date and a.table is b.table and [*a.plans.items()] == [*b.plans.items()]
        same = same and all(getattr(a, key) == getattr(b, key) for key in CONVENTIONS)
        same = same and {x.retirement_age for x in other.bases} <= {
            x.retirement_age for x in self.bases
        }
        return same and b.tax in (a.tax, None) and (b.funding is None or a.funding is not None)

    def __call__(self, batch: Batch, duplicates: pa.Table | None = None) -> BatchResult:
        """Check and value a batch. ``duplicates`` lists rows, of any batch, to reject."""
        known = []
        if duplicates is not None:
            known.append(duplicates.filter(np.isin(duplicates["row"].to_numpy(), batch.rows)))
        while True:  # at most twice: rows that need a blank cell show only once they are valued
            whole, census, faults = self.screen(batch, known)
            members = Members(census, self.vectors)
            blanks: list[pa.Table] = []
            elsewhere: list[pa.Table] = []
            segments, scenarios, beside = Segments.of_census(census), {}, {}
            for name, other in self.scenarios.items():
                own = members
                if not self._same_members(other):
                    own = Members(CensusColumns(other.run, census.batch), self.vectors)
                lacking: list[pa.Table] = []
                valued = other.value(own, segments, lacking)
                if name in self.books.scenarios:
                    beside[name] = valued.figures[OBLIGATION]
                scenarios[name] = valued if name in self._by_member else valued.totals_only()
                elsewhere += [under_scenario(name, faults) for faults in lacking]
            booked = self._with_books and not elsewhere
            valued = self.value(members, segments, blanks, beside if booked else None)
            if not blanks and not elsewhere:
                break
            known += blanks + elsewhere
        cells, named = census.batch.columns, dict(zip(valued.names, valued.figures, strict=True))
        rows = self.books.by_person(census, segments, named, valued.working) if booked else None
        return BatchResult(
            read=whole.size,
            keys=by_top_byte(with_status(whole, census)),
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
            by_person=rows,
            person_totals=person_totals(self.run, rows, False)[0] if rows else None,
        )

    def value(
        self,
        members: Members,
        segments: Segments,
        blanks: list[pa.Table],
        beside: Mapping[str, Floats] | None = None,
    ) -> Valued:
        """Value sound rows. Those whose figures are no numbers are added to ``blanks``.

        The books' columns are added if ``beside`` has the obligations of their scenarios.
        """
        census = members.census
        names = [f"{basis.name}_{figure}" for basis in self.bases for figure in basis.figures]
        figures, payments = np.empty((len(names), census.size)), {}
        working: dict[str, NDArray[Any]] = {}
        if self.cashflows:
            for segment, within in _by_segment(segments):
                flows = self._figures(members, within, figures, True)
                payments[segment] = self._payments(members, within, flows)
        else:
            self._figures(members, None, figures, False)
        if beside is not None:
            named = {**dict(zip(names, figures, strict=True)), **beside}
            more, working = self.books.columns(members, named)
            if more:
                names, figures = [*names, *more], np.vstack([figures, *more.values()])
        sums = Sums.of(*groups_of(self.run, census.plan, census.status, segments), figures)
        if not np.isfinite(sums.parts).all():
            rows = np.flatnonzero(~np.isfinite(figures).all(axis=0))
            if not rows.size:
                raise InputError("the totals overflow; check the rates and trends")
            blanks += failures_of(members, self.bases, rows)
        elif not all(np.isfinite(f).all() for own in payments.values() for f in own.flows.values()):
            raise InputError("the cash flows overflow; check the rates and trends")
        return Valued(tuple(names), figures, sums, payments, working)

    def _figures(
        self, members: Members, rows: Mask | None, figures: Floats, cashflows: bool
    ) -> dict[str, Floats]:
        """Fill in the figures of these rows, or of all, and give their cash flows by measure."""
        flows, first = {}, 0
        for basis, portfolio in self._portfolios(members, rows):
            if cashflows:
                flows[basis.name] = np.zeros(FLOW_SHAPE)
            own = figures[first : first + len(basis.figures)]
            value_portfolio(portfolio, basis, own, flows.get(basis.name))
            first += len(basis.figures)
        return flows

    def _portfolios(self, members: Members, rows: Mask | None) -> Iterator[tuple[Basis, Portfolio]]:
        whole = some = None
        for basis in self.bases:
            if some is None or members.under(basis) is not whole:
                whole = members.under(basis)
                some = whole if rows is None else subset(whole, rows)
            yield basis, some

    def _payments(self, members: Members, rows: Mask | None, flows: dict[str, Floats]) -> Payments:
        """Unit-credit cash flows hold only what is earned today, but the coming year pays all."""
        first_year, census = (
            {name: own[..., :1].copy() for name, own in flows.items()},
            members.census,
        )
        if not census.any_plan(lambda plan: plan.form != "pension"):
            return Payments(flows, first_year)
        at_once = census.active & census.of_plan(lambda plan: plan.form != "pension")
        for basis, some in self._portfolios(members, at_once if rows is None else at_once & rows):
            if basis.method in ("puc", "tuc"):
                whole, capital = basis.with_measure(method=MODIFIED_TEILWERT), np.zeros(FLOW_SHAPE)
                value_portfolio(some, whole, None, capital)
                first_year[basis.name][ACTIVE, CAPITAL:] = capital[ACTIVE, CAPITAL:, :, :1]
        return Payments(flows, first_year)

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
        columns |= self.books.listed(census, valued.working)
        for name, texts in carried_columns(cells).items():
            if (name in columns and name not in COLUMNS) or name in valued.names:
                raise InputError(f"reading.carry: the results have their own column {name!r}")
            columns.setdefault(name, texts)
        columns.update(zip(valued.names, map(from_numpy, valued.figures), strict=True))
        return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))


def _by_segment(segments: Segments) -> Iterator[tuple[Segment, Mask | None]]:
    labels, codes = segments.labels, segments.codes
    if codes.size and (codes == codes[0]).all():
        yield labels[codes[0]], None
        return
    for code in np.flatnonzero(np.bincount(codes)).tolist():
        yield labels[code], codes == code


def _grouped(column: pa.Array, valued: Valued) -> Sums | None:
    coded = column.dictionary_encode()
    if len(coded.dictionary) > MAX_GROUPS:
        return None
    labels: list[Hashable] = [*coded.dictionary.to_pylist(), None]
    return Sums.of(
        labels, to_numpy(coded.indices, np.int32, len(labels) - 1).copy(), valued.figures
    )
