"""What the header of a column of rates says: which rate, for which sex, in which unit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from barwert.io.reading.words import SEX_WORDS, key
from barwert.io.tables.labels import band

#: How a header was recognised. Of two for one column, the lower counts.
NAMED, PLAIN, LOOSE = range(3)

_WORD = re.compile(r"[^\W_]+")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_FILLER = re.compile(
    r"\b(in|jahren?|years|p\.? ?a|(pro|je) jahr|per (year|annum)|annual|j(ä|ae)hrliche?"
    r"|vollendete[sn]?|completed)\b"
)

_UNITS = {
    "‰": r"(\bin )?(‰|\bpro ?mille\b|\bper ?mille?\b"
    r"|\b(per|je|pro) 1[.,]?000\b|^1000 ?\*?(?=q|i))",
    "%": r"(\bin )?(%|\bprozent\b|\bper ?cent\b)",
}


class Header(NamedTuple):
    """A header that was understood."""

    column: str
    sex: str | None = None
    #: The x or y of a symbol such as ``q^w_y``. Where both occur, x is a man and y a woman.
    subscript: str | None = None
    #: % or ‰, if the header names a unit.
    sign: str | None = None
    rank: int = PLAIN
    #: The calendar year of a header such as ``qx(1999)``.
    year: int | None = None
    #: For a column of a grid: the axis, if it is named, and the label of its band.
    band: tuple[str | None, str] | None = None


_SEX_KEYS = {key(word): sex for word, sex in SEX_WORDS.items()}


@lru_cache
def sex_word(text: str) -> str | None:
    """The sex that a whole cell names."""
    return _SEX_KEYS.get(key(text))


def sex_named(title: str) -> str | None:
    """The one sex that a title or a sheet's name speaks of."""
    words = [word for word in re.split(r"[\W_]+", title) if len(word) > 1] or [title]
    named = {sex for word in words if (sex := sex_word(word))}
    return named.pop() if len(named) == 1 else None


def split_unit(text: str) -> tuple[str, str | None]:
    """A header in lower case without its unit, and that unit as % or ‰."""
    plain = text.casefold().replace("_", " ")
    for sign, pattern in _UNITS.items():
        if re.search(pattern, plain):
            return re.sub(pattern, " ", plain), sign
    return plain, None


def is_qualifier(text: str) -> bool:
    """Whether a cell says no more than a sex or a unit."""
    return all(sex_word(word) for word in _plain_words(split_unit(text)[0]))


def _plain_words(text: str) -> list[str]:
    return _WORD.findall(_FILLER.sub(" ", text))


def spread(rows: Sequence[Sequence[str]], width: int) -> list[list[str]]:
    """Rows of headings, in which each also fills the blank cells to its right, as if merged.

    It stops where a heading in a row above it changes.
    """
    filled: list[list[str]] = []
    for row in rows:
        cells = [*row[:width], *[""] * (width - len(row))]
        for p in range(1, width):
            if not cells[p] and all(upper[p] == upper[p - 1] for upper in filled):
                cells[p] = cells[p - 1]
        filled.append(cells)
    return filled


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of file."""

    #: Each column's spellings, as keys.
    spellings: Mapping[str, str]
    #: Less certain spellings, which give way to the others.
    loose: Mapping[str, str]
    #: Symbols that may carry an x or a y, as in ``qxaa`` or ``q^aa_y``.
    symbols: Mapping[str, str]
    #: The columns that say what a row is for.
    keys: tuple[str, ...]
    #: A header row has one of these.
    axes: tuple[str, ...]
    #: The column meant by a header that only names a sex or a band.
    default: str
    #: Whether a file may be for both sexes alike.
    unisex: bool = False

    def read(self, text: str, mapped: Mapping[str, str]) -> Header | None:
        """Understand a header. ``mapped`` holds the user's own names, by key, and comes first."""
        plain, unit = split_unit(text[:200])
        if column := mapped.get(key(text)):
            return Header(column, sign=unit, rank=NAMED)
        for rest, sex in _readings(_WORD.findall(plain)):
            if column := mapped.get(name := key("".join(rest))):
                return Header(column, sex, None, unit, NAMED)
            if found := self._known(name):
                return found._replace(sex=sex, sign=unit)
        years = _YEAR.findall(plain)
        for rest, sex in _readings(_plain_words(_YEAR.sub(" ", plain))):
            if found := self._loosely(rest):
                year = int(years[0]) if len(years) == 1 else None
                return found._replace(sex=sex, sign=unit, rank=LOOSE, year=year)
        return None

    def read_band(self, text: str) -> Header | None:
        """Understand the header of a grid's column, such as "Männer 5-9 Dienstjahre"."""
        if not self.axes[1:]:
            return None
        plain, unit = split_unit(text[:200])
        axis = sex = None
        for word in re.findall(r"[^\W\d_]+", plain):
            column = found.column if (found := self._loosely([word])) else None
            axis, sex = column if column in self.axes else axis, sex_word(word) or sex
            if column or sex_word(word) or word == "of":
                plain = plain.replace(word, " years " if column in self.axes else " ", 1)
        label = plain.strip(" :,;/")
        years = band(label)
        if years is None or (years.single and not axis and label != text):  # not "Rate 2"
            return None
        return Header(self.default, sex, None, unit, LOOSE, band=(axis, label))

    def rate_named(self, title: str) -> Header | None:
        """The one rate that a title speaks of."""
        plain = split_unit(title[:500])[0]
        words = [word for word in _WORD.findall(plain.replace("(x)", "x")) if word[1:]]
        named = {h.column for word in words if (h := self._loosely([word]))} - {*self.keys}
        return Header(named.pop(), rank=LOOSE) if len(named) == 1 else None

    def _loosely(self, words: Sequence[str]) -> Header | None:
        """By any spelling, or by a word and its symbol, as in "Sterblichkeit q(x)"."""

        def one(part: Sequence[str]) -> Header | None:
            name = key("".join(part))
            loose = (Header(c) for c, spellings in self.loose.items() if name in spellings.split())
            return self._known(name) or next(loose, None)

        pairs = ((one(words[:cut]), one(words[cut:])) for cut in range(1, len(words[:8])))
        return one(words) or next((b for a, b in pairs if a and b and a.column == b.column), None)

    def _known(self, name: str) -> Header | None:
        for column, spellings in self.spellings.items():
            if name == key(column) or name in spellings.split():
                return Header(column, subscript={"yx": "x", "xy": "y"}.get(name))
        if symbol := self.symbols.get(name):
            return Header(symbol)
        for subscript in "xy":
            if symbol := self.symbols.get(name.replace(subscript, "", 1)):
                return Header(symbol, subscript=subscript)
        rate = (
            name.removeprefix("trend") if name.startswith("trend") else name.removesuffix("trend")
        )
        found = self._known(rate) if rate != name else None
        if found and f"trend_{found.column}" in self.spellings:
            return found._replace(column=f"trend_{found.column}")
        return None


def _readings(words: list[str]) -> Iterator[tuple[list[str], str | None]]:
    """A header's words as they are, and without a sex at either end."""
    if words:
        yield words, None
    if words[1:]:
        yield from ((words[:-1], sex) for sex in [sex_word(words[-1])] if sex)
        yield from ((words[1:], sex) for sex in [sex_word(words[0])] if sex)


_AGE = "alter x y alterx altery agex lebensalter vollendetesalter alterinjahren attainedage"
_SEX = "geschlecht gender"
_RATES = {
    "q_active": "aktivensterblichkeit aktiventod sterblichkeitaktive",
    "disability": "invaliditaet invalidisierung invalidisierungswahrscheinlichkeit "
    "invaliditaetswahrscheinlichkeit",
    "q_disabled": "invalidensterblichkeit invalidentod sterblichkeitinvalide",
    "q_retired": "rentnersterblichkeit altersrentnersterblichkeit rentnertod sterblichkeitrentner",
    "q_total": "gesamtsterblichkeit sterblichkeitgesamtbestand sterbewahrscheinlichkeit",
    "q_survivor": "witwensterblichkeit witwersterblichkeit hinterbliebenensterblichkeit "
    "witwentod sterblichkeithinterbliebene",
}

TABLE = Vocabulary(
    spellings={
        "sex": _SEX,
        "birth_year": "geburtsjahr geburtsjahrgang jahrgang cohort yearofbirth",
        "age": _AGE,
        **_RATES,
        "married": "verheiratet verheiratung verheiratungswahrscheinlichkeit",
        "spouse_age": "yx xy ehegattenalter alterehegatte alterdesehegatten partneralter",
        "trend": "trendfaktor trendfunktion improvement fx fy",
        **{f"trend_{rate}": "" for rate in _RATES},
        "base_year": "basisjahr",
        "period": "periode",
    },
    loose={
        "age": "altersjahr altersjahre altersgruppe agegroup",
        "q_total": "sterblichkeit sterbewahrscheinlichkeiten sterbetafel mortality "
        "probabilityofdeath probabilityofdying",
        "period": "year jahr kalenderjahr zeitraum berichtszeitraum",
    },
    symbols={
        "qaa": "q_active",
        "i": "disability",
        "qi": "q_disabled",
        "qr": "q_retired",
        "qg": "q_total",
        "q": "q_total",
        "qw": "q_survivor",
        "h": "married",
    },
    keys=("sex", "birth_year", "age", "base_year", "period"),
    axes=("age",),
    default="q_total",
)

TURNOVER = Vocabulary(
    spellings={
        "sex": _SEX,
        "age": _AGE,
        "service": "dienstjahre dienstzeit dienstalter yearsofservice betriebszugehoerigkeit",
        "rate": "turnover turnoverrate fluktuation fluktuationsrate fluktuationsquote quote "
        "fluktuationswahrscheinlichkeit wahrscheinlichkeit",
        **dict.fromkeys(("age_from", "age_to", "service_from", "service_to"), ""),
    },
    loose={
        "age": "ages altersgruppe altersgruppen altersklasse altersband altersbereich altersstufe "
        "agegroup ageband agerange agebracket alterskohorte",
        "service": "dienstjahr dienstjahren dj yos tenure ofservice lengthofservice serviceband "
        "dienstzugehoerigkeit firmenzugehoerigkeit dienstzeitgruppe beschaeftigungsdauer",
        "rate": "rates fluktuationssatz fluktuationsraten fluktuationswahrscheinlichkeiten "
        "austrittswahrscheinlichkeit austrittsquote austrittsrate ausscheidewahrscheinlichkeit "
        "withdrawal withdrawalrate termination terminationrate leavingrate attrition attritionrate "
        "probability",
        "age_from": "altervon alterab vonalter abalter fromage minage agemin von ab from",
        "age_to": "alterbis bisalter toage maxage agemax bis to",
        "service_from": "dienstjahrevon dienstjahreab vondienstjahre abdienstjahre abdienstjahren "
        "dienstzeitvon dienstzeitab fromservice minservice servicemin",
        "service_to": "dienstjahrebis bisdienstjahre dienstzeitbis toservice maxservice servicemax",
    },
    symbols={},
    keys=("sex", "age", "service", "age_from", "age_to", "service_from", "service_to"),
    axes=("age", "service"),
    default="rate",
    unisex=True,
)
