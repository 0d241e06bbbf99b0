"""Last year's forecast, member by member. The run knew payments only by segment and status."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from barwert.engine.census.columns import Index
from barwert.engine.closing.last_year import Forecast
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.segments import share
from barwert.engine.common.codes import STATUSES
from barwert.kernels.layout import CAPITAL, DEFERRED, ON_RETIREMENT, Floats, Mask

#: The weights by which a payment may be spread over the rows of its segment and status. Each of
#: the three events has one of its own, from ``_EVENT`` on.
_PENSION, _AWARD, _DUE, _VALUE, _EVENLY, _EVENT = range(6)
_WEIGHTS = _EVENT + CAPITAL


class Expected(NamedTuple):
    """What each pair was expected to bring in the period."""

    service_cost: Floats
    interest_cost: Floats
    payments: Floats


class Basis(NamedTuple):
    """What a measure's forecast is spread by. The sums of partitions add up."""

    #: ``sums[weight, segment, status]`` of last year's rows.
    weights: Floats
    #: By segment: a year's interest, had nothing been paid.
    interest: Floats


class Spread(NamedTuple):
    """A measure's forecast for each unit of a weight."""

    #: ``[weight, segment, status]``: the share in the segment's payments.
    shares: Floats
    #: By segment: the interest that the payments save.
    interest: Floats

    @classmethod
    def of(cls, forecast: Forecast, basis: Basis) -> "Spread":
        """Each payment goes by the first of its likely weights that any row has."""
        shares = np.zeros_like(basis.weights)
        for status in range(len(STATUSES)):
            for kind, left in enumerate(forecast.present_values[:, status].T):
                for weight in _likely(status, kind):
                    sums = basis.weights[weight, :, status]
                    shares[weight, :, status] += share(left, sums)
                    left = left * (sums == 0)
        whole = forecast.present_values.sum(axis=(1, 2))[:, None]
        return cls(share(shares, whole), basis.interest - forecast.interest_cost)


def _likely(status: int, kind: int) -> list[int]:
    """Who is likely to have had such a payment, the likeliest first."""
    if status > DEFERRED:
        return [_PENSION, _VALUE, _EVENLY]
    due = [_DUE] * (kind % CAPITAL == ON_RETIREMENT)
    return [_AWARD, *due, _EVENT + kind % CAPITAL, _VALUE, _EVENLY]


class Forecasts:
    """``events`` marks the pairs that retired, became disabled and died, in that order.

    ``closing`` gives each pair's value today under a measure, on last year's settings.
    """

    def __init__(
        self, pairs: Matching, events: list[Mask], period: float, closing: Callable[[str], Floats]
    ):
        self._last_year, self._pairs, self._period = pairs.last_year, pairs, period
        self._closing, status = closing, self._last_year.people.status
        self._codes = self._last_year.segments.codes.astype(np.intp)
        self._cells = self._codes * len(STATUSES) + status
        waiting = np.flatnonzero(status <= DEFERRED)
        awarded = self._last_year.segments.awards & (pairs.after[: status.size] == status)
        marks = {_AWARD: awarded, _DUE: pairs.years_to_go <= 0} | dict(enumerate(events, _EVENT))
        self._rows = {weight: waiting[marked[waiting]] for weight, marked in marks.items()}
        self._rows[_PENSION] = np.flatnonzero(status > DEFERRED)

    def basis(self, measure: str) -> Basis:
        """The sums of these pairs."""
        segments, (_, grown) = self._last_year.segments, self._opening(measure)
        size = len(segments.labels) * len(STATUSES)
        sums = [np.bincount(self._cells[r], w, size) for r, w in self._weights(measure)]
        shaped = np.array(sums, np.float64).reshape(_WEIGHTS, -1, len(STATUSES))
        return Basis(shaped, segments.total(grown).ravel())

    def expected(self, measure: str, spread: Spread) -> Expected:
        """The ``spread`` is that of all partitions."""
        last_year, codes = self._last_year, self._codes
        shares = np.zeros(codes.size)
        for (rows, weights), own in zip(self._weights(measure), spread.shares, strict=True):
            if own.any():
                shares[rows] += own.ravel()[self._cells[rows]] * weights
        cost = last_year.figures[f"{measure}_service_cost"]
        paid = last_year.forecast[measure].benefit_payments
        interest = self._opening(measure)[1] - spread.interest[codes] * shares
        amounts = cost, interest, paid[codes] * shares
        return Expected(*(self._pairs.opening(self._period * amount) for amount in amounts))

    def _opening(self, measure: str) -> tuple[Floats, Floats]:
        """Each row's obligation with its service cost, and a year's interest on that."""
        figures = self._last_year.figures
        opening = figures[f"{measure}_obligation"] + figures[f"{measure}_service_cost"]
        return opening, opening * self._last_year.forecast[measure].rate[self._codes]

    def _weights(self, measure: str) -> Iterator[tuple[Index | slice, Floats]]:
        """For each weight in turn, the rows that have it and how much."""
        value = self._last_year.figures[f"{measure}_pv_benefits"]
        for weight in range(_WEIGHTS):
            rows = self._rows.get(weight, slice(None))
            if weight == _PENSION:
                yield rows, np.fmax(self._last_year.people.pension[rows], 0.0)
            elif weight == _AWARD and self._rows[weight].size:
                freed = np.add(*self._opening(measure))[rows] - self._closing(measure)[rows]
                yield rows, np.maximum(freed, 0.0)
            else:
                yield rows, np.broadcast_to(1.0, value.size) if weight == _EVENLY else value[rows]
