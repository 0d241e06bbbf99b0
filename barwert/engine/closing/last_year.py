"""Last year's results, and how this year's rows find theirs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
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


@dataclass(frozen=True)
class LastYear:
    """A results folder, as far as the following run needs it."""

    run: Run
    people: People
    #: Each member's figures, by ``<measure>_<figure>``.
    figures: Mapping[str, Floats]
    #: The totals of those.
    totals: Mapping[str, float]
    #: ``interest_rate``, ``interest_cost`` and ``benefit_payments`` as forecast, by measure.
    forecast: Mapping[str, tuple[float, float, float]]
    #: The present value of the first year's payments by measure, status and kind.
    payments: Mapping[str, Floats]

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
