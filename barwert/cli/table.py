"""``barwert table``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperGroup

from barwert.cli.options import pairs_of
from barwert.engine.common.errors import InputError

if TYPE_CHECKING:
    from barwert.engine.tables.table import Table
    from barwert.engine.tables.turnover import Turnover


class _Commands(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args and args[0] not in self.commands and (args[0] == "demo" or Path(args[0]).suffix):
            ctx.fail(
                f"say what to do: `barwert table check {args[0]}` checks a table, and "
                f"`barwert table build {args[0]} --out table.csv` builds one from public sources"
            )
        return super().resolve_command(ctx, args)


app = typer.Typer(help="Build or check a biometric table.", no_args_is_help=True, cls=_Commands)


@app.command()
def build(
    out: Annotated[Path, typer.Option(help="The table to write: .csv, .xlsx or .parquet.")],
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            help="Files of the Society of Actuaries, GENESIS exports and other life tables. Where "
            "a file's description falls short, write SEX:COLUMN=FILE#PART or any part of that, as "
            "in m:q_retired=t3123.xml#2.",
            show_default=False,
        ),
    ] = None,
    fill_from: Annotated[
        str | None, typer.Option(help='A table file, or "demo", for all that the sources lack.')
    ] = None,
    base_year: Annotated[
        int | None,
        typer.Option(min=1800, max=2300, help="The calendar year that the sources' rates are for."),
    ] = None,
    birth_years: Annotated[
        str, typer.Option(help="The cohorts to write when a scale goes by age and year.")
    ] = "1900-2050",
    borrow_trend: Annotated[
        bool, typer.Option(help="Give sources without a scale the trend of --fill-from.")
    ] = True,
    steps: Annotated[
        Literal["yearly", "grouped"] | None,
        typer.Option(help="Whether rates at every fifth age are for a year or the whole step."),
    ] = None,
    scale_form: Annotated[
        Literal["fall", "change", "exponential"] | None,
        typer.Option(help="Whether a scale's value s gives 1 − s, 1 + s or exp(−s) a year."),
    ] = None,
    other_sex: Annotated[
        bool, typer.Option("--other-sex", help="Allow a source for the sex that it is not for.")
    ] = False,
) -> None:
    """Build a table, or a turnover file, from public sources."""
    from barwert.engine.tables.build import build_table
    from barwert.io.tables.files import read_table, save_table, whole_keys
    from barwert.io.tables.sources import read_sources
    from barwert.io.writing.export import check_suffix, write_table

    check_suffix(out)
    found = read_sources(
        sources or [], base_year, steps=steps, scale_form=scale_form, other_sex=other_sex
    )
    other = None if fill_from is None else read_table(fill_from)
    if out.resolve() in map(Path.resolve, [*found.files, Path(fill_from or ".")]):
        raise InputError(f"--out: {out} is one of the inputs; name another file")
    if found.turnover:
        write_table(whole_keys(found.turnover_rates(out.name).to_arrow()), out)
        typer.echo("\n".join([*found.turnover_origins, f"Wrote turnover rates to {out}"]))
        return
    table, origins = build_table(
        found.series,
        found.scales,
        other,
        birth_years=_years(birth_years),
        borrow_trend=borrow_trend,
        name=out.name,
        assumed=found.assumed,
    )
    save_table(table, out)
    _print_rows([("sex", "column", "ages", "source"), *origins])
    typer.echo()
    _report(table)
    typer.echo(f"Wrote {out}")


@app.command()
def check(
    file: Annotated[str, typer.Argument(help='A table file, or "demo".')],
    column: Annotated[
        list[str] | None, typer.Option(help="NAME=HEADER: the file's header for a column.")
    ] = None,
    per_mille: Annotated[bool, typer.Option("--per-mille", help="Rates are per mille.")] = False,
    base_year: Annotated[int | None, typer.Option(help="The year that trends start from.")] = None,
    percent: Annotated[bool, typer.Option("--percent", help="Rates are per cent.")] = False,
    period: Annotated[str | None, typer.Option(help="Which of several periods to read.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The worksheet to read.")] = None,
    sex: Annotated[str | None, typer.Option(help="m or f, if the file does not say.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, if unclear.")] = None,
    turnover: Annotated[bool, typer.Option("--turnover", help="Check turnover rates.")] = False,
) -> None:
    """Check a table's ranges, gaps and sums, and show how it was read."""
    from barwert.engine.tables.build import build_table
    from barwert.io.tables.files import inspect_table, read_turnover
    from barwert.io.tables.sources import is_source, read_sources

    if Path(file).is_file() and is_source(Path(file)):
        found = read_sources([file], base_year)
        if found.series:
            _report(build_table(found.series, name=file, assumed=found.assumed).table)
        elif found.turnover:
            found.turnover_rates(file)
        typer.echo(f"No faults. To value with it: barwert table build {file} … --out table.csv")
        return
    columns = pairs_of("--column", column, "NAME=HEADER, as in q_active=qaa")
    given = {"columns": columns, "sheet": sheet, "decimal": decimal, "per_mille": per_mille}
    given |= {"percent": percent, "period": period, "sex": sex}
    if turnover:
        _report_turnover(read_turnover(file, **given))
        return
    table, notes = inspect_table(file, base_year=base_year, **given)
    for note in notes:
        typer.echo(note)
    _report(table)
    typer.echo("No faults.")


def _years(text: str) -> range:
    from barwert.engine.tables.checks import FIRST_YEAR, LAST_YEAR

    first, _, last = text.partition("-")
    try:
        years = range(int(first), int(last or first) + 1)
    except ValueError:
        years = range(0)
    if not years or years[0] < FIRST_YEAR or years[-1] > LAST_YEAR:
        raise InputError(f"--birth-years: {text!r} is not a range of years such as 1900-2050")
    return years


def _print_rows(rows: list[tuple[str, ...]]) -> None:
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _report_turnover(turnover: "Turnover") -> None:
    from barwert.engine.tables.outline import turnover_outline
    from barwert.engine.tables.warnings import turnover_doubts

    _print_rows(turnover_outline(turnover))
    for warning in turnover_doubts(turnover):
        typer.echo(f"Warning: {warning}")
    typer.echo("No faults.")


def _report(table: "Table") -> None:
    from barwert.engine.formulas.consistency import check_consistency
    from barwert.engine.tables.demo import DEMO_NOTICE
    from barwert.engine.tables.outline import outline
    from barwert.engine.tables.warnings import table_warnings

    _print_rows(outline(table))
    for warning in (*table_warnings(table), *check_consistency(table)):
        typer.echo(f"Warning: {warning}")
    if table.demo:
        typer.echo(DEMO_NOTICE)
