"""A census in the parts that are carried forward separately, because the books keep them apart."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns, Mask
from barwert.engine.census.schema import Batch
from barwert.engine.closing.assets import pledged, recognised
from barwert.engine.closing.segments import AWARDS, KINDS, STAFF, Rows, Segments, per_person
from barwert.engine.common.buffers import text_hashes
from barwert.engine.settings.run import Run
from barwert.engine.year_end.batch import BatchResult
from barwert.kernels.layout import Floats

Index = NDArray[np.intp]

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
    """The parts, and for each sound row in the census order its place among them."""

    parts: Parts
    part: NDArray[np.int32]
    #: Whether a person is counted by this row, which is a pension's if they have one.
    counted: Mask


class Divider:
    """A sink that keeps the few columns of today's valuation by which a census is divided."""

    def __init__(self, run: Run):
        self._run = run
        self.start()

    def start(self) -> None:
        """Forget the rows so far."""
        self._batches: list[Rows] = []
        self._status: list[NDArray[np.int8]] = []

    def add(self, result: BatchResult) -> None:
        """Keep a batch."""
        valued, cells = result.valued, result.census
        census = CensusColumns(self._run, Batch(cells, np.arange(cells.num_rows)))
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
        self._batches.append(Rows(cells["id"], segments, kept))
        self._status.append(census.status.astype(np.int8))

    def divided(self, several: bool) -> Division:
        """The division of all rows. Without ``several``, no person has two promises."""
        run, rows, status = self._run, Rows.joined(self._batches), np.concatenate(self._status)
        self.start()
        (entities, codes), columns = rows.segments, rows.columns
        pensions = codes % len(KINDS) != KINDS.index(AWARDS)
        keys = 2 * (_PLEDGES * codes + _pledges(run, rows, pensions, several))
        if run.hgb and run.hgb.before_1987 == "left_out":
            keys += columns["hgb_before_1987"] != 0

        present = np.zeros((len(entities), len(KINDS), _PLEDGES, 2), np.bool_)
        present[:, [KINDS.index(STAFF), KINDS.index(AWARDS)], _UNSECURED, 0] = True
        present.ravel()[keys] = True
        filled = np.flatnonzero(present)
        part = (np.cumsum(present, dtype=np.int32) - 1)[keys]
        sums = {name: np.bincount(part, own, filled.size) for name, own in columns.items()}
        parts = Parts(
            segments=Segments(entities, (filled // 2 // _PLEDGES).astype(np.int32)),
            pledge=np.unique(filled // 2, return_inverse=True)[1],
            left_out=filled % 2 == 1,
            today={name: own.astype(np.float64) for name, own in sums.items()},
        )
        counted = np.full(part.size, not several)
        if several:
            persons = text_hashes(rows.ids, status.astype(np.int16))
            order = np.lexsort((~pensions, persons))
            persons = persons[order]
            counted[order] = np.append(True, persons[1:] != persons[:-1])
        return Division(parts, part, counted)


def _pledges(run: Run, rows: Rows, pensions: Mask, several: bool) -> NDArray[np.int8]:
    """For each row, whose pledged assets serve it."""
    found, codes = np.full(pensions.size, _UNSECURED, np.int8), rows.segments.codes
    assets = pledged(rows.columns, "hgb" if run.hgb else "ifrs")
    if assets is None or not assets.any() or not (run.hgb or run.ifrs):
        return found
    persons = rows.persons(several)
    held = per_person(persons, assets)
    secured = np.flatnonzero(pensions & (held > 0))
    found[secured] = _SECURED
    for step, measure in ((1, "hgb"), (2, "ifrs")):
        if measure in run.measures and (own_assets := pledged(rows.columns, measure)) is not None:
            owed = recognised(run, rows.columns, measure) * pensions
            found[secured[per_person(persons, own_assets - owed)[secured] > 0]] += step
    for code in np.unique(codes[secured]):
        own = secured[codes[secured] == code]
        _, first, person = np.unique(persons[own], return_index=True, return_inverse=True)
        rank = np.argsort(np.argsort(-held[own[first]], kind="stable"))[person]
        found[own] = np.where(rank < SINGLE_PLEDGES, _SINGLE + rank, found[own])
    return found
