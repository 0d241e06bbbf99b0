"""The report's words, and its way of writing numbers and dates."""

import datetime
import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from barwert.engine.common.codes import LANGUAGES
from barwert.engine.common.errors import InputError
from barwert.io.report.document import MONEY, PLACES, Cell, Number, Style

SWAP_MARKS = str.maketrans(",.", ".,")
_PER_CENT = ("percent", "rate", "share")
#: Control characters, those that turn the direction of writing, and halves of a character.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def resource(name: str) -> str:
    """A text file that ships with this package."""
    return files("barwert.io.report").joinpath(name).read_text(encoding="utf-8")


def printable(text: str) -> str:
    """A text with a space for each character that no page can show."""
    return _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n"))


@cache
def texts() -> dict[str, dict[str, Any]]:
    """All wordings, by group and key. Any file may add keys to any group."""
    found: dict[str, dict[str, Any]] = {}
    for file in files("barwert.io.report").joinpath("texts").iterdir():
        if file.name.endswith(".toml"):
            for group, entries in tomllib.loads(file.read_text(encoding="utf-8")).items():
                known = found.setdefault(group, {})
                assert known.keys().isdisjoint(entries), (file.name, known.keys() & entries)
                known |= entries
    return found


class Language:
    """Calling it gives a text by ``group.key``.

    >>> german = Language("de")
    >>> german("status.active"), german.show(Number(-1234.5, "amount"))
    ('Aktive Anwärter', '-1.234,50')
    """

    def __init__(self, code: str, currency: str = "EUR"):
        if code not in LANGUAGES:
            raise InputError(f"language: {code!r} is unknown; known: {', '.join(LANGUAGES)}")
        self.code, self._index, self.currency = code, LANGUAGES.index(code), currency
        self.date_format = "dd.mm.yyyy" if code == "de" else "d mmm yyyy"

    def has(self, name: str) -> bool:
        """Whether there is such a text."""
        group, _, key = name.partition(".")
        return key in texts()[group]

    def __call__(self, name: str, /, **cells: Cell) -> str:
        """The text with its blanks filled. A key that a later release added stands for itself.

        Where ``count`` is 1, the text under the key with ``_one`` added goes first.
        """
        group, _, key = name.partition(".")
        if isinstance(count := cells.get("count"), Number) and count.value == 1:
            key += "_one" * self.has(f"{name}_one")
        if key not in texts()[group]:
            return key
        text: str = texts()[group][key][self._index]
        return text.format_map({blank: self.in_text(cell) for blank, cell in cells.items()})

    def each(self, group: str, keys: Iterable[str]) -> list[str]:
        """The texts of several keys of one group."""
        return [self(f"{group}.{key}") for key in keys]

    def term(self, name: str, measure: str) -> str:
        """A figure's name under one measure, or for awards, where there is a word of its own."""
        own = f"{name}_{measure.removesuffix('7')}"
        return self(own if self.has(own) else name)

    def listed(self, items: Iterable[str]) -> str:
        """Several things in a sentence: a, b and c."""
        *others, last = items
        return f"{', '.join(others)} {self('text.and')} {last}" if others else last

    def digits(self, value: float, places: int) -> str:
        """A number with its thousands marked."""
        text = f"{value:z,.{places}f}"
        return text.translate(SWAP_MARKS) if self.code == "de" else text

    def figure(self, value: float, style: Style, signed: bool = False) -> str:
        """A number in one of the report's styles."""
        shown = 100 * value if style in _PER_CENT else value
        if style == "plain":
            text = f"{shown:.10g}".replace(".", "," if self.code == "de" else ".")
        elif style in PLACES:
            text = self.digits(shown, PLACES[style])
        else:
            needed = len(f"{shown:.4f}".rstrip("0").partition(".")[2])
            text = self.digits(shown, max(needed, 2 * (style == "rate")))
        return ("+" if signed and value > 0 else "") + text + "\xa0%" * (style in _PER_CENT)

    def show(self, cell: Cell) -> str:
        """A cell as a table has it."""
        if isinstance(cell, Number):
            return self.figure(cell.value if cell.printed is None else cell.printed, cell.style)
        if isinstance(cell, datetime.date):
            if self.code == "de":
                return f"{cell:%d.%m.%Y}"
            return f"{cell.day} {self._month(cell)[:3]} {cell.year}"
        return "" if cell is None else str(cell)

    def in_text(self, cell: Cell) -> str:
        """A cell as a sentence has it: an amount with its currency, an English date in full."""
        if isinstance(cell, Number) and cell.style in MONEY:
            parts = [self.show(cell), self.currency]
            return "\xa0".join(parts if self.code == "de" else parts[::-1])
        if isinstance(cell, datetime.date) and self.code == "en":
            return f"{cell.day} {self._month(cell)} {cell.year}"
        return self.show(cell)

    def _month(self, day: datetime.date) -> str:
        return self("text.months").split()[day.month - 1]
