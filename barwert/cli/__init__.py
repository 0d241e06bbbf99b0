"""The command line. Commands import what they need when they run, so ``--help`` is instant."""

import sys

import typer

from barwert.cli import (
    check,
    demo,
    explain,
    factors,
    project,
    report,
    steady_state,
    table,
    turnover,
    value,
)
from barwert.engine.errors import InputError

app = typer.Typer(
    help="Value occupational pensions under § 6a EStG, HGB and IAS 19.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for module in (demo, check, value, report, explain, factors, steady_state, project, turnover):
    app.command(module.__name__.rpartition(".")[2].replace("_", "-"))(module.command)
app.add_typer(table.app, name="table")


def main() -> None:
    """Run a command. Exit status 2 means that the input is at fault."""
    try:
        app(prog_name="barwert")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
