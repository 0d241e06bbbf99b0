"""The report's files in the results folder."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from barwert.engine.errors import InputError
from barwert.io import stored_run
from barwert.io.atomic import write_file
from barwert.io.export import NOTE_COLUMN, _for_csv
from barwert.io.results import _derived, note_derived
from barwert.io.summary import checksums

PAGE, WORKBOOK, MEMBERS_CSV = "report.html", "results.xlsx", "members.csv"


def refuse_edited(folder: Path, names: Iterable[str]) -> None:
    """Raise if one of these files exists other than as a report left it."""
    for path in (folder / name for name in names):
        if path.exists() and checksums([path])[0] not in _derived(folder):
            raise InputError(
                f"{path}: was edited, or not written by barwert, and the report would replace it; "
                "rename or delete it"
            )


def record(path: Path) -> None:
    """Note a file as made from the results in its folder."""
    try:
        (path.parent / stored_run.FOLDER).mkdir(exist_ok=True)
        note_derived(path.parent, [path.name])
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None


def write_csv(batches: Iterable[pa.RecordBatch], path: Path, notice: str) -> None:
    """Write a list a batch at a time, with any notice in a last column."""
    import polars as pl

    with write_file(path) as draft, draft.open("wb") as file:
        for index, batch in enumerate(batches):
            table, name = pa.Table.from_batches([batch]), NOTE_COLUMN
            while name in table.column_names:
                name += "_"
            if notice:
                table = table.append_column(name, pa.repeat(notice, table.num_rows))
            file.write(pl.DataFrame(_for_csv(table)).write_csv(include_header=not index).encode())
