"""CSV and its kin, streamed.

The first rows show which columns Arrow's parser can type by itself. Rows that do not keep to
that are parsed as text instead, so a clean file pays nothing for the tolerance.
"""

import csv
import io
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from barwert.engine.census.schema import BATCH_ROWS, TYPES
from barwert.engine.common.arrays import filled, from_texts, whole
from barwert.engine.common.errors import InputError
from barwert.io.reading import limits
from barwert.io.reading.cells import Cells
from barwert.io.reading.decoding import TextFile
from barwert.io.reading.headers import Field, Request
from barwert.io.reading.layout import find_head, main_row
from barwert.io.reading.numbers import AMBIGUOUS
from barwert.io.reading.records import Piece, Splitter, ragged
from barwert.io.reading.texts import SPACE, stripped
from barwert.messages import say

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SAMPLE_ROWS = 1000
_CHUNK_BYTES = 32 << 20
#: Below this many rows a chunk is not worth splitting between cores.
_FEW_ROWS = 25_000
_SPLIT_NUMBER = re.compile(r",(\d+(\.\d{3})*,\d\d?|\d{1,3},\d{3}(\.\d\d?)?),")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class _Guessed(NamedTuple):
    """The types that the first rows suggest, by place."""

    types: dict[int, pa.DataType]
    decimal: str
    marks: dict[int, str]


def _first_records(
    lines: list[str], delimiter: str, count: int
) -> tuple[list[list[str]], list[int]]:
    """Stripped records, and how many lines lie before each one's end."""
    parser = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    records, ends = [], []
    with suppress(csv.Error):  # reported with its row once the reading gets there
        for record in islice(parser, count):
            records.append([cell.strip(SPACE) for cell in record[: limits.COLUMNS + 1]])
            ends.append(parser.line_num)
    return records, ends


def _top(text: TextFile) -> tuple[list[str], float]:
    """The first lines, and their average size in the file."""
    block = next(text.blocks(), b"")
    if not block.decode().strip(SPACE):
        raise InputError(f"{text.path}: the file is empty")
    lines = list(islice(io.StringIO(block.decode(), newline="\n"), _SAMPLE_ROWS))
    unit = 2 if "UTF-16" in text.encoding else 1
    return lines, unit * len(block) / block.count(b"\n")


def _delimiters(lines: list[str], given: str | None) -> list[str]:
    """The delimiters to try, first the one that most lines agree on."""
    stated = re.fullmatch(r'"?sep=([\t,;|:])"?\s*', lines[0], re.IGNORECASE)
    if given or stated:
        return [given or lines[0].lstrip('"')[4]]

    def agreement(delimiter: str) -> tuple[int, bool]:
        records, _ = _first_records(lines, delimiter, limits.HEADER_ROWS)
        widths = Counter(len(record) for record in records if len(record) > 1)
        return max(widths.values(), default=0), delimiter != ","

    present = [d for d in _DELIMITERS if any(d in line for line in lines)] or [","]
    return sorted(present, key=agreement, reverse=True)


def text_grid(
    path: Path, encoding: str | None, delimiter: str | None, most_rows: int
) -> list[list[str]]:
    """Every cell of a small file, stripped."""
    text = TextFile(path, encoding)
    splitter = Splitter(str(path), _delimiters(_top(text)[0], delimiter)[0], 0)
    rows: list[list[str]] = []
    for piece in splitter.pieces(text.blocks(), 0, 1):
        if len(rows) + piece.records > most_rows:
            raise InputError(f"{path}: has more than the limit of {most_rows:,} rows")
        records = _records(piece, splitter)
        if max(map(len, records), default=0) > limits.COLUMNS:
            raise InputError(f"{path}: has more than the limit of {limits.COLUMNS:,} columns")
        rows += [[cell.strip(SPACE) for cell in record] for record in records]
    return rows


def _records(piece: Piece, splitter: Splitter) -> list[list[str]]:
    if isinstance(piece.data, list):
        return piece.data
    return splitter.split(piece.data.to_pybytes(), piece.first_row)[0]


class Delimited:
    """A text file with a header somewhere near its top."""

    def __init__(self, path: Path, request: Request) -> None:
        self.name, self.files = str(path), [path]
        self._reading = request.reading
        self._text = TextFile(path, request.reading.encoding)
        lines, line_size = _top(self._text)
        found = {
            d: main_row(_first_records(lines, d, limits.HEADER_ROWS)[0], request)
            for d in _delimiters(lines, request.reading.delimiter)
        }
        self.delimiter = max(found, key=lambda delimiter: found[delimiter][0])
        records, ends = _first_records(lines, self.delimiter, _SAMPLE_ROWS)
        self.head = find_head(records[: limits.HEADER_ROWS], request, self.name)
        self.header, at, end = self.head.header, self.head.rows.start, self.head.rows.stop
        self._header_lines = ends[end - 1] if records else 0
        self._named = max((p + 1 for p, cell in enumerate(self.header) if cell), default=0)
        self._sample = [record for record in records[end:] if any(record)]
        self._width = self._usual_width()
        self._splitter = Splitter(self.name, self.delimiter, self._named)
        # A quote left open in the header would take the first members with it.
        start = ends[at - 1] if at else 0
        top = "".join(lines[start : self._header_lines]).encode()
        if self._splitter.split(top, at + 1)[1]:
            raise self._splitter.unclosed(at + 1)
        self.size_hint: int | None = max(round(path.stat().st_size / line_size) - at - 1, 0)

    def _usual_width(self) -> int:
        """Some exports end every row but the header with a delimiter, or the header alone."""
        widths = {len(record) for record in self._sample}
        # A bare decimal comma between commas also makes every row one cell longer.
        shifted = all(_SPLIT_NUMBER.search(self.delimiter.join(row)) for row in self._sample)
        most = len(self.header) + (self.delimiter != "," or not shifted)
        regular = len(widths) == 1 and self._named <= min(widths) <= most
        return widths.pop() if regular else len(self.header)

    @property
    def kind(self) -> str:
        """The encoding and the delimiter in words."""
        delimiters = _DELIMITERS.get(self.delimiter, repr(self.delimiter))
        return f"{self._text.encoding} text with {delimiters}"

    @property
    def form(self) -> str:
        return f"{self.kind}, header in row {self.head.rows.start + 1}"

    @property
    def notes(self) -> list[str]:
        return [say("mixed_encodings")] if len(self._text.encodings) > 1 else []

    def records(self) -> list[list[str]]:
        """Every cell of the file, stripped."""
        pieces = self._splitter.pieces(self._text.blocks(), 0, 1)
        records = (record for piece in pieces for record in _records(piece, self._splitter))
        return [[cell.strip(SPACE) for cell in record] for record in records]

    def lines(self, count: int | None = None) -> list[str]:
        """All lines, or the first ``count``."""
        lines = (line for block in self._text.blocks() for line in block.decode().split("\n")[:-1])
        return [line.replace("\f", "").rstrip().expandtabs() for line in islice(lines, count)]

    def chunks(self, fields: Sequence[Field], as_text: bool) -> Iterator[Callable[[], Cells]]:
        guessed = None if as_text else self._guess(fields)
        expected, cores = self.size_hint or 1, os.cpu_count() or 1
        count = math.ceil(expected / (0.96 * BATCH_ROWS) / cores) * cores
        enough = max(expected / count, _FEW_ROWS)
        pieces = self._splitter.pieces(
            self._text.blocks(), self._header_lines, self.head.rows.stop + 1
        )
        held: list[Piece] = []
        rows = size = 0
        for piece in (small for large in pieces for small in large.cut(BATCH_ROWS)):
            if rows >= enough or size > _CHUNK_BYTES or rows + piece.records > BATCH_ROWS:
                yield partial(self._parse, held, guessed, last=False)
                held, rows, size = [], 0, 0
            held.append(piece)
            rows, size = rows + piece.records, size + piece.size
        yield partial(self._parse, held or [Piece(1, 0, 0, [])], guessed, last=True)

    def _guess(self, fields: Sequence[Field]) -> _Guessed:
        rows = [record for record in self._sample if len(record) == self._width]
        values = {f.place: {row[f.place] for row in rows} - {""} for f in fields}
        numbers = [value for f in fields if f.kind == "amount" for value in values[f.place]]
        mark = self._reading.decimal or ("," if any("," in value for value in numbers) else ".")
        plain = re.compile(rf"-?\d+([{mark}]\d+)?")
        guessed = _Guessed(dict.fromkeys(range(self._named, self._width), pa.string()), mark, {})
        for field in fields:
            cells, dtype = values[field.place], TYPES[field.kind]
            pattern = {pa.date32(): _ISO_DATE, pa.float64(): plain}.get(dtype)
            if field.place in guessed.types:  # read twice, as a column and to be carried
                dtype = pa.string()
                guessed.marks.pop(field.place, None)
            elif field.kind == "yes/no" or (pattern and not all(map(pattern.fullmatch, cells))):
                dtype = pa.string()
            elif dtype == pa.float64():
                if any(mark in cell and not re.match(AMBIGUOUS, cell) for cell in cells):
                    guessed.marks[field.place] = mark
                elif field.grouped and not self._reading.decimal:
                    dtype = pa.string()  # nothing shows yet what a later 1.234 would mean
            guessed.types[field.place] = dtype
        return guessed

    def _parse(self, pieces: list[Piece], guessed: _Guessed | None, last: bool) -> Cells:
        first = pieces[0].first_row
        rows = np.arange(first, first + sum(piece.records for piece in pieces), dtype=np.int64)
        broken: dict[int, str] = {}
        tables = self._typed(pieces, guessed) if guessed else None
        marks = guessed.marks if guessed and tables else {}
        if not tables:
            types = dict.fromkeys(range(self._width), pa.string())
            tables = [
                self._by_arrow(piece, types, ".") or self._by_hand(piece, first, broken)
                for piece in pieces
            ]
        pieces.clear()  # or else the text would be held for as long as its rows are valued
        table = pa.concat_tables(tables)
        columns = {int(name): whole(table[name]) for name in table.column_names}
        for place in range(len(self.header), self._width):
            for at in np.flatnonzero(filled(stripped(columns[place]))).tolist():
                broken.setdefault(at, self._ragged(self._width))
        return Cells(columns, rows, marks=marks, broken=broken, last=last)

    def _typed(self, pieces: list[Piece], guessed: _Guessed) -> list[pa.Table] | None:
        tables = []
        for piece in pieces:
            table = self._by_arrow(piece, guessed.types, guessed.decimal)
            if not table:
                return None
            if len(guessed.types) < self._width and all(c.null_count for c in table.columns):
                return None  # a row may be empty, which only the ignored columns can tell
            tables.append(table)
        return tables

    def _by_arrow(
        self, piece: Piece, types: dict[int, pa.DataType], decimal: str
    ) -> pa.Table | None:
        if isinstance(piece.data, list):
            return None
        names = [str(place) for place in range(self._width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(piece.data),
                pyarrow.csv.ReadOptions(
                    use_threads=False, column_names=names, block_size=piece.size + 1
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter,
                    quote_char='"' if piece.has_quotes else False,
                    ignore_empty_lines=False,
                ),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    column_types={str(place): dtype for place, dtype in types.items()},
                    include_columns=[str(place) for place in types],
                    null_values=[""],
                    strings_can_be_null=True,
                    decimal_point=decimal,
                ),
            )
        except pa.ArrowInvalid:
            return None
        return table if len(table) == piece.records else None

    def _by_hand(self, piece: Piece, first: int, broken: dict[int, str]) -> pa.Table:
        """A piece whose rows may have any number of cells."""
        width, rows = self._width, []
        fewest = 0 if self._reading.short_rows else self._named
        for at, record in enumerate(_records(piece, self._splitter), piece.first_row - first):
            if len(record) != width:
                surplus = len(record) > max(width, len(self.header))
                if (surplus or len(record) < fewest) and "".join(record).strip(SPACE):
                    broken[at] = self._ragged(len(record))
                record = record[:width] + [""] * (width - len(record))
            rows.append(record)
        columns = [from_texts([row[place] for row in rows]) for place in range(width)]
        return pa.Table.from_arrays(columns, [str(place) for place in range(width)])

    def _ragged(self, cells: int) -> str:
        return ragged(cells, len(self.header), self.delimiter)
