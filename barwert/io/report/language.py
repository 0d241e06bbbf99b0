"""The report's words, and its way of writing numbers and dates."""

import datetime
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from barwert.engine.common.errors import InputError
from barwert.io.report.document import Cell, Number, Style

#: In the order of each entry of ``texts.toml``.
LANGUAGES = ("en", "de")
SWAP_MARKS = str.maketrans(",.", ".,")
_DIGITS = {"amount": 2, "whole": 0, "decimal": 1, "percent": 1}


def resource(name: str) -> str:
    """A text file that ships beside this module."""
    return files("barwert.io.report").joinpath(name).read_text(encoding="utf-8")


@cache
def texts() -> dict[str, dict[str, Any]]:
    """All wordings, by group and key."""
    return tomllib.loads(resource("texts.toml"))


class Language:
    """Calling it gives a text by ``group.key``.

    >>> german = Language("de")
    >>> german("status.active"), german.show(Number(-1234.5, "amount"))
    ('Aktive', '-1.234,50')
    """

    def __init__(self, code: str):
        if code not in LANGUAGES:
            raise InputError(f"language: {code!r} is unknown; known: {', '.join(LANGUAGES)}")
        self.code, self._index = code, LANGUAGES.index(code)
        self.date_format = "dd.mm.yyyy" if code == "de" else "d mmm yyyy"

    def __call__(self, name: str, /, **cells: Cell) -> str:
        """The text with its blanks filled. A key that a later release added stands for itself."""
        group, _, key = name.partition(".")
        if key not in texts()[group]:
            return key
        text: str = texts()[group][key][self._index]
        return text.format_map({blank: self.show(cell) for blank, cell in cells.items()})

    def each(self, group: str, keys: Iterable[str]) -> list[str]:
        """The texts of several keys of one group."""
        return [self(f"{group}.{key}") for key in keys]

    def digits(self, value: float, places: int) -> str:
        """A number with its thousands marked."""
        text = f"{value:z,.{places}f}"
        return text.translate(SWAP_MARKS) if self.code == "de" else text

    def figure(self, value: float, style: Style, signed: bool = False) -> str:
        """A number in one of the report's styles."""
        shown = 100 * value if style in ("percent", "rate") else value
        if style == "plain":
            text = f"{shown:.10g}".replace(".", "," if self.code == "de" else ".")
        elif style == "rate":
            text = self.digits(shown, max(2, len(f"{shown:.4f}".rstrip("0").partition(".")[2])))
        else:
            text = self.digits(shown, _DIGITS[style])
        return (
            ("+" if signed and value > 0 else "") + text + "\xa0%" * (style in ("percent", "rate"))
        )

    def show(self, cell: Cell) -> str:
        """A cell as the page has it."""
        if isinstance(cell, Number):
            return self.figure(*cell)
        if isinstance(cell, datetime.date):
            if self.code == "de":
                return f"{cell:%d.%m.%Y}"
            return f"{cell.day} {self('text.months').split()[cell.month - 1]} {cell.year}"
        return "" if cell is None else str(cell)
