"""Warnings and the reasons for rejecting a row, each a code with arguments.

The TOML files of this folder are the catalogue, one for each subject. An entry has:

``screen``
    The English sentence of the terminal, ``summary.json`` and ``rejected.csv``. It may name
    columns and keys, and say what to set.
``en``, ``de``
    The report's sentence, which names neither. ``en`` is left out where ``screen`` serves.
``screen_one``, ``en_one``, ``de_one``
    Take their place where the argument ``count`` is 1.

Blanks are those of ``str.format``; ``io/report/warnings.py`` lists the further formats that the
report's sentences have. Results folders hold codes and arguments, so neither is ever renamed.
"""

import math
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

#: Stands for the argument ``cell`` in a reason that many rows share, each with its own cell.
CELL = "\uffff"


class Message(str):
    """The screen's sentence, which knows its code and its arguments."""

    __slots__ = ("arguments", "code")
    code: str
    arguments: dict[str, Any]


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """The entries by code, each with its file's name as ``subject``. A clean run needs none."""
    found: dict[str, dict[str, str]] = {}
    for path in sorted(Path(__file__).parent.glob("[a-z]*.toml")):
        entries = tomllib.loads(path.read_text(encoding="utf-8"))
        assert found.keys().isdisjoint(entries), (path.name, found.keys() & entries)
        found |= {code: entry | {"subject": path.stem} for code, entry in entries.items()}
    return found


def template(code: str, wording: str, arguments: Mapping[str, Any]) -> str:
    """An entry's text for "screen", "en" or "de"."""
    entry = catalogue()[code]
    if wording == "en" and wording not in entry:
        wording = "screen"
    if str(arguments.get("count")) == "1":
        return entry.get(f"{wording}_one", entry[wording])
    return entry[wording]


def say(code: str, /, **arguments: Any) -> Message:
    """The message of this code. An argument may be a message, or a list of them.

    >>> say("more_skipped", count=1200)
    '1,200 more such rows were skipped'
    """
    blanks = {key: "; ".join(v) if isinstance(v, list) else v for key, v in arguments.items()}
    message = Message(template(code, "screen", arguments).format_map({"cell": CELL} | blanks))
    message.code, message.arguments = code, arguments
    return message


def code_of(text: str) -> str:
    """A message's code; empty for a plain text."""
    return text.code if isinstance(text, Message) else ""


def stored(value: Any) -> Any:
    """A message as a results folder holds it in JSON. A plain text stays as it is.

    >>> stored(say("row_skipped", row=7, what=say("units_row")))
    {'code': 'row_skipped', 'arguments': {'row': 7, 'what': {'code': 'units_row', 'arguments': {}}}}
    """
    if isinstance(value, Message):
        arguments = {key: stored(argument) for key, argument in value.arguments.items()}
        return {"code": value.code, "arguments": arguments}
    if isinstance(value, list):
        return list(map(stored, value))
    value = value.item() if hasattr(value, "item") else value  # a number of numpy's
    return value if isinstance(value, int | float) and math.isfinite(value) else str(value)


def assumptions(notes: Iterable[str]) -> list[Message]:
    """Those notes that tell what the reader decided where the census left room."""
    coded = (note for note in notes if isinstance(note, Message))
    return [note for note in coded if catalogue()[note.code]["subject"] == "assumed"]
