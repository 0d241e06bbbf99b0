"""The kernels' cache heals itself. Each new dispatcher stands for a new process."""

import errno
import os
import shutil
from pathlib import Path

import numba
import pytest

from barwert.kernels.compiling import cache
from barwert.kernels.jit import kernel


def halve(number):
    return number / 2


def compiles(number=3):
    compiled = kernel(halve)
    assert compiled(number) == number / 2
    return bool(compiled.stats.cache_misses)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    cache.cache_folder.cache_clear()
    yield tmp_path
    cache.cache_folder.cache_clear()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "harm",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:40] + bytes(len(data) - 40),
    ],
    ids=["empty", "cut", "zeroed"],
)
def test_a_damaged_file_is_made_again(folder, pattern, harm):
    assert compiles()
    (path,) = folder.rglob(pattern)
    path.write_bytes(harm(path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_changed_machine_code_is_not_run(folder):
    assert compiles()
    (path,) = folder.rglob("*.nbc")
    data = bytearray(path.read_bytes())
    data[len(data) // 4] ^= 1
    path.write_bytes(data)
    assert [compiles(), compiles()] == [True, False]


def test_a_cache_that_is_deleted_meanwhile_is_made_again(folder):
    assert compiles()
    shutil.rmtree(folder)
    assert [compiles(), compiles()] == [True, False]


def test_a_full_quota_costs_only_the_cache(folder, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        assert compiles()
        assert compiles()
    assert caplog.text.count("Disk quota exceeded") == 1
    assert not list(filter(Path.is_file, folder.rglob("*")))
    assert [compiles(), compiles()] == [True, False]


def test_processes_that_compile_at_once_keep_their_own_code(folder):
    """Both found no index. One wrote the index last, and the other its data."""
    assert compiles(3)
    (index,) = folder.rglob("*.nbi")
    for_whole_numbers = index.read_bytes()
    index.unlink()
    assert compiles(0.5)
    index.write_bytes(for_whole_numbers)
    assert [compiles(3), compiles(0.5), compiles(0.5)] == [False, True, False]


@pytest.mark.parametrize("home", ["~", "gone"])
def test_no_home_folder_is_made(folder, monkeypatch, home):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", "~/.cache")
    monkeypatch.delenv("LOCALAPPDATA", raising=False)
    monkeypatch.setattr(os.path, "expanduser", lambda path: str(path).replace("~", home))
    monkeypatch.setattr(cache, "__file__", str(folder / "package" / "compiling" / "cache.py"))
    assert [compiles(), compiles()] == [True, False]
    assert [path.name for path in folder.iterdir()] == ["package"]


def test_without_a_writable_folder_kernels_still_run(folder, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert [compiles(), compiles()] == [True, True]
