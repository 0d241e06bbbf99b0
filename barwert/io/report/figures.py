"""The chapters on the valuation date: key figures, membership, results and the books."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from barwert.engine.common.persons import STATUSES
from barwert.io.report.document import (
    Block,
    Card,
    Cell,
    Chapter,
    Chart,
    Grid,
    Style,
    number,
    ratio,
)
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd

_STYLES: dict[str, Style] = {
    "duration": "decimal",
    "interest_rate": "rate",
    "equivalent_rate": "rate",
    "collective_rate": "rate",
    "funding_ratio": "percent",
}
_BOOK_ORDER = ("obligation", "before_1987", "recognised", "assets", "provision", "net_liability")


def figure_rows(
    t: Language, group: str, records: Iterable[Mapping[str, Any]], keys: Iterable[str]
) -> list[list[Cell]]:
    """A row for each key that any record has, and a column for each record."""
    records = list(records)
    return [
        [t(f"{group}.{key}"), *(number(r.get(key), _STYLES.get(key, "amount")) for r in records)]
        for key in keys
        if any(record.get(key) is not None for record in records)
    ]


def _booked(books: Mapping[str, float]) -> str:
    """Which of a measure's figures goes into the balance sheet."""
    return next(
        (key for key in ("bookable", "provision", "net_liability") if key in books), "teilwert"
    )


def key_figures(t: Language, run: YearEnd) -> Chapter:
    """Each measure's obligation, with last year's and the coming year's cost."""
    summary, books = run.summary, run.summary["books"]
    before = {m: own["opening"] for m, own in summary.get("reconciliation", {}).items()}
    cards = []
    for measure in (m for m in run.measures if m != "hgb7"):
        now, remark = summary["totals"][measure]["obligation"], ""
        if before.get(measure, 0) > 0:
            change = t.figure(now / before[measure] - 1, "percent", signed=True)
            remark = t("text.on_last_year", change=change)
        cards.append(Card(t(f"headline.{measure}"), number(now, "whole"), remark))
    active = number(summary["head_counts"].get("active", 0), "whole")
    heads = number(summary["members"], "whole")
    cards.append(Card(t("column.members"), heads, t("text.of_them_active", count=active)))
    records = [
        {
            **summary["expense"][measure],
            **books.get(measure, {}),
            **summary["maturity"][measure],
            **summary["totals"][measure],
            "last_year": before.get(measure),
            "booked": books.get(measure, {}).get(_booked(books.get(measure, {}))),
        }
        for measure in run.measures
    ]
    keys = ("obligation", "last_year", "assets", "booked", "distribution_block")
    more = ("service_cost", "interest_cost", "benefit_payments", "duration")
    rows = figure_rows(t, "figure", records, (*keys, *more))
    headers = ["", *t.each("measure", run.measures)]
    grid = Grid(t("table.key_figures"), headers, rows, t("text.amounts"), totals=[0])
    blocks: list[Block] = [*cards, grid]
    if rejected := summary["rows_rejected"]:
        blocks.append(t("text.left_out", count=number(rejected, "whole")))
    return Chapter(t("chapter.key_figures"), blocks)


def membership(t: Language, run: YearEnd) -> Chapter:
    """Head counts, ages and amounts by status."""
    heads, age = run.ages.sum(axis=1), np.arange(run.ages.shape[1])
    present = np.flatnonzero(heads).tolist()
    names = t.each("status", (STATUSES[code] for code in present))

    def row(label: str, codes: list[int]) -> list[Cell]:
        def total(column: str, among: Iterable[int]) -> Cell:
            return number(float(run.sums[column][list(among)].sum()) or None)

        count = int(heads[codes].sum())
        return [
            label,
            number(count, "whole"),
            ratio(float(run.sums["women"][codes].sum()), count),
            ratio(float((run.ages[codes] @ age).sum()), count, "decimal"),
            total("salary", (code for code in codes if STATUSES[code] == "active")),
            total("pension", (code for code in codes if STATUSES[code] != "active")),
        ]

    rows = [row(name, [code]) for name, code in zip(names, present, strict=True)]
    rows.append(row(t("column.total"), present))
    headers = t.each("column", ("status", "members", "women", "mean_age", "salaries", "pensions"))
    lived = np.flatnonzero(run.ages.any(axis=0))
    ages = list(range(lived[0], lived[-1] + 1))
    series = {name: run.ages[c, ages].tolist() for name, c in zip(names, present, strict=True)}
    chart = Chart(t("table.ages"), "columns", ages, series, t("column.age"), "heads")
    grid = Grid(t("table.membership"), headers, rows, t("text.membership"), totals=[-1])
    return Chapter(t("chapter.membership"), [grid, chart, chart_data(chart, "whole")])


def chart_data(chart: Chart, style: Style = "amount") -> Grid:
    """The figures behind a chart, for the workbook."""
    rows = [
        [number(x, "plain"), *(number(value, style) for value in values)]
        for x, *values in zip(chart.x, *chart.series.values(), strict=True)
    ]
    return Grid(chart.title, [chart.x_label, *chart.series], rows, chart.note, on_page=False)


def results(t: Language, run: YearEnd) -> Chapter:
    """The obligation by status, plan and each carried column."""
    return Chapter(t("chapter.results"), list(_results(t, run)))


def _results(t: Language, run: YearEnd) -> Iterator[Grid]:
    summary = run.summary
    for key, groups in summary["totals_by"].items():
        own = key in ("status", "plan")
        name = t(f"column.{key}") if own else key
        labels = [
            t(f"status.{g['group']}") if key == "status" else g["group"] or t("column.blank")
            for g in groups
        ]
        records = [*groups, {"members": summary["members"], **summary["totals"]}]
        for figure in ("obligation", "service_cost"):
            rows = [
                [
                    label,
                    number(record["members"], "whole"),
                    *(number(record[measure][figure]) for measure in run.measures),
                ]
                for label, record in zip([*labels, t("column.total")], records, strict=True)
            ]
            headers = [name, t("column.members"), *t.each("measure", run.measures)]
            title, shown = (
                t(f"table.{figure}_by", key=t(f"text.{key}") if own else key),
                figure == "obligation",
            )
            yield Grid(title, headers, rows, totals=[-1], on_page=shown or key == "plan")


def comparison(t: Language, run: YearEnd) -> Chapter:
    """The measures side by side, and the differences between tax, HGB and IFRS."""
    totals = run.summary["totals"]
    if len(run.measures) < 2:
        return Chapter("", [])
    rows = figure_rows(t, "figure", totals.values(), ("obligation", "service_cost", "pv_benefits"))
    headers = ["", *t.each("measure", run.measures)]
    blocks: list[Block] = [Grid(t("table.measures"), headers, rows, totals=[0])]
    rows = []
    for first, second in combinations((m for m in run.measures if m != "hgb7"), 2):
        base = totals[first]["obligation"]
        gap = totals[second]["obligation"] - base
        label = t("text.less", a=t(f"measure.{second}"), b=t(f"measure.{first}"))
        rows.append([label, number(gap), ratio(gap, base)])
    if rows:
        headers = ["", *t.each("column", ("difference", "relative"))]
        blocks.append(Grid(t("table.differences"), headers, rows, t("text.differences")))
    return Chapter(t("chapter.comparison"), blocks)


def books(t: Language, run: YearEnd) -> Chapter:
    """What goes into each balance sheet and its notes."""
    date = t.show(datetime.date.fromisoformat(run.summary["date"]))
    blocks = []
    for measure, record in run.summary["books"].items():
        keys = [key for key in _BOOK_ORDER if measure in ("hgb", "ifrs")]
        shown = dict(record)
        if "before_1987" not in shown:
            shown.pop("recognised", None)
        keys = [key for key in dict.fromkeys([*keys, *shown]) if key in shown]
        main = [index for index, key in enumerate(keys) if key == _booked(record)]
        rows = figure_rows(t, "figure", [shown], keys)
        note = t("text.difference_7y") if "difference_7y" in keys else ""
        blocks.append(Grid(t(f"table.books_{measure}"), ["", date], rows, note, main))
    return Chapter(t("chapter.books"), blocks)
