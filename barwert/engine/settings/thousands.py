"""Numbers in formulas and terms that look like German thousands, but are read as decimals."""

import re
from collections.abc import Iterator

from barwert.messages import say

#: Nobody pads a factor to 12.000 or 69.750, whereas 1.025, 1.250 and 0.500 are ordinary.
_THOUSANDS = re.compile(r"(?<![\w.])(?:[1-9]\d{0,2}\.\d00|[1-9]\d\d?\.\d\d0)(?![\w.])")


def may_have_thousands(text: str) -> bool:
    """Whether such a number stands anywhere in a text."""
    return bool(_THOUSANDS.search(text))


def thousands_warnings(text: str, plan: str, key: str, section: str = "") -> Iterator[str]:
    """A warning for each such number in a formula. ``section`` is what precedes ``plans``."""
    from barwert.engine.language.syntax import without_texts

    for number in dict.fromkeys(_THOUSANDS.findall(without_texts(text))):
        readings = {"value": float(number), "whole": int(number.replace(".", ""))}
        yield say("doubtful_point", section=section, plan=plan, key=key, text=number, **readings)
