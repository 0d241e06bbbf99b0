"""The code of a sentence that was kept without one, found from the catalogue's own English.

Such sentences are in the results of release 0.1.0, and in the notes of a table's file.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from string import Formatter
from typing import Any, NamedTuple

from barwert.messages import catalogue

#: No sentence of the catalogue gets longer, and the search takes long in a long one.
_LONGEST = 2000
_NUMBER = re.compile(r"-?\d[\d,]*(\.\d+)?(e[+-]\d+)?%?|-?inf|nan")
_NAMES = re.compile(r"[\w.]+((, | and | or )[\w.]+)*")


class _Blank(NamedTuple):
    name: str
    #: The format that the report gives it.
    kind: str
    in_quotes: bool
    #: The text that follows it.
    then: str


@cache
def _sentences() -> list[tuple[str, str, list[_Blank]]]:
    """The code, the first words and the blanks of each sentence, the wordiest first."""
    found = []
    for code, entry in catalogue().items():
        kinds = {name: kind for _, name, kind, _ in Formatter().parse(entry.get("de", ""))}
        for key in ("screen", "screen_one") if "de" in entry else ():
            words, blanks = [""], []
            for text, name, kind, conversion in Formatter().parse(entry.get(key, "")):
                words[-1] += text
                if name:
                    blanks.append((name, kinds.get(name) or kind or "", conversion == "r"))
                    words.append("")
            if key in entry:
                filled = [_Blank(*blank, t) for blank, t in zip(blanks, words[1:], strict=True)]
                found.append((-sum(map(len, words)), (code, words[0], filled)))
    return [sentence for _, sentence in sorted(found)]


def _argument(text: str, blank: _Blank) -> Any:
    """What a text stands for in a blank, or None if it does not fit."""
    if blank.in_quotes:
        return text[1:-1] if text[1:] and text[0] == text[-1] and text[0] in "'\"" else None
    if blank.kind == "message":
        return recognised(text)
    if blank.kind == "name":
        return text if _NAMES.fullmatch(text) else None
    if blank.kind in ("money", "percent") or re.fullmatch(r"[,.\d]+[fg%]?|g", blank.kind):
        return text if _NUMBER.fullmatch(text) else None
    return text


def _fillings(text: str, blanks: list[_Blank]) -> Iterator[dict[str, Any]]:
    if not blanks:
        yield from [] if text else [{}]
        return
    blank, end = blanks[0], 0
    while (end := text.find(blank.then, end + 1)) > 0:
        for others in _fillings(text[end + len(blank.then) :], blanks[1:]):
            if (argument := _argument(text[:end], blank)) is not None:
                yield {blank.name: argument} | others


def _free_text(arguments: dict[str, Any]) -> int:
    """How much of a sentence is left to its arguments. The likeliest reading leaves least."""
    return sum(
        len(a) if isinstance(a, str) else _free_text(a["arguments"]) for a in arguments.values()
    )


@lru_cache(4096)
def recognised(sentence: str) -> dict[str, Any] | None:
    """A sentence as ``stored`` gives its message, with texts for arguments; None if unknown.

    >>> recognised("1,200 more such rows were skipped")
    {'code': 'more_skipped', 'arguments': {'count': '1,200'}}
    """
    for code, start, blanks in _sentences() if len(sentence) <= _LONGEST else ():
        if sentence.startswith(start) and all(blank.then in sentence for blank in blanks):
            fillings = _fillings(sentence[len(start) :], blanks)
            if (arguments := min(fillings, key=_free_text, default=None)) is not None:
                return {"code": code, "arguments": arguments}
    return None
