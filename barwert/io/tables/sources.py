"""The sources of ``barwert table build``: ``[SEX:][COLUMN=]FILE[#PART]``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from barwert.engine.common.errors import InputError
from barwert.engine.tables.build import Scale, Series
from barwert.engine.tables.checks import VALUES
from barwert.engine.tables.turnover import Turnover
from barwert.io.tables.destatis import read_destatis
from barwert.io.tables.xtbml import IMPROVEMENT, TURNOVER, XmlTable, read_xtbml

__all__ = ["Sources", "is_source", "read_sources"]

_ROLES = (*VALUES, IMPROVEMENT, TURNOVER)
_XML = (".xml", ".xtbml")
_SOURCE = re.compile(
    r"(?:(?P<sex>[mf]):(?!\\))?(?:(?P<roles>[\w,]+)=)?(?P<file>.+?)(?:#(?P<part>[\d./-]+))?",
    re.DOTALL,
)


@dataclass
class Sources:
    """What the files hold."""

    series: list[Series] = field(default_factory=list)
    scales: list[Scale] = field(default_factory=list)
    #: Rows of a turnover table, and where they come from.
    turnover: list[dict[str, str | float | None]] = field(default_factory=list)
    turnover_origins: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def turnover_rates(self, name: str) -> Turnover:
        """The turnover rows, checked, without the columns that none of them fills."""
        columns = {column: [row[column] for row in self.turnover] for column in self.turnover[0]}
        return Turnover({c: cells for c, cells in columns.items() if set(cells) != {None}}, name)


def read_sources(arguments: Sequence[str], base_year: int | None = None) -> Sources:
    """Read each source. What an argument leaves open is taken from the file's own description."""
    sources = Sources()
    for argument in arguments:
        named = _SOURCE.fullmatch(argument)
        roles: list[str] = []
        if named is None or Path(argument).exists():
            path, sex, part = Path(argument), None, None
        else:
            path, sex, part = Path(named["file"]), named["sex"], named["part"]
            roles = named["roles"].split(",") if named["roles"] else []
        if unknown := [role for role in roles if role not in _ROLES]:
            raise InputError(f"{argument}: {unknown[0]} is none of {', '.join(_ROLES)}")
        sources.files.append(path)
        if path.suffix.lower() in _XML:
            for table in _chosen(path, part, bool(roles)):
                _add(sources, table, sex or table.sex, roles)
            continue
        found = [series for series in read_destatis(path, part) if sex in (None, series.sex)]
        if not found or set(roles) - set(VALUES):
            raise InputError(f"{argument}: the file has no such rates")
        sources.series += [replace(s, column=c) for s in found for c in roles or [s.column]]
    if base_year is not None:
        sources.series = [replace(series, base_year=base_year) for series in sources.series]
    if sources.turnover and (sources.series or sources.scales):
        raise InputError("turnover rates make a file of their own: build it separately")
    return sources


def is_source(path: Path) -> bool:
    """Whether a file is XTbML or a GENESIS export rather than a table of barwert's kind."""
    if path.suffix.lower() in _XML:
        return True
    try:
        with path.open("rb") as file:
            return bool(re.search(rb"Tab(le|elle): 12(621|411)-", file.read(200)))
    except OSError:
        return False


def _chosen(path: Path, part: str | None, has_role: bool) -> list[XmlTable]:
    tables = read_xtbml(path)
    numbered = {str(number): table for number, table in enumerate(tables, 1)}
    if part in numbered:
        return [numbered[part]]
    if bands := [t for t in tables if t.role == TURNOVER and t.service() is not None]:
        tables = bands
    kinds = {(table.role, table.sex, table.service()) for table in tables}
    if part is None and len(kinds) == len(tables) and not (has_role and tables[1:]):
        return tables
    listing = "".join(f"\n  {path.name}#{n}: {t.description:.120}" for n, t in numbered.items())
    raise InputError(f"{path}: pick one of its tables:{listing}")


def _add(sources: Sources, table: XmlTable, sex: str | None, roles: Sequence[str]) -> None:
    for role in roles or [table.role or ""]:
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
            sources.scales.append(table.scale(sex))
        else:
            sources.series.append(Series(table.source, sex, role, table.by_age(), table.base_year))
