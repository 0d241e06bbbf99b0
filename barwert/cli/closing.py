"""The closing figures on the screen, below the totals."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from barwert.cli.screen import amount, show_table

if TYPE_CHECKING:
    from barwert.engine.year_end.result import Valuation


def _percent(rate: float) -> str:
    return f"{100 * rate:.3f} %"


_BOOKS: dict[str, tuple[str, Callable[[float], str]]] = {
    "tax.bookable": ("bookable", amount),
    "tax.shortfall": ("barred by the Nachholverbot", amount),
    "tax.spread_1": ("spread to next year", amount),
    "tax.spread_2": ("spread to the year after", amount),
    "tax.psv_base": ("PSV contribution base", amount),
    "hgb.difference_7y": ("7-year less 10-year value", amount),
    "hgb.distribution_block": ("distribution block", amount),
    "hgb.before_1987": ("rights from before 1987", amount),
    "hgb.assets": ("plan assets", amount),
    "hgb.provision": ("provision", amount),
    "hgb.surplus": ("surplus of plan assets", amount),
    "ifrs.assets": ("plan assets", amount),
    "ifrs.net_liability": ("net liability", amount),
    "ifrs.equivalent_rate": ("equivalent single rate", _percent),
    "funding.pv_contributions": ("future contributions", amount),
    "funding.assets": ("assets", amount),
    "funding.surplus": ("surplus (deficit if negative)", amount),
    "funding.funding_ratio": ("funding ratio", _percent),
    "funding.collective_rate": ("collective contribution rate", _percent),
}


def show_closing(result: "Valuation") -> None:
    """Print the books, the coming year, and what was asked for beside them."""
    _show_books(result)
    if result.expense:
        fields = ("service_cost", "interest_cost", "benefit_payments")
        durations = [maturity.duration for maturity in result.maturity.values()]
        last = ["duration in years", *("" if d is None else f"{d:.1f}" for d in durations)]
        rows = [*_rows(result.expense, fields), last]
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


def _rows(records: Mapping[str, Any], fields: tuple[str, ...]) -> list[list[str]]:
    """One row for each field, with a column for each measure."""
    return [
        [field.replace("_", " "), *(amount(getattr(one, field)) for one in records.values())]
        for field in fields
    ]


def _show_books(result: "Valuation") -> None:
    rows = []
    for key, (label, shown) in _BOOKS.items():
        measure, field = key.split(".")
        value = getattr(getattr(result.books, measure), field, None)
        if value is None:
            continue
        if (
            field not in ("provision", "net_liability")
            or value != result.totals[measure].obligation
        ):
            rows.append([measure, label, shown(value)])
    if rows:
        show_table("For the books", ["measure", "figure", "value"], rows, text_columns=2)


def _show_reconciliation(result: "Valuation") -> None:
    if (membership := result.membership) is None:
        return
    if found := result.reconciliation:
        rows = _rows(found, ("opening",))
        first = next(iter(found.values()))
        for row in _rows({m: one.movements for m, one in found.items()}, first.movements._fields):
            if row[0] not in ("minimum age", "method changes") or set(row[1:]) != {amount(0)}:
                rows.append(row)
            if row[0] == "benefits paid" and first.benefits_source == "expected":
                row[0] += " (as expected)"
        closing = _rows(found, ("closing",))[0]
        show_table(f"Since {membership.previous_date}", ["", *found], rows, total=closing)
        causes = _rows({m: one.experience for m, one in found.items()}, first.experience._fields)
        show_table("Experience by cause", ["", *found], causes)
    moves = [[a, b, f"{count:,}"] for (a, b), count in membership.moves.items() if a != b]
    if moves:
        show_table("Changes of status", ["from", "to", "members"], moves, text_columns=2)
