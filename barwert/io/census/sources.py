"""The tables that a file holds."""

import os
from collections.abc import Sequence
from pathlib import Path

from barwert.io.reading import limits
from barwert.io.reading.cells import Source
from barwert.io.reading.delimited import Delimited
from barwert.io.reading.headers import Request
from barwert.io.reading.opening import form_of, open_path

#: A header with fewer known columns may be something else.
_CONVINCING = 3


def sources_of(path: Path, request: Request) -> tuple[Sequence[Source], list[str]]:
    """The tables of a file or folder, and notes on what else it holds."""
    if not os.path.isdir(path) and form_of(path) == "workbook":  # noqa: PTH112
        from barwert.io.census.sheets import census_sheets

        return census_sheets(path, request)
    source = open_path(path, request)
    if is_divisible(source) and len(request.offered(source.header)) < _CONVINCING:
        assert isinstance(source, Delimited)
        return _fixed_width(source, request) or [source], []
    first = next(filter(any, source.head.sample), ())
    if is_divisible(source) and request.lacks(source.header) and sum(map(bool, first)) == 1:
        return text_blocks(source, request), []  # a heading below the header may give the status
    return [source], []


def is_divisible(source: Source) -> bool:
    """Whether a source is a text that can be read whole."""
    return isinstance(source, Delimited) and source.files[0].stat().st_size <= limits.LIST_BYTES


def text_blocks(source: Source, request: Request) -> Sequence[Source]:
    """A text with further headers or headings, as the tables that it holds."""
    assert isinstance(source, Delimited)
    delimiter = "" if request.reading.short_rows else source.delimiter
    return _blocks(source, source.records(), request, source.kind, delimiter)


def _blocks(
    source: Source, rows: list[list[str]], request: Request, form: str, delimiter: str
) -> Sequence[Source]:
    from barwert.io.reading.blocks import blocks_of
    from barwert.io.reading.spreadsheets.sheet import from_lines

    sheet = from_lines(source.name, rows, delimiter)
    return blocks_of(sheet, request, source.files[0], source.name, form)


def _fixed_width(source: Delimited, request: Request) -> Sequence[Source]:
    from barwert.io.reading.fixed_width import header_line, split_lines

    score, at = header_line(source.lines(limits.HEADER_ROWS), request)
    if (
        score < _CONVINCING
        or request.reading.delimiter
        or (source.delimiter in source.lines(at + 1)[at] and len(source.header) >= score)
    ):
        return []
    rows = split_lines(source.lines(), at, request)
    return _blocks(source, rows, request, "text in columns of fixed width", "")
