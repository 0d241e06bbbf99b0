"""Comparisons of whole processes: from file to results, at scale, and at start-up."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import Row, best_times
from benchmarks.workload import (
    CONTRIBUTIONS,
    FORMULAS_FILE,
    MAXIMUM,
    PROJECT,
    RUN_FILE,
    many_plans,
    with_keys,
)

FIRST_RELEASE = "aecc460"

WRITE_CENSUS = """
import sys, barwert, polars
polars.from_arrow(barwert.demo_census(int(sys.argv[1]))).write_csv(sys.argv[2])
"""
WRITE_YEARS = """
import pathlib, re, shutil, sys, barwert, polars as pl
folder, case = map(pathlib.Path, sys.argv[2:])
for name in ("table.csv", "turnover.csv"):
    shutil.copy(case / name, folder)
run, day = (case / "run.toml").read_text(), barwert.load_run(case / "run.toml").date
(folder / "last.toml").write_text(run)
run = run.replace(str(day), str(day.replace(year=day.year + 1)))
(folder / "this.toml").write_text(re.sub(r"(?m)^interest = 0.0", "interest = 0.01", run))
last = barwert.demo_census(int(sys.argv[1]), date=day)
this = barwert.demo_census_next_year(last, date=day)
for moved, year, census in (0, "last", last), (1, "this", this):
    census, key = pl.from_arrow(census), pl.col("id").cast(pl.Int64)
    census.write_csv(folder / f"plain-{year}.csv")
    second = (key % 3 == 0) | (key % 100 == 1) & bool(moved)
    census.with_columns(
        entity=pl.when(second).then(pl.lit("Service")).otherwise(pl.lit("Werk")),
        assets=pl.when(key % 10 == 0).then(key % 997 * 100.0 + 500 * moved),
    ).write_csv(folder / f"books-{year}.csv")
"""
WRITE_PROMISES = """
import pathlib, sys, barwert, polars as pl
folder = pathlib.Path(sys.argv[2])
census, key = pl.from_arrow(barwert.demo_census(int(sys.argv[1]))), pl.col("id").cast(pl.Int64)
site = pl.when(key % 2 == 0).then(pl.lit("Nord")).otherwise(pl.lit("Süd"))
census.with_columns(grade=key % 9 + 1, site=site).write_csv(folder / "formulas.csv")
plan = pl.format("{}_{}", pl.col("plan").cast(pl.String), key % 333)
census.with_columns(plan=plan).write_csv(folder / "plans.csv")
"""
# Dates stay text and nothing is checked: polars does the least that gives a file of this shape.
FLOOR = """
import sys, polars as pl
census = pl.read_csv(sys.argv[1], schema_overrides={"id": pl.String})
age = pl.col("birth_date").str.len_bytes().alias("age")
figures = [(pl.col("pension") * (1.1 + n / 7)).alias(f"figure_{n}") for n in range(12)]
census.select("id", age, *figures).write_parquet(sys.argv[2])
"""
BARE_START = """
import numba, numpy, polars

@numba.njit(cache=True)
def total(values):
    return values.sum()

total(numpy.ones(3))
"""
# SciPy, where installed, slows numba's first call. barwert keeps it out, so the bare start does.
WITHOUT_SCIPY = "import sys; sys.modules['scipy'] = None\n"


def _python(*arguments, cwd=None, **environment):
    """Run Python, and return its peak memory in MB where the system tells it."""
    command = [sys.executable, *map(str, arguments)]
    # An installed package has its bytecode, so a checkout may write it too.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **environment}
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment, cwd=cwd)
        peak = float("nan")
        if sys.platform == "linux":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode, peak = os.waitstatus_to_exitcode(status), usage.ru_maxrss * 1024e-6
        if process.wait():
            output.seek(0)
            raise RuntimeError(f"{command} failed:\n{output.read().decode()}")
    return peak


def _census(folder: Path, members):
    path = folder / f"census-{members}.csv"
    if not path.exists():
        _python("-c", WRITE_CENSUS, members, path)
    return path


def _barwert(folder, members, command="value", *more, **environment):
    arguments = [RUN_FILE, "--census", _census(folder, members), "--out", folder / command, *more]
    return partial(_python, "-m", "barwert", command, *arguments, **environment)


def floor(folder):
    """Ten million show how much of the gap is the start of the process."""
    for size, members, rounds, target in ("two", 2_000_000, 5, 1.5), ("ten", 10_000_000, 3, None):
        polars = partial(_python, "-c", FLOOR, _census(folder, members), folder / "floor.parquet")
        ours, least = best_times(_barwert(folder, members), polars, rounds=rounds)
        what = f"{size} million from CSV to results, against the floor"
        yield Row(what, f"{ours:.2f} s, {least:.2f} s", ours / least, at_most=target)


def release(folder):
    """Against the first release, which needs this repository's history."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "barwert"], cwd=PROJECT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(old := folder / "release", filter="data")
    arguments = [RUN_FILE, "--census", _census(folder, 2_000_000), "--out", old / "results"]
    earlier = partial(_python, "-m", "barwert", "value", *arguments, cwd=old)
    jobs = _barwert(folder, 2_000_000), earlier
    ours, theirs = best_times(*jobs, rounds=8)
    most, least = (min(job() for _ in range(3)) for job in jobs)
    what = "two million, against release 0.1.0"
    yield Row(f"{what}: time", f"{ours:.2f} s, {theirs:.2f} s", ours / theirs, at_most=1)
    yield Row(f"{what}: memory", f"{most:.0f} MB, {least:.0f} MB", most / least, at_most=1)


def _write_promises(folder):
    _python("-c", WRITE_PROMISES, 1_000_000, folder)
    for name in ("table.csv", "turnover.csv"):
        shutil.copy(RUN_FILE.parent / name, folder)


def promises(folder):
    """The same workforce under formulas, and under 999 plans that each have their own scale."""
    _write_promises(folder)
    (folder / "plans.toml").write_text(many_plans(333))
    plain = _barwert(folder, 1_000_000)
    formulas, plans = (
        partial(_python, "-m", "barwert", "value", run, "--census", census, "--out", folder / "out")
        for run, census in (
            (FORMULAS_FILE, folder / "formulas.csv"),
            (folder / "plans.toml", folder / "plans.csv"),
        )
    )
    least, *others = best_times(plain, formulas, plans, rounds=4)
    for what, seconds, most in zip(("formulas", "999 plans"), others, (3, 2), strict=True):
        what = f"a million under {what}, against three plain plans"
        yield Row(what, f"{seconds:.2f} s, {least:.2f} s", seconds / least, at_most=most)
    most, least = formulas(), plain()
    yield Row("the same under formulas: memory", f"{most:.0f} MB, {least:.0f} MB", most / least)


def scale(folder):
    jobs = [_barwert(folder, members) for members in (10_000_000, 1_000_000)]
    large, small = best_times(*jobs, rounds=2)
    most, least = (job() for job in jobs)
    what = "ten million against one million"
    yield Row(f"{what}: time", f"{large:.1f} s, {small:.2f} s", large / small, at_most=11)
    yield Row(f"{what}: memory", f"{most:.0f} MB, {least:.0f} MB", most / least, at_most=2)
    yield Row("ten million: memory against 1.5 GB", f"{most:.0f} MB", most / 1500, at_most=1)


def start(folder):
    (bare := folder / "bare.py").write_text(WITHOUT_SCIPY + BARE_START)
    ours, least = best_times(_barwert(folder, 1000), partial(_python, bare), rounds=9)
    what = "1,000 members, against a bare import and kernel call"
    yield Row(what, f"{ours:.2f} s, {least:.2f} s", ours / least, at_most=1.5)
    (cold,) = best_times(_barwert(folder, 1000, NUMBA_CACHE_DIR=str(folder / "cache")), rounds=1)
    yield Row(
        "the first run, which compiles, against a later one",
        f"{cold:.0f} s",
        cold / ours,
        at_most=10,
    )


def projection(folder):
    """Each kind of plan against its own year-end run."""
    _write_promises(folder)
    census = _census(folder, 1_000_000)
    cases = {"plain plans": (RUN_FILE, census)}
    for name, terms in (("plans with a maximum", MAXIMUM), ("contribution plans", CONTRIBUTIONS)):
        (run := folder / f"{name}.toml").write_text(with_keys(terms))
        cases[name] = run, census
    cases["formulas"] = FORMULAS_FILE, folder / "formulas.csv"
    for name, (run, rows) in cases.items():
        jobs = (
            partial(_python, "-m", "barwert", *command, run, "--census", rows, "--out", out)
            for command, out in (
                (("project", "--years", 100), folder / "project"),
                (("value",), folder / "value"),
            )
        )
        projected, valued = best_times(*jobs, rounds=2)
        what = f"100 years for a million under {name}, against a year-end run"
        yield Row(what, f"{projected:.1f} s, {valued:.2f} s", projected / valued, at_most=10)


def _write_years(folder, members):
    _python("-c", WRITE_YEARS, members, folder, RUN_FILE.parent)


def _second_year(folder, kind):
    """Values last year's "plain" or "books" census, and gives the job that follows on it."""

    def value(year, *more):
        files = folder / f"{year}.toml", "--census", folder / f"{kind}-{year}.csv"
        out = "--out", folder / f"{kind}-{year}"
        return partial(_python, "-m", "barwert", "value", *files, *out, *more)

    value("last")()
    return value("this", "--previous", folder / f"{kind}-last")


def books(folder):
    """Two years of one workforce, without and with two entities and assets for one in ten."""
    _write_years(folder, 1_000_000)
    full, plain = best_times(*(_second_year(folder, kind) for kind in ("books", "plain")), rounds=5)
    what = "a million with --previous: entities and pledged assets, against none"
    yield Row(what, f"{full:.2f} s, {plain:.2f} s", full / plain, at_most=1.1)


def report(folder):
    _barwert(folder, members := 100_000)()
    job = partial(_python, "-m", "barwert", "report", folder / "value")
    listed, bare = best_times(job, partial(job, "--no-member-list"), rounds=2)
    what = f"the report with its list of {members:,} members, against none"
    yield Row(what, f"{listed:.1f} s, {bare:.1f} s", listed / bare)
    _barwert(folder, 1000)()
    printed, without = best_times(job, partial(job, "--no-pdf"), rounds=3)
    what = "the report on 1,000 persons with its PDF, against without"
    yield Row(what, f"{printed:.1f} s, {without:.1f} s", printed / without, at_most=3)
