"""Last year's forecast, member by member. The run knew payments only by segment and status."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from barwert.engine.census.columns import Mask
from barwert.engine.closing.last_year import Index
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.segments import AWARDS, KINDS, is_award, share
from barwert.engine.common.persons import STATUSES
from barwert.kernels.layout import CAPITAL, DEFERRED, ON_RETIREMENT, Floats


class Expected(NamedTuple):
    """What each pair was expected to bring in the period."""

    service_cost: Floats
    interest_cost: Floats
    payments: Floats


class Forecasts:
    """``events`` marks the pairs that retired, became disabled and died, in that order."""

    def __init__(self, pairs: Matching, events: list[Mask], period: float):
        self._last_year, self._pairs, self._period = pairs.last_year, pairs, period
        self._events = events
        codes, status = self._last_year.segments.codes, self._last_year.people.status
        self._codes, self._count = codes.astype(np.intp), len(self._last_year.segments.labels)
        self._rows = [np.flatnonzero(status == code) for code in range(len(STATUSES))]

    def expected(self, measure: str, closing: Floats) -> Expected:
        """``closing`` is each pair's value today on last year's settings."""
        last_year, codes = self._last_year, self._codes
        rate, interest, paid, _ = last_year.forecast[measure]
        cost = last_year.figures[f"{measure}_service_cost"]
        opening = last_year.figures[f"{measure}_obligation"] + cost
        grown = opening * rate[codes]
        shares = self._shares(measure, opening + grown - closing[: codes.size])
        on_payments = last_year.segments.total(grown).ravel() - interest
        amounts = cost, grown - on_payments[codes] * shares, paid[codes] * shares
        return Expected(*(self._pairs.opening(self._period * amount) for amount in amounts))

    def _shares(self, measure: str, freed: Floats) -> Floats:
        """Each of last year's rows' share in the payments of its segment."""
        present_values, shares = self._last_year.forecast[measure][-1], np.zeros(freed.size)
        value = self._last_year.figures[f"{measure}_pv_benefits"]
        for status, rows in enumerate(self._rows):
            amounts = present_values[:, status]
            if status > DEFERRED:
                amounts = amounts.sum(axis=1, keepdims=True)
            for kind in np.flatnonzero(amounts.any(axis=0)).tolist():
                left = amounts[:, kind]
                for some, weights in self._weights(status, kind, rows, value, freed):
                    codes = self._codes[some]
                    sums = np.bincount(codes, weights, self._count)
                    shares[some] += share(left, sums)[codes] * weights
                    if not (left := left * (sums == 0)).any():
                        break
        return shares * share(np.ones(self._count), present_values.sum(axis=(1, 2)))[self._codes]

    def _weights(
        self, status: int, kind: int, rows: Index, value: Floats, freed: Floats
    ) -> Iterator[tuple[Index, Floats]]:
        """Who is likely to have had such a payment, the likeliest first."""
        if status > DEFERRED:
            yield rows, np.fmax(self._last_year.people.pension[rows], 0.0)
        else:
            if any(map(is_award, self._last_year.run.plans.values())):
                due = rows[self._codes[rows] % len(KINDS) == KINDS.index(AWARDS)]
                due = due[self._pairs.after[due] == status]
                yield due, np.maximum(freed[due], 0.0)
            if kind % CAPITAL == ON_RETIREMENT:
                due = rows[self._pairs.years_to_go[rows] <= 0]
                yield due, value[due]
            due = rows[self._events[kind % CAPITAL][rows]]
            yield due, value[due]
        yield rows, value[rows]
        yield rows, np.ones(rows.size)
