"""Peak memory of the commands that need each member beyond their batch."""

from functools import partial

from benchmarks.processes import _barwert, _python, _second_year, _write_years
from benchmarks.timing import Row

SIZES = (10_000_000, 1_000_000)


def memory(folder):
    """Each size runs once. The books have two entities, and pledged assets for one in ten."""
    peaks = {}
    for members in SIZES:
        (own := folder / f"years-{members}").mkdir()
        _write_years(own, members)
        books = own / "this.toml", "--census", own / "books-this.csv", "--out", own / "project"
        jobs = {
            "--previous": _second_year(own, "plain"),
            "--previous with entities and assets": _second_year(own, "books"),
            "project": _barwert(folder, members, "project"),
            "project with entities and assets": partial(
                _python, "-m", "barwert", "project", *books
            ),
        }
        for name, job in jobs.items():
            peaks.setdefault(name, []).append(job())
    for name, (most, least) in peaks.items():
        what = f"{name}, ten million against one million: memory"
        yield Row(what, f"{most:.0f} MB, {least:.0f} MB", most / least, at_most=2)
