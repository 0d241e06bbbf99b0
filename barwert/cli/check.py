"""``barwert check``."""

from pathlib import Path
from typing import Annotated

import typer

from barwert.cli.options import CensusOption, RunArgument
from barwert.cli.screen import progress_bar, show_table, show_warnings
from barwert.engine.common.errors import InputError


def command(
    run: RunArgument,
    census: CensusOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write all faults, as CSV or xlsx.")
    ] = None,
) -> None:
    """Show how the census is read, and every fault and warning, without writing results."""
    from barwert.api.year_end import census_of, refuse_faults, tally_census
    from barwert.engine.settings.rate_warnings import rate_warnings
    from barwert.engine.tables.demo import DEMO_NOTICE
    from barwert.engine.year_end.batch import Valuer
    from barwert.io.runfile import load_run
    from barwert.io.writing.export import check_suffix, write_table

    settings = load_run(run)
    source = census_of(settings, census)
    if out is not None:
        check_suffix(out)
        if out.resolve() in {path.resolve() for path in (*source.files, *settings._files)}:
            raise InputError(f"{out}: is an input; name another file for the faults")
    # The kernels run too: only they tell which blank cells of the table a member needs.
    with progress_bar("Checking") as progress:
        tally = tally_census(Valuer(settings), source, [], progress=progress)

    print(f"Valuation date {settings.date}. Measures: {', '.join(settings.measures) or 'none'}.")
    print(f"Plans: {', '.join(settings.plans)}. Table: {settings.table.name}.")
    if settings.table.demo:
        print(DEMO_NOTICE)
    for title, readings in source.tables:
        rows = [
            (" ".join(r.header.split()), "(carried)" if r.carried else r.column or "", r.format)
            for r in readings
        ]
        show_table(title, ["header", "read as", "format"], rows, text_columns=3)
    faulty = len(tally.faults["row"].unique())
    print(f"\n{tally.read:,} rows read = {tally.read - faulty:,} sound + {faulty:,} faulty.")
    show_warnings([*rate_warnings(settings), *source.notes, *tally.notices])
    if out is not None:
        write_table(source.located(tally.faults), out)
        print(f"The faults are in {out}.")
    refuse_faults(tally, source, skip_invalid=False)
