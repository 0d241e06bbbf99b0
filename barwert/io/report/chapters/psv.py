"""The Kurztestat for the insolvency insurer (PSV): a page for each employer."""

from collections.abc import Iterator

from barwert.engine.common.law import TAX_INTEREST
from barwert.io.report.chapters.engagement import client, reservations, signature
from barwert.io.report.chapters.rows import nonzero
from barwert.io.report.document import Block, Cell, Chapter, Grid, Heading, Sum, number, summed
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary
from barwert.io.report.source import YearEnd

_OUTSIDE = ("above_cap", "not_vested", "directors")


def _page(
    t: Language, run: YearEnd, employer: str, psv_number: str, own: Summary
) -> Iterator[Block]:
    psv, settings = own["psv"], run.summary["assumptions"]
    facts: dict[str, Cell] = {
        "psv.employer": employer,
        "psv.number": psv_number,
        "psv.date": t.in_text(run.date),
        "key.table": settings["table"],
        "key.interest": t.figure(TAX_INTEREST, "rate"),
    }
    rows: list[list[Cell]] = [[t(label), cell or "\xa0"] for label, cell in facts.items()]
    yield Grid("", [], rows, labels=2, in_workbook=False)
    lines = {key: psv[key] for key in ("pensions", "vested")}
    lines["base"] = {
        "persons": sum(one["persons"] for one in lines.values()),
        "teilwert": psv["base"],
    }
    rows = [
        [t(f"psv.{key}"), number(line["persons"], "whole"), number(line["teilwert"])]
        for key, line in lines.items()
    ]
    note = t("psv.no_cap")
    if "cap" in psv:
        note = t("psv.cap", cap=number(psv["cap"]), reference=number(psv["reference_amount"]))
    yield summed(t("table.psv"), ["", t("column.members"), t("figure.teilwert")], rows, note)
    if outside := nonzero([psv], _OUTSIDE):
        rows = [[t(f"psv.{key}"), number(psv[key])] for key in ("base", *outside)]
        rows.append([t("psv.teilwert"), number(own["books"]["tax"]["teilwert"])])
        yield summed(t("table.psv_outside"), [], rows, sums=[Sum(-1, range(len(rows) - 1), [0])])
    yield t("psv.certified")
    yield from (*reservations(t, run.summary), signature(t, run.summary))


def kurztestat(t: Language, run: YearEnd) -> Chapter:
    """Each entity is an employer of its own, and has its own number."""
    summary, title = run.summary, t("chapter.psv")
    if "psv" not in summary:
        return Chapter(title, [])
    numbers = summary["assumptions"].get("client", {}).get("psv_number", {})
    employers = summary.get("entities") or {run.options.scope.entity: summary}
    blocks: list[Block] = []
    for entity, own in employers.items():
        if isinstance(numbers, dict):
            psv_number = numbers.get(entity, "")
        else:  # One number cannot be that of several employers.
            psv_number = numbers * (len(run.entities) < 2)
        employer = "\n".join(filter(None, (client(summary, key) for key in ("name", "address"))))
        blocks.append(Heading(t("psv.heading"), new_page=bool(blocks)))
        blocks += _page(t, run, entity or employer, psv_number, own)
    return Chapter(title, blocks, annex=True)
