"""``barwert table``."""

import typer

app = typer.Typer(help="Build or check a biometric table.", no_args_is_help=True)
