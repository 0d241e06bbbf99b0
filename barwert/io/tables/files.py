"""Read biometric tables and turnover rates as their holders have them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.engine.common.persons import SEXES
from barwert.engine.settings.reading import Reading
from barwert.engine.settings.table_file import TableFile
from barwert.engine.tables.checks import DEATH_RATES, RATES, TRENDS, VALUES, checked_columns
from barwert.engine.tables.columns import fault_list
from barwert.engine.tables.demo import DEMO_NOTICE, demo_table
from barwert.engine.tables.table import Floats, Table
from barwert.engine.tables.turnover import Turnover, checked_turnover
from barwert.io.reading.words import key
from barwert.io.tables.cells import grids, merged, numbers
from barwert.io.tables.headers import TABLE, TURNOVER, Vocabulary, sex_named
from barwert.io.tables.layout import Layout

__all__ = ["read_table", "read_turnover", "table_from_setting", "turnover_from_setting"]

#: A file, or one for each sex.
Files = str | os.PathLike[str] | Mapping[str, str | os.PathLike[str]]
DEMO = "demo"
_WHOLE = ("birth_year", "age", "spouse_age", "service", "base_year")


def read_table(path: Files, **options: Any) -> Table:
    """Read and check a table from CSV, xlsx or Parquet; ``"demo"`` is the demo table.

    ``path`` may be ``{"m": …, "f": …}``. The options are those of the run file's inline table:

    - ``columns``: the file's header for a column, as in ``{"q_active": "Aktiventod"}``
    - ``per_mille``, ``percent``: True for the death and disability rates, or a list of columns
    - ``base_year``: the year that the trends start from
    - ``sheet``: a worksheet's name, or one for each sex
    - ``sex``: that of a file that names none
    - ``ignore``: headers to pass over
    - ``decimal``, ``encoding``, ``delimiter``: as for a census

    >>> read_table("demo").demo
    True
    """
    return inspect_table(path, **options)[0]


def inspect_table(path: Files, **options: Any) -> tuple[Table, list[str]]:
    """A table, and notes on how it was read."""
    setting = _setting(path, options)
    if path == DEMO:
        if setting != _setting(path, {}):
            raise InputError("the demo table takes no reading options")
        return demo_table(), []
    read = _read(setting, TABLE, RATES)
    data = read.data
    if not data.keys() & {*VALUES} and "rate" in map(key, read.ignored):
        raise InputError(f"{read.name}: holds turnover rates; check those with --turnover")
    if "sex" not in data:
        read.faults.append('does not say which sex it is for; add a column sex, or set sex = "m"')
        raise fault_list(read.name, read.faults)
    read.faults += _settle_base_year(data, setting.base_year, read.ignored)
    if setting.per_mille is True or setting.percent is True:
        read.faults += _divided_twice(data)
    # Holders differ on whether h is scaled like the rates. Only per mille can exceed 100.
    if setting.per_mille is True and "married" in data and (_floats(data["married"]) > 100).any():
        data["married"] = pa.array(_floats(data["married"]) / 1000, from_pandas=True)
        read.notes.append("Read married in ‰.")
    table = Table(read.checked(checked_columns), read.short_name, demo=read.demo)
    expected = {"note", *map(key, setting.ignore)}
    if unread := [f"{header!r:.40}" for header in read.ignored if key(header) not in expected]:
        advice = "name a rate or trend in columns, others in ignore"
        table._assumed = (f"not read: {', '.join(unread[:20])}; {advice}",)
    return table, read.notes


def read_turnover(path: Files, **options: Any) -> Turnover:
    """Read and check leaving rates: ``age``, ``rate`` and optionally ``sex`` and ``service``.

    Other columns are passed over. The options are those of :func:`read_table`.
    """
    setting = _setting(path, options)
    if setting.base_year is not None:
        raise InputError("base_year: turnover rates have no trend")
    read = _read(setting, TURNOVER, ("rate",))
    if "rate" not in read.data and read.ignored:
        read.faults.append(
            f"no header is known as the rate; name one of {', '.join(read.ignored)[:300]} "
            "with columns = { rate = … }"
        )
    return Turnover(read.checked(checked_turnover), read.short_name)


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
        if name in _WHOLE and not (_floats(data[name]) % 1 > 0).any():
            data = data.set_column(place, name, data[name].cast(pa.int64()))
    return data


def save_table(table: Table, path: Path) -> None:
    """Write a table's rows. One that rests on the demo table says so, also when read back."""
    from barwert.io.writing.export import write_table

    write_table(whole_keys(table.to_arrow()), path, note=DEMO_NOTICE if table.demo else None)


def _floats(column: pa.Array | pa.ChunkedArray) -> Floats:
    return np.asarray(column.to_numpy(zero_copy_only=False), np.float64)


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


@dataclass
class _Read:
    """Columns as read, not yet checked."""

    name: str
    short_name: str
    data: dict[str, pa.Array]
    places: list[str]
    unread: dict[tuple[int, str], str]
    faults: list[str]
    ignored: list[str]
    notes: list[str]
    demo: bool

    def checked(self, check: Any) -> pa.Table:
        try:
            data = check(self.data, self.name, self.places, self.unread)
        except InputError as error:
            lines = str(error).removeprefix(f"{self.name}:").strip().splitlines()
            self.faults += [line.strip() for line in lines]
        if self.faults:
            raise fault_list(self.name, list(dict.fromkeys(self.faults)))
        return data


def _mapping(columns: Mapping[str, str], vocabulary: Vocabulary) -> dict[str, str]:
    """Column by header key, whichever way round the pairs were written."""
    mapped = {}
    for column, header in columns.items():
        if column not in vocabulary.spellings and header in vocabulary.spellings:
            column, header = header, column
        if column not in vocabulary.spellings:
            raise InputError(f"columns: {column!r} is none of {', '.join(vocabulary.spellings)}")
        mapped[header] = column
    return mapped


def _units(setting: TableFile, vocabulary: Vocabulary, rates: Sequence[str]) -> dict[str, str]:
    units: dict[str, str] = {}
    for name, sign in (("per_mille", "‰"), ("percent", "%")):
        given = getattr(setting, name)
        for column in rates if given is True else given or ():
            if column not in vocabulary.spellings or column in ("sex", *_WHOLE):
                raise InputError(f"{name}: {column!r} is no column of rates")
            if units.setdefault(column, sign) != sign:
                raise InputError(f"per_mille and percent both name {column}")
    return units


def _collect(setting: TableFile, layout: Layout, files: Sequence[Path]) -> bool:
    """Add the chosen sheets to the layout. True if they carry the demo table's notice."""
    demo = False
    by_sex = "both" not in setting.file or "both" not in (setting.sheet or ["both"])
    sheets: Mapping[Any, str] = setting.sheet
    paths: Mapping[Any, str] = setting.file
    for part in dict.fromkeys(s for s in (*paths, *sheets) if s in SEXES) if by_sex else ["both"]:
        if not (file := paths.get(part, paths.get("both"))):
            raise InputError(f"file: none is named for sex {part}")
        reading = Reading(
            sheet=sheets.get(part, sheets.get("both")),
            encoding=setting.encoding,
            delimiter=setting.delimiter,
        )
        try:
            found = grids(Path(file), reading)
        except InputError as error:  # These keys stand beside the file's name here.
            raise InputError(str(error).replace("[reading] ", "")) from None
        found = [grid for grid in found if any(map(layout.headers, grid.rows[:100]))]
        if not found:
            raise InputError(
                f"{file}: no header row with a column for the age; name it with "
                "columns = { age = … }. XTbML and Destatis files go through `barwert table build`"
            )
        sex = part if by_sex else setting.sex
        names = [grid.sheet or "" for grid in found]
        if found[1:] and (sex or sorted(sex_named(name) or "" for name in names) != ["f", "m"]):
            raise InputError(
                f"{file}: the sheets {', '.join(map(repr, names))} all hold a table; choose with "
                "sheet = … or sheet = { m = …, f = … }"
            )
        for grid in found:
            label = f"{Path(file).name}, " if files[1:] else ""
            label += f"sheet {grid.sheet}, " if grid.sheet else ""
            layout.add(grid.rows, label, sex, sex_named(grid.sheet or ""))
            demo |= any(DEMO_NOTICE in row for row in grid.rows)
    return demo


def _read(setting: TableFile, vocabulary: Vocabulary, rates: Sequence[str]) -> _Read:
    files = [Path(file) for file in dict.fromkeys(setting.file.values())]
    name = " and ".join(map(str, files))
    mapped, units = _mapping(setting.columns, vocabulary), _units(setting, vocabulary, rates)
    by_key = {key(header): column for header, column in mapped.items()}
    layout = Layout(vocabulary, by_key, frozenset(map(key, setting.ignore)))
    demo = _collect(setting, layout, files)
    layout.faults += [
        f"columns: no header {header!r} for {column}"
        for header, column in mapped.items()
        if not any(key(header) in key(seen) for seen in layout.understood)
    ]
    if not layout.records:
        raise fault_list(name, [*layout.faults, "has no rows"])
    records = merged(layout.records, [c for c in vocabulary.keys if c != "base_year"])
    unread: dict[tuple[int, str], str] = {}
    data, notes = {}, []
    for column in dict.fromkeys(column for record in records for column in record.cells):
        sign = units.get(column, "")
        if column == "sex":
            data[column] = pa.array([record.cells.get(column) for record in records], pa.string())
        else:
            data[column], causes = numbers(records, column, sign, setting.decimal)
            unread |= {(row, column): cause for row, cause in causes.items()}
        headers = [header for header, meaning in layout.understood.items() if meaning == column]
        sign = records[0].signs.get(column, sign)
        if headers and (headers != [column] or sign):
            shown = ", ".join(map(repr, headers)) + (f" in {sign}" if sign else "")
            notes.append(f"Read {shown} as {column}.")
    ignored = list(dict.fromkeys(layout.ignored))
    notes += [f"Passed over {', '.join(map(repr, ignored))}."] if ignored else []
    return _Read(
        name=name,
        short_name=" and ".join(file.name for file in files),
        data=data,
        places=[record.place for record in records],
        unread=unread,
        faults=layout.faults,
        ignored=ignored,
        notes=notes,
        demo=demo,
    )


def _settle_base_year(data: dict[str, pa.Array], given: int | None, others: list[str]) -> list[str]:
    """Let a year that is stated once hold for all rows."""
    stated = set(data["base_year"].to_pylist()) - {None} if "base_year" in data else set()
    if given is not None:
        if stated - {given}:
            return [f"base_year: {given} is set, but the file says {min(stated - {given}):g}"]
        if not data.keys() & {*TRENDS}:
            passed = f"; passed over: {', '.join(others)[:300]}" if others else ""
            return [f"base_year is set, but no column is known as a trend{passed}"]
        stated = {given}
    if len(stated) == 1:
        data["base_year"] = pa.repeat(float(stated.pop()), len(data["sex"]))
    return []


def _divided_twice(data: dict[str, pa.Array]) -> list[str]:
    """A unit set for a table of fractions would pass every range check."""
    rates = [_floats(data[c]) for c in DEATH_RATES if c in data]
    old = _floats(data["age"]) >= 80
    values = np.array([rate[old] for rate in rates])
    if np.isfinite(values).any() and np.nanmax(values) <= 0.01:
        return ["per_mille or percent is set, but the rates are fractions already"]
    return []
