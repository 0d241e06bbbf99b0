"""``barwert report``."""

from pathlib import Path
from typing import Annotated

import typer

from barwert.cli.screen import progress_bar

LanguageOption = Annotated[
    str, typer.Option("--language", "--lang", metavar="en|de", help="The report's language.")
]


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    language: LanguageOption = "en",
    title: Annotated[str | None, typer.Option(help="The title on the cover.")] = None,
    entity: Annotated[
        str | None, typer.Option(metavar="NAME", help="Report on this legal entity only.")
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="tax|hgb|ifrs|funding", help="Report on this measure only."),
    ] = None,
    person_sheets: Annotated[
        bool, typer.Option("--person-sheets", help="Add a page for each person.")
    ] = False,
    member_list: Annotated[
        bool, typer.Option(help="List each member in an annex and the workbook. Slow for millions.")
    ] = True,
    pdf: Annotated[bool, typer.Option(help="Write report.pdf.")] = True,
    csv: Annotated[bool, typer.Option("--csv", help="Also write members.csv.")] = False,
) -> None:
    """Write report.pdf, report.html and results.xlsx from a results folder."""
    from barwert.api.report import report

    with progress_bar("Listing members (--no-member-list skips that)") as progress:
        files = report(
            folder,
            language=language.lower(),
            title=title,
            member_list=member_list,
            csv=csv,
            progress=progress,
            entity=entity,
            measure=measure and measure.lower(),
            person_sheets=person_sheets,
            pdf=pdf,
        )
    for path in filter(None, (files.pdf if pdf else None, files.page, files.workbook, files.csv)):
        print(f"Wrote {path}")
