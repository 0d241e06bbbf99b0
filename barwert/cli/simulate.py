"""``barwert simulate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from barwert.cli.options import CensusOption, RunArgument, ThreadsOption
from barwert.cli.screen import progress_bar, show_folder, show_table, show_warnings

if TYPE_CHECKING:
    from barwert.simulation import Simulated

_FIGURES = {
    "valuation": "expected",
    "mean of the paths": "mean",
    "its standard error": "standard_error",
    "standard deviation": "sd",
}


def command(
    run: RunArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    paths: Annotated[
        int | None, typer.Option(metavar="N", help="By default the run file's, or 10,000.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="By default the run file's, or 1.")
    ] = None,
    probability: Annotated[
        float | None,
        typer.Option(metavar="P", help="With which an amount is to suffice, such as 0.95."),
    ] = None,
    census: CensusOption = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Draw the sound rows and list the others.")
    ] = False,
    threads: ThreadsOption = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster to spread the paths over.")
    ] = None,
) -> None:
    """The spread of payments and present values, from lives drawn at random."""
    from barwert.simulation import simulate

    with progress_bar("Simulating") as progress:
        result = simulate(
            run,
            census,
            paths=paths,
            seed=seed,
            probability=probability,
            out=out,
            skip_invalid=skip_invalid,
            threads=threads,
            scheduler=scheduler,
            progress=progress,
        )
    _show(result)
    rejected = len(set(result.rejected["row"].to_pylist()))
    print(
        f"\n{result.members:,} rows drawn on {result.paths:,} paths with seed {result.seed}, "
        f"{rejected:,} rejected."
    )
    show_folder(out, "simulation_rejected.csv" if rejected else None)
    show_warnings(result.warnings, result.notice)


def _show(result: "Simulated") -> None:
    headers, spreads = ["", *result.measures], result.measures.values()
    rows = [
        [label, *(f"{getattr(spread, name):,.0f}" for spread in spreads)]
        for label, name in _FIGURES.items()
    ]
    rows += [
        [f"suffices with {100 * p:.10g} %", *(f"{spread.quantiles[p]:,.0f}" for spread in spreads)]
        for p in sorted({0.05, 0.5, 0.995, result.probability})
    ]
    show_table(f"Present value of all benefits at {result.run.date}", headers, rows)
    shares = [spread.variance_shares for spread in spreads]
    if len(sources := max(shares, key=len)) > 1:
        rows = [
            [
                name.replace("_", " "),
                *(f"{own[name]:z.1%}" if name in own else "" for own in shares),
            ]
            for name in sources
        ]
        show_table("Shares of the variance", headers, rows)
        print("\nWith risks that all members share, the mean need not equal the valuation.")
