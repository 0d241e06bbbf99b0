"""A run with its tables inside a results folder, so that it opens when the inputs are gone."""

import json
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover

FOLDER = "barwert-run"
SETTINGS = f"{FOLDER}/run.json"
_STORED = "$stored"


def store_run(run: Run, results: Path) -> None:
    """Write every setting, defaults included, and each table once."""
    folder = results / FOLDER
    folder.mkdir()
    stored: dict[int, dict[str, Any]] = {}

    def store(value: Table | Turnover) -> dict[str, Any]:
        if id(value) not in stored:
            kind = "table" if isinstance(value, Table) else "turnover"
            entry: dict[str, Any] = {_STORED: kind, "file": f"{kind}-{len(stored)}.parquet"}
            entry["name"] = value.name
            if isinstance(value, Table):
                entry.update(demo=value.demo, scale=value._scale, age_shift=value._age_shift)
            pq.write_table(value.to_arrow(), folder / entry["file"])
            stored[id(value)] = entry
        return stored[id(value)]

    settings = run.model_dump_json(indent=1, context=store, exclude={"census"})
    (results / SETTINGS).write_text(settings, encoding="utf-8")


def as_in_summary(entry: dict[str, Any]) -> Any:
    """A part of the stored settings as ``summary.json`` has it: a table by name, and no nulls."""
    if _STORED in entry:
        return entry["name"]
    return {key: value for key, value in entry.items() if value is not None}


def restore_run(results: Path) -> Run:
    """The run that made a results folder, without its census."""
    folder = results / FOLDER

    def restore(entry: dict[str, Any]) -> Any:
        if _STORED not in entry:
            return entry
        data = pq.ParquetFile(folder / Path(entry["file"]).name).read()
        if entry[_STORED] == "turnover":
            return Turnover(data, entry["name"])
        table = Table(data, entry["name"], demo=entry["demo"])
        return table.adjusted(entry["scale"], entry["age_shift"])

    try:
        text = (results / SETTINGS).read_text(encoding="utf-8")
        return Run(**json.loads(text, object_hook=restore))
    except (OSError, ValueError, KeyError, TypeError, RecursionError, pa.ArrowException) as error:
        raise InputError(f"{folder}: the stored run is missing or damaged: {error}") from None
