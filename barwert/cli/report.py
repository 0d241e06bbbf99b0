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
    title: Annotated[str | None, typer.Option(help="The heading, such as the company.")] = None,
    member_list: Annotated[
        bool, typer.Option(help="List each member in the workbook. Slow for millions.")
    ] = True,
    csv: Annotated[bool, typer.Option("--csv", help="Also write members.csv.")] = False,
) -> None:
    """Write report.html and results.xlsx from a results folder."""
    from barwert.api.report import report

    with progress_bar("Listing members (--no-member-list skips the workbook's)") as progress:
        files = report(
            folder,
            language=language.lower(),
            title=title,
            member_list=member_list,
            csv=csv,
            progress=progress,
        )
    for path in filter(None, files):
        print(f"Wrote {path}")
