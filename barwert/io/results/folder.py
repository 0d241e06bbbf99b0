"""The results folder of a year-end run."""

import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from barwert.engine.common.errors import InputError
from barwert.engine.year_end.batch import BatchResult
from barwert.engine.year_end.result import Valuation
from barwert.io.results import stored_run
from barwert.io.results.summary import SUMMARY, checksums, summary_of, write_json
from barwert.io.writing.atomic import recover_folder, write_folder

MEMBERS = "members.parquet"
CASHFLOWS = "cashflows.parquet"
REJECTED = "rejected.csv"
FLAGS = "flags.csv"
_ALWAYS = (SUMMARY, MEMBERS, CASHFLOWS, stored_run.FOLDER)
#: Lists the files that only some runs have, or that were made from the results later.
_DERIVED = f"{stored_run.FOLDER}/derived.json"


def derived_files(folder: Path) -> list[dict[str, Any]]:
    """The checksums that :func:`note_derived` recorded."""
    with suppress(OSError, ValueError):
        entries = json.loads((folder / _DERIVED).read_text(encoding="utf-8"))
        return [entry for entry in entries if isinstance(entry, dict) and "file" in entry]
    return []


def note_derived(folder: Path, names: Iterable[str]) -> None:
    """Record files made from the folder's results. The next run removes them unless edited."""
    entries = checksums(folder / name for name in names)
    fresh = {entry["file"] for entry in entries}
    entries += [entry for entry in derived_files(folder) if entry["file"] not in fresh]
    (folder / _DERIVED).write_text(json.dumps(entries, indent=1), encoding="utf-8")


@contextmanager
def results_folder(out: Path, inputs: Iterable[Path], also: Collection[str] = ()) -> Iterator[Path]:
    """Yield a draft of ``out``. ``also`` names what this run writes beyond the usual files."""
    owned = {*_ALWAYS, *also}
    for path in inputs:
        if path.resolve().parent == out.resolve() and path.name in owned:
            raise InputError(f"{path}: is an input, and the results would replace it; change --out")
    recover_folder(out)
    taken = [name for name in sorted(owned) if (out / name).exists()]
    if taken and not (out / stored_run.FOLDER).exists():
        raise InputError(
            f"{out}: holds {', '.join(taken)}, which barwert did not write and would replace; "
            "move that away or name another folder"
        )
    noted = {entry["file"] for entry in derived_files(out)}
    for name in also:
        if (out / name).exists() and name not in noted:
            raise InputError(f"{out}: holds a {name} that barwert did not write; move that away")
    for entry in derived_files(out):
        path = out / Path(entry["file"]).name
        if path.is_file() and checksums([path]) == [entry]:
            owned.add(path.name)
    with write_folder(out, owned) as draft:
        yield draft


class MemberFile:
    """Streams the members' figures into ``members.parquet``."""

    def __init__(self, folder: Path, notice: str | None):
        self._path, self._notice = folder / MEMBERS, notice
        self._writer: pq.ParquetWriter | None = None

    def start(self) -> None:
        """Begin again; the file is replaced by the next batch."""
        self.close()

    def add(self, result: BatchResult) -> None:
        """Append a batch as a row group."""
        schema = result.members.schema
        if self._writer is None:
            # Unrounded figures hardly compress, and trying costs more than valuing them.
            self._writer = pq.ParquetWriter(
                self._path,
                schema,
                compression="none",
                use_dictionary=[
                    field.name for field in schema if pa.types.is_dictionary(field.type)
                ],
                write_statistics=False,
                write_batch_size=1 << 15,
                store_schema=False,
            )
            if self._notice:
                self._writer.add_key_value_metadata({"notice": self._notice})
        self._writer.write_batch(result.members)

    def close(self) -> None:
        """Finish the file."""
        writer, self._writer = self._writer, None
        if writer is not None:
            writer.close()


def write_results(
    valuation: Valuation, folder: Path, inputs: list[dict[str, Any]], with_rejected: bool
) -> None:
    """Write everything but the members into the draft of a results folder."""
    stored_run.store_run(valuation.run, folder)
    if (flows := valuation.cashflows) is not None:
        notice = {"notice": valuation.notice} if valuation.notice else None
        pq.write_table(flows.replace_schema_metadata(notice), folder / CASHFLOWS)
    lists = {REJECTED: valuation.rejected} if with_rejected else {}
    if valuation.membership:
        lists[FLAGS] = valuation.membership.flags
    for name, table in lists.items():
        from barwert.io.writing.export import write_table

        write_table(table, folder / name)
        note_derived(folder, [name])
    write_json(summary_of(valuation, inputs), folder / SUMMARY)
