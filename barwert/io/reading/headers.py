"""Which of a header's cells holds which column."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from barwert.engine.census.schema import (
    BALANCES,
    IN_RESULTS,
    TYPES,
    Kind,
    carried_column,
    formula_column,
)
from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import units
from barwert.io.reading.words import SECOND_HEADERS, key

#: Words that add nothing to the header of a date, or of an amount.
_FILLERS = {
    "date": re.compile(r"\b(datum|date|der|des|of|am|vom|seit|zum)\b"),
    "amount": re.compile(r"\b(brutto|betrag)\b"),
}
#: Columns that change no member's figures. Of several headers for one, the first is taken.
LABELS = ("name", "first_name", "entity")
#: A row with more different cells is a header only if one of them is known as it stands, without a
#: unit or a period to take off. That spares the search in wide rows of other text.
_WIDE = 100


class Field(NamedTuple):
    """A column of the file that is read."""

    place: int
    header: str
    name: str
    kind: Kind
    monthly: bool = False
    #: 100 or 1000 where the header says per cent or per mille.
    per: int = 1
    carried: bool = False
    #: Whether a benefit formula reads it, so that an unreadable cell is a fault only if needed.
    in_formula: bool = False
    #: What 1 stands for in an amount: 1000 in thousands, 0.01 in cents.
    size: float = 1
    #: Whether the file or a setting tells an amount's period.
    has_period: bool = False

    @property
    def column(self) -> str:
        """The name as the run file writes it."""
        return self.name[1:] if self.in_formula else self.name.removeprefix("+")

    @property
    def grouped(self) -> bool:
        """Whether values may reach the thousands, so that 1.234 can mean two things."""
        return self.kind == "amount" or self.in_formula


class Head(NamedTuple):
    """A table's header, and what stands around it."""

    header: list[str]
    #: By place: what further header rows or number formats say of a column's unit.
    units: Mapping[int, Sequence[str]] = {}
    #: Titles, headings and names that hold for the table, in groups from the nearest outward.
    titles: Sequence[Sequence[str]] = ()
    #: The indices of the header's rows.
    rows: range = range(0)
    #: The first rows below it, where they are at hand.
    sample: Sequence[Sequence[str]] = ()
    #: Comments on the cells of the header and of the titles.
    comments: Sequence[str] = ()


def listing(names: Iterable[str], most: int = 30) -> str:
    """Some names for a message."""
    shown = [repr(name[:40]) for name in names if name]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def bare(header: str) -> str:
    """A header's words without units and notations."""
    return units.NOTATION.sub(" ", units.spelt(header))


def places_of(header: Sequence[str], title: str) -> list[int]:
    """Where a header has this title, as typed or else but for case and punctuation."""
    return [place for place, cell in enumerate(header) if cell == title.strip()] or [
        place for place, cell in enumerate(header) if key(cell) == key(title) != ""
    ]


@dataclass(frozen=True)
class Request:
    """The columns that a caller wants of a file."""

    wanted: Mapping[str, Kind]
    aliases: Mapping[str, Sequence[str]]
    columns: Mapping[str, str]
    required: Sequence[str]
    reading: Reading
    #: If given, only these columns are read. The others still help to find the header.
    only: Collection[str] | None = None
    #: Columns that benefit formulas read, by their names there.
    formula: Mapping[str, Kind] = field(default_factory=dict)
    #: The headers of all tables of the census. What the run file names need be in only one.
    all_headers: Sequence[Sequence[str]] = ()

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """The wanted columns, then the carried ones."""
        carried = (name for name in self.reading.carry if name not in self.wanted)
        return {**self.wanted, **dict.fromkeys(carried, "text")}

    @cached_property
    def mapped(self) -> dict[str, str]:
        """``[columns]`` as column and header, whichever way round it was written."""
        names = {key(name): name for name in (*self.formula, *self.kinds)}
        mapped: dict[str, str] = {}
        for left, right in self.columns.items():
            if key(left) not in names and key(right) not in names:
                close = difflib.get_close_matches(left, self.kinds, 1)
                hint = f"did you mean {close[0]}?" if close else f"known: {', '.join(self.kinds)}"
                raise InputError(
                    f'columns.{left}: no such column. Write column = "Header in the file"; {hint}'
                )
            name, header = (left, right) if key(left) in names else (right, left)
            if mapped.setdefault(names[key(name)], header) != header:
                raise InputError(f"columns: {name} is given two headers")
        return mapped

    @cached_property
    def known(self) -> dict[str, str]:
        """The wanted columns by the keys of their usual headers."""
        aliases = {key(a): name for name in self.wanted for a in self.aliases.get(name, ())}
        return aliases | {key(name): name for name in self.wanted}

    @cached_property
    def _second(self) -> dict[str, str]:
        return {alias: name for name in self.wanted for alias in SECOND_HEADERS.get(name, ())}

    @cached_property
    def given(self) -> dict[str, str]:
        """The columns by the keys of the headers that ``[columns]`` gives them."""
        return {key(header): name for name, header in self.mapped.items()}

    @cached_property
    def _plain(self) -> set[str]:
        return {*self.known, *self._second, *self.given}

    def is_ignored(self, header: str) -> bool:
        """Whether ``[reading] ignore`` lists a header."""
        return key(header) in map(key, self.reading.ignore)

    def _column(self, header: str, known: Mapping[str, str]) -> str | None:
        """The column that a header stands for unaided, units and period aside."""
        if len(header) > 100 or self.is_ignored(header):
            return None
        words = bare(header)
        periodless = units.YEARLY.sub("", units.MONTHLY.sub("", words))
        for kind, text in (
            (None, header),
            (None, words),
            ("amount", periodless),
            ("amount", _FILLERS["amount"].sub("", periodless)),
            ("number", units.YEARLY.sub("", words)),
            ("date", _FILLERS["date"].sub("", words)),
        ):
            if (name := known.get(key(text))) and kind in (None, self.wanted[name]):
                if self.wanted[name] == "amount" and units.per(header) > 1:
                    return "spouse_share" if name == "spouse_pension" else None
                # "Zeitwert" can be anything. One that is to be carried is not netted by a guess.
                carried = key(header) in map(key, self.reading.carry) and key(header) != key(name)
                return None if carried and name in BALANCES else name
        return None

    def column_of(self, cell: str) -> str | None:
        """The column that a cell would give as a header."""
        if (name := self.given.get(key(cell))) or not any(map(str.isalpha, cell[:100])):
            return name
        return self._column(cell, self.known) or self._column(cell, self._second)

    def offered(self, row: Sequence[str]) -> set[str]:
        """The columns that a row would give as the header."""
        cells = set(filter(None, row))
        if len(cells) > _WIDE and self._plain.isdisjoint(map(key, cells)):
            return set()
        return set(filter(None, map(self.column_of, cells)))

    def lacks(self, header: Sequence[str]) -> set[str]:
        """The required columns that a header does not have."""
        return set(self.required) - self.offered(header)

    def _named(self, header: Sequence[str], name: str) -> list[int]:
        """Where a header has a column that the run file maps or carries."""
        others = () if name in self.mapped else self.aliases.get(name, ())
        return places_of(header, self.mapped.get(name, name)) or [
            place for place, cell in enumerate(header) if key(cell) in others
        ]

    def _places(self, header: Sequence[str]) -> dict[str, list[int]]:
        places = {
            name: self._named(header, name)
            for name in self.kinds
            if name in self.mapped or name not in self.wanted
        }
        taken = {place for name in places if name in self.wanted for place in places[name]}
        for known in (self.known, self._second):
            own = [None if p in taken else self._column(c, known) for p, c in enumerate(header)]
            for name in set(filter(None, own)):
                found = [place for place, column in enumerate(own) if column == name]
                free = not places.get(name) and (name not in self.mapped or self._elsewhere(name))
                if free and (known is self.known or len(found) == 1):
                    places[name] = found
        return places

    def _elsewhere(self, name: str) -> bool:
        return any(self._named(header, name) for header in self.all_headers)

    def fields(self, header: Sequence[str], source: str, implied: Collection[str]) -> list[Field]:
        """Match the header's cells with the columns. Those ``implied`` by a title may be absent."""
        self._check_settings()
        found, fields, missing = self._places(header), [], []
        for name in filter(self.is_read, self.kinds):
            places = found.get(name, [])
            if len(places) > 1 and name not in LABELS:
                titles = [header[place] for place in places]
                fix = f'choose one with [columns] {name} = "{titles[0]}"'
                raise InputError(
                    f"{source}: the columns {listing(titles)} all stand for {name}; "
                    + (fix if len(set(titles)) == len(titles) else "rename or remove all but one")
                )
            if places:
                carried = name not in self.wanted
                own = carried_column(name) if carried else name
                column = Field(places[0], header[places[0]], own, self.kinds[name])
                fields.append(column._replace(carried=carried))
            elif name in implied or (name not in self.required and self._elsewhere(name)):
                continue
            elif name in self.mapped:
                missing.append(f"{self.mapped[name]!r}, which [columns] gives for {name}")
            elif name in self.required:
                missing.append(name)
            elif name not in self.wanted:
                missing.append(f"{name!r}, which [reading] carry names")
        if missing or not fields:
            unnamed = [name for name in missing or self.wanted if name in self.wanted]
            raise InputError(
                f"{source}: no column {'; no column '.join(missing) or 'is known'}. The headers "
                f"are {listing(header) or 'missing'}"
                + "".join(f'. Name a header under [columns], as in {n} = "…"' for n in unnamed[:1])
            )
        return [*fields, *self._carried_too(fields), *self._for_formulas(header, fields)]

    def is_read(self, name: str) -> bool:
        """Whether the caller has any use for a column."""
        return self.only is None or name in self.only

    def _check_settings(self) -> None:
        reading = self.reading
        for name in reading.carry:
            if name in self.wanted and self.is_ignored(name):
                raise InputError(
                    f"reading.carry: {name} is ignored, and the results keep that name for "
                    f'themselves. Carry it as "own_{name}", with [columns] own_{name} = "{name}"'
                )
        periodic = [n for n, kind in self.wanted.items() if kind == "amount" and n not in BALANCES]
        periods = [*set(reading.monthly), *set(reading.yearly), *reading.times_a_year]
        for name in periods:
            if name not in periodic:
                known = ", ".join(periodic)
                raise InputError(f"reading: monthly and yearly take {known}, not {name!r}")
            if periods.count(name) > 1:
                raise InputError(f"reading: {name} is given two periods")
        for name in reading.unit:
            kind = self.wanted.get(name)
            if kind != "amount" and (kind != "number" or reading.unit[name] > 1):
                raise InputError(
                    f"reading.unit: {name!r} is no column of amounts, nor a rate in 0.01 or 1"
                )

    def _carried_too(self, fields: Sequence[Field]) -> list[Field]:
        """Wanted columns that are also to be carried as text."""
        return [
            Field(f.place, f.header, carried_column(f.name), "text", carried=True)
            for f in fields
            if f.name in self.reading.carry and not f.carried and f.name not in IN_RESULTS
        ]

    def _for_formulas(self, header: Sequence[str], fields: Sequence[Field]) -> list[Field]:
        found, known = [], {f.name: f for f in fields if not f.carried}
        for name, kind in self.formula.items():
            if (own := known.get(name)) and TYPES[own.kind] == TYPES[kind]:
                found.append(own._replace(name=formula_column(name), in_formula=True))
                continue
            title = self.mapped.get(name, own.header if own else name)
            places = places_of(header, title) or places_of(list(map(bare, header)), title)
            if len(places) > 1:
                raise InputError(
                    f"the columns {listing(header[p] for p in places)} all stand for {name} in a "
                    f'formula; rename all but one, or choose one with [columns] {name} = "…"'
                )
            found += [
                Field(place, header[place], formula_column(name), kind, in_formula=True)
                for place in places
            ]
        return found
