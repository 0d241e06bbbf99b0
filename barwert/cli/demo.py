"""``barwert demo``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from barwert.cli.report import LanguageOption
from barwert.cli.screen import progress_bar, typed
from barwert.cli.value import show_valuation

#: Beyond so many members the demo leaves out the workbook's member list and the sensitivities.
MOST_IN_FULL = 200_000


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path(
        "barwert-demo"
    ),
    members: Annotated[int, typer.Option(min=1, metavar="N", help="The census's size.")] = 2000,
    language: LanguageOption = "en",
) -> None:
    """Write an example to edit, value two successive years, and make the report."""
    from barwert.api.report import report
    from barwert.api.year_end import value
    from barwert.engine.closing.membership import flag_notices
    from barwert.io.demo.example import LAST_YEAR, RESULTS, RUN, YEAR, write_example
    from barwert.io.report.language import Language

    language = Language(language.lower()).code
    run, results, previous = out / RUN, out / RESULTS, out / LAST_YEAR / RESULTS
    in_full = members <= MOST_IN_FULL
    write_example(out, members)
    print(f"Wrote a made-up company with a census of {members:,} into {out}.")
    print(f"Valuing {YEAR - 1} and {YEAR}.", flush=True)
    with progress_bar() as progress:
        value(out / LAST_YEAR / RUN, out=previous, progress=progress)
        result = value(
            run, out=results, previous=previous, sensitivities=in_full, progress=progress
        )
    # The year's deaths and leavers raise flags by design, and its payments are as expected. The
    # report says both.
    assert result.membership is not None
    flagged = set(flag_notices(result.membership))
    warnings = tuple(w for w in result.warnings if w not in flagged and w.column != "benefits_paid")
    show_valuation(replace(result, sensitivities={}, warnings=warnings), results)
    files = report(results, language=language, member_list=in_full)
    if not in_full:
        print("To be quick, the demo left out the workbook's member list and the sensitivities.")

    first = _first_id(result.run._census_files[0])
    run_file, folder, last = map(typed, (run, results, previous))
    print(
        f"\nThe report is {files.pdf}, or for the screen {files.page}.\n"
        f"The workbook is {files.workbook}.\n"
        f"\nNext, edit {run} or its census, and try:\n"
        f"  barwert value {run_file} --out {folder} --previous {last}\n"
        f"  barwert explain {run_file} {first}\n"
        f"  barwert steady-state {run_file} --out {folder}\n"
        f"  barwert project {run_file} --out {folder}\n"
        f"  barwert report {folder} --language de"
    )


def _first_id(census: Path) -> str:
    with census.open(encoding="utf-8") as lines:
        next(lines)
        return next(lines).partition(",")[0]
