"""Leaving rates by age, and where given by sex and completed years of service."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census import SEXES
from barwert.engine.errors import InputError
from barwert.engine.table_checks import MAX_AGE


class Turnover:
    """Dependent leaving rates from the columns ``age``, ``rate`` and optionally ``sex``, ``service``.

    Unlisted ages have the rate 0. A row holds from its ``service`` until the next listed one.
    ``data`` is a pyarrow table, a polars frame or a mapping of columns.
    """

    def __init__(self, data: Mapping[str, Any] | Any, name: str = "turnover"):
        self.name = name
        self._data = pa.table(data)
        rows = self._data.to_pylist()
        if not {"age", "rate"} <= set(self._data.column_names):
            raise InputError(f"{name}: needs the columns age and rate")
        services = 1 + max((int(row.get("service") or 0) for row in rows), default=0)
        #: By sex, age and completed years of service; the last service holds from there on.
        self._grid: NDArray[np.float64] = np.zeros((len(SEXES), MAX_AGE + 1, services))
        for row in sorted(rows, key=lambda row: row.get("service") or 0):
            sex = SEXES.index(row["sex"]) if row.get("sex") else slice(None)
            self._grid[sex, int(row["age"]), int(row.get("service") or 0) :] = row["rate"]

    def __repr__(self) -> str:
        return f"Turnover({self.name!r})"

    def to_arrow(self) -> pa.Table:
        """The rows as given."""
        return self._data


def rate_grid(turnover: Turnover | None) -> NDArray[np.float64]:
    """Rates by sex, age and completed years of service. The last service holds from there on."""
    return np.zeros((len(SEXES), MAX_AGE + 1, 1)) if turnover is None else turnover._grid
