"""``barwert next-year``."""

from pathlib import Path
from textwrap import shorten
from typing import Annotated

import typer

from barwert.cli.options import RunArgument
from barwert.cli.screen import show_table, typed


def command(
    run: RunArgument,
    out: Annotated[Path, typer.Option(metavar="RUN", help="The run file to write.")],
    census: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The new census. Repeat it for several files."),
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="By default, a year later.")
    ] = None,
) -> None:
    """Carry a run file into the next year, and list what must be looked up anew."""
    from barwert.api.run_files import next_year

    day, tasks = next_year(run, out, census or (), date)
    if tasks:
        rows = [(task.key, shorten(task.value, 32, placeholder="…"), task.check) for task in tasks]
        show_table("To look up", ["key", "last year", "what"], rows, text_columns=3)
    marked = " Each of these is marked CHECK in it." if tasks else ""
    print(f"\nWrote {out} for {day}.{marked} Then value it against last year's results:")
    print(f"  barwert value {typed(out)} --out NEW_RESULTS --previous LAST_RESULTS")
