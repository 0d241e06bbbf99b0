"""Completed months and whole years up to the day after the valuation date.

Dates are days since 1970, as Arrow holds them. Counting is done once for every day of the last
131 years, so that a member's date costs one lookup.
"""

import datetime
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barwert.engine.common.buffers import looked_up
from barwert.kernels.layout import OLDEST

Days = NDArray[np.int32]
#: A blank date. It lies after every real one.
BLANK = 1 << 30


def day_number(date: datetime.date) -> int:
    """Days since 1 January 1970."""
    return (date - datetime.date(1970, 1, 1)).days


def _split(days: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The month since 1970, and the day in it."""
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    return months.astype(np.int64), (dates - months).astype(np.int64)


def months_between(start: NDArray[Any], end: NDArray[Any]) -> NDArray[np.int64]:
    """Completed months from one date to another."""
    (start_month, start_day), (end_month, end_day) = _split(start), _split(end)
    return end_month - start_month - (end_day < start_day)


class Calendar:
    """Lookups for one valuation date. A blank date counts as today."""

    def __init__(self, valuation_date: datetime.date):
        self.start = valuation_date + datetime.timedelta(days=1)
        self.today = day_number(self.start)
        self._first = self.today - 366 * (OLDEST + 1)
        month, day = _split(np.arange(self._first, self.today + 1))
        months = month[-1] - month - (day[-1] < day)
        self._months = months.astype(np.int16)
        self._nearest = ((months + 6) // 12).astype(np.int16)
        # The least j with D − j years ≤ date. Comparing month and day as they are written moves
        # a missing 29 February to 1 March.
        in_year = month % 12 * 31 + day
        tenure = month[-1] // 12 - month // 12 + (in_year[-1] > in_year)
        self._tenure = tenure.astype(np.int16)

    def months(self, days: Days) -> NDArray[np.int16]:
        """Completed months since each date."""
        return looked_up(self._months, days, self._first)

    def nearest(self, days: Days) -> NDArray[np.uint8]:
        """The nearest whole number of years since each date: the actuarial age."""
        return looked_up(self._nearest, days, self._first).astype(np.uint8)

    def tenure(self, days: Days) -> NDArray[np.uint8]:
        """Years since the start of the fiscal year in which each date lies."""
        return looked_up(self._tenure, days, self._first).astype(np.uint8)


calendar_for = lru_cache(maxsize=8)(Calendar)
