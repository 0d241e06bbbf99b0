"""Write a file or a results folder whole or not at all.

Everything is first written to a hidden work folder on the same file system, synced to the disk, and
then renamed.

- An error, a full disk or an interrupt leaves the earlier results as they were and no new folder.
- A kill leaves the old results or the new ones. A file, a new folder and, on Linux, any folder
  change in one step. Where a folder can have no stand-in, it changes by a few renames, during which
  it has no ``summary.json``: a folder that has one is never a mix of two runs. The next command
  that opens the folder finishes those renames.
- Files that are not barwert's stay where they are.
- A second run on the same path is refused while the first is alive.
"""

import os
import shutil
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from barwert.engine.common.errors import InputError
from barwert.io.writing import disk, stand_in

MARKER = "summary.json"
_WORK = ".barwert.tmp"
_LOCK = "lock"
_SPARE = ".barwert-????????.old"


def refuse_existing(path: str | os.PathLike[str]) -> None:
    """Raise if anything has this name."""
    if os.path.lexists(path):
        raise InputError(f"{path}: exists, and is left as it is; name a new file with --out")


@contextmanager
def write_file(path: str | os.PathLike[str], *, new: bool = False) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces ``path`` if the block succeeds.

    A ``new`` file replaces nothing.
    """
    with _blaming(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not a file; name a file to write")
        with _workspace(_beside(target), path) as work:
            _clear(work)
            (work / "new").mkdir()
            draft = work / "new" / Path(path).name
            yield draft
            disk.sync(draft)
            if new:
                refuse_existing(path)
            if target.exists():
                with suppress(OSError):
                    shutil.copymode(target, draft)
            disk.move(draft, target)
            disk.sync(target.parent)


@contextmanager
def write_folder(
    out: str | os.PathLike[str], owned: Collection[str], *, marker: str = MARKER
) -> Iterator[Path]:
    """Yield an empty folder whose entries replace those named in ``owned`` if the block succeeds.

    ``owned`` names every file and subfolder that the command may write. Those it did not write this
    time are removed, a subfolder with all that is in it. The block may add names to ``owned``.
    ``marker`` leaves first and arrives last.
    """
    with _blaming(out):
        target = Path(os.path.realpath(out))
        if target.exists() and not target.is_dir():
            raise InputError(f"{out}: is a file; name a folder to write to")
        if any(folder.match(_SPARE) for folder in target.parents):
            raise InputError(
                f"{out}: a killed run has left this terminal in a hidden copy of the folder; "
                "change to the folder again by its full path"
            )
        beside, spare = _beside(target), _beside(target, "old")
        place = target / _WORK if target.exists() else beside
        if place != beside and beside.exists():
            with _workspace(beside, out):
                pass
        with _workspace(place, out) as work:
            stand_in.discard(target, spare)
            _finish(work, target, marker)
            _clear(work)
            draft = work / "new"
            draft.mkdir()
            yield draft
            if strangers := set(disk.names(draft)) - set(owned):
                raise RuntimeError(f"written but not declared as owned: {sorted(strangers)}")
            disk.sync_all(draft)
            if not target.exists():
                disk.move(draft, target)
                disk.sync(target.parent)
            elif work == beside:  # The folder has been made meanwhile.
                _replace_entries(work, target, owned, marker)
            else:
                with stand_in.out_of_sight(target, spare) as folder:
                    _replace_entries(folder / _WORK, folder, owned, marker)


def recover_folder(out: str | os.PathLike[str], marker: str = MARKER) -> None:
    """Finish what a killed run left, so that the folder shows which files are barwert's."""
    with _blaming(out):
        target = Path(os.path.realpath(out))
        if _pending(target / _WORK):
            with _workspace(target / _WORK, out) as work:
                _finish(work, target, marker)


@contextmanager
def _blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if error.filename and ".barwert" not in str(error.filename):
            cause += f" ({error.filename})"
        if isinstance(error, PermissionError):
            cause += "; it may be read-only, or open in another program"
        raise InputError(f"{path}: cannot be written: {cause}") from error


def _beside(target: Path, ending: str = "tmp") -> Path:
    """A hidden name for ``target``, in the nearest folder above it that exists."""
    above = next((parent for parent in target.parents if parent.exists()), target)
    return above / f".barwert-{zlib.crc32(os.fsencode(target.relative_to(above))):08x}.{ending}"


@contextmanager
def _workspace(work: Path, shown: str | os.PathLike[str]) -> Iterator[Path]:
    """Hold the work folder, and remove it afterwards unless it has renames left to finish."""
    if work.is_symlink():
        raise InputError(f"{shown}: {work.name} is a link; remove it")
    work.mkdir(exist_ok=True)
    mine = True
    try:
        with (work / _LOCK).open("ab") as lock:
            if not (mine := disk.lock(lock.fileno())):
                raise InputError(f"{shown}: another run is writing there; wait for it to end")
            try:
                yield work
            finally:
                with suppress(OSError):
                    if mine := not _pending(work):
                        _clear(work)
    finally:
        if mine:
            with suppress(OSError):
                disk.remove(work / _LOCK)
                work.rmdir()


def _clear(work: Path) -> None:
    for path in list(work.iterdir()):
        if path.name != _LOCK:
            disk.remove(path)


def _pending(work: Path) -> bool:
    return (work / "leaving").exists() or (work / "arriving").exists()


def _replace_entries(work: Path, target: Path, owned: Collection[str], marker: str) -> None:
    """Move the old results out and the new ones in; on an error, move them back.

    The folder that takes the old ones is named for the stage: ``leaving``, ``arriving``, ``old``.
    """
    draft, leaving, arriving = work / "new", work / "leaving", work / "arriving"
    old = sorted(set(disk.names(target)) & set(owned), key=lambda name: name != marker)
    new = sorted(disk.names(draft), key=lambda name: name == marker)
    moves = [
        *((target / name, leaving / name) for name in old),
        (leaving, arriving),
        *((draft / name, target / name) for name in new),
        (arriving, work / "old"),
    ]
    leaving.mkdir()
    begun = []
    try:
        for source, destination in moves:
            begun.append((source, destination))
            disk.rename(source, destination)
        disk.sync(target)
    except BaseException:
        for source, destination in reversed(begun):
            if not os.path.lexists(source):
                disk.rename(destination, source)
        disk.remove(leaving)
        raise


def _finish(work: Path, target: Path, marker: str) -> None:
    """After a kill, bring back the old results if they were still leaving, else bring the new."""
    for stage, source in (("leaving", "leaving"), ("arriving", "new")):
        if (work / stage).exists():
            for name in sorted(disk.names(work / source), key=lambda name: name == marker):
                disk.rename(work / source / name, target / name)
            disk.rename(work / stage, work / "old")
