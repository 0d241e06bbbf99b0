"""Last year's results, and how this year's rows find theirs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.closing.segments import Segments
from barwert.engine.common.buffers import text_hashes
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats

Index = NDArray[np.intp]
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
    """Finds rows by id and a whole number beside it, through sorted hashes."""

    def __init__(self, ids: pa.Array, codes: NDArray[Any]):
        keys = text_hashes(ids, codes)
        self._ids, self._order = ids, np.argsort(keys)
        self._keys = keys[self._order]

    def __call__(self, ids: pa.Array, codes: NDArray[Any]) -> Index:
        """The position of each row, or ``NOT_FOUND``. The ids themselves have the last word."""
        import pyarrow.compute as pc

        found = np.full(len(ids), NOT_FOUND, np.intp)
        if self._keys.size:
            keys = text_hashes(ids, codes)
            order = np.argsort(keys)  # a sorted search stays in the cache
            at = np.searchsorted(self._keys, keys[order]).clip(max=self._keys.size - 1)
            hit = self._keys[at] == keys[order]
            rows, there = order[hit], self._order[at[hit]]
            same = np.array(pc.equal(ids.take(rows), self._ids.take(there)), np.bool_)
            found[rows[same]] = there[same]
        return found


class Forecast(NamedTuple):
    """What last year's run expected of a whole year under one measure, by segment."""

    rate: Floats
    interest_cost: Floats
    benefit_payments: Floats
    #: The present value of those payments by segment, status and kind of benefit.
    present_values: Floats


@dataclass(frozen=True)
class LastYear:
    """A results folder, as far as the following run needs it."""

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

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.people.ids, self.people.plan)

    def plan_names(self, run: Run) -> dict[str, str]:
        """Last year's name of each plan that was there. Equal terms reveal a renamed one."""
        old = self.run.plans
        names = {name: name for name in run.plans if name in old}
        for name, plan in run.plans.items():
            gone = [other for other in old if other not in run.plans and old[other] == plan]
            if name not in names and len(gone) == 1 and gone[0] not in names.values():
                names[name] = gone[0]
        return names

    def find(self, census: CensusColumns) -> Index:
        """Last year's row with the same id and plan, or ``NOT_FOUND``."""
        old, names = list(self.run.plans), self.plan_names(census.run)
        codes = [old.index(names[name]) if name in names else len(old) for name in census.run.plans]
        ids = census.batch.columns["id"]
        return self._finder(ids, np.array(codes).take(census.plan, mode="clip"))
