"""Pensions in payment and what they leave behind.

Neuburger, *Formeln der Pensionsversicherungsmathematik*, section 1.3. A pension's phase ``h``
counts the years since its last rise.
"""

import math
from typing import Annotated, NamedTuple

from barwert.kernels.jit import step
from barwert.kernels.layout import (
    NOW,
    OLDEST,
    PHASES,
    TIMES,
    VALUED,
    Flags,
    Floats,
    Ints,
    Record,
    Vector,
)
from barwert.kernels.model.inputs import (
    INSTALMENTS,
    Q_WIDOWED,
    TEILWERT,
    Interest,
    Measure,
    Member,
    Rates,
    Terms,
)
from barwert.kernels.model.recursion import weighted

#: What a pension of 1 is worth: its own instalments, the reversion, and the death grant.
ANNUITY, REVERSION, GRANT = range(3)


class Rises(Record):
    """Pensions rise by ``factor = s = 1 + σ`` every ``phases = m`` years."""

    phases: int
    factor: float


class Pension(Record):
    """A pension on one life, for the years ``first ≤ t < end``."""

    first: int
    end: int
    midyear: bool  # it began within a year, and so rises in mid-year
    q: Vector
    level: Vector
    carry: Vector  # the discounted chance of going on, for the last value computed
    value: Annotated[Floats, (3, PHASES, TIMES)]


class Spouse(Record):
    """Whom a death in each year leaves behind, per named spouse alive at its start."""

    exists: bool
    row: Annotated[Ints, (TIMES,)]  # in Survivors
    row_until: Annotated[Ints, (TIMES,)]  # the first later time with another row
    alive: Vector  # 1 − q_b
    present: Vector  # c
    left: Vector  # c · late(q_survivor)
    left_by_disabled: Vector  # the same for a death in the year of disablement


class Survivors(NamedTuple):
    """Survivors' pensions, by row of (sex, cohort), filled when first needed."""

    #: Row, mode, time: the year-end value F of a pension inherited in that year. The modes are
    #: yearly(h) at h, midyear(h) at phases + h, and onset at 2 · phases.
    value: Floats
    ready: Flags
    starting: Floats  # row, VALUED or PAID, mode, time: amounts on their way forward
    started: Flags


@step
def load_rises(measure: Measure, terms: Terms, out: Rises) -> None:
    """A guarantee comes first, then the member's trend, then the measure's."""
    increase, phases = measure.pension_trend, measure.adjustment_years
    if terms.form == INSTALMENTS:
        increase = 0.0
    elif measure.counts_guarantees and not math.isnan(terms.guaranteed):
        increase, phases = terms.guaranteed, 1
    elif measure.method != TEILWERT and not math.isnan(terms.trend):
        increase = terms.trend
    out.phases = phases if increase != 0.0 else 1
    out.factor = (1.0 + increase) ** out.phases


@step
def next_phase(rises: Rises, h: int) -> tuple[int, float]:
    """The phase a year later, and the factor by which the pension has risen by then."""
    return (h + 1, 1.0) if h + 1 < rises.phases else (0, rises.factor)


@step
def phase_today(rises: Rises, member: Member) -> tuple[int, float]:
    """A pensioner's phase, and the factor of a rise that is due at once."""
    return next_phase(rises, member.phase - 1)


@step
def year_of_pension(interest: Interest, basis: int, t: int, p: float, sigma: float) -> float:
    """A year's instalments at its start: ``1 − k_t(1 − vp) + σ[(t−1)/(2t) − κ_t(1 − vp)]``.

    ``σ`` is a rise in the middle of that year. Neuburger (1.4) and (1.36).
    """
    lost = 1.0 - interest.v[basis, t] * p
    risen = sigma * (interest.lag - interest.kappa_t[basis, t] * lost)
    return float(1.0 - interest.k_t[basis, t] * lost + risen)


@step
def rest_of_year(interest: Interest, basis: int, t: int, sigma: float) -> float:
    """The instalments of a pension that begins within a year, at that year's end."""
    return float(interest.k_t[basis, t] + sigma * interest.kappa_t[basis, t])


@step
def in_year(interest: Interest, t: int, part: float) -> float:
    """The value at a year's start of 1 that is paid when this part of the year has passed."""
    return float(1.0 / (1.0 + interest.rate[t] * part))


@step
def load_instalments(interest: Interest, rises: Rises, pension: Pension) -> None:
    """Put each year's own instalments into ``value[ANNUITY]``."""
    for t in range(pension.first, pension.end):
        pension.carry[t] = interest.v[VALUED, t] * (1.0 - pension.q[t])
    for h in range(rises.phases):
        sigma = next_phase(rises, h)[1] - 1.0 if pension.midyear else 0.0
        for t in range(pension.first, pension.end):
            paid = year_of_pension(interest, VALUED, t, 1.0 - pension.q[t], sigma)
            pension.value[ANNUITY, h, t] = weighted(pension.level[t], paid)


@step
def load_bequests(
    interest: Interest, rises: Rises, spouse: Spouse, inherited: Floats, pension: Pension
) -> None:
    """Put what each year's deaths leave, ``v q W``, into ``value[REVERSION]``."""
    for t in range(pension.first, pension.end):
        pension.carry[t] = interest.v[VALUED, t] * (1.0 - pension.q[t]) * spouse.alive[t]
    for h in range(rises.phases):
        mode = h + rises.phases * pension.midyear
        first = pension.first
        while first < pension.end:
            row, end = spouse.row[first], spouse.row_until[first]
            for t in range(first, end):
                left = weighted(spouse.left[t], inherited[row, mode, t])
                dying = interest.v[VALUED, t] * pension.q[t] * pension.level[t]
                pension.value[REVERSION, h, t] = weighted(dying, left)
            first = end


@step
def load_grants(
    interest: Interest, rises: Rises, spouse: Spouse, grant: float, pension: Pension
) -> None:
    """The same for a grant of so many years' pension, paid in mid-year if there is a spouse."""
    for t in range(pension.first, pension.end):
        paid = grant * spouse.present[t] * in_year(interest, t, 0.5)
        for h in range(rises.phases):
            pension.value[GRANT, h, t] = weighted(pension.q[t] * pension.level[t], paid)


@step
def value_payments(rises: Rises, what: int, pension: Pension) -> None:
    """Turn each year's payments into ``Σ s^⌊(h+k)/m⌋ v^k kp · payment``.

    This is the backward recursion along each of the ``m`` tracks that the phase can take.
    """
    last = rises.phases - 1
    for track in range(rises.phases):
        h, value = track, 0.0
        pension.value[what, h, pension.end] = 0.0
        for year in range(pension.end - 1, pension.first - 1, -1):
            t, h = year, h - 1 if h else last
            carry = pension.carry[t] * (rises.factor if h == last else 1.0)
            value = pension.value[what, h, t] = pension.value[what, h, t] + weighted(carry, value)


@step
def value_annuity(interest: Interest, rises: Rises, pension: Pension) -> None:
    """``A(x,h)``, plus ``σΔ(x,h)`` where rises fall in mid-year."""
    load_instalments(interest, rises, pension)
    value_payments(rises, ANNUITY, pension)


@step
def load_survivor(rates: Rates, row: int, first: int, pension: Pension) -> None:
    """The life of a survivor of this row's sex and cohort."""
    sex, index = row % 2, row // 2
    cohort = index + rates.youngest_spouse
    pension.first = max(first, -cohort, 0)
    pension.end = max(NOW + rates.last_age[sex] + 1 - cohort, pension.first)
    for t in range(pension.first, pension.end):
        pension.q[t] = rates.spouse[Q_WIDOWED, sex, index, min(cohort + t, NOW + OLDEST)]
        pension.level[t] = 1.0


@step
def value_inherited(interest: Interest, rises: Rises, survivor: Pension, out: Floats) -> None:
    """``F`` for each mode. A survivor keeps the member's dates of rises."""
    for midyear in range(2):
        survivor.midyear = midyear == 1
        value_annuity(interest, rises, survivor)
        for h in range(rises.phases):
            later, rise = next_phase(rises, h)
            for t in range(survivor.first, survivor.end):
                first = rest_of_year(interest, VALUED, t, midyear * (rise - 1.0))
                after = rise * survivor.value[ANNUITY, later, t + 1]
                out[midyear * rises.phases + h, t] = first + after
    for t in range(survivor.first, survivor.end):
        first = rest_of_year(interest, VALUED, t, 0.0)
        out[2 * rises.phases, t] = first + survivor.value[ANNUITY, 0, t + 1]
