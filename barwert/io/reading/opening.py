"""Which kind of source a path is. Its first bytes tell, not its name."""

import difflib
import os
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Literal

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits
from barwert.io.reading.cells import Source
from barwert.io.reading.columnar import ArrowFile, Parquet
from barwert.io.reading.decoding import first_text
from barwert.io.reading.headers import Request, listing
from barwert.messages import say

Form = Literal["text", "workbook", "parquet", "arrow", "arrow stream"]

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SIGNATURES: dict[bytes, Form] = {
    ZIP: "workbook",
    COMPOUND_FILE: "workbook",
    b"PAR1": "parquet",
    b"ARROW1": "arrow",
    b"\xff\xff\xff\xff": "arrow stream",
}
_UNREAD = {
    b"%PDF": "a PDF document; export the table as CSV or xlsx",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"<?xml": "XML; open it in Excel and save it as xlsx or CSV",
}
_MARKUP = re.compile(
    r"(?is)(<\?xml.*?)?"
    r"<(!doctype html|!--|html|head|meta|body|style|div|table|h\d|(\w+:)?workbook)[\s>]"
)


def _not_found(path: Path) -> str:
    if not str(path).isprintable():  # in a run file, "data\new.csv" holds a line break
        return f"{str(path)!r}: no such file; write / between folders"
    close: list[str] = []
    with suppress(OSError):
        names = {entry.name.lower(): entry.name for entry in islice(path.parent.iterdir(), 1000)}
        close = [
            names[name] for name in difflib.get_close_matches(path.name.lower(), names, 1, 0.7)
        ]
    return f"{path}: no such file" + "".join(f"; did you mean {name}?" for name in close)


def form_of(path: Path, most_bytes: int | None = None) -> Form:
    """The form of a file. Text is refused past its limit, and any form past ``most_bytes``."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a regular file")
        with path.open("rb") as file:
            head = file.read(4096)
        size = path.stat().st_size
    except FileNotFoundError:
        raise InputError(_not_found(path)) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r}: is no possible name of a file") from None
    if _MARKUP.match(first_text(head)) and b"<XTbML" not in head:
        head = ZIP  # a table in HTML or in Excel's XML is read as a workbook is
    for signature, what in _UNREAD.items():
        if head.startswith(signature):
            raise InputError(f"{path}: is {what}")
    form: Form = next(
        (f for signature, f in _SIGNATURES.items() if head.startswith(signature)), "text"
    )
    limit = most_bytes or (limits.TEXT_BYTES if form == "text" else size)
    if size > limit:
        raise InputError(f"{path}: has {size:,} bytes, past the limit of {limit:,}")
    return form


def _folder(path: Path) -> Parquet:
    def order(file: Path) -> list[str | int]:  # part-2 before part-10
        parts = re.split(r"([0-9]+)", file.as_posix())
        return [int(part) if at % 2 else part for at, part in enumerate(parts)]

    found = sorted(filter(Path.is_file, path.rglob("*")), key=order)
    files = [f for f in found if not any(p[0] in "._" for p in f.relative_to(path).parts)]
    tables = [f for f in files if f.suffix.lower() in (".parquet", ".parq", ".pq", "")]
    if not tables:
        raise InputError(f"{path}: is a folder without Parquet files")
    others = [file.name for file in sorted(set(files) - set(tables))]
    return Parquet(path, tables, [say("not_parquet", files=listing(others, 5))] if others else [])


def open_path(path: Path, request: Request, most_bytes: int | None = None) -> Source:
    """Open a file other than a workbook, or a folder of Parquet files."""
    if most_bytes is None and os.path.isdir(path):  # noqa: PTH112 (Path raises on a long name)
        return _folder(path)
    form = form_of(path, most_bytes)
    if form == "parquet":
        return Parquet(path, [path], [])
    if form == "text":
        from barwert.io.reading.delimited import Delimited

        return Delimited(path, request)
    return ArrowFile(path, is_stream=form == "arrow stream")
