"""The report: joins a results folder, the page and the workbook."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.io.report.compose import compose
from barwert.io.report.document import Chapter, Listing
from barwert.io.report.files import MEMBERS_CSV, PAGE, WORKBOOK, record, refuse_edited
from barwert.io.report.language import Language
from barwert.io.report.page import render
from barwert.io.report.source import parquet_batches
from barwert.io.report.workbook import fill
from barwert.io.results.folder import MEMBERS
from barwert.io.results.summary import SUMMARY, read_summary
from barwert.io.writing.atomic import write_file
from barwert.io.writing.export import open_workbook, write_csv


class ReportFiles(NamedTuple):
    """The files of a report."""

    page: Path
    workbook: Path
    #: None unless asked for.
    csv: Path | None


def report(
    folder: str | os.PathLike[str],
    *,
    language: str = "en",
    title: str | None = None,
    member_list: bool = True,
    csv: bool = False,
    progress: Callable[[int, int | None], None] | None = None,
) -> ReportFiles:
    """Write ``report.html`` and ``results.xlsx`` into a results folder.

    ``language`` is ``"en"`` or ``"de"``. ``member_list`` puts each member's figures into the
    workbook, and ``csv`` into ``members.csv``. An earlier report is replaced unless it was edited.
    ``progress`` gets the number of members listed so far, and of all.
    """
    folder, t = Path(folder), Language(language)
    document = compose(t, folder, title)
    has_members = (folder / SUMMARY).exists()
    if csv and not has_members:
        raise InputError(f"{folder}: has no year-end run, and so no members to write as CSV")
    refuse_edited(folder, [PAGE, WORKBOOK, *[MEMBERS_CSV] * csv])
    page = render(t, document)

    def members() -> Iterator[pa.RecordBatch]:
        done, total = 0, read_summary(folder)["members"]
        for batch in parquet_batches(folder / MEMBERS):
            yield batch
            done += batch.num_rows
            if progress:
                progress(done, total)

    if member_list and has_members:
        listed = Chapter(t("table.members"), [Listing(t("table.members"), members)])
        document = document._replace(chapters=[*document.chapters, listed])
    with open_workbook(folder / WORKBOOK) as workbook:
        fill(t, workbook, document)
    record(folder / WORKBOOK)
    with write_file(folder / PAGE) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
    record(folder / PAGE)
    if csv:
        write_csv(members(), folder / MEMBERS_CSV, document.notice)
        record(folder / MEMBERS_CSV)
    return ReportFiles(folder / PAGE, folder / WORKBOOK, folder / MEMBERS_CSV if csv else None)
