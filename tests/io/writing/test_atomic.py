"""Results appear whole or not at all."""

import errno
import json
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from barwert.engine.common.errors import InputError
from barwert.io.writing.atomic import write_file, write_folder
from tests.paths import PROJECT

OWNED = ("summary.json", "members.parquet", "rejected.csv", "charts")
OLD = {"summary.json": "old", "members.parquet": "old", "rejected.csv": "old"}
NEW = {"summary.json": "new", "members.parquet": "new", "charts/a.svg": "new"}
MINE = {"notes.txt": "mine", "data/census.csv": "mine"}

# Ends the process without any clean-up just before its n-th change to the file system.
KILLED = """
import json, os, sys
from barwert.io.writing.atomic import write_folder
out, steps, owned, files = json.loads(sys.argv[1])
def step(event, arguments):
    global steps
    if event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "ctypes.dlsym"):
        steps -= 1
        if steps < 0:
            os._exit(9)
sys.addaudithook(step)
with write_folder(out, owned) as draft:
    (draft / "charts").mkdir()
    for name, text in files.items():
        (draft / name).write_text(text)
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
    rename = Path.rename

    def refusing(source, target):
        if source.name == held:
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", refusing)
    with pytest.raises(InputError, match="open in another program"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD | MINE


@pytest.mark.parametrize("before", [{}, OLD, OLD | MINE], ids=["new", "results", "shared"])
def test_a_kill_at_every_step_leaves_one_whole_run(tmp_path, before):
    others = {name: text for name, text in before.items() if name in MINE}
    for steps in count():
        out = tmp_path / str(steps) / "out"
        out.parent.mkdir()
        fill(out, before)
        arguments = json.dumps([str(out), steps, OWNED, NEW])
        root = PROJECT
        status = subprocess.run([sys.executable, "-S", "-c", KILLED, arguments], cwd=root)
        assert status.returncode in (0, 9)
        seen = {name: text for name, text in contents(out).items() if not name.startswith(".")}
        assert others.items() <= seen.items()
        if "summary.json" in seen or (not others and sys.platform == "linux"):
            assert seen in (before, NEW | others)
        fail(out)
        assert contents(out) in (before, NEW | others)
        assert not list(out.parent.rglob(".*"))
        if status.returncode == 0:
            assert seen == NEW | others
            break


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
