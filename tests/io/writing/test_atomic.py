"""Results appear whole or not at all."""

import errno
import json
import os
import stat
import subprocess
import sys
from contextlib import nullcontext
from itertools import count
from pathlib import Path

import pytest

from barwert.engine.common.errors import InputError
from barwert.io.writing import disk, stand_in
from barwert.io.writing.atomic import recover_folder, write_file, write_folder
from tests.paths import PROJECT

OWNED = ("summary.json", "members.parquet", "rejected.csv", "charts")
OLD = {"summary.json": "old", "members.parquet": "old", "rejected.csv": "old"}
NEW = {"summary.json": "new", "members.parquet": "new", "charts/a.svg": "new"}
MINE = {"notes.txt": "mine", "data/census.csv": "mine"}

# Forks a run for each change to the file system, and ends it without any clean-up just before that.
KILLED = """
import itertools, json, os, pathlib, sys
from barwert.io.writing import atomic, stand_in
root, owned, before, files, stand_in.MOST_ENTRIES, inside = json.loads(sys.argv[1])
def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
def step(event, arguments):
    global steps
    if event == "open" or event.startswith(("os.r", "os.mkdir", "os.link", "ctypes.dlsym")):
        steps -= 1
        if steps < 0:
            os._exit(9)
for steps in itertools.count():
    out = pathlib.Path(root, str(steps), "out")
    out.parent.mkdir()
    fill(out, before)
    if not os.fork():
        os.chdir(out if inside else root)
        sys.addaudithook(step)
        with atomic.write_folder(out, owned) as draft:
            fill(draft, files)
        os._exit(0)
    if (status := os.waitstatus_to_exitcode(os.wait()[1])) != 9:
        sys.exit(status)
"""


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text()
        for path in folder.rglob("*")
        if path.is_file()
    }


def publish(out, files):
    with write_folder(out, OWNED) as draft:
        fill(draft, files)


def fail(out):
    with pytest.raises(InputError, match="No space left"), write_folder(out, OWNED) as draft:
        fill(draft, NEW)
        raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("others", [{}, MINE])
def test_new_results_replace_stale_ones_and_spare_other_files(tmp_path, others):
    fill(tmp_path / "out", OLD | others)
    publish(tmp_path / "out", NEW)
    assert contents(tmp_path / "out") == NEW | others
    assert not list(tmp_path.rglob(".*"))


def test_a_failed_run_changes_nothing(tmp_path):
    fail(tmp_path / "a" / "b")
    assert not list(tmp_path.iterdir())
    publish(tmp_path / "a" / "b", OLD)
    fail(tmp_path / "a" / "b")
    assert contents(tmp_path / "a" / "b") == OLD
    assert not list(tmp_path.rglob(".*"))


def test_the_current_folder_stays_the_current_folder(tmp_path, monkeypatch):
    fill(tmp_path, OLD)
    monkeypatch.chdir(tmp_path)
    publish(".", NEW)
    assert contents(Path()) == NEW


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges")
def test_links_and_permissions_stay(tmp_path):
    fill(tmp_path / "real", OLD)
    (tmp_path / "real").chmod(0o700)
    (tmp_path / "link").symlink_to(tmp_path / "real")
    publish(tmp_path / "link", NEW)
    assert (tmp_path / "link").is_symlink()
    assert contents(tmp_path / "real") == NEW
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("held", ["members.parquet", "charts"])
def test_a_file_held_open_by_another_program_undoes_the_renames(tmp_path, monkeypatch, held):
    fill(tmp_path, OLD | MINE)
    rename = Path.replace

    def refusing(source, target):
        if source.name == held:
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(InputError, match="open in another program"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD | MINE


@pytest.mark.skipif(sys.platform != "linux", reason="forks, and exchanges folders")
@pytest.mark.parametrize(
    ("before", "most", "inside"),
    [({}, 99, False), (OLD | MINE, 99, False), (OLD | MINE, 99, True), (OLD | MINE, 0, False)],
    ids=["new", "shared", "current", "by renames"],
)
def test_a_kill_at_every_step_leaves_one_whole_run(tmp_path, before, most, inside):
    arguments = json.dumps([str(tmp_path), OWNED, before, NEW, most, inside])
    subprocess.run([sys.executable, "-S", "-c", KILLED, arguments], cwd=PROJECT, check=True)
    after, outcomes = NEW | (MINE if before else {}), []

    def visible(out):
        return {name: text for name, text in contents(out).items() if not name.startswith(".")}

    for out in (folder / "out" for folder in tmp_path.iterdir()):
        if not most and not (out / "summary.json").exists():
            assert MINE.items() <= visible(out).items()
            recover_folder(out)
        outcomes.append(visible(out))
        assert outcomes[-1] in (before, after)
        fail(out)
        assert contents(out) == outcomes[-1]
        assert not list(out.parent.rglob(".*"))
    assert before in outcomes
    assert after in outcomes


@pytest.mark.skipif(sys.platform != "linux", reason="exchanges folders")
@pytest.mark.parametrize("moment", [0, 1])
def test_what_is_saved_while_the_folders_change_places_stays(tmp_path, monkeypatch, moment):
    out, exchange, moments = tmp_path / "out", disk.exchange, count()
    fill(out, OLD | MINE)
    folders = [path.stat().st_ino for path in (out, out / "data")]
    saved = {"notes.txt": "saved", "data/more/new.txt": "saved"}

    def saving_first(*both):
        if next(moments) == moment:
            fill(tmp_path, {"notes.txt": "saved"})
            (tmp_path / "notes.txt").replace(out / "notes.txt")
            fill(out, saved)
        exchange(*both)

    monkeypatch.setattr(disk, "exchange", saving_first)
    publish(out, NEW)
    assert contents(out) == NEW | MINE | saved
    assert [path.stat().st_ino for path in (out, out / "data")] == folders


def test_files_are_synced_before_they_are_renamed(tmp_path, monkeypatch):
    synced, replace = set(), Path.replace

    def checked(source, target):
        assert {path.stat().st_ino for path in (source, *source.rglob("*"))} <= synced
        return replace(source, target)

    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    monkeypatch.setattr(Path, "replace", checked)
    publish(tmp_path / "out", NEW)
    with write_file(tmp_path / "a.csv") as draft:
        draft.write_text("new")
    assert tmp_path.stat().st_ino in synced


def refusal(code):
    error = PermissionError(errno.EACCES, "Access is denied")
    error.winerror = code
    return error


@pytest.fixture
def windows(monkeypatch):
    """No stand-in, no deleting of what is read-only, and no waiting. Gives the pauses asked for."""
    pauses, unlink = [], Path.unlink

    def unless_read_only(path, **options):
        if not path.stat().st_mode & stat.S_IWUSR:
            raise refusal(5)
        unlink(path, **options)

    monkeypatch.setattr(stand_in, "MOST_ENTRIES", 0)
    monkeypatch.setattr(Path, "unlink", unless_read_only)
    monkeypatch.setattr(disk.time, "sleep", pauses.append)
    return pauses


def test_read_only_results_are_replaced_on_windows(tmp_path, windows):
    fill(tmp_path, OLD | {"charts/a.svg": "old"})
    for path in filter(Path.is_file, tmp_path.rglob("*")):
        path.chmod(0o444)
    publish(tmp_path, NEW)
    assert contents(tmp_path) == NEW


@pytest.mark.parametrize("tries", [3, 99])
def test_windows_waits_a_while_for_a_scanner(tmp_path, monkeypatch, windows, tries):
    fill(tmp_path, OLD)
    replace = Path.replace

    def scanned(source, target):
        if source.parts[-2:] == ("new", "members.parquet") and len(windows) < tries:
            raise refusal(32)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    with nullcontext() if tries == 3 else pytest.raises(InputError, match="another program"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == (NEW if tries == 3 else OLD)
    assert sum(windows) < 5


@pytest.mark.parametrize("before", [{}, OLD])
def test_the_files_that_macos_adds_do_no_harm(tmp_path, before):
    fill(tmp_path / "out", before)
    publish(tmp_path / "out", NEW | {"._summary.json": "", "._charts": "", ".DS_Store": ""})
    assert NEW.items() <= contents(tmp_path / "out").items()
    assert not list(tmp_path.rglob(".barwert*"))


def test_a_second_run_is_refused_while_the_first_writes(tmp_path):
    with write_folder(tmp_path / "out", OWNED) as draft:
        fill(draft, NEW)
        with pytest.raises(InputError, match="another run"):
            publish(tmp_path / "out", OLD)
    assert contents(tmp_path / "out") == NEW


def test_a_file_is_replaced_only_on_success(tmp_path):
    path = tmp_path / "a" / "b.csv"
    with write_file(path) as draft:
        draft.write_text("old")
    with pytest.raises(KeyboardInterrupt), write_file(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a/b.csv": "old"}


def test_a_file_is_not_taken_for_a_folder(tmp_path):
    fill(tmp_path, MINE)
    with pytest.raises(InputError, match="is a file"):
        publish(tmp_path / "notes.txt", NEW)
    with pytest.raises(InputError, match="cannot be written"):
        publish(tmp_path / "notes.txt" / "out", NEW)
    with pytest.raises(InputError, match="is not a file"), write_file(tmp_path / "data"):
        pass
    assert contents(tmp_path) == MINE
