"""``report.html``: one file, without scripts, that needs no network."""

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from barwert.io.report.document import Document, Grid, Number
from barwert.io.report.language import Language, printable, resource
from barwert.io.report.render.charts import Drawings

#: A table of more rows may break across pages.
_SHORT = 24
#: Characters of figures in a row from which the type gets smaller, and smaller again.
_CROWDED = (70, 88)


def render(t: Language, document: Document, drawings: Drawings) -> str:
    """The page. Every text is escaped, except the charts, which escape their own."""

    def classes(grid: Grid) -> str:
        last = grid.rows[-_SHORT:]  # The totals are the widest.
        rows = ([t.show(cell) for cell in row if isinstance(cell, Number)] for row in last)
        widest = max((len("  ".join(row)) for row in rows), default=0)
        size = ("roomy", "tight", "tighter")[sum(widest > limit for limit in _CROWDED)]
        return f"{size} {'short' if len(grid.rows) <= _SHORT else 'long'}"

    jinja = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    jinja.tests["a"] = lambda block, kind: type(block).__name__ == kind
    page = jinja.from_string(resource("render/page.html.jinja")).render(
        t=t,
        document=document,
        style=Markup(resource("render/page.css")),
        draw=lambda chart: Markup(drawings.inline(chart)),
        classes=classes,
    )
    return printable(page)
