"""What the header of a column of rates says: which rate, for which sex, in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

from barwert.io.reading.words import SEX_WORDS, key

_Heading = TypeVar("_Heading", bound=str | None)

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


def spread(headings: Sequence[_Heading]) -> list[_Heading]:
    """A row in which each heading also fills the blank cells to its right, as if merged."""
    filled = list(headings)
    for position in range(1, len(filled)):
        filled[position] = filled[position] or filled[position - 1]
    return filled


@dataclass(frozen=True)
class Vocabulary:
    """The columns of one kind of file."""

    #: Each column's spellings, as keys.
    spellings: Mapping[str, str]
    #: Symbols that may carry an x or a y, as in ``qxaa`` or ``q^aa_y``.
    symbols: Mapping[str, str]
    #: The columns that say what a row is for.
    keys: tuple[str, ...]
    #: The column meant by a header that only names a sex.
    default: str | None = None

    def read(self, text: str, mapped: Mapping[str, str]) -> Header | None:
        """Understand a header. ``mapped`` holds the user's own names, by key, and comes first."""
        plain, unit = split_unit(text)
        if column := mapped.get(key(text)):
            return Header(column, sign=unit)
        words = re.findall(r"[^\W_]+", plain)
        readings: list[tuple[list[str], str | None]] = [(words, None)] if words else []
        if words and (words[1:] or self.default):
            readings += [(words[:-1], sex) for sex in [sex_word(words[-1])] if sex]
            readings += [(words[1:], sex) for sex in [sex_word(words[0])] if sex]
        for rest, sex in readings:
            name = key("".join(rest))
            if column := mapped.get(name) or (None if name else self.default):
                return Header(column, sex, None, unit)
            if found := self._known(name):
                return found._replace(sex=sex, sign=unit)
        return None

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
    keys=("sex", "birth_year", "age", "base_year"),
)

TURNOVER = Vocabulary(
    spellings={
        "sex": _SEX,
        "age": _AGE,
        "service": "dienstjahre dienstzeit dienstalter yearsofservice betriebszugehoerigkeit",
        "rate": "turnover turnoverrate fluktuation fluktuationsrate fluktuationsquote quote "
        "fluktuationswahrscheinlichkeit wahrscheinlichkeit",
    },
    symbols={},
    keys=("sex", "age", "service"),
    default="rate",
)
