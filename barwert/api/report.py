"""The report: joins a results folder, the PDF, the page and the workbook."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.io.report import files
from barwert.io.report.chapters import persons
from barwert.io.report.compose import compose
from barwert.io.report.render import page as html
from barwert.io.report.render import pdf as typeset
from barwert.io.report.render.charts import Drawings
from barwert.io.report.render.workbook import fill
from barwert.io.report.scope import Scope
from barwert.io.report.source import Options
from barwert.io.results.integrity import check_results
from barwert.io.writing.atomic import write_file
from barwert.io.writing.export import open_workbook, write_csv


class ReportFiles(NamedTuple):
    """The files of a report."""

    page: Path
    workbook: Path
    #: None unless asked for.
    csv: Path | None

    @property
    def pdf(self) -> Path | None:
        """None where the folder has no PDF. Not a field, since callers unpack three."""
        path = self.page.with_suffix(".pdf")
        return path if path.exists() else None


def report(
    folder: str | os.PathLike[str],
    *,
    language: str = "en",
    title: str | None = None,
    member_list: bool = True,
    csv: bool = False,
    progress: Callable[[int, int | None], None] | None = None,
    entity: str | None = None,
    measure: str | None = None,
    person_sheets: bool = False,
    pdf: bool = True,
) -> ReportFiles:
    """Write ``report.pdf``, ``report.html`` and ``results.xlsx`` into a results folder.

    ``language`` is ``"en"`` or ``"de"``. ``member_list`` lists each member's figures in an annex
    and in the workbook, ``csv`` in ``members.csv``, and ``person_sheets`` on a page each. A report
    on one ``entity`` or ``measure`` has that in its files' names. An earlier report is replaced
    unless it was edited. ``progress`` gets the number of members listed so far, and of all.
    """
    folder, scope = Path(folder), Scope(entity, measure)
    check_results(folder)
    t, document, run = compose(language, folder, Options(title, scope, member_list, person_sheets))
    if csv and not run:
        raise InputError(f"{folder}: has no year-end run, and so no members to write as CSV")

    def path(name: str) -> Path:
        return folder / files.file_name(name, scope, run.entities if run else ())

    written = ReportFiles(
        path(files.PAGE), path(files.WORKBOOK), path(files.MEMBERS_CSV) if csv else None
    )
    printed = path(files.PDF) if pdf else None
    files.refuse_edited(folder, [one.name for one in (*written, printed) if one])
    drawings = Drawings(t, document.notice)
    pages = {written.page: html.render(t, document, drawings).encode()}
    if printed:
        pages[printed] = typeset.render(t, document, drawings)

    def members() -> Iterator[pa.RecordBatch]:
        assert run
        done = 0
        for batch in run.rows():
            yield batch
            done += batch.num_rows
            if progress:
                progress(done, run.summary["members"])

    if member_list and run:
        listed = persons.members(t, members)
        document = document._replace(chapters=[*document.chapters, listed])
    with open_workbook(written.workbook) as workbook:
        fill(t, workbook, document)
    files.record(written.workbook)
    for target, content in pages.items():
        with write_file(target) as draft:
            draft.write_bytes(content)
        files.record(target)
    if written.csv:
        write_csv(members(), written.csv, document.notice)
        files.record(written.csv)
    return written
