"""Leaving rates by age, and where given by sex and completed years of service."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.common.codes import SEXES
from barwert.engine.tables.checks import MAX_AGE
from barwert.engine.tables.columns import RateColumns

COLUMNS = ("sex", "age", "service", "rate")


def checked_turnover(
    data: Mapping[str, Any] | Any,
    name: str,
    places: Sequence[str] | None = None,
    unread: Mapping[tuple[int, str], str] | None = None,
) -> pa.Table:
    """The columns of a turnover table. Raises one error that lists every fault."""
    table = RateColumns(data, name, COLUMNS, ("age", "rate"), places, unread)
    table.filled("age")
    table.filled("rate")
    table.whole("age", 0, MAX_AGE)
    table.whole("service", 0, MAX_AGE)
    table.within("rate", 0, 1, ": rates are fractions, 0.05 is 5 %, or set percent = true")
    table.unique("age", "service")
    return table.to_arrow()


class Turnover:
    """Dependent leaving rates from the columns ``age``, ``rate``, optionally ``sex``, ``service``.

    Unlisted ages have the rate 0. A row holds from its ``service`` until the next listed one, and
    for both sexes if it names none. ``data`` is a pyarrow table, a polars frame or a mapping of
    columns.

    >>> rate_grid(Turnover({"age": [30, 30], "service": [0, 2], "rate": [0.2, 0.1]}))[0, 30]
    array([0.2, 0.2, 0.1])
    """

    def __init__(self, data: Mapping[str, Any] | Any, name: str = "turnover"):
        self.name = name
        #: What was assumed in reading the file, for every run to repeat.
        self._assumed: tuple[str, ...] = ()
        self._data = checked_turnover(data, name)
        rows = self._data.to_pylist()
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
