"""The report's files in the results folder."""

from collections.abc import Iterable
from pathlib import Path

from barwert.engine.common.errors import InputError
from barwert.io.results import stored_run
from barwert.io.results.folder import derived_files, note_derived
from barwert.io.results.summary import checksums

PAGE, WORKBOOK, MEMBERS_CSV = "report.html", "results.xlsx", "members.csv"


def refuse_edited(folder: Path, names: Iterable[str]) -> None:
    """Raise if one of these files exists other than as a report left it."""
    for path in (folder / name for name in names):
        if path.exists() and checksums([path])[0] not in derived_files(folder):
            raise InputError(
                f"{path}: was edited, or not written by barwert, and the report would replace it; "
                "rename or delete it"
            )


def record(path: Path) -> None:
    """Note a file as made from the results in its folder."""
    try:
        (path.parent / stored_run.FOLDER).mkdir(exist_ok=True)
        note_derived(path.parent, [path.name])
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
