"""When a right vests, and what a leaver keeps."""

import numpy as np
from numpy.typing import NDArray

from barwert.engine.basis import service_shares, whole_months
from barwert.engine.calendar import BLANK, day_number, months_between
from barwert.engine.law import SALARY_CONVERSION_FROM, VESTING_ROUTES
from barwert.engine.roster import Mask, Roster, choose
from barwert.kernels.layout import NOW, Floats

Years = NDArray[np.int16]
NEVER = 127


def _years_until(needed_months: int | Years, months: int | Years) -> Years:
    return np.asarray((needed_months - months + 11) // 12, np.int16)


def converted(roster: Roster) -> Mask:
    """Whether the promise is a salary conversion that vests at once."""
    converts: Mask = roster.of_plan(lambda plan: plan.salary_conversion)
    return converts & (roster.promise >= day_number(SALARY_CONVERSION_FROM))


def statutory_vesting(roster: Roster) -> Years:
    """The first year, counted from now, at whose start the right is vested by law."""
    age, promised = roster.age.astype(np.int16), roster.calendar.months(roster.promise)
    first = np.full(roster.size, NEVER, np.int16)
    for route in VESTING_ROUTES:
        counted: int | Years = promised
        if route.counted_from is not None:
            since = np.array([day_number(route.counted_from)])
            counted = int(months_between(since, np.array([roster.calendar.today]))[0])
        year = np.maximum(route.age - age, _years_until(12 * route.promise_years, counted))
        if route.service_years:
            year = np.maximum(year, _years_until(12 * route.service_years, roster.service))
        applies = roster.promise >= day_number(route.promised_from)
        applies &= roster.promise < day_number(route.promised_before)
        first = choose(applies, np.minimum(first, year), first)
    return choose(converted(roster), np.int16(-NOW), first)


def plan_vesting(roster: Roster) -> Years:
    """The first year, counted from now, whose leavers keep a right under their plan."""
    needed = roster.of_plan(lambda plan: whole_months(plan.vesting_years), np.int16)
    first: Years = np.maximum(
        roster.of_plan(lambda plan: plan.vesting_age, np.int16) - roster.age,
        _years_until(needed, roster.calendar.months(roster.promise)),
    )
    if roster.any_plan(lambda plan: plan.vesting == "statutory"):
        statutory = roster.of_plan(lambda plan: plan.vesting == "statutory")
        first = choose(statutory, statutory_vesting(roster), first)
    if roster.any_plan(lambda plan: plan.salary_conversion):
        first = choose(converted(roster), np.int16(-NOW), first)
    return first


def derived_rights(roster: Roster, rows: NDArray[np.intp]) -> Floats:
    """The full career's benefit on pay at exit, times actual over possible service.

    § 2 (1) and § 2a BetrAVG. The exit date is the last day of service.
    """
    entry, exit_date = roster.date("entry_date")[rows], roster.date("exit_date")[rows]
    served = months_between(entry, np.minimum(exit_date, BLANK - 1) + 1)
    to_go = roster.retirement_age[rows].astype(np.int64) - roster.age[rows]
    possible = np.maximum(roster.service[rows] + 12 * to_go, served)
    counted = possible + np.rint(12 * roster.number("credited_service", 0)[rows]).astype(np.int64)
    salary, rights = roster.number("salary")[rows], np.zeros(rows.size)
    for code, plan in enumerate(roster.run.plans.values()):
        own = roster.plan[rows] == code
        if not own.any():
            continue
        below = np.minimum(salary[own], np.inf if plan.ceiling is None else plan.ceiling)
        full = below * service_shares(plan)[counted[own] + 12]
        full += (salary[own] - below) * service_shares(plan, above=True)[counted[own] + 12]
        full = np.clip(full, plan.minimum or 0.0, plan.maximum)
        if plan.part_time:
            full *= roster.number("part_time", 1)[rows][own]
        rights[own] = full * (counted[own] >= whole_months(plan.waiting_years))
    result: Floats = rights * served / np.maximum(possible, 1)
    return result
