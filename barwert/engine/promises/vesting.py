"""When a right vests, and what a leaver keeps."""

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK, day_number, months_between
from barwert.engine.census.columns import CensusColumns, Mask, choose
from barwert.engine.common.law import SALARY_CONVERSION_FROM, TAX_MINIMUM_AGES, VESTING_ROUTES
from barwert.engine.settings.plan import Plan
from barwert.kernels.layout import MONTHS, NOW, Floats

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


def derived_rights(census: CensusColumns, rows: NDArray[np.intp]) -> Floats:
    """The full career's benefit on pay at exit, times actual over possible service.

    § 2 (1) and § 2a BetrAVG. The exit date is the last day of service.
    """
    entry, exit_date = census.date("entry_date")[rows], census.date("exit_date")[rows]
    served = months_between(entry, np.minimum(exit_date, BLANK - 1) + 1)
    to_go = census.retirement_age[rows].astype(np.int64) - census.age[rows]
    possible = np.maximum(census.service[rows] + 12 * to_go, served)
    counted = possible + np.rint(12 * census.number("credited_service", 0)[rows]).astype(np.int64)
    salary, rights = census.number("salary")[rows], np.zeros(rows.size)
    for code, plan in enumerate(census.run.plans.values()):
        own = census.plan[rows] == code
        if not own.any():
            continue
        below = np.minimum(salary[own], np.inf if plan.ceiling is None else plan.ceiling)
        full = below * service_shares(plan)[counted[own] + 12]
        full += (salary[own] - below) * service_shares(plan, above=True)[counted[own] + 12]
        full = np.clip(full, plan.minimum or 0.0, plan.maximum)
        if plan.part_time:
            full *= census.number("part_time", 1)[rows][own]
        rights[own] = full * (counted[own] >= whole_months(plan.waiting_years))
    result: Floats = rights * served / np.maximum(possible, 1)
    return result


def minimum_ages(census: CensusColumns) -> NDArray[np.uint8]:
    """The age before which tax law allows no provision."""
    ages = np.zeros(census.size, np.uint8)
    for since, age in TAX_MINIMUM_AGES:
        ages = choose(census.promise >= day_number(since), np.uint8(age), ages)
    return ages


def service_shares(plan: Plan, above: bool = False) -> Floats:
    """The scale by months of service, from −12 on."""
    years = np.maximum(np.arange(MONTHS) - 12, 0) / 12
    points = (plan.scale_above or ((0.0, 0.0),)) if above else plan.scale
    shares: Floats = np.interp(
        np.floor(years) if plan.service == "completed_years" else years, *np.array(points).T
    )
    return shares


def whole_months(years: float) -> int:
    """The least number of months that makes up so many years."""
    return int(np.ceil(12 * years - 1e-9))
