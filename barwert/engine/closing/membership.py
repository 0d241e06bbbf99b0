"""Head counts from one year to the next, the members who need a look, and those who are gone."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import Index
from barwert.engine.census.findings import EXAMPLES, Notice, notice
from barwert.engine.closing.matching import ABSENT, Matching
from barwert.engine.closing.movements import GONE, NEW, Membership
from barwert.engine.closing.segments import KINDS, UNNAMED
from barwert.engine.common.codes import STATUSES
from barwert.messages import say

_BEFORE, _AFTER = (*STATUSES, NEW), (*STATUSES, GONE)
#: Some rows of a list, each with its place in the order of all pairs.
Piece = tuple[pa.Table, Index]


class Changes(NamedTuple):
    """What some pairs add to a ``Membership``. Those of partitions add up."""

    #: ``counts[status before, status after]``
    moves: Index
    flags: dict[str, list[Piece]]
    gone: list[Piece]

    @classmethod
    def of(cls, pairs: Matching, places: Index, several: bool) -> "Changes":
        """If ``several`` promises may belong to one person, they count under their first status."""
        statuses = np.array([pairs.before, pairs.after])
        if several:
            arrived = pairs.census.batch.columns["id"].take(pairs.new_row[pairs.came])
            persons = pa.concat_arrays([pairs.last_year.people.ids, arrived]).dictionary_encode()
            each, statuses = statuses, np.full((2, len(persons.dictionary)), ABSENT, statuses.dtype)
            for year in range(2):
                np.minimum.at(statuses[year], persons.indices.to_numpy(), each[year])
        counts = np.bincount(statuses[0] * len(_AFTER) + statuses[1], None, len(_AFTER) ** 2)
        raised = {flag: np.flatnonzero(mask) for flag, mask in pairs.flags.items()}
        flags = {flag: [(_flagged(pairs, at, flag), places[at])] for flag, at in raised.items()}
        gone = np.flatnonzero(pairs.went)
        return cls(counts.reshape(-1, len(_AFTER)), flags, [(_gone(pairs, gone), places[gone])])

    def membership(self, previous_date: date) -> Membership:
        """From the changes of all partitions."""
        cells = zip(*np.nonzero(self.moves), strict=True)
        moves = {(_BEFORE[old], _AFTER[new]): int(self.moves[old, new]) for old, new in cells}
        flags = {flag: _in_order(pieces) for flag, pieces in self.flags.items()}
        counts = {flag: len(rows) for flag, rows in flags.items() if len(rows)}
        listed = pa.concat_tables(flags.values()).combine_chunks()
        return Membership(previous_date, moves, listed, counts, _in_order(self.gone))


def _in_order(pieces: list[Piece]) -> pa.Table:
    tables, places = zip(*pieces, strict=True)
    return pa.concat_tables(tables).take(np.argsort(np.concatenate(places)))


def _flagged(pairs: Matching, chosen: Index, flag: str) -> pa.Table:
    """Only the gone are named as they were last year."""
    import pyarrow.compute as pc

    last_year, census, went = pairs.last_year, pairs.census, pairs.went[chosen]
    old, new = np.maximum(pairs.old_row[chosen], 0), np.maximum(pairs.new_row[chosen], 0)
    plans = np.where(went, last_year.people.plan[old], len(last_year.run.plans) + census.plan[new])
    ids = last_year.people.ids.take(old), census.batch.columns["id"].take(new)
    columns = {
        "id": pc.if_else(went, *ids),
        "plan": pa.array([*last_year.run.plans, *census.run.plans]).take(plans),
        "flag": pa.repeat(flag, chosen.size),
        "previous_status": pa.array(_BEFORE).take(pairs.before[chosen]),
        "status": pa.array(_AFTER).take(pairs.after[chosen]),
    }
    return pa.table(columns)


def _gone(pairs: Matching, rows: Index) -> pa.Table:
    last_year, old = pairs.last_year, pairs.last_year.people
    columns = {"id": old.ids.take(rows)}
    if last_year.names is not None:
        columns["name"] = last_year.names.take(rows)
    columns["plan"] = pa.array(list(last_year.run.plans)).take(old.plan[rows])
    if (entities := pairs.segments.entities) != (UNNAMED,):
        columns["entity"] = pa.array(entities).take(pairs.segments.codes[rows] // len(KINDS))
    columns["status"] = pa.array(STATUSES).take(old.status[rows])
    for measure in last_year.run.measures:
        columns[f"previous_{measure}"] = last_year.opening[f"{measure}_obligation"][rows]
    return pa.table(columns)


def flag_notices(membership: Membership) -> Iterator[Notice]:
    """One warning for each flag, with the first few ids."""
    first = 0
    for flag, count in membership.flag_counts.items():
        ids = ", ".join(membership.flags["id"].slice(first, min(count, EXAMPLES)).to_pylist())
        if count > EXAMPLES:
            yield notice(
                "many_flagged", count=count, flag=say(flag), ids=ids, more=count - EXAMPLES
            )
        else:
            yield notice("flagged", count=count, flag=say(flag), ids=ids)
        first += count
