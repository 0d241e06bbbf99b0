"""A census in the parts that are carried forward separately, because the books keep them apart."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns, Mask
from barwert.engine.closing.assets import PLEDGE_COLUMNS, pledged, recognised
from barwert.engine.closing.segments import AWARDS, KINDS, Rows, Segments, per_person
from barwert.engine.common.buffers import text_hashes
from barwert.kernels.layout import Floats

Index = NDArray[np.intp]

#: In each entity, so many persons with the largest pledged assets are followed one by one.
SINGLE_PLEDGES = 25
#: Whose obligations are netted together. Those who are followed one by one come after these.
_UNSECURED, _PARTLY_COVERED, _COVERED, _SINGLE = range(4)


class Parts(NamedTuple):
    """Each array has an entry for each part.

    Every entity has a part for unsecured pensions and one for awards, if need be without members.
    """

    rows: list[Index]
    segments: Segments
    #: Parts with one number are served by the same pledged assets.
    pledge: Index
    #: Rights from before 1987 that the HGB balance sheet leaves out.
    left_out: Mask
    #: The sums of today's ``dividing_figures`` and of ``assets``.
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


def dividing_figures(
    figures: Mapping[str, Floats], working: Mapping[str, Floats]
) -> dict[str, Floats]:
    """What ``parts_of`` needs of a batch's valuation."""
    names = (*PLEDGE_COLUMNS, "hgb7_obligation", "hgb7_reinsurance")
    kept = {name: figures[name].copy() for name in names if name in figures}
    if "at_hgb_rate" in working:
        kept["hgb_at_rate"] = figures["hgb_obligation"] * working["at_hgb_rate"]
    return kept


def parts_of(census: CensusColumns, figures: Mapping[str, Floats]) -> Parts:
    """Divide a census. ``figures`` are its ``dividing_figures``."""
    run, awards, columns = census.run, census.in_award_plan, dict(figures)
    if census.has("assets"):
        columns["assets"] = census.number("assets", 0)
    entities, codes = Segments.of_census(census)
    entity = codes // len(KINDS)
    segments = Segments(entities, len(KINDS) * entity + KINDS.index(AWARDS) * awards.astype("i4"))
    pledge = _pledges(census, segments, columns)
    left_out = np.zeros(census.size, np.bool_)
    if run.hgb and run.hgb.before_1987 == "left_out":
        left_out = columns["hgb_before_1987"] != 0

    shape = len(segments.labels), _SINGLE + SINGLE_PLEDGES, 2
    keys = np.ravel_multi_index((segments.codes, pledge, left_out), shape)
    counts = np.bincount(keys, minlength=np.prod(shape))
    present = counts.reshape(shape) > 0
    present[:: len(KINDS), _UNSECURED, 0] = present[KINDS.index(AWARDS) :: len(KINDS), 0, 0] = True
    code, pledge, early = np.nonzero(present)
    filled = np.flatnonzero(present)
    sums = {name: np.bincount(keys, own, counts.size)[filled] for name, own in columns.items()}
    return Parts(
        rows=np.split(np.argsort(keys, kind="stable"), np.cumsum(counts[filled])[:-1]),
        segments=Segments(entities, code.astype(np.int32)),
        pledge=np.unique(code * shape[1] + pledge, return_inverse=True)[1],
        left_out=early == 1,
        today={name: own.astype(np.float64) for name, own in sums.items()},
    )


def _pledges(census: CensusColumns, segments: Segments, columns: Mapping[str, Floats]) -> Index:
    """For each row, whose pledged assets serve it."""
    found, run = np.full(census.size, _UNSECURED, np.intp), census.run
    assets = pledged(columns, "hgb" if run.hgb else "ifrs")
    if assets is None or not assets.any() or not (run.hgb or run.ifrs):
        return found
    persons = Rows(census.batch.columns["id"], segments, {}).persons(len(run.plans) > 1)
    pensions, held = ~census.in_award_plan, per_person(persons, assets)
    owed = per_person(persons, recognised(run, columns) * pensions) if run.hgb else held
    secured = np.flatnonzero(pensions & (held > 0))
    found[secured] = np.where(held > owed, _COVERED, _PARTLY_COVERED)[secured]
    for code in np.unique(segments.codes[secured]):
        rows = secured[segments.codes[secured] == code]
        _, first, person = np.unique(persons[rows], return_index=True, return_inverse=True)
        rank = np.argsort(np.argsort(-held[rows[first]], kind="stable"))[person]
        found[rows] = np.where(rank < SINGLE_PLEDGES, _SINGLE + rank, found[rows])
    return found


def first_promises(census: CensusColumns) -> Floats:
    """1 for the row that a person is counted by, which is a pension's if they have one."""
    if len(census.run.plans) == 1:
        return np.ones(census.size)
    order = np.argsort(census.in_award_plan, kind="stable")
    keys = text_hashes(census.batch.columns["id"], census.status)[order]
    first = np.zeros(census.size)
    first[order[np.unique(keys, return_index=True)[1]]] = 1.0
    return first
