"""Exports of the Destatis database GENESIS: life table 12621-0001, marital status 12411-0008.

GENESIS lets its user put period, sex, age and quantity in the rows or the columns, or export a
flat file. Each figure is therefore gathered with all its labels, wherever they stand.
"""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import MAX_AGE
from barwert.engine.tables.series import Series
from barwert.io.reading.words import SEX_WORDS
from barwert.io.tables.headers import spread
from barwert.io.tables.labels import is_period, latest, middle_year
from barwert.messages import say

Rows = Sequence[Sequence[str]]

_AGE = re.compile(
    r"(?:unter|under) 1 (?:jahr|year)"
    r"|(?P<age>\d{1,3})[ -](?:jahre?|jährige|years?)(?: old)?(?P<open> (?:und|and) \w+)?"
)
_DEATHS = re.compile(r"q\(x\)|sterbewahrscheinlichkeit|probability.of.death")
_MARRIED = re.compile(
    r"(verheiratet|married)(/.*)?|(eingetragene )?lebenspartnerschaft|registered partnership"
)
_SINGLE = re.compile(r"ledig|single|never married|unmarried")
_OTHER_STATE = re.compile(r"verwitwet|geschieden|partner|widowed|divorced|unbekannt|unknown")
_TOTAL = {"insgesamt", "zusammen", "total"}
_FIGURE = re.compile(r"[\d., ]+(e-\d+)?|-|\.\.\.|/|x")
_FLAT_LABEL = re.compile(r".*(attribute|auspraegung|value.variable).label")
_TIME = ("time", "zeit")
_FLAT_VALUE = re.compile(r"value|wert|.*__(?!q$)[^_]*")


class _Figure(NamedTuple):
    place: str
    text: str
    #: By kind: ``age``, ``sex`` and ``period``, and anything else under where it stands.
    labels: dict[object, str]

    def has(self, pattern: re.Pattern[str], whole: bool = False) -> bool:
        return any(map(pattern.fullmatch if whole else pattern.search, self.labels.values()))


def _label(text: str, where: object) -> dict[object, str]:
    if _AGE.fullmatch(text):
        return {"age": text}
    if text[1:] and text in SEX_WORDS:
        return {"sex": SEX_WORDS[text]}
    return {"period" if is_period(text) else where: text} if text else {}


def _flat(rows: Rows, top: int) -> Iterator[_Figure]:
    """Each row has all its labels, and one figure or one for each quantity."""
    header = rows[top]
    labels = [p for p, text in enumerate(header) if text in _TIME or _FLAT_LABEL.fullmatch(text)]
    values = [p for p, text in enumerate(header) if _FLAT_VALUE.fullmatch(text)]
    for number, row in enumerate(rows[top + 1 :], top + 2):
        found: dict[object, str] = {}
        for place in labels:
            is_time = header[place] in _TIME
            found |= {"period": row[place]} if is_time else _label(row[place], place)
        for place in values:
            yield _Figure(
                f"row {number}, column {place + 1}", row[place], found | {"": header[place]}
            )


def _crossed(rows: Rows) -> Iterator[_Figure]:
    """Headings stand in rows that start blank. A row's labels hold until the next of their kind."""
    starts = [n for n, row in enumerate(rows) if not row[0] and any(row)]
    if not starts:
        return
    stub, end = min(p for p, text in enumerate(rows[starts[0]]) if text), starts[0]
    while end < len(rows) and not any(rows[end][:stub]):
        end += 1
    headings = spread([row[stub:] for row in rows[starts[0] : end]], len(rows[0]) - stub)
    columns = {}
    for place in range(stub, len(rows[0])):
        if any(row[place] != "x" and _FIGURE.fullmatch(row[place]) for row in rows[end:]):
            each = (_label(row[place - stub], -n - 1) for n, row in enumerate(headings))
            columns[place] = {kind: text for label in each for kind, text in label.items()}
    current: dict[object, dict[object, str]] = {}
    for number, row in enumerate(rows[end:], end + 1):
        if row[0].startswith("___"):  # the footnotes follow
            return
        has_figures = any(row[stub:])
        for place, text in enumerate(row[:stub]):
            if label := _label(text, (place, has_figures)):
                # A row of labels alone may hold any kind; a total there ends the sex before it.
                kind = "sex" if text in _TOTAL and "sex" in current else next(iter(label))
                current[place if has_figures else kind] = label
        stubs = {kind: text for label in current.values() for kind, text in label.items()}
        for place, labels in columns.items() if has_figures else ():
            yield _Figure(f"row {number}, column {place + 1}", row[place], stubs | labels)


def _figures(cells: Rows) -> list[_Figure]:
    """The figures that have an age and a sex."""
    if not any(_AGE.fullmatch(text.lower()) for row in cells[:500] for text in row):
        return []
    width = max(map(len, cells))
    rows = [[*(text.lower() for text in row), *[""] * (width - len(row))] for row in cells]
    top = next((n for n, row in enumerate(rows[:20]) if any(map(_FLAT_LABEL.fullmatch, row))), None)
    found = _crossed(rows) if top is None else _flat(rows, top)
    return [figure for figure in found if figure.labels.keys() >= {"age", "sex"}]


def read_destatis(path: Path, rows: Rows, period: str | None) -> tuple[list[Series], list[str]]:
    """``q_total`` or ``married`` for each sex, of the named period or else the latest.

    Also what was assumed. There is no series if the cells are no such export.
    """
    figures = _figures(rows)
    deaths = [figure for figure in figures if figure.has(_DEATHS)]
    states = (_MARRIED, _SINGLE, _OTHER_STATE)
    used = deaths or [figure for figure in figures if any(map(figure.has, states))]
    if not used:
        return [], []
    if any(re.search("[ck]ohort", text, re.IGNORECASE) for row in rows[:6] for text in row):
        raise InputError(f"{path}: is a cohort life table; export the period life table 12621-0001")
    periods = sorted({figure.labels.get("period", "") for figure in used})
    chosen = period or latest(periods)
    if chosen not in periods:
        raise InputError(f"{path}: has no period {period}, only {', '.join(periods)}")
    source, found = f"{path.name} (Destatis {chosen})", []
    for sex in SEXES:
        own = [f for f in used if (f.labels["sex"], f.labels.get("period", "")) == (sex, chosen)]
        if own and deaths:
            rates = _by_age(path, own, counts=False)
            found.append(Series(source, sex, "q_total", rates, middle_year(chosen)))
        elif own:
            found += _shares(path, source, sex, own)
    several = periods[1:] and not period
    return found, [say("latest_period", period=chosen)] if several else []


def _age(figure: _Figure) -> tuple[int, bool]:
    """A figure's age, and whether it also stands for all later ones."""
    label = _AGE.fullmatch(figure.labels["age"])
    return (int(label["age"] or 0), bool(label["open"])) if label else (0, False)


def _by_age(path: Path, figures: Sequence[_Figure], counts: bool) -> dict[int, float]:
    """Rates, or the sum of counts. A dash is nought, and counts may group their thousands."""
    sums: dict[int, float] = {}
    seen = set()
    for figure in figures:
        age, text = _age(figure)[0], re.sub(r"\s", "", figure.text)
        what = frozenset(figure.labels.items()) if counts else age
        if what in seen or age > MAX_AGE:
            cause = "is there twice; export one region only" if what in seen else "is too high"
            raise InputError(f"{path}, {figure.place}: age {age} {cause}")
        seen.add(what)
        if counts and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
            text = re.sub(r"[.,]", "", text)
        try:
            value = 0.0 if text == "-" else float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise InputError(f"{path}, {figure.place}: {figure.text!r:.40} is no figure")
        sums[age] = sums.get(age, 0) + value
    return dict(sorted(sums.items()))


def _shares(path: Path, source: str, sex: str, figures: Sequence[_Figure]) -> list[Series]:
    """The share married. Where there are totals over nationality, their parts are not added."""
    people = [f for f in figures if _TOTAL & {*f.labels.values()}] or figures
    married = [figure for figure in people if figure.has(_MARRIED, whole=True)]
    if not married or not any(figure.has(_SINGLE) for figure in people):
        raise InputError(f"{path}: lacks the married or the single; export every marital status")
    counts, totals = _by_age(path, married, counts=True), _by_age(path, people, counts=True)
    shares = {age: counts.get(age, 0) / total for age, total in totals.items() if total}
    oldest, open_ended = max(map(_age, people))
    if not open_ended or oldest not in shares:
        return [Series(source, sex, "married", shares)]
    group = dict.fromkeys(range(oldest, MAX_AGE + 1), shares.pop(oldest))
    return [
        Series(source, sex, "married", shares),
        Series(f"{source}, all from {oldest} together", sex, "married", group, fallback=True),
    ]
