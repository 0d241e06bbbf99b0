"""The annexes on single persons: their list, a sheet for each, and all their figures for Excel."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.common.codes import MEASURES
from barwert.io.report.chapters.lists import listing
from barwert.io.report.chapters.rows import sole
from barwert.io.report.chapters.statements import at
from barwert.io.report.document import (
    Block,
    Cell,
    Chapter,
    Difference,
    Grid,
    Heading,
    Style,
    number,
    summed,
)
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd
from barwert.io.results.folder import GONE, MEMBERS

#: Beyond so many rows the list is in the workbook only, and beyond so many there are no sheets.
MOST_LISTED, MOST_SHEETS = 5000, 1000
_BENEFITS = ("retirement_benefit", "disability_benefit", "survivor_benefit")
#: What a sheet says about a promise, as far as the results have it.
_FACTS: dict[str, Style | None] = {
    **dict.fromkeys(("entity", "plan", "status", "sex", "birth_date", "entry_date")),
    **dict.fromkeys(("promise_date", "exit_date", "spouse_birth_date", "controlling_director")),
    **dict.fromkeys(("age", "financing_age", "retirement_age"), "plain"),
    **dict.fromkeys(("salary", "pension", "disability_pension", "spouse_pension"), "amount"),
    **dict.fromkeys(("guaranteed_increase", "increase_before_payment"), "rate"),
    **dict.fromkeys((*_BENEFITS, "award_benefit"), "amount"),
    "vested_share": "percent",
    **dict.fromkeys(("assets", "assets_cost"), "amount"),
}
#: The list has so many columns. Those that the figures leave go to these, the first ones first.
_COLUMNS = 15
_LISTED = (
    *("id", "name", "birth_date", "status", "plan", "entity", "sex"),
    *("entry_date", "age", "salary", "pension"),
)
Row = dict[str, Any]


class _Figure(NamedTuple):
    """A column of figures. An addition is the difference of two columns of the results."""

    measure: str
    label: str
    column: str
    less: str | None = None

    def of(self, row: Row) -> float | None:
        value: float | None = row.get(self.column)
        return value if self.less is None else (value or 0) - (row.get(self.less) or 0)


def _fact(t: Language, key: str, value: Any, short: bool = False) -> Cell:
    if value is None:
        return None
    if key == "status":
        return t(f"person.{value}")
    if key == "sex":
        return t(f"value.{value}")[: 1 if short else None]
    if key == "controlling_director":
        return t("value.yes") if value else None
    cell: Cell = number(value, style) if (style := _FACTS.get(key)) else value
    return cell


def _figures(t: Language, run: YearEnd, rows: Sequence[Row]) -> Iterator[_Figure]:
    """Each measure's value, with last year's and the addition where the run has them."""
    alone = len(run.booked) == 1
    barred = any(
        abs((row.get(teilwert) or 0) - (row[provision] or 0)) > 0.005
        for teilwert, provision in (
            ("tax_obligation", "tax_bookable"),
            ("previous_tax", "previous_tax_provision"),
        )
        for row in rows
        if provision in row
    )
    for measure in run.booked:

        def figure(label: str, column: str, less: str | None = None, m: str = measure) -> _Figure:
            return _Figure(m, t.term(f"short.{label}", m), column, less)

        now, before = f"{measure}_obligation", f"previous_{measure}"
        compared = before in rows[0]
        if alone:
            yield figure("pv_benefits", f"{measure}_pv_benefits")
        if alone or not compared:
            yield figure("service_cost", f"{measure}_service_cost")
        yield figure("obligation", now)
        if measure == "tax" and barred:
            now = "tax_bookable"
            before = "previous_tax_provision" if "previous_tax_provision" in rows[0] else before
            yield figure("bookable", now)
        if compared:
            yield from (figure("previous", before), figure("addition", now, before))


def _totals(
    t: Language, run: YearEnd, figures: Sequence[_Figure], rows: list[Row]
) -> list[tuple[str, list[Cell]]]:
    """The rows below the persons: what came from other entities, and the sum."""
    sums = {f.column: sum(row.get(f.column) or 0 for row in rows) for f in figures}
    stated = sums | {
        f"{measure}_{key}": total
        for measure, own in run.summary["totals"].items()
        for key, total in own.items()
    }
    for measure in run.booked:
        if (before := run.last_year(measure)) is not None:
            stated[f"previous_{measure}"] = before
    kinds = ("notes.tax.provision", "notes.awards.tax.provision")
    if booked := [own["opening"] for path in kinds if (own := at(run.summary, path))]:
        stated["previous_tax_provision"] = sum(booked)
    moved = {c: stated[c] - sums[c] for c in sums if abs(stated[c] - sums[c]) >= 0.005}
    lines: list[tuple[str, list[Cell]]] = []
    if moved:
        lines.append((t("text.not_listed"), [number(f.of(moved) or None) for f in figures]))
    return [*lines, (t("column.total"), [number(f.of(stated)) for f in figures])]


def all_rows(run: YearEnd, name: str = MEMBERS) -> list[Row]:
    """The rows of a file that is known to be short."""
    rows = [row for batch in run.rows(name) for row in batch.to_pylist()]
    plans = run.summary["assumptions"]["plans"]
    for row in rows:
        if plans.get(row["plan"], {}).get("form") == "anniversary":
            row["award_benefit"] = row.get("retirement_benefit")
            row |= dict.fromkeys((*_BENEFITS, "vested_share"))
    return rows


def _list(t: Language, run: YearEnd) -> Grid:
    rows = all_rows(run)
    figures = list(_figures(t, run, rows))
    if any(figure.less for figure in figures) and (run.folder / GONE).exists():
        rows += [row | {"status": "gone"} for row in all_rows(run, GONE)]
    filled = {
        key
        for key in _LISTED
        if len({row.get(key) for row in rows} - {None}) > (key in ("plan", "entity"))
    }
    wanted = [key for key in _LISTED if key in filled][: max(_COLUMNS - len(figures), 3)]
    keys = sorted(wanted, key=["id", "name", *_FACTS].index)
    cells = [
        [
            *(_fact(t, key, row.get(key), short=True) for key in keys),
            *(number(f.of(row)) for f in figures),
        ]
        for row in rows
    ]
    cells += [
        [label, *[None] * (len(keys) - 1), *own] for label, own in _totals(t, run, figures, rows)
    ]
    place = {f.column: len(keys) + index for index, f in enumerate(figures) if not f.less}
    differences = [
        Difference(len(keys) + index, place[f.column], place[f.less])
        for index, f in enumerate(figures)
        if f.less
    ]
    spans = [(t(f"rule.{m}"), sum(f.measure == m for f in figures)) for m in run.booked]
    return summed(
        t("chapter.persons"),
        [
            *(t(f"brief.{key}" if t.has(f"brief.{key}") else f"census.{key}") for key in keys),
            *(f.label for f in figures),
        ],
        cells,
        t("text.addition") * bool(differences),
        rounding_row=t("text.rounding_row"),
        labels=sum(not _FACTS.get(key) for key in keys),
        differences=differences,
        groups=[("", len(keys)), *spans] * (len(spans) > 1),
    )


def list_of_persons(t: Language, run: YearEnd) -> Chapter:
    """A line for each promise, and for each that has ended since last year."""
    title, count = t("chapter.persons"), run.summary["members"]
    if not (run.options.member_list and count):
        return Chapter(title, [])
    if count > MOST_LISTED:
        sizes = {"count": number(count, "whole"), "most": number(MOST_LISTED, "whole")}
        return Chapter(title, [t("text.too_many", sheet=t("table.members"), **sizes)], annex=True)
    return Chapter(title, [_list(t, run)], annex=True, landscape=True)


def facts(t: Language, promises: Sequence[Row]) -> Grid:
    """One person's data, with a column for each of their promises."""
    rows = [
        [t(f"census.{key}"), *cells]
        for key in ("id", "name", *_FACTS)
        if any(cells := [_fact(t, key, row.get(key)) for row in promises])
    ]
    note = t("text.benefits_today") * any(row.get(key) for row in promises for key in _BENEFITS)
    if any(row["status"] == "deferred" and row.get("vested_share") for row in promises):
        note = f"{note} {t('text.share_applied')}".strip()
    return Grid(t("table.person"), [], rows, note)


def _values(t: Language, run: YearEnd, row: Row) -> Grid:
    own = [
        {
            key.removeprefix(f"{measure}_"): value
            for key, value in row.items()
            if key.startswith(f"{measure}_")
        }
        for measure in run.measures
    ]
    for figures, measure in zip(own, run.measures, strict=True):
        if (key := f"previous_{measure}") in row:
            before = figures["previous"] = row[key] or 0
            figures["addition"] = round(figures["obligation"], 2) - round(before, 2)
    first = ("pv_benefits", "service_cost", "previous", "addition", "obligation")
    keys = [key for key in first if any(key in figures for figures in own)]
    total = len(keys) - 1
    keys += dict.fromkeys(
        k for f in own for k, v in f.items() if v and k not in first and t.has(f"figure.{k}")
    )
    words = sole(run.measures)
    rows = [
        [
            t.term(f"{'short' if key in first else 'figure'}.{key}", words),
            *(number(f.get(key)) for f in own),
        ]
        for key in keys
    ]
    headers = ["", *t.each("measure", run.measures)]
    return Grid(
        t("table.person_values", plan=row["plan"]), headers, rows, totals=[total], in_workbook=False
    )


def person_sheets(t: Language, run: YearEnd) -> Chapter:
    """On request, a page for each person."""
    title = t("chapter.person_sheets")
    if not run.options.person_sheets:
        return Chapter(title, [])
    if run.persons > MOST_SHEETS:
        sizes = {"count": number(run.persons, "whole"), "most": number(MOST_SHEETS, "whole")}
        return Chapter(title, [t("text.too_many_sheets", **sizes)], annex=True)
    persons: dict[str, list[Row]] = {}
    for row in all_rows(run):
        persons.setdefault(row["id"], []).append(row)
    blocks: list[Block] = []
    for person, promises in persons.items():
        name = ", ".join(filter(None, [promises[0].get("name"), f"{t('census.id')} {person}"]))
        blocks.append(Heading(name, new_page=bool(blocks)))
        blocks.append(facts(t, promises)._replace(in_workbook=False))
        blocks += [_values(t, run, row) for row in promises]
    return Chapter(title, blocks, annex=True)


def _with_additions(batch: pa.RecordBatch) -> pa.RecordBatch:
    for measure in MEASURES:
        if f"previous_{measure}" in batch.schema.names:
            before = pc.fill_null(batch[f"previous_{measure}"], 0)
            addition = pc.subtract(batch[f"{measure}_obligation"], before)
            batch = batch.append_column(f"{measure}_addition", addition)
    return batch


def members(t: Language, batches: Callable[[], Iterator[pa.RecordBatch]]) -> Chapter:
    """Every column of every member, for the workbook."""
    title = t("table.members")
    return Chapter(title, [listing(t, title, lambda: map(_with_additions, batches()))])
