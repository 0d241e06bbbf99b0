"""The chapters on change: cash flows, the coming year, the year gone by, and sensitivities."""

import datetime
from typing import Any

import numpy as np

from barwert.engine.closing.movements import GONE, NEW
from barwert.engine.closing.period import period_between
from barwert.engine.common.persons import STATUSES
from barwert.engine.year_end.result import KINDS
from barwert.io.report.basis import setting
from barwert.io.report.document import Block, Cell, Chapter, Chart, Grid, number
from barwert.io.report.figures import chart_data, figure_rows
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd

#: The chart of the cash flows ends where this share of all payments has been made.
_CHARTED = 0.999
_FORECAST = ("obligation", "service_cost", "interest_cost", "less_payments", "expected_closing")
_EXPENSE = ("personnel", "interest_part", "total", "interest_on_service_cost")


def cash_flows(t: Language, run: YearEnd) -> Chapter:
    """Expected payments and their duration. A year is named for the day on which it ends."""
    maturity = [run.summary["maturity"][measure] for measure in run.measures]
    first = datetime.date.fromisoformat(run.summary["date"]).year + 1
    headers = [t("column.year"), *t.each("measure", run.measures)]
    rows: list[list[Cell]] = [
        [number(first + k, "plain"), *map(number, amounts)]
        for k, amounts in enumerate(zip(*(own["payments"] for own in maturity), strict=True))
    ]
    rows += figure_rows(t, "figure", maturity, ["later_payments"])
    sums = (sum(own["payments"]) + own["later_payments"] for own in maturity)
    rows.append([t("column.total"), *map(number, sums)])
    total = len(rows) - 1
    rows += figure_rows(t, "figure", maturity, ["duration"])
    blocks: list[Block] = [Grid(t("table.payments"), headers, rows, t("text.payments"), [total])]
    for measure, kinds in run.payments.items():
        if not kinds:
            continue
        series = {t(f"kind.{kind}"): kinds[kind].tolist() for kind in KINDS if kind in kinds}
        paid = np.sum(list(kinds.values()), axis=0).cumsum()
        title = t("table.payments_of", measure=t(f"measure.{measure}"))
        years = range(first, first + paid.size)
        chart = Chart(title, "columns", years, series, t("column.year"))
        blocks.append(chart_data(chart))
        if measure == run.lead:
            end = int(np.searchsorted(paid, _CHARTED * paid[-1])) + 1
            cut = {name: values[:end] for name, values in chart.series.items()}
            blocks.insert(0, chart._replace(x=years[:end], series=cut))
    return Chapter(t("chapter.cash_flows"), blocks)


def coming_year(t: Language, run: YearEnd) -> Chapter:
    """The forecast obligation, and the expense in its personnel and interest parts."""
    records = []
    for measure in run.measures:
        own = run.summary["expense"][measure]
        parts = {"personnel": own["service_cost"], "interest_part": own["interest_cost"]}
        opening = {"obligation": run.summary["totals"][measure]["obligation"]}
        records.append({**own, **parts, **opening, "less_payments": -own["benefit_payments"]})
    headers = ["", *t.each("measure", run.measures)]
    forecast = figure_rows(t, "figure", records, _FORECAST)
    funded = any(record["interest_on_assets"] for record in records)
    netted = ["interest_on_assets", "net_interest"] * funded
    keys = (*_EXPENSE, *netted, "external_premium", "funds_retained", "interest_rate")
    expense = figure_rows(t, "figure", records, keys)
    blocks = [
        Grid(t("table.forecast"), headers, forecast, totals=[-1]),
        Grid(t("table.expense"), headers, expense, t("text.expense"), totals=[2]),
    ]
    return Chapter(t("chapter.coming_year"), blocks)


def reconciliation(t: Language, run: YearEnd) -> Chapter:
    """From last year's obligation and head counts to this year's."""
    if (membership := run.summary.get("membership")) is None:
        return Chapter("", [])
    dates = [*map(datetime.date.fromisoformat, (membership["previous_date"], run.summary["date"]))]
    start, end = (t("text.as_at", date=day) for day in dates)
    blocks: list[Block] = []
    if found := run.summary.get("reconciliation"):
        records = list(found.values())
        moves = [record["movements"] for record in records]
        rare = ("minimum_age", "method_changes")
        keys = [key for key in moves[0] if key not in rare or any(own[key] for own in moves)]
        rows: list[list[Cell]] = [
            [start, *(number(record["opening"]) for record in records)],
            *figure_rows(t, "movement", moves, keys),
            [end, *(number(record["closing"]) for record in records)],
        ]
        headers = ["", *t.each("measure", found)]
        note = t(f"text.benefits_{records[0]['benefits_source']}")
        if (period := period_between(*dates)) != 1:
            note += " " + t("text.period", share=number(period, "percent"))
        series = {
            t(f"measure.{m}"): [own["opening"], *map(own["movements"].get, keys), own["closing"]]
            for m, own in found.items()
            if m != "hgb7"
        }
        labels = [row[0] for row in rows]
        causes = [record["experience"] for record in records]
        by_cause = figure_rows(t, "cause", causes, causes[0])
        by_cause += figure_rows(t, "movement", moves, ["experience"])
        blocks += [
            Grid(t("table.reconciliation"), headers, rows, note, totals=[0, -1]),
            Chart(t("table.waterfall"), "waterfall", labels, series, note=t("text.waterfall")),
            Grid(t("table.causes"), headers, by_cause, t("text.causes"), totals=[-1]),
        ]
    if changed := run.summary.get("changed_settings"):
        headers, rows = ["", *map(t.show, dates)], [_changed(t, **one) for one in changed]
        moved = any(c["key"][-1] == "ceiling" and c["previous"] and c["current"] for c in changed)
        grid = Grid(t("table.changed_settings"), headers, rows, t("text.ceiling") * moved)
        blocks.insert(bool(blocks), grid)
    return Chapter(t("chapter.reconciliation"), [*blocks, _head_counts(t, membership["moves"])])


def _changed(t: Language, key: list[str], previous: Any, current: Any) -> list[Cell]:
    *place, name = key
    label = t(f"key.{name}")
    if place:
        label = f"{place[1] if place[0] == 'plans' else t(f'measure.{place[0]}')}: {label}"
    if previous == current:  # a table's name
        return [label, previous, t("text.other_rates", name=current)]
    return [label, *(setting(t, name, value) or "–" for value in (previous, current))]


def _head_counts(t: Language, moves: list[dict[str, Any]]) -> Grid:
    counts = {(move["from"], move["to"]): move["members"] for move in moves}
    before = [name for name in (*STATUSES, NEW) if any(a == name for a, _ in counts)]
    after = [name for name in (*STATUSES, GONE) if any(b == name for _, b in counts)]
    cells = np.array([[counts.get((a, b), 0) for b in after] for a in before])
    cells = np.vstack([cells, cells.sum(axis=0)])
    rows = [
        [label, *(number(count or None, "whole") for count in [*row, sum(row)])]
        for label, row in zip(
            [*t.each("status", before), t("column.total")], cells.tolist(), strict=True
        )
    ]
    headers = [t("column.from_to"), *t.each("status", after), t("column.total")]
    return Grid(t("table.moves"), headers, rows, t("text.moves"), totals=[-1])


def _shift(t: Language, name: str, variant: dict[str, Any]) -> str:
    if (assumption := variant["assumption"]) == "scenario":
        return t("shift.scenario", name=name)
    size = variant["shift"] * (1 if assumption == "life_expectancy" else 100)
    key = "one_year" if assumption == "life_expectancy" and abs(size) == 1 else assumption
    return t(f"shift.{key}", size=t.figure(size, "plain", signed=True))


def sensitivities(t: Language, run: YearEnd) -> Chapter:
    """The obligation revalued with one thing changed."""
    if not (found := run.summary.get("sensitivities")):
        return Chapter("", [])
    variants = list(found.values())
    labels = [_shift(t, name, variant) for name, variant in found.items()]
    measures = [m for m in run.measures if any(m in variant["change"] for variant in variants)]
    base = {measure: run.summary["totals"][measure]["obligation"] for measure in measures}
    changes: list[list[Cell]] = []
    values: list[list[Cell]] = [[t("shift.none"), *map(number, base.values())]]
    for label, own in zip(labels, variants, strict=True):
        changes.append([label, *(number(own["change"].get(m)) for m in measures)])
        totals = (own["totals"].get(measure, {}).get("obligation") for measure in measures)
        values.append([label, *map(number, totals)])
    series = {
        t(f"measure.{m}"): [100 * own["change"].get(m, np.nan) / abs(base[m]) for own in variants]
        for m in measures
        if base[m] and m != "hgb7"
    }
    headers = ["", *t.each("measure", measures)]
    scenarios = run.summary["assumptions"].get("sensitivities", {}).get("scenarios", {})
    blocks: list[Block] = [
        Grid(t("table.changes"), headers, changes, t("text.sensitivities")),
        Chart(t("table.relative_changes"), "bars", labels, series, unit="percent"),
        Grid(t("table.revalued"), headers, values, totals=[0]),
    ]
    if rows := [[name, setting(t, "", changed)] for name, changed in scenarios.items()]:
        headers = t.each("column", ("scenario", "changes"))
        blocks.append(Grid(t("table.scenarios"), headers, rows, labels=2))
    return Chapter(t("chapter.sensitivities"), blocks)
