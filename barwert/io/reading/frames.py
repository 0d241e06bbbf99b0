"""Frames in memory. Only the columns that are read are converted."""

import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from barwert.engine.census.schema import BATCH_ROWS
from barwert.engine.common.arrays import from_texts
from barwert.engine.common.errors import InputError
from barwert.io.reading.cells import Cells
from barwert.io.reading.columnar import cells_of, damage_refused, places_read
from barwert.io.reading.headers import Field, Head
from barwert.io.reading.texts import SPACE

#: From this many rows on, a frame is split between the cores.
_MANY_ROWS = 50_000
#: A frame is in memory anyway, so its batches can be larger, and more of their careers are alike.
FRAME_BATCH_ROWS = 2 * BATCH_ROWS


def _is_frame_of(library: str, data: Any) -> bool:
    return library in sys.modules and isinstance(data, sys.modules[library].DataFrame)


def _from_polars(series: Any) -> pa.ChunkedArray:
    polars = sys.modules["polars"]
    if series.dtype == polars.Object:
        return _as_text(list(series))
    if series.dtype.is_integer() and "128" in str(series.dtype):
        series = series.cast(polars.String)
    # Its stream would first copy the column into one chunk, on one core.
    return series.to_frame().to_arrow(compat_level=polars.CompatLevel.newest()).column(0)


def _from_pandas(series: Any) -> pa.ChunkedArray:
    if isinstance(series.dtype, sys.modules["pandas"].SparseDtype):
        series = series.sparse.to_dense()
    try:
        return pa.chunked_array(pa.array(series, from_pandas=True))
    except (pa.ArrowException, TypeError, OverflowError):
        return _as_text([None if no else v for v, no in zip(series, series.isna(), strict=True)])


def _as_text(values: Sequence[Any]) -> pa.ChunkedArray:
    """Values of mixed types as a file would have them."""
    from barwert.io.reading.spreadsheets.values import cell_text

    return pa.chunked_array([from_texts(["" if v is None else cell_text(v) for v in values])])


class Frame:
    """A table in memory."""

    def __init__(self, data: Any) -> None:
        self.name, self.form = "census", "table in memory"
        self.files: list[Path] = []
        self.notes: list[str] = []
        if not hasattr(data, "__arrow_c_stream__"):
            raise InputError(
                "a census is a path, a list of paths, a pyarrow table or a DataFrame, "
                f"not a {type(data).__name__}"
            )
        self._column: Callable[[int], pa.ChunkedArray]
        if _is_frame_of("polars", data):
            names, self._column = data.columns, lambda place: _from_polars(data.to_series(place))
        elif _is_frame_of("pandas", data):
            if any(name is not None and name not in data.columns for name in data.index.names):
                data = data.reset_index()
            names, self._column = data.columns, lambda place: _from_pandas(data.iloc[:, place])
        else:
            with damage_refused(self.name, "table"):
                if not isinstance(data, pa.Table):
                    data = pa.RecordBatchReader.from_stream(data).read_all()
            names, self._column = data.column_names, data.column
        self.header = [str(name).strip(SPACE) for name in names]
        self.head = Head(self.header)
        self.size_hint: int | None = len(data)

    def chunks(self, fields: Sequence[Field], as_text: bool) -> Iterator[Callable[[], Cells]]:
        places, total = places_read(fields), self.size_hint or 0
        with damage_refused(self.name, "table"):
            table = pa.Table.from_arrays(list(map(self._column, places)), list(map(str, places)))
        cores = (os.cpu_count() or 1) if total > _MANY_ROWS else 1
        count = max(math.ceil(total / FRAME_BATCH_ROWS / cores) * cores, 1)
        for part in range(count):
            start, end = total * part // count, total * (part + 1) // count
            rows = table.slice(start, end - start)
            yield partial(cells_of, rows, places, start + 1, end == total)
