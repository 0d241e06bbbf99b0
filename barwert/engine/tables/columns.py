"""Small tables of rates as numpy columns, with a list of all that is wrong in them."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.kernels.layout import Mask

#: A fault of the same kind is spelled out for this many rows, and counted for the rest.
LISTED_ROWS = 20


def spans(numbers: Collection[float] | NDArray[Any]) -> str:
    """Whole numbers as runs.

    >>> spans([7, 3, 4, 5])
    '3-5, 7'
    """
    values = np.unique(np.array(list(numbers), int))
    runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def fault_list(name: str, faults: Sequence[str]) -> InputError:
    """One error for all of a table's faults."""
    return InputError(f"{name}:" + ("\n  " if faults[1:] else " ") + "\n  ".join(faults))


class RateColumns:
    """``sex`` as text and the other known columns as floats, NaN where blank.

    ``places`` names each row as the user sees it. ``unread`` holds the cells that a reader could
    not read, by row index and column, each with its cause.
    """

    def __init__(
        self,
        data: Mapping[str, Any] | Any,
        name: str,
        known: Sequence[str],
        required: Sequence[str],
        places: Sequence[str] | None = None,
        unread: Mapping[tuple[int, str], str] | None = None,
    ):
        try:
            table = pa.table(data)
        except (pa.ArrowException, TypeError, ValueError) as error:
            raise InputError(f"{name}: is not a table of columns: {error}") from None
        self.name, self.count = name, table.num_rows
        self.places = places or [f"row {row + 1}" for row in range(self.count)]
        self.names = [column for column in dict.fromkeys(table.column_names) if column in known]
        self.faults = [f"no column {column}" for column in required if column not in self.names]
        self.faults += [f"column {c} is there twice" for c in self.names if _twice(table, c)]
        if not self.count:
            self.faults.append("has no rows")
        usable = not self.faults
        for column in table.column_names:
            if column not in known:
                close = difflib.get_close_matches(column, known, 1)
                hint = f"did you mean {close[0]}?" if close else f"known: {', '.join(known)}"
                self.faults.append(f"unknown column {column!r}; {hint}")
        if not usable:
            self.close()
        self._flagged = {column: np.zeros(self.count, bool) for column in known}
        self._numbers = {column: np.full(self.count, np.nan) for column in known}
        self.sex = np.full(self.count, "", object)
        for column in self.names:
            causes = {row: why for (row, c), why in (unread or {}).items() if c == column}
            if column == "sex":
                self.sex[:] = ["" if word is None else word for word in table[column].to_pylist()]
            else:
                causes |= self._convert(column, table[column])
            self._flag_each(column, causes)
        self.flag(np.isin(self.sex, [*SEXES, ""], invert=True), "sex", "{!r} is neither m nor f")

    def _convert(self, column: str, values: pa.ChunkedArray) -> dict[int, str]:
        causes = {}
        if pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
            self._numbers[column][:] = values.to_numpy()
        else:
            for row, value in enumerate(values.to_pylist()):
                try:
                    self._numbers[column][row] = float("nan" if value in (None, "") else str(value))
                except ValueError:
                    causes[row] = f"{value!r:.40} is not a number"
        return causes

    def __getitem__(self, column: str) -> NDArray[np.float64]:
        return self._numbers[column]

    def sound(self, *columns: str) -> Mask:
        """The rows without a fault in these columns."""
        return np.asarray(~np.any([self._flagged[column] for column in columns], axis=0))

    def flag(self, where: Mask, column: str, cause: str | Mapping[int, str]) -> None:
        """Note a fault, once for each cell. ``{}`` in the cause stands for the cell's value."""
        if not where.any():
            return
        rows = np.flatnonzero(where & self.sound(column))
        self._flagged[column][rows] = True
        values = self.sex if column == "sex" else self[column]
        for row in rows[:LISTED_ROWS]:
            text = cause.format(values[row]) if isinstance(cause, str) else cause[int(row)]
            self.faults.append(f"{self.places[row]}, {column}: {text}")
        if len(rows) > LISTED_ROWS:
            self.faults.append(f"… and {len(rows) - LISTED_ROWS} more like this in {column}")

    def _flag_each(self, column: str, causes: Mapping[int, str]) -> None:
        if causes:
            self.flag(np.isin(np.arange(self.count), list(causes)), column, causes)

    def filled(self, column: str) -> None:
        """Require a value in every row."""
        self.flag(self.sex == "" if column == "sex" else np.isnan(self[column]), column, "is blank")

    def within(
        self, column: str, low: float, high: float, hint: str = "", exempt: Mask | bool = False
    ) -> None:
        """Require a range."""
        outside = ((self[column] < low) | (self[column] > high)) & np.logical_not(exempt)
        self.flag(outside, column, f"{{:g}} is not between {low:g} and {high:g}{hint}")

    def whole(self, column: str, low: int, high: int, exempt: Mask | bool = False) -> None:
        """Require whole numbers, in a range unless the row is exempt from that."""
        self.within(column, low, high, exempt=exempt)
        self.flag(np.floor(self[column]) < self[column], column, "{:g} is not a whole number")

    def unique(self, *numbers: str) -> None:
        """Require one row for each sex and these columns. A blank sex stands for both."""
        keys = np.nan_to_num([self[column] for column in numbers]).T.tolist()
        first: dict[tuple[Any, ...], int] = {}
        causes = {}
        what = " and ".join(c for c in ("sex", *numbers) if c in self.names)
        for row in np.flatnonzero(self.sound("sex", *numbers)).tolist():
            for sex in self.sex[row] or SEXES:
                if (earlier := first.setdefault((sex, *keys[row]), row)) != row:
                    causes[row] = f"duplicate of {self.places[earlier]}, with the same {what}"
        self._flag_each("age", causes)

    def close(self) -> None:
        """Raise the faults, if there are any."""
        if self.faults:
            raise fault_list(self.name, self.faults)

    def to_arrow(self) -> pa.Table:
        """The columns, null where blank, if there is no fault."""
        self.close()
        return pa.table(
            {
                column: pa.array(self.sex, pa.string(), mask=self.sex == "")
                if column == "sex"
                else pa.array(self[column], from_pandas=True)
                for column in self.names
            }
        )


def _twice(table: pa.Table, column: str) -> bool:
    return bool(table.column_names.count(column) > 1)
