"""Checksums of a results folder, which reveal a file that was cut, swapped or edited.

They guard against accidents. Whoever wants to forge a folder can compute them too, so a
cryptographic hash would add nothing but time.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
from isal.isal_zlib import crc32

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
    """CRC-32 and size. Those of a JSON file ignore its layout, which version control may change."""
    digest = RunningDigest(path)
    if path.suffix == ".json":
        digest.add(json.dumps(json.loads(path.read_text(encoding="utf-8"))).encode())
    else:
        digest.catch_up()
    return str(digest)


class RunningDigest:
    """The checksum of a file that may still grow, so that little is left for the end."""

    def __init__(self, path: Path):
        self._path, self._size, self._crc = path, 0, 0

    def add(self, data: bytes | memoryview) -> None:
        """Count in the next bytes."""
        self._size, self._crc = self._size + len(data), crc32(data, self._crc)

    def catch_up(self) -> None:
        """Read what is new."""
        with self._path.open("rb", buffering=0) as file:
            file.seek(self._size)
            block = memoryview(bytearray(1 << 19))
            while size := file.readinto(block):
                self.add(block[:size])

    def __str__(self) -> str:
        return f"{self._crc:08x}-{self._size}"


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
