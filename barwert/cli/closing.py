"""The closing figures on the screen, below the totals."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from barwert.cli.screen import amount, show_table

if TYPE_CHECKING:
    from barwert.engine.year_end.result import Accounts, Valuation

#: With more entities, the screen shows the group alone.
MOST_ENTITIES = 4


def _percent(rate: float) -> str:
    return f"{100 * rate:.3f} %"


def _count(persons: float) -> str:
    return f"{persons:,}"


#: By its place in ``Accounts``: a figure's label, and how it is shown.
_BOOKS: dict[str, tuple[str, Callable[[float], str]]] = {
    "books.tax.bookable": ("bookable", amount),
    "books.tax.overprovision": ("cut off by the 75 % test", amount),
    "books.tax.shortfall": ("barred by the Nachholverbot", amount),
    "books.tax.spread_1": ("spread to next year", amount),
    "books.tax.spread_2": ("spread to the year after", amount),
    "books.tax.psv_base": ("PSV contribution base", amount),
    "books.awards.tax.teilwert": ("provision for awards", amount),
    "books.hgb.difference_7y": ("7-year less 10-year value", amount),
    "books.hgb.distribution_block": ("distribution block", amount),
    "books.hgb.before_1987": ("rights from before 1987", amount),
    "books.hgb.reinsurance": ("added by the Aktivprimat", amount),
    "books.hgb.assets": ("plan assets", amount),
    "books.hgb.provision": ("provision", amount),
    "books.hgb.provision_directors": ("of the provision, for directors", amount),
    "books.hgb.surplus": ("surplus of plan assets", amount),
    "books.hgb.assets_block": ("blocked gain on plan assets", amount),
    "books.hgb.policies": ("policies that are no plan assets", amount),
    "books.awards.hgb.provision": ("provision for awards", amount),
    "books.ifrs.assets": ("plan assets", amount),
    "books.ifrs.ceiling_effect": ("effect of the asset ceiling", amount),
    "books.ifrs.net_liability": ("net liability", amount),
    "books.ifrs.equivalent_rate": ("equivalent single rate", _percent),
    "books.awards.ifrs.net_liability": ("liability for awards", amount),
    "books.funding.pv_contributions": ("future contributions", amount),
    "books.funding.assets": ("assets", amount),
    "books.funding.surplus": ("surplus (deficit if negative)", amount),
    "books.funding.funding_ratio": ("funding ratio", _percent),
    "books.funding.collective_rate": ("collective contribution rate", _percent),
}
_KURZTESTAT: dict[str, tuple[str, Callable[[float], str]]] = {
    "psv.pensions.persons": ("pensions in payment", _count),
    "psv.pensions.teilwert": ("their Teilwert", amount),
    "psv.vested.persons": ("vested rights", _count),
    "psv.vested.teilwert": ("their Teilwert", amount),
}
_HGB_MOVEMENTS = {
    "use": "use",
    "release": "release",
    "addition": "addition",
    "interest": "interest",
    "rate_change": "change of the discount rate",
    "transfers": "transfers",
    "plan_assets": "netting with plan assets",
}
#: The fields of the IAS 19 note, with their sign in the net liability.
_IFRS_MOVEMENTS = {
    "profit_or_loss": 1,
    "other_comprehensive_income": 1,
    "contributions": -1,
    "benefits_paid_directly": -1,
    "transfers": 1,
}
#: Movements of the obligation that are shown even where they are 0.
_USUAL = (
    *("service_cost", "interest_cost", "benefits_paid", "experience", "plan_changes"),
    *("demographic_assumptions", "financial_assumptions"),
)


def show_closing(result: "Valuation") -> None:
    """Print the books, the coming year, and what was asked for beside them."""
    scopes: list[tuple[str, Accounts]] = [("value", result)]
    if 1 < len(result.entities) <= MOST_ENTITIES:
        scopes = [*result.entities.items(), ("total", result)]
    _show_entities(result)
    _show_books(result, scopes)
    if result.expense:
        fields = ("service_cost", "interest_cost", "benefit_payments")
        durations = [maturity.duration for maturity in result.maturity.values()]
        last = ["duration in years", *("" if d is None else f"{d:.1f}" for d in durations)]
        rows = [*_rows(result.expense.values(), fields), last]
        show_table("The coming year", ["", *result.expense], rows)
    if result.sensitivities:
        found = result.sensitivities.values()
        measures = [m for m in result.run.measures if any(m in one.change for one in found)]
        rows = [
            [one.description, *(amount(one.change[m]) if m in one.change else "" for m in measures)]
            for one in found
        ]
        show_table("Sensitivities: change in the obligation", ["", *measures], rows)
    _show_reconciliation(result)
    _show_notes(scopes)


def _at(record: Any, place: str) -> Any:
    for name in place.split("."):
        record = record.get(name) if isinstance(record, Mapping) else getattr(record, name, None)
    return record


def _row(
    label: str, values: Iterable[float | None], shown: Callable[[float], str] = amount
) -> list[str]:
    return [label.replace("_", " "), *("" if value is None else shown(value) for value in values)]


def _rows(records: Iterable[Any], fields: Sequence[str]) -> list[list[str]]:
    """One row for each field, with a column for each record."""
    records = list(records)
    return [_row(field, (getattr(one, field) for one in records)) for field in fields]


def _show_entities(result: "Valuation") -> None:
    measures = result.run.measures
    rows = [
        [
            name,
            _count(sum(own.head_counts.values())),
            *(amount(own.totals[m].obligation) for m in measures),
        ]
        for name, own in result.entities.items()
    ]
    if len(rows) > 1:
        show_table("Obligations by entity", ["entity", "persons", *measures], rows)


def _show_books(result: "Valuation", scopes: Sequence[tuple[str, "Accounts"]]) -> None:
    rows, headers = [], [name for name, _ in scopes]
    for place, (label, shown) in _BOOKS.items():
        measure, value = place.split(".")[-2], _at(result, place)
        plain = place in ("books.hgb.provision", "books.ifrs.net_liability")
        if value is None or (plain and value == result.totals[measure].obligation):
            continue
        if place != "books.hgb.surplus" or _at(result, "books.hgb.assets") is not None:
            rows.append([measure, *_row(label, (_at(own, place) for _, own in scopes), shown)])
    if rows:
        show_table("For the books", ["measure", "figure", *headers], rows, text_columns=2)
    if result.psv:
        rows = [
            _row(label, (_at(own, place) for _, own in scopes), shown)
            for place, (label, shown) in _KURZTESTAT.items()
        ]
        show_table("Kurztestat", ["", *headers], rows)


def _show_reconciliation(result: "Valuation") -> None:
    if (membership := result.membership) is None:
        return
    if found := result.reconciliation:
        records, rows = list(found.values()), _rows(found.values(), ["opening"])
        for field in records[0].movements._fields:
            (row,) = _rows((one.movements for one in records), [field])
            if field in _USUAL or set(row[1:]) != {amount(0)}:
                rows.append(row)
            if field == "benefits_paid" and records[0].benefits_source == "expected":
                row[0] += " (as expected)"
        (closing,) = _rows(records, ["closing"])
        show_table(f"Since {membership.previous_date}", ["", *found], rows, total=closing)
        causes = _rows((one.experience for one in records), records[0].experience._fields)
        show_table("Experience by cause", ["", *found], causes)
    moves = [[a, b, f"{count:,}"] for (a, b), count in membership.moves.items() if a != b]
    if moves:
        show_table("Changes of status", ["from", "to", "members"], moves, text_columns=2)


def _show_notes(scopes: Sequence[tuple[str, "Accounts"]]) -> None:
    headers = ["", *(name for name, _ in scopes)]
    hgb = [(label, f"movements.{key}", 1) for key, label in _HGB_MOVEMENTS.items()]
    ifrs = [(key, key, sign) for key, sign in _IFRS_MOVEMENTS.items()]
    for title, place, lines in (
        ("HGB: the provision for pensions", "notes.hgb.provision", hgb),
        ("IAS 19: the net liability for pensions", "notes.ifrs", ifrs),
    ):
        notes = [_at(own, place) for _, own in scopes]
        if notes[0] is not None:
            rows = [_row(label, (sign * _at(n, key) for n in notes)) for label, key, sign in lines]
            rows = [row for row in rows if set(row[1:]) != {amount(0)}]
            opening, closing = _rows(notes, ["opening", "closing"])
            show_table(title, headers, [opening, *rows], total=closing)
