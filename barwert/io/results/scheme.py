"""The files of ``barwert steady-state`` and ``barwert project``."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.engine.scheme.projection import ProjectedScheme
from barwert.engine.scheme.steady import Financing, MatureScheme, State
from barwert.io.results import stored_run
from barwert.io.results.folder import derived_files, refuse_taken, replacing, reports_in
from barwert.io.results.summary import checksums, manifest, read_summary, write_json
from barwert.io.writing.atomic import recover_folder
from barwert.io.writing.export import write_table

STEADY_STATE = "steady_state.json"
PROJECTION = "projection.json"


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
        "warnings": result.warnings,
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
    _write(result, out, STEADY_STATE, content, tables, result.run._files)


def write_projection(result: ProjectedScheme, out: Path, inputs: Iterable[Path]) -> None:
    """Write ``projection.json`` and its tables."""
    size = result.years.num_rows
    by_measure = result.measures.drop_columns(["measure", "year"])
    content = {
        "members": result.members,
        "rows_rejected": len(set(result.rejected["row"].to_pylist())),
        "like": result.like,
        "actual": result.actual.model_dump(mode="json", exclude={"assets"}, exclude_none=True),
        "years": result.years.to_pydict(),
        "measures": {
            name: by_measure.slice(index * size, size).to_pydict()
            for index, name in enumerate(result.run.measures)
        },
        "warnings": result.warnings,
    }
    tables = {
        "projection.csv": result.years,
        "projection_measures.csv": result.measures,
        "projection_rejected.csv": result.rejected if len(result.rejected) else None,
    }
    _write(result, out, PROJECTION, content, tables, inputs)


def _write(
    result: MatureScheme | ProjectedScheme,
    out: Path,
    marker: str,
    content: dict[str, Any],
    tables: Mapping[str, pa.Table | None],
    inputs: Iterable[Path],
) -> None:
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
