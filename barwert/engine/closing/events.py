"""Settlements and curtailments, which the run file names."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import Index
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.segments import per_person, share
from barwert.engine.common.errors import InputError
from barwert.engine.settings.books import Events
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats, Mask

#: An excess below half a cent is rounding.
HALF_CENT = 0.005


class EventSums(NamedTuple):
    """Those of partitions add up."""

    #: Last year's rows for each id of ``curtailments`` and ``settlements``, and those ``ended``.
    rows: dict[str, Index]
    #: ``sums[entity, kind]`` of the settlements' prices, and of what the assets paid of them.
    price: Floats
    from_assets: Floats


def _ids(events: Events) -> dict[str, Sequence[str]]:
    return {"curtailments": events.curtailments, "settlements": [s.id for s in events.settlements]}


def _named(pairs: Matching, ids: Sequence[str]) -> tuple[Index, Index]:
    """Last year's rows with one of these ids, and the place of each one's id in the list."""
    if not ids:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    import pyarrow.compute as pc

    listed = pa.array(ids, pa.string())
    places = np.array(pc.index_in(pairs.last_year.people.ids, listed).fill_null(-1), np.intp)
    rows = np.flatnonzero(places >= 0)
    return rows, places[rows]


class YearEvents:
    """The pairs that ``[events]`` names. A settled promise is one that has left the census."""

    def __init__(self, run: Run, pairs: Matching):
        events, last_year = run.events or Events(), pairs.last_year
        named = {key: _named(pairs, ids) for key, ids in _ids(events).items()}
        self.curtailed: Mask = np.zeros(pairs.came.size, np.bool_)
        self.curtailed[named["curtailments"][0]] = True
        rows, places = named["settlements"]
        ended = pairs.went[rows] & ~pairs.rejected[rows]
        rows, places = rows[ended], places[ended]
        values = last_year.figures[f"{last_year.run.measures[0]}_obligation"][rows] + HALF_CENT
        parts = share(values, per_person(places, values))
        #: The settled pairs, each with its part of the price.
        self.settled = rows
        self.price = parts * np.array([one.price for one in events.settlements])[places]
        from_assets = parts * np.array([one.from_assets for one in events.settlements])[places]
        for flag in ("vanished", "vanished_in_payment"):
            pairs.flags[flag][rows] = pairs.flags[flag][self.curtailed] = False
        counts = {
            k: np.bincount(named[k][1], minlength=len(ids)) for k, ids in _ids(events).items()
        }
        counts["ended"] = np.bincount(places, minlength=len(events.settlements))
        total = pairs.segments.take(rows).total
        self.sums = EventSums(counts, total(self.price), total(from_assets))


def check_events(run: Run, sums: EventSums) -> None:
    """Refuse an event that cannot have happened. ``sums`` are those of all partitions."""
    events = run.events or Events()
    for key, ids in _ids(events).items():
        for place in np.flatnonzero(sums.rows[key] == 0)[:1].tolist():
            cause = "is listed twice" if ids[place] in ids[:place] else "was no member last year"
            raise InputError(f"events.{key}: id {ids[place]} {cause}")
    for one in events.settlements:
        if one.from_assets > one.price:
            raise InputError(f"events.settlements: id {one.id}: from_assets exceeds price")
    for place in np.flatnonzero(sums.rows["ended"] == 0)[:1].tolist():
        raise InputError(
            f"events.settlements: id {events.settlements[place].id} is still in the census; "
            "remove the row of the promise that was settled"
        )
