"""When a right vests, when service really ends, and what a leaver has kept."""

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK, day_number, months_between
from barwert.engine.census.columns import CensusColumns, choose
from barwert.engine.common.law import SALARY_CONVERSION_FROM, TAX_MINIMUM_AGES, VESTING_ROUTES
from barwert.engine.promises.formulas import whole_months
from barwert.kernels.layout import NOW, Floats, Mask

Years = NDArray[np.int16]
NEVER = 127


def _years_until(needed_months: int | Years, months: int | Years) -> Years:
    return np.asarray((needed_months - months + 11) // 12, np.int16)


def converted(census: CensusColumns) -> Mask:
    """Whether the promise is a salary conversion that vests at once."""
    converts: Mask = census.of_plan(lambda plan: plan.salary_conversion)
    return converts & (census.promise >= day_number(SALARY_CONVERSION_FROM))


def statutory_vesting(census: CensusColumns) -> Years:
    """The first year, counted from now, at whose start the right is vested by law."""
    age, promised = census.age.astype(np.int16), census.calendar.months(census.promise)
    first = np.full(census.size, NEVER, np.int16)
    for route in VESTING_ROUTES:
        counted: int | Years = promised
        if route.counted_from is not None:
            since = np.array([day_number(route.counted_from)])
            counted = int(months_between(since, np.array([census.calendar.today]))[0])
        year = np.maximum(route.age - age, _years_until(12 * route.promise_years, counted))
        if route.service_years:
            year = np.maximum(year, _years_until(12 * route.service_years, census.service))
        applies = census.promise >= day_number(route.promised_from)
        applies &= census.promise < day_number(route.promised_before)
        first = choose(applies, np.minimum(first, year), first)
    return choose(converted(census), np.int16(-NOW), first)


def plan_vesting(census: CensusColumns) -> Years:
    """The first year, counted from now, whose leavers keep a right under their plan."""
    needed = census.of_plan(lambda plan: whole_months(plan.vesting_years), np.int16)
    first: Years = np.maximum(
        census.of_plan(lambda plan: plan.vesting_age, np.int16) - census.age,
        _years_until(needed, census.calendar.months(census.promise)),
    )
    if census.any_plan(lambda plan: plan.vesting == "statutory"):
        statutory = census.of_plan(lambda plan: plan.vesting == "statutory")
        first = choose(statutory, statutory_vesting(census), first)
    if census.any_plan(lambda plan: plan.salary_conversion):
        first = choose(converted(census), np.int16(-NOW), first)
    return first


def minimum_ages(census: CensusColumns) -> NDArray[np.uint8]:
    """The age before which tax law allows no provision."""
    ages = np.zeros(census.size, np.uint8)
    for since, age in TAX_MINIMUM_AGES:
        ages = choose(census.promise >= day_number(since), np.uint8(age), ages)
    return ages


def derived_rights(census: CensusColumns, rows: NDArray[np.intp]) -> tuple[Years, Floats]:
    """For leavers, the months of service that they would have today, and the share that they keep.

    That is actual over possible service (§ 2 (1) BetrAVG). The exit date is the last day of
    service. For someone past the retirement age, possible service ended at that age.
    """
    entry, exit_date = census.date("entry_date")[rows], census.date("exit_date")[rows]
    served = months_between(entry, np.minimum(exit_date, BLANK - 1) + 1)
    to_go = 12 * (census.retirement_age[rows].astype(np.int16) - census.age[rows])
    possible = np.maximum(census.service[rows] + to_go, 0)
    share = np.minimum(served / np.maximum(possible, 1), 1.0)
    return possible - np.maximum(to_go, 0), share


def extra_months(census: CensusColumns, credited: Years) -> NDArray[np.int8]:
    """The months of service on the real day of retirement, less those at the rounded age.

    That day is the first of a month on or after the birthday, and not before today for someone
    in service. The result is left at 0 where it decides neither a waiting period nor an award.
    """
    found = np.zeros(census.size, np.int8)
    if not census.any_plan(lambda plan: plan.waiting_years or plan.awards):
        return found
    needed = census.of_plan(lambda plan: whole_months(plan.waiting_years), np.int16) - credited
    to_go = 12 * (census.retirement_age.astype(np.int16) - census.age)
    months = census.service + choose(census.active, np.maximum(to_go, 0), to_go)
    close = (census.active | census.derived_right) & (needed > 0) & (np.abs(months - needed) <= 12)
    if (rows := np.flatnonzero(close | (census.active & census.in_award_plan))).size:
        month = (
            (census.date("birth_date")[rows] - 1).astype("datetime64[D]").astype("datetime64[M]")
        )
        month += 12 * census.retirement_age[rows].astype(np.int64) + 1
        day = month.astype("datetime64[D]").astype(np.int64)
        day = np.where(census.active[rows], np.maximum(day, census.calendar.today), day)
        real = months_between(census.date("entry_date")[rows], day)
        found[rows] = real - np.maximum(months[rows], 0)
    return found
