"""``barwert factors``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from barwert.engine.common.codes import CONVENTIONS
from barwert.engine.common.errors import InputError

if TYPE_CHECKING:
    from barwert.formulas import Basis

_SHOWN = ("a_r", "a_rw", "a_i", "a_iw", "a_a", "a_aA", "a_ai", "a_aiA", "a_aiw", "a_aw")


def command(
    *,
    table: Annotated[str | None, typer.Option(metavar="FILE", help='A table, or "demo".')] = None,
    sex: Annotated[str, typer.Option(help="m or f.")],
    birth_year: Annotated[int, typer.Option(help="A row's calendar year is this plus its age.")],
    interest: Annotated[float, typer.Option(help="A fraction: 0.06 is 6 %.")],
    retirement_age: Annotated[int, typer.Option(help="Where service ends.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .xlsx or .parquet file.")],
    payments_per_year: Annotated[int, typer.Option(help="Instalments, in advance.")] = 12,
    pension_trend: Annotated[float, typer.Option(help="Yearly growth in payment.")] = 0.0,
    adjustment_years: Annotated[int, typer.Option(help="Years between rises.")] = 1,
    spouse_birth_year: Annotated[
        int | None, typer.Option(help="Selects the individual method.")
    ] = None,
    spouse_sex: Annotated[str | None, typer.Option(help="m or f; by default the other.")] = None,
    run: Annotated[
        Path | None,
        typer.Option(
            "--run",
            metavar="RUN",
            help="In place of --table: this run file's table, as it reads and adjusts it, and its "
            "choices for the next two options.",
        ),
    ] = None,
    instalment_correction: Annotated[
        str | None, typer.Option(help="exact (the default) or linear.")
    ] = None,
    death_after_disablement: Annotated[
        str | None, typer.Option(help="neuburger (the default) or richttafeln.")
    ] = None,
    total_mortality: Annotated[
        str, typer.Option(help="table, or derived from the active and disabled rates.")
    ] = "table",
) -> None:
    """Write present values, commutation columns and transition probabilities by age."""
    from barwert.engine.tables.demo import DEMO_NOTICE
    from barwert.formulas import Basis
    from barwert.io.writing.export import check_suffix

    check_suffix(out)
    arguments, files = _source(table, run)
    if out.resolve() in map(Path.resolve, files):
        raise InputError(f"--out: {out} is one of the inputs; name another file")
    given = {
        "sex": sex,
        "birth_year": birth_year,
        "interest": interest,
        "retirement_age": retirement_age,
        "payments_per_year": payments_per_year,
        "pension_trend": pension_trend,
        "adjustment_years": adjustment_years,
        "spouse_birth_year": spouse_birth_year,
        "spouse_sex": spouse_sex,
        "instalment_correction": instalment_correction,
        "death_after_disablement": death_after_disablement,
        "total_mortality": total_mortality,
    }
    arguments |= {name: value for name, value in given.items() if value is not None}
    try:
        basis = Basis(**arguments)
    except InputError as error:  # each line starts with the name of an argument
        lines = (line.partition(": ") for line in str(error).splitlines())
        flagged = (f"--{name.replace('_', '-')}: {cause}" for name, _, cause in lines)
        raise InputError("\n".join(flagged)) from None
    factors = basis.to_arrow()
    if all(factors[name].null_count == len(factors) for name in ("a_r", "a_w")):
        raise InputError(basis.blanks()["a_r"])
    notice = DEMO_NOTICE if arguments["table"].demo else None
    _write(basis, out, notice, str(run or table))
    _show(basis, retirement_age)
    typer.echo(f"\nWrote {len(factors)} ages to {out}" + (f"\n{notice}" if notice else ""))


def _source(table: str | None, run: Path | None) -> tuple[dict[str, Any], list[Path]]:
    """The table with the conventions that come with it, and the files read."""
    from barwert.engine.valuation.rates import table_of
    from barwert.io.runfile import load_run
    from barwert.io.tables.files import read_table

    if table is not None and run is None:
        return {"table": read_table(table)}, [Path(table)]
    if run is None or table is not None:
        raise InputError('give either --table (a file, or "demo") or --run')
    loaded = load_run(run)
    conventions = {name: getattr(loaded, name) for name in CONVENTIONS}
    return {"table": table_of(loaded), **conventions}, [*loaded._files, *loaded._census_files]


def _write(basis: "Basis", out: Path, notice: str | None, source: str) -> None:
    """A workbook gets a sheet for each chapter; other files get the columns side by side."""
    from dataclasses import fields

    import pyarrow as pa

    from barwert.io.writing.export import (
        NOTE_COLUMN,
        check_suffix,
        open_workbook,
        write_sheet,
        write_table,
    )

    sheets = {
        "factors": basis.to_arrow(),
        "commutation": basis.commutation().to_arrow(),
        "transitions": basis.transitions().to_arrow(),
    }
    if check_suffix(out) != ".xlsx":
        columns = {name: part[name] for part in sheets.values() for name in part.column_names}
        write_table(pa.table(columns), out, note=notice)
        return
    settings = {field.name: getattr(basis, field.name) for field in fields(basis)}
    settings |= {"table": source, "k_t": basis.k_t, "kappa_t": basis.kappa_t}
    sheets["basis"] = pa.Table.from_pylist([settings])
    with open_workbook(out) as workbook:
        for (name, part), style in zip(
            sheets.items(), ("0.000000", "#,##0.0000", "0.00000000", "General"), strict=True
        ):
            formats = {field.name: style for field in part.schema if field.type == pa.float64()}
            if notice:
                part = part.append_column(NOTE_COLUMN, pa.repeat(notice, len(part)))
            write_sheet(workbook, name, part, formats=formats)


def _show(basis: "Basis", retirement_age: int) -> None:
    from barwert.cli.screen import show_table, show_warnings

    rows = [
        [str(row["age"]), *("" if row[name] is None else f"{row[name]:.4f}" for name in _SHOWN)]
        for row in basis.to_arrow().to_pylist()
        if row["age"] % 10 == 0 or row["age"] == retirement_age
    ]
    show_table("Present values per pension of 1", ["age", *_SHOWN], rows)
    by_cell: dict[str, list[str]] = {}
    for name, cell in basis.blanks().items():
        by_cell.setdefault(cell, []).append(name)
    show_warnings(f"blanks in {', '.join(names)}: {cell}" for cell, names in by_cell.items())
