"""Ways to run a command and to read what a report holds."""

import json
import re
from html.parser import HTMLParser

import openpyxl
import pypdf
from typer.testing import CliRunner

from barwert.cli import app
from barwert.io.report.compose import compose
from barwert.io.report.document import Cards, Chart, Grid
from barwert.io.report.source import Options

#: Markup, a formula and TeX that cannot be set, in one name.
AWKWARD = '=<script>alert("x")</script> $\\frac{$ & 年'


def command(*arguments):
    return CliRunner().invoke(app, [str(one) for one in arguments], catch_exceptions=False)


def german(amount):
    return f"{amount:_.2f}".replace(".", ",").replace("_", ".")


def summary_of(folder, name="summary.json"):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def sheets_of(path):
    """Each sheet's rows of values."""
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def pdf_pages(path):
    """Each page's text, in one line and without the hyphens that end a line."""
    texts = (page.extract_text() for page in pypdf.PdfReader(path).pages)
    return [" ".join(re.sub(r"\xad\s*", "", text).split()) for text in texts]


def document_of(folder, language="en", **options):
    return compose(language, folder, Options(**options))[1]


def blocks_of(document, kind):
    return [b for chapter in document.chapters for b in chapter.blocks if isinstance(b, kind)]


class Page(HTMLParser):
    """A report's tags and text, the last table's rows by caption, and each chart's texts."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text, self.tables, self.charts = [], [], "", {}, []
        self.all_tables = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self.content = ""
        if tag == "tr":
            self.rows.append([])
        elif tag == "svg":
            self.charts.append([])

    def handle_data(self, data):
        self.text += data
        self.content = getattr(self, "content", "") + data

    def handle_endtag(self, tag):
        if tag == "caption":
            self.rows = self.tables[self.content] = []
            self.all_tables.append((self.content, self.rows))
        elif tag in ("td", "th"):
            self.rows[-1].append(self.content)
        elif tag == "text":
            self.charts[-1].append(self.content)

    def row(self, caption, label):
        return next(row[1:] for row in self.tables[caption] if row[0] == label)


def wording(document):
    """All that is printed or stands in the workbook."""
    yield from (document.title, document.subtitle, document.standards)
    for chapter in document.chapters:
        yield chapter.title
        for block in chapter.blocks:
            if isinstance(block, Grid):
                yield from (block.title, block.note, *block.headers)
                yield from (cell for row in block.rows for cell in row if isinstance(cell, str))
            elif isinstance(block, Chart):
                yield from (block.title, block.note, *block.series, *map(str, block.x))
            else:
                parts = (
                    [block]
                    if isinstance(block, str)
                    else block.cards
                    if isinstance(block, Cards)
                    else block
                )
                yield from (str(part) for part in parts if isinstance(part, str))
