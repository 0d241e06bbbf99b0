"""Which of the unread columns may contradict those that are read, or bear on the figures."""

import difflib
import re
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from barwert.io.reading import clues, units, words
from barwert.io.reading.headers import LABELS, Field, Head, Request, bare, places_of
from barwert.io.reading.meanings import OPTIONAL
from barwert.messages import say

Role = Literal["currency", "payments", "period", "remark", "mark", "bearing"]

_PERIOD_COUNTS = {"0", "1", "2", "4", "12", "13", "14"}
#: Tried in this order on a header's key. In a "mark" the header is the remark, and a cell says yes.
_ROLES: dict[Role, re.Pattern[str]] = {
    "currency": re.compile(r"waehrung|^(whg|wkz|waehr|waers|curr?|ccy|devise)$|currency"),
    "payments": re.compile(
        r"^(anz(ahl)?|zahl|n(umber|o)?of)(der)?\w*(gehael|zahlung|bezueg|renten|payments|salaries)"
        r"|(gehaelter|zahlungen|payments|salaries)(pro|je|im|per|jahr|pa$)|^(monats)?gehaelter$"
    ),
    "period": re.compile(
        r"zahl(ungs)?weise|rhythmus|turnus|intervall|frequen|^(period|einheit|basis$)"
    ),
    "mark": re.compile(r"^(ausgeschieden|ausgetreten|abgefunden|verfallen|erloschen|storniert)"),
    "remark": re.compile(
        r"merkung|komment|hinweis|notiz|vermerk|^info|remark|comment|^notes?$|grund$|reason|status"
    ),
    "bearing": clues.BEARING,
}


class SideColumn(NamedTuple):
    """An unread column, and what it may tell."""

    field: Field
    role: Role


def _is_numbering(stem: str, sample: Collection[str]) -> bool:
    """Whether a header of several meanings stands over running numbers, or over codes."""
    if not all(cell.isdecimal() for cell in sample):
        return False
    if stem == "index":
        return len(sample) not in (1, 2)  # a yes and a no are two, and a frame has no sample
    return stem in ("einheit", "basis", "periode", "period") and not {*sample} <= _PERIOD_COUNTS


def _role(header: str, sample: Collection[str]) -> Role | None:
    stem = words.key(header[:100])
    if "†" in header or stem in clues.DENIED:
        return "mark"
    if clues.NOT_BEARING.search(stem):
        return "bearing" if any(map(clues.LUMP_SUM.search, sample)) else None
    if _is_numbering(stem, sample):
        return None
    role = next((role for role, pattern in _ROLES.items() if pattern.search(stem)), None)
    if role in (None, "bearing") and sample:
        signs = all(len(cell) < 5 and units.currencies(cell) for cell in sample)
        if signs and set(sample) != {"DM"}:  # which may be initials
            return "currency"
        if header and all(units.is_unit(cell) and any(units.of_header(cell)) for cell in sample):
            return "period"
    if role is None and any(map(clues.contradicted, sample)):
        return "remark"
    return role


def side_columns(
    head: Head, fields: Sequence[Field], request: Request
) -> tuple[list[SideColumn], list[str]]:
    """The unread columns to watch, and notes on those that resemble a column the file lacks."""
    used = {field.place for field in fields if not field.carried}
    carried = {field.place for field in fields} - used
    used.update(p for t in request.reading.times_a_year.values() for p in places_of(head.header, t))
    lacking = set(filter(request.is_read, request.wanted)) - {f.name for f in fields} - set(LABELS)
    watched, notes = [], []
    for place, header in enumerate(head.header):
        if place in used or request.is_ignored(header):
            continue
        sample = {row[place] for row in head.sample if len(row) > place} - {"", header}
        role = _role(header, sample) if request.only is None else None
        if role is None and "salary" not in lacking and clues.PAY.search(words.key(header)):
            role = "bearing" if request.only is None else None
        if role in (None, "bearing") and place in carried:
            continue
        if request.column_of(header) in (*OPTIONAL, "entity"):
            role = "bearing" if request.only is None else None
        elif role in (None, "bearing") and (column := _lookalike(header, lacking, request)):
            notes.append(say("lookalike", header=header, column=column))
            continue
        if role:
            watched.append(SideColumn(Field(place, header, f"?{place}", "word"), role))
    return watched, [*notes]


def _lookalike(header: str, lacking: Collection[str], request: Request) -> str | None:
    stem = words.key(bare(header[:100]))
    if clues.NOT_BEARING.search(stem):
        return None
    known = {word: name for word, name in request.known.items() if name in lacking}
    close = difflib.get_close_matches(stem, known, 1, 0.85)
    within = [word for word in known if len(word) > 4 and word in stem]
    names = [known[word] for word in close or sorted(within, key=len, reverse=True)]
    names += [
        n for n, pattern in words.HEADER_STEMS.items() if n in lacking and pattern.search(stem)
    ]
    return names[0] if names else None
