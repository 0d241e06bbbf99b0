"""The chapters on change: the year gone by, and sensitivities."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from barwert.engine.closing.movements import GONE, NEW
from barwert.engine.closing.period import period_between
from barwert.engine.common.codes import STATUSES
from barwert.io.report.chapters.rows import figure_rows, nonzero, sole
from barwert.io.report.chapters.settings import setting
from barwert.io.report.document import Block, Cell, Chapter, Chart, Grid, Sum, number, summed
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd

#: The movements that have a row even where they are 0.
_USUAL = ("service_cost", "interest_cost", "benefits_paid", "experience", "financial_assumptions")


def _movements(t: Language, run: YearEnd) -> Iterator[Block]:
    assert run.previous_date
    found = run.summary["reconciliation"]
    records, words = list(found.values()), sole(found)
    moves = [record["movements"] for record in records]
    keys = [key for key in moves[0] if key in _USUAL or nonzero(moves, [key])]
    rows: list[list[Cell]] = [
        [t("text.as_at", date=run.previous_date), *(number(own["opening"]) for own in records)],
        *figure_rows(t, "movement", moves, keys, words),
        [t("text.as_at", date=run.date), *(number(own["closing"]) for own in records)],
    ]
    headers = ["", *t.each("measure", found)]
    note = f"{t('text.benefits_' + records[0]['benefits_source'])} {t('text.revalued')}"
    if (period := period_between(run.previous_date, run.date)) != 1:
        note += " " + t("text.period", share=number(period, "percent"))
    # Experience is the total of the table of causes.
    sums = [Sum(-1, range(len(rows) - 1), fixed=[1 + keys.index("experience")])]
    yield summed(t("table.reconciliation"), headers, rows, note, totals=[0, -1], sums=sums)
    series = {
        t(f"measure.{m}"): [own["opening"], *map(own["movements"].get, keys), own["closing"]]
        for m, own in found.items()
        if m != "hgb7"
    }
    labels = [row[0] for row in rows]
    yield Chart(t("table.waterfall"), "waterfall", labels, series, note=t("text.waterfall"))
    causes = [record.get("experience", {}) for record in records]
    if by_cause := figure_rows(t, "cause", causes, nonzero(causes, causes[0])):
        by_cause += figure_rows(t, "movement", moves, ["experience"])
        yield summed(t("table.causes"), headers, by_cause, t("text.causes"))


def reconciliation(t: Language, run: YearEnd) -> Chapter:
    """From last year's obligation and head counts to this year's."""
    blocks: list[Block] = []
    if run.summary.get("reconciliation"):
        blocks += _movements(t, run)
    changed = [
        one for one in run.summary.get("changed_settings", []) if one["key"][-1] != "wording"
    ]
    headers = ["", t.in_text(run.previous_date), t.in_text(run.date)]
    if rows := [_changed(t, **one) for one in changed]:
        moved = any(c["key"][-1] == "ceiling" and c["previous"] and c["current"] for c in changed)
        grid = Grid(t("table.changed_settings"), headers, rows, t("text.ceiling") * moved)
        blocks.insert(bool(blocks), grid)
    moves = run.summary.get("membership", {}).get("moves", [])
    if sum(move["members"] for move in moves) > 1:
        blocks.append(_head_counts(t, moves))
    return Chapter(t("chapter.reconciliation"), blocks)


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


def shift_in_words(t: Language, name: str, variant: dict[str, Any]) -> str:
    """What a sensitivity changes."""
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
    labels = [shift_in_words(t, name, variant) for name, variant in found.items()]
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
        Grid(t("table.revalued"), headers, values, totals=[0], on_page=False),
    ]
    if rows := [
        [name, setting(t, "", changed)] for name, changed in scenarios.items() if name in found
    ]:
        headers = t.each("column", ("scenario", "changes"))
        blocks.append(Grid(t("table.scenarios"), headers, rows, labels=2))
    return Chapter(t("chapter.sensitivities"), blocks)
