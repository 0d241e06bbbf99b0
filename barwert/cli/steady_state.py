"""``barwert steady-state``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from barwert.cli.options import RunArgument
from barwert.cli.screen import show_folder, show_table, show_warnings

if TYPE_CHECKING:
    from barwert.scheme import State

_FIGURES = {
    "entrants": ("entrants a year", ",.2f"),
    "actives": ("actives", ",.2f"),
    "deferred": ("deferred", ",.2f"),
    "disabled": ("disabled, below retirement age", ",.2f"),
    "retired": ("retired", ",.2f"),
    "survivors": ("survivors", ",.2f"),
    "growth": ("growth a year", ".2%"),
    "payroll": ("payroll", ",.0f"),
    "benefits": ("benefits paid", ",.0f"),
    "pay_as_you_go_rate": ("pay-as-you-go rate (paid / payroll)", ".2%"),
    "benefit_ratio": ("benefit ratio (in force / last year's pay)", ".2%"),
}
_FINANCING = {
    "interest": ("interest", ".2%"),
    "premiums": ("premiums", ",.0f"),
    "losses": ("actuarial losses a year", "z,.0f"),
    "reserve": ("reserve, exact sum", ",.0f"),
    "reserve_formula": ("reserve, closed formula", ",.0f"),
    "reserve_formula_with_losses": ("the formula with losses", ",.0f"),
    "funded_rate": ("funded rate", ".2%"),
}


def command(
    run: RunArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
) -> None:
    """The mature state of a scheme: head counts, pay-as-you-go rate and reserves."""
    from barwert.scheme import steady_state

    result = steady_state(run, out=out)
    states: dict[str, State] = {"absolute": result.absolute}
    if (result.growth, result.benefits) != (0, result.absolute.benefits):
        states = {"relative": result, **states}
    rows = [
        [label, *(format(getattr(state, key), style) for state in states.values())]
        for key, (label, style) in _FIGURES.items()
    ]
    show_table(f"Steady state on the rates of {result.table_year}", ["", *states], rows)
    for kind, state in states.items():
        if state.measures:
            show_table(f"Financing, {kind}", ["", *state.measures], _financing(state))
    print()
    show_folder(out)
    show_warnings(result.warnings, result.notice)


def _financing(state: "State") -> list[list[str]]:
    rows = []
    for key, (label, style) in _FINANCING.items():
        values = [getattr(each, key) for each in state.measures.values()]
        rows.append([label, *("0/0" if v is None else format(v, style) for v in values)])
    pay_as_you_go = [f"{state.pay_as_you_go_rate:.2%}"] * len(state.measures)
    return [*rows, ["pay-as-you-go rate", *pay_as_you_go]]
