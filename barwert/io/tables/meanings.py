"""Which rate or key each column under a head holds, and an account of the other columns."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from barwert.io.reading.words import key
from barwert.io.tables.head import Head, unit_in
from barwert.io.tables.headers import NAMED, Header, Vocabulary, is_qualifier, sex_named
from barwert.messages import say

#: The columns that a printed life table has beside q(x). They follow from it.
_DERIVED = re.compile(r"[mpldeatn][xy]")
#: Titles of other figures that are published by age and sex.
_OTHER_QUANTITY = re.compile(
    r"death rates \(|central|\bm\(?x\b|exposure|trend|improve|erwartung|expectan", re.IGNORECASE
)
#: Headers for the ends of a band that do not say of what.
_ENDS = {"von": "from", "ab": "from", "from": "from", "bis": "to", "to": "to"}


@dataclass
class HeaderReader:
    """Reads the heads of one or more sheets, and keeps what it found."""

    vocabulary: Vocabulary
    #: The user's own names for columns, by header key.
    mapped: Mapping[str, str]
    #: Keys of headers to pass over.
    ignore: frozenset[str]
    faults: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    #: How each header was read.
    understood: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    #: Those of them that might have been meant instead of a column that was read.
    rivals: list[str] = field(default_factory=list)
    #: The columns that no header names outright.
    guessed: set[str] = field(default_factory=set)
    #: The keys of ``mapped`` that were met.
    met: set[str] = field(default_factory=set)
    #: The calendar years that headers name.
    years: set[int] = field(default_factory=set)
    #: Whether columns stand for bands of age or service.
    is_grid: bool = False

    def cell(self, text: str) -> Header | None:
        """What one cell says. In a grid's corner, "Age / service" heads the ages."""
        if not text or key(text) in self.ignore:
            return None
        if found := self.vocabulary.read(text, self.mapped):
            return found
        parts = [self.vocabulary.read(part, self.mapped) for part in re.split(r"[/\\|]", text)[:3]]
        is_corner = parts[1:] and all(h and h.column in self.vocabulary.axes for h in parts)
        return parts[0] if is_corner else None

    def axes_named(self, head: Head) -> set[str]:
        """The axes that any word of a head speaks of."""
        named = {header.column for header in map(self.cell, head.words()) if header}
        return named & {*self.vocabulary.axes}

    def headers(self, head: Head) -> dict[int, Header]:
        """The columns that are understood. The others are accounted for."""
        places = [
            position
            for position in filter(head.own, range(head.width))
            if not self.ignore & {*map(key, [*head.particular(position), head.name(position)])}
        ]
        found = {p: self._named(head, p) or self._by_own_cells(head, p) for p in places}
        rates = [p for p, h in found.items() if h and h.column not in self.vocabulary.keys]
        # A word as vague as "mortality" names the rates only where no other header does.
        vague = self.vocabulary.loose[self.vocabulary.default].split()
        unsure = [p for p in rates if key(head.own(p)[0]) in {*vague} - {*self.mapped}]
        if len(unsure) < len(rates):
            unsure = [p for p in unsure if not any(map(self.cell, head.own(p)[1:]))]
            found |= dict.fromkeys(unsure)
        named = {p: h.column for p, h in found.items() if h and h.rank == NAMED}
        # Whoever picks one of several q(x) by its headings does not mean the others.
        picked = (self._told(head, p) for p in named if key(head.own(p)[0]) not in self.mapped)
        settled = {*named.values(), *(header.column for header in picked if header)}
        headers: dict[int, Header] = {}
        for position, header in found.items():
            if not (header := header or self._by_headings(head, position, not rates)):
                self._stranger(head, position)
            elif header.column in settled and position not in named:
                self.ignored.append(head.name(position))
            else:
                if (end := _ENDS.get(key(head.own(position)[-1]))) and position not in named:
                    axis = self._axis_of_end(head, position, headers.get(position - 1), end)
                    header = header._replace(column=f"{axis}_{end}") if axis else header
                headers[position] = header._replace(sign=unit_in(head.own(position)) or header.sign)
        return headers

    def _axis_of_end(self, head: Head, position: int, left: Header | None, end: str) -> str | None:
        """What a bare "from" or "to" is of: by its heading, its neighbour or the title."""
        axes = self.vocabulary.axes
        if not axes[1:]:
            return None
        near = [*map(self.cell, head.headings(position)[-2:-1]), left if end == "to" else None]
        if told := [axis for h in near for axis in axes if h and h.column.startswith(axis)]:
            return told[0]
        if len(named := self.axes_named(head)) == 1:
            return named.pop()
        self.assumed.append(say("ages_guessed", header=head.own(position)[-1]))
        return axes[0]

    def _told(self, head: Head, position: int) -> Header | None:
        """What the nearest heading that is understood says."""
        return next(filter(None, map(self.cell, head.headings(position)[::-1])), None)

    def _named(self, head: Head, position: int) -> Header | None:
        """The column that the user named by some of its headings."""
        own = head.own(position)
        if not self.mapped or any(key(text) in self.mapped for text in own):
            return None
        headings = head.headings(position) if is_qualifier(own[0]) else head.particular(position)
        told = self._told(head, position)
        for name, column in self.mapped.items():
            rest = name
            for part in sorted(filter(None, map(key, headings)), key=len, reverse=True):
                rest = rest.replace(part, "", 1)
            if not rest and not (told and told.column in {*self.vocabulary.keys} - {column}):
                self.met.add(name)
                return Header(column, rank=NAMED, year=told.year if told else None)
        return None

    def _by_own_cells(self, head: Head, position: int) -> Header | None:
        """By one of its cells, or by a header that is wrapped over several."""
        own = head.own(position)
        if (
            (stem := key(own[0]))[1:].endswith("w")
            and stem not in self.mapped
            and f"{stem[:-1]}m" in map(key, head.row)
        ):
            own[0] = re.sub(r"(?i)w(\W*)$", r" female\1", own[0])  # beside qx_m, qx_w is no q^w
        texts = [*own, " ".join(own)]
        if not is_qualifier(own[-1]):
            texts.append(" ".join(head.headings(position)[-2:]))
        named = [header for header in map(self.cell, texts) if header]
        if chosen := next((header for header in named if header.rank == NAMED), None):
            self.met |= {name for name in self.mapped for text in texts if name in key(text)}
            return chosen
        bands = filter(None, map(self.vocabulary.read_band, reversed(own)))
        return next(bands, min(named, key=lambda header: header.rank, default=None))

    def _by_headings(self, head: Head, position: int, alone: bool) -> Header | None:
        """For a header that gives only a sex or a unit. ``alone``: no other header names a rate."""
        own, vocabulary = head.own(position), self.vocabulary
        sex = sex_named(own[0])
        if not (sex or unit_in(own[:1])) or not all(map(is_qualifier, own[:1] if alone else own)):
            return None
        above = [t for t in head.headings(position)[::-1] if t not in own and not is_qualifier(t)]
        told = (self.cell(text) or vocabulary.read_band(text) for text in above)
        rates = (h for h in told if h and h.column not in vocabulary.keys)
        if found := next((h for h in rates if not h.band or h.band[0]), None):
            return found
        if vocabulary.unisex:
            return Header(vocabulary.default) if sex or alone else None
        found = vocabulary.rate_named(above[0]) if above else None
        if not found and sex and alone and not _OTHER_QUANTITY.search(" ".join([*above, *own])):
            found = Header(vocabulary.default)
        if found:
            self.guessed.add(found.column)
        return found

    def _stranger(self, head: Head, position: int) -> None:
        """Pass over another column, but not one that looks like a misspelt rate."""
        own = head.own(position)
        text = head.name(position) if is_qualifier(own[0]) else own[0]
        known, name = {key(column): column for column in self.vocabulary.spellings}, key(text)[:200]
        life_table = any(
            key(cell) in ("lx", "ly") for row in (head.row, *head.below) for cell in row
        )
        if life_table and any(_DERIVED.fullmatch(key(cell)) for cell in own):
            return
        close = difflib.get_close_matches(name, known, 1, 0.85)
        if close or ("trend" in known and re.match(r"q\w{,3}$|.*trend", name)):
            hint = f"did you mean {known[close[0]]}? " if close else ""
            self.faults.append(f"unknown column {text!r:.60}; {hint}name it in columns or ignore")
        else:
            self.ignored.append(text)
