"""Last year's members in a store, and how a batch of this year's census gets their figures."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import Batch, Part, Parts
from barwert.engine.closing.last_year import Finder, LastYear, People, previous_column, same_ids
from barwert.engine.closing.partitions import RowStore, Storage, as_arrays, as_batch
from barwert.engine.closing.segments import Segments
from barwert.engine.common.buffers import from_numpy, text_hashes
from barwert.engine.settings.run import Run

#: What the names of ``people``, ``figures`` and ``booked`` begin with in the store.
_PEOPLE, _OWN, _BOOKED = "people.", "own.", "booked."
#: What the tax books start from, beside the Teilwert.
_TAX = ("tax_pv_benefits", "tax_overprovision", "tax_bookable", "tax_spread_1", "tax_spread_2")


class StoredYear:
    """``batches`` are last year's members in their order, all with the same entities."""

    def __init__(self, batches: Iterable[LastYear], storage: Storage | None = None):
        self.members, hashes = RowStore(storage), []
        for batch in batches:
            self.members.add(cells := _packed(batch))
            hashes.append(text_hashes(batch.people.ids, batch.people.plan))
        self.members.settle()
        self._finder = Finder(np.concatenate(hashes))
        self.outline: LastYear = batch
        #: Last year without its members.
        self.outline = self.unpacked(cells.take(np.empty(0, np.intp)))

    def unpacked(self, cells: pa.RecordBatch) -> LastYear:
        """Last year with these rows of ``members``."""
        return replace(
            self.outline,
            people=People(cells["id"], **as_arrays(cells, _PEOPLE)),
            segments=Segments(self.outline.segments.entities, np.array(cells["segment"])),
            figures=as_arrays(cells, _OWN),
            names=None if self.outline.names is None else cells["name"],
            booked=as_arrays(cells, _BOOKED),
        )

    def beside(self, parts: Parts, run: Run) -> Parts:
        """The census, with what the valuation of each row needs of its row of last year."""
        figures = [f"{measure}_obligation" for measure in run.measures] + [*_TAX] * bool(run.tax)
        columns = {name: _PEOPLE + name for name in ("status", "salary", "pension")}
        for name in filter(self.outline.opening.__contains__, figures):
            columns[name] = (_BOOKED if name in self.outline.booked else _OWN) + name
        return lambda: (partial(self._joined, part, run, columns) for part in parts())

    def _joined(self, part: Part, run: Run, columns: dict[str, str]) -> Batch:
        census = CensusColumns(run, batch := part())
        cells, ids = batch.columns, batch.columns["id"]
        rows, numbers = self._finder(text_hashes(ids, self.outline.plan_codes(census)))
        earlier = self.members.take(numbers, ["id", *columns.values()])
        others = rows[~same_ids(ids.take(rows), earlier["id"])]
        for name, stored in columns.items():
            values = np.full(census.size, np.nan)
            values[rows], values[others] = earlier[stored].to_numpy(), np.nan
            cells = cells.append_column(previous_column(name), from_numpy(values))
        return replace(batch, columns=cells)


def _packed(some: LastYear) -> pa.RecordBatch:
    people = some.people._asdict()
    columns = {"id": people.pop("ids"), "segment": some.segments.codes}
    if some.names is not None:
        columns["name"] = some.names
    for prefix, own in ((_PEOPLE, people), (_OWN, some.figures), (_BOOKED, some.booked)):
        columns |= {prefix + name: values for name, values in own.items()}
    return as_batch(columns.items())
