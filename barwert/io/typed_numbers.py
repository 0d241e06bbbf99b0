"""The numbers of a run file's formulas and terms as they were typed, which TOML forgets."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from barwert.engine.settings.thousands import may_have_thousands, thousands_warnings

_FORMULA_KEYS = ("benefits", "terms", "awards")
#: In a table that has one of these, 1.000 is a factor that is padded like its neighbours.
_FACTOR = re.compile(r"0\.\d{3}|1\.0(?!00)\d\d")


class _Typed(str):
    """A number with a decimal point."""

    __slots__ = ()


def doubtful_numbers(text: str) -> tuple[str, ...]:
    """Warnings on what looks like thousands, in the plans of a run and of its scenarios."""
    if not may_have_thousands(text):
        return ()
    return tuple(_warnings(tomllib.loads(text, parse_float=_Typed), ()))


def _warnings(value: Any, path: tuple[str, ...]) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _warnings(inner, (*path, key))
        return
    for at in range(len(path) - 2):
        if path[at] == "plans" and path[at + 2] in _FORMULA_KEYS:
            # The run checks its own plans' formulas in quotes, also if it has no file.
            texts = [text for text in _texts(value) if at or isinstance(text, _Typed)]
            if not any(map(_FACTOR.fullmatch, texts)):
                section, key = "".join(f"{name}." for name in path[:at]), ".".join(path[at + 2 :])
                yield from thousands_warnings(" ".join(texts), path[at + 1], key, section)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, list):
        for inner in value:
            yield from _texts(inner)
    elif isinstance(value, str):
        yield value
