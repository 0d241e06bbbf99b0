"""Which row is the header, and which of its cells holds which column."""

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
from barwert.io.reading.words import HEADER_STEMS, fold, key

_UNITS = re.compile(
    r"(\bin\W*)?(\b(eur|euro|usd|chf|gbp|jahren?|years|prozent|percent|promille)\b|[€$£%‰])"
    r"|\b[tdmjy]{2,4}([./-][tdmjy]{2,4}){2}\b|\bm/[wf](/[dx])*\b"
)
#: Words that add nothing to the header of a date, or of an amount.
_FILLERS = {
    "date": re.compile(r"\b(datum|date|der|des|of|am|vom|seit)\b"),
    "amount": re.compile(r"\b(brutto|betrag)\b"),
}
_MONTHLY = re.compile(
    r"monats(?=\W?\w)|\b((pro|je|im|per) )?(monatlich\w*|monatl|mtl|monat|mon|month(ly)?)\b"
    r"|\bmtl|mtl\b|\bp\W?m\b"
)
_YEARLY = re.compile(
    r"jahres(?=\W?\w)|\b((pro|je|im|per) )?(jaehrlich\w*|jaehrl|jahr|year(ly)?|annual|annum)\b"
    r"|\bp\W?a\b"
)
_THOUSANDS = re.compile(r"\b(teur|tsd|keur|tausend|thousands?)\b|\b[tk]€")
_OTHER_UNIT = re.compile(
    r"quartal|quarter|(viertel|halb)\W?ja|woche|woechentl|week|stunde|hour|(?<!per )\bcents?\b"
)
#: What a title or a row of units says of monthly amounts; "Monatsabrechnung" is not enough.
_MONTHLY_AMOUNTS = re.compile(
    r"monatlich|\bmtl\b|(/|\b(pro|je|per)) ?mon(at|th)\b|monats(betr|wert)|monthly"
)
#: Columns that change no member's figures. Of several headers for one, the first is taken.
_LABELS = ("name", "first_name", "entity")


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

    @property
    def column(self) -> str:
        """The name as the run file writes it."""
        return self.name[1:] if self.in_formula else self.name.removeprefix("+")

    @property
    def grouped(self) -> bool:
        """Whether values may reach the thousands, so that 1.234 can mean two things."""
        return self.kind == "amount" or self.in_formula


def _words(header: str) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header))


def _per(header: str) -> int:
    if re.search(r"‰|promille|per ?mille", _words(header)):
        return 1000
    return 100 if re.search(r"%|\b(prozent|percent)\b", _words(header)) else 1


def says_monthly(text: str) -> bool:
    """Whether a title or a unit speaks of monthly amounts."""
    return bool(_MONTHLY_AMOUNTS.search(_words(text[:200])))


def says_thousands(text: str) -> bool:
    """Whether a title, a header or a unit speaks of thousands."""
    return bool(_THOUSANDS.search(_words(text[:200])))


def listing(names: Iterable[str], most: int = 30) -> str:
    """Some names for a message."""
    shown = [repr(name[:40]) for name in names if name]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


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
    def _known(self) -> dict[str, str]:
        aliases = {key(a): name for name in self.wanted for a in self.aliases.get(name, ())}
        return aliases | {key(name): name for name in self.wanted}

    def _column(self, header: str) -> str | None:
        """The wanted column that a header stands for unaided, units and period aside."""
        if len(header) > 100:
            return None
        bare = _UNITS.sub(" ", _words(header))
        if name := self._known.get(key(header)) or self._known.get(key(bare)):
            return name
        periodless = _YEARLY.sub("", _MONTHLY.sub("", bare))
        for kind, text in (
            ("amount", periodless),
            ("amount", _FILLERS["amount"].sub("", periodless)),
            ("number", _YEARLY.sub("", bare)),
            ("date", _FILLERS["date"].sub("", bare)),
        ):
            if (name := self._known.get(key(text))) and self.wanted[name] == kind:
                return name
        return None

    def _offered(self, row: Sequence[str]) -> set[str | None]:
        """The columns that a row would give as the header."""
        given = {key(header): name for name, header in self.mapped.items()}
        cells = (cell for cell in row if key(cell) in given or any(map(str.isalpha, cell[:100])))
        return {given.get(key(cell)) or self._column(cell) for cell in cells} - {None}

    def is_met_by(self, header: Sequence[str]) -> bool:
        """Whether a header has all the required columns."""
        offered = self._offered(header)
        return bool(offered) and offered.issuperset(self.required)

    def find_header(self, rows: Sequence[Sequence[str]]) -> tuple[int, int]:
        """How many wanted columns the header has, and its index.

        It is the first row with all required columns, else the first with the most wanted ones,
        else the first of the widest.
        """
        for at, row in enumerate(rows if len(self.required) > 1 else ()):
            if self.is_met_by(row):
                return len(self._offered(row)), at
        ranks = [(len(self._offered(row)), len([cell for cell in row if cell])) for row in rows]
        best = max((score for score, _ in ranks), default=0)
        if best:
            return best, [score for score, _ in ranks].index(best)
        return 0, ranks.index(max(ranks)) if ranks else 0

    def _places(self, header: Sequence[str], name: str, own: Sequence[str | None]) -> list[int]:
        if name in self.wanted and name not in self.mapped:
            return [place for place, column in enumerate(own) if column == name]
        title = self.mapped.get(name, name).strip()
        others = () if name in self.mapped else self.aliases.get(name, ())
        return (
            [place for place, cell in enumerate(header) if cell == title]
            or [place for place, cell in enumerate(header) if key(cell) == key(title) != ""]
            or [place for place, cell in enumerate(header) if key(cell) in others]
        )

    def fields(self, header: Sequence[str], source: str) -> list[Field]:
        """Match the header's cells with the wanted and the carried columns."""
        for name in (*self.reading.monthly, *self.reading.yearly):
            amounts = [n for n, k in self.wanted.items() if k == "amount" and n not in BALANCES]
            if name not in amounts:
                known = ", ".join(amounts)
                raise InputError(f"reading: monthly and yearly take {known}, not {name!r}")
            if name in self.reading.monthly and name in self.reading.yearly:
                raise InputError(f"reading: {name} is both monthly and yearly")
        taken = {p for n in self.mapped if n in self.wanted for p in self._places(header, n, ())}
        own = [None if p in taken else self._column(cell) for p, cell in enumerate(header)]
        fields, missing = [], []
        for name in filter(self._is_read, self.kinds):
            places = self._places(header, name, own)
            if len(places) > 1 and name not in _LABELS:
                titles = [header[place] for place in places]
                fix = f'choose one with [columns] {name} = "{titles[0]}"'
                raise InputError(
                    f"{source}: the columns {listing(titles)} all stand for {name}; "
                    + (fix if len(set(titles)) == len(titles) else "rename or remove all but one")
                )
            if places:
                fields.append(self._field(places[0], header[places[0]], name, source))
            elif name in self.mapped:
                missing.append(f"{self.mapped[name]!r}, which [columns] gives for {name}")
            elif name in self.required or name not in self.wanted:
                carried = f"{name!r}, which [reading] carry names"
                missing.append(name if name in self.wanted else carried)
        if missing or not fields:
            unnamed = [name for name in missing or self.wanted if name in self.wanted]
            raise InputError(
                f"{source}: no column {'; no column '.join(missing) or 'is known'}. The headers "
                f"are {listing(header) or 'missing'}"
                + "".join(f'. Name a header under [columns], as in {n} = "…"' for n in unnamed[:1])
            )
        return [*fields, *self._carried_too(fields), *self._for_formulas(header, fields)]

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
            title = self.mapped.get(name, own.header if own else name).strip()
            places = (
                [p for p, cell in enumerate(header) if cell == title]
                or [p for p, cell in enumerate(header) if key(cell) == key(title) != ""]
                or [p for p, c in enumerate(header) if key(_UNITS.sub("", _words(c))) == key(title)]
            )
            if len(places) > 1:
                raise InputError(
                    f"the columns {listing(header[p] for p in places)} all stand for {name} in a "
                    f'formula; rename all but one, or choose one with [columns] {name} = "…"'
                )
            for place in places:
                per = _per(header[place]) if kind == "number" else 1
                column = Field(place, header[place], formula_column(name), kind, per=per)
                found.append(column._replace(in_formula=True))
        return found

    def _is_read(self, name: str) -> bool:
        return self.only is None or name in self.only

    def _field(self, place: int, header: str, name: str, source: str) -> Field:
        kind = self.kinds[name]
        monthly = kind == "amount" and self._is_monthly(header, name, source)
        per = _per(header) if kind == "number" else 1
        if name in self.wanted:
            return Field(place, header, name, kind, monthly, per)
        return Field(place, header, carried_column(name), kind, carried=True)

    def _is_monthly(self, header: str, name: str, source: str) -> bool:
        words, column = _words(header), f"{source}: column {header!r}"
        if says_thousands(header):
            raise InputError(f"{column} is in thousands; give whole amounts")
        if name in (*self.reading.monthly, *self.reading.yearly, *BALANCES):
            return name in self.reading.monthly
        monthly = bool(_MONTHLY.search(words))
        if _OTHER_UNIT.search(words) or (monthly and _YEARLY.search(words)):
            raise InputError(
                f"{column} is not plainly a yearly or a monthly amount. If it is one, set "
                f'[reading] yearly = ["{name}"] or monthly = ["{name}"]; else convert it'
            )
        return monthly

    def lookalikes(self, ignored: Iterable[str], fields: Sequence[Field]) -> list[str]:
        """Notes on ignored headers that resemble a column which the file lacks."""
        found = {field.name for field in fields}
        lacking = set(filter(self._is_read, self.wanted)) - found - set(_LABELS)
        known = {word: name for word, name in self._known.items() if name in lacking}
        notes = []
        for header in ignored:
            bare = key(_UNITS.sub(" ", _words(header[:100])))
            close = difflib.get_close_matches(bare, known, 1, 0.85)
            within = [word for word in known if len(word) > 4 and word in bare]
            names = [known[word] for word in close or sorted(within, key=len, reverse=True)]
            names += [n for n, stem in HEADER_STEMS.items() if n in lacking and stem.search(bare)]
            for name in names[:1]:
                notes.append(
                    f"column {header!r} is ignored; if it holds {name}, say so with "
                    f'[columns] {name} = "{header}"'
                )
        return notes
