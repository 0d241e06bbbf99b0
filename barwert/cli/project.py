"""``barwert project``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from barwert.cli.options import CensusOption, RunArgument, ThreadsOption
from barwert.cli.screen import show_folder, show_table, show_warnings

if TYPE_CHECKING:
    from barwert.scheme import ProjectedScheme

_BUDGET = {
    "opening": "opening provision",
    "service_cost": "service cost",
    "interest": "interest",
    "rate_change": "change of rate",
    "other": "other effects",
    "benefits": "benefits paid",
    "plan_assets": "netting of plan assets",
    "closing": "closing provision",
    "surplus": "surplus of assets",
    "expense": "expense",
    "assets_income": "income on plan assets",
    "other_comprehensive_income": "other comprehensive income",
}
_ALWAYS = ("opening", "service_cost", "interest", "benefits", "closing", "expense")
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
    threads: ThreadsOption = None,
) -> None:
    """The years from today's census onward: members, obligations, and the budget."""
    from barwert.scheme import project

    result = project(run, census, years=years, out=out, skip_invalid=skip_invalid, threads=threads)
    _show_years(result)
    _show_budget(result)
    actual, rejected = result.actual, len(set(result.rejected["row"].to_pylist()))
    print(
        f"\n{result.members:,} rows projected, {rejected:,} rejected. Salaries rise by "
        f"{actual.salary_trend:.2%} and pensions by {actual.pension_trend:.2%} a year, "
        f"{'with' if actual.turnover else 'without'} turnover; all else is as under {result.like}."
    )
    if any(result.budget["assets"].to_pylist()):
        print(_about_assets(result))
    show_folder(out, "projection_rejected.csv" if rejected else None)
    show_warnings(result.warnings, result.notice)


def _about_assets(result: "ProjectedScheme") -> str:
    settings = result.run.projection
    rate, share = (getattr(settings, key, None) for key in ("asset_return", "benefits_from_assets"))
    earned = f"the discount rate of {'ifrs' if result.run.ifrs else 'hgb'}"
    return (
        f"Plan assets earn {earned if rate is None else f'{rate:.2%}'} and, while they last, pay "
        f"{1 if share is None else share:.0%} of the pensions that they secure."
    )


def _whole(value: float | None) -> str:
    return "" if value is None else f"{value:z,.0f}"


def _show_years(result: "ProjectedScheme") -> None:
    from barwert.io.results.scheme import shown_years

    years, measures = result.years.to_pydict(), result.measures.to_pydict()
    size = len(years["year"])

    def table(title: str, columns: dict[str, list[str]]) -> None:
        rows = [
            [str(years["date"][k]), *(column[k] for column in columns.values())]
            for k in shown_years(size)
        ]
        show_table(title, ["balance date", *columns], rows)

    def of(measure: str, column: str) -> list[float]:
        first = measures["measure"].index(measure)
        return list(measures[column][first : first + size])

    people = {name: [*map(_whole, years[name])] for name in _PEOPLE if any(years[name])}
    money = ("payroll", "benefits") if any(years["payroll"]) else ("benefits",)
    paid = {name: ["", *map(_whole, years[name])] for name in money}
    table("Members, and the payments of the year to each date", people | paid)
    owed = {name: [*map(_whole, of(name, "obligation"))] for name in result.run.measures}
    if "assets" in years:
        ratios = of(result.like, "funding_ratio")
        owed["assets"] = [*map(_whole, years["assets"])]
        owed[f"of {result.like}"] = ["" if ratio is None else f"{ratio:.1%}" for ratio in ratios]
    table("Obligations", owed)


def _provisions(result: "ProjectedScheme") -> dict[str, dict[str | None, list[dict[str, Any]]]]:
    """The budget's rows by title and entity. The 7-year value is no provision."""
    found: dict[str, dict[str | None, list[dict[str, Any]]]] = {}
    for row in result.budget.to_pylist():
        if row["measure"] != "hgb7":
            title = row["measure"] + ", awards" * (row["kind"] == "awards")
            found.setdefault(title, {}).setdefault(row["entity"], []).append(row)
    return found


def _show_budget(result: "ProjectedScheme") -> None:
    variants = {name: _provisions(own) for name, own in result.variants.items()}
    for title, scopes in _provisions(result).items():
        years = scopes.pop(None)
        dates = [str(year["date"]) for year in years]
        rows = [["discount rate at the end", *(f"{year['closing_rate']:.2%}" for year in years)]]
        for key, label in _BUDGET.items():
            if key in _ALWAYS or any(abs(year[key] or 0) >= 0.5 for year in years):
                sign = -1 if key == "benefits" else 1
                rows.append([label, *(_whole(sign * year[key]) for year in years)])
        beside = {f"  in {name}": own for name, own in scopes.items() if len(scopes) > 1}
        beside |= {f"  variant {name}": own[title][None] for name, own in variants.items()}
        for key in ("closing", "expense"):
            after = 1 + [row[0] for row in rows].index(_BUDGET[key])
            rows[after:after] = (
                [label, *(_whole(year[key]) for year in own)] for label, own in beside.items()
            )
        show_table(f"Budget, {title}", ["year to", *dates], rows)
