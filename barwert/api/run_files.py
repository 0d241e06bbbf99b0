"""Writing run files: the first from a census, and next year's from this year's."""

import datetime
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from barwert.api.inputs import census_of
from barwert.api.year_end import refuse_faults, tally_census
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run, valuation_date
from barwert.engine.year_end.batch import Valuer
from barwert.io.drafting.first_year import Draft, first_run_file, survey_census
from barwert.io.drafting.next_year import Task, next_run_file, year_after
from barwert.io.runfile import marked_lines, read_run_file
from barwert.io.writing.atomic import refuse_existing, write_file


class Started(NamedTuple):
    """A first run file."""

    draft: Draft
    guesses: int
    #: What keeps it from running, if anything does.
    obstacle: InputError | None


def init(
    census: Sequence[Path],
    date: str,
    out: Path,
    columns: Mapping[str, str],
    reading: Mapping[str, Any],
) -> Started:
    """Write a run file that fits a census, and try it."""
    refuse_existing(out)
    day = _date(date, "--date")
    draft = survey_census(census, day, columns, reading)
    text = first_run_file(draft, census, day, out)
    run = Run(**tomllib.loads(text))
    obstacle = None
    try:
        source = census_of(run, list(census))
        refuse_faults(tally_census(Valuer(run), source, []), source, skip_invalid=False)
    except InputError as error:
        obstacle = error
    _write(text, out)
    return Started(draft, len(marked_lines(text)), obstacle)


def next_year(
    run: Path, out: Path, census: Sequence[Path] = (), date: str | None = None
) -> tuple[datetime.date, list[Task]]:
    """Write next year's run file. Gives its date, and what must be looked up."""
    refuse_existing(out)
    text, settings = read_run_file(run)
    if "date" not in settings:
        raise InputError(f"{run}: date: is missing")
    old = _date(settings["date"], f"{run}: date")
    new = year_after(old) if date is None else _date(date, "--date")
    if new <= old:
        raise InputError(f"--date: {new} is not after {old}, the date of {run}")
    for path in census:
        if not path.exists():
            raise InputError(f"{path}: does not exist")
    text, tasks = next_run_file(text, run, out, old, new, census)
    _write(text, out)
    return new, tasks


def _date(value: Any, place: str) -> datetime.date:
    try:
        return valuation_date(value)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def _write(text: str, out: Path) -> None:
    with write_file(out, new=True) as draft:
        draft.write_bytes(text.encode())
