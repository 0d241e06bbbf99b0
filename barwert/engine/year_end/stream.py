"""A whole census through the batch function: in order, on all cores, in flat memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import pyarrow as pa

from barwert.engine.census.duplicates import Keys, duplicate_faults, repeated_keys
from barwert.engine.census.findings import Notice, merged_faults, merged_notices
from barwert.engine.census.schema import Part, Parts
from barwert.engine.closing.identities import contradictions, read_identities
from barwert.engine.closing.partitions import RowStore, Storage
from barwert.engine.closing.persons import PersonTotals, taken_together
from barwert.engine.closing.segments import Rows, Segment, check_entities
from barwert.engine.common.threads import in_order, keep_freed_memory, thread_count
from barwert.engine.valuation.totals import Sums
from barwert.engine.year_end.batch import MAX_GROUPS, BatchResult, Payments, Valuer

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
    #: Those of each batch or, if a person has several promises, of each partition.
    person_totals: list[PersonTotals] = field(default_factory=list)
    person_notices: list[Notice] = field(default_factory=list)
    #: By status: the rows that are a further promise of a person who is counted already.
    repeats: list[int] = field(default_factory=list)

    @property
    def several(self) -> bool:
        """Whether any person has several promises."""
        return any(self.repeats)

    @property
    def entities(self) -> dict[str, int]:
        """The number of valued rows of each entity that has any, in the order of their names."""
        assert self.sums is not None
        groups: Any = self.sums.labels
        counts = dict.fromkeys(sorted({group.segment.entity for group in groups}), 0)
        for group, count in zip(groups, self.sums.counts.tolist(), strict=True):
            counts[group.segment.entity] += count
        return counts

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
        if result.person_totals and result.members.num_rows:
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
    keep_freed_memory()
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
    storage: Storage | None = None,
) -> Tally:
    """Value every sound row. Without ``skip_invalid``, totals count only if there is no fault.

    Duplicates show only at the end. They cost a second reading to name them, and with
    ``skip_invalid`` a third to value the census without them. Persons with several promises
    show at the end too, and cost a further reading unless their rows were kept.
    """
    sinks, execute = list(sinks), executor or on_threads(threads)
    by_person = RowStore(storage)

    def one_pass(duplicates: pa.Table | None) -> tuple[Tally, Keys]:
        tally, keys = Tally(), []
        by_person.clear()
        for sink in sinks:
            sink.start()
        for result in execute(valuer, parts(), duplicates):
            tally.add(result)
            if result.by_person and len(valuer.run.plans) > 1:
                by_person.add(result.by_person.packed())
            keys.append(result.keys)
            for sink in sinks:
                sink.add(result)
            del result  # before the next is awaited
        suspects, tally.repeats = repeated_keys(valuer.run, keys, thread_count(threads))
        return tally, suspects

    def persons() -> Iterator[Rows]:
        entities = check_entities(tally.entities)
        return (Rows.unpacked(partition.cells, entities) for partition in by_person)

    tally, suspects = one_pass(None)
    rejected, notices = None, list[Notice]()
    if suspects.size:
        duplicates, notices = duplicate_faults(valuer.run, parts, suspects)
        if skip_invalid and len(duplicates):
            tally = one_pass(rejected := duplicates)[0]
        else:
            tally.fault_tables.append(duplicates)
    if tally.several and (skip_invalid or not len(tally.faults)):
        if by_person.size:
            if valuer.books.take_together(persons()):
                tally = one_pass(rejected)[0]
            tally.person_totals, tally.person_notices = taken_together(valuer.run, persons())
        else:
            for rows in read_identities(valuer.run, parts, tally.faults, thread_count(threads)):
                by_person.add(rows.packed())
        notices += contradictions(persons())
    tally.notices += notices
    return tally
