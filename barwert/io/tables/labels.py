"""The labels of rows and columns: bands of age or service, and periods of observation."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from barwert.engine.tables.checks import MAX_AGE
from barwert.io.reading.words import fold

_YEARS = re.compile(
    r"(?<![a-z])((dienst|lebens)?jahr(en?|es)?|jaehrige?|years?( old| of service)?|yrs?|j|im|dem)"
    r"(?![a-z])\.?"
)
_ORDINAL = re.compile(r"(?<=\d)(\.|st|nd|rd|th)(?![\d.])")
_OVER, _UNDER = r"ueber|over|above|mehrals|morethan|>", r"unter|under|below|wenigerals|lessthan|<"
_BAND = re.compile(
    rf"(?:(?:(?P<over>{_OVER})|(?P<since>ab|from|>=|≥|mindestens|atleast)|von)?(?P<low>\d{{1,3}}))?"
    r"(?:(?P<up>\+|ff\.?|plus|(?:und|u\.|and|oder|or|&)(?:mehr|aelter|more|over|older|above|up))"
    r"|(?P<down>(?:und|and|oder|or)(?:weniger|juenger|less|under|younger|below))"
    rf"|(?P<to>biszu|bis|upto|to|-|\.\.\.?|<=|≤)?(?P<under>{_UNDER})?(?P<high>\d{{1,3}}))?"
)
_PERIOD = re.compile(
    r"(?P<first>(?:1[6-9]|2[0-2])\d\d)(?: ?[/–-] ?(?P<last>\d\d|\d{4}))?"
    r"|(?:\d\d\.\d\d\.)\d{4}|\d{4}-\d\d-\d\d"
)


class Band(NamedTuple):
    """Whole years from ``low`` to ``high``, both included; None is an open end."""

    low: int | None
    high: int | None
    #: Whether it is written as "over ``low``".
    over: bool = False

    @property
    def single(self) -> bool:
        """Whether it is one year."""
        return self.low is not None and self.low == self.high


@lru_cache(maxsize=1024)
def band(text: str) -> Band | None:
    """The band that a label names, in English or German. The first year is the year 0.

    >>> [band(text)[:2] for text in ("20–24", "5 bis unter 10 Jahre", "55+", "1st year")]
    [(20, 24), (5, 9), (55, None), (0, 0)]
    """
    plain, unit = _YEARS.subn("", re.sub("[‐-―−]", "-", fold(text[:60])))
    plain, ordinal = _ORDINAL.subn("", plain) if unit else (plain, 0)
    if re.search(r"\d\s+\d", plain):
        return None
    plain = re.sub(r"[\s()\[\]]", "", plain)
    plain = plain.removesuffix("-") if "jaehrig" in fold(text) else plain
    if plain in ("all", "alle"):
        return Band(None, None)
    found = _BAND.fullmatch(plain)
    if not found or not (found["low"] or found["high"]):
        return None
    low, high = (int(n) - bool(ordinal) if n else None for n in (found["low"], found["high"]))
    if high is not None:
        if not (found["to"] or found["under"]) or (low is None and plain[0] == "-"):
            return None
        high -= bool(found["under"])
    elif found["down"]:
        low, high = None, low
    elif not (found["over"] or found["since"] or found["up"]):
        high = low
    if not 0 <= (low or 0) <= (MAX_AGE if high is None else high) <= MAX_AGE:
        return None
    return Band(low, high, bool(found["over"]))


def years_of(bands: Collection[Band]) -> tuple[dict[Band, range], list[Band]]:
    """The years in each of a series of bands, and the bands that could be read otherwise.

    An open end reaches to the neighbouring band. Where bands share an end, as 20-25 and 25-30 do,
    each stops short of its upper one. "Over 10" takes in 10 if the band before ends at 9.
    """
    wide = [b for b in bands if not b.single]
    tops = {b.high for b in wide if b.high is not None}
    shared = bool(tops & {b.low for b in wide if not b.over})
    short = {b.low for b in wide} | {max(tops)} if shared else set()
    highs = {b: b.high - (b in wide and b.high in short) for b in bands if b.high is not None}
    lows = {
        b: b.low + (b.over and b.low - 1 not in highs.values()) for b in bands if b.low is not None
    }
    years = {}
    for b in bands:
        before = max((h for h in highs.values() if h < highs.get(b, 0)), default=-1)
        after = min((n for n in lows.values() if n > lows.get(b, MAX_AGE)), default=MAX_AGE + 1)
        years[b] = range(lows.get(b, before + 1), highs.get(b, after - 1) + 1)
    return years, [b for b in wide if highs.get(b) != b.high or (b.over and lows[b] == b.low)]


def is_period(text: str) -> bool:
    """Whether a label is a calendar year, a span such as 2022/24, or a date."""
    return bool(_PERIOD.fullmatch(text))


def latest(periods: Iterable[str]) -> str:
    """The period that starts last."""
    return max(periods, key=lambda name: (re.findall(r"\d{4}", name), name))


def middle_year(period: str) -> int | None:
    """The middle of a period such as 2022/24."""
    years = _PERIOD.fullmatch(period)
    if years is None or not years["first"]:
        return None
    first = int(years["first"])
    return first + (int(years["last"] or first) - first) % 100 // 2
