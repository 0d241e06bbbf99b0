"""The time from the previous valuation to this one."""

from datetime import date, timedelta

from barwert.engine.common.errors import InputError

#: A fiscal year has twelve months at most, or 53 weeks where it is counted in weeks.
LONGEST = timedelta(weeks=53)


def period_between(before: date, now: date) -> float:
    """In years: whole months as twelfths, else days over 365. A month's end is one date.

    >>> period_between(date(2026, 12, 31), date(2027, 9, 30))
    0.75
    """
    if before >= now:
        raise InputError(
            f"--previous: holds the valuation at {before}, which is not before this run's {now}; "
            "check the folder, and date in the run file"
        )
    if now - before > LONGEST:
        raise InputError(
            f"--previous: holds the valuation at {before}, more than a year before {now}. It "
            "forecasts service cost and interest for one year only: value each year end between"
        )
    for days in (timedelta(0), timedelta(1)):
        a, b = before + days, now + days
        if a.day == b.day:
            return b.year - a.year + (b.month - a.month) / 12
    return (now - before).days / 365
