"""A file of interest and inflation rates, with a row for each scenario and year."""

from pathlib import Path

import numpy as np

from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.engine.simulation.risks import Scenarios
from barwert.io.reading.words import key
from barwert.io.tables.cells import grids, numbers
from barwert.io.tables.units import floats
from barwert.kernels.layout import Floats

_HEADERS = {
    "scenario": ("scenario", "path", "Szenario", "Pfad"),
    "year": ("year", "Jahr"),
    "interest": ("interest", "Zins"),
    "inflation": ("inflation",),
}
_COLUMNS = {key(header): name for name, headers in _HEADERS.items() for header in headers}
_LOWEST, _HIGHEST = -0.2, 0.25


def read_scenarios(path: Path, first_year: int) -> Scenarios:
    """The rates from ``first_year`` on. The file may also count its years from 0."""
    rows, cells = _cells(path)
    years = _numbers(path, rows, cells["year"], "year")
    start = 0 if years.max() < 1000 else first_year
    places: dict[tuple[str, float], int] = {}
    for place, (name, year) in enumerate(zip(cells["scenario"], years.tolist(), strict=True)):
        if not name or year % 1:
            cause = f"year: {year:g} is no whole year" if name else "scenario: is blank"
            raise InputError(f"{path}, row {rows[place]}, {cause}")
        if places.setdefault((name, year), place) != place:
            raise InputError(f"{path}, row {rows[place]}: repeats {name!r:.40}, year {year:g}")
    names, order = dict.fromkeys(cells["scenario"]), []
    for wanted in range(start, int(max(years.max(), start)) + 1):
        if lacking := next((name for name in names if (name, wanted) not in places), None):
            raise InputError(
                f"{path}: scenario {lacking!r:.40} has no year {wanted}; each needs all years from "
                f"the coming one ({first_year}, or 0) to the file's last"
            )
        order.append([places[name, wanted] for name in names])
    return Scenarios(
        *(_rates(path, rows, cells[n], n)[order] if n in cells else None for n in Scenarios._fields)
    )


def _plain(header: str) -> str:
    return key(header.replace("in %", "").replace("%", ""))


def _cells(path: Path) -> tuple[list[int], dict[str, list[str]]]:
    """The numbers of the rows below the header, and their cells by column."""
    filled = [grid for grid in grids(path, Reading()) if any(map(any, grid.rows))]
    if len(filled) > 1:
        raise InputError(f"{path}: has several sheets; keep the scenarios in a file of their own")
    lines = {n: row for grid in filled for n, row in enumerate(grid.rows, 1) if any(row)}
    headers = lines.pop(min(lines)) if lines else []
    names = [_COLUMNS.get(_plain(header)) for header in headers if header]
    known = {"scenario", "year"} < set(names) and None not in names
    if not known or len(set(names)) < len(names):
        raise InputError(
            f"{path}: the first row must name scenario, year, and interest or inflation or both; "
            f"it has {', '.join(headers)!r:.200}"
        )
    if not lines:
        raise InputError(f"{path}: has no rows below its header")
    for number, row in lines.items():
        if any(cell and not any(headers[at : at + 1]) for at, cell in enumerate(row)):
            raise InputError(f"{path}, row {number}: has a cell without a header")
    cells = {}
    for at, header in enumerate(headers):
        own, sign = (
            (row[at] if at < len(row) else "" for row in lines.values()),
            "%" * ("%" in header),
        )
        if header:
            cells[_COLUMNS[_plain(header)]] = [cell + sign * cell[-1:].isdigit() for cell in own]
    return list(lines), cells


def _numbers(path: Path, rows: list[int], cells: list[str], column: str) -> Floats:
    read, causes = numbers(cells, [""] * len(cells), column, None)
    values = floats(read)
    for place in np.flatnonzero(~np.isfinite(values))[:1].tolist():
        cause = causes.get(place, "is blank").replace("{}", repr(cells[place][:40]))
        raise InputError(f"{path}, row {rows[place]}, {column}: {cause}")
    return values


def _rates(path: Path, rows: list[int], cells: list[str], column: str) -> Floats:
    rates = _numbers(path, rows, cells, column)
    for place in np.flatnonzero((rates < _LOWEST) | (rates > _HIGHEST))[:1].tolist():
        raise InputError(
            f"{path}, row {rows[place]}, {column}: {cells[place]} would be {100 * rates[place]:g} "
            f"%. Rates are fractions between {_LOWEST} and {_HIGHEST}: write 0.02 or 2%"
        )
    return rates
