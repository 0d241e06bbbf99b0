"""What a report consists of. The page and the workbook are two renderings of it."""

import datetime
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import pyarrow as pa

Style = Literal["amount", "whole", "decimal", "percent", "rate", "plain"]


class Number(NamedTuple):
    """An unrounded figure and how to show it. A ``rate`` is a ``percent`` with all its digits."""

    value: float
    style: Style


Cell = str | Number | datetime.date | None


def number(value: Any, style: Style = "amount") -> Number | None:
    """A cell for a figure from a results file; blank for None."""
    if value is None:
        return None
    if not math.isfinite(value):
        raise ValueError(f"it holds the figure {value}")
    return Number(value, style)


def ratio(part: float | None, whole: float | None, style: Style = "percent") -> Number | None:
    """A quotient; blank where there is none."""
    return number(part / whole, style) if part is not None and whole else None


class Grid(NamedTuple):
    """A table: a block of the page, and a sheet of the workbook."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    #: The rows that are totals; -1 is the last.
    totals: Collection[int] = ()
    #: How many columns are labels. The others align right.
    labels: int = 1
    #: The page continues in a new table after so many further columns.
    wrap: int | None = None
    on_page: bool = True
    in_workbook: bool = True


class Chart(NamedTuple):
    """Series of values over shared positions or labels."""

    title: str
    kind: Literal["columns", "lines", "bars", "waterfall"]
    x: Sequence[Any]
    series: Mapping[str, Sequence[float]]
    x_label: str = ""
    unit: Literal["amount", "heads", "percent"] = "amount"
    note: str = ""


class Listing(NamedTuple):
    """A list of any length, which the workbook takes a batch at a time."""

    title: str
    batches: Callable[[], Iterator[pa.RecordBatch]]


class Card(NamedTuple):
    """A headline figure."""

    label: str
    value: Cell
    remark: str = ""


#: A string is a paragraph.
Block = Grid | Chart | Listing | Card | str


class Chapter(NamedTuple):
    """A numbered part of the report."""

    title: str
    blocks: Sequence[Block]


class Document(NamedTuple):
    """A whole report."""

    title: str
    subtitle: str
    #: Says "not for filing" where the figures rest on the demo table.
    notice: str
    chapters: Sequence[Chapter]
