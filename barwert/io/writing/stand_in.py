"""Change several files of a folder in what is one step to everybody else.

A stand-in, made of hard links to the folder's files, changes places with the folder. The folder is
changed out of sight, and the two change places again. So the path shows all of the old or all of
the new at every moment, and the folder is still the one that a shell or a window has open.

After a kill, whichever of the two is at the path is whole, and the other is discarded.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count, islice
from pathlib import Path

from barwert.io.writing import disk

#: A folder with more files and subfolders than this gets no stand-in.
MOST_ENTRIES = 10_000
_FOLDER, _LINKED = "folder", "linked.json"


@contextmanager
def out_of_sight(target: Path, spare: Path) -> Iterator[Path]:
    """Yield where ``target`` can be changed: within ``spare``, or else where it stands."""
    hidden = spare / _FOLDER
    try:
        if not _change_places(target, spare):
            yield target
            return
        try:
            yield hidden
        finally:
            disk.exchange(hidden, target)
            disk.sync(target.parent)
    finally:
        with suppress(OSError):
            discard(target, spare)


def _change_places(target: Path, spare: Path) -> bool:
    if sys.platform != "linux":
        return False
    hidden = spare / _FOLDER
    try:
        entries = list(islice(_entries(target), MOST_ENTRIES + 1))
        if len(entries) > MOST_ENTRIES:
            return False
        hidden.mkdir(parents=True)
        folders, linked = [target], []
        for path in entries:
            twin = hidden / path.relative_to(target)
            if disk.is_folder(path):
                twin.mkdir()
                folders.append(path)
            else:
                os.link(path, twin, follow_symlinks=False)
                linked.append(twin.lstat().st_ino)
        for path in folders:
            shutil.copystat(path, hidden / path.relative_to(target))
        draft = spare / f"{_LINKED}.tmp"
        draft.write_text(json.dumps(linked), encoding="utf-8")
        disk.sync(draft)
        disk.rename(draft, spare / _LINKED)
        disk.exchange(hidden, target)
    except OSError:
        return False
    return True


def _entries(folder: Path) -> Iterator[Path]:
    """All below a folder, each subfolder before what is in it."""
    for path in sorted(folder.iterdir()):
        yield path
        if disk.is_folder(path):
            yield from _entries(path)


def discard(target: Path, spare: Path) -> None:
    """Remove ``spare``, first bringing to ``target`` what somebody saved into it meanwhile."""
    if (spare / _LINKED).exists():
        linked = set(json.loads((spare / _LINKED).read_text(encoding="utf-8")))
        for path in list(_entries(spare / _FOLDER)):
            if disk.is_folder(path) or path.lstat().st_ino in linked:
                continue
            home = place = target / path.relative_to(spare / _FOLDER)
            numbers = count(2)
            while os.path.lexists(place) and place.lstat().st_ino not in linked:
                place = home.with_stem(f"{home.stem}-{next(numbers)}")
            place.parent.mkdir(parents=True, exist_ok=True)
            disk.rename(path, place)
        disk.remove(spare / _LINKED)
    disk.remove(spare)
