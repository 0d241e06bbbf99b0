"""The sources of ``barwert table build``: ``[SEX:][COLUMN=]FILE[#PART]``."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.engine.tables.checks import VALUES
from barwert.engine.tables.series import Scale, Series, series_of, yearly
from barwert.engine.tables.turnover import Turnover
from barwert.io.tables.cells import Grid, grids, is_xtbml
from barwert.io.tables.destatis import read_destatis
from barwert.io.tables.files import read_table
from barwert.io.tables.labels import is_period
from barwert.io.tables.sheets import PUBLISHED
from barwert.io.tables.soa import IMPROVEMENT, TURNOVER, SoaTable
from barwert.io.tables.xtbml import Part, is_soa_export, read_soa_export, read_xtbml
from barwert.messages import Message, code_of, say

__all__ = ["Sources", "is_source", "read_sources"]

_ROLES = (*VALUES, IMPROVEMENT, TURNOVER)
_SOURCE = re.compile(
    r"(?:(?P<sex>[mf]):(?!\\))?(?:(?P<roles>[\w,]+)=)?(?P<file>.+?)(?:#(?P<part>[^#]+))?", re.DOTALL
)


class _Argument(NamedTuple):
    path: Path
    sex: str | None
    roles: list[str]
    part: str | None


@dataclass
class Sources:
    """What the files hold, and the user's word on what they leave open."""

    steps: str | None = None
    scale_form: str | None = None
    series: list[Series] = field(default_factory=list)
    scales: list[Scale] = field(default_factory=list)
    #: Rows of a turnover table, and where they come from.
    turnover: list[dict[str, str | float | None]] = field(default_factory=list)
    turnover_origins: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    #: For each table that names its sex: that sex, and those that it is given for.
    uses: dict[str, tuple[str, set[str]]] = field(default_factory=dict)

    def turnover_rates(self, name: str) -> Turnover:
        """The turnover rows, checked, without the columns that none of them fills."""
        columns = {column: [row[column] for row in self.turnover] for column in self.turnover[0]}
        return Turnover({c: cells for c, cells in columns.items() if set(cells) != {None}}, name)

    def note(self, source: str, assumed: Sequence[str]) -> None:
        """Keep what was assumed about a source."""
        self.assumed += [say("in_table", table=source, note=line) for line in assumed]

    def add(self, series: Series, steps: str | None = None) -> None:
        """Take a series, with a rate for each age."""
        series, assumed = yearly(series, self.steps or steps)
        self.series.append(series)
        self.note(series.source, assumed)


def read_sources(
    arguments: Sequence[str],
    base_year: int | None = None,
    *,
    steps: str | None = None,
    scale_form: str | None = None,
    other_sex: bool = False,
) -> Sources:
    """Read each source. What an argument leaves open is taken from the file's own description."""
    sources = Sources(steps, scale_form)
    for text in arguments:
        argument = _argument(text)
        sources.files.append(path := argument.path)
        sheets = [] if is_xtbml(path) else grids(path, Reading())
        sheets.sort(key=lambda sheet: sheet.hidden)
        if not sheets or is_soa_export(sheets[0].rows):
            parts = read_soa_export(path, sheets[0].rows) if sheets else read_xtbml(path)
            for table in _chosen(argument, parts):
                _add_soa(sources, table, argument)
        else:
            _add_life_table(sources, sheets, argument)
    for source, (own, used) in sources.uses.items():
        if own not in used and not other_sex:
            raise InputError(
                f"{source}: is described as for sex {own}, but given for sex {used.pop()}. "
                "If that is meant, add --other-sex"
            )
    if base_year is not None:
        sources.series = [replace(series, base_year=base_year) for series in sources.series]
    if sources.turnover and (sources.series or sources.scales):
        raise InputError("turnover rates make a file of their own: build it separately")
    return sources


def is_source(path: Path) -> bool:
    """Whether only ``barwert table build`` reads a file: those of the SOA and of GENESIS."""
    if is_xtbml(path):
        return True
    with suppress(OSError), path.open("rb") as file:
        return bool(PUBLISHED.match(file.read(200).decode("utf-8-sig", "ignore").lstrip('"')))
    return False


def _argument(text: str) -> _Argument:
    named = _SOURCE.fullmatch(text)
    if named is None or os.path.exists(text):  # noqa: PTH110 (Path raises on a long name)
        return _Argument(Path(text), None, [], None)
    roles = named["roles"].split(",") if named["roles"] else []
    if unknown := [role for role in roles if role not in _ROLES]:
        raise InputError(f"{text}: {unknown[0]} is none of {', '.join(_ROLES)}")
    if os.path.exists(whole := text[named.start("file") :]):  # noqa: PTH110
        return _Argument(Path(whole), named["sex"], roles, None)
    return _Argument(Path(named["file"]), named["sex"], roles, named["part"])


def _add_life_table(sources: Sources, sheets: Sequence[Grid], argument: _Argument) -> None:
    """A GENESIS export, or any file that a run could name as its table."""
    path, sex, roles, part = argument
    found, assumed = read_destatis(path, sheets[0].rows, part)
    if not found and is_source(path):
        raise InputError(
            f"{path}: has no rates. A GENESIS export needs q(x) or the marital status by sex and "
            "single ages, and one of the Society of Actuaries its rates below Row\\Column"
        )
    if not found:
        found, assumed = _from_table_file(argument, [sheet.sheet for sheet in sheets])
    sexes, columns = {s.sex for s in found}, {s.column for s in found}
    if sex and len(sexes) == 1:
        sources.uses.setdefault(found[0].source, (found[0].sex, set()))[1].add(sex)
        found = [replace(series, sex=sex) for series in found]
    if roles and len(columns) > 1:
        found = [series for series in found if series.column in roles]
    if set(roles) - (columns if len(columns) > 1 else set(VALUES)):
        raise InputError(f"{path}: has no such rates, only {', '.join(sorted(columns))}")
    sources.note(path.name, [a for a in assumed if not (roles and code_of(a) == "rates_guessed")])
    for series in found:
        renamed = roles if roles and len(columns) == 1 else [series.column]
        for column in renamed if sex in (None, series.sex) else ():
            sources.add(replace(series, column=column))


def _from_table_file(
    argument: _Argument, sheets: Sequence[str | None]
) -> tuple[list[Series], list[str]]:
    """The part is a sheet, else a period, else the headings of the rates."""
    path, sex, roles, part = argument
    options: dict[str, Any] = {}
    if part in sheets and part:
        options["sheet"] = part
    elif part and is_period(part):
        options["period"] = part
    elif part:
        options["columns"] = {roles[0] if roles and roles[0] in VALUES else "q_total": part}
    try:
        table = read_table(path, **options)
    except InputError as error:
        if sex is None or "which sex" not in str(error):
            advice = (
                f'\nIn a source, m:{path.name} says the sex, and "{path.name}#HEADINGS" the rates.'
            )
            raise InputError(
                f"{error}{advice * bool(re.search('sex|in columns', str(error)))}"
            ) from None
        table = read_table(path, sex=sex, **options)
    notes = (n for n in table._assumed if not (part and code_of(n) == "unread_table_columns"))
    return series_of(table), list(map(_without_advice, notes))


def _without_advice(note: str) -> str:
    """A source of a table to be built has no keys to set."""
    if isinstance(note, Message) and note.code in ("latest_rows", "latest_sheet"):
        return say("latest_period", **note.arguments)
    return note


def _chosen(argument: _Argument, parts: Sequence[Part]) -> list[SoaTable]:
    path, part, tables = argument.path, argument.part, list(map(SoaTable, parts))
    numbered = {str(number): table for number, table in enumerate(tables, 1)}
    if part in numbered:
        return [numbered[part]]
    if bands := [t for t in tables if t.role == TURNOVER and t.service() is not None]:
        tables = bands
    kinds = {(table.role, table.sex, table.service()) for table in tables}
    if part is None and len(kinds) == len(tables) and not (argument.roles and tables[1:]):
        return [table for table in tables if table.sex == argument.sex and argument.sex] or tables
    listing = "".join(f"\n  {path.name}#{n}: {t.description:.120}" for n, t in numbered.items())
    raise InputError(f"{path}: pick one of its tables:{listing}")


def _add_soa(sources: Sources, table: SoaTable, argument: _Argument) -> None:
    sex = argument.sex or table.sex
    if sex and table.sex:
        sources.uses.setdefault(table.source, (table.sex, set()))[1].add(sex)
    for role in argument.roles or [table.role or ""]:
        if not role:
            raise InputError(
                f"{table.source}: its description does not say which rates these are; "
                f"write COLUMN=FILE with one of {', '.join(_ROLES)}"
            )
        if role == TURNOVER:
            service = table.service()
            rates = table.by_age().items()
            sources.turnover += [
                {"sex": sex, "age": age, "service": service, "rate": rate} for age, rate in rates
            ]
            sources.turnover_origins.append(f"{table.source}: {table.description}")
        elif sex is None:
            raise InputError(
                f"{table.source}: its description does not name one sex; write m:FILE or f:FILE"
            )
        elif role == IMPROVEMENT:
            scale, assumed = table.scale(sex, sources.scale_form)
            sources.scales.append(scale)
            sources.note(table.source, assumed)
        else:
            series = Series(table.source, sex, role, table.by_age(), table.base_year)
            sources.add(series, table.steps())
