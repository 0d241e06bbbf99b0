"""``barwert check``."""

import math
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from barwert.cli.options import CensusOption, RunArgument
from barwert.cli.screen import amount, progress_bar, show_table, show_warnings
from barwert.engine.common.errors import InputError

if TYPE_CHECKING:
    from barwert.engine.settings.run import Run
    from barwert.engine.valuation.samples import Cells, Sample

#: With more plans than the first number each gets one career, and the second is the most shown.
_FEW_PLANS, _MOST_PLANS = 3, 12
#: The width after which a career's cells go on in the next line.
_CAREER_WIDTH = 50


def command(
    run: RunArgument,
    census: CensusOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write all faults, as CSV or xlsx.")
    ] = None,
    plan: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show this plan's careers year by year.")
    ] = None,
) -> None:
    """Show how the census is read, what each plan pays, and every fault and warning."""
    from barwert.api.inputs import census_of
    from barwert.api.year_end import refuse_faults, tally_census
    from barwert.engine.settings.rate_warnings import rate_warnings
    from barwert.engine.tables.demo import DEMO_NOTICE
    from barwert.engine.valuation.samples import typical_cells
    from barwert.engine.year_end.batch import Valuer
    from barwert.io.runfile import load_run
    from barwert.io.writing.export import check_suffix, write_table

    settings = load_run(run)
    if plan is not None and plan not in settings.plans:
        raise InputError(f"--plan: {plan!r} is not one of {', '.join(settings.plans)}")
    source = census_of(settings, census)
    if out is not None:
        check_suffix(out)
        if out.resolve() in {path.resolve() for path in (*source.files, *settings._files)}:
            raise InputError(f"{out}: is an input; name another file for the faults")
    # The kernels run too: only they tell which blank cells of the table a member needs.
    with progress_bar("Checking") as progress:
        tally = tally_census(Valuer(settings), source, [], progress=progress)

    print(f"Valuation date {settings.date}. Measures: {', '.join(settings.measures) or 'none'}.")
    print(f"Plans: {', '.join(settings.plans)}. Table: {settings.table.name}.")
    if settings.table.demo:
        print(DEMO_NOTICE)
    for title, readings in source.tables:
        rows = [
            (" ".join(r.header.split()), "(carried)" if r.carried else r.column or "", r.format)
            for r in readings
        ]
        show_table(title, ["header", "read as", "format"], rows, text_columns=3)
    warnings = [*rate_warnings(settings), *source.notes, *tally.notices]
    people = source.consume(lambda parts: typical_cells(settings, (part() for part in parts())))
    _show_plans(settings, people, plan)
    faulty = len(tally.faults["row"].unique())
    print(f"\n{tally.read:,} rows read = {tally.read - faulty:,} sound + {faulty:,} faulty.")
    show_warnings(warnings)
    if out is not None:
        write_table(source.located(tally.faults), out)
        print(f"The faults are in {out}.")
    refuse_faults(tally, source, skip_invalid=False)


def _show_plans(run: "Run", people: dict[str, list["Cells"]], chosen: str | None) -> None:
    from barwert.engine.valuation.samples import samples

    names = [name for name in people if chosen in (None, name)]
    if names:
        print("\nSample careers begin today, on cells of the census that never change.")
        print("They leave out credited service, frozen pensions and own ages in place of a plan's.")
        print("Disablement and death fall in mid-year. Pensions are yearly.")
    for name in names[:_MOST_PLANS]:
        plan, rows = run.plans[name], list[list[str]]()
        few = len(names) <= _FEW_PLANS or (plan.base is None and len(names) <= _MOST_PLANS)
        years = range(100) if chosen else (2, 10, 25)
        for sample in samples(run, name, people[name][: None if few else 1], years):
            figures = [
                [str(age), f"{service:g}", *map(_benefit, amounts)]
                for age, service, *amounts in sample.moments
            ]
            career = _career(sample) if figures else []
            rows += ([text, *own] for text, own in zip_longest(career, figures, fillvalue=""))
        headers = ["career", "age", "service", "retirement", "disability", "survivor"]
        if plan.awards:
            headers, rows = [*headers[:3], "award"], [row[:4] for row in rows]
        kind = {"lump_sum": ": capital", "anniversary": ": awards, with any on-costs"}
        show_table(f"Plan {name}{kind.get(plan.form, '')}", headers, rows)
        if plan.wording and (chosen or len(names) <= _FEW_PLANS):
            print(f"Wording: {' '.join(plan.wording.split())}")
    if len(names) > _FEW_PLANS:
        left_out = f"{len(names) - _MOST_PLANS} more plans are not shown. "
        print(f"\n{left_out * (len(names) > _MOST_PLANS)}--plan NAME shows one plan in full.")


def _career(sample: "Sample") -> list[str]:
    lines = [f"entry at {sample.entry_age}"]
    for text in (f"{column} {_cell(cell)}" for column, cell in sample.cells.items()):
        if len(lines[-1]) + len(text) < _CAREER_WIDTH:
            lines[-1] += f", {text}"
        else:
            lines.append(f"  {text}")
    return lines


def _cell(cell: Any) -> str:
    if isinstance(cell, float):
        return (
            "unreadable"
            if math.isnan(cell)
            else amount(cell)
            if cell >= 10_000
            else f"{cell:,.10g}"
        )
    return "blank" if cell is None else str(cell)


def _benefit(value: float | None) -> str:
    return "" if value is None else amount(value) if math.isfinite(value) else "fails"
