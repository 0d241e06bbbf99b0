"""Last year's results, and how rows are found by their ids."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns, Index
from barwert.engine.closing.segments import Segments
from barwert.engine.common.buffers import text_hashes
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats, Mask

NOT_FOUND = -1


class People(NamedTuple):
    """What is compared from one year to the next. Words are codes, dates days since 1970."""

    ids: pa.Array
    plan: NDArray[Any]
    status: NDArray[Any]
    sex: NDArray[Any]
    age: NDArray[Any]
    birth_date: NDArray[Any]
    salary: Floats
    pension: Floats

    @classmethod
    def of(cls, census: CensusColumns) -> "People":
        """The members of a census that has no faults."""
        words = census.plan, census.status, census.sex
        amounts = census.number("salary"), census.number("pension")
        ids = census.batch.columns["id"]
        return cls(ids, *words, census.age, census.date("birth_date"), *amounts)


class Finder:
    """Finds rows by their hashes, which it sorts in place. It holds twelve bytes for each."""

    def __init__(self, hashes: NDArray[np.uint64]):
        self._order = np.argsort(hashes).astype(np.min_scalar_type(-hashes.size))
        self._hashes = hashes
        hashes.sort()

    def __call__(self, hashes: NDArray[np.uint64]) -> tuple[Index, Index]:
        """The rows whose hash is known, in their order, and the position of each."""
        found = np.full(hashes.size, NOT_FOUND, np.intp)
        if self._hashes.size:
            order = np.argsort(hashes)  # a sorted search stays in the cache
            wanted = hashes[order]
            at = np.searchsorted(self._hashes, wanted).clip(max=self._hashes.size - 1)
            found[order] = np.where(self._hashes[at] == wanted, self._order[at], NOT_FOUND)
        rows = np.flatnonzero(found != NOT_FOUND)
        return rows, found[rows]


def same_ids(ids: pa.Array, others: pa.Array) -> Mask:
    """Equal hashes only suggest equal ids. The ids themselves have the last word."""
    import pyarrow.compute as pc

    return np.array(pc.equal(ids, others).fill_null(False), np.bool_)


def find(ids: pa.Array, codes: NDArray[Any], among: pa.Array, their_codes: NDArray[Any]) -> Index:
    """For each id and the whole number beside it, its row ``among`` others, or ``NOT_FOUND``."""
    rows, there = Finder(text_hashes(among, their_codes))(text_hashes(ids, codes))
    found = np.full(len(ids), NOT_FOUND, np.intp)
    found[rows] = np.where(same_ids(ids.take(rows), among.take(there)), there, NOT_FOUND)
    return found


def previous_column(name: str) -> str:
    """A batch's name for a column of last year's results. It is NaN for a row that is new."""
    return f"$(last year) {name}"


class Forecast(NamedTuple):
    """What last year's run expected of a whole year under one measure, by segment."""

    rate: Floats
    interest_cost: Floats
    benefit_payments: Floats
    #: The present value of those payments by segment, status and kind of benefit.
    present_values: Floats


@dataclass(frozen=True)
class LastYear:
    """A results folder as far as the following run needs it, with all members or some."""

    run: Run
    people: People
    segments: Segments
    #: Each member's figures by ``<measure>_<figure>``, their assets and their own terms.
    figures: Mapping[str, Floats]
    forecast: Mapping[str, Forecast]
    #: Whether any person has several rows.
    several: bool
    #: The release that wrote the folder; None where only a predecessor's list is known.
    version: str | None
    #: The members' names, if they were given.
    names: pa.Array | None = None
    #: A predecessor's figures, which were booked in place of those in ``figures``.
    booked: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def opening(self) -> dict[str, Floats]:
        """The figures that this year's books start from."""
        return {**self.figures, **self.booked}

    def plan_names(self, run: Run) -> dict[str, str]:
        """Last year's name of each plan that was there. Equal terms reveal a renamed one."""
        old = self.run.plans
        names = {name: name for name in run.plans if name in old}
        for name, plan in run.plans.items():
            gone = [other for other in old if other not in run.plans and old[other] == plan]
            if name not in names and len(gone) == 1 and gone[0] not in names.values():
                names[name] = gone[0]
        return names

    def plan_codes(self, census: CensusColumns) -> Index:
        """Last year's code of each row's plan. One past the last stands for a new plan."""
        old, names = list(self.run.plans), self.plan_names(census.run)
        codes = [old.index(names[name]) if name in names else len(old) for name in census.run.plans]
        return np.array(codes).take(census.plan, mode="clip")
