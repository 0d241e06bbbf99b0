"""What goes into each balance sheet, how it moved, and what the notes must say."""

from barwert.io.report.chapters.rows import figure_rows
from barwert.io.report.document import Chapter, Grid
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd


def _balance(t: Language, run: YearEnd, measure: str) -> Chapter:
    record = run.summary["books"].get(measure, {})
    rows = figure_rows(t, "figure", [record], record, measure)
    grid = Grid(t(f"table.books_{measure}"), ["", t.in_text(run.date)], rows)
    return Chapter(t(f"chapter.{measure}"), [grid] * bool(rows))


def tax(t: Language, run: YearEnd) -> Chapter:
    return _balance(t, run, "tax")


def hgb(t: Language, run: YearEnd) -> Chapter:
    return _balance(t, run, "hgb")


def ifrs(t: Language, run: YearEnd) -> Chapter:
    return _balance(t, run, "ifrs")


def funding(t: Language, run: YearEnd) -> Chapter:
    return _balance(t, run, "funding")
