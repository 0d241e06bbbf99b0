"""The HGB discount rates of later balance dates, as moving averages of monthly market rates."""

import datetime
from collections.abc import Iterable, Iterator
from math import fsum

from barwert.engine.common.errors import InputError
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.run import Run
from barwert.messages import Message, say

#: § 253 (2) HGB: ten years for pensions, and seven for other provisions.
AVERAGED_MONTHS = {"hgb": 120, "hgb7": 84}
#: The Bundesbank publishes its rates in per cent with two decimals.
_PLACES = 4


def _month(number: int) -> str:
    return f"{number // 12}-{number % 12 + 1:02}"


def _last_month(date: datetime.date) -> int:
    """The last month that has ended on this day, counted from January of the year 0."""
    start = date + datetime.timedelta(days=1)
    return 12 * start.year + start.month - 2


def hgb_averages(
    date: datetime.date, settings: Projection, measure: str, years: Iterable[int]
) -> list[float]:
    """The average at the balance dates so many years after ``date``."""
    known, length = settings.monthly_rates or {}, AVERAGED_MONTHS[measure]
    latest = max(known)
    future = known[latest] if settings.future_rate is None else settings.future_rate

    def rate(month: str) -> float:
        if month not in known and month < latest:
            raise InputError(
                f"projection.monthly_rates: has no rate for {month}; the average of {length} "
                f"months needs every month from there to {latest}"
            )
        return known.get(month, future)

    ends = (_last_month(date) + 12 * year for year in years)
    windows = (range(end + 1 - length, end + 1) for end in ends)
    return [round(fsum(rate(_month(n)) for n in months) / length, _PLACES) for months in windows]


def average_warnings(run: Run, settings: Projection) -> Iterator[Message]:
    """Where the monthly rates do not lead up to the run's own rates."""
    known, given = settings.monthly_rates, settings.discount or {}
    if not (known and run.hgb):
        if "hgb7" in run.measures and len(given.keys() & AVERAGED_MONTHS.keys()) == 1:
            yield say("one_average_moves")
        return
    today = _last_month(run.date)
    if max(known) < _month(today):
        yield say("monthly_rates_end", month=max(known))
    if settings.future_rate is None:
        yield say("future_rate_missing", rate=100 * known[max(known)])
    for measure, rate in (("hgb", run.hgb.interest), ("hgb7", run.hgb.interest_7y)):
        months = AVERAGED_MONTHS[measure]
        if rate is not None and all(_month(today - n) in known for n in range(months)):
            (average,) = hgb_averages(run.date, settings, measure, [0])
            if abs(average - rate) > 1.5 * 10**-_PLACES:
                yield say("average_differs", months=months, average=100 * average, rate=100 * rate)
