"""Single steps on the file system, with what each operating system needs for them."""

import ctypes
import errno
import os
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

#: Windows' codes for: access denied, sharing violation, lock violation, folder not yet empty.
_HELD = (5, 32, 33, 145)
#: The seconds to wait before each further try.
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
#: How a file system says that it cannot sync.
_NO_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)


def names(folder: Path) -> list[str]:
    """What a folder holds, without the files that macOS adds and moves on its own."""
    found = (entry.name for entry in folder.iterdir())
    return sorted(name for name in found if not name.startswith("._") and name != ".DS_Store")


def is_folder(path: Path) -> bool:
    """True for a folder, and false for a link to one."""
    return path.is_dir() and not path.is_symlink()


def _patiently(step: Callable[[], object]) -> None:
    """On Windows, a virus scanner or the search index holds each new file for a moment."""
    for pause in _PAUSES:
        try:
            step()
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _HELD:
                raise
        time.sleep(pause)
    step()


def rename(source: Path, target: Path) -> None:
    """Rename, replacing a file of that name."""
    _patiently(lambda: source.replace(target))


def move(source: Path, target: Path) -> None:
    """Rename, making the missing folders above ``target`` in the same step."""
    if target.parent.exists():
        rename(source, target)
        return
    wrapper = source.with_name(f"{source.name}_")
    wrapper.mkdir()
    rename(source, wrapper / target.name)
    try:
        move(wrapper, target.parent)
    except OSError:
        if not target.parent.is_dir():
            raise
        rename(wrapper / target.name, target)  # Another run has just made the folder.


def remove(path: Path) -> None:
    """Delete a file or a folder with all that is in it, read-only or not."""
    with suppress(FileNotFoundError):
        state = path.lstat()
        folder = stat.S_ISDIR(state.st_mode)
        # Windows deletes nothing that is read-only. A file's other names would share the change.
        if not state.st_mode & stat.S_IWUSR and (folder or state.st_nlink == 1):
            path.chmod(state.st_mode | stat.S_IWUSR)
        if folder:
            for entry in list(path.iterdir()):
                remove(entry)
        _patiently(path.rmdir if folder else path.unlink)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    try:
        # Windows syncs only what is open for writing, and so no folder.
        descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _NO_SYNC:
            raise


def start_sync(path: Path) -> None:
    """Have the system start storing a file that nobody will read soon, and free its cache."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError), path.open("rb", buffering=0) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def sync_all(folder: Path) -> None:
    """Wait until all that a folder holds is on the disk."""
    for name in names(folder):
        (sync_all if is_folder(folder / name) else sync)(folder / name)
    sync(folder)


def lock(descriptor: int) -> bool:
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


def exchange(first: Path, second: Path) -> None:
    """Let two folders change places in one step. Only Linux can, and not on every file system."""
    call = getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)
    at_cwd, rename_exchange = -100, 2
    if not call or call(at_cwd, os.fsencode(first), at_cwd, os.fsencode(second), rename_exchange):
        code = ctypes.get_errno() or errno.ENOSYS
        raise OSError(code, os.strerror(code))
