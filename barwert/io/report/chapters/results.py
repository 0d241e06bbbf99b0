"""The results: an overview, and the obligation by status and group beside last year's."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from barwert.engine.common.codes import STATUSES
from barwert.io.report.chapters.engagement import reservations, subject
from barwert.io.report.chapters.rows import figure_rows, nonzero, sole
from barwert.io.report.chapters.statements import at
from barwert.io.report.document import (
    Block,
    Card,
    Cards,
    Cell,
    Chapter,
    Difference,
    Grid,
    Sum,
    number,
    ratio,
    summed,
)
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd

#: A table of more groups is left to the workbook.
_MOST_GROUPS = 200


def booked(books: Mapping[str, float]) -> float | None:
    """The figure of a measure's books that goes into the balance sheet."""
    keys = ("bookable", "provision", "net_liability", "teilwert")
    return next((books[key] for key in keys if key in books), None)


def _obligation(books: Mapping[str, float]) -> float | None:
    return books.get("obligation", books.get("teilwert"))


def _cards(t: Language, run: YearEnd) -> Iterator[Card]:
    """Beside awards, the headline figures are those of the pensions."""
    valued = subject(run.summary)
    for measure in run.booked:
        now, before = run.summary["totals"][measure]["obligation"], run.last_year(measure)
        if valued == "both":
            now -= _obligation(at(run.summary, f"books.awards.{measure}")) or 0
            awards = _obligation(at(run.summary, f"previous.books.awards.{measure}"))
            before = before and before - (awards or 0)
        change = t.figure(now / before - 1, "percent", signed=True) if before and before > 0 else ""
        remark = change and t("text.on_last_year", change=change)
        yield Card(t.term(f"headline.{measure}", valued), number(now, "whole_amount"), remark)
    active = number(run.summary["head_counts"].get("active", 0), "whole")
    yield Card(t("column.persons"), number(run.persons, "whole"), t("text.active", count=active))


def overview(t: Language, run: YearEnd) -> Chapter:
    """Each measure's obligation, with last year's, the amount to book and next year's cost."""
    summary, books, words = run.summary, run.summary["books"], sole(run.measures)
    records = []
    for measure in run.measures:
        own, awards = books.get(measure, {}), books.get("awards", {}).get(measure, {})
        now, before = summary["totals"][measure]["obligation"], run.last_year(measure)
        records.append(
            {
                **summary["expense"][measure],
                **own,
                **summary["maturity"][measure],
                **summary["totals"][measure],
                "last_year": before,
                "change": None if before is None else now - before,
                "of_it_pensions": _obligation(own) if awards else None,
                "of_it_awards": _obligation(awards),
                "booked": booked(own),
                "booked_awards": booked(awards),
                "hgb_surplus": own.get("surplus") if measure == "hgb" else None,
            }
        )
    rows, sums = figure_rows(t, "figure", records, ["obligation"], words), []
    for pair in (("of_it_pensions", "of_it_awards"), ("last_year", "change")):
        if parts := figure_rows(t, "figure", records, pair):
            sums.append(Sum(0, [len(rows), len(rows) + 1], fixed=[len(rows)]))
            rows += parts
    keys = [*nonzero(records, ["assets"]), "booked", "booked_awards"]
    keys += nonzero(records, ["hgb_surplus", "distribution_block", "assets_block"])
    keys += ["service_cost", "interest_cost", "benefit_payments", "duration"]
    rows += figure_rows(t, "figure", records, keys, words)
    headers = ["", *t.each("measure", run.measures)]
    grid = Grid(t("table.key_figures"), headers, rows, totals=[0], sums=sums)
    blocks = [Cards(list(_cards(t, run))), grid, *reservations(t, summary)]
    return Chapter(t("chapter.overview"), blocks)


def _groups(year: Mapping[str, Any], key: str) -> dict[str | None, Any]:
    return {group["group"]: group for group in year.get("totals_by", {}).get(key, [])}


def _by_status(t: Language, run: YearEnd, measure: str) -> Grid:
    """One measure's figures by status. Last year's are there as far as the run has them."""
    summary, before = run.summary, run.last_year(measure)
    now, then = _groups(summary, "status"), _groups(summary.get("previous", {}), "status")
    then = {status: group for status, group in then.items() if measure in group}
    known = bool(then) and None not in then
    statuses = [status for status in STATUSES if status in now or (known and status in then)]
    years = [
        (now.get(s, {}), then.get(s, {}).get(measure, {}).get("obligation", 0)) for s in statuses
    ]
    years = [(group, last if known else None) for group, last in years]
    years.append(({"members": summary["members"], **summary["totals"]}, before))
    rows: list[list[Cell]] = []
    for label, (group, last) in zip(
        [*t.each("status", statuses), t("column.total")], years, strict=True
    ):
        own = group.get(measure, {})
        value = own.get("obligation", 0)
        figures = [own.get("service_cost", 0), value]
        if before is None:
            figures.insert(0, own.get("pv_benefits", 0))
        else:
            figures += [last, None if last is None else value - last]
        rows.append([label, number(group.get("members", 0), "whole"), *map(number, figures)])
    keys = ["service_cost", "obligation"]
    keys = ["pv_benefits", *keys] if before is None else [*keys, "previous", "change"]
    headers = [
        t("column.status"),
        t("column.members"),
        *(t.term(f"short.{k}", measure) for k in keys),
    ]
    title = t(f"table.by_status_{measure}")
    return summed(title, headers, rows, differences=[Difference(5, 3, 4)] * (before is not None))


def _by_group(t: Language, run: YearEnd, key: str) -> Iterator[Grid]:
    summary, groups = run.summary, run.summary["totals_by"][key]
    own = key in ("status", "plan", "entity")
    labels = [
        t(f"status.{g['group']}") if key == "status" else g["group"] or t("column.blank")
        for g in groups
    ]
    records = [*groups, {"members": summary["members"], **summary["totals"]}]
    headers = [t(f"column.{key}") if own else key, t("column.members")]
    headers += t.each("measure", run.measures)
    for figure in ("obligation", "service_cost"):
        rows = [
            [
                label,
                number(record["members"], "whole"),
                *(number(record[measure][figure]) for measure in run.measures),
            ]
            for label, record in zip([*labels, t("column.total")], records, strict=True)
        ]
        name = t.term(f"short.{figure}", sole(run.measures))
        title = t("table.by", figure=name, key=t(f"text.{key}") if own else key)
        shown = figure == "obligation" and key != "status" and 1 < len(groups) <= _MOST_GROUPS
        # An entity's figure must be that of its own report.
        rounding = t("text.rounding_row") * (key == "entity")
        yield summed(title, headers, rows, on_page=shown, rounding_row=rounding)


def _differences(t: Language, run: YearEnd) -> Grid:
    totals = run.summary["totals"]
    rows: list[list[Cell]] = []
    for first, second in combinations(run.booked, 2):
        base, other = (round(totals[measure]["obligation"], 2) for measure in (first, second))
        label = t("text.less", a=t(f"measure.{second}"), b=t(f"measure.{first}"))
        rows.append([label, number(other - base), ratio(other - base, base)])
    headers = ["", *t.each("column", ("difference", "relative"))]
    return Grid(t("table.differences"), headers, rows, t("text.differences"))


def results(t: Language, run: YearEnd) -> Chapter:
    """The obligation by status, plan, entity and each carried column, and the measures compared."""
    blocks: list[Block] = []
    if run.previous_date:
        blocks.append(t("text.beside_last_year", date=run.date, previous=run.previous_date))
    if run.summary["books"].get("awards"):
        blocks.append(t("text.with_awards"))
    blocks += [_by_status(t, run, measure) for measure in run.booked]
    blocks += [grid for key in run.summary["totals_by"] for grid in _by_group(t, run, key)]
    totals, keys = run.summary["totals"].values(), ("obligation", "service_cost", "pv_benefits")
    rows = figure_rows(t, "figure", totals, keys, sole(run.measures))
    side_by_side = Grid(t("table.measures"), ["", *t.each("measure", run.measures)], rows)
    blocks += [side_by_side._replace(on_page=False), _differences(t, run)]
    return Chapter(t("chapter.results"), blocks)
