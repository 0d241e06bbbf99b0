"""Our obligations beside a predecessor's, person by person."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.closing.last_year import NOT_FOUND
from barwert.engine.common.codes import MEASURES
from barwert.engine.common.errors import InputError
from barwert.engine.predecessor.listing import Alignment, Listing
from barwert.kernels.layout import Floats

#: Lists are often in whole units of currency, so a smaller difference is none.
ROUNDING = 1.0
VERDICTS = ("agrees", "differs", "only_ours", "only_theirs")


def common_measures(listing: Listing, measures: tuple[str, ...]) -> list[str]:
    """The measures that both the list and the run have."""
    if not (found := [measure for measure in measures if measure in listing.measures]):
        columns = " or ".join(f"{measure}_obligation" for measure in measures)
        raise InputError(
            f"{listing.source}: has no column {columns}. Name its header in the run file, as in "
            f'[opening.columns] {measures[0]}_obligation = "…"'
        )
    return found


class Totals(NamedTuple):
    """One measure of a comparison."""

    ours: float
    theirs: float
    #: How many values have each verdict.
    verdicts: Mapping[str, int]


def compared(
    alignment: Alignment,
    members: Mapping[str, pa.Array],
    figures: Mapping[str, Floats],
    measures: list[str],
    tolerance: float,
) -> pa.Table:
    """One row for each measure and row of the list, or row of ours that it lacks.

    ``members`` are our columns that tell who it is. The largest differences come first.
    """
    listing, found = alignment.listing, alignment.rows != NOT_FOUND
    lacking, rows = np.flatnonzero(~found), alignment.rows[found]
    first = np.full(listing.size, NOT_FOUND)
    first[rows[::-1]] = np.flatnonzero(found)[::-1]
    own = np.append(first, lacking)
    shared = np.append(np.bincount(rows, minlength=listing.size) > 1, np.zeros(lacking.size, bool))
    who = {}
    for name, cells in members.items():
        listed = pa.nulls(listing.size, pa.string())
        if listing.has(name):
            listed = listing.batch.columns[name].cast(pa.string())
        places = np.where(own == NOT_FOUND, len(cells) + np.arange(own.size), own)
        texts = pa.concat_arrays([cells.cast(pa.string()), listed])
        who[name] = texts.take(pa.array(places, mask=shared if name == "plan" else None))
    tables = []
    for measure in measures:
        values = figures[f"{measure}_obligation"]
        ours = np.append(np.bincount(rows, values[found], listing.size), values[lacking])
        theirs = np.nan_to_num(listing.amounts(f"{measure}_obligation"))
        theirs = np.append(theirs, np.zeros(lacking.size))
        beyond = np.abs(ours - theirs) > np.maximum(tolerance * abs(theirs), ROUNDING)
        side = np.select([own == NOT_FOUND, np.arange(own.size) >= listing.size], [3, 2], 1)
        columns = {
            "measure": pa.repeat(measure, own.size),
            "ours": ours.round(2),
            "theirs": theirs,
            "difference": (ours - theirs).round(2) + 0.0,
            "relative": pa.array(
                (ours / np.where(theirs == 0, 1, theirs) - 1).round(6) + 0.0, mask=theirs == 0
            ),
            "verdict": pa.array(VERDICTS).take(side * beyond),
        }
        tables.append(pa.table(who | columns))
    table = pa.concat_tables(tables)
    return table.take(np.argsort(-abs(table["difference"].to_numpy()), kind="stable"))


def totals_of(table: pa.Table) -> dict[str, Totals]:
    """By measure."""
    measures, verdicts = (np.array(table[name]) for name in ("measure", "verdict"))
    return {
        measure: Totals(
            ours=float(table["ours"].to_numpy()[own].sum()),
            theirs=float(table["theirs"].to_numpy()[own].sum()),
            verdicts={verdict: int((verdicts[own] == verdict).sum()) for verdict in VERDICTS},
        )
        for measure in MEASURES
        if (own := measures == measure).any()
    }
