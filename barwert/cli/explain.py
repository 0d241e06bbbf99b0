"""``barwert explain``."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from barwert.cli.options import CensusOption, RunArgument
from barwert.cli.screen import amount, show_table, show_warnings

if TYPE_CHECKING:
    import pyarrow as pa

    from barwert.engine.reserves.explanation import Explanation
    from barwert.engine.reserves.rules import Rule


def command(
    run: RunArgument,
    member: Annotated[str, typer.Argument(metavar="ID", help="As in the census: 00008, not 8.")],
    census: CensusOption = None,
    measure: Annotated[
        str | None, typer.Option(metavar="NAME", help="One measure, such as tax. By default, all.")
    ] = None,
    plan: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of the promises. By default, all.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write it as .csv, .xlsx or .parquet.")
    ] = None,
) -> None:
    """One member's figures, derived year by year."""
    from barwert.api.reserves import explain
    from barwert.engine.common.errors import InputError
    from barwert.io.results.explanation import write_explanations
    from barwert.io.runfile import load_run
    from barwert.io.writing.export import check_suffix

    settings = load_run(run)
    if out is not None:
        check_suffix(out)
        for source in filter(None, (census, *settings._census_files, *settings._files)):
            if out.exists() and source.exists() and out.samefile(source):
                raise InputError(f"{out}: is an input of this run; name another file for --out")
    promises = explain(settings, member, census, measure=measure, plan=plan)
    if out is not None:
        write_explanations(promises, out)
    for promise in promises:
        _show_promise(promise)
    rows = [
        [promise.plan, name, *map(amount, derived.figures)]
        for promise in promises
        for name, derived in promise.measures.items()
    ]
    headers = ["plan", "measure", "pv_benefits", "obligation", "service_cost"]
    show_table(f"Figures of id {promises[0].id} at {settings.date}", headers, rows, text_columns=2)
    if out is not None:
        print(f"\nThe derivation is in {out}.")
    warnings = dict.fromkeys(warning for promise in promises for warning in promise.warnings)
    show_warnings(warnings, promises[0].notice)


def _show_promise(promise: "Explanation") -> None:
    who = f"Id {promise.id}, row {promise.row}: {promise.status}, plan {promise.plan}"
    _show_rules(who, promise.rules)
    for name, derived in promise.measures.items():
        _show_rules(f"Measure {name}", derived.rules)
        if derived.financing is not None:
            _show_years(f"{name}, seen from the start of financing", derived.financing)
        if derived.terms is not None:
            rows = [[_term(value) for value in row.values()] for row in derived.terms.to_pylist()]
            show_table(f"{name}: terms", derived.terms.column_names, rows)
        _show_years(name, derived.years)


def _term(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return amount(value) if abs(value) >= 100 else f"{value:.6g}"


def _show_rules(title: str, rules: Iterable["Rule"]) -> None:
    print(f"\n{title}\n{'=' * len(title)}")
    for rule in rules:
        print(f"{rule.topic:<18} {rule.text}")


def _show_years(title: str, table: "pa.Table") -> None:
    """Two tables, so that each fits a wide terminal: what is assumed, and what it is worth."""
    from barwert.io.results.explanation import is_money

    def cell(column: str, value: Any) -> str:
        if value is None or isinstance(value, int):
            return "" if value is None else str(value)
        return amount(value) if is_money(column) else f"{value:.6f}"

    names, lines = table.column_names[2:], table.to_pylist()
    years, split = [line for line in lines if line["line"] == "year"], names.index("probability")
    for heading, columns, shown in (
        ("rates and benefits", names[:split], years),
        ("present values", ["age", *names[split:]], lines),
    ):
        rows = [
            [cell("year", line["year"]) or line["line"], *(cell(c, line[c]) for c in columns)]
            for line in shown
        ]
        total = rows.pop() if shown is lines else None
        headers = ["\nyear", *(_two_lines(column) for column in columns)]
        show_table(f"{title}: {heading}", headers, rows, total=total)


def _two_lines(column: str) -> str:
    first, _, rest = column.replace("_on_", "_").partition("_")
    return f"{first}\n{rest.replace('_', ' ')}" if rest else f"\n{first}"
