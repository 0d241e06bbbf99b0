"""The chapters on the steady state and the projection."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from barwert.engine.common.codes import HEADS, MEASURES
from barwert.engine.scheme.budget import balance_date
from barwert.engine.settings.steady_state import Intake
from barwert.io.report.chapters.budget import briefly, budget, variants
from barwert.io.report.chapters.data import rejected_rows
from barwert.io.report.chapters.engagement import incomplete
from barwert.io.report.chapters.settings import settings_rows
from barwert.io.report.document import (
    Block,
    Cell,
    Chapter,
    Chart,
    Grid,
    Heading,
    Style,
    chart_data,
    number,
)
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary
from barwert.io.report.warnings import of_result
from barwert.io.results.scheme import shown_years

_STATE = ("entrants", *HEADS[:-1], "growth", "payroll", "benefits")
_SHARED = ("date", "table", "mortality", "plans", "tax", "hgb", "ifrs", "funding")
_STYLES: dict[str, Style] = {
    **dict.fromkeys(("entrants", *HEADS), "decimal"),
    **dict.fromkeys(("growth", "interest_rate", "discount_rate"), "rate"),
    **dict.fromkeys(("benefit_ratio", "pay_as_you_go_rate", "funding_ratio"), "percent"),
    **dict.fromkeys(("premium_rate", "funded_rate"), "percent"),
}


def _rows(t: Language, records: Sequence[Summary], keys: Sequence[str]) -> list[list[Cell]]:
    return [
        [
            t(f"scheme.{key}"),
            *(number(own.get(key), _STYLES.get(key, "whole_amount")) for own in records),
        ]
        for key in keys
    ]


def other_basis(t: Language, own: Summary, main: Summary) -> list[Block]:
    """Says so if a result rests on other settings or members than the report's other chapters."""
    other = [key for key in _SHARED if own["assumptions"].get(key) != main["assumptions"].get(key)]
    keys = [t(f"measure.{key}" if key in MEASURES else f"key.{key}") for key in other]
    # The first input is the run file, whose other sections may differ.
    shown = {entry["sha256"] for entry in main["inputs"]}
    if "members" in main and "members" in own:
        keys += [entry["file"] for entry in own["inputs"][1:] if entry["sha256"] not in shown]
    date = datetime.date.fromisoformat(own["date"])
    return [t("text.other_basis", keys=", ".join(keys), date=date)] if keys else []


def _heads(t: Language, columns: Mapping[str, Any]) -> dict[str, Sequence[float]]:
    return {t(f"scheme.{name}"): columns[name] for name in HEADS if any(columns.get(name, ()))}


def warning_lines(t: Language, result: Summary) -> list[Block]:
    """A paragraph for each of a result's warnings."""
    return [f"{t('column.warning')}: {warning}" for warning in of_result(t, result)]


def steady_state(t: Language, result: Summary, main: Summary, folder: Path) -> Chapter:
    """The mature scheme's members, its costs and its reserves."""
    states = {"relative": result, "absolute": result["absolute"]}
    if all(result[key] == result["absolute"][key] for key in _STATE):
        del states["relative"]
    rows = _rows(t, list(states.values()), (*_STATE, "pay_as_you_go_rate", "benefit_ratio"))
    ages = result["ages"]
    title = t("table.steady_ages")
    chart = Chart(title, "columns", ages["age"], _heads(t, ages), t("column.age"), "heads")
    note = t("text.steady_state", year=number(result["table_year"], "plain"))
    blocks: list[Block] = [
        *other_basis(t, result, main),
        Grid(t("chapter.steady_state"), ["", *t.each("scheme", states)], rows, note),
        chart,
        chart_data(chart, "decimal"),
    ]
    keys = ("interest_rate", "premiums", "losses", "reserve", "reserve_formula")
    more = ("reserve_formula_with_losses", "premium_rate", "funded_rate", "pay_as_you_go_rate")
    for kind, state in states.items():
        if measures := state["measures"]:
            records = [
                state | own | {"interest_rate": own["interest"]} for own in measures.values()
            ]
            headers = ["", *t.each("measure", measures)]
            rows = _rows(t, records, (*keys, *more))
            title, note = t(f"table.financing_{kind}"), t("text.financing")
            blocks.append(Grid(title, headers, rows, note, totals=[3]))
    rows = settings_rows(t, [result["assumptions"]["steady_state"]])
    blocks.append(Grid(t("table.steady_settings"), ["", t("column.value")], rows))
    return Chapter(t("chapter.steady_state"), [*blocks, *warning_lines(t, result)])


def _by_date(
    title: str,
    header: str,
    dates: Sequence[datetime.date],
    columns: Mapping[str, tuple[Any, Style]],
) -> Iterator[Grid]:
    """All years for the workbook, and a selection for the page."""
    rows: list[list[Cell]] = [
        [date, *(number(values[k], style) for values, style in columns.values())]
        for k, date in enumerate(dates)
    ]
    grid = Grid(title, [header, *columns], rows, on_page=False)
    yield grid
    few = [rows[k] for k in shown_years(len(rows))]
    yield grid._replace(rows=few, on_page=True, in_workbook=False)


def _projected_on(run: Summary) -> Summary:
    """The keys of ``[projection]`` that have an effect, with entrants from ``[steady_state]``."""
    given = {**briefly(run.get("projection", {})), "variants": None, "budget_years": None}
    if "asset_return" not in given:
        given |= dict.fromkeys(("contributions", "contribution_rate"))
    if given.get("entrants") and given.keys().isdisjoint(Intake.model_fields):
        given |= {
            key: value for key, value in run["steady_state"].items() if key in Intake.model_fields
        }
    return given


def projection(t: Language, result: Summary, main: Summary, folder: Path) -> Chapter:
    """The budget and the variants; then members, payments, obligations and assets by year."""
    years, measures, like = result["years"], result["measures"], result["like"]
    today = datetime.date.fromisoformat(result["date"])
    every = [balance_date(today, k) for k in range(len(years["year"]) + 1)]
    dates, ends, at, year_to = every[:-1], every[1:], t("budget.date"), t("budget.year_to")
    x, x_ends = [date.year for date in dates], [date.year for date in ends]

    def columns(record: Summary, keys: Sequence[str]) -> dict[str, tuple[Any, Style]]:
        styles = _STYLES.copy()
        if record is not years:
            del styles["entrants"]  # Their value, not their number.
        return {
            t(f"scheme.{k}"): (record[k], styles.get(k, "whole_amount"))
            for k in keys
            if k in record
        }

    people = [name for name in ("entrants", *HEADS) if any(years[name])]
    payroll = ["payroll"] * any(years["payroll"])
    money = columns(years, (*payroll, "benefits", "contributions", "asset_return"))
    owed: dict[str, tuple[Any, Style]] = {
        t(f"measure.{measure}"): (own["obligation"], "whole_amount")
        for measure, own in measures.items()
    }
    owed |= columns(years, ["assets"])
    lines = {name: values for name, (values, _) in owed.items()}
    for label, column in columns(measures[like], ["funding_ratio"]).items():
        owed[f"{label} ({t(f'measure.{like}')})"] = column
    paid = {name: v for name, (v, _) in columns(years, ("benefits", "contributions")).items()}
    members = number(sum(years[name][0] for name in HEADS), "whole")
    blocks: list[Block] = [
        t("text.projection", members=members, measure=t(f"measure.{like}")),
        *other_basis(t, result, main),
        *budget(t, result),
        *variants(t, result, x),
        Heading(t("budget.long_run")),
        Chart(t("table.projected_heads"), "columns", x, _heads(t, years), at, "heads"),
        *_by_date(t("table.projected_heads"), at, dates, columns(years, people)),
        Chart(t("table.projected_obligations"), "lines", x, lines, at),
        *_by_date(t("table.projected_obligations"), at, dates, owed),
        Chart(t("table.projected_payments"), "lines", x_ends, paid, t("column.year")),
        *_by_date(t("table.projected_payments"), year_to, ends[:-1], money),
    ]
    for measure, own in measures.items():
        title = t("table.projected_measure", measure=t(f"measure.{measure}"))
        blocks.append(next(_by_date(title, year_to, ends, columns(own, list(own)))))
    given = _projected_on(result["assumptions"]) | result["actual"]
    rows = settings_rows(t, [given | {"like": t(f"measure.{like}")}])
    blocks.append(Grid(t("table.projection_settings"), ["", t("column.value")], rows))
    blocks += incomplete(t, result)
    path, rejected = folder / "projection_rejected.csv", result["rows_rejected"]
    blocks += rejected_rows(t, path, rejected, t("table.projection_rejected"))
    return Chapter(t("chapter.projection"), [*blocks, *warning_lines(t, result)])
