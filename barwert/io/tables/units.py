"""From records of text to columns of fractions, with each unit checked against the figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.engine.settings.table_file import TableFile
from barwert.engine.tables.checks import RATES, TRENDS
from barwert.engine.tables.columns import fault_list
from barwert.io.tables.cells import numbers
from barwert.io.tables.sheets import Found
from barwert.kernels.layout import Floats
from barwert.messages import say

_SETTINGS = {"‰": "per_mille", "%": "percent"}
#: The columns that a unit stands for unless they are listed.
_RATES = (*RATES, "rate")
#: By column, from which age on the largest figure is surely above what. Rates that stay below it
#: after division by 100 or 1000 were fractions already.
_LEAST: dict[str, Sequence[tuple[int, float]]] = {
    **dict.fromkeys(RATES, ((50, 2e-4), (80, 0.01))),
    "disability": ((50, 2e-4),),
    "married": ((30, 0.01),),
    **dict.fromkeys(TRENDS, ((0, 5e-4),)),
    "rate": ((0, 0.0049),),
}


def floats(column: pa.Array | pa.ChunkedArray) -> Floats:
    """A column's numbers, NaN where blank."""
    return np.asarray(column.to_numpy(zero_copy_only=False), np.float64)


@dataclass
class Columns:
    """Columns as read, not yet checked."""

    found: Found
    data: dict[str, pa.Array] = field(default_factory=dict)
    unread: dict[tuple[int, str], str] = field(default_factory=dict)
    #: The unit of each column that has one from a header or a setting.
    signs: dict[str, str] = field(default_factory=dict)

    def checked(self, check: Callable[..., Any]) -> pa.Table:
        """The columns, or one error with the faults of the headers and of the cells."""
        name, faults = self.found.name, self.found.headers.faults
        try:
            data = check(self.data, name, [r.place for r in self.found.records], self.unread)
        except InputError as error:
            lines = str(error).removeprefix(f"{name}:").strip().splitlines()
            faults += [line.strip() for line in lines]
        if faults:
            raise fault_list(name, list(dict.fromkeys(faults)))
        return data


def to_columns(found: Found, setting: TableFile) -> Columns:
    """A cell's own unit comes first, then its header's, the setting's, and a title's."""
    read, records, units = Columns(found), found.records, _units(setting, found)
    names = list(dict.fromkeys(column for record in records for column in record.cells))
    for column in sorted(names, key=lambda name: name != "age"):
        cells = [record.cells.get(column, "") for record in records]
        if column == "sex":
            read.data[column] = pa.array([cell or None for cell in cells], pa.string())
            continue
        signs = [record.signs.get(column, units.get(column, "")) for record in records]
        hinted = not any(signs)
        if column in _RATES:
            signs = [s or r.hints.get(column, "") for s, r in zip(signs, records, strict=True)]
        values, causes = numbers(cells, signs, column, setting.decimal)
        sign = next(
            (s for s, cell in zip(signs, cells, strict=True) if s and cell[-1:].isdigit()), ""
        )
        if sign and _divided_twice(column, floats(values), read.data.get("age")):
            if hinted:
                values, causes = numbers(cells, [""] * len(cells), column, setting.decimal)
                found.headers.assumed.append(
                    say("fractions_despite_title", column=column, sign=sign)
                )
            else:
                by = f"{_SETTINGS[sign]} is set" if column in units else f"its header has {sign}"
                found.headers.faults.append(
                    f"{column}: {by}, but the rates are fractions already. Take that out; or, if "
                    f"they are as low as that, write {sign} in each cell"
                )
        elif sign:
            read.signs[column] = sign
        read.data[column] = values
        read.unread |= {(row, column): cause for row, cause in causes.items()}
    read.data = {column: read.data[column] for column in names}
    return read


def _units(setting: TableFile, found: Found) -> dict[str, str]:
    units: dict[str, str] = {}
    vocabulary = found.headers.vocabulary
    for sign, name in _SETTINGS.items():
        given = getattr(setting, name)
        for column in (
            [c for c in _RATES if c in vocabulary.spellings] if given is True else given or ()
        ):
            if column not in vocabulary.spellings or column not in _LEAST:
                raise InputError(f"{name}: {column!r} is no column of rates")
            if units.setdefault(column, sign) != sign:
                raise InputError(f"per_mille and percent both name {column}")
    return units


def _divided_twice(column: str, values: Floats, ages: pa.Array | None) -> bool:
    """A unit given for a column of fractions would pass every range check."""
    age = np.zeros(len(values)) if ages is None else floats(ages)
    return any(
        0 < np.nanmax(np.abs(values[age >= first]), initial=0) <= least
        for first, least in _LEAST.get(column, ())
    )
