"""``barwert turnover``."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from barwert.cli.options import pairs_of
from barwert.cli.screen import show_table
from barwert.engine.common.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa


def _reading(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the file")


def command(
    census: Annotated[Path, typer.Argument(help="Careers: id, birth, entry and exit dates.")],
    year: Annotated[
        list[str],
        typer.Option(
            help="A calendar year, or a span such as 2020-2024. May be repeated.", metavar="YEAR"
        ),
    ],
    out: Annotated[Path, typer.Option(help="The file to write: .csv, .xlsx or .parquet.")],
    method: Annotated[
        Literal["standard", "monthly"], typer.Option(help="The estimate for the rate column.")
    ] = "standard",
    graduate: Annotated[
        bool, typer.Option("--graduate", help="Smooth the rate column by Karup's method.")
    ] = False,
    column: Annotated[
        list[str] | None, _reading("A column's header, as in exit_date=Ende.", "NAME=HEADER")
    ] = None,
    reason: Annotated[
        list[str] | None,
        _reading("An exit reason: turnover, death, disability or retirement.", "WORD=KIND"),
    ] = None,
    status: Annotated[
        list[str] | None, _reading("A status word, as in ruhend=active.", "WORD=STATUS")
    ] = None,
    date_order: Annotated[str | None, _reading("For dates like 03/04/1970.", "dmy|mdy|ymd")] = None,
    two_digit_years_from: Annotated[
        int | None, _reading("The first of the hundred years that 70 or 05 lie in.", "YEAR")
    ] = None,
    decimal: Annotated[str | None, _reading("The decimal mark.", "MARK")] = None,
    delimiter: Annotated[str | None, _reading("What separates the cells.", "MARK")] = None,
    encoding: Annotated[str | None, _reading("Such as utf-8 or cp1252.", "NAME")] = None,
    sheet: Annotated[str | None, _reading("The worksheet.", "NAME")] = None,
    short_rows: Annotated[bool, _reading("Rows leave out empty cells at their end.", "")] = False,
) -> None:
    """Estimate leaving rates from dated careers, as a turnover file for a run."""
    from barwert.engine.settings.reading import Reading
    from barwert.experience import observed_turnover
    from barwert.io.writing.export import check_suffix, write_table

    check_suffix(out)
    if out.exists() and census.exists() and out.samefile(census):
        raise InputError(f"--out: {out} is the census itself")
    years = _years(year)
    settings: dict[str, Any] = {
        "statuses": pairs_of("--status", status, "WORD=STATUS"),
        "date_order": date_order,
        "two_digit_years_from": two_digit_years_from,
        "decimal": decimal,
        "delimiter": "\t" if delimiter in ("tab", r"\t") else delimiter,
        "encoding": encoding,
        "sheet": sheet,
        "short_rows": short_rows,
    }
    try:
        experience = observed_turnover(
            census,
            years,
            method=method,
            graduate=graduate,
            reasons=pairs_of("--reason", reason, "WORD=KIND"),
            columns=pairs_of("--column", column, "NAME=HEADER"),
            reading=Reading(**settings),
        )
    except InputError as error:
        raise InputError(_with_flags(str(error))) from None
    write_table(experience.rates, out)
    _show(experience.rates, years)
    for note in experience.notes:
        typer.echo(f"Note: {_with_flags(note)}", err=True)
    typer.echo(f"Wrote {out}")


def _with_flags(message: str) -> str:
    """The reader's advice names keys of a run file. This command has a flag for each."""
    message = re.sub(
        r"\[reading\] (\w+)(?: = true| =)?", lambda key: "--" + key[1].replace("_", "-"), message
    )
    message = message.replace("under [columns], as in", "with [columns]")
    return re.sub(r"\[columns\] (\w+) = ", r"--column \1=", message).replace(
        "[columns]", "--column"
    )


def _years(given: list[str]) -> list[int]:
    years: set[int] = set()
    for text in ",".join(given).split(","):
        span = re.fullmatch(r"(\d{4})(?:[-–](\d{4}))?", text.strip())
        if not span or span[1] > (span[2] or span[1]):
            raise InputError(f"--year: {text!r} is neither a year nor a span such as 2020-2024")
        years.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(years)


def _show(rates: "pa.Table", years: list[int]) -> None:
    rows, lines = rates.to_pylist(), []
    for row in rows:
        shares = (row[name] for name in ("rate_standard", "rate_monthly", "rate"))
        counts = (str(row["age"]), f"{row['exposure_standard']:,.1f}", f"{row['leavers']:,}")
        lines.append([*counts, *("" if share is None else f"{share:.2%}" for share in shares)])
    exposure, leavers = (
        sum(row[name] for row in rows) for name in ("exposure_standard", "leavers")
    )
    show_table(
        f"Turnover in {', '.join(map(str, years))}",
        ("age", "exposure", "leavers", "standard", "monthly", "rate"),
        lines,
        total=(
            "all",
            f"{exposure:,.1f}",
            f"{leavers:,}",
            f"{min(leavers / exposure, 1):.2%}",
            "",
            "",
        ),
        text_columns=0,
    )
