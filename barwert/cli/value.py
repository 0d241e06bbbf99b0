"""``barwert value``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from barwert.cli.closing import show_closing
from barwert.cli.options import CensusOption, RunArgument, ThreadsOption
from barwert.cli.screen import amount, progress_bar, show_folder, show_table, show_warnings

if TYPE_CHECKING:
    from barwert.engine.year_end.result import Valuation


def command(
    run: RunArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")],
    census: CensusOption = None,
    previous: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Last year's results, or a predecessor's list of persons."
        ),
    ] = None,
    opening: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A predecessor's list, beside last year's results."),
    ] = None,
    sensitivities: Annotated[
        bool | None,
        typer.Option(help="Revalue with shifted assumptions. By default, if the run file asks."),
    ] = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Value the sound rows and list the others.")
    ] = False,
    threads: ThreadsOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster to spread the work over.")
    ] = None,
) -> None:
    """The year-end run: each member's figures, the totals and the cash flows."""
    from barwert.api.inputs import census_of, run_of
    from barwert.engine.common.threads import thread_count

    settings = run_of(run)
    source = census_of(settings, census)
    if thread_count(threads) > 1:
        source.read_ahead()
    from barwert.api.year_end import value

    with progress_bar() as progress:
        result = value(
            settings,
            source,
            out=out,
            previous=previous,
            opening=opening,
            sensitivities=sensitivities,
            skip_invalid=skip_invalid,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
    show_valuation(result, out)


def show_valuation(result: "Valuation", out: Path) -> None:
    """Print head counts and totals by status and measure, then the closing figures."""
    measures, members = result.run.measures, result.rows_valued
    rows = [
        [row["status"], f"{row['members']:,}", *(amount(row[f"{m}_obligation"]) for m in measures)]
        for row in result.totals_by["status"].to_pylist()
    ]
    total = ["total", f"{members:,}", *(amount(result.totals[m].obligation) for m in measures)]
    show_table(
        f"Obligations at {result.run.date}", ["status", "members", *measures], rows, total=total
    )
    show_closing(result)
    rejected = result.rows_read - members
    print(f"\n{result.rows_read:,} rows read = {members:,} valued + {rejected:,} rejected.")
    show_folder(out, "rejected.csv" if rejected else None)
    if result.journal is not None:
        print("The entries to book are in journal.csv.")
    if result.membership and result.membership.flag_counts:
        print("Members who need a look are in flags.csv.")
    show_warnings(result.warnings, result.notice)
