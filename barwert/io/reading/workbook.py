"""Excel workbooks. Every cell becomes text, so that real and typed values can share a column."""

import datetime
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from barwert.engine.census.schema import BATCH_ROWS
from barwert.engine.common.errors import InputError
from barwert.io.reading import limits
from barwert.io.reading.arrays import from_texts
from barwert.io.reading.cells import Cells
from barwert.io.reading.headers import Field, Request, listing
from barwert.io.reading.texts import SPACE
from barwert.io.reading.workbook_xml import Package, Place

_DAYS_1900_TO_1904 = 1462


class Worksheet(NamedTuple):
    """A sheet's values from cell A1 on."""

    name: str
    rows: list[list[Any]]
    formats: dict[Place, str]
    from_1904: bool

    def texts(self, count: int | None = None) -> list[list[str]]:
        """All rows, or the first ``count``, as stripped text."""
        return [[_text(value).strip(SPACE) for value in row] for row in self.rows[:count]]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(value)
    return value.isoformat()[:10] if isinstance(value, datetime.date) else str(value)


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{path}: is no readable xlsx workbook ({error!s:.200})") from None


def read_grids(path: Path, sheet: str | None) -> list[Worksheet]:
    """The named sheet, else all visible ones that hold anything."""
    grids = []
    with _damage_refused(path), zipfile.ZipFile(path) as archive, path.open("rb") as file:
        package = Package(archive, str(path))
        book = CalamineWorkbook.from_filelike(file)
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [s.name for s in sheets if s.name.strip().lower() == sheet.strip().lower()]
            if not names:
                raise InputError(f"{path}: no sheet {sheet!r}, only {listing(book.sheet_names)}")
        for name in names:
            hidden = package.inspect(name)
            rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            height = max([len(rows), *(row + 1 for row, _ in hidden.texts)])
            width = max([0, *map(len, rows[:1]), *(column + 1 for _, column in hidden.texts)])
            rows.extend([] for _ in range(height - len(rows)))
            for cells in rows if hidden.texts else ():
                cells.extend([""] * (width - len(cells)))
            for (row, column), text in hidden.texts.items():
                rows[row][column] = text
            if rows:
                grids.append(Worksheet(name, rows, hidden.formats, package.from_1904))
    if not grids:
        raise InputError(f"{path}: the workbook is empty")
    return grids


class Workbook:
    """The one sheet of a workbook that has the columns asked for."""

    def __init__(self, path: Path, request: Request) -> None:
        self.name, self.files = str(path), [path]
        grids = read_grids(path, request.reading.sheet)
        found = [request.find_header(grid.texts(limits.HEADER_ROWS)) for grid in grids]
        headers = [g.texts(at + 1)[at] for g, (_, at) in zip(grids, found, strict=True)]
        fitting = [n for n, header in enumerate(headers) if request.is_met_by(header)]
        if len(fitting) > 1:
            names = [grids[n].name for n in fitting]
            raise InputError(
                f"{path}: the sheets {listing(names)} all have the needed columns. Put their rows "
                f'on one sheet, or choose one with [reading] sheet = "{names[0]}"'
            )
        best = fitting[0] if fitting else max(range(len(grids)), key=lambda n: found[n][0])
        self._grid, self._start, self.header = grids[best], found[best][1] + 1, headers[best]
        self.above = self._grid.texts(self._start - 1)
        self.size_hint: int | None = len(self._grid.rows) - self._start
        self.form = f"Excel workbook, sheet {self._grid.name!r}, header in row {self._start}"
        others = [grid.name for grid in grids if grid is not self._grid]
        self.notes = (
            [f"only sheet {self._grid.name!r} was read, not {listing(others)}"] if others else []
        )

    def chunks(self, fields: Sequence[Field], as_text: bool) -> Iterator[Callable[[], Cells]]:
        for start in range(self._start, max(len(self._grid.rows), self._start + 1), BATCH_ROWS):
            yield partial(self._cells, start, {field.place: field for field in fields})

    def _cells(self, start: int, fields: dict[int, Field]) -> Cells:
        rows = self._grid.rows[start : start + BATCH_ROWS]
        values = [[row[place] for row in rows] for place in range(len(self.header))]
        stored = {
            p: np.array([type(v) in (float, int) for v in values[p]], np.bool_) for p in fields
        }
        for (row, place), code in self._grid.formats.items():
            at, field = row - start, fields.get(place)
            if field and 0 <= at < len(rows) and stored[place][at]:
                value = values[place][at]
                if code == "%" and field.per > 1:  # or the header's sign would divide it again
                    values[place][at] = f"{Decimal(repr(value)).scaleb(2):f}%"
                elif code != "%" and field.kind in ("text", "word"):
                    values[place][at] = _text(value).zfill(len(code))
        for place, field in fields.items():
            if field.kind == "date" and self._grid.from_1904:
                for at in np.flatnonzero(stored[place]).tolist():
                    values[place][at] += _DAYS_1900_TO_1904 * (2200 <= values[place][at] < 1e5)
        columns = {p: from_texts(list(map(_text, column))) for p, column in enumerate(values)}
        if any(len(v) > limits.CELL_CHARACTERS for c in values for v in c if isinstance(v, str)):
            raise InputError(
                f"{self.name}: a cell is past the limit of {limits.CELL_CHARACTERS:,} characters"
            )
        numbers = np.arange(start + 1, start + 1 + len(rows), dtype=np.int64)
        return Cells(columns, numbers, stored, last=start + BATCH_ROWS >= len(self._grid.rows))
