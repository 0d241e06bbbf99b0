"""Column widths and the size of type for a table of the PDF, so that nothing leaves the page.

Measuring here is also several times quicker than letting the typesetter try each cell twice.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

#: Widths in em, a little above those of Libertinus Serif.
_WIDTHS = {
    **dict.fromkeys("abcdefghknopqsuvxyzäöüß", 0.51),
    **dict.fromkeys("0123456789", 0.47),
    **dict.fromkeys("ijlrt-()/I", 0.34),
    **dict.fromkeys(" \xa0.,:;", 0.25),
    **dict.fromkeys("mwMW%@", 0.92),
}
_OTHER_LATIN, _OTHER, _BOLD = 0.72, 1.0, 1.1
#: The space beside a cell's text on each side, in em.
PADDING = 0.4
#: A word may be broken where it is wider than this many em.
_WIDEST_WORD = 11.0
#: Before the type gets smaller, a column of long texts keeps so many em.
_READABLE = 12.0
#: Columns of figures are widened up to so many em, where there is room.
_COMFORTABLE = 8.5
#: The usual sizes of type in points, and those of a list of more than so many rows.
_SIZES, _LIST_SIZES, _LIST_ROWS = (9.0, 9.5), (7.5, 8.5), 40


def width(text: str) -> float:
    """About how wide a line is, in em."""
    return sum(_WIDTHS.get(c) or (_OTHER_LATIN if c < "\u2000" else _OTHER) for c in text)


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
        cells = {row[column]: 1.0 for row in rows} | {rows[i][column]: _BOLD for i in bold}
        header = headers[column] if headers else ""
        heading = _BOLD * min(max(map(width, header.split(" "))), _WIDEST_WORD)
        line = max(w * width(part) for cell, w in cells.items() for part in cell.split("\n"))
        needed = line if stays else min(line, _READABLE)
        least.append(max(needed, heading) + 2 * PADDING)
        wanted.append(max(line, heading) + 2 * PADDING)
    # Smaller type is better than broken lines, down to a point.
    smallest, largest = _LIST_SIZES if len(rows) > _LIST_ROWS else _SIZES
    size = min(max(room / sum(wanted), smallest), largest, room / sum(least))
    widths = _towards(least, wanted, room / size)
    titled = [_BOLD * width(header) + 2 * PADDING for header in headers or [""] * len(rigid)]
    for more in (titled, [0] * labels + [_COMFORTABLE] * (len(rigid) - labels)):
        widths = _towards(widths, list(map(max, widths, more)), room / size)
    widths[max(range(max(labels, 1)), key=wanted.__getitem__)] += room / size - sum(widths)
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
