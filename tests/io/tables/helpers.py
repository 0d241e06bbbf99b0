"""Small files of rates, and the command that reads them."""

import shlex
from pathlib import Path

from typer.testing import CliRunner

from barwert.cli import app


def text_file(content, name="rates.csv"):
    """A file in the current folder. ``|`` ends a line."""
    Path(name).write_text(content.replace("|", "\n") + "\n", encoding="utf-8")
    return name


def run(line):
    result = CliRunner().invoke(app, ["table", *shlex.split(line)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output
