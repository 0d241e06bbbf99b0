"""What § 285 no. 24 HGB and IAS 19 ask to disclose: tables, rates, trends and methods."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from barwert.engine.common.codes import SEXES
from barwert.engine.common.law import TAX_INTEREST
from barwert.engine.tables.turnover import rate_grid
from barwert.io.report.chapters.settings import settings_rows
from barwert.io.report.document import Block, Cell, Chapter, Grid, Heading, number
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary
from barwert.io.results import stored_run

_FIXED: dict[str, dict[str, Any]] = {
    "tax": {"method": "teilwert", "interest": TAX_INTEREST},
    "hgb": {},
    "ifrs": {},
    "funding": {"method": "funding"},
}
_FIRST = (
    *("method", "interest", "interest_7y", "curve", "salary_trend", "ceiling_trend"),
    *("pension_trend", "adjustment_years", "turnover"),
)
#: Keys of a measure that are no assumptions: the chapter on its books has them.
IN_THE_BOOKS = (
    *("assets", "assets_cost", "asset_ceiling", "contributions", "benefits_paid_from_assets"),
    *("psv_base", "psv_cap"),
)
_TURNOVER_AGES = range(20, 65, 5)


def _sections(summary: Summary) -> dict[str, dict[str, Any]]:
    run = summary["assumptions"]
    return {name: fixed | run[name] for name, fixed in _FIXED.items() if name in run}


def _biometrics(t: Language, summary: Summary) -> str:
    run = summary["assumptions"]
    demo = summary["notice"] and run["table"] == "demo"
    sentences = [t("text.demo_table") if demo else t("text.table", name=run["table"])]
    mortality = run.get("mortality", {})
    if (scale := mortality.get("scale", 1)) != 1:
        sentences.append(t("text.mortality_scale", share=number(scale, "share")))
    if shift := mortality.get("age_shift"):
        text = "text.older" if shift > 0 else "text.younger"
        sentences.append(t(text, count=number(abs(shift), "whole")))
    return " ".join(sentences)


def _turnover(t: Language, sections: Mapping[str, Mapping[str, Any]], folder: Path) -> list[Block]:
    """Leaving rates at some ages, from the copy that a year-end run keeps."""
    if not (measures := [name for name, own in sections.items() if own.get("turnover")]):
        return []
    run, note = stored_run.restore_run(folder), ""
    rows: list[list[Cell]] = []
    for measure in measures:
        rates, label = rate_grid(getattr(run, measure).turnover), t(f"measure.{measure}")
        by_sex = {f"{label}, {t(f'value.{sex}')}": rates[i] for i, sex in enumerate(SEXES)}
        for name, own in ({label: rates[0]} if (rates == rates[0]).all() else by_sex).items():
            rows.append([name, *(number(float(own[age, -1]), "rate") for age in _TURNOVER_AGES)])
        if (longest := rates.shape[2] - 1) > 0:
            note = t("text.turnover_by_service", count=number(longest, "whole"))
    return [Grid(t("table.turnover"), [t("column.age"), *map(str, _TURNOVER_AGES)], rows, note)]


def assumptions(t: Language, summary: Summary, folder: Path) -> Chapter:
    """The biometric table, and each measure's rates."""
    sections = _sections(summary)
    blocks: list[Block] = [_biometrics(t, summary)]
    shown = [
        dict.fromkeys(_FIRST)
        | {key: value for key, value in own.items() if key not in IN_THE_BOOKS}
        for own in sections.values()
    ]
    for own in shown:
        own["turnover"] = t("value.by_age" if own["turnover"] else "value.none")
    if rules := [t(f"basis.{name}") for name in sections if name != "funding"]:
        blocks.append(" ".join(rules))
    headers = ["", *t.each("measure", sections)]
    blocks.append(Grid(t("table.assumptions"), headers, settings_rows(t, shown)))
    if "totals" in summary:
        blocks += _turnover(t, sections, folder)
    return Chapter(t("chapter.assumptions"), blocks)


def _conventions(t: Language, run: Mapping[str, Any]) -> Iterator[str]:
    yield " ".join(t.each("method", ("model", "age", "out_of_service")))
    yield " ".join(
        t.each(
            "method", ("survivors", run["instalment_correction"], run["death_after_disablement"])
        )
    )


def methods(t: Language, summary: Summary) -> Chapter:
    """How each member is valued, and each method that a measure uses."""
    run, sections = summary["assumptions"], _sections(summary)
    blocks: list[Block] = list(_conventions(t, run))
    for method in dict.fromkeys(section["method"] for section in sections.values()):
        users = [name for name, section in sections.items() if section["method"] == method]
        title = f"{t(f'method.{method}_name')} ({', '.join(t.each('rule', users))})"
        blocks += [Heading(title), t(f"method.{method}")]
    if any(plan.get("form") == "anniversary" for plan in run["plans"].values()):
        rules = [f"awards_{name}" for name in sections if name != "funding"]
        blocks += [Heading(t("key.awards")), " ".join(t.each("method", ["awards", *rules]))]
    return Chapter(t("chapter.methods"), blocks)
