"""What may be booked for tax: the 75 % test, the Nachholverbot and spreading."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from barwert.engine.common.law import OVERPROVISION_LIMIT
from barwert.kernels.layout import Floats, Mask

SPREAD_YEARS = 3
#: A present value that rises by more than this share may be spread.
LARGE_RISE = 0.25


class TaxYear(NamedTuple):
    """Last year's figures of each member; 0 for a new one."""

    pv_benefits: Floats
    teilwert: Floats
    provision: Floats
    spread_1: Floats  # left for this year
    spread_2: Floats  # left for next year


class Booking(NamedTuple):
    """The Teilwert of each member, in four parts."""

    bookable: Floats
    shortfall: Floats  # barred by the Nachholverbot
    spread_1: Floats  # left for next year
    spread_2: Floats  # left for the year after


def within_limit(fixed: Floats, on_pay: Floats, salary: Floats, state_pension: Floats) -> Floats:
    """The share of a person's fixed pensions that passes the 75 % test (BMF, 3 November 2004).

    Pensions that follow pay are not cut, but use up the limit first.

    >>> within_limit(*np.array([[36_000.0], [0.0], [60_000.0], [18_000.0]]))
    array([0.75])
    """
    room = np.maximum(OVERPROVISION_LIMIT * salary - state_pension - on_pay, 0.0)
    shares: Floats = np.divide(room, fixed, out=np.ones_like(room), where=fixed > room)
    return shares


def booking(
    pv_benefits: Floats,
    teilwert: Floats,
    on_previous_table: Floats,
    last: TaxYear,
    event: Mask,
    first_provided: Mask,
    spread: Collection[str],
) -> Booking:
    """The highest provision allowed. ``event`` is a vested exit or the start of benefits.

    The year adds at most the rise in the Teilwert, and an event lifts that limit. The effect of a
    new table, and the year's addition in the cases named by ``spread``, are booked in thirds.
    A promise that is provided for the first time has no such effect (BFH XI R 34/16).
    """
    opening = last.provision + last.spread_1 + last.spread_2

    def allowed(value: Floats) -> Floats:
        limit = opening + np.maximum(value - last.teilwert, 0.0)
        return np.where(event, value, np.clip(limit, 0.0, value))

    full = allowed(teilwert)
    before_table = np.where(first_provided, full, allowed(on_previous_table))
    cases = {
        "first_year": (last.teilwert == 0) & (last.provision == 0),
        "large_rise": (last.pv_benefits > 0) & (pv_benefits > (1 + LARGE_RISE) * last.pv_benefits),
        "exit": event,
    }
    chosen = np.zeros(teilwert.size, np.bool_)
    for case in spread:
        chosen |= cases[case]
    third = (full - before_table + chosen * np.maximum(before_table - opening, 0.0)) / SPREAD_YEARS
    # What is put off cannot exceed a provision that has since shrunk, nor outlive it.
    later = last.spread_2 + 2 * third
    kept = np.divide(full, later, out=np.ones_like(full), where=later > full) * (teilwert > 0)
    bookable = np.maximum(full - kept * later, 0.0)
    return Booking(bookable, teilwert - full, kept * (last.spread_2 + third), kept * third)
