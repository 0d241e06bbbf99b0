"""The command line. Commands import what they need when they run, so ``--help`` is instant."""

import sys

import typer

from barwert.cli import table, turnover
from barwert.engine.errors import InputError

app = typer.Typer(
    help="Value occupational pensions under § 6a EStG, HGB and IAS 19.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(table.app, name="table")
app.command("turnover")(turnover.command)


def main() -> None:
    """Run a command. Exit status 2 means that the input is at fault."""
    try:
        app(prog_name="barwert")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
