"""``report.html``: one file, without scripts, that needs no network."""

from collections.abc import Iterator
from itertools import count

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from barwert.io.report.charts import svg
from barwert.io.report.document import Chart, Document, Grid, Number
from barwert.io.report.language import Language, resource

#: A table of more rows may break across pages.
_SHORT = 24
#: Characters of figures in a row from which the type gets smaller, and smaller again.
_CROWDED = (70, 88)


def _parts(grid: Grid) -> Iterator[Grid]:
    """The table, in as many parts as its columns need."""
    if (width := grid.wrap) is None:
        yield grid
        return
    for start in range(1, len(grid.headers), width):
        rows = [[row[0], *row[start : start + width]] for row in grid.rows]
        yield grid._replace(
            headers=[grid.headers[0], *grid.headers[start : start + width]],
            rows=[row for row in rows if any(c is not None for c in row[1:])],
            note=grid.note if start + width >= len(grid.headers) else "",
        )


def render(t: Language, document: Document) -> str:
    """The page. Every text is escaped, except the charts, which escape their own."""
    numbers = count()

    def draw(chart: Chart) -> Markup:
        return Markup(svg(t, chart, document.notice, next(numbers)))

    def classes(grid: Grid) -> str:
        rows = ([t.show(cell) for cell in row if isinstance(cell, Number)] for row in grid.rows)
        widest = max((len("  ".join(row)) for row in rows), default=0)
        size = ("roomy", "tight", "tighter")[sum(widest > limit for limit in _CROWDED)]
        return f"{size} {'short' if len(grid.rows) <= _SHORT else 'long'}"

    jinja = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    jinja.tests["a"] = lambda block, kind: type(block).__name__ == kind
    return jinja.from_string(resource("page.html.jinja")).render(
        t=t,
        document=document,
        style=Markup(resource("page.css")),
        draw=draw,
        parts=_parts,
        classes=classes,
    )
