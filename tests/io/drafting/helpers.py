"""Commands, run in this process."""

from typer.testing import CliRunner

from barwert.cli import app


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).output
