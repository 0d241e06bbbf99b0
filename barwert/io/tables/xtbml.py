"""XTbML, the format of the Society of Actuaries' table database."""

import math
import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from barwert.engine.common.errors import InputError
from barwert.engine.tables.build import Scale
from barwert.engine.tables.checks import FIRST_YEAR, LAST_YEAR, MAX_AGE

__all__ = ["XmlTable", "read_xtbml"]

MAX_BYTES = 10_000_000
IMPROVEMENT, TURNOVER = "improvement", "turnover"

#: The first pattern that a table's description matches says what it holds.
_ROLES = {
    "q_disabled": r"(?<!non)(?<!non-)disabled",
    "q_survivor": r"survivor|widow|beneficiar",
    "q_active": r"employee|\bactive|non-?annuitant",
    "q_retired": r"retiree|annuitant|pensioner",
}
_SEXES = {
    "f": r"\b(females?|women|femmes|frauen|widows)\b",
    "m": r"\b(males?|men|hommes|männer|widowers)\b",
}


class XmlTable(NamedTuple):
    """One table of a file, with what its description gives away."""

    source: str
    description: str
    #: A table column, ``IMPROVEMENT`` or ``TURNOVER``.
    role: str | None
    sex: str | None
    base_year: int | None
    #: The axes' names in lower case, and each value by its place on them.
    axes: tuple[str, ...]
    values: dict[tuple[int, ...], float]

    def by_age(self) -> dict[int, float]:
        """The values of a table whose only axis is the age."""
        if self.axes != ("age",):
            raise InputError(
                f"{self.source}: has rates by {' and '.join(self.axes)}, not by age alone; "
                "of a select table, pick the ultimate part with FILE#NUMBER"
            )
        return {age: value for (age,), value in self.values.items()}

    def service(self) -> int | None:
        """Where the band of service starts that a turnover table is for."""
        band = re.search(r"service:\s*(less than|under)?\s*(\d{1,2})\b", self.description, re.I)
        return None if band is None else 0 if band[1] else int(band[2])

    def scale(self, sex: str) -> Scale:
        """The table as an improvement scale."""
        if sorted(self.axes) not in (["age"], ["age", "year"]):
            raise InputError(f"{self.source}: a scale goes by age, or by age and year")
        places = dict(zip(self.axes, np.array(list(self.values)).T, strict=True))
        ages, years = places["age"], places.get("year", np.zeros(len(self.values), int))
        falls = np.full((np.ptp(ages) + 1, np.ptp(years) + 1), np.nan)
        falls[ages - ages.min(), years - years.min()] = list(self.values.values())
        if np.isnan(falls).any():
            raise InputError(f"{self.source}: the scale has gaps")
        if np.abs(falls).max() >= 0.5:
            raise InputError(f"{self.source}: the scale is not in fractions a year")
        return Scale(self.source, sex, int(ages.min()), int(years.min()), falls)


def read_xtbml(path: Path) -> list[XmlTable]:
    """The tables of a file. Entities are refused, not expanded."""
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
    return [
        _table(root, table, f"{path.name}#{number}" if tables[1:] else path.name)
        for number, table in enumerate(tables, 1)
    ]


def _text(element: Element, name: str) -> str:
    return " ".join((element.findtext(f".//{{*}}{name}") or "").split())


def _role(content: str, description: str) -> str | None:
    if "projection scale" in content:
        return IMPROVEMENT
    if "termination voluntary" in content:
        return TURNOVER
    if "population mortality" in content:
        return "q_total"
    if "mortality" not in content:
        return None
    named = (role for role, pattern in _ROLES.items() if re.search(pattern, description, re.I))
    return next(named, None)


def _table(root: Element, table: Element, label: str) -> XmlTable:
    name = _text(root, "TableName")
    description = _text(table, "TableDescription") or name
    if _text(table, "ScalingFactor").strip("0."):
        raise InputError(f"{label}: only a ScalingFactor of 0 is supported")
    axes = tuple(
        (_text(axis, "AxisName") or axis.get("id", "")).lower()
        for axis in table.iterfind("{*}MetaData/{*}AxisDef")
    )
    texts = (description, _text(root, "TableDescription"), name)
    sexes = ([s for s, words in _SEXES.items() if re.search(words, t, re.I)] for t in texts)
    named = next(filter(None, sexes), [])
    about = " ".join([*texts, _text(root, "Comments")])
    year = re.search(r"base year[^.]{0,20}?\b((?:19|20)\d\d)\b", about, re.I)
    return XmlTable(
        f"{label} ({name:.60})" if name else label,
        description,
        _role(_text(root, "ContentType").lower(), description),
        named[0] if len(named) == 1 else None,
        int(year[1]) if year else None,
        axes,
        _values(table, axes, label),
    )


def _values(table: Element, axes: tuple[str, ...], label: str) -> dict[tuple[int, ...], float]:
    if len(axes) not in (1, 2):
        raise InputError(f"{label}: has {len(axes)} axes; one or two are supported")
    limits = {"age": (0, MAX_AGE), "year": (FIRST_YEAR, LAST_YEAR)}
    values: dict[tuple[int, ...], float] = {}
    for outer in table.iterfind("{*}Values/{*}Axis"):
        for cell in outer.iterfind(".//{*}Y"):
            if not (text := (cell.text or "").strip()):
                continue
            marks = (outer.get("t", ""), cell.get("t", ""))[-len(axes) :]
            where = ", ".join(f"{axis} {mark:.20}" for axis, mark in zip(axes, marks, strict=True))
            try:
                place, value = tuple(int(mark) for mark in marks), float(text)
            except ValueError:
                place, value = (), math.nan
            if not math.isfinite(value):
                raise InputError(f"{label}, {where}: cannot read {text!r:.40} at this place")
            for axis, mark in zip(axes, place, strict=True):
                low, high = limits.get(axis, (mark, mark))
                if not low <= mark <= high:
                    raise InputError(f"{label}, {where}: {axis} is not between {low} and {high}")
            if place in values:
                raise InputError(f"{label}, {where}: is there twice")
            values[place] = value
    if not values:
        raise InputError(f"{label}: has no values")
    return values
