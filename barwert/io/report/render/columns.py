"""Column widths and the size of type for a table of the PDF, so that nothing leaves the page.

Typst spends 15 kB on each cell that it lays out. A long list is therefore set here, from the widths
of its characters, and each of its rows reaches Typst as one line.
"""

import json
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

FONT = "Libertinus Serif"
#: The characters that are measured. Any other counts as 1 em.
_MEASURED = [*range(0x20, 0x7F), *range(0xA0, 0xAD), *range(0xAE, 0x180), *map(ord, "–‘’‚“”„…€−")]
_MEASURE = """
#set text(font: sys.inputs.font, size: 1pt, kerning: false, ligatures: false)
#let wide(character) = measure("|" + character + "|").width.pt() - measure("||").width.pt()
#context metadata(json(bytes(sys.inputs.characters)).map(wide))
"""
#: How much wider bold type is, at most.
BOLD = 1.14
#: The space beside a cell's text on each side, in em.
PADDING, _SLACK = 0.4, 0.1
#: A word may be broken where it is wider than this many em.
_WIDEST_WORD = 11.0
#: Before the type gets smaller, a column of long texts keeps so many em.
_READABLE = 12.0
#: Columns of figures are widened up to so many em, where there is room.
_COMFORTABLE = 8.5
#: The usual sizes of type in points, and those of a list of more than so many rows.
_SIZES, _LIST_SIZES, LIST_ROWS = (9.0, 9.5), (7.5, 8.5), 40


@cache
def _widths() -> dict[str, float]:
    import typst

    characters = list(map(chr, _MEASURED))
    inputs = {"font": FONT, "characters": json.dumps(characters)}
    found = typst.query(
        _MEASURE.encode(), "metadata", "value", True, ignore_system_fonts=True, sys_inputs=inputs
    )
    return dict(zip(characters, json.loads(found), strict=True))


def width(text: str) -> float:
    """How wide a line is, in em."""
    known = _widths()
    return sum(known.get(character, 1.0) for character in text)


class Layout(NamedTuple):
    """The size of type and each column's width, in points."""

    size: float
    widths: list[float]


def fit(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    bold: set[int],
    rigid: Sequence[bool],
    labels: int,
    room: float,
) -> Layout:
    """Fill ``room`` points. The cells of a ``rigid`` column are figures, and stay on one line."""
    least, wanted = [], []
    for column, stays in enumerate(rigid):
        cells = {row[column]: 1.0 for row in rows} | {rows[i][column]: BOLD for i in bold}
        header = headers[column] if headers else ""
        heading = BOLD * min(max(map(width, header.split(" "))), _WIDEST_WORD)
        line = max(w * width(part) for cell, w in cells.items() for part in cell.split("\n"))
        needed = line if stays else min(line, _READABLE)
        least.append(max(needed, heading) + 2 * PADDING + _SLACK)
        wanted.append(max(line, heading) + 2 * PADDING + _SLACK)
    # Smaller type is better than broken lines, down to a point.
    smallest, largest = _LIST_SIZES if len(rows) > LIST_ROWS else _SIZES
    size = min(max(room / sum(wanted), smallest), largest, room / sum(least))
    widths = _towards(least, wanted, room / size)
    titled = [BOLD * width(header) + 2 * PADDING for header in headers or [""] * len(rigid)]
    for more in (titled, [0] * labels + [_COMFORTABLE] * (len(rigid) - labels)):
        widths = _towards(widths, list(map(max, widths, more)), room / size)
    spare = (room / size - sum(widths)) / labels
    widths = [w + spare * (column < labels) for column, w in enumerate(widths)]
    return Layout(size, [w * size for w in widths])


def _towards(widths: Sequence[float], wanted: Sequence[float], room: float) -> list[float]:
    """Widen the columns as far as there is room, those that lack least first."""
    found, spare = list(widths), room - sum(widths)
    order = sorted(range(len(found)), key=lambda column: wanted[column] - widths[column])
    for done, column in enumerate(order):
        more = min(wanted[column] - widths[column], spare / (len(order) - done))
        found[column] += more
        spare -= more
    return found


def in_one_line(
    row: Sequence[str], rooms: Sequence[float], labels: int
) -> list[str | float] | None:
    """A row's texts, each after the gap in em that puts it into its column, if all of them fit."""
    line: list[str | float] = []
    gap = 0.0
    for column, (text, room) in enumerate(zip(row, rooms, strict=True)):
        spare = room - width(text)
        if spare < 0 or text != text.strip() or not _widths().keys() >= set(text):
            return None
        before = spare - _SLACK / 2 if column >= labels else 0
        if text:
            line += [round(gap + before, 3), text]
        gap = (spare - before if text else gap + room) + 2 * PADDING
    return line


def breakable(text: str, room: float) -> str | list[str]:
    """The text, or pieces that a line may end after if a word is wider than ``room`` em."""
    if len(text) <= room or width(text) <= room:
        return text
    pieces = [""]
    for word in re.split(r"(?<=[ \n])", text):
        if width(word.rstrip()) <= room + 1e-6:
            pieces[-1] += word
        else:
            pieces += [word[start : start + 3] for start in range(0, len(word), 3)]
    return pieces if len(pieces) > 1 else text
