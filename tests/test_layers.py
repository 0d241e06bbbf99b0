"""The package's shape: which way imports point, and what is public."""

import ast
import os
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import barwert

PACKAGE = Path(barwert.__file__).parent
RANKS = {"messages": 0, "kernels": 0, "engine": 1, "io": 2, "api": 3, "cli": 5}
TOP_LEVEL = 4


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", ["kernels", "engine", "io", "api"])
def test_imports_point_one_way(layer):
    upward = [
        (path.name, name)
        for path in (PACKAGE / layer).rglob("*.py")
        for name in imported(path)
        if name.startswith("barwert.")
        and name != "barwert.__version__"
        and RANKS.get(name.split(".")[1], TOP_LEVEL) > RANKS[layer]
    ]
    assert upward == []


@pytest.mark.parametrize("layer", ["kernels", "engine", "io", "api"])
def test_the_parts_of_a_layer_form_no_circle(layer):
    needs = {}
    for path in (PACKAGE / layer).rglob("*.py"):
        part = path.relative_to(PACKAGE / layer).parts[0].removesuffix(".py")
        names = [name.split(".") for name in imported(path)]
        others = {name[2] for name in names if name[:2] == ["barwert", layer]} - {part}
        needs.setdefault(part, set()).update(others)
    assert set(needs) <= set(TopologicalSorter(needs).static_order())


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (PACKAGE.parent / "docs" / "python.md").read_text(encoding="utf-8")
    for name in barwert.__all__:
        assert getattr(barwert, name).__name__ == name
        assert f"`{name}`" in manual
    for module in set(dir(barwert)) - {*barwert.__all__, "__version__"}:
        for name in getattr(barwert, module).__all__:
            assert name.islower() or f"`{name}`" in manual


def modules_loaded(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "barwert", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=PACKAGE.parent, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_loads_nothing_heavy():
    loaded = modules_loaded("--help")
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy", "pyarrow", "polars", "pydantic"}


def test_a_plain_run_loads_only_what_it_needs(tmp_path):
    loaded = modules_loaded("value", "tests/cases/mixed/run.toml", "--out", tmp_path / "out")
    assert "numba" in loaded
    assert not loaded & {"polars", "pandas.core", "pyarrow.compute", "matplotlib", "xlsxwriter"}


def test_the_first_run_says_that_it_compiles_and_caches_outside_the_package(tmp_path):
    code = "from barwert.kernels.recursion import backward; print(backward([1, 1], 0.5))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", code],
            capture_output=True,
            text=True,
            cwd=PACKAGE.parent,
            env=environment,
            check=True,
        )
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "[1.5 1. ]\n"
    assert "Compiling" in first.stderr
    assert second.stderr == ""
    assert list(tmp_path.rglob("*.nbi"))
