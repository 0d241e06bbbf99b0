"""Lists whose columns are set apart by blanks alone."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from barwert.io.reading import limits
from barwert.io.reading.headers import Request
from barwert.io.reading.layout import DATE


def _cells(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def header_line(lines: Sequence[str], request: Request) -> tuple[int, int]:
    """How many wanted columns the likeliest header has, and its index."""
    top = [line[:10_000] for line in lines[: limits.HEADER_ROWS]]
    scores = [len(request.offered([*_cells(line), *line.split()])) for line in top]
    return max(scores), scores.index(max(scores))


def split_lines(lines: Sequence[str], at: int, request: Request) -> list[list[str]]:
    """The lines cut where the header, at this index, and all records have a blank."""
    header = lines[at]
    titles = {re.sub(r"[\d\s]", "", line) for line in lines[:at]}
    records = [
        line
        for line in lines[at + 1 :]
        if (DATE.search(line) or re.search(r"\b\d{8}\b", line))
        and len(line.split()) > 3
        and not re.match(r"\s*[^\W\d]+:? (am|vom|zum|\d\d?\.)", line)
        and re.sub(r"[\d\s]", "", line) not in titles
    ]
    used = np.zeros(max(map(len, [header, *records])) + 1, np.bool_)
    for line in records:
        used[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), np.uint32) != ord(" ")
    marks = "".join(
        " x"[bool(data) or header[p : p + 1].strip() != ""] for p, data in enumerate(used)
    )
    spans: list[range] = []
    for match in re.finditer("x+", marks):
        span = range(*match.span())
        if spans and _belongs(header, spans[-1], span, bool(used[span].any()), request):
            span = range(spans.pop().start, span.stop)
        spans.append(span)
    cuts = [0, *(span.start for span in spans[1:])]
    return [_cut(line, cuts) for line in lines]


def _belongs(header: str, left: range, right: range, has_data: bool, request: Request) -> bool:
    """Whether a stretch is more of the column to its left: a second word, above or below."""
    before, own = header[left.start : left.stop].strip(), header[right.start : right.stop].strip()
    if not own:
        return True
    if header[left.start : right.stop].strip() != f"{before} {own}":
        return False
    whole, alone = request.column_of(f"{before} {own}"), request.column_of(own)
    return bool(whole) or not (has_data or alone)


def _cut(line: str, cuts: Sequence[int]) -> list[str]:
    """A line's cells. One that the cuts would divide within a word is a title, and stays whole."""
    if any(len(line) > cut and " " not in line[cut - 1 : cut + 1] for cut in cuts[1:]):
        return [line.strip(), *[""] * (len(cuts) - 1)]
    return [line[start:end].strip() for start, end in pairwise([*cuts, len(line) + cuts[-1]])]
