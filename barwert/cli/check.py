"""``barwert check``."""

from pathlib import Path
from typing import Annotated

import typer

from barwert.cli.options import CensusOption, RunArgument
from barwert.cli.screen import progress_bar, show_table, show_warnings


def command(
    run: RunArgument,
    census: CensusOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write all faults, as CSV or xlsx.")
    ] = None,
) -> None:
    """Show how the census is read, and every fault and warning, without writing results."""
    from barwert._check import check_census
    from barwert.engine.valuation import DEMO_NOTICE
    from barwert.io.export import check_suffix, write_table
    from barwert.io.runfile import load_run

    if out is not None:
        check_suffix(out)
    settings = load_run(run)
    with progress_bar() as progress:
        checked = check_census(settings, census, progress, keep=out)
    source = checked.source
    print(f"{run}: valuation date {settings.date}; measures: {', '.join(settings.measures) or 'none'}")
    print(f"Plans: {', '.join(settings.plans)}. Table: {settings.table.name}.")
    if settings.table.demo:
        print(DEMO_NOTICE)
    rows = [(reading.header, reading.column or "", reading.format) for reading in source.readings]
    show_table(f"{source.name}: {source.form}", ["header", "read as", "format"], rows, text_columns=3)
    sound = sum(checked.head_counts.values())
    statuses = ", ".join(f"{count:,} {status}" for status, count in checked.head_counts.items())
    print(f"\n{checked.read:,} rows read = {sound:,} sound + {checked.read - sound:,} faulty.")
    if statuses:
        print(f"Sound rows: {statuses}.")
    show_warnings(checked.warnings)
    if out is not None:
        write_table(checked.faults, out)
        print(f"The faults are in {out}.")
    checked.refuse()
