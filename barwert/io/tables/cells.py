"""From the files of a table of rates to columns of numbers."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pyarrow as pa

from barwert.engine.common.arrays import from_values
from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import limits
from barwert.io.reading.cells import Cells
from barwert.io.reading.decoding import TextFile
from barwert.io.reading.delimited import text_grid
from barwert.io.reading.evidence import Evidence
from barwert.io.reading.headers import Field, Request
from barwert.io.reading.numbers import read_numbers
from barwert.io.reading.opening import form_of, open_path
from barwert.io.reading.texts import as_text
from barwert.messages import CELL

MAX_BYTES = 64 << 20
MAX_ROWS = 200_000
_PLAIN = re.compile(r"(-?[0-9]{1,20}(\.[0-9]+)?([eE]-[0-9]{1,2})?)?")
#: A line of figures that spaces set apart, and the sign of one within a cell.
_FIGURES = re.compile(r"\s*([^\W\d]+ +)?\d[\d+/-]*( +(-?[\d.][\d.,eE%‰+-]*|-|[mfw]))+\s*")
_SPACED = re.compile(r"\d\+? +[\d.]")
_RATE = re.compile(r"0|\d+[.,]\d+|[\d.,]+ ?[%‰]")


class Grid(NamedTuple):
    """The text of every cell, and the worksheet's name if it is one."""

    sheet: str | None
    rows: list[list[str]]
    hidden: bool = False


def is_xtbml(path: Path) -> bool:
    """Whether a file is to be read as XTbML, by its first bytes or else its name."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                if found := re.search(rb"<(?:\w+:)?(XTbML|Workbook)\b", file.read(1000)):
                    return found[1] == b"XTbML"
    return path.suffix.lower() in (".xml", ".xtbml")


def grids(path: Path, reading: Reading) -> list[Grid]:
    """The cells of a file; of a workbook the named sheet, else every sheet."""
    form = form_of(path, MAX_BYTES)
    if form == "workbook":
        found = _sheets(path, reading)
    elif reading.sheet is not None:
        raise InputError(f"{path}: is no workbook, so it has no sheet {reading.sheet!r}")
    elif form == "text":
        found = [Grid(None, _text_rows(path, reading))]
    else:
        found = [Grid(None, _stored(path))]
    if any(len(grid.rows) > MAX_ROWS for grid in found):
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")
    # A Mac may store an umlaut as two characters.
    return [g._replace(rows=[[normalize("NFC", t) for t in row] for row in g.rows]) for g in found]


def _sheets(path: Path, reading: Reading) -> list[Grid]:
    from decimal import Decimal

    from barwert.io.reading.workbook import read_workbook

    found, named = [], [] if reading.sheet is None else [reading.sheet]
    for sheet in read_workbook(path, named, hidden_too=True, encoding=reading.encoding)[1]:
        rows = sheet.texts()
        for (row, column), code in sheet.formats.items():
            # As the user sees it, or a header's per-cent sign would divide it a second time.
            shown = code == "%" and row < len(rows) and column < len(rows[row])
            if shown and type(value := sheet.cells.cell(row, column)) in (int, float):
                rows[row][column] = f"{Decimal(repr(value)).scaleb(2):f}%"
        for area in sheet.appearance.merged:
            _fill(rows, area.rows, area.columns)
        numbered: list[list[str]] = []
        for number, cells in zip(
            sheet.numbers.tolist(), rows, strict=False
        ):  # Far rows come packed.
            numbered += [[]] * (min(number, MAX_ROWS // 2) - 1 - len(numbered)) + [cells]
        found.append(Grid(sheet.name, numbered, sheet.hidden))
    return found


def _fill(rows: list[list[str]], down: range, across: range) -> None:
    """A merged cell holds for each of its rows, and a merged rate for each of its columns too."""
    lines = [row for row in rows[down.start : down.stop] if across.start < len(row)]
    text = lines[0][across.start] if lines else ""
    end = across.stop if _RATE.fullmatch(text) else across.start + 1
    for row in lines:
        row[across.start : end] = [text] * len(row[across.start : end])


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


def _text_rows(path: Path, reading: Reading) -> list[list[str]]:
    rows = text_grid(path, reading.encoding, reading.delimiter, MAX_ROWS)
    if reading.delimiter or not any(_SPACED.search(cell) for row in rows[:200] for cell in row):
        return rows
    lines = b"".join(TextFile(path, reading.encoding).blocks()).decode().split("\n")
    figures = {n: line.split() for n, line in enumerate(lines) if _FIGURES.fullmatch(line[:2000])}
    if len(figures) * 2 <= sum(bool(re.match(r"\W*\w? *\d", line)) for line in lines):
        return rows
    width = Counter(map(len, figures.values())).most_common(1)[0][0]
    for number, cells in figures.items():
        if len(cells) != width:
            raise InputError(
                f"{path}, row {number + 1}: has {len(cells)} cells and the others {width}; "
                "where spaces set the columns apart, no cell may be blank"
            )
    rows = [re.split(r"\s\s+", line.strip()) for line in lines]
    rows = [cells if len(cells) == width else [" ".join(cells)] for cells in rows]
    filled = [number for number, line in enumerate(lines) if line.strip()]
    for number, after in zip(filled, [*filled[1:], None], strict=True):
        # One space is enough between figures, and between the headers just above them.
        if (number in figures or after in figures) and len(cells := lines[number].split()) == width:
            rows[number] = cells
    return rows


def numbers(
    cells: Sequence[str], signs: Sequence[str], column: str, mark: str | None
) -> tuple[pa.Array, Mapping[int, str]]:
    """A column as fractions, and the cause for each cell that is no number.

    A cell's own % or ‰ comes before its entry in ``signs``.
    """
    texts = [t + sign if t[-1:].isdigit() else t for t, sign in zip(cells, signs, strict=True)]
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
    reasons = (reason.replace(CELL, cell) for reason, cell in parsed.reasons)
    return parsed.values, dict(zip(parsed.bad.tolist(), reasons, strict=True))
