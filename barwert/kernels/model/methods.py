"""From a career's values to a member's present value, obligation and service cost, in any year."""

import math

from barwert.kernels.jit import step
from barwert.kernels.layout import ACTIVE, NOW, Record
from barwert.kernels.model.inputs import (
    FUNDING,
    MODIFIED_TEILWERT,
    PROJECTED_CREDIT,
    TEILWERT,
    TRADITIONAL_CREDIT,
    Extra,
    Measure,
    Member,
    Promise,
    Terms,
)
from barwert.kernels.model.pensions import (
    ANNUITY,
    GRANT,
    REVERSION,
    Pension,
    Rises,
    Spouse,
    phase_today,
)

#: Present value of benefits, obligation, service cost, present value of salaries.
Figures = tuple[float, float, float, float]


class Standing(Record):
    """A career as a valuation in the year ``now`` finds it, per ``Member.amount`` of 1."""

    now: int
    value: float  # U
    by_shares: bool  # the obligation is the value of the shares earned
    earned: float
    earning: float
    annuity: float  # a
    v: float
    retiring: float  # the share that retires at once
    value_at_start: float  # of the Teilwert's financing
    annuity_at_start: float
    held: float  # the value of what a leaver would keep
    frozen: float  # these two are per frozen pension of 1
    frozen_at_start: float


@step
def is_unit_credit(measure: Measure) -> bool:
    """Whether the obligation is the part of each benefit that service so far has earned."""
    return measure.method == PROJECTED_CREDIT or measure.method == TRADITIONAL_CREDIT


@step
def financing_start(member: Member) -> int:
    """``NOW + e``: the start of the fiscal year of entry, or the minimum age (§ 6a (3) EStG)."""
    return int(NOW + max(-member.financed, member.minimum_age - member.age))


@step
def too_young(measure: Measure, member: Member, t: int) -> bool:
    """Whether tax law allows no provision yet for a right (§ 6a (2) no. 1 EStG).

    At the minimum age itself, that birthday came after the middle of the year just ended.
    """
    age = member.age + t - NOW
    young = age <= member.minimum_age and age < member.end_age and not member.converted
    return bool(young and measure.method == TEILWERT)


@step
def waiting_figures(
    measure: Measure, career: Standing, member: Member, extra: Extra, amount: float, salary: float
) -> Figures:
    """The figures of an active or deferred member, with this ``amount`` and salary."""
    frozen, years = extra.frozen * career.frozen, career.now - NOW
    value = amount * career.value + frozen
    if member.status != ACTIVE:
        return value, 0.0 if too_young(measure, member, career.now) else value, 0.0, 0.0
    if career.by_shares:
        return value, amount * career.earned + frozen, amount * career.earning, 0.0
    if measure.method == FUNDING:
        salaries, rate = salary * career.annuity, measure.contribution_rate
        return value, value - rate * salaries, rate * salary * (1.0 - career.retiring), salaries
    if career.retiring == 1.0:
        return value, value, 0.0, 0.0
    if measure.method == MODIFIED_TEILWERT:
        # Engbroks: past premiums earn interest only, future ones are paid while in service.
        v, tenure = career.v, member.tenure + years
        past = (1.0 - v**tenure) / (1.0 - v) if v != 1.0 else float(tenure)
        whole = past + v**tenure * career.annuity
        return value, value * past / whole, value * v**tenure / whole, 0.0
    # § 6a (3) EStG. What came with a transfer leaves less for the premiums (R 6a (13) EStR).
    premium, teilwert, start = 0.0, 0.0, financing_start(member)
    if start <= career.now:
        financed = amount * career.value_at_start + extra.frozen * career.frozen_at_start
        financed -= extra.received
        premium = (0.0 if financed < 0.0 else financed) / career.annuity_at_start
    if start < career.now:
        teilwert = value - premium * career.annuity
    floor = amount * career.held + frozen if member.converted else 0.0
    return value, floor if teilwert < floor else teilwert, premium, 0.0


@step
def pension_amounts(
    rises: Rises, promise: Promise, member: Member, extra: Extra
) -> tuple[int, float, float]:
    """A pensioner's phase, pension and survivor's pension, after a rise that is due at once."""
    h, rise = phase_today(rises, member)
    share = promise.spouse_share * member.amount
    survivor = share if math.isnan(extra.spouse_pension) else extra.spouse_pension
    return h, rise * member.amount, rise * survivor


@step
def pension_value(
    terms: Terms, spouse: Spouse, pension: Pension, h: int, t: int, own: float, survivor: float
) -> tuple[float, float]:
    """The value of a pension in payment: ``own · A``, and ``survivor · Rev`` with the grant."""
    left = 0.0
    if spouse.exists and terms.survivors:
        left += survivor * pension.value[REVERSION, h, t]
    if spouse.exists and terms.grant > 0.0:
        left += own * pension.value[GRANT, h, t]
    return own * pension.value[ANNUITY, h, t], left
