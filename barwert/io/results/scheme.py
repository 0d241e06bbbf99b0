"""The files of ``barwert steady-state`` and ``barwert project``."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.engine.scheme.projection import ProjectedScheme
from barwert.engine.scheme.steady import Financing, MatureScheme, State
from barwert.engine.settings.run import Run
from barwert.io.results import stored_run
from barwert.io.results.folder import derived_files, refuse_taken, replacing, reports_in
from barwert.io.results.summary import checksums, manifest, read_summary, write_json
from barwert.io.writing.atomic import recover_folder
from barwert.io.writing.export import write_table
from barwert.messages import stored

STEADY_STATE = "steady_state.json"
PROJECTION = "projection.json"
_LATER_YEARS = (15, 20, 30, 40, 50, 75, 100, 125)


def shown_years(size: int) -> list[int]:
    """Which of so many years a table for reading shows: the first ten, some more, and the last."""
    return [k for k in range(size) if k <= 10 or k in _LATER_YEARS or k == size - 1]


def _state(state: State) -> dict[str, Any]:
    content = {field.name: getattr(state, field.name) for field in fields(State)}
    content["measures"] = {name: each._asdict() for name, each in state.measures.items()}
    return {**content, "ages": state.ages.to_pydict()}


def write_steady_state(result: MatureScheme, out: Path) -> None:
    """Write ``steady_state.json`` and its tables."""
    content = {
        "table_year": result.table_year,
        **_state(result),
        "absolute": _state(result.absolute),
        **_warnings(result.warnings),
    }
    states = {"relative": result, "absolute": result.absolute}
    rows = [
        {"state": kind, "measure": name, **financing._asdict()}
        for kind, state in states.items()
        for name, financing in state.measures.items()
    ]
    figures = [field.name for field in fields(State) if field.name not in ("measures", "ages")]
    totals = {name: [getattr(state, name) for state in states.values()] for name in figures}
    schema = pa.schema(
        {"state": pa.string(), "measure": pa.string()}
        | dict.fromkeys(Financing._fields, pa.float64())
    )
    tables = {
        "steady_state.csv": pa.table({"state": list(states), **totals}),
        "steady_state_ages.csv": result.ages,
        "steady_state_measures.csv": pa.Table.from_pylist(rows, schema),
    }
    write_beside(result, out, STEADY_STATE, content, tables, result.run._files)


def _lists(table: pa.Table) -> dict[str, list[Any]]:
    """The columns that hold anything, with dates as text."""
    columns = {name: own for name, own in table.to_pydict().items() if set(own) != {None}}
    return columns | {"date": [date.isoformat() for date in columns["date"]]}


def _budgets(result: ProjectedScheme) -> dict[str, Any]:
    """``budget.<kind>.<measure>.<column>`` of the group, and of each of the ``entities``."""
    content: dict[str, Any] = {}
    keys, start = ["entity", "kind", "measure"], 0
    figures = result.budget.drop_columns(keys)
    labels = zip(*result.budget.select(keys).to_pydict().values(), strict=True)
    for (entity, kind, measure), size in Counter(labels).items():
        own = content
        if entity is not None:
            own = content.setdefault("entities", {}).setdefault(entity, {})
        kinds = own.setdefault("budget", {})
        kinds.setdefault(kind, {})[measure] = _lists(figures.slice(start, size))
        start += size
    return content


def _projected(result: ProjectedScheme) -> dict[str, Any]:
    """What the run as given and each variant have alike."""
    size, by_measure = result.years.num_rows, result.measures.drop_columns(["measure", "year"])
    return {
        "like": result.like,
        "actual": result.actual.model_dump(mode="json", exclude={"assets"}, exclude_none=True),
        "years": _lists(result.years),
        "measures": {
            name: by_measure.slice(index * size, size).to_pydict()
            for index, name in enumerate(result.run.measures)
        },
        **_budgets(result),
    }


def _with_obligations(result: ProjectedScheme) -> pa.Table:
    table, size = result.years, result.years.num_rows
    for index, name in enumerate(result.run.measures):
        owed = result.measures["obligation"].slice(index * size, size)
        table = table.append_column(f"{name}_obligation", owed)
    return table


def _of_all_variants(
    result: ProjectedScheme, table_of: Callable[[ProjectedScheme], pa.Table]
) -> pa.Table:
    """One table, in which ``variant`` is blank for the run as given."""
    tables = []
    for name, own in ((None, result), *result.variants.items()):
        table = table_of(own)
        tables.append(table.add_column(0, "variant", pa.array([name] * len(table), pa.string())))
    return pa.concat_tables(tables, promote_options="default")


def write_projection(result: ProjectedScheme, out: Path, inputs: Iterable[Path]) -> None:
    """Write ``projection.json`` and its tables."""
    content = {
        "members": result.members,
        "rows_rejected": len(set(result.rejected["row"].to_pylist())),
        **_projected(result),
        "variants": {name: _projected(own) for name, own in result.variants.items()},
        **_warnings(result.warnings),
    }
    side_by_side = _of_all_variants(result, _with_obligations) if result.variants else None
    tables = {
        "projection.csv": result.years,
        "projection_measures.csv": result.measures,
        "projection_budget.csv": _of_all_variants(result, lambda own: own.budget),
        "projection_variants.csv": side_by_side,
        "projection_rejected.csv": result.rejected if len(result.rejected) else None,
    }
    write_beside(result, out, PROJECTION, content, tables, inputs)


def _warnings(warnings: Sequence[str]) -> dict[str, Any]:
    return {"messages": list(map(stored, warnings)), "warnings": warnings}


class _Result(Protocol):
    @property
    def run(self) -> Run: ...

    @property
    def notice(self) -> str | None: ...


def write_beside(
    result: _Result,
    out: Path,
    marker: str,
    content: dict[str, Any],
    tables: Mapping[str, pa.Table | None],
    inputs: Iterable[Path],
) -> None:
    """Write a command's JSON file and its tables into a folder that others may share."""
    names, inputs = [marker, *tables], list(inputs)
    recover_folder(out, marker)
    used = (out / marker).exists()
    refuse_taken(out, names, names if used else (), inputs)
    reported = (out / stored_run.FOLDER).exists()
    outdated = {*tables, *(reports_in(out) if reported else ())}
    recorded = [*derived_files(out), *_tables_written(out, marker)]
    head = manifest(result.run, result.notice, checksums(inputs))
    with replacing(out, marker, outdated, recorded, inputs) as draft:
        written = {draft / name: table for name, table in tables.items() if table is not None}
        for path, table in written.items():
            write_table(table, path, note=result.notice)
        write_json({**head, **content, "files": checksums(written)}, draft / marker)


def _tables_written(out: Path, marker: str) -> list[dict[str, Any]]:
    """The checksums of the earlier tables. Without any, as from release 0.1.0, they are kept."""
    with suppress(InputError, KeyError, TypeError):
        return list(read_summary(out, marker)["files"])
    return []
