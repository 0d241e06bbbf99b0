"""The data: who was valued, what was assumed in reading the census, its faults, and the files."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from barwert.engine.census.schema import FAULT_SCHEMA
from barwert.engine.common.codes import STATUSES
from barwert.io.report import warnings
from barwert.io.report.chapters.engagement import incomplete
from barwert.io.report.chapters.lists import listing
from barwert.io.report.chapters.persons import all_rows, facts
from barwert.io.report.document import (
    Block,
    Cell,
    Chapter,
    Chart,
    Grid,
    Heading,
    chart_data,
    number,
    ratio,
    summed,
)
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary
from barwert.io.report.source import YearEnd, csv_batches
from barwert.io.results.folder import FLAGS, REJECTED

#: So many rejected rows are printed; the workbook has them all.
LISTED = 50
#: Fewer people have no age structure worth a chart.
_CHARTED_FROM = 20


def _membership(t: Language, run: YearEnd) -> Iterator[Block]:
    heads, age = run.ages.sum(axis=1), np.arange(run.ages.shape[1])
    present = np.flatnonzero(heads + run.sums["pension"]).tolist()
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
    headers = t.each("column", ("status", "persons", "women", "mean_age", "salaries", "pensions"))
    yield summed(t("table.membership"), headers, rows, t("text.membership"))
    if heads.sum() >= _CHARTED_FROM:
        lived = np.flatnonzero(run.ages.any(axis=0))
        ages = list(range(lived[0], lived[-1] + 1))
        series = {name: run.ages[c, ages].tolist() for name, c in zip(names, present, strict=True)}
        chart = Chart(t("table.ages"), "columns", ages, series, t("column.age"), "heads")
        yield from (chart, chart_data(chart, "whole"))


def rejected_rows(t: Language, path: Path, count: int, title: str) -> list[Block]:
    """The first faults for the reader, and all of them for the workbook."""
    if not count:
        return []
    batches = partial(csv_batches, path, FAULT_SCHEMA.names, also=["source", "code", "arguments"])
    first: list[dict[str, Any]] = []
    for batch in batches():
        first += batch.slice(0, LISTED + 1).to_pylist()
        if len(first) > LISTED:
            break
    rows = [
        [f"{f.get('source', '')} {f['row']}".strip(), f["id"], *warnings.of_rejected(t, f)]
        for f in first[:LISTED]
    ]
    note = t("text.first_faults", count=number(LISTED, "whole"))
    headers = [t("column.row"), t("census.id"), *t.each("column", ("column", "reason"))]
    grid = Grid(title, headers, rows, note * (len(first) > LISTED), labels=4, in_workbook=False)
    return [grid, listing(t, title, lambda: (warnings.of_rejected_rows(t, b) for b in batches()))]


def _checks(t: Language, run: YearEnd) -> Iterator[Block]:
    summary, found = run.summary, warnings.to_show(run.summary, run.options.scope)
    counts = {key: number(summary[key], "whole") for key in ("rows_read", "rows_rejected")}
    yield t("text.rows", members=number(summary["members"], "whole"), **counts)
    rows: list[list[Cell]] = [
        [
            warnings.of_year_end(t, warning),
            ", ".join(str(example["id"]) for example in warning["examples"]),
            number(warning["rows"] or None, "whole"),
        ]
        for warning in found
    ]
    headers = t.each("column", ("warning", "examples", "rows"))
    if not any(warning["rows"] for warning in found):
        headers, rows = [], [row[:1] for row in rows]
    yield (
        Grid(t("table.warnings"), headers, rows, labels=len(headers[:2]) or 1)
        if rows
        else t("text.no_warnings")
    )
    if summary.get("membership", {}).get("flags") and (run.folder / FLAGS).exists():
        columns = ("id", "plan", "flag", "previous_status", "status")
        yield t("text.flags")
        yield listing(t, t("table.flags"), partial(csv_batches, run.folder / FLAGS, columns))
    yield from rejected_rows(
        t, run.folder / REJECTED, summary["rows_rejected"], t("table.rejected")
    )


def data(t: Language, run: YearEnd) -> Chapter:
    """The membership, how the census was read, and what the checks found."""
    summary, promises = run.summary, run.summary["members"]
    text = t("text.persons", count=number(run.persons, "whole"), date=run.date)
    if promises != run.persons:
        text += " " + t("text.several_promises", count=number(promises, "whole"))
    blocks: list[Block] = [text]
    if run.persons == 1 and run.options.member_list:
        blocks.append(facts(t, all_rows(run)))
    else:
        blocks += _membership(t, run)
    blocks.append(Heading(t("text.checks")))
    if assumed := summary.get("assumed"):
        rows = [[warnings.of_assumption(t, one)] for one in assumed]
        blocks.append(Grid(t("table.assumed"), [], rows))
    if run.options.scope.entity is None:
        blocks += _checks(t, run)
    else:  # The findings name members of the other entities too.
        blocks.append(t("text.checks_of_group" if summary["warnings"] else "text.no_warnings"))
    return Chapter(t("chapter.data"), [*blocks, *incomplete(t, summary)])


def inputs(t: Language, summaries: Sequence[Summary]) -> Chapter:
    """The files that the figures rest on, with their checksums."""
    files = dict.fromkeys(
        (str(entry["file"]), str(entry["sha256"]), number(entry["bytes"], "whole"))
        for summary in summaries
        for entry in summary["inputs"]
    )
    versions = ", ".join(dict.fromkeys(summary["version"] for summary in summaries))
    headers = t.each("column", ("file", "sha256", "bytes"))
    grid = Grid(t("table.inputs"), headers, list(files), labels=2)
    text = (
        t("text.version", version=versions) + " " + t("text.inputs" if files else "text.no_inputs")
    )
    return Chapter(t("chapter.inputs"), [text, grid])
