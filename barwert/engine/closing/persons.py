"""Totals under the rules that take all of a person's promises together."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from barwert.engine.census.findings import Notice, notice, some
from barwert.engine.closing.assets import pledges, repeated_assets
from barwert.engine.closing.psv import Psv, kurztestate
from barwert.engine.closing.segments import KINDS, Rows, Segment, Totals
from barwert.engine.common.codes import STATUSES
from barwert.engine.settings.run import Run


class PersonTotals(NamedTuple):
    """The totals of several batches add up as long as no person has rows in two of them."""

    pledges: dict[Segment, Totals]
    psv: dict[str, Psv]
    #: By entity and status: the rows that are a further promise of a person who is counted.
    repeats: dict[tuple[str, str], int]


def taken_together(run: Run, partitions: Iterable[Rows]) -> tuple[list[PersonTotals], list[Notice]]:
    """The totals of each partition of a census, and the warnings on all."""
    totals, repeated = zip(*(person_totals(run, rows, True) for rows in partitions), strict=True)
    if not (found := [rows for rows in repeated if rows and len(rows.ids)]):
        return list(totals), []
    rows = Rows.joined(found)
    ids = some((rows.ids[row].as_py() for row in np.argsort(rows.persons(True))), len(rows.ids))
    return list(totals), [notice("assets_repeated", "assets", count=len(rows.ids), ids=ids)]


def person_totals(run: Run, rows: Rows, several: bool) -> tuple[PersonTotals, Rows | None]:
    """The totals, and the persons whose assets seem to be repeated.

    Without ``several``, each row is taken as a person of its own.
    """
    persons, segments, repeated = rows.persons(several), rows.segments, None
    sums = pledges(run, rows, persons if several else None)
    by_segment = {
        segment: {name: float(values.flat[at]) for name, values in sums.items()}
        for at, segment in enumerate(segments.labels)
    }
    repeats = {}
    if several:
        if "assets" in rows.columns:
            repeated = repeated_assets(rows, persons)
        order = np.lexsort((rows.columns["status"], persons))
        again = order[1:][np.diff(persons[order]) == 0]
        cells = segments.codes[again] // len(KINDS) * len(STATUSES) + rows.columns["status"][again]
        for cell, count in enumerate(np.bincount(cells).tolist()):
            entity, status = divmod(cell, len(STATUSES))
            repeats[segments.entities[entity], STATUSES[status]] = count
    psv = kurztestate(rows, persons if several else None) if "insured" in rows.columns else {}
    return PersonTotals(by_segment, psv, repeats), repeated
