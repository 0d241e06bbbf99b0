"""The command line. Commands import what they need when they run, so ``--help`` is instant."""

import atexit
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from barwert import __version__
from barwert.cli import (
    check,
    compare,
    demo,
    explain,
    factors,
    init,
    next_year,
    project,
    report,
    simulate,
    steady_state,
    table,
    turnover,
    value,
)
from barwert.cli.process import prepare_process
from barwert.cli.screen import guarded
from barwert.engine.common.errors import InputError

app = typer.Typer(
    help="Value occupational pensions under § 6a EStG, HGB and IAS 19.",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)
for module in (
    demo,
    init,
    check,
    value,
    report,
    next_year,
    compare,
    explain,
    factors,
    steady_state,
    project,
    simulate,
    turnover,
):
    app.command(module.__name__.rpartition(".")[2].replace("_", "-"))(module.command)
app.add_typer(table.app, name="table")
for entry in (*app.registered_commands, *table.app.registered_commands):
    entry.callback = entry.callback and guarded()(entry.callback)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"barwert {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run a command. Exit status 2 means that the input is at fault."""
    prepare_process()
    try:
        app(prog_name="barwert")
    except InputError as error:
        with guarded():
            print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def program() -> None:
    """:func:`main` as a whole process, which ends without dismantling the interpreter.

    A thread of Arrow or polars may let go of Python's memory after its call has returned. If the
    interpreter is being dismantled just then, the process aborts although its work is done.
    """
    status: list[int] = []

    @atexit.register  # Registered first, it runs after the libraries' own handlers.
    def leave() -> None:
        with suppress(OSError, ValueError, AttributeError):  # Python reports a lost stream itself
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status[0] if status else 1)

    try:
        main()
        status.append(0)
    except SystemExit as end:
        status.append(end.code if isinstance(end.code, int) else int(end.code is not None))
        raise
