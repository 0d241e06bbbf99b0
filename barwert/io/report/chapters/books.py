"""The chapters on the books: a balance sheet with its notes for each measure."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from barwert.io.report.chapters.ias19 import ias19
from barwert.io.report.chapters.rows import nonzero
from barwert.io.report.chapters.statements import Record, Statements, at, less
from barwert.io.report.document import (
    Block,
    Cell,
    Chapter,
    Grid,
    Heading,
    Number,
    Quote,
    Sum,
    number,
)
from barwert.io.report.language import Language
from barwert.io.report.rounding import added_up, units
from barwert.io.report.source import YearEnd

_TAX_LIMITS = ("overprovision", "shortfall", "spread_1", "spread_2")
_HGB_MOVEMENTS = ("use", "release", "addition", "interest", "rate_change")
_HGB_FURTHER = (
    *("provision_directors", "before_1987", "assets", "assets_cost", "secured", "surplus"),
    *("policies", "assets_gain", "assets_block"),
)


def _awards(own: Statements, figure: str, usual: tuple[str, ...]) -> Iterator[Block]:
    if years := own.years(f"books.awards.{own.measure}"):
        yield Heading(own.t("key.awards"))
        booked = {date: {"booked_awards": books[figure]} for date, books in years.items()}
        yield own.listed("awards", booked, ["booked_awards"])._replace(totals=[0])
        yield from own.roll_forward(
            "awards_movement", f"notes.awards.{own.measure}.provision", usual
        )


def _tax(own: Statements) -> list[Block]:
    """From the Teilwert to the provision that § 6a EStG allows, and its movement."""
    t, run, usual = own.t, own.run, ("addition", "release")

    def balance(columns: Mapping[str, Record]) -> Grid:
        records = {
            name: {"bookable": books["teilwert"]} | less(books, *_TAX_LIMITS)
            for name, books in columns.items()
        }
        return own.balance(
            "balance", records, ["teilwert", *(f"less_{key}" for key in _TAX_LIMITS), "bookable"]
        )

    blocks: list[Block] = []
    if years := own.years("books.tax"):
        books = run.summary["books"]["tax"]
        sentences = [t("text.tax" if "bookable" in books else "text.tax_untested")]
        sentences += t.each("limit", nonzero([books], _TAX_LIMITS[:-1]))
        if "psv_base" in books:
            sentences.append(t("text.psv_base", amount=number(books["psv_base"])))
        blocks += [" ".join(sentences), own.table("books.tax", years, balance)]
        blocks += own.roll_forward("movement", "notes.tax.provision", usual, t("text.gross"))
        blocks += _awards(own, "teilwert", usual)
    return blocks


def _hgb_expense(own: Statements, movement: Grid) -> Grid:
    """The year's expense in its two results, with the cents of the provision's movement."""
    t, expense = own.t, at(own.run.summary, "notes.hgb.expense")
    printed = {row[0]: row[1] for row in added_up(movement).rows}
    operating = own.run.summary["assumptions"]["hgb"].get("rate_change") == "operating"
    by_choice = ["rate_change", *nonzero([expense], ["assets_income"])]
    results = {
        "operating": ["addition", "release", *by_choice * operating],
        "financial": ["interest", *by_choice * (not operating)],
    }
    rows: list[list[Cell]] = []
    sums = []
    for result, keys in results.items():
        labels = [t.term(f"movement.{key}", "hgb") for key in keys]
        cells = [
            printed.get(label) or number(expense[key])
            for label, key in zip(labels, keys, strict=True)
        ]
        total = sum(units(cell) for cell in cells if isinstance(cell, Number)) / 100
        sums.append(Sum(len(rows) + len(keys), range(len(rows), len(rows) + len(keys))))
        rows += [[label, cell] for label, cell in zip(labels, cells, strict=True)]
        rows.append([t(f"movement.{result}"), Number(expense[result], "amount", total)])
    totals = [one.total for one in sums]
    return Grid(
        own.title("expense"), movement.headers, rows, t("text.expense_sign"), totals, sums=sums
    )


def _hgb_notes(t: Language, run: YearEnd) -> Iterator[Block]:
    if sentences := at(run.summary, f"disclosures.hgb.{t.code}"):
        yield Heading(t("text.notes"))
        several = len(run.summary.get("entities", ())) > 1
        yield t("text.notes_of_group" if several else "text.notes_to_copy")
        for rule, own in groupby(sentences, lambda sentence: sentence["rule"]):
            yield Quote(" ".join(sentence["text"] for sentence in own), rule)


def _hgb(own: Statements) -> list[Block]:
    """The provision after netting, its movement, the expense and the sentences for the notes."""
    t, run = own.t, own.run

    def balance(columns: Mapping[str, Record]) -> Grid:
        records = {
            name: {
                **books,
                "less_before_1987": books["recognised"]
                - books["obligation"]
                - books.get("reinsurance", 0),
                "less_netted": books["provision"] - books["recognised"],
            }
            for name, books in columns.items()
        }
        keys = ["obligation", "reinsurance", "less_before_1987", "less_netted", "provision"]
        return own.balance("balance", records, keys)

    def further(columns: Mapping[str, Record]) -> Grid:
        keys = [*nonzero(columns.values(), _HGB_FURTHER), "difference_7y", "distribution_block"]
        note = t("text.difference_7y") * any("difference_7y" in books for books in columns.values())
        return own.listed("further", columns, keys, note)

    blocks: list[Block] = []
    if years := own.years("books.hgb"):
        blocks += [t("text.hgb"), own.table("books.hgb", years, balance)]
        blocks += [own.table("books.hgb", years, further)]
        moves = list(
            own.roll_forward("movement", "notes.hgb.provision", _HGB_MOVEMENTS, t("text.gross"))
        )
        if moves:
            blocks += [Heading(t("text.the_year")), *moves, _hgb_expense(own, moves[0])]
            blocks += own.roll_forward("assets", "notes.hgb.assets", ["income"])
            blocks += own.roll_forward("policies", "notes.hgb.policies")
        blocks += [*_awards(own, "provision", _HGB_MOVEMENTS), *_hgb_notes(t, run)]
    return blocks


def _funding(own: Statements) -> list[Block]:
    """A pension fund's reserve beside its assets."""

    def balance(columns: Mapping[str, Record]) -> Grid:
        records = {name: less(books, "pv_contributions") for name, books in columns.items()}
        return own.balance("balance", records, ["pv_benefits", "less_pv_contributions", "reserve"])

    blocks: list[Block] = []
    if years := own.years("books.funding"):
        keys = ("assets", "surplus", "funding_ratio", "collective_rate")
        blocks += [own.table("books.funding", years, balance)]
        blocks.append(own.listed("further", years, keys))
    return blocks


_BOOKS = {"tax": _tax, "hgb": _hgb, "ifrs": ias19, "funding": _funding}


def books(measure: str, t: Language, run: YearEnd) -> Chapter:
    """One measure's balance sheet and notes."""
    return Chapter(t(f"chapter.{measure}"), _BOOKS[measure](Statements(t, run, measure)))


def by_entity(t: Language, run: YearEnd) -> Chapter:
    """The annex with each entity's balances and movements."""
    blocks: list[Block] = []
    for measure in run.booked:
        _BOOKS[measure](own := Statements(t, run, measure))
        if own.of_entities:
            blocks += [Heading(t(f"chapter.{measure}")), *own.of_entities]
    return Chapter(t("chapter.entities"), blocks, annex=True)
