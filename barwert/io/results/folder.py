"""The results folder of a year-end run."""

import json
import logging
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from barwert.engine.common.errors import InputError
from barwert.engine.year_end.batch import BatchResult
from barwert.engine.year_end.result import Valuation
from barwert.io.results import stored_run
from barwert.io.results.checksums import CHECKSUMS, DERIVED, RunningDigest, record_checksums
from barwert.io.results.summary import SUMMARY, checksums, summary_of, write_json
from barwert.io.writing import disk
from barwert.io.writing.atomic import recover_folder, write_file, write_folder

MEMBERS = "members.parquet"
CASHFLOWS = "cashflows.parquet"
REJECTED = "rejected.csv"
FLAGS = "flags.csv"
JOURNAL = "journal.csv"
COMPARISON = "comparison.csv"
GONE = "gone.parquet"
#: The lists that a run writes for its user, who may edit them. Each function gets the valuation and
#: whether faulty rows were skipped, and gives None where the run has no such list.
LISTS: dict[str, Callable[[Valuation, bool], pa.Table | None]] = {
    REJECTED: lambda valuation, skipping: valuation.rejected if skipping else None,
    FLAGS: lambda valuation, _: valuation.membership.flags if valuation.membership else None,
    GONE: lambda valuation, _: valuation.membership.gone if valuation.membership else None,
    JOURNAL: lambda valuation, _: valuation.journal,
    COMPARISON: lambda valuation, _: valuation.comparison,
}
_NEVER_BLANK = ("id", "age", "status", "plan", "sex", "birth_date")
_PAGE_ROWS = 1 << 16
_ALWAYS = (SUMMARY, MEMBERS, CASHFLOWS, stored_run.FOLDER)
#: Taken for a report on the folder's results even if a kill kept it from being recorded.
_REPORTS = ("report.html", "report.pdf", "results.xlsx")


def derived_files(folder: Path) -> list[dict[str, Any]]:
    """The checksums that :func:`note_derived` recorded."""
    with suppress(OSError, ValueError, TypeError):
        entries = json.loads((folder / DERIVED).read_text(encoding="utf-8"))
        return [entry for entry in entries if isinstance(entry, dict) and "file" in entry]
    return []


def note_derived(folder: Path, names: Iterable[str]) -> None:
    """Record files made from the folder's results, so that the next run can tell an edit."""
    entries = checksums(folder / name for name in names)
    fresh = {entry["file"] for entry in entries}
    entries += [entry for entry in derived_files(folder) if entry["file"] not in fresh]
    with write_file(folder / DERIVED) as draft:
        draft.write_text(json.dumps(entries, indent=1), encoding="utf-8")


def reports_in(folder: Path) -> set[str]:
    """The names that a report on the folder's results may have."""
    return {*_REPORTS, *_names(derived_files(folder))} - {SUMMARY, *LISTS}


def _names(recorded: list[dict[str, Any]]) -> set[str]:
    return {str(entry["file"]) for entry in recorded}


@contextmanager
def results_folder(out: Path, inputs: Collection[Path]) -> Iterator[Path]:
    """Yield a draft of ``out``. Whatever is written into it becomes part of the results."""
    recover_folder(out)
    recorded = derived_files(out)
    used = (out / stored_run.FOLDER).exists()
    own = {*_ALWAYS, *_names(recorded)} if used else set()
    outdated = {*_REPORTS, *_names(recorded)} if used else set()
    refuse_taken(out, _ALWAYS, own, inputs)
    with replacing(out, SUMMARY, outdated, recorded, inputs) as draft:
        yield draft
        refuse_taken(out, disk.names(draft), own, inputs)


def refuse_taken(
    out: Path, names: Collection[str], own: Collection[str], inputs: Iterable[Path]
) -> None:
    """Raise if writing ``names`` would replace an input, or a file that is not in ``own``."""
    for path in inputs:
        if path.name in names and path.resolve().parent == out.resolve():
            raise InputError(f"{path}: is an input, and the results would replace it; change --out")
    if taken := [name for name in names if name not in own and (out / name).exists()]:
        raise InputError(
            f"{out}: holds {', '.join(taken)}, which barwert did not write and would replace; "
            "move that away or name another folder"
        )


@contextmanager
def replacing(
    out: Path,
    marker: str,
    outdated: Collection[str],
    recorded: list[dict[str, Any]],
    inputs: Iterable[Path],
) -> Iterator[Path]:
    """Yield a draft whose files replace those of ``out``, in one step with the ``outdated`` ones.

    An outdated file is removed if it has a ``recorded`` checksum. Otherwise somebody has worked on
    it, and it is kept under a name that says that it is outdated.
    """
    owned: set[str] = set()
    kept = {}
    with write_folder(out, owned, marker=marker) as draft:
        yield draft
        read = {path.resolve() for path in inputs}
        for name in disk.names(out) if out.exists() else []:
            path = out / name
            if name in outdated and path.is_file() and path.resolve() not in read:
                owned.add(name)
                if checksums([path])[0] not in recorded:
                    kept[path] = _name_as_outdated(path)
                    shutil.copy2(path, draft / kept[path])
        owned.update(disk.names(draft))
    for path, name in kept.items():
        logging.getLogger("barwert").warning(
            "Warning: %s belongs to the earlier results and seems edited, so it is kept as %s",
            path,
            name,
        )


def _name_as_outdated(path: Path) -> str:
    numbers = chain([""], (f"-{number}" for number in count(2)))
    paths = (path.with_stem(f"{path.stem}.outdated{number}") for number in numbers)
    return next(free.name for free in paths if not free.exists())


class MemberFile:
    """Streams the members' figures into ``members.parquet``."""

    def __init__(self, folder: Path, notice: str | None):
        self._path, self._notice = folder / MEMBERS, notice
        self._writer: pq.ParquetWriter | None = None
        self._digest = RunningDigest(self._path)

    def start(self) -> None:
        """Begin again; the file is replaced by the next batch."""
        self.close()
        self._digest = RunningDigest(self._path)

    def add(self, result: BatchResult) -> None:
        """Append a batch as a row group."""
        # A column that cannot have a blank cell is written in half the time.
        filled = {*_NEVER_BLANK, *result.valued.names}
        schema = pa.schema(f.with_nullable(f.name not in filled) for f in result.members.schema)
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
                write_batch_size=_PAGE_ROWS,
                max_rows_per_page=_PAGE_ROWS,
                store_schema=False,
            )
            if self._notice:
                self._writer.add_key_value_metadata({"notice": self._notice})
        self._writer.write_batch(pa.RecordBatch.from_arrays(result.members.columns, schema=schema))
        self._digest.catch_up()
        disk.start_sync(self._path)

    def checksum(self) -> dict[str, str]:
        """That of the finished file, by its name."""
        self._digest.catch_up()
        return {MEMBERS: str(self._digest)}

    def close(self) -> None:
        """Finish the file."""
        writer, self._writer = self._writer, None
        if writer is not None:
            writer.close()


def write_results(
    valuation: Valuation,
    folder: Path,
    inputs: list[dict[str, Any]],
    with_rejected: bool,
    known: dict[str, str],
) -> None:
    """Write everything but the members into the draft of a results folder.

    ``known`` has the checksums of files that are there already.
    """
    stored_run.store_run(valuation.run, folder)
    if (flows := valuation.cashflows) is not None:
        notice = {"notice": valuation.notice} if valuation.notice else None
        pq.write_table(flows.replace_schema_metadata(notice), folder / CASHFLOWS)
    for name, listed in LISTS.items():
        if (table := listed(valuation, with_rejected)) is not None:
            from barwert.io.writing.export import write_table

            write_table(table, folder / name)
            note_derived(folder, [name])
    write_json({**summary_of(valuation, inputs), "checksums": CHECKSUMS}, folder / SUMMARY)
    note_derived(folder, [SUMMARY])
    record_checksums(folder, known)
