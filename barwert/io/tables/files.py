"""Read biometric tables and turnover rates as their holders have them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.engine.settings.table_file import TableFile
from barwert.engine.tables.checks import TRENDS, VALUES, checked_columns
from barwert.engine.tables.columns import fault_list
from barwert.engine.tables.demo import DEMO_NOTICE, demo_table
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover
from barwert.io.reading.words import key
from barwert.io.tables.headers import TABLE
from barwert.io.tables.periods import settle_ages, settle_period
from barwert.io.tables.sheets import ASSUMED, find_records
from barwert.io.tables.units import Columns, floats, to_columns
from barwert.messages import say

__all__ = ["read_table", "read_turnover", "table_from_setting", "turnover_from_setting"]

#: A file, or one for each sex.
Files = str | os.PathLike[str] | Mapping[str, str | os.PathLike[str]]
DEMO = "demo"
_WHOLE = ("birth_year", "age", "spouse_age", "service", "base_year")


def read_table(path: Files, **options: Any) -> Table:
    """Read and check a table from text, a workbook or Parquet; ``"demo"`` is the demo table.

    ``path`` may be ``{"m": …, "f": …}``. The options are those of the run file's inline table:

    - ``columns``: the file's header for a column, as in ``{"q_active": "Aktiventod"}``
    - ``per_mille``, ``percent``: True for the death and disability rates, or a list of columns
    - ``base_year``: the year that the trends start from
    - ``sheet``: a worksheet's name, or one for each sex
    - ``sex``: that of a file that names none
    - ``period``: that of several to read, as in ``"2022/24"``; by default the latest
    - ``name``: what results and reports call the table, in place of the file's name
    - ``ignore``: headers to pass over
    - ``decimal``, ``encoding``, ``delimiter``: as for a census

    >>> read_table("demo").demo
    True
    """
    return inspect_table(path, **options)[0]


def inspect_table(path: Files, **options: Any) -> tuple[Table, list[str]]:
    """A table, and notes on how its headers were read."""
    setting = _setting(path, options)
    if path == DEMO:
        if setting != _setting(path, {}):
            raise InputError("the demo table takes no reading options")
        return demo_table(), []
    if setting.between:
        raise InputError("between: is for turnover rates; a table needs a row for each age")
    found = find_records(setting, TABLE)
    settle_period(found, setting.period)
    settle_ages(found)
    read, headers = to_columns(found, setting), found.headers
    data, ignored = read.data, list(dict.fromkeys(headers.ignored))
    if not data.keys() & {*VALUES}:
        if "rate" in map(key, ignored):
            raise InputError(f"{found.name}: holds turnover rates; check those with --turnover")
        listed = f"; name one of {', '.join(map(repr, ignored)):.300} in columns" * bool(ignored)
        raise fault_list(
            found.name, [*headers.faults, f"has none of the columns {', '.join(VALUES)}{listed}"]
        )
    if "sex" not in data:
        headers.faults.append(
            'does not say which sex it is for; add a column sex, or set sex = "m"'
        )
        raise fault_list(found.name, list(dict.fromkeys(headers.faults)))
    _settle_base_year(read, setting.base_year)
    # Holders differ on whether h is scaled like the rates. Only per mille can exceed 100.
    if "‰" in read.signs.values() and "married" in data and (floats(data["married"]) > 100).any():
        data["married"] = pa.array(floats(data["married"]) / 1000, from_pandas=True)
        read.signs["married"] = "‰"
    table = Table(read.checked(checked_columns), found.short_name, demo=found.demo)
    expected = {"note", "assumed", *map(key, setting.ignore)}
    if unread := [f"{header!r:.40}" for header in ignored if key(header) not in expected]:
        headers.assumed.insert(0, say("unread_table_columns", headers=", ".join(unread[:20])))
    headers.assumed += [
        say("rates_guessed", column=c) for c in sorted(headers.guessed & data.keys())
    ]
    table._assumed = tuple(dict.fromkeys(headers.assumed))
    return table, _notes(read) + [f"Passed over {', '.join(map(repr, ignored))}."] * bool(ignored)


def read_turnover(path: Files, **options: Any) -> Turnover:
    """Read and check leaving rates by age, by service or by both, and optionally by sex.

    Ages and service may be bands such as ``20-24``, in rows or across the columns. The options are
    those of :func:`read_table`, and ``between``: ``"linear"`` or ``"zero"``, for the ages between
    listed ones.
    """
    from barwert.io.tables.turnover import turnover_of

    setting = _setting(path, options)
    for name in ("base_year", "period"):
        if getattr(setting, name) is not None:
            raise InputError(f"{name}: turnover rates are the same in every calendar year")
    return turnover_of(setting)


def table_from_setting(value: object, folder: Path) -> tuple[Table, list[Path]]:
    """The run file's ``table``, and the files it is read from. Paths are relative to ``folder``."""
    if value == DEMO:
        return demo_table(), []
    files, options = _located(value, folder, "table")
    return read_table(files, **options), list(dict.fromkeys(files.values()))


def turnover_from_setting(value: object, folder: Path) -> tuple[Turnover, list[Path]]:
    """A measure's ``turnover``, and the files it is read from."""
    files, options = _located(value, folder, "turnover")
    return read_turnover(files, **options), list(dict.fromkeys(files.values()))


def whole_keys(data: pa.Table) -> pa.Table:
    """Ages and years as integers, for writing."""
    for place, name in enumerate(data.column_names):
        if name in _WHOLE and not (floats(data[name]) % 1 > 0).any():
            data = data.set_column(place, name, data[name].cast(pa.int64()))
    return data


def save_table(table: Table, path: Path) -> None:
    """Write a table's rows. What was assumed for it, and a part of the demo table, stay marked."""
    from barwert.io.writing.export import write_table

    data = whole_keys(table.to_arrow())
    if notes := [f"{ASSUMED}{note}" for note in table._assumed]:
        last = min(len(data), 50) - 1
        cells = [*notes[:last], " ".join(notes[last:]) or None, *[None] * len(data)]
        data = data.append_column("assumed", pa.array(cells[: len(data)], pa.string()))
    write_table(data, path, note=DEMO_NOTICE if table.demo else None)


def _setting(path: Files, options: Mapping[str, Any]) -> TableFile:
    def text(file: object) -> object:
        return os.fspath(file) if isinstance(file, os.PathLike) else file

    file = {s: text(f) for s, f in path.items()} if isinstance(path, Mapping) else text(path)
    given = {name: value for name, value in options.items() if value is not None}
    return TableFile(**{**given, "file": file})


def _located(value: object, folder: Path, name: str) -> tuple[dict[str, Path], dict[str, Any]]:
    if not isinstance(value, str | os.PathLike | Mapping):
        raise InputError(f"{name}: expected a file's name or {{ file = … }}, not {value!r:.60}")
    options = dict(value) if isinstance(value, Mapping) else {"file": os.fspath(value)}
    try:
        setting = TableFile(**options)
    except InputError as error:
        lines = str(error).replace(".both", "").splitlines()
        raise InputError("\n".join(f"{name}.{line}" for line in lines)) from None
    del options["file"]
    return {sex: folder / file for sex, file in setting.file.items()}, options


def _notes(read: Columns) -> list[str]:
    notes = []
    for column in read.data:
        headers = [h for h, meaning in read.found.headers.understood.items() if meaning == column]
        sign = read.signs.get(column)
        if headers and (headers != [column] or sign):
            shown = ", ".join(map(repr, headers)) + (f" in {sign}" if sign else "")
            notes.append(f"Read {shown} as {column}.")
    return notes


def _settle_base_year(read: Columns, given: int | None) -> None:
    """Let a year that is stated once hold for all rows; else the year that the rates are dated."""
    data, headers = read.data, read.found.headers
    stated = set(data["base_year"].to_pylist()) - {None} if "base_year" in data else set()
    trending = bool(data.keys() & {*TRENDS})
    if given is not None:
        if stated - {given}:
            other = min(stated - {given})
            headers.faults.append(f"base_year: {given} is set, but the file says {other:g}")
        elif not trending:
            passed = f"; passed over: {', '.join(headers.ignored)[:300]}" * bool(headers.ignored)
            headers.faults.append(f"base_year is set, but no column is known as a trend{passed}")
        stated = {given}
    elif not stated and len(headers.years) == 1 and "birth_year" not in data:
        stated = set(headers.years)
        if trending:
            headers.assumed.append(say("trend_start", year=min(stated)))
    if len(stated) == 1:
        data["base_year"] = pa.repeat(float(stated.pop()), len(data["sex"]))
