"""``barwert compare``."""

from pathlib import Path
from typing import Annotated

import typer

from barwert.cli.options import CensusOption
from barwert.cli.screen import amount, show_table, show_warnings

#: The screen lists so many differences; ``--out`` has them all.
LISTED = 20


def command(
    ours: Annotated[
        Path, typer.Argument(metavar="RUN|DIR", help="A run file or a results folder.")
    ],
    theirs: Annotated[
        Path, typer.Argument(metavar="LIST", help="Another actuary's figures for the same date.")
    ],
    census: CensusOption = None,
    tolerance: Annotated[
        float | None, typer.Option(help="The share of their figure that may differ: 0.001.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="All persons, as CSV, xlsx or Parquet.")
    ] = None,
) -> None:
    """Compare each person's obligation with a predecessor's list."""
    import numpy as np

    from barwert.api.compare import compare

    result = compare(ours, theirs, census=census, tolerance=tolerance, out=out)
    rows = [
        [measure, *map(amount, (own.ours, own.theirs, own.ours - own.theirs))]
        + [f"{count:,}" for count in own.verdicts.values()]
        for measure, own in result.totals.items()
    ]
    amounts = ["ours", "theirs", "difference"]
    counts = ["agree", "differ", "only ours", "only theirs"]
    show_table(f"Obligations at {result.date}", ["measure", *amounts, *counts], rows)
    beyond = result.persons.filter(np.array(result.persons["verdict"]) != "agrees")
    limit = f"{100 * result.tolerance:g} %"
    if not len(beyond):
        print(f"\nEvery value agrees within {limit}, or within 1.")
    else:
        texts = [name for name in ("id", "name", "measure") if name in beyond.column_names]
        rows = [
            [
                *(row[name] or "" for name in texts),
                *(amount(row[name]) for name in amounts),
                f"{100 * row['relative']:+.2f} %"
                if row["verdict"] == "differs" and row["relative"] is not None
                else row["verdict"].replace("_", " "),
            ]
            for row in beyond.slice(0, LISTED).to_pylist()
        ]
        title = f"The largest of {len(beyond):,} differences beyond {limit}"
        show_table(title, [*texts, *amounts, ""], rows, text_columns=len(texts))
    print(f"\nAll persons are in {out}." if out else "\n--out FILE lists all persons.")
    show_warnings(result.warnings, result.notice)
