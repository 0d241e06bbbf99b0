"""A whole census through the batch function: in order, on all cores, in flat memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Protocol

import pyarrow as pa

from barwert.engine.census.duplicates import Keys, duplicate_faults, repeated_keys
from barwert.engine.census.findings import Notice, merged_faults, merged_notices
from barwert.engine.census.schema import Part, Parts
from barwert.engine.closing.persons import PersonTotals
from barwert.engine.closing.segments import Rows, Segment
from barwert.engine.common.threads import in_order, thread_count
from barwert.engine.valuation.totals import Sums
from barwert.engine.year_end.batch import MAX_GROUPS, BatchResult, Payments, Valuer

#: Up to so many rows are held in case that a person turns out to have several.
HELD_ROWS = 1 << 20
#: Gives each part's result in the census order, with these duplicates rejected.
Executor = Callable[[Valuer, Iterable[Part], pa.Table | None], Iterator[BatchResult]]


class Sink(Protocol):
    """Takes the batches' results in the census order, on the calling thread."""

    def start(self) -> None:
        """Forget everything so far: the census is read from its first row."""

    def add(self, result: BatchResult) -> None:
        """Take the next batch."""


@dataclass
class Tally:
    """What a pass over the census adds up to."""

    read: int = 0
    names: tuple[str, ...] = ()
    sums: Sums | None = None
    groups: dict[str, Sums | None] = field(default_factory=dict)
    payments: dict[Segment, Payments] = field(default_factory=dict)
    scenarios: dict[str, tuple[tuple[str, ...], Sums]] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    fault_tables: list[pa.Table] = field(default_factory=list)
    #: Each batch's ``by_person``, unless there are too many to hold, and its ``person_totals``.
    rows: list[Rows] = field(default_factory=list)
    person_totals: list[PersonTotals] = field(default_factory=list)
    #: By status: the rows that are a further promise of a person who is counted already.
    repeats: list[int] = field(default_factory=list)

    @property
    def several(self) -> bool:
        """Whether any person has several promises."""
        return any(self.repeats)

    def add(self, result: BatchResult) -> None:
        """Count in one more batch."""
        self.read += result.read
        self.names = result.valued.names
        self.sums = self.sums + result.valued.sums if self.sums else result.valued.sums
        for name, sums in result.groups.items():
            if name in self.groups:
                earlier = self.groups[name]
                sums = earlier + sums if earlier and sums else None
            self.groups[name] = sums if sums and len(sums.labels) <= MAX_GROUPS else None
        for segment, own in result.valued.payments.items():
            self.payments[segment] = own.plus(self.payments.get(segment))
        if result.by_person and result.person_totals and result.members.num_rows:
            self.rows.append(result.by_person)
            self.person_totals.append(result.person_totals)
        for name, valued in result.scenarios.items():
            sums = self.scenarios[name][1] + valued.sums if name in self.scenarios else valued.sums
            self.scenarios[name] = valued.names, sums
        self.notices = merged_notices([*self.notices, *result.notices])
        self.fault_tables.append(result.faults)

    @property
    def faults(self) -> pa.Table:
        """All faults, in the order of rows. A row whose cells may have shifted has that one."""
        faults = merged_faults(self.fault_tables)
        if not len(faults):
            return faults
        import pyarrow.compute as pc

        of_row = pc.equal(faults["column"], "row")
        shifted = pc.is_in(faults["row"], faults["row"].filter(of_row).combine_chunks())
        return faults.filter(pc.or_(of_row, pc.invert(shifted)))


def on_threads(threads: int | None = None) -> Executor:
    """Read and value each part on a thread of this process."""
    count = thread_count(threads)
    return lambda valuer, parts, duplicates: in_order(
        lambda part: valuer(part(), duplicates), parts, count
    )


def value_census(
    valuer: Valuer,
    parts: Parts,
    sinks: Iterable[Sink] = (),
    *,
    skip_invalid: bool = False,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Tally:
    """Value every sound row. Without ``skip_invalid``, totals count only if there is no fault.

    Duplicates show only at the end. They cost a second reading to name them, and with
    ``skip_invalid`` a third to value the census without them. Persons with several promises
    show at the end too, and the rules that take those together may need further readings.
    """
    sinks, execute = list(sinks), executor or on_threads(threads)

    def one_pass(duplicates: pa.Table | None, held: float) -> tuple[Tally, Keys]:
        tally, keys = Tally(), []
        for sink in sinks:
            sink.start()
        for result in execute(valuer, parts(), duplicates):
            tally.add(result)
            if tally.read > held:
                tally.rows.clear()
            keys.append(result.keys)
            for sink in sinks:
                sink.add(result)
        suspects, tally.repeats = repeated_keys(valuer.run, keys, thread_count(threads))
        return tally, suspects

    tally, suspects = one_pass(None, HELD_ROWS)
    rejected, notices = None, list[Notice]()
    if suspects.size:
        duplicates, notices = duplicate_faults(valuer.run, parts, suspects)
        if skip_invalid and len(duplicates):
            tally = one_pass(rejected := duplicates, inf)[0]
        else:
            tally.fault_tables.append(duplicates)
    if tally.several and tally.person_totals and (skip_invalid or not len(tally.faults)):
        if not tally.rows:
            tally = one_pass(rejected, inf)[0]
        if valuer.books.take_together(tally.rows):
            tally = one_pass(rejected, inf)[0]
    tally.notices += notices
    return tally
