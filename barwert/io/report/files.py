"""The report's files in the results folder."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

from barwert.engine.common.codes import SECTIONS
from barwert.engine.common.errors import InputError
from barwert.io.report.scope import Scope
from barwert.io.results import stored_run
from barwert.io.results.folder import derived_files, note_derived
from barwert.io.results.summary import checksums

PAGE, PDF, WORKBOOK, MEMBERS_CSV = "report.html", "report.pdf", "results.xlsx", "members.csv"


def file_name(name: str, scope: Scope, entities: Iterable[str] = ()) -> str:
    """The name of a limited report's file. No two of the ``entities`` get the same.

    >>> file_name(PDF, Scope("Müller & Söhne KG", "tax"))
    'report-müller-söhne-kg-tax.pdf'
    """

    def plain(entity: str) -> str:
        return "-".join(re.findall(r"[^\W_]+", entity.lower()))[:50]

    stem, _, ending = name.partition(".")
    parts = [stem]
    if (entity := scope.entity) is not None:
        parts.append(own := plain(entity))
        taken = [plain(other) for other in entities if other != entity]
        if own in taken or own.rpartition("-")[2] in ("", *SECTIONS):
            parts.append(hashlib.sha256(entity.encode(errors="replace")).hexdigest()[:6])
    return f"{'-'.join(filter(None, [*parts, scope.measure]))}.{ending}"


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
