"""A reconciliation, as its users get it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

import pyarrow as pa

#: In head-count movements: not in last year's census, and not in this year's.
NEW, GONE = "new", "gone"
#: Where the amount of benefits paid comes from.
Source = Literal["expected", "census", "run_file"]


class Movements(NamedTuple):
    """Signed amounts that lead from the opening to the closing obligation."""

    service_cost: float
    interest_cost: float
    benefits_paid: float
    #: Tax only: leavers who reached the minimum age.
    minimum_age: float
    experience: float
    plan_changes: float
    method_changes: float
    demographic_assumptions: float
    financial_assumptions: float
    #: Promises taken over or handed on. Those between entities cancel in the group.
    transfers: float = 0.0
    curtailments: float = 0.0
    #: The obligation that settlements ended, whatever their price.
    settlements: float = 0.0
    #: Last year's own valuation less the predecessor's, which was booked.
    opening_difference: float = 0.0


class Causes(NamedTuple):
    """Experience by cause. A positive amount raised the obligation."""

    entrants: float
    deaths: float
    disablements: float
    leavers: float
    retirements: float
    #: Active and deferred members to whom nothing happened, though some were expected to go.
    stayers: float
    pay_changes: float
    pension_changes: float
    #: Benefits paid less those expected.
    benefit_payments: float
    other: float


class Reconciliation(NamedTuple):
    """One measure from last year's obligation to this year's."""

    opening: float
    closing: float
    movements: Movements
    experience: Causes
    benefits_source: Source


class SettingChange(NamedTuple):
    """A key behind one of the movements, with both years' values as JSON has them."""

    #: The key's place in the run file, such as ``("plans", "fixed", "spouse")``.
    key: tuple[str, ...]
    previous: Any
    current: Any


@dataclass(frozen=True)
class Membership:
    """The members of two years, side by side."""

    previous_date: date
    #: Head counts by last year's status or ``NEW``, and this year's or ``GONE``.
    moves: Mapping[tuple[str, str], int]
    #: ``id``, ``plan``, ``flag``, ``previous_status`` and ``status`` of what needs a look.
    flags: pa.Table = field(repr=False)
    #: How often each flag was raised.
    flag_counts: Mapping[str, int]
    #: Last year's members who are gone, with their values then.
    gone: pa.Table | None = field(default=None, repr=False)
    #: For the results folder and its report.
    _settings: tuple[SettingChange, ...] = field(default=(), repr=False)
