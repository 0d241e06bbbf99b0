"""The chapters on what went in: plans, assumptions, methods, the data's faults and the files."""

import datetime
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from barwert.engine.census.schema import FAULT_SCHEMA
from barwert.engine.common.law import TAX_INTEREST
from barwert.engine.settings.plan import Plan
from barwert.io.report.document import Block, Cell, Chapter, Grid, Listing, Style, number
from barwert.io.report.language import Language
from barwert.io.report.source import Summary, YearEnd, csv_batches
from barwert.io.report.warnings import worded
from barwert.io.results.folder import FLAGS, REJECTED

#: The page lists so many rejected rows; the workbook has them all.
LISTED = 50
_SECTIONS = ("tax", "hgb", "ifrs", "funding")
_ALWAYS_SHOWN = ("base", "form", "retirement_age", "disability", "spouse", "payments_per_year")
_RATES = ("interest", "interest_7y", "trend", "rate", "increase", "reduction", "growth", "return")
_SHARES = (
    *("disability", "spouse", "disability_after_retirement_age", "scale", "scale_above"),
    *("curve", "early_retirement"),
)
_AMOUNTS = (
    *("ceiling", "minimum", "maximum", "assets", "benefits_paid"),
    *("salary", "pension", "contribution", "contributions"),
)
#: Keys whose texts are the user's own, and so are not translated.
_NAMES = ("table", "previous_table", "turnover", "plan", "like")


def _style(key: str) -> Style:
    if key.endswith(_RATES) or key in _SHARES:
        return "rate"
    return "amount" if key in _AMOUNTS else "plain"


def setting(t: Language, key: str, value: Any) -> Cell:
    """A value of the run file as a cell."""
    if isinstance(value, bool):
        return t("value.yes" if value else "value.no")
    if isinstance(value, str):
        return value if key in _NAMES else t(f"value.{value}")
    if isinstance(value, Mapping):
        return "; ".join(_flat(value))
    if isinstance(value, list):
        lines = [
            f"{t.figure(item[0], 'plain')}:\xa0{t.figure(item[1], _style(key))}"
            if isinstance(item, list)
            else t.show(setting(t, key, item))
            for item in value
        ]
        return ("\n" if len(lines) <= 6 else "; ").join(lines) or None
    return number(value, _style(key))


def _flat(section: Mapping[str, Any], path: str = "") -> Iterator[str]:
    """Nested settings as lines of the run file."""
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{path}{key}.")
        else:
            yield f"{path}{key} = {json.dumps(value, ensure_ascii=False)}"


def settings_rows(t: Language, sections: Sequence[Mapping[str, Any]]) -> list[list[Cell]]:
    """A row for each key that any of the sections has, and a column for each section."""
    keys = dict.fromkeys(key for section in sections for key in section)
    rows = [[t(f"key.{k}"), *(setting(t, k, each.get(k)) for each in sections)] for k in keys]
    return [row for row in rows if any(cell is not None for cell in row[1:])]


def plans(t: Language, summary: Summary) -> Chapter:
    """Each plan's main terms, and every other that differs from the default."""
    given = summary["assumptions"]["plans"]
    usual = Plan(base="pension").model_dump(mode="json")
    shown = [
        {k: v for k, v in plan.items() if k in _ALWAYS_SHOWN or v != usual.get(k)}
        for plan in given.values()
    ]
    keys = dict.fromkeys([*_ALWAYS_SHOWN, *usual, *(key for plan in shown for key in plan)])
    rows = settings_rows(t, [{key: plan.get(key) for key in keys} for plan in shown])
    grid = Grid(t("table.plans"), ["", *given], rows, t("text.plans"), wrap=5)
    return Chapter(t("chapter.plans"), [grid])


def assumptions(t: Language, summary: Summary) -> Chapter:
    """What § 285 no. 24 HGB and IAS 19 ask to disclose: methods, rates, trends and tables."""
    run = summary["assumptions"]
    general: list[list[Cell]] = [[t("key.date"), datetime.date.fromisoformat(summary["date"])]]
    keys = ("table", "instalment_correction", "death_after_disablement", "benefits_paid")
    mortality = {f"mortality_{key}": value for key, value in run.get("mortality", {}).items()}
    general += settings_rows(t, [{key: run.get(key) for key in keys} | mortality])
    fixed = {
        "tax": {"method": "teilwert", "interest": TAX_INTEREST},
        "funding": {"method": "funding"},
    }
    sections = {name: fixed.get(name, {}) | run[name] for name in _SECTIONS if name in run}
    first = dict.fromkeys(("method", "interest", "interest_7y", "curve", "salary_trend"))
    first |= dict.fromkeys(("pension_trend", "adjustment_years", "turnover"))
    rows = settings_rows(t, [first | section for section in sections.values()])
    methods = dict.fromkeys(section["method"] for section in sections.values())
    blocks: list[Block] = [Grid(t("table.basis"), ["", t("column.value")], general)]
    if sections:
        blocks.append(Grid(t("table.assumptions"), ["", *t.each("measure", sections)], rows))
    return Chapter(t("chapter.assumptions"), [*blocks, *t.each("method", ["model", *methods])])


def rejected_rows(t: Language, path: Path, count: int, title: str) -> list[Block]:
    """The first faults for the page, and all of them for the workbook."""
    if not count:
        return []
    batches = partial(csv_batches, path, FAULT_SCHEMA.names)
    first: list[dict[str, Any]] = []
    for batch in batches():
        first += batch.slice(0, LISTED + 1).to_pylist()
        if len(first) > LISTED:
            break
    rows = [[str(cell) for cell in fault.values()] for fault in first[:LISTED]]
    note = t("text.first_faults", count=number(LISTED, "whole"), file=path.name)
    headers = t.each("column", FAULT_SCHEMA.names)
    grid = Grid(title, headers, rows, note * (len(first) > LISTED), labels=4, in_workbook=False)
    return [grid, Listing(title, batches)]


def data(t: Language, run: YearEnd) -> Chapter:
    """Rows read and rejected, the run's warnings, and the flags of the reconciliation."""
    summary = run.summary
    counts = {key: number(summary[key], "whole") for key in ("rows_read", "rows_rejected")}
    blocks: list[Block] = [t("text.rows", members=number(summary["members"], "whole"), **counts)]
    rows: list[list[Cell]] = [
        [
            worded(t, f"{warning['column']} {warning['reason']}".strip()),
            ", ".join(str(example["id"]) for example in warning["examples"]),
            number(warning["rows"] or None, "whole"),
        ]
        for warning in summary["warnings"]
    ]
    headers = t.each("column", ("warning", "examples", "rows"))
    if not any(warning["rows"] for warning in summary["warnings"]):
        headers, rows = headers[:1], [row[:1] for row in rows]
    grid = Grid(t("table.warnings"), headers, rows, labels=2)
    blocks.append(grid if rows else t("text.no_warnings"))
    if summary.get("membership", {}).get("flags") and (run.folder / FLAGS).exists():
        columns = ("id", "plan", "flag", "previous_status", "status")
        flags = Listing(t("table.flags"), partial(csv_batches, run.folder / FLAGS, columns))
        blocks += [t("text.flags"), flags]
    rejected = summary["rows_rejected"]
    blocks += rejected_rows(t, run.folder / REJECTED, rejected, t("table.rejected"))
    return Chapter(t("chapter.data"), blocks)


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
    blocks = [grid if files else t("text.no_inputs"), t("text.version", version=versions)]
    return Chapter(t("chapter.inputs"), blocks)
