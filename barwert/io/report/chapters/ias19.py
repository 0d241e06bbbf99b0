"""The note under IAS 19."""

from collections.abc import Iterator, Mapping

from barwert.io.report.chapters.changes import shift_in_words
from barwert.io.report.chapters.rows import figure_rows, nonzero
from barwert.io.report.chapters.statements import Record, Statements, at, less, not_rounded_to_fit
from barwert.io.report.document import Block, Cell, Grid, Heading, Sum, number, ratio, summed

_OBLIGATION = (
    *("service_cost", "interest_cost", "benefits_paid"),
    *("experience", "demographic_assumptions", "financial_assumptions"),
)
#: IAS 19.147 (c) leaves the bands open. These years have a row each, the rest of ten share one.
_SINGLE_YEARS = 5


def _net(note: Record) -> Record:
    """The net liability as a roll-forward."""
    movements = {key: note[key] for key in ("profit_or_loss", "other_comprehensive_income")}
    movements |= {key: -note[key] for key in ("contributions", "benefits_paid_directly")}
    return {**note, "movements": movements | {"transfers": note.get("transfers", 0)}}


def _parts(own: Statements, name: str, columns: Mapping[str, Record], total: str) -> Grid:
    """A total of the note, below its parts."""
    t, parts = own.t, [note[name] for note in columns.values()]
    keys = [
        key for key in parts[0] if key in (*_OBLIGATION, "net_interest") or nonzero(parts, [key])
    ]
    rows = figure_rows(t, "movement", parts, keys, "ifrs")
    rows += figure_rows(t, "movement", columns.values(), [total])
    sums = [Sum(-1, range(len(keys)), not_rounded_to_fit(keys))]
    return summed(own.title(name), ["", *columns], rows, t("text.loss_sign"), sums=sums)


def _the_year(own: Statements) -> Iterator[Block]:
    def net(columns: Mapping[str, Record]) -> Grid:
        usual = ("profit_or_loss", "other_comprehensive_income", "benefits_paid_directly")
        return own.movement("net", {name: _net(note) for name, note in columns.items()}, usual)

    if year := own.year("notes.ifrs"):
        yield Heading(own.t("text.the_year"))
        yield own.table("notes.ifrs", year, net)
        yield from own.roll_forward("obligation", "notes.ifrs.obligation", _OBLIGATION)
        yield from own.roll_forward(
            "assets", "notes.ifrs.assets", ("interest_income", "other_return")
        )
        yield from own.roll_forward("ceiling", "notes.ifrs.ceiling")
        yield _parts(own, "expense", year, "profit_or_loss")
        yield _parts(own, "remeasurements", year, "other_comprehensive_income")


def _risks(own: Statements) -> Iterator[Block]:
    """Sensitivities, duration and expected payments, for pensions alone."""
    t, run = own.t, own.run
    if not (found := at(run.summary, "disclosures.ifrs")):
        return
    yield Heading(t("text.amount_and_timing"))
    if "duration" in found:
        yield t("text.duration", years=number(found["duration"], "decimal"))
    obligation, variants = (
        run.summary["books"]["ifrs"]["obligation"],
        run.summary.get("sensitivities", {}),
    )
    rows: list[list[Cell]] = [
        [shift_in_words(t, name, variants[name]), number(change), ratio(change, obligation)]
        for name, change in found.get("sensitivities", {}).items()
        if variants[name]["assumption"] != "scenario"
    ]
    yield Grid(own.title("sensitivities"), ["", t("short.change"), t("column.relative")], rows)
    if payments := found.get("payments"):
        first = run.date.year + 1
        bands = {str(first + k): amount for k, amount in enumerate(payments[:_SINGLE_YEARS])}
        bands[f"{first + _SINGLE_YEARS}–{first + len(payments) - 1}"] = sum(
            payments[_SINGLE_YEARS:]
        )
        bands[t("figure.later_payments")] = found["later_payments"]
        rows = [[label, number(amount)] for label, amount in bands.items()]
        yield Grid(own.title("payments"), t.each("column", ("year", "payments")), rows)


def _awards(own: Statements) -> Iterator[Block]:
    if years := own.years("books.awards.ifrs"):
        yield from (Heading(own.t("key.awards")), own.t("method.awards_ifrs"))
        yield own.listed("awards", years, ["obligation"])._replace(totals=[0])
        yield from own.roll_forward("awards_movement", "notes.awards.ifrs.obligation", _OBLIGATION)
        if year := own.year("notes.awards.ifrs"):
            expense = _parts(own, "expense", year, "profit_or_loss")
            yield expense._replace(title=own.title("awards_expense"))


def ias19(own: Statements) -> list[Block]:
    """The net liability, each of its parts reconciled, the expense, and the risks."""
    t, run = own.t, own.run

    def balance(columns: Mapping[str, Record]) -> Grid:
        records = {name: less(books, "assets") for name, books in columns.items()}
        keys = ["obligation", "less_assets", "ceiling_effect", "net_liability"]
        return own.balance("balance", records, keys)

    blocks: list[Block] = []
    if years := own.years("books.ifrs"):
        text = t("text.ifrs")
        if (rate := run.summary["books"]["ifrs"].get("equivalent_rate")) is not None:
            text += " " + t("text.equivalent_rate", rate=number(rate, "rate"))
        blocks += [text, own.table("books.ifrs", years, balance)]
        blocks += [*_the_year(own), *_risks(own), *_awards(own)]
    return blocks
