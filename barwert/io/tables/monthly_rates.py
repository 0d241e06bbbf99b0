"""A file of interest rates by month: a time series as the Bundesbank exports it, or a plain sheet.

Rows that begin with a month hold the rates. The rows above them describe the columns, and any
others are notes.
"""

import datetime
import re
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.tables.cells import Grid, grids

_PLACE = "projection.monthly_rates"
_NAMES = ("ja|jä", "f", "mar|mä|mrz", "ap", "ma[iy]", "jun", "jul", "au", "s", "o", "n", "d")
_MONTHS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<y>\d{4})(?:[-/.]|-?M)?(?P<m>\d\d)(?:[-/.]\d\d(?:[ T][\d:.]+)?)?",
        r"(?:\d\d?\.)?(?P<m>\d\d?)[./-](?P<y>\d{4})",
        r"(?P<m>\d\d?)/(?P<d>\d\d?)/(?P<y>\d{4})",
        r"(?:\d\d?\.?[ -])?(?P<m>[a-zä]{3,9})\.?[ -]+(?P<y>\d{4}|\d\d)",
        r"(?P<y>\d{4})[ -](?P<m>[a-zä]{3,9})\.?",
    )
)
_RATE = re.compile(r"([-+]?\d*[.,]?\d+(?:e-\d+)?) ?(%?)", re.IGNORECASE)
#: How statistics offices mark a month without a value.
_NO_VALUE = ("", ".", "-", "–", "...", "…", "NA")
_PER_CENT = re.compile(r"%|proz|per ?cent", re.IGNORECASE)
_AVERAGE = re.compile(
    r"(7|10|sieben|zehn|seven|ten)\W{0,2}(jahres|years?)\W{0,2}(durchschnitt|average)",
    re.IGNORECASE,
)
#: A series in per cent passes this somewhere, and one of fractions nowhere.
_HIGHEST_FRACTION = 0.25


class _Row(NamedTuple):
    number: int
    month: str
    cells: list[str]


def monthly_rates_from_setting(value: Any, folder: Path) -> tuple[dict[str, Any], list[Path]]:
    """The rates by month, from a file's name or ``{ file, column, sheet }``; and that file."""
    given = {"file": value} if isinstance(value, str) else value
    if "file" not in given:
        return given, []
    for key, text in given.items():
        if key not in ("file", "column", "sheet"):
            raise InputError(f"{_PLACE}.{key}: unknown key; known: file, column, sheet")
        if not isinstance(text, str):
            raise InputError(f"{_PLACE}.{key}: expected a text in quotes")
    path = folder / given["file"]
    sheets = grids(path, Reading(sheet=given.get("sheet")))
    dated = [(grid, rows) for grid in sheets if not grid.hidden and (rows := _dated(grid))]
    if not dated:
        raise InputError(f"{path}: has no row that begins with a month, such as 2026-12 or 12/2026")
    if len(dated) > 1:
        names = ", ".join(str(grid.sheet) for grid, _ in dated)
        raise InputError(f"{path}: has months on the sheets {names}; name one as {_PLACE}.sheet")
    ((grid, rows),) = dated
    return _rates(path, grid.rows[: rows[0].number - 1], rows, given.get("column")), [path]


def _month(text: str) -> str | None:
    for found in filter(None, (pattern.fullmatch(text) for pattern in _MONTHS)):
        year, name = int(found["y"]), found["m"].lower()
        named = (n for n, start in enumerate(_NAMES, 1) if re.match(start, name))
        month = int(name) if name.isdigit() else next(named, 0)
        if month > 12 and "d" in found.groupdict():  # the day comes first, as at a month's end
            month = int(found["d"])
        year += 2000 * (year < 100)
        if 1 <= month <= 12 and 1900 <= year <= 2600:
            return f"{datetime.date(year, month, 1):%Y-%m}"
    return None


def _dated(grid: Grid) -> list[_Row]:
    rows = []
    for number, cells in enumerate(grid.rows, 1):
        cells = [cell.strip() for cell in cells]
        first = next((at for at, cell in enumerate(cells) if cell), None)
        if first is not None and (month := _month(cells[first])):
            rows.append(_Row(number, month, [""] * (first + 1) + cells[first + 1 :]))
    return rows


def _column(path: Path, head: list[list[str]], rows: list[_Row], wanted: str | None) -> int:
    filled = sorted({at for row in rows for at, c in enumerate(row.cells) if _RATE.fullmatch(c)})
    labels = {at: [line[at].strip() for line in head if line[at:] and line[at]] for at in filled}
    if wanted is not None:
        word = wanted.casefold()
        exact = [at for at in filled if word in map(str.casefold, labels[at])]
        filled = exact or [at for at in filled if word in " ".join(labels[at]).casefold()]
    if not labels:
        raise InputError(f"{path}: has no rates beside its months")
    if len(filled) != 1:
        names = ", ".join(repr(own[0][:60]) if own else "(no header)" for own in labels.values())
        raise InputError(f"{path}: name one of its columns as {_PLACE}.column: {names}")
    if average := _AVERAGE.search(" ".join(labels[filled[0]])):
        raise InputError(
            f"{path}: holds averages ({average[0]}). The path needs the market rate of each "
            "month that they are taken of; give averages that you expect as projection.discount"
        )
    return filled[0]


def _refuse_mixed_units(path: Path, rates: dict[str, float]) -> None:
    """No market moves a hundredfold in a month."""
    for (month, rate), (later, then) in pairwise(sorted(rates.items())):
        low, high = sorted((rate, then))
        if high > _HIGHEST_FRACTION and 50 * low < high < 200 * low:
            raise InputError(
                f"{path}: the rate is {rate:g} in {month} and {then:g} in {later}, so one seems to "
                "be a fraction and one per cent; use one unit, or write % after each per cent"
            )


def _rates(
    path: Path, head: list[list[str]], rows: list[_Row], wanted: str | None
) -> dict[str, Any]:
    at, found = _column(path, head, rows, wanted), dict[str, tuple[float, bool]]()
    for number, month, cells in rows:
        cell = cells[at].replace("−", "-") if at < len(cells) else ""
        if cell in _NO_VALUE:
            continue
        if not (rate := _RATE.fullmatch(cell)):
            raise InputError(f"{path}, row {number}: {cell!r:.40} is no rate")
        if month in found:
            raise InputError(
                f"{path}, row {number}: is a second rate for {month}; give one for each month, "
                "that of its last day"
            )
        found[month] = float(rate[1].replace(",", ".")), bool(rate[2])
    bare = {month: rate for month, (rate, signed) in found.items() if not signed}
    _refuse_mixed_units(path, bare)
    labelled = any(_PER_CENT.search(line[at]) for line in head if line[at:])
    per_cent = max(map(abs, bare.values()), default=0) > _HIGHEST_FRACTION
    if labelled and bare and not per_cent:
        raise InputError(
            f"{path}: its header says per cent, but no rate exceeds {_HIGHEST_FRACTION}; write "
            "3.5 for 3.5 %, or take the unit out of the header"
        )
    return {
        month: round(rate / 100, 12) if signed or per_cent else rate
        for month, (rate, signed) in sorted(found.items())
    }
