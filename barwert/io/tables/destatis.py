"""Exports of the Destatis database GENESIS: life table 12621-0001, marital status 12411-0008."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from barwert.engine.common.errors import InputError
from barwert.engine.common.persons import SEXES
from barwert.engine.settings.reading import Reading
from barwert.engine.tables.build import Series
from barwert.engine.tables.checks import MAX_AGE
from barwert.io.reading.words import SEX_WORDS
from barwert.io.tables.cells import grids
from barwert.io.tables.headers import spread

__all__ = ["read_destatis"]

_AGE = re.compile(
    r"(?:unter|under) 1 (?:jahr|year)"
    r"|(?P<age>\d{1,3})[ -](?:jahre?|jährige|years?)(?P<open> (?:und|and) \w+)?"
)
_PERIOD = re.compile(r"(?P<first>\d{4})/(?P<last>\d\d|\d{4})|(?:\d\d\.\d\d\.)?\d{4}(?:-\d\d-\d\d)?")
_MARRIED = {"verheiratet", "lebenspartnerschaft", "married", "registered partnership"}
_TOTAL = {"insgesamt", "zusammen", "total"}

#: A row's number as the user sees it, and its cells.
_Row = tuple[int, list[str]]


def read_destatis(path: Path, period: str | None = None) -> list[Series]:
    """``q_total`` or ``married`` for each sex, of the named period or else the latest."""
    rows = [[cell.lower() for cell in row] for row in grids(path, Reading())[0].rows]
    width = max(map(len, rows), default=0)
    heads: list[list[str]] = []
    periods: dict[str, list[_Row]] = {}
    current = ""
    for number, row in enumerate(rows, 1):
        row += [""] * (width + 1 - len(row))
        if _AGE.fullmatch(row[0]):
            periods.setdefault(current, []).append((number, row))
        elif _PERIOD.fullmatch(row[0]):
            current = row[0]
        elif not periods and not row[0]:
            heads.append(row)
    headings = [spread(row) for row in heads]
    deaths = [any("q(x)" in row[column] for row in heads) for column in range(width)]
    marital = any(_MARRIED & set(row) for row in heads)
    if not periods or not (any(deaths) or marital):
        raise InputError(
            f"{path}: is neither XTbML nor a GENESIS export of a life table (12621-0001) or of "
            "marital status (12411-0008) with ages in rows. Name any other table with --fill-from"
        )
    period = period or max(periods, key=lambda name: (re.findall(r"\d{4}", name), name))
    if period not in periods:
        raise InputError(f"{path}: has no period {period}, only {', '.join(periods)}")
    source, found = f"{path.name} (Destatis {period})", []
    for sex in SEXES:
        labels = {
            column: {row[column] for row in headings}
            for column in range(width)
            if any(SEX_WORDS.get(row[column]) == sex for row in headings)
        }
        if marital:
            people = [column for column in labels if not labels[column] & _TOTAL]
            states = next(row for row in heads if _MARRIED & set(row))
            people = [column for column in people if states[column]]
            married = [column for column in people if states[column] in _MARRIED]
            found += _shares(path, source, sex, periods[period], married, people) if married else []
        elif columns := [column for column in labels if deaths[column]]:
            if columns[1:]:
                raise InputError(f"{path}: has several q(x) for sex {sex}; export one region only")
            rates = _by_age(path, periods[period], columns)
            found.append(Series(source, sex, "q_total", rates, _middle_year(period)))
    if not found:
        raise InputError(f"{path}: no heading names a sex")
    return found


def _middle_year(period: str) -> int | None:
    """The middle of a period such as 2022/24."""
    years = _PERIOD.fullmatch(period)
    if years is None or not years["first"]:
        return int(period) if period.isdigit() else None
    first = int(years["first"])
    return first + (int(years["last"]) - first) % 100 // 2


def _age(row: list[str]) -> tuple[int, bool]:
    """A row's age, and whether it also stands for all later ones."""
    label = _AGE.fullmatch(row[0])
    return (int(label["age"] or 0), bool(label["open"])) if label else (0, False)


def _by_age(path: Path, rows: Sequence[_Row], columns: Sequence[int]) -> dict[int, float]:
    """The sum of some columns. A dash is nought, and counts may group their thousands."""
    sums: dict[int, float] = {}
    for number, row in rows:
        age = _age(row)[0]
        if age in sums or age > MAX_AGE:
            cause = "is there twice; export one region only" if age in sums else "is too high"
            raise InputError(f"{path}, row {number}: age {age} {cause}")
        sums[age] = 0
        for column in columns:
            text = re.sub(r"\s", "", row[column])
            if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
                text = re.sub(r"[.,]", "", text)
            try:
                value = 0.0 if text == "-" else float(text.replace(",", "."))
            except ValueError:
                value = math.nan
            if not 0 <= value < math.inf:
                raise InputError(
                    f"{path}, row {number}, column {column + 1}: {row[column]!r:.40} is no figure"
                )
            sums[age] += value
    return sums


def _shares(
    path: Path, source: str, sex: str, rows: Sequence[_Row], some: list[int], everyone: list[int]
) -> list[Series]:
    counts, totals = _by_age(path, rows, some), _by_age(path, rows, everyone)
    shares = {age: counts[age] / total for age, total in totals.items() if total}
    oldest, open_ended = max(_age(row) for _, row in rows)
    if not open_ended or oldest not in shares:
        return [Series(source, sex, "married", shares)]
    group = dict.fromkeys(range(oldest, MAX_AGE + 1), shares.pop(oldest))
    return [
        Series(source, sex, "married", shares),
        Series(f"{source}, all from {oldest} together", sex, "married", group, fallback=True),
    ]
