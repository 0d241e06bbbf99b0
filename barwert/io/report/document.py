"""What a report consists of. The PDF, the page and the workbook are three renderings of it.

Every string here is plain text. No renderer reads it as markup.
"""

import datetime
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import pyarrow as pa

Style = Literal["amount", "whole_amount", "whole", "decimal", "percent", "rate", "share", "plain"]
MONEY = ("amount", "whole_amount")
#: The decimal places of the styles that have a fixed number of them.
PLACES = {"amount": 2, "whole_amount": 0, "whole": 0, "decimal": 1, "percent": 1}


class Number(NamedTuple):
    """An unrounded figure and how to show it.

    A ``rate`` is a ``percent`` with all its digits and at least two; a ``share`` may have none.
    """

    value: float
    style: Style
    #: What is printed in place of the value's own rounding, so that its table adds up.
    printed: float | None = None


class Piece(NamedTuple):
    """A run of text in a formula."""

    text: str
    kind: Literal["plain", "name", "raised"] = "plain"


class Formula(NamedTuple):
    """A formula for reading: names are slanted, and exponents raised."""

    pieces: Sequence[Piece]

    def __str__(self) -> str:
        return "".join(f"^({text})" if kind == "raised" else text for text, kind in self.pieces)


Cell = str | Number | Formula | datetime.date | None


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


class Sum(NamedTuple):
    """A row of a table that is the sum of other rows, in every column. -1 is the last row."""

    total: int
    parts: Sequence[int]
    #: Parts that keep their own rounding, as totals do.
    fixed: Collection[int] = ()
    #: Whether the largest of the other parts takes the whole rounding difference.
    to_largest: bool = False


class Difference(NamedTuple):
    """A column of a table that is one column less another, in every row."""

    column: int
    minuend: int
    subtrahend: int


class Grid(NamedTuple):
    """A table: a block of the PDF and the page, and a sheet of the workbook."""

    title: str
    #: Empty for a table of labels and values, which needs no header.
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    #: The rows that are set off as totals, and are never adjusted in rounding; -1 is the last.
    totals: Collection[int] = ()
    #: How many columns are labels. The others align right.
    labels: int = 1
    #: What must add up as printed.
    sums: Sequence[Sum] = ()
    differences: Sequence[Difference] = ()
    #: With this label, a row above the last takes the rounding difference, and no part moves.
    rounding_row: str = ""
    #: A header above the headers: labels, each with the number of columns that it spans.
    groups: Sequence[tuple[str, int]] = ()
    on_page: bool = True
    in_workbook: bool = True

    @property
    def total_rows(self) -> set[int]:
        """The totals, counted from the first row."""
        return {index % len(self.rows) for index in self.totals if self.rows}

    @property
    def has_money(self) -> bool:
        """Whether the table must name its currency."""
        return any(isinstance(c, Number) and c.style in MONEY for row in self.rows for c in row)


def summed(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[Cell]], note: str = "", **more: Any
) -> Grid:
    """A table whose last row is the sum of all the others."""
    more = {"totals": [-1], "sums": [Sum(-1, range(len(rows) - 1))], **more}
    return Grid(title, headers, rows, note, **more)


class Chart(NamedTuple):
    """Series of values over shared positions or labels."""

    title: str
    #: A key of ``render.charts.KINDS``.
    kind: str
    x: Sequence[Any]
    series: Mapping[str, Sequence[float]]
    x_label: str = ""
    unit: Literal["amount", "heads", "percent"] = "amount"
    note: str = ""


def chart_data(chart: Chart, style: Style = "amount") -> Grid:
    """The figures behind a chart, for the workbook."""
    rows = [
        [number(x, "plain"), *(number(value, style) for value in values)]
        for x, *values in zip(chart.x, *chart.series.values(), strict=True)
    ]
    return Grid(chart.title, [chart.x_label, *chart.series], rows, chart.note, on_page=False)


class Listing(NamedTuple):
    """A list of any length, which only the workbook takes, a batch at a time."""

    title: str
    batches: Callable[[], Iterator[pa.RecordBatch]]


class Card(NamedTuple):
    """A headline figure."""

    label: str
    value: Cell
    remark: str = ""


class Cards(NamedTuple):
    """Headline figures side by side."""

    cards: Sequence[Card]


class Heading(NamedTuple):
    """The start of a section within a chapter."""

    text: str
    new_page: bool = False


class Quote(NamedTuple):
    """Text that is set off, with its line breaks: the user's wording, or a text to copy."""

    text: str
    source: str = ""


class Alert(NamedTuple):
    """A paragraph that the reader must not miss."""

    text: str


class Signature(NamedTuple):
    """Two lines to write on, each with what is printed on it and what stands below."""

    place: str
    place_label: str
    name: str


#: A string is a paragraph.
Block = Grid | Chart | Listing | Cards | Heading | Quote | Alert | Signature | str


class Chapter(NamedTuple):
    """A numbered part of the report. One without blocks is left out."""

    title: str
    blocks: Sequence[Block]
    annex: bool = False
    landscape: bool = False
    #: Whether a page must not end within it.
    unbroken: bool = False

    @property
    def printed(self) -> list[Block]:
        """The blocks of the PDF and the page."""
        return [
            block
            for block in self.blocks
            if not isinstance(block, Listing)
            and (not isinstance(block, Grid) or (block.on_page and block.rows))
            and (not isinstance(block, Chart) or block.series)
        ]


class Document(NamedTuple):
    """A whole report."""

    title: str
    subtitle: str
    #: Says "not for filing" where the figures rest on the demo table.
    notice: str
    chapters: Sequence[Chapter]
    #: The rules that the valuation follows, for the cover.
    standards: str = ""
    #: The cover's parties, each with its role.
    parties: Sequence[tuple[str, str]] = ()
    #: Whom the report is about, for the head of each page.
    subject: str = ""

    def numbered(self) -> Iterator[tuple[int, Chapter]]:
        """The chapters that are printed. Annexes count from 1 again."""
        for annex in (False, True):
            printed = (one for one in self.chapters if one.annex == annex and one.printed)
            yield from enumerate(printed, 1)
