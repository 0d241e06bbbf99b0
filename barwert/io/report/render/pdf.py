"""``report.pdf``, set by Typst.

The template ``pdf.typ`` is the only Typst source. The document reaches it as JSON, and so nothing
that a user wrote can become markup or code.
"""

import datetime
import json
import re
import textwrap
from typing import Any

from barwert.io.report.document import (
    Block,
    Cards,
    Cell,
    Chart,
    Document,
    Formula,
    Grid,
    Heading,
    Number,
    Quote,
    Signature,
)
from barwert.io.report.language import Language, printable, resource
from barwert.io.report.render.charts import Drawings
from barwert.io.report.render.columns import (
    BOLD,
    FONT,
    LIST_ROWS,
    PADDING,
    breakable,
    fit,
    in_one_line,
    width,
)

_POINTS_PER_MM = 72 / 25.4
#: The width of the text on an upright page and on a turned one, in points.
_ROOM = {False: 165 * _POINTS_PER_MM, True: 267 * _POINTS_PER_MM}
#: The widest word that fits a paragraph and a title, in em.
_IN_PARAGRAPH, _IN_TITLE = 32, 15
#: A table of more lines may break across pages.
_SHORT = 26
#: Tags for screen readers cost 2 kB for each row of a table, so long lists go without.
_TAGGED_ROWS = 1000
#: Beyond the alphabets and signs of Typst's own fonts.
_FOREIGN = re.compile("[\u0530-\u1dff\u2c00-\U0010ffff]")
#: A line does not end after these.
_BEFORE_A_NUMBER = re.compile(r"(§|Abs\.|Nr\.|Art\.|IAS) (?=\d)")
#: The size of type of a chart that is as wide as the page.
_CHART_TYPE = 1.12


def _text(text: str, room: float = _IN_PARAGRAPH) -> str | list[str]:
    return breakable(_BEFORE_A_NUMBER.sub("\\1\xa0", printable(text)), room)


def _grid(t: Language, grid: Grid, room: float) -> dict[str, Any]:
    shown = [[printable(t.show(cell)) for cell in row] for row in grid.rows]
    rigid = [
        all(isinstance(cell, Number | datetime.date | None) for cell in column)
        for column in zip(*grid.rows, strict=True)
    ]
    headers = [printable(header) for header in grid.headers]
    # A label that has the label columns to itself spans them.
    spanning = {
        index
        for index, row in enumerate(grid.rows)
        if grid.labels > 1 and not any(row[1 : grid.labels])
    }
    measured = [["", *row[1:]] if i in spanning else row for i, row in enumerate(shown)]
    size, widths = fit(headers, measured, grid.total_rows, rigid, grid.labels, room)
    rooms = [points / size - 2 * PADDING for points in widths]

    def cell(given: Cell, text: str, column: int) -> Any:
        if isinstance(given, Formula):
            return {"pieces": [[_text(part, rooms[column]), kind] for part, kind in given.pieces]}
        return text if rigid[column] else breakable(text, rooms[column])

    def row(index: int) -> Any:
        texts = shown[index]
        plain = len(shown) > LIST_ROWS and index not in apart
        if plain and (line := in_one_line(texts, rooms, grid.labels)):
            return {"line": line}
        cells = list(map(cell, grid.rows[index], texts, range(len(texts))))
        if index in spanning:
            cells[: grid.labels] = [breakable(texts[0], sum(rooms[: grid.labels]))]
        return cells

    formulas = {i for i, own in enumerate(grid.rows) if any(isinstance(c, Formula) for c in own)}
    apart = grid.total_rows | spanning | formulas
    lines = sum(
        max(text.count("\n") + 1 + width(text) // em for text, em in zip(own, rooms, strict=True))
        for own in measured[: _SHORT + 1]
    )
    return {
        "title": _text(grid.title),
        "unit": t("text.amounts_in", currency=t.currency) * grid.has_money,
        "groups": [[_text(label), span] for label, span in grid.groups],
        "headers": [breakable(h, em / BOLD) for h, em in zip(headers, rooms, strict=False)],
        "rows": list(map(row, range(len(shown)))),
        "totals": sorted(grid.total_rows),
        "labels": grid.labels,
        "size": size,
        "widths": widths,
        "padding": PADDING,
        "long": lines > _SHORT,
        "note": _text(grid.note),
    }


def _block(t: Language, block: Block, drawings: Drawings, room: float) -> dict[str, Any]:
    found: dict[str, Any]
    if isinstance(block, str):
        return {"kind": "Paragraph", "text": _text(block)}
    if isinstance(block, Grid):
        found = _grid(t, block, room)
    elif isinstance(block, Chart):
        svg = drawings.standalone(block, FONT, _CHART_TYPE)
        found = {"title": _text(block.title), "svg": svg, "note": _text(block.note)}
    elif isinstance(block, Cards):
        cards = [[c.label, printable(t.in_text(c.value)), c.remark] for c in block.cards]
        across = len(cards) if len(cards) <= 4 else 3
        size = min(14, (room / across - 22) / max(BOLD * width(value) for _, value, _ in cards))
        found = {"cards": cards, "across": across, "size": size}
    elif isinstance(block, Heading):
        found = {"text": _text(block.text, 30), "new_page": block.new_page}
    elif isinstance(block, Signature | Quote):
        em = 16 if isinstance(block, Signature) else _IN_PARAGRAPH
        found = {key: _text(text, em) for key, text in block._asdict().items()}
    else:
        found = {"text": _text(str(block[0]))}
    return {"kind": type(block).__name__, **found}


def _untitled(block: Block, title: str) -> Block:
    """A table does not repeat the title of its chapter."""
    return block._replace(title="") if isinstance(block, Grid) and block.title == title else block


def _content(t: Language, document: Document, drawings: Drawings) -> dict[str, Any]:
    subject = " ".join(printable(document.subject).split())
    while width(subject) > 30:
        subject = subject[:-2].rstrip() + "…"
    return {
        "language": t.code,
        "font": FONT,
        "name": textwrap.shorten(printable(f"{document.title} {document.subtitle}"), 300),
        "title": _text(document.title, _IN_TITLE),
        "subtitle": document.subtitle,
        "standards": document.standards,
        "notice": document.notice,
        "subject": subject,
        "parties": [[role, _text(text, 24)] for role, text in document.parties],
        "words": {key: t(f"text.{key}") for key in ("contents", "annex", "page", "page_of")},
        "chapters": [
            {
                "number": number,
                "title": _text(chapter.title),
                "annex": chapter.annex,
                "landscape": chapter.landscape,
                "unbroken": chapter.unbroken,
                "blocks": [
                    _block(t, _untitled(block, chapter.title), drawings, _ROOM[chapter.landscape])
                    for block in chapter.printed
                ],
            }
            for number, chapter in document.numbered()
        ],
    }


def _typeset(t: Language, document: Document, drawings: Drawings, **options: Any) -> Any:
    import typst

    content = _content(t, document, drawings)
    blocks = (block for chapter in content["chapters"] for block in chapter["blocks"])
    data = json.dumps(content, ensure_ascii=False)
    return typst.compile(
        resource("render/pdf.typ").encode(),
        sys_inputs={"document": data},
        # The machine's fonts are looked at only for a script that Typst's own do not have.
        ignore_system_fonts=not _FOREIGN.search(data),
        pdf_tags=sum(len(block.get("rows", ())) for block in blocks) <= _TAGGED_ROWS,
        **options,
    )


def render(t: Language, document: Document, drawings: Drawings) -> bytes:
    """The PDF. The same document gives the same bytes."""
    return bytes(_typeset(t, document, drawings))


def pictures(t: Language, document: Document, ppi: float) -> list[bytes]:
    """Each page of the PDF as a PNG file."""
    return list(_typeset(t, document, Drawings(t, document.notice), format="png", ppi=ppi))
