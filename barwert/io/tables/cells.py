"""From the files of a table of rates to columns of numbers."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import limits
from barwert.io.reading.arrays import from_values
from barwert.io.reading.cells import Cells
from barwert.io.reading.delimited import text_grid
from barwert.io.reading.evidence import Evidence
from barwert.io.reading.headers import Field, Request
from barwert.io.reading.numbers import read_numbers
from barwert.io.reading.opening import form_of, open_path
from barwert.io.reading.texts import as_text
from barwert.io.tables.layout import Record

MAX_BYTES = 64 << 20
MAX_ROWS = 200_000
_PLAIN = re.compile(r"(-?[0-9]{1,20}(\.[0-9]+)?([eE]-[0-9]{1,2})?)?")


class Grid(NamedTuple):
    """The text of every cell, and the worksheet's name if it is one."""

    sheet: str | None
    rows: list[list[str]]


def grids(path: Path, reading: Reading) -> list[Grid]:
    """The cells of a file; of a workbook the named sheet, else every sheet."""
    form = form_of(path, MAX_BYTES)
    if form == "workbook":
        found = _sheets(path, reading.sheet)
    elif reading.sheet is not None:
        raise InputError(f"{path}: is no workbook, so it has no sheet {reading.sheet!r}")
    elif form == "text":
        found = [Grid(None, text_grid(path, reading.encoding, reading.delimiter, MAX_ROWS))]
    else:
        found = [Grid(None, _stored(path))]
    if any(len(grid.rows) > MAX_ROWS for grid in found):
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")
    return found


def _sheets(path: Path, sheet: str | None) -> list[Grid]:
    from decimal import Decimal

    from barwert.io.reading.workbook import read_grids

    found = []
    for grid in read_grids(path, sheet):
        rows = grid.texts()
        for (row, column), code in grid.formats.items():
            # As the user sees it, or a header's per-cent sign would divide it a second time.
            shown = code == "%" and row < len(rows) and column < len(rows[row])
            if shown and type(value := grid.rows[row][column]) in (int, float):
                rows[row][column] = f"{Decimal(repr(value)).scaleb(2):f}%"
        found.append(Grid(grid.name, rows))
    return found


def _stored(path: Path) -> list[list[str]]:
    source = open_path(path, Request({}, {}, {}, (), Reading()), MAX_BYTES)
    rows = [source.header]
    if (source.size_hint or 0) > MAX_ROWS or len(source.header) > limits.COLUMNS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")
    fields = [Field(place, name, name, "text") for place, name in enumerate(source.header)]
    for chunk in source.chunks(fields, as_text=True):
        columns = chunk().columns
        texts = (as_text(columns[field.place]).to_pylist() for field in fields)
        rows += [[(cell or "").strip() for cell in row] for row in zip(*texts, strict=True)]
    return rows


def merged(records: list[Record], keys: Sequence[str]) -> list[Record]:
    """Join records of different blocks that give other columns for the same sex and age."""
    result: list[Record] = []
    first: dict[tuple[str | None, ...], int] = {}
    for record in records:
        at = first.setdefault(tuple(map(record.cells.get, keys)), len(result))
        earlier = result[at] if at < len(result) else record
        if earlier.block == record.block or (earlier.cells.keys() & record.cells.keys()) - {*keys}:
            result.append(record)
        else:
            signs = {**earlier.signs, **record.signs}
            result[at] = earlier._replace(cells=earlier.cells | record.cells, signs=signs)
    return result


def numbers(
    records: Sequence[Record], column: str, sign: str, mark: str | None
) -> tuple[pa.Array, Mapping[int, str]]:
    """A column as fractions, and the cause for each cell that is no number.

    A cell's own % or ‰ comes before its header's, and that before ``sign``.
    """
    texts = [record.cells.get(column, "") for record in records]
    if sign or any(record.signs for record in records):
        texts = [
            text + record.signs.get(column, sign) if text[-1:].isdigit() else text
            for text, record in zip(texts, records, strict=True)
        ]
    # The general reader loads Arrow's compute functions, which takes longer than a small run.
    if mark != "," and all(map(_PLAIN.fullmatch, texts)):
        values = np.array([float(text or "nan") for text in texts])
        return from_values(values, pa.float64(), ~np.isnan(values)), {}
    # No rate exceeds 1000 per mille, so only that number can have grouped digits.
    for thousand, decimal in (("1.000‰", ","), ("1,000‰", ".")):
        if thousand in texts and (mark == decimal or any(decimal in text for text in texts)):
            texts = ["1" if text == thousand else text for text in texts]
    source = Cells({0: pa.array(texts, pa.string())}, np.arange(len(texts)))
    field = Field(0, column, column, "number")
    parsed = read_numbers(source, field, mark, Evidence(stage="settled"), grouped=False)
    return parsed.values, dict(zip(parsed.bad.tolist(), parsed.reasons, strict=True))
