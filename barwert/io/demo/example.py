"""Writes the example's files, and never over one that is the user's."""

import json
import math
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from shutil import copyfile

from jinja2 import StrictUndefined, Template

from barwert.engine.common.errors import InputError
from barwert.engine.demo.company import demo_company
from barwert.io.report.files import PAGE, PDF, WORKBOOK, refuse_edited
from barwert.io.results.summary import SUMMARY, checksums, read_summary
from barwert.io.runfile import load_run
from barwert.io.writing.atomic import write_file
from barwert.io.writing.export import write_table

YEAR = 2026
LAST_YEAR, RUN, RESULTS = "last-year", "run.toml", "results"
#: The checksums of all that the demo has ever written into the folder.
_RECORD = ".barwert-demo.json"


def write_example(out: Path, members: int) -> None:
    """Write this year's and last year's inputs, if the demo may replace all that is in the way."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file; name a folder to write to")
    with tempfile.TemporaryDirectory() as temporary:
        drafts = Path(temporary)
        fresh = {
            path.relative_to(drafts).as_posix(): _digest(path) for path in _draft(drafts, members)
        }
        own = _recorded(out) | set(fresh.values())
        _refuse_others(out, list(fresh), own)
        with write_file(out / _RECORD) as record:
            record.write_text(json.dumps(sorted(own), indent=1), encoding="utf-8")
        for name in fresh:
            with write_file(out / name) as draft:
                copyfile(drafts / name, draft)


def _draft(folder: Path, members: int) -> Iterator[Path]:
    text = files("barwert.io.demo").joinpath("run.toml.jinja").read_text(encoding="utf-8")
    run = Template(text, trim_blocks=True, undefined=StrictUndefined)
    rates = (f"{age},{0.005 + 0.1 * math.exp((15 - age) / 13):.4f}\n" for age in range(15, 67))
    turnover = "age,rate\n" + "".join(rates)
    places = {YEAR - 1: folder / LAST_YEAR, YEAR: folder}
    for year, place in places.items():
        place.mkdir(exist_ok=True)
        settings = run.render(year=year, current=year == YEAR, entrants=max(members // 50, 1))
        for name, content in ((RUN, settings), ("turnover.csv", turnover)):
            (place / name).write_text(content, encoding="utf-8")
            yield place / name
    censuses = demo_company(members, load_run(folder / LAST_YEAR / RUN))
    for place, census in zip(places.values(), censuses, strict=True):
        write_table(census, place / "census.csv")
        yield place / "census.csv"


def _digest(path: Path) -> str:
    return str(checksums([path])[0]["sha256"])


def _recorded(out: Path) -> set[str]:
    with suppress(OSError, ValueError, TypeError):
        return set(json.loads((out / _RECORD).read_text(encoding="utf-8")))
    return set()


def _refuse_others(out: Path, names: list[str], own: set[str]) -> None:
    others = [
        name
        for name in names
        if (path := out / name).exists() and not (path.is_file() and _digest(path) in own)
    ]
    others += [
        name
        for name in (RESULTS, f"{LAST_YEAR}/{RESULTS}")
        if (out / name / SUMMARY).exists() and not _made_from(out / name, own)
    ]
    if others:
        raise InputError(
            f"{out}: the demo would replace {', '.join(others)}, which you have edited or it did "
            "not write. Nothing was changed. Name another folder with --out, or value your own "
            f"version with: barwert value {out / RUN} --out {out / RESULTS}"
        )
    refuse_edited(out / RESULTS, [PAGE, PDF, WORKBOOK])


def _made_from(results: Path, own: set[str]) -> bool:
    """Whether a results folder rests on the demo's files alone, its census among them."""
    with suppress(InputError, LookupError, TypeError):
        inputs = {entry["file"]: entry["sha256"] for entry in read_summary(results)["inputs"]}
        return "census.csv" in inputs and own.issuperset(inputs.values())
    return False
