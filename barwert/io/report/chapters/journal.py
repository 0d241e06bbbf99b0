"""The annex with the year's entries."""

from barwert.engine.closing.chart_of_accounts import ROLES
from barwert.engine.closing.journal import TEXTS
from barwert.io.report.document import Block, Cell, Chapter, Grid, number
from barwert.io.report.language import Language
from barwert.io.report.source import YearEnd, csv_batches
from barwert.io.results.folder import JOURNAL

_COLUMNS = ("entity", "measure", "debit", "credit", "amount", "entry", "debit_role", "credit_role")


def _account(t: Language, entry: dict[str, str], side: str) -> str:
    """The account's number, where the run has a chart of accounts, and its name."""
    account, role = entry[side], entry[f"{side}_role"]
    name: str = getattr(ROLES[role], t.code)
    return name if account == role else f"{account} {name}"


def journal(t: Language, run: YearEnd) -> Chapter:
    """A table for each entity and measure, and one of all entries for the workbook."""
    title, scope = t("chapter.journal"), run.options.scope
    if not run.summary.get("notes"):
        return Chapter(title, [])
    if not run.has_as_written(JOURNAL):
        return Chapter(title, [t("text.journal_edited")], annex=True)
    books: dict[tuple[str, str], list[list[Cell]]] = {}
    for batch in csv_batches(run.folder / JOURNAL, _COLUMNS, amounts=["amount"]):
        for entry in batch.to_pylist():
            if scope.entity in (None, entry["entity"]) and entry["measure"] in run.measures:
                text = getattr(TEXTS[entry["entry"]], t.code)
                accounts = (_account(t, entry, side) for side in ("debit", "credit"))
                row = [text, *accounts, number(entry["amount"])]
                books.setdefault((entry["entity"], t(f"chapter.{entry['measure']}")), []).append(
                    row
                )
    headers = t.each("column", ("entry", "debit", "credit", "amount"))
    blocks: list[Block] = [t("text.journal")]
    for place, rows in books.items():
        blocks.append(
            Grid(": ".join(filter(None, place)), headers, rows, labels=3, in_workbook=False)
        )
    rows = [[*place, *row] for place, own in books.items() for row in own]
    headers = [*t.each("column", ("entity", "books")), *headers]
    blocks.append(Grid(title, headers, rows, labels=5, on_page=False))
    return Chapter(title, blocks if books else [], annex=True)
