"""Reserve paths and explanations: joins the readers and the engine."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.api.inputs import PathLike, census_of, run_of
from barwert.api.year_end import refuse_faults, tally_census, vectors_of, with_measures
from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice, as_faults, census_error, merged_faults
from barwert.engine.census.schema import Batch, Parts
from barwert.engine.common.arguments import check_switches
from barwert.engine.common.errors import InputError
from barwert.engine.common.threads import in_order, thread_count
from barwert.engine.promises.vectors import BenefitVectors
from barwert.engine.reserves.explanation import Explanation, explain_row
from barwert.engine.reserves.lookup import near_ids, rows_of, subset
from barwert.engine.reserves.paths import Piece, ReservePaths, joined, pathless, paths_of
from barwert.engine.reserves.trace import chunks
from barwert.engine.settings.run import Run
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.basis import section_of
from barwert.engine.valuation.members import Members
from barwert.engine.year_end.batch import Valuer
from barwert.engine.year_end.stream import value_census
from barwert.io.census.opening import Census


def _opened(
    run: Run | PathLike, census: Any, measure: str | None, benefits: BenefitVectors | None
) -> tuple[Valuer, Census]:
    run = with_measures(run_of(run))
    if measure is not None:
        section_of(run, str(measure))
    if run.tax is not None:  # spreading needs last year's results, and changes no Teilwert
        run = run.model_copy(update={"tax": run.tax.model_copy(update={"spread": ()})})
    source = census_of(run, census)
    return Valuer(run, vectors=vectors_of(run, source, benefits)), source


def reserve_paths(
    run: Run | PathLike,
    census: Any = None,
    *,
    measure: str | None = None,
    past: bool = False,
    per_member: bool = True,
    skip_invalid: bool = False,
    benefits: BenefitVectors | None = None,
    threads: int | None = None,
) -> ReservePaths:
    """Every member's reserve at each future age, with each year's premium and addition split.

    ``run``, ``census``, ``skip_invalid``, ``benefits`` and ``threads`` are those of
    :func:`barwert.value`, and year 0 has its figures. ``measure`` may be left out where the run
    has only one. ``past`` adds the Teilwert's years since the start of financing. Without
    ``per_member`` only the totals are kept, in flat memory.

    >>> import barwert
    >>> plans = {"fixed": barwert.Plan(base="pension", retirement_age=67, spouse=0.6)}
    >>> run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax=barwert.Tax())
    >>> paths = reserve_paths(run, barwert.demo_census(100, plans=["fixed"]))
    >>> paths.totals["members"][0].as_py()
    100.0
    """
    check_switches(past=past, per_member=per_member, skip_invalid=skip_invalid)
    valuer, source = _opened(run, census, measure, benefits)
    run, workers = valuer.run, thread_count(threads)
    if measure is None and len(run.measures) > 1:
        raise InputError(f"measure: name one of {', '.join(run.measures)}")
    basis = next(basis for basis in valuer.bases if measure in (None, basis.name))
    tally = tally_census(valuer, source, [], skip_invalid, threads)
    refuse_faults(tally, source, skip_invalid)
    rows = len(valuer.vectors.retirement)
    if benefits is not None and not source.files and rows != tally.read:
        raise InputError(f"benefits: has {rows} rows, and the census {tally.read}")
    faults, refused = tally.faults, list[pa.Table]()

    def pieces(parts: Parts) -> Iterator[Piece]:
        refused.clear()
        for part in parts():
            batch = part()
            batch = subset(batch, ~np.isin(batch.rows, faults["row"].to_numpy()))
            for found in as_faults(batch, pathless(CensusColumns(run, batch), basis)):
                refused.append(found)
                batch = subset(batch, ~np.isin(batch.rows, found["row"].to_numpy()))
            if batch.rows.size and (skip_invalid or not refused):
                columns = CensusColumns(run, batch)
                work = partial(paths_of, columns, basis=basis, per_member=per_member, past=past)
                yield from in_order(
                    work, chunks(Members(columns, valuer.vectors).under(basis)), workers
                )

    members, totals = source.consume(lambda parts: joined(pieces(parts)))
    rejected = merged_faults([faults, *refused])
    if refused and not (skip_invalid and len(totals)):
        raise census_error(source.name, source.located(rejected), source.header)
    return ReservePaths(
        measure=basis.name,
        method=basis.method,
        members=members,
        totals=totals,
        rejected=source.located(rejected),
        warnings=(*(Notice("", note) for note in source.notes), *tally.notices),
        notice=DEMO_NOTICE if run.table.demo else None,
    )


def explain(
    run: Run | PathLike,
    member: str,
    census: Any = None,
    *,
    measure: str | None = None,
    plan: str | None = None,
    benefits: BenefitVectors | None = None,
) -> tuple[Explanation, ...]:
    """Derive the figures of the member with this id: one explanation for each of their promises.

    ``measure`` and ``plan`` narrow it to one. The census is streamed, and only this member's rows
    are checked.

    >>> import barwert
    >>> plans = {"fixed": barwert.Plan(base="pension", retirement_age=67, spouse=0.6)}
    >>> run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax=barwert.Tax())
    >>> census = barwert.demo_census(10, plans=["fixed"])
    >>> (promise,) = explain(run, census["id"][0].as_py(), census)
    >>> promise.measures["tax"].years["line"][-1].as_py()
    'total'
    """
    if not isinstance(member, str) or not member.strip():
        raise InputError(f"member: {member!r} is not an id; ids are text, such as '00008'")
    valuer, source = _opened(run, census, measure, benefits)
    run, wanted = valuer.run, member.strip()
    if plan is not None and str(plan) not in run.plans:
        raise InputError(f"plan: the run has no {plan!r}, only {', '.join(run.plans)}")
    rows = source.consume(partial(rows_of, wanted))
    if not rows:
        near = source.consume(partial(near_ids, wanted))
        hint = f"; ids are text, and the nearest are {', '.join(near)}" if near else ""
        raise InputError(f"{source.name}: has no id {wanted}{hint}")
    if plan is not None:
        rows = _under_plan(run, rows, plan)
    parts = [partial(subset, row, np.ones(1, np.bool_)) for row in rows]
    refuse_faults(value_census(valuer, lambda: parts, threads=1), source, False)
    notes = tuple(Notice("", note) for note in source.notes)
    return tuple(explain_row(valuer, row, measure, notes) for row in rows)


def _under_plan(run: Run, rows: list[Batch], plan: str) -> list[Batch]:
    """The rows of one plan, and those whose plan cannot be read and might be this one."""
    names, codes = list(run.plans), [CensusColumns(run, row).plan[0] for row in rows]
    own = [row for row, code in zip(rows, codes, strict=True) if code < 0 or names[code] == plan]
    if not own:
        held = ", ".join(dict.fromkeys(names[code] for code in codes))
        member = rows[0].columns["id"][0]
        raise InputError(f"plan: id {member} has no promise under {plan}, only under {held}")
    return own
