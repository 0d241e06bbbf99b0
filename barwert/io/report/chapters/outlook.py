"""The coming year's expense, and the payments of the years after."""

from collections.abc import Iterator

import numpy as np

from barwert.io.report.chapters.rows import figure_rows, sole
from barwert.io.report.document import (
    Block,
    Cell,
    Chapter,
    Chart,
    Grid,
    Sum,
    chart_data,
    number,
    summed,
)
from barwert.io.report.language import Language, texts
from barwert.io.report.source import YearEnd

#: The chart of the cash flows ends where this share of all payments has been made.
_CHARTED = 0.999
_FORECAST = ("obligation", "service_cost", "interest_cost", "less_payments", "expected_closing")
_EXPENSE = ("personnel", "interest_part", "total", "interest_on_service_cost")


def _coming_year(t: Language, run: YearEnd) -> Iterator[Block]:
    """The forecast obligation, and for the workbook the expense in its parts."""
    records = []
    for measure in run.measures:
        own = run.summary["expense"][measure]
        parts = {"personnel": own["service_cost"], "interest_part": own["interest_cost"]}
        opening = {"obligation": run.summary["totals"][measure]["obligation"]}
        records.append({**own, **parts, **opening, "less_payments": -own["benefit_payments"]})
    headers = ["", *t.each("measure", run.measures)]
    forecast = figure_rows(t, "figure", records, _FORECAST, sole(run.measures))
    yield summed(t("table.forecast"), headers, forecast, t("text.forecast"), totals=[0, -1])
    funded = any(record["interest_on_assets"] for record in records)
    netted = ["interest_on_assets", "net_interest"] * funded
    keys = (*_EXPENSE, *netted, "external_premium", "funds_retained", "interest_rate")
    rows = figure_rows(t, "figure", records, keys)
    yield Grid(t("table.expense"), headers, rows, t("text.expense"), [2], on_page=False)


def _cash_flows(t: Language, run: YearEnd) -> Iterator[Block]:
    """Expected payments and their duration. A year is named for the day on which it ends."""
    maturity, first = [run.summary["maturity"][m] for m in run.measures], run.date.year + 1
    headers = [t("column.year"), *t.each("measure", run.measures)]
    rows: list[list[Cell]] = [
        [number(first + k, "plain"), *map(number, amounts)]
        for k, amounts in enumerate(zip(*(own["payments"] for own in maturity), strict=True))
    ]
    rows += figure_rows(t, "figure", maturity, ["later_payments"])
    sums = (sum(own["payments"]) + own["later_payments"] for own in maturity)
    rows.append([t("column.total"), *map(number, sums)])
    total = Sum(len(rows) - 1, range(len(rows) - 1))
    rows += figure_rows(t, "figure", maturity, ["duration"])
    yield Grid(t("table.payments"), headers, rows, t("text.payments"), [total.total], sums=[total])
    for measure, kinds in run.payments.items():
        if not kinds:
            continue
        in_order = (kind for kind in dict.fromkeys([*texts()["kind"], *kinds]) if kind in kinds)
        series = {t(f"kind.{kind}"): kinds[kind].tolist() for kind in in_order}
        paid = np.sum(list(kinds.values()), axis=0).cumsum()
        title = t("table.payments_of", measure=t(f"measure.{measure}"))
        years = range(first, first + paid.size)
        chart = Chart(title, "columns", years, series, t("column.year"))
        if measure == run.lead:
            end = int(np.searchsorted(paid, _CHARTED * paid[-1])) + 1
            cut = {name: values[:end] for name, values in chart.series.items()}
            yield chart._replace(x=years[:end], series=cut)
        yield chart_data(chart)


def outlook(t: Language, run: YearEnd) -> Chapter:
    """What follows from the valuation if every assumption holds."""
    return Chapter(t("chapter.outlook"), [*_coming_year(t, run), *_cash_flows(t, run)])
