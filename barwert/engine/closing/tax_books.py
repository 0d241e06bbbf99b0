"""What may be booked for tax: the Nachholverbot and spreading of § 6a (4) EStG."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from barwert.engine.census.columns import Mask
from barwert.kernels.layout import Floats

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


def booking(
    pv_benefits: Floats,
    teilwert: Floats,
    on_previous_table: Floats,
    last: TaxYear,
    event: Mask,
    spread: Collection[str],
) -> Booking:
    """The highest provision allowed. ``event`` is a vested exit or the start of benefits.

    The year adds at most the rise in the Teilwert, and an event lifts that limit. The effect of a
    new table, and the year's addition in the cases named by ``spread``, are booked in thirds.
    """
    opening = last.provision + last.spread_1 + last.spread_2

    def allowed(value: Floats) -> Floats:
        limit = opening + np.maximum(value - last.teilwert, 0.0)
        return np.where(event, value, np.clip(limit, 0.0, value))

    full, before_table = allowed(teilwert), allowed(on_previous_table)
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
