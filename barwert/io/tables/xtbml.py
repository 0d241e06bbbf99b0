"""The files of the Society of Actuaries' table database: XTbML, and the site's CSV export."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import FIRST_YEAR, LAST_YEAR, MAX_AGE
from barwert.io.reading.words import key

MAX_BYTES = 10_000_000
_FILE_FIELDS = ("TableName", "ContentType", "TableDescription", "Comments")
_RATES_START = "rowcolumn"


class Part(NamedTuple):
    """One table of a file, as text."""

    label: str
    #: The file's fields, and the table's own, by key.
    about: dict[str, str]
    own: dict[str, str]
    #: Each axis by its name in lower case, and whether it is declared to have one value only.
    axes: list[tuple[str, bool]]
    #: Each value after its place on the axes.
    cells: list[tuple[tuple[str, ...], str]]

    def values(self) -> tuple[tuple[str, ...], dict[tuple[int, ...], float]]:
        """The axes, and each value by its place on them. An axis of one value is left out."""
        if self.own.get("scalingfactor", "").strip("0.,"):
            raise InputError(f"{self.label}: only a ScalingFactor of 0 is supported")
        axes = [name for name, _ in self.axes]
        cells = [(marks, text) for marks, text in self.cells if text]
        if not cells:
            raise InputError(f"{self.label}: has no values")
        if len(cells[0][0]) < len(axes):
            axes = [name for name, single in self.axes if not single or name == "age"]
        if len(axes) not in (1, 2) or any(len(marks) < len(axes) for marks, _ in cells):
            raise InputError(
                f"{self.label}: has {len(axes)} axes; one or two must place each value"
            )
        values: dict[tuple[int, ...], float] = {}
        for marks, text in cells:
            self._add(values, dict(zip(axes, marks[-len(axes) :], strict=False)), text)
        kept = [n for n, a in enumerate(axes) if a == "age" or len({at[n] for at in values}) > 1]
        if len(next(iter(values))) != len(axes) or not kept:
            raise InputError(f"{self.label}: its axes {' and '.join(axes)} give no age")
        places = (tuple(place[n] for n in kept) for place in values)
        return tuple(axes[n] for n in kept), dict(zip(places, values.values(), strict=True))

    def _add(self, values: dict[tuple[int, ...], float], marks: dict[str, str], text: str) -> None:
        where = ", ".join([self.label, *(f"{axis} {mark:.20}" for axis, mark in marks.items())])
        try:
            place, value = tuple(map(int, marks.values())), float(text.replace(",", "."))
        except ValueError:
            place, value = (), math.nan
        if not math.isfinite(value):
            raise InputError(f"{where}: cannot read {text!r:.40} at this place")
        for axis, mark in zip(marks, place, strict=True):
            low, high = {"age": (0, MAX_AGE), "year": (FIRST_YEAR, LAST_YEAR)}.get(
                axis, (mark, mark)
            )
            if not low <= mark <= high:
                raise InputError(f"{where}: {axis} is not between {low} and {high}")
        if place in values:
            raise InputError(f"{where}: is there twice")
        values[place] = value


def read_xtbml(path: Path) -> list[Part]:
    """The tables of an XTbML file. Entities are refused, not expanded."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"{path}: an XTbML file may have {MAX_BYTES // 10**6} MB at most")
        root = ElementTree.fromstring(content.lstrip())
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except DefusedXmlException:
        raise InputError(f"{path}: declares XML entities, which are not expanded") from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: is not well-formed XML: {error}") from None
    tables = root.findall("{*}Table")
    if not tables:
        raise InputError(f"{path}: is not XTbML: it has no Table element")
    about = {key(name): _text(root, name) for name in _FILE_FIELDS}
    return [
        Part(
            _label(path, number, len(tables)),
            about,
            {key(name): _text(table, name) for name in ("TableDescription", "ScalingFactor")},
            [
                _axis(
                    _text(axis, "AxisName") or axis.get("id", ""),
                    _text(axis, "MinScaleValue"),
                    _text(axis, "MaxScaleValue"),
                )
                for axis in table.iterfind("{*}MetaData/{*}AxisDef")
            ],
            list(_cells(table)),
        )
        for number, table in enumerate(tables, 1)
    ]


def _label(path: Path, number: int, count: int) -> str:
    return f"{path.name}#{number}" if count > 1 else path.name


def _axis(name: str, first: str, last: str) -> tuple[str, bool]:
    return name.lower(), bool(first) and first == last


def _text(element: Element, name: str) -> str:
    return " ".join((element.findtext(f".//{{*}}{name}") or "").split())


def _cells(table: Element) -> Iterator[tuple[tuple[str, ...], str]]:
    for outer in table.iterfind("{*}Values/{*}Axis"):
        above = [outer.attrib["t"]] if "t" in outer.attrib else []
        for cell in outer.iterfind(".//{*}Y"):
            yield (*above, cell.get("t", "")), (cell.text or "").strip()


def is_soa_export(rows: Sequence[Sequence[str]]) -> bool:
    """Whether cells are those of the CSV export: labelled fields, then rates below Row\\Column."""
    firsts = [key(row[0]) for row in rows[:200] if row]
    return _RATES_START in firsts and "tablename" in firsts


def read_soa_export(path: Path, rows: Sequence[Sequence[str]]) -> list[Part]:
    """The tables of the CSV export."""
    about: dict[str, list[str]] = {}
    tables: list[tuple[dict[str, list[str]], list[Sequence[str]]]] = []
    for row in filter(any, rows):
        name = key(row[0].rpartition("->")[2])
        if name == "table" or (name == _RATES_START and not tables):
            tables.append(({}, []))
        fields, rates = tables[-1] if tables else (about, [])
        if rates or name == _RATES_START:
            rates.append(row)
        else:
            fields[name] = [cell for cell in row[1:] if cell]
    parts = []
    for number, (fields, rates) in enumerate(tables, 1):
        names = fields.get("axisname") or fields.get("id") or ["age"]
        ends = (
            [*fields.get(end, []), *[""] * len(names)] for end in ("minscalevalue", "maxscalevalue")
        )
        axes = [_axis(*axis) for axis in zip(names, *ends, strict=False)]
        across = rates[0][1:] if rates else []
        label = _label(path, number, len(tables))
        if any(any(row[1 + len(across) :]) for row in rates):
            raise InputError(f"{label}: a row has more cells than Row\\Column names")
        cells = [
            ((row[0], mark)[: len(axes)], text)
            for row in rates[1:]
            for mark, text in zip(across, row[1:], strict=False)
        ]
        texts = ({name: ", ".join(words) for name, words in f.items()} for f in (about, fields))
        parts.append(Part(label, next(texts), next(texts), axes, cells))
    return parts
