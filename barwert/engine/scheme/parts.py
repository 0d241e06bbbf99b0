"""A census in the parts that are carried forward separately, because the books keep them apart."""

from collections.abc import Iterator
from itertools import starmap
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns, Index
from barwert.engine.census.schema import COLUMNS, Batch
from barwert.engine.closing.assets import pledged, recognised
from barwert.engine.closing.entities import added
from barwert.engine.closing.partitions import RowStore, Storage
from barwert.engine.closing.segments import AWARDS, KINDS, STAFF, Rows, Segments, per_person
from barwert.engine.settings.run import Run
from barwert.engine.year_end.batch import BatchResult
from barwert.kernels.layout import Floats, Mask

#: In each entity, so many persons with the largest pledged assets are followed one by one.
SINGLE_PLEDGES = 25
#: Whose obligations are netted together. The secured form four groups, by whether their assets
#: exceed the obligation under HGB and under IAS 19. Those who are followed one by one come last.
_UNSECURED, _SECURED, _SINGLE = 0, 1, 5
_PLEDGES = _SINGLE + SINGLE_PLEDGES
_NETTED = (
    *("assets", "hgb_before_1987", "hgb_reinsurance", "hgb7_reinsurance"),
    *("hgb_pledged_policies", "ifrs_pledged_policies"),
)
_OWED = ("hgb_obligation", "hgb7_obligation", "ifrs_obligation")


class Parts(NamedTuple):
    """Each array has an entry for each part.

    Every entity has a part for unsecured pensions and one for awards, if need be without members.
    """

    segments: Segments
    #: Parts with one number are served by the same pledged assets.
    pledge: Index
    #: Rights from before 1987 that the HGB balance sheet leaves out.
    left_out: Mask
    #: The sums of today's figures that assets and policies are netted with.
    today: dict[str, Floats]

    @property
    def entity(self) -> Index:
        """The position among ``segments.entities``."""
        return self.segments.codes.astype(np.intp) // len(KINDS)

    @property
    def awards(self) -> Mask:
        """Whether the part holds awards, and not pensions."""
        found: Mask = self.segments.codes % len(KINDS) == KINDS.index(AWARDS)
        return found

    def by_entity(self, values: Floats) -> Floats:
        """``sums[entity]`` of one value for each part."""
        sums: Floats = self.segments.total(values).sum(axis=1)
        return sums

    def for_entrants(self, awards: bool) -> Index:
        """The part that each entity's entrants join: its first of that kind."""
        fitting = np.flatnonzero(self.awards == awards)
        return fitting[np.unique(self.entity[fitting], return_index=True)[1]]


class Division(NamedTuple):
    """The parts, and for each of some sound rows its place among them."""

    parts: Parts
    part: NDArray[np.int32]
    #: Whether any person has several promises.
    several: bool


class Divider:
    """A sink that keeps the sound rows, and the columns of today's valuation that divide them."""

    def __init__(self, run: Run, storage: Storage):
        self._run, self._census, self._figures = run, RowStore(storage), RowStore(storage)

    def start(self) -> None:
        """Forget the rows so far."""
        self._census.clear()
        self._figures.clear()

    def add(self, result: BatchResult) -> None:
        """Keep a batch."""
        valued, cells = result.valued, result.census
        census = CensusColumns(self._run, Batch.of(cells))
        figures = dict(zip(valued.names, valued.figures, strict=True))
        if "assets" in cells.schema.names:
            figures["assets"] = census.number("assets", 0)
        kept = {name: figures[name].copy() for name in _NETTED if name in figures}
        if kept:
            kept |= {name: figures[name].copy() for name in _OWED if name in figures}
        if "at_hgb_rate" in valued.working:
            kept["hgb_at_rate"] = figures["hgb_obligation"] * valued.working["at_hgb_rate"]
        entity = cells["entity"] if census.has("entity") else None
        segments = Segments.of(entity, np.zeros(census.size, np.bool_), census.in_award_plan)
        self._figures.add(Rows(cells["id"], segments, kept).packed())
        self._census.add(valued_columns(cells))

    def divided(self, entities: tuple[str, ...], several: bool) -> Division:
        """The division of all rows. Without ``several``, no person has two promises."""
        run, size = self._run, self._figures.size

        def partitions() -> Iterator[tuple[Rows, Index]]:
            return ((Rows.unpacked(cells, entities), numbers) for cells, numbers in self._figures)

        shape = len(entities), len(KINDS), _PLEDGES, 2
        keys, largest = np.empty(size, np.int32), []
        for rows, numbers in partitions():
            pledge, held = _pledges(run, rows, several)
            left_out = bool(run.hgb and run.hgb.before_1987 == "left_out")
            early = rows.columns["hgb_before_1987"] != 0 if left_out else 0
            keys[numbers] = 2 * (_PLEDGES * rows.segments.codes + pledge) + early
            if (secured := np.flatnonzero(pledge != _UNSECURED)).size:
                own = rows._replace(columns={"held": held, "number": numbers}).take(secured)
                largest.append(own.take(np.flatnonzero(_ranks(own) < SINGLE_PLEDGES)))
        if largest:
            ranks = _ranks(rows := Rows.joined(largest))
            followed = ranks < SINGLE_PLEDGES
            singles = rows.columns["number"][followed]
            entity, kind, _, early = np.unravel_index(keys[singles], shape)
            places = entity, kind, _SINGLE + ranks[followed], early
            keys[singles] = np.ravel_multi_index(places, shape)

        present = np.zeros(shape, np.bool_)
        present[:, [KINDS.index(STAFF), KINDS.index(AWARDS)], _UNSECURED, 0] = True
        present.ravel()[keys] = True
        filled = np.flatnonzero(present)
        part = (np.cumsum(present, dtype=np.int32) - 1)[keys]
        today = added(
            {
                name: np.bincount(part[numbers], own, filled.size).astype(np.float64)
                for name, own in rows.columns.items()
            }
            for rows, numbers in partitions()
        )
        self._figures.clear()
        parts = Parts(
            segments=Segments(entities, (filled // 2 // _PLEDGES).astype(np.int32)),
            pledge=np.unique(filled // 2, return_inverse=True)[1],
            left_out=filled % 2 == 1,
            today=today,
        )
        return Division(parts, part, several)

    def batches(self) -> Iterator[Batch]:
        """The sound rows by their numbers, in batches so large that many share their careers.

        All rows of a person are in one batch.
        """
        return starmap(Batch, self._census.largest_partitions())


def _pledges(run: Run, rows: Rows, several: bool) -> tuple[NDArray[np.int8], Floats]:
    """For each row, the group whose pledged assets serve it, and all that its person has."""
    found = np.full(len(rows.ids), _UNSECURED, np.int8)
    assets = pledged(rows.columns, "hgb" if run.hgb else "ifrs")
    if assets is None or not assets.any() or not (run.hgb or run.ifrs):
        return found, np.broadcast_to(0.0, found.size)
    persons, pensions = rows.persons(several), ~rows.segments.awards
    held = per_person(persons, assets)
    secured = np.flatnonzero(pensions & (held > 0))
    found[secured] = _SECURED
    for step, measure in ((1, "hgb"), (2, "ifrs")):
        if measure in run.measures and (own_assets := pledged(rows.columns, measure)) is not None:
            owed = recognised(run, rows.columns, measure) * pensions
            found[secured[per_person(persons, own_assets - owed)[secured] > 0]] += step
    return found, held


def _ranks(rows: Rows) -> Index:
    """For each row, how many persons of its entity come before its own by what is ``held``."""
    persons = rows.persons(True)  # the ids settle a tie, and not the order of the rows
    ranks, codes = np.empty(persons.size, np.intp), rows.segments.codes
    for code in np.unique(codes):
        own = np.flatnonzero(codes == code)
        _, first, person = np.unique(persons[own], return_index=True, return_inverse=True)
        order = np.argsort(-rows.columns["held"][own[first]], kind="stable")
        ranks[own] = np.argsort(order)[person]
    return ranks


def valued_columns(cells: pa.RecordBatch) -> pa.RecordBatch:
    """A batch without the columns that are only carried."""
    return cells.select([name for name in cells.schema.names if name in COLUMNS or name[0] == "$"])
