"""The annex that compares last year's figures with the previous actuary's."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.predecessor.comparison import VERDICTS
from barwert.io.report.chapters.lists import listing
from barwert.io.report.document import Block, Cell, Chapter, Difference, Grid, number, ratio
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd, csv_batches, in_scope
from barwert.io.results.folder import COMPARISON

#: So many differences are printed; the workbook has every row.
_LARGEST = 25
_AMOUNTS = ("ours", "theirs", "difference")


def _batches(run: YearEnd) -> Iterator[pa.RecordBatch]:
    columns = ("id", "plan", "measure", "verdict", *_AMOUNTS)
    for batch in csv_batches(run.folder / COMPARISON, columns, ("name", "entity"), _AMOUNTS):
        # A list without entities cannot be divided among several.
        if "entity" in batch.schema.names:
            batch = in_scope(batch, run.options.scope)
        elif run.options.scope.entity is not None and len(run.entities) > 1:
            return
        yield batch.filter(pc.is_in(batch["measure"], pa.array(run.measures)))


def _figures(ours: float, theirs: float) -> list[Cell]:
    return [number(ours), number(theirs), number(ours - theirs), ratio(ours - theirs, theirs)]


def predecessor(t: Language, run: YearEnd) -> Chapter:
    """The totals, how many values agree, and the largest differences."""
    title = t("chapter.predecessor")
    if not run.has_as_written(COMPARISON):
        return Chapter(title, [])
    sums: dict[str, Counter[str]] = defaultdict(Counter)
    largest: list[dict[str, Any]] = []
    for row in (row for batch in _batches(run) for row in batch.to_pylist()):
        sums[row["measure"]].update({key: row[key] for key in _AMOUNTS} | {row["verdict"]: 1})
        if row["verdict"] != "agrees" and len(largest) < _LARGEST:
            largest.append(row)
    if not (measures := [measure for measure in run.measures if measure in sums]):
        return Chapter(title, [])
    headers, names = t.each("column", (*_AMOUNTS, "relative")), t.each("measure", measures)
    totals = [
        [name, *_figures(sums[m]["ours"], sums[m]["theirs"])]
        for name, m in zip(names, measures, strict=True)
    ]
    counts = [
        [t(f"verdict.{v}"), *(number(sums[m][v], "whole") for m in measures)] for v in VERDICTS
    ]
    blocks: list[Block] = [
        t("text.predecessor", date=run.previous_date),
        Grid(t("table.predecessor"), ["", *headers], totals, differences=[Difference(3, 1, 2)]),
        Grid(t("table.verdicts"), ["", *names], counts),
    ]
    if run.options.member_list:
        rows = [
            [
                f"{row['id']} {row.get('name', '')}".strip(),
                t(f"measure.{row['measure']}"),
                *_figures(row["ours"], row["theirs"]),
            ]
            for row in largest
        ]
        headers = [t("column.person"), t("column.measure"), *headers]
        grid = Grid(
            t("table.largest"), headers, rows, t("text.largest"), labels=2, in_workbook=False
        )
        blocks.append(grid._replace(differences=[Difference(4, 2, 3)]))
        blocks.append(listing(t, t("table.compared"), lambda: _batches(run)))
    return Chapter(title, blocks, annex=True)
