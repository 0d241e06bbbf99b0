"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

from barwert.engine.common.errors import InputError

RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="The run file.")]
CensusOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A census in place of the run file's.")
]
ThreadsOption = Annotated[int | None, typer.Option(min=1, help="By default, all cores.")]


def pairs_of(flag: str, given: list[str] | None, form: str) -> dict[str, Any]:
    """The values of an option that joins two words by ``=``. ``form`` says what they are."""
    pairs = {}
    for text in given or []:
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise InputError(f"{flag} {text}: write {form}")
        pairs[key] = value
    return pairs
