"""Which rows are the header, and which rows are headings."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import clues, units, words
from barwert.io.reading.headers import Head, Request
from barwert.messages import say

Grid = Sequence[Sequence[str]]

#: A header takes at most this many rows above and below its main one.
FURTHER_ROWS = 3
DATE = re.compile(r"\d{1,4}[./-]\d\d?[./-]\d\d")
_FIGURE = re.compile(r"[\d\W]*\d[\d\W]*")


def is_rule(row: Sequence[str]) -> bool:
    """Whether a row is a drawn line."""
    return bool(re.fullmatch(r"[-=_+|─═┼ ]{3,}", "".join(row))) and max(map(len, row)) > 2


def is_member(row: Sequence[str]) -> bool:
    """Whether a row has a sex and a date."""
    return any(words.key(cell) in words.SEX_WORDS for cell in row) and any(map(DATE.match, row))


def tells(text: str, reading: Reading) -> bool:
    """Whether a heading says anything of the status or the amounts below it."""
    return bool(
        words.status_of(text, reading.statuses)
        or clues.FORMER.search(words.fold(text))
        or any(units.of_title(text, column) for column in ("salary", "pension"))
        or units.hints_at_unit(text)
    )


def is_heading(cells: Sequence[str], leads: bool, reading: Reading) -> bool:
    """Whether the filled cells of a row are a heading or a footnote. ``leads``: they start it."""
    if not 0 < len(cells) < 4 or any(map(_FIGURE.fullmatch, cells)):
        return False
    tokens = re.split(r"[\s;,|]+", " ".join(cells))
    if is_member(tokens) or any(words.key(cell) in words.SEX_WORDS for cell in cells):
        return False
    if len(cells) > 1:
        return any(units.of_title(cell, "pension") for cell in cells)
    return tells(cells[0], reading) or (leads and bool(re.match(r"[^\W\d]{3,}:? ", cells[0])))


def find_head(rows: Grid, request: Request, source: str) -> Head:
    """The header among a table's first rows, with the rows above it as titles."""
    head = head_at(rows, main_row(rows, request)[1], request) if rows else Head([])
    above = rows[: head.rows.start]
    for number, row in enumerate(above, 1):
        if is_member(row):
            raise InputError(f"{source}, row {number}: {say('member_above')}")
    titles = [*(cell for row in above for cell in row), *(c for g in head.titles for c in g)]
    return head._replace(titles=[list(dict.fromkeys(filter(None, titles)))])


def main_row(rows: Grid, request: Request) -> tuple[int, int]:
    """How many wanted columns the header's main row has, and its index.

    It is the first row with all required columns, else the first with the most wanted ones,
    else the first of the widest.
    """
    offers = []
    for at, row in enumerate(rows):
        offers.append(offered := request.offered(row))
        if len(request.required) > 1 and offered >= {*request.required} - {"status"} != set():
            return len(offered), at
    scores = list(map(len, offers))
    ranks = scores if any(scores) else [len(list(filter(None, row))) for row in rows]
    return max(scores, default=0), ranks.index(max(ranks)) if ranks else 0


def head_at(rows: Grid, main: int, request: Request) -> Head:
    """The header whose main row this is, with the rows above and below that belong to it."""
    first, end = main, main + 1
    while end < min(len(rows), main + 1 + FURTHER_ROWS) and (
        is_rule(rows[end]) or _continues(rows[main:end], rows[end], request)
    ):
        end += 1
    head = _joined(rows[main:end], 0, request)
    for top in range(main - 1, max(main - FURTHER_ROWS, 0) - 1, -1):
        if not any(rows[top]) or is_member(rows[top]) or is_rule(rows[top]):
            break
        filled = [place for place, cell in enumerate(rows[top]) if cell]
        if len(filled) == 1 and not _may_qualify(rows[top][filled[0]], filled[0], head, request):
            continue
        wider = _joined(rows[top:end], main - top, request)
        if (wider.header, wider.units) != (head.header, head.units):
            head, first = wider, top
    return head._replace(rows=range(first, end), sample=rows[end:])


def _may_qualify(cell: str, place: int, head: Head, request: Request) -> bool:
    """Whether a cell that is alone in its row belongs to the header below it, and is no title."""
    below = head.header[place] if place < len(head.header) else ""
    if not units.is_unit(cell):
        return bool(below) or place > 0
    is_figure = request.wanted.get(request.column_of(below) or "") in ("amount", "number")
    return is_figure or not (place == 0 or re.search("betr|wert|amount", words.fold(cell)))


def _breaks_off(text: str) -> bool:
    return text.endswith("-") and text[-2:-1].isalpha()


def _join(cells: Sequence[str]) -> str:
    """Cells from top to bottom as one header. A hyphen at the end of one divides a word."""
    text = ""
    for cell in dict.fromkeys(filter(None, cells)):
        divided = _breaks_off(text) and cell[0].islower()
        text = text[:-1] + cell if divided else f"{text}{' ' * (text[-1:] not in '-')}{cell}"
    return text


def _continues(above: Grid, row: Sequence[str], request: Request) -> bool:
    """Whether a row under a header is more of it: units, or the rest of its words."""
    adds = False
    for *cells, cell in zip_longest(*above, row, fillvalue=""):
        if not cell or cell == "-":
            continue
        upper = _join([text for text in cells if not is_rule([text])])
        word, column = words.key(cell), request.column_of(upper)
        numbered = column == "id" and any(map(str.isdigit, cell))
        if numbered or _FIGURE.fullmatch(cell) or DATE.match(cell) or word in words.SEX_WORDS:
            return False
        if column == "status" and word in words.STATUS_WORDS:
            return False
        named = request.column_of(cell) or request.column_of(_join([upper, cell]))
        adds |= bool(named or units.is_unit(cell) or cell in cells or _breaks_off(upper))
    return adds


def _joined(stack: Grid, main: int, request: Request) -> Head:
    """One header from several rows."""
    if len(stack) == 1:
        return Head(list(stack[0]))
    lines = [[] if is_rule(row) else row for row in stack]
    columns: list[list[str]] = [list(cells) for cells in zip_longest(*lines, fillvalue="")]
    del columns[max(len(stack[main]), *(p + 1 for p, c in enumerate(columns) if any(c[main:]))) :]
    titles = [cell for row in lines[:main] for cell in row[len(columns) :]]
    header = [_header(cells, main, request) for cells in columns]
    counts, told = Counter(header), {}
    group = ""  # the last text in the top row, which may stand for the columns to its right too
    for place, cells in enumerate(columns):
        reaches = not cells[0] and group
        group = cells[0] or group
        if counts[header[place]] > 1 and request.column_of(header[place]):
            whole = _join([group, *cells])
            if header[place] in header[:place] or request.column_of(whole):
                header[place] = whole
        rest = [cell for cell in cells if cell and cell.rstrip("-") not in header[place]]
        kind = request.wanted.get(request.column_of(header[place]) or "")
        if kind in ("amount", "number") or (header[place] and kind is None):
            wide = reaches and units.is_unit(group) and units.of_title(group, "")
            if found := [*filter(units.is_unit, rest), *[group] * bool(wide)]:
                told[place] = found
            titles += [cell for cell in rest if not units.is_unit(cell)]
        elif not any(place < later and cells[0] == c[0] for later, c in enumerate(columns)):
            titles += [cell for cell in cells[:main] if cell in rest]
    return Head(header, told, [list(filter(None, titles))])


def _header(cells: Sequence[str], main: int, request: Request) -> str:
    """A column's header: the one that the run file names, else the one that is known."""
    own, filled = cells[main], list(filter(None, cells))
    spans = [_join(filled[a:b]) for a in range(len(filled)) for b in range(len(filled), a, -1)]
    spans.sort(key=len, reverse=True)
    if own and not units.is_unit(own):  # what stands above it alone is a title
        below = () if request.column_of(own) else cells[main + 1 :]
        spans = [text for text in spans if own.rstrip("-") in text or text in below]
    named = {*request.given, *map(words.key, (*request.reading.carry, *request.formula))}
    if chosen := [text for text in spans if words.key(text) in named]:
        return chosen[0]
    divided = any(map(_breaks_off, filled[:-1]))
    for text in spans:
        if column := request.column_of(text):
            if column == request.column_of(own) and not divided:
                return own
            if not divided or text == _join(filled):
                return text
    return _join(cells) if divided else own or _join(cells[main:])
