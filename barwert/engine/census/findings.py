"""Faults and warnings as the user reads them."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import Mask
from barwert.engine.census.schema import FAULT_SCHEMA, SOURCE_ROWS, Batch, fault_table
from barwert.engine.common.errors import InputError

EXAMPLES = 5
#: A message lists this many faults; the error's ``faults`` has them all.
LISTED = 1000


class Finding(NamedTuple):
    """Rows with one trouble. ``{}`` in the reason stands for the cell's value."""

    rows: Mask
    column: str
    reason: str


class Notice(NamedTuple):
    """A warning, with the number of rows that it concerns and the first few as (row, id)."""

    column: str
    reason: str
    rows: int = 0
    examples: tuple[tuple[int, str], ...] = ()

    def __str__(self) -> str:
        text = f"{self.column} {self.reason}".strip()
        if not self.rows:
            return text
        listed = ", ".join(f"row {row} (id {member})" for row, member in self.examples)
        more = self.rows - len(self.examples)
        return f"{text}: {listed}" + (f" and {more:,} more" if more else "")


class CensusError(InputError):
    """Faulty census rows. ``faults`` has ``row``, ``id``, ``column`` and ``reason`` of each."""

    def __init__(self, message: str, faults: pa.Table | None = None):
        super().__init__(message)
        self.faults = faults


def census_error(name: str, faults: pa.Table, header: Callable[[str], str] = str) -> CensusError:
    """The error that lists these faults, with each column under the user's own header."""
    places = faults.select([key for key in ("source", "row") if key in faults.column_names])
    rows = len(set(zip(*places.to_pydict().values(), strict=True)))
    lines = [f"{name} has {rows:,} faulty row{'s' * (rows != 1)}:"]
    for fault in faults.slice(0, LISTED).to_pylist():
        column = fault["column"]
        if (own := header(column)).casefold() != column:
            column = f"{' '.join(own.split())} ({column})"
        member = f", id {fault['id']}" if fault["id"] else ""
        source = f"{fault['source']}, " if "source" in fault else ""
        line = f"  {source}row {fault['row']}{member}, {column}: {fault['reason']}"
        lines.append("".join(c if c.isprintable() else repr(c)[1:-1] for c in line))
    if len(faults) > LISTED:
        lines.append(f"  … and {len(faults) - LISTED:,} more; `barwert check --out FILE` lists all")
    return CensusError("\n".join(lines), faults)


def as_faults(batch: Batch, findings: Iterable[Finding]) -> list[pa.Table]:
    """One table for each finding that has rows."""
    tables = []
    for mask, column, reason in findings:
        if not mask.any():
            continue
        import pyarrow.compute as pc

        rows = np.flatnonzero(mask)
        before, marker, after = reason.partition("{}")
        reasons = reason
        if reason.startswith("is missing") and column not in batch.columns.schema.names:
            reasons += f' (no header is known as {column}: set [columns] {column} = "…")'
        if marker:
            cells = batch.columns[column].take(rows).cast(pa.string())
            reasons = pc.binary_join_element_wise(before, cells, after, "")
        tables.append(
            fault_table(batch.rows[rows], batch.columns["id"].take(rows), column, reasons)
        )
    return tables


def merged_faults(tables: Iterable[pa.Table]) -> pa.Table:
    """Faults in the order of rows, keeping the first one of each cell."""
    filled = [table for table in tables if len(table)]
    if not filled:
        return FAULT_SCHEMA.empty_table()
    faults = pa.concat_tables(filled).combine_chunks()
    columns = faults["column"].chunk(0).dictionary_encode()
    cells = faults["row"].to_numpy() * len(columns.dictionary) + columns.indices.to_numpy()
    return faults.take(np.unique(cells, return_index=True)[1])


def as_notices(batch: Batch, findings: Iterable[Finding]) -> list[Notice]:
    """One notice for each finding that has rows."""
    notices = []
    for mask, column, reason in findings:
        if mask.any():
            rows, ids = np.flatnonzero(mask), batch.columns["id"]
            shown = rows[:EXAMPLES]
            examples = tuple((int(batch.rows[r]) % SOURCE_ROWS, ids[r].as_py()) for r in shown)
            notices.append(Notice(column, reason, rows.size, examples))
    return notices


def merged_notices(notices: Iterable[Notice]) -> list[Notice]:
    """One notice for each column and reason."""
    merged: dict[tuple[str, str], Notice] = {}
    for notice in notices:
        if earlier := merged.get(key := (notice.column, notice.reason)):
            examples = (earlier.examples + notice.examples)[:EXAMPLES]
            notice = Notice(*key, earlier.rows + notice.rows, examples)
        merged[key] = notice
    return [merged[key] for key in sorted(merged)]
