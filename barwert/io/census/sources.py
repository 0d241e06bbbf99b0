"""The tables that a file holds, and which of a workbook's sheets belong to the census."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from barwert.engine.census.wording import say
from barwert.engine.common.errors import InputError
from barwert.io.reading import limits, units, words
from barwert.io.reading.blocks import Block, blocks_of
from barwert.io.reading.cells import Source
from barwert.io.reading.convert import implied_status
from barwert.io.reading.delimited import Delimited
from barwert.io.reading.headers import Request, listing
from barwert.io.reading.opening import form_of, open_path
from barwert.io.reading.spreadsheets.sheet import Worksheet

#: A header with fewer known columns may be something else.
_CONVINCING = 3


def sources_of(path: Path, request: Request) -> tuple[Sequence[Source], list[str]]:
    """The tables of a file or folder, and notes on what else it holds."""
    if not os.path.isdir(path) and form_of(path) == "workbook":  # noqa: PTH112
        return _sheets(path, request)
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


def text_blocks(source: Source, request: Request) -> list[Block]:
    """A text with further headers or headings, as the tables that it holds."""
    assert isinstance(source, Delimited)
    rows = source.records()
    delimiter = "" if request.reading.short_rows else source.delimiter
    sheet = Worksheet("", rows, range(1, len(rows) + 1), delimiter=delimiter)
    return blocks_of(sheet, request, source.files[0], source.name, source.kind)


def _fixed_width(source: Delimited, request: Request) -> list[Block]:
    from barwert.io.reading.fixed_width import header_line, split_lines

    score, at = header_line(source.lines(limits.HEADER_ROWS), request)
    if (
        score < _CONVINCING
        or request.reading.delimiter
        or (source.delimiter in source.lines(at + 1)[at] and len(source.header) >= score)
    ):
        return []
    rows = split_lines(source.lines(), at, request)
    sheet = Worksheet("", rows, range(1, len(rows) + 1))
    return blocks_of(sheet, request, source.files[0], source.name, "text in columns of fixed width")


def _sheets(path: Path, request: Request) -> tuple[list[Block], list[str]]:
    from barwert.io.reading.workbook import read_workbook

    named = [*filter(None, [request.reading.sheet]), *request.reading.sheets]
    form, sheets = read_workbook(path, named, True, request.reading.encoding)
    tables: dict[str, list[Block]] = {}
    for sheet in sheets:
        name = f"{path}, sheet {sheet.name}" if len(sheets) > 1 else str(path)
        described = f"{form}, sheet {sheet.name!r}" if sheet.name else form
        if len(sheets) == 1 or _has_header(sheet, request):
            tables[sheet.name] = blocks_of(sheet, request, path, name, described)
    visible = [sheet.name for sheet in sheets if not sheet.hidden]
    chosen = visible if named else _members([n for n in visible if n in tables], tables, request)
    if not chosen or not tables.keys() >= set(chosen):
        # Reading the likeliest sheet leads to the message on the columns that it lacks.
        lacking = [s for s in sheets if s.name in (chosen or visible)]
        best = min(lacking, key=lambda s: (s.name in tables) == bool(chosen))
        return blocks_of(best, request, path, f"{path}, sheet {best.name}", form), []
    if len(chosen) > 1 and not named:
        _check_current(path, chosen)
    notes: list[str] = [say("several_sheets", sheets=listing(chosen))] * (
        len(chosen) > 1 and not named
    )
    for sheet in (sheet for sheet in sheets if sheet.name not in chosen):
        if sheet.hidden and sheet.name in tables:
            notes.append(say("hidden_sheet", sheet=sheet.name))
        elif not sheet.hidden and (sheet.name in tables or _may_matter(sheet)):
            notes.append(say("unread_sheet", sheet=sheet.name))
    return [block for name in chosen for block in tables[name]], notes


def _has_header(sheet: Worksheet, request: Request) -> bool:
    enough = min(2, len(request.required)) or 1
    return any(len(request.offered(row)) >= enough for row in sheet.texts(limits.HEADER_ROWS))


def _may_matter(sheet: Worksheet) -> bool:
    """Whether a sheet is more than a cover or a legend: it has figures, or speaks of units."""
    for row in sheet.texts(1000):
        cells = list(filter(None, row))
        if len(cells) > 2 and any(cell[0].isdigit() for cell in cells):
            return True
        text = " ".join(cells)
        told = [unit for column in ("salary", "pension") for unit in units.of_title(text, column)]
        if any(unit.changes for unit in told) or (
            re.search(r"\b\d{3,}\b.*\D{8}|\D{8}.*\d{3,} ", text)
            and words.BEARING.search(words.key(text))
        ):
            return True
    return False


def _members(names: list[str], tables: dict[str, list[Block]], request: Request) -> list[str]:
    """The sheets with the required columns, and those whose name gives the status they lack."""
    whole = [name for name in names if not request.lacks(tables[name][0].header)]
    listed = (
        {member for name in whole for member in _ids(tables[name], request)}
        if len(whole) < len(names)
        else set()
    )

    def completes(name: str) -> bool:
        first = tables[name][0]
        if request.lacks(first.header) != {"status"} or not implied_status(first, request)[1]:
            return False
        return not listed or not listed >= _ids(tables[name], request)  # else it is an extract

    return [name for name in names if name in whole or completes(name)]


def _ids(blocks: Sequence[Block], request: Request) -> set[str]:
    return {
        member
        for block in blocks
        for place, header in enumerate(block.header)
        if request.column_of(header) == "id"
        for member in block.column(place)
        if any(map(str.isdigit, member))
    }


def _check_current(path: Path, names: Sequence[str]) -> None:
    """Refuse to join sheets if one is named as another year's, or as that of former members."""
    years = {name: re.findall(r"(?<!\d)20[1-9]\d(?!\d)", name) for name in names}
    latest = max((year for found in years.values() for year in found), default="")
    for name in names:
        dated = years[name] and latest not in years[name]
        if dated or words.FORMER.search(words.fold(name)):
            raise InputError(f"{path}: the sheet {say('former_members', text=name)}")
