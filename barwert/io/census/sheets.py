"""Which of a workbook's sheets belong to the census."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from barwert.engine.common.errors import InputError
from barwert.io.reading import clues, limits, units, words
from barwert.io.reading.blocks import Block, blocks_of
from barwert.io.reading.convert import implied_status
from barwert.io.reading.headers import Request, listing
from barwert.io.reading.layout import head_at, is_member, main_row
from barwert.io.reading.spreadsheets.sheet import Worksheet
from barwert.io.reading.workbook import read_workbook
from barwert.messages import say


def census_sheets(path: Path, request: Request) -> tuple[list[Block], list[str]]:
    """The tables of the sheets that are named or list members, and notes on the others."""
    reading = request.reading
    named = [*filter(None, [reading.sheet]), *reading.sheets]
    form, sheets = read_workbook(path, named, True, reading.encoding)
    offers = {sheet.name: request.offered(_header(sheet, request)) for sheet in sheets}
    visible = [sheet for sheet in sheets if not sheet.hidden]

    def blocks(sheet: Worksheet) -> list[Block]:
        name = f"{path}, sheet {sheet.name}" if len(sheets) > 1 else str(path)
        described = f"{form}, sheet {sheet.name!r}" if sheet.name else form
        return blocks_of(sheet, request, path, name, described)

    needed = {*request.required} - {"status"}
    fitting = [s for s in visible if named or (offers[s.name] and offers[s.name] >= needed)]
    tables = {sheet.name: blocks(sheet) for sheet in fitting}
    chosen = list(tables) if named else list(_with_status(tables, request))
    if not chosen:  # the likeliest sheet leads to the message on the columns that it lacks
        return blocks(max(visible, key=lambda sheet: len(offers[sheet.name]))), []
    empty = [name for name in chosen if not any(block.size_hint for block in tables[name])]
    if len(empty) < len(chosen):
        chosen = [name for name in chosen if name not in empty]
    notes: list[str] = []
    if len(chosen) > 1 and not named:
        _check_current(path, chosen)
        notes.append(say("several_sheets", sheets=listing(chosen)))
    for sheet in (sheet for sheet in sheets if sheet.name not in (*chosen, *empty)):
        personal = len(offers[sheet.name]) > 1 and offers[sheet.name] & {"id", "birth_date"}
        if sheet.hidden and (personal or any(map(is_member, sheet.texts(limits.HEADER_ROWS)))):
            notes.append(say("hidden_sheet", sheet=sheet.name))
        elif not sheet.hidden and (personal or _may_matter(sheet)):
            notes.append(say("unread_sheet", sheet=sheet.name))
    return [block for name in chosen for block in tables[name]], notes


def _header(sheet: Worksheet, request: Request) -> list[str]:
    top = sheet.texts(limits.HEADER_ROWS)
    return head_at(top, main_row(top, request)[1], request).header


def _with_status(tables: Mapping[str, list[Block]], request: Request) -> Iterator[str]:
    """The sheets with a status column, and those named after their members, unless extracts."""
    whole = [name for name, blocks in tables.items() if not request.lacks(blocks[0].header)]
    for name, blocks in tables.items():
        if name in whole:
            yield name
        elif implied_status(blocks[0], request)[0]:
            listed = _ids([block for other in whole for block in tables[other]], request)
            if not listed or not listed >= _ids(blocks, request):
                yield name


def _ids(blocks: Sequence[Block], request: Request) -> set[str]:
    return {
        member
        for block in blocks
        for place, header in enumerate(block.header)
        if request.column_of(header) == "id"
        for member in block.column(place)
        if any(map(str.isdigit, member))
    }


def _may_matter(sheet: Worksheet) -> bool:
    """Whether a sheet is more than a cover: it has figures, or speaks of units or of a status."""
    for row in sheet.texts(1000):
        cells = list(filter(None, row))
        if len(cells) > 2 and any(cell[0].isdigit() for cell in cells):
            return True
        text = " ".join(cells)
        told = [unit for column in ("salary", "pension") for unit in units.of_title(text, column)]
        if any(unit.changes for unit in told) or (
            re.search(r"\d", text) and clues.contradicted(text)
        ):
            return True
    return False


def _check_current(path: Path, names: Sequence[str]) -> None:
    """Refuse to join sheets if one is named as another year's, or as that of former members."""
    years = {name: re.findall(r"(?<!\d)20[1-9]\d(?!\d)", name) for name in names}
    latest = max((year for found in years.values() for year in found), default="")
    for name in names:
        dated = years[name] and latest not in years[name] and not re.search(r"VO|Plan", name)
        if dated or clues.FORMER.search(words.fold(name)):
            raise InputError(f"{path}: the sheet {say('former_members', text=name)}")
