"""Writing a census in a test, and reading it as the engine would."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pyarrow as pa

from barwert.engine.census.schema import BATCH_ROWS, COLUMNS, TYPES
from barwert.engine.settings.reading import Reading
from barwert.io.census.opening import Census, open_census


class Read(NamedTuple):
    census: Census
    table: pa.Table
    rows: list
    faults: list

    def column(self, name):
        return self.table[name].to_pylist()

    @property
    def places(self):
        return [(fault["row"], fault["column"]) for fault in self.faults]


def all_batches(parts):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda part: part(), parts()))


def read(source, *, columns=None, required=("id",), **settings):
    census = open_census(source, columns=columns, reading=Reading(**settings), required=required)
    batches = census.consume(all_batches)
    table = pa.Table.from_batches([batch.columns for batch in batches])
    table.validate(full=True)
    assert all(len(batch.columns) == len(batch.rows) <= BATCH_ROWS for batch in batches)
    assert all(f.type == TYPES[COLUMNS.get(f.name, "text")] for f in table.schema)
    rows = [row for batch in batches for row in batch.rows.tolist()]
    return Read(census, table, rows, [f for batch in batches for f in batch.faults.to_pylist()])


def write(folder, text, encoding="utf-8"):
    path = folder / "census.csv"
    path.write_bytes(text.encode(encoding))
    return path


def read_column(folder, header, cells, **settings):
    """A census of ids and one other column."""
    lines = [f"id;{header}", *(f"{number};{cell}" for number, cell in enumerate(cells, 1))]
    return read(write(folder, "\n".join(lines)), **settings)
