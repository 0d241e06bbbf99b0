"""Faults and warnings as the user reads them."""

from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import NO_FAULTS, SOURCE_ROWS, Batch, fault_table
from barwert.engine.common.errors import InputError
from barwert.kernels.layout import Mask
from barwert.messages import CELL, say

EXAMPLES = 5
#: A message lists this many faults; the error's ``faults`` has them all.
LISTED = 1000


class Finding:
    """Rows with one trouble, which is worded only if there are any.

    The message's ``cell`` is each row's value in the column.
    """

    def __init__(self, rows: Mask, column: str, code: str, /, **arguments: Any):
        self.rows, self.column, self._code, self._arguments = rows, column, code, arguments

    @property
    def reason(self) -> str:
        """The message."""
        return say(self._code, **self._arguments)


class Notice(NamedTuple):
    """A warning, with the number of rows that it concerns and the first few as (row, id)."""

    column: str
    reason: str
    rows: int = 0
    examples: tuple[tuple[int, str], ...] = ()

    def __str__(self) -> str:
        return str(as_message(self)).strip()


def notice(code: str, key: str = "", /, **arguments: Any) -> Notice:
    """A warning without rows. ``key`` is the census column or run file's key that it speaks of."""
    return Notice(key, say(code, **arguments))


def some(ids: Iterable[str], count: int) -> str:
    """The first few of so many ids."""
    first = list(islice(ids, EXAMPLES))
    return ", ".join(first) + (", …" if count > len(first) else "")


def as_message(found: Notice) -> str:
    """A notice's text as a message, for results whose warnings are texts."""
    warning = found.reason
    if found.column:
        warning = say("about_column", column=found.column, reason=warning)
    if not found.rows:
        return warning
    listed = ", row ".join(f"{row} (id {member})" for row, member in found.examples)
    if more := found.rows - len(found.examples):
        return say("about_more_rows", warning=warning, examples=listed, count=more)
    return say("about_rows", warning=warning, examples=listed)


class CensusError(InputError):
    """Faulty census rows. ``faults`` has ``row``, ``id``, ``column`` and ``reason`` of each."""

    def __init__(self, message: str, faults: pa.Table | None = None):
        super().__init__(message)
        self.faults = faults


def census_error(
    name: str, faults: pa.Table, header: Callable[[str], str] = str, guessed: Collection[str] = ()
) -> CensusError:
    """The error that lists these faults, with each column under the user's own header.

    The ``guessed`` columns are those whose header may mean something else.
    """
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
    for column in faults["column"].unique().to_pylist():
        if column in guessed:
            lines.append(say("may_be_ignored", header=header(column), column=column))
    return CensusError("\n".join(lines), faults)


def as_faults(batch: Batch, findings: Iterable[Finding]) -> list[pa.Table]:
    """One table for each finding that has rows."""
    tables = []
    for finding in findings:
        if not finding.rows.any():
            continue
        rows, column, reason = np.flatnonzero(finding.rows), finding.column, finding.reason
        ids, cells = batch.columns["id"].take(rows), None
        if column in batch.columns.schema.names:
            cells = batch.columns[column].take(rows).cast(pa.string()) if CELL in reason else None
        elif reason.startswith("is missing"):
            reason = say("no_header", reason=reason, column=column)
        tables.append(fault_table(batch.rows[rows], ids, column, reason, cells))
    return tables


def merged_faults(tables: Iterable[pa.Table]) -> pa.Table:
    """Faults in the order of rows, keeping the first one of each cell."""
    filled = [table for table in tables if len(table)]
    if not filled:
        return NO_FAULTS
    faults = pa.concat_tables(filled).combine_chunks()
    columns = faults["column"].chunk(0).dictionary_encode()
    cells = faults["row"].to_numpy() * len(columns.dictionary) + columns.indices.to_numpy()
    return faults.take(np.unique(cells, return_index=True)[1])


def as_notices(batch: Batch, findings: Iterable[Finding]) -> list[Notice]:
    """One notice for each finding that has rows."""
    notices = []
    for finding in findings:
        if finding.rows.any():
            rows, ids = np.flatnonzero(finding.rows), batch.columns["id"]
            shown = rows[:EXAMPLES]
            examples = tuple((int(batch.rows[r]) % SOURCE_ROWS, ids[r].as_py()) for r in shown)
            notices.append(Notice(finding.column, finding.reason, rows.size, examples))
    return notices


def merged_notices(notices: Iterable[Notice]) -> list[Notice]:
    """One notice for each column and reason."""
    merged: dict[tuple[str, str], Notice] = {}
    for found in notices:
        if earlier := merged.get(key := (found.column, found.reason)):
            examples = (earlier.examples + found.examples)[:EXAMPLES]
            found = Notice(*key, earlier.rows + found.rows, examples)
        merged[key] = found
    return [merged[key] for key in sorted(merged)]
