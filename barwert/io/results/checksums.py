"""Checksums of a results folder, which reveal a file that was cut, swapped or edited.

They guard against accidents. Whoever wants to forge a folder can compute them too.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.io.results import stored_run
from barwert.io.results.summary import SUMMARY, write_json
from barwert.io.writing import disk

CHECKSUMS = f"{stored_run.FOLDER}/checksums.json"
#: Records the files that a user may edit, and changes with each report.
DERIVED = f"{stored_run.FOLDER}/derived.json"
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Blame this file for content that is not as barwert writes it."""
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, ArithmeticError, pa.ArrowException) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: is missing or damaged: {getattr(error, 'strerror', None) or cause}. "
            "Restore the folder from a copy, or value that year again"
        ) from None


def _digest(path: Path) -> str:
    """SHA-256. That of a JSON file ignores its layout, which version control may change."""
    if path.suffix == ".json":
        content = json.loads(path.read_text(encoding="utf-8"))
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class RunningDigest:
    """The checksum of a file that is still being written, so that little is left for the end."""

    def __init__(self, path: Path):
        self._path, self._done, self._digest = path, 0, hashlib.sha256()

    def catch_up(self) -> str:
        """Read what is new, have the system start storing it, and give the checksum so far."""
        with self._path.open("rb", buffering=0) as file:
            file.seek(self._done)
            block = memoryview(bytearray(1 << 18))
            while size := file.readinto(block):
                self._digest.update(block[:size])
            self._done = file.tell()
            if hasattr(os, "posix_fadvise"):
                with suppress(OSError):
                    os.posix_fadvise(file.fileno(), 0, self._done, os.POSIX_FADV_DONTNEED)
        return self._digest.hexdigest()


def record_checksums(draft: Path, known: Mapping[str, str] | None = None) -> None:
    """Record each JSON and Parquet file of a results folder. Its lists are the user's to edit."""
    stored = (f"{stored_run.FOLDER}/{name}" for name in disk.names(draft / stored_run.FOLDER))
    found = {*disk.names(draft), *stored} - {CHECKSUMS, DERIVED}
    names = (name for name in found if name.endswith((".json", ".parquet")))
    write_json(
        {name: (known or {}).get(name) or _digest(draft / name) for name in sorted(names)},
        draft / CHECKSUMS,
    )


def check_checksums(folder: Path) -> None:
    """Raise unless each recorded file is as it was written."""
    with blaming(folder / CHECKSUMS):
        recorded = json.loads((folder / CHECKSUMS).read_text(encoding="utf-8"))
        digests = {SUMMARY: recorded[SUMMARY], **recorded}
        if any(".." in Path(name).parts or Path(name).anchor for name in digests):
            raise ValueError("it names a file outside the folder")
    for name, digest in digests.items():
        with blaming(folder / name):
            if _digest(folder / name) != digest:
                raise ValueError("its checksum shows that it was cut, edited or swapped")
