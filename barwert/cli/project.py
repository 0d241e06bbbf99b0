"""``barwert project``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from barwert.cli.options import CensusOption, RunArgument
from barwert.cli.screen import show_table, show_warnings

if TYPE_CHECKING:
    from barwert.scheme import ProjectedScheme

_SHOWN = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 125)
_PEOPLE = ("entrants", "actives", "deferred", "disabled", "retired", "survivors", "orphans")


def command(
    run: RunArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    years: Annotated[
        int | None, typer.Option(min=1, max=150, help="By default the run file's, or 100.")
    ] = None,
    census: CensusOption = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Project the sound rows and list the others.")
    ] = False,
    threads: Annotated[int | None, typer.Option(min=1, help="By default, all cores.")] = None,
) -> None:
    """The years from today's census onward: head counts, benefits and obligations."""
    from barwert.scheme import project

    result = project(run, census, years=years, out=out, skip_invalid=skip_invalid, threads=threads)
    _show(result)
    actual, rejected = result.actual, len(set(result.rejected["row"].to_pylist()))
    print(
        f"\n{result.members:,} members projected, {rejected:,} rejected. Salaries rise by "
        f"{actual.salary_trend:.2%} and pensions by {actual.pension_trend:.2%} a year, "
        f"{'with' if actual.turnover else 'without'} turnover; all else is as under {result.like}."
    )
    listed = ", the rejected rows in projection_rejected.csv." if rejected else "."
    print(f"Results are in {out}{listed}")
    if result.notice:
        print(result.notice)
    show_warnings(result.warnings)


def _show(result: "ProjectedScheme") -> None:
    years, measures = result.years.to_pydict(), result.measures.to_pydict()
    size = len(years["year"])
    shown = [*(year for year in _SHOWN if year < size - 1), size - 1]

    def table(title: str, columns: dict[str, list[str]]) -> None:
        rows = [
            [str(k), str(years["calendar_year"][k]), *(column[k] for column in columns.values())]
            for k in shown
        ]
        show_table(title, ["year", "from", *columns], rows, text_columns=0)

    def whole(values: list[float]) -> list[str]:
        return [f"{value:z,.0f}" for value in values]

    def of(measure: str, column: str) -> list[float]:
        first = measures["measure"].index(measure)
        return list(measures[column][first : first + size])

    people = [name for name in _PEOPLE if any(years[name])]
    flows = {name: whole(years[name]) for name in (*people, "payroll", "benefits")}
    table("Members at the start of each year, and its payments", flows)
    owed = {name: whole(of(name, "obligation")) for name in result.run.measures}
    if "assets" in years:
        ratios = of(result.like, "funding_ratio")
        owed["assets"] = whole(years["assets"])
        owed[f"of {result.like}"] = ["" if ratio is None else f"{ratio:.1%}" for ratio in ratios]
    table("Obligations at the start of each year", owed)
