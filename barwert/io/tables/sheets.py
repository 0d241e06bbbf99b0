"""The records of the files and sheets that a setting names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.engine.settings.table_file import TableFile
from barwert.engine.tables.columns import fault_list
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.io.reading.words import key
from barwert.io.tables.cells import Grid, grids, is_xtbml
from barwert.io.tables.headers import Vocabulary, sex_named
from barwert.io.tables.labels import is_period, latest, middle_year
from barwert.io.tables.layout import NUMBER, Layout, Record, merged
from barwert.io.tables.meanings import HeaderReader
from barwert.messages import say

#: How a cell starts in which a built table keeps what was assumed for it.
ASSUMED = "Assumed: "
#: The first cells of files that only ``barwert table build`` reads.
PUBLISHED = re.compile(r"Tab(le|elle): 12(621|411)-|Table Name:|(statistics|Statistik)_[cC]ode\b")
#: A sheet with this many rows of figures is named if it is not read.
_ROWS_OF_NOTE = 10


@dataclass
class Found:
    """Records as text, and all that was noticed on the way."""

    name: str
    short_name: str
    headers: HeaderReader
    records: list[Record] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    demo: bool = False


def find_records(setting: TableFile, vocabulary: Vocabulary) -> Found:
    """Read the setting's sheets. Raises if they hold no rows of a table."""
    files = [Path(file) for file in dict.fromkeys(setting.file.values())]
    mapped = _mapping(setting.columns, vocabulary)
    by_key = {key(header): column for header, column in mapped.items()}
    headers = HeaderReader(vocabulary, by_key, frozenset(map(key, setting.ignore)))
    short_name = setting.name or " and ".join(file.name for file in files)
    found = Found(" and ".join(map(str, files)), short_name, headers)
    layout = Layout(headers)
    by_sex = "both" not in setting.file or "both" not in (setting.sheet or ["both"])
    sheets: Mapping[Any, str] = setting.sheet
    paths: Mapping[Any, str] = setting.file
    for part in dict.fromkeys(s for s in (*paths, *sheets) if s in SEXES) if by_sex else ["both"]:
        if not (file := paths.get(part, paths.get("both"))):
            raise InputError(f"file: none is named for sex {part}")
        sex = part if by_sex else setting.sex
        every = _grids(Path(file), sheets.get(part, sheets.get("both")), setting)
        for grid in _chosen(file, every, layout, sex):
            label = f"{Path(file).name}, " if files[1:] else ""
            label += f"sheet {grid.sheet}, " if grid.sheet else ""
            layout.add(grid.rows, label, sex, sex_named(grid.sheet or ""))
            found.demo |= any(DEMO_NOTICE in row for row in grid.rows)
            notes = (t for row in grid.rows[:100] for t in row if t.startswith(ASSUMED))
            headers.assumed += [note.removeprefix(ASSUMED)[:500] for note in notes]
    if not layout.records:
        raise fault_list(found.name, [*headers.faults, "has no rows"])
    headers.faults += [
        f"columns: no header {header!r} for {column}"
        for header, column in mapped.items()
        if key(header) not in headers.met
    ]
    found.records = merged(layout.records, [c for c in vocabulary.keys if c != "base_year"])
    found.titles = layout.titles
    return found


def _mapping(columns: Mapping[str, str], vocabulary: Vocabulary) -> dict[str, str]:
    """Column by header, whichever way round the pairs were written."""
    mapped = {}
    for column, header in columns.items():
        if column not in vocabulary.spellings and header in vocabulary.spellings:
            column, header = header, column
        if column not in vocabulary.spellings:
            raise InputError(f"columns: {column!r} is none of {', '.join(vocabulary.spellings)}")
        mapped[header] = column
    return mapped


def _grids(path: Path, sheet: str | None, setting: TableFile) -> list[Grid]:
    advice = f"read it with `barwert table build {path.name} --out FILE.csv`, and name that file"
    if is_xtbml(path) and path.is_file():
        raise InputError(f"{path}: is XTbML; {advice}")
    try:
        found = grids(
            path, Reading(sheet=sheet, encoding=setting.encoding, delimiter=setting.delimiter)
        )
    except InputError as error:  # These keys stand beside the file's name here.
        raise InputError(str(error).replace("[reading] ", "")) from None
    if any(PUBLISHED.match(row[0]) for grid in found for row in grid.rows[:1] if row):
        raise InputError(f"{path}: is an export of Destatis or the Society of Actuaries; {advice}")
    return found


def _chosen(file: str, every: Sequence[Grid], layout: Layout, sex: str | None) -> list[Grid]:
    """The one sheet with a table, one for each sex, or that of the latest period."""
    headers = layout.headers
    found = [grid for grid in every if not grid.hidden and layout.holds_table(grid.rows)]
    if not found:
        axes = headers.vocabulary.axes
        raise InputError(
            f"{file}: no header row with a column for the {' or the '.join(axes)}; name it with "
            f"columns = {{ {axes[0]} = … }}"
        )
    names = [grid.sheet or "" for grid in found]
    unread = [
        f"{grid.sheet!r:.40}"
        for grid in every
        if (grid.sheet or "") not in names
        and sum(sum(bool(NUMBER.match(t)) for t in row) > 1 for row in grid.rows) >= _ROWS_OF_NOTE
    ]
    if unread:
        headers.assumed.append(say("unread_figures", sheets=", ".join(unread)))
    if all(map(is_period, names)):
        headers.years |= {*filter(None, [middle_year(last := latest(names))])}
        if found[1:]:
            headers.assumed.append(say("latest_sheet", period=last))
        return [found[names.index(last)]]
    if found[1:] and (sex or sorted(sex_named(name) or "" for name in names) != ["f", "m"]):
        raise InputError(
            f"{file}: the sheets {', '.join(map(repr, names))} all hold a table; choose with "
            "sheet = … or sheet = { m = …, f = … }"
        )
    return found
