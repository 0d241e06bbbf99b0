"""Machine code on disk. Whatever is wrong with it costs a compilation, never a run.

numba's cache ends the run on a damaged file or a full disk, and two processes that compile at once
can choose the same file for different code. These subclasses of its cache mend that.
"""

import hashlib
import logging
import os
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_DIGEST_BYTES = hashlib.sha256().digest_size


@cache
def cache_folder() -> Path | None:
    """A writable folder named after all kernel sources, if there is one.

    numba checks only the file that defines a function, not the files of the functions that it
    calls, and would run stale code after an upgrade. The user's cache comes first, since the
    installation may be read-only.
    """
    here = Path(__file__).parents[1]
    sources = b"".join(path.read_bytes() for path in sorted(here.rglob("*.py")))
    name = hashlib.sha256(numba.__version__.encode() + sources).hexdigest()[:16]
    for root in (*_users_cache(), here / "__pycache__"):
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            if os.access(root / name, os.W_OK):
                return (root / name).absolute()
    return None


def _users_cache() -> list[Path]:
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "barwert")]
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        if (named := Path(os.environ.get(variable, ""))).is_absolute():
            return [named / "barwert"]
    with suppress(RuntimeError, OSError):
        if Path.home().is_dir():
            return [Path.home() / ".cache" / "barwert"]
    return []


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Keeps numba from trying folders of its own."""

    def get_cache_path(self) -> str:
        return str(Path(cache_folder() or "", Path(self._py_file).parent.name))

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator | None":
        return cls(py_func, py_file) if cache_folder() and Path(py_file).exists() else None


class _Code(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's index, and a data file for each signature that ends in its own checksum."""

    def _data_name(self, number: int) -> Any:
        return super()._data_name(int.from_bytes(os.urandom(6)))

    def _dump(self, content: Any) -> bytes:
        data: bytes = super()._dump(content)
        return data + hashlib.sha256(data).digest()

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        sound = hashlib.sha256(data[:-_DIGEST_BYTES]).digest() == data[-_DIGEST_BYTES:]
        return pickle.loads(data) if sound else None

    def _load_index(self) -> Any:
        with suppress(Exception):  # A damaged pickle can raise anything.
            return dict(super()._load_index())
        return {}


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """One kernel's machine code. Raises RuntimeError where there is no folder for it."""

    _impl_class = _Code

    def __init__(self, function: Any):
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Unlike numba's own, this does not first import all that only compiling needs."""
        with suppress(Exception):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _say_unsaved(error.strerror)


@cache
def _say_unsaved(cause: str | None) -> None:
    logging.getLogger("barwert").warning(
        "The compiled kernels cannot be kept in %s (%s), so the next run compiles them again. "
        "Make room there, or set NUMBA_CACHE_DIR to another folder.",
        cache_folder(),
        cause,
    )
