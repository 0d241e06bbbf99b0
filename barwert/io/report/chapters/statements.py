"""The two forms of table in the chapters on the books: a balance, and its movement."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from barwert.io.report.chapters.rows import figure_rows, nonzero
from barwert.io.report.document import Cell, Grid, Sum, number, summed
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary
from barwert.io.report.source import YearEnd

Record = Mapping[str, Any]
#: So many entities stand side by side in print.
_ACROSS = 4
#: Movements that are payments or belong to another account, and so are never rounded to fit.
_BOOKED_AS_THEY_ARE = (
    *("use", "transfers", "plan_assets", "contributions", "benefits_paid"),
    *("benefits_paid_directly", "settlement_payments"),
)
#: Movements that are what the others leave. The first that a table has takes its rounding too.
_REMAINDERS = ("experience", "other_return", "other_changes", "remeasurements", "net_interest")


def not_rounded_to_fit(keys: Sequence[str]) -> list[int]:
    """The places of the movements that keep their own rounding, and so agree between tables."""
    rest = next((key for key in _REMAINDERS if key in keys), None)
    return [
        i for i, key in enumerate(keys) if (key != rest if rest else key in _BOOKED_AS_THEY_ARE)
    ]


def at(summary: Summary, path: str) -> Any:
    """What a summary holds under a dotted path; empty if it has nothing there."""
    found = summary
    for key in path.split("."):
        found = found.get(key) or {}
    return found


class Statements:
    """Builds the tables of one measure, in its words."""

    def __init__(self, t: Language, run: YearEnd, measure: str):
        self.t, self.run, self.measure = t, run, measure
        #: The tables built so far, with a column for each entity. They go into an annex.
        self.of_entities: list[Grid] = []

    def title(self, name: str) -> str:
        """The title of one of the measure's tables."""
        return self.t(f"table.{self.measure}_{name}")

    def years(self, path: str) -> dict[str, Record]:
        """This year's books and last year's, by date."""
        summary, t = self.run.summary, self.t
        if self.measure not in self.run.measures:
            return {}
        found = {
            self.run.date: at(summary, path),
            self.run.previous_date: at(summary, f"previous.{path}"),
        }
        return {t.in_text(date): books for date, books in found.items() if books}

    def listed(
        self, name: str, columns: Mapping[str, Record], keys: Sequence[str], note: str = ""
    ) -> Grid:
        """Figures that add up to nothing."""
        rows = figure_rows(self.t, "figure", columns.values(), keys, self.measure)
        return Grid(self.title(name), ["", *columns], rows, note)

    def balance(self, name: str, columns: Mapping[str, Record], keys: Sequence[str]) -> Grid:
        """From the first figure to the last, through those between that are not 0."""
        first, *between, last = keys
        grid = self.listed(name, columns, [first, *nonzero(columns.values(), between), last])
        parts = range(len(grid.rows) - 1)
        return grid._replace(totals=[-1], sums=[Sum(-1, parts, fixed=[0])] * bool(parts))

    def movement(
        self, name: str, columns: Mapping[str, Record], usual: Sequence[str] = (), note: str = ""
    ) -> Grid:
        """Roll-forwards. The ``usual`` movements have a row even where they are 0."""
        t, run, records = self.t, self.run, list(columns.values())
        moves = [record.get("movements", {}) for record in records]
        known = dict.fromkeys(key for own in moves for key in own)
        keys = [key for key in known if key in usual or nonzero(moves, [key])]
        group = "assets" if name.endswith("assets") else "movement"
        rows: list[list[Cell]] = [
            [t("text.as_at", date=run.previous_date), *(number(r.get("opening")) for r in records)],
            *figure_rows(t, group, moves, keys, self.measure),
            [t("text.as_at", date=run.date), *(number(r.get("closing")) for r in records)],
        ]
        # As in the journal, the largest expense or income takes the rounding difference.
        fixed = [1 + row for row in not_rounded_to_fit(keys)]
        sums = [Sum(-1, range(len(rows) - 1), fixed, to_largest=True)]
        return summed(self.title(name), ["", *columns], rows, note, totals=[0, -1], sums=sums)

    def year(self, path: str) -> dict[str, Record]:
        """The year's notes under a path, as the one column of a table."""
        found = at(self.run.summary, path)
        return {self.t("column.financial_year"): found} if found else {}

    def table(
        self,
        path: str,
        columns: Mapping[str, Record],
        build: Callable[[Mapping[str, Record]], Grid],
    ) -> Grid:
        """A table of these columns; for the annex, the same of what entities have at ``path``."""
        entities = self.run.summary.get("entities", {})
        each = [(name, own) for name, one in entities.items() if (own := at(one, path))]
        if len(each) > 1:
            whole = build(dict(each))
            title = self.t("table.by_entity", title=whole.title)
            self.of_entities.append(whole._replace(title=title, on_page=False))
            for start in range(0, len(each), _ACROSS):
                part = build(dict(each[start : start + _ACROSS]))
                self.of_entities.append(part._replace(note="", in_workbook=False))
        return build(columns)

    def roll_forward(
        self, name: str, path: str, usual: Sequence[str] = (), note: str = ""
    ) -> Iterator[Grid]:
        """A movement of the year, if the run has it."""
        if columns := self.year(path):
            yield self.table(path, columns, lambda each: self.movement(name, each, usual, note))


def less(record: Record, *keys: str) -> dict[str, Any]:
    """The record with some of its figures as deductions, each under ``less_`` and its key."""
    return {**record, **{f"less_{key}": -record[key] for key in keys if key in record}}
