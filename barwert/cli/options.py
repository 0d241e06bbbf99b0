"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="The run file.")]
CensusOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A census in place of the run file's.")
]
ThreadsOption = Annotated[int | None, typer.Option(min=1, help="By default, all cores.")]
