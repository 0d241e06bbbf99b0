"""The sheets of a workbook, in whichever format."""

import zipfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from barwert.engine.common.errors import InputError
from barwert.io.reading.headers import listing
from barwert.io.reading.opening import COMPOUND_FILE, ZIP
from barwert.io.reading.spreadsheets.sheet import Listed, Worksheet


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{path}: is no readable workbook ({error!s:.200})") from None


def _listed(path: Path, encoding: str | None, stack: ExitStack) -> tuple[str, Iterator[Listed]]:
    with path.open("rb") as file:
        head = file.read(4)
    if head == COMPOUND_FILE:
        from barwert.io.reading.spreadsheets.xls import Xls

        return "Excel 97-2003 workbook", Xls(path).sheets()
    if head != ZIP:
        from barwert.io.reading.spreadsheets.markup import Markup

        return "table in HTML or XML", Markup(path, encoding).sheets()
    from barwert.io.reading.spreadsheets import ods, package, xlsb, xlsx

    parts = package.Package(stack.enter_context(zipfile.ZipFile(path)), str(path))
    if ods.CONTENT in parts.parts:
        return "OpenDocument spreadsheet", ods.Ods(parts).sheets()
    if parts.book not in parts.parts:
        raise InputError(f"{path}: is an archive but no workbook; unpack it, or save it as xlsx")
    if parts.book.endswith(".bin"):
        return "binary Excel workbook", xlsb.Xlsb(parts, path).sheets()
    return "Excel workbook", xlsx.Xlsx(parts).sheets()


def read_workbook(
    path: Path, names: Collection[str], hidden_too: bool, encoding: str | None = None
) -> tuple[str, list[Worksheet]]:
    """The format in words, and the sheets that hold anything: those named, else all."""
    wanted = {name.strip().lower(): name for name in names}
    sheets = []
    with _damage_refused(path), ExitStack() as stack:
        form, found = _listed(path, encoding, stack)
        listed = list(found)
        for lacking in wanted.keys() - {entry.name.strip().lower() for entry in listed}:
            known = listing(entry.name for entry in listed)
            raise InputError(f"{path}: no sheet {wanted[lacking]!r}, only {known}")
        for name, hidden, read in listed:
            if name.strip().lower() in wanted if wanted else not hidden:
                sheets.append(read())
            elif hidden_too and not wanted:
                try:
                    sheets.append(read())
                except InputError:  # past a limit, and not asked for
                    continue
                sheets[-1].hidden = True
    if not any(len(sheet.cells) and not sheet.hidden for sheet in sheets):
        raise InputError(f"{path}: the workbook is empty")
    return form, [sheet for sheet in sheets if len(sheet.cells)]
