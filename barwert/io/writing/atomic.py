"""Write a file or a results folder whole or not at all.

Everything is first written to a hidden work folder on the same file system and then renamed.

- An error, a full disk or an interrupt leaves the earlier results as they were and no new folder.
- A kill leaves the old results or the new ones. A file, a new folder and, on Linux, a folder with
  nothing but results in it change in one step. Any other folder changes by a few renames, during
  which it has no ``summary.json``: a folder that has one is never a mix of two runs. The next run
  finishes those renames and removes the work folder.
- Files that are not barwert's are never moved, except that one saved in the instant of the swap
  is put back.
- A second run on the same path is refused while the first is alive.

Nothing waits for the disk (no ``fsync``), so a power cut just after a run is not covered.
"""

import ctypes
import os
import shutil
import sys
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from barwert.engine.common.errors import InputError

MARKER = "summary.json"
_WORK = ".barwert.tmp"
_LOCK = "lock"
_SWAPPED = "swapped"


@contextmanager
def write_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces ``path`` if the block succeeds."""
    with _blaming(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not a file; name a file to write")
        with _workspace(_beside(target), path) as work:
            _clear(work)
            (work / "new").mkdir()
            draft = work / "new" / Path(path).name
            yield draft
            if target.exists():
                with suppress(OSError):
                    shutil.copymode(target, draft)
            _move(draft, target)


@contextmanager
def write_folder(
    out: str | os.PathLike[str], owned: Collection[str], *, marker: str = MARKER
) -> Iterator[Path]:
    """Yield an empty folder whose entries replace those named in ``owned`` if the block succeeds.

    ``owned`` names every file and subfolder that the command may write. Those it did not write this
    time are removed, a subfolder with all that is in it. ``marker`` leaves first and arrives last.
    """
    with _blaming(out):
        target = Path(os.path.realpath(out))
        if target.exists() and not target.is_dir():
            raise InputError(f"{out}: is a file; name a folder to write to")
        beside = _beside(target)
        place = target / _WORK if target.exists() else beside
        if place != beside and beside.exists():
            with _workspace(beside, out):
                pass
        with _workspace(place, out) as work:
            _discard_swapped(target)
            _finish(work, target, marker)
            _clear(work)
            draft = work / "new"
            draft.mkdir()
            yield draft
            if strangers := set(_names(draft)) - set(owned):
                raise RuntimeError(f"written but not declared as owned: {sorted(strangers)}")
            if not target.exists():
                _move(draft, target)
            elif not _swap(work, target, owned):
                _replace_entries(work, target, owned, marker)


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


def _names(folder: Path) -> list[str]:
    return sorted(entry.name for entry in folder.iterdir())


def _lock(descriptor: int) -> bool:
    """Take a lock that ends with the process. False if another holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # Some network file systems have no locks.
        pass
    return True


@contextmanager
def _workspace(work: Path, shown: str | os.PathLike[str]) -> Iterator[Path]:
    """Hold the work folder, and remove it afterwards unless it has renames left to finish."""
    if work.is_symlink():
        raise InputError(f"{shown}: {work.name} is a link; remove it")
    work.mkdir(exist_ok=True)
    mine = True
    try:
        with (work / _LOCK).open("ab") as lock:
            if not (mine := _lock(lock.fileno())):
                raise InputError(f"{shown}: another run is writing there; wait for it to end")
            held = os.fstat(lock.fileno())
            try:
                yield work
            finally:
                # After a swap this path is no longer ours.
                mine = False
                with suppress(OSError):
                    mine = os.path.samestat(held, (work / _LOCK).stat()) and not _pending(work)
                    if mine:
                        _clear(work)
    finally:
        if mine:
            with suppress(OSError):
                (work / _LOCK).unlink(missing_ok=True)
                work.rmdir()


def _clear(work: Path) -> None:
    for name in _names(work):
        if name != _LOCK:
            _remove(work / name)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _move(source: Path, target: Path) -> None:
    """Rename, making the missing folders above ``target`` in the same step."""
    if target.parent.exists():
        source.replace(target)
        return
    wrapper = source.with_name(f"{source.name}_")
    wrapper.mkdir()
    source.rename(wrapper / target.name)
    try:
        _move(wrapper, target.parent)
    except OSError:
        if not target.parent.is_dir():
            raise
        (wrapper / target.name).replace(target)  # Another run has just made the folder.


def _exchange(first: Path, second: Path) -> bool:
    """Let two folders change places in one step, where the system can."""
    if sys.platform != "linux":
        return False
    call = getattr(ctypes.CDLL(None), "renameat2", None)
    at_cwd, rename_exchange = -100, 2
    return call is not None and not call(
        at_cwd, os.fsencode(first), at_cwd, os.fsencode(second), rename_exchange
    )


def _swap(work: Path, target: Path, owned: Collection[str]) -> bool:
    """Replace the folder itself, if it holds only results and nobody could tell."""
    names = set(_names(target)) - {_WORK}
    draft, spare = work / "new", _beside(target, "old")
    try:
        old, new = target.stat(), draft.stat()
        if (
            sys.platform != "linux"
            or not names <= set(owned)
            or Path.cwd().is_relative_to(target)
            or (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid)
        ):
            return False
        shutil.copystat(target, draft)
        (work / _SWAPPED).write_text("\n".join(names), encoding="utf-8")
        draft.rename(spare)
    except OSError:
        return False
    try:
        swapped = _exchange(spare, target)
        if not swapped:
            spare.rename(draft)
    finally:
        with suppress(OSError):
            _discard_swapped(target)
    return swapped


def _discard_swapped(target: Path) -> None:
    """Remove the losing side of a swap, first putting back what was saved into it meanwhile."""
    spare = _beside(target, "old")
    if not spare.exists():
        return
    listing = spare / _WORK / _SWAPPED
    if listing.exists():
        results = {_WORK, *listing.read_text(encoding="utf-8").splitlines()}
        for name in set(_names(spare)) - results:
            _move(spare / name, target / name)
    shutil.rmtree(spare)


def _pending(work: Path) -> bool:
    return (work / "leaving").exists() or (work / "arriving").exists()


def _replace_entries(work: Path, target: Path, owned: Collection[str], marker: str) -> None:
    """Move the old results out and the new ones in; on an error, move them back.

    The folder that takes the old ones is named for the stage: ``leaving``, ``arriving``, ``old``.
    """
    draft, leaving, arriving = work / "new", work / "leaving", work / "arriving"
    old = sorted(set(_names(target)) & set(owned), key=lambda name: name != marker)
    new = sorted(_names(draft), key=lambda name: name == marker)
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
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not os.path.lexists(source):
                destination.rename(source)
        leaving.rmdir()
        raise


def _finish(work: Path, target: Path, marker: str) -> None:
    """After a kill, bring back the old results if they were still leaving, else bring the new."""
    for stage, source in (("leaving", "leaving"), ("arriving", "new")):
        if (work / stage).exists():
            for name in sorted(_names(work / source), key=lambda name: name == marker):
                (work / source / name).replace(target / name)
            (work / stage).rename(work / "old")
