"""The schedule's probabilities: retirement, disablement, death, leaving and an anniversary."""

from barwert.kernels.jit import step
from barwert.kernels.layout import NOW, Floats
from barwert.kernels.model.inputs import DISABILITY, Q_ACTIVE, Q_DISABLED, Measure, Member
from barwert.kernels.model.recursion import fill
from barwert.kernels.model.schedule import (
    AWARD_DAY,
    DEATH,
    DISABLEMENT,
    IN_SERVICE,
    LEAVING,
    LEFT,
    LEFT_DISABLED,
    RETIREMENT,
    Probabilities,
)


@step
def late(q: float) -> float:
    """The chance of surviving the second half of a year."""
    return (1.0 - q) / (1.0 - q / 2)


@step
def load_rates(
    measure: Measure, rates: Floats, member: Member, first: int, out: Probabilities
) -> None:
    """The rates from ``first`` on, and the probabilities of those who have left."""
    end = NOW + member.end_age - member.age
    out.first, out.first_retirement, out.retirement = first, end, end
    gone = False  # once all have retired early, the rates of service may be blank
    for t in range(first, end):
        age = max(member.age + t - NOW, 0)
        out.retiring[t] = 0.0 if gone else measure.early_retirement[age]
        if out.retiring[t] > 0.0:
            out.first_retirement = min(out.first_retirement, t)
            gone = out.retiring[t] == 1.0
        out.disablement[t] = 0.0 if gone else rates[DISABILITY, member.sex, member.age, age]
        out.death[t] = 0.0 if gone else rates[Q_ACTIVE, member.sex, member.age, age]
        q = rates[Q_DISABLED, member.sex, member.age, age]
        out.survives_disablement[t] = late(q)
        # The disabled wait for the retirement age itself.
        out.of[LEFT_DISABLED, RETIREMENT, t], out.of[LEFT_DISABLED, DEATH, t] = 0.0, q
        out.stay[LEFT_DISABLED, t] = 1.0 - q
    out.retiring[end], out.disablement[end], out.death[end] = 1.0, 0.0, 0.0
    out.of[LEFT_DISABLED, RETIREMENT, end], out.stay[LEFT_DISABLED, end] = 1.0, 0.0
    fill(out.turnover, 0.0, first, end + 1)
    _combine(LEFT, out)


@step
def turnover_rate(turnover: Floats, member: Member, t: int) -> float:
    """``u``, by age and completed years of service."""
    years = min(max(member.service // 12 + t - NOW, 0), turnover.shape[2] - 1)
    return float(turnover[member.sex, max(member.age + t - NOW, 0), years])


@step
def load_service(turnover: Floats, leaves: bool, member: Member, out: Probabilities) -> None:
    """The probabilities in service. Turnover counts only if the member still ``leaves``."""
    for t in range(out.first, out.retirement if leaves else 0):
        out.turnover[t] = turnover_rate(turnover, member, t)
    _combine(IN_SERVICE, out)


@step
def _combine(state: int, out: Probabilities) -> None:
    """Retirement comes first. Turnover is a dependent rate, and thins the other two by ``u/2``."""
    for t in range(out.first, out.retirement + 1):
        working, u = 1.0 - out.retiring[t], out.turnover[t]
        out.of[state, RETIREMENT, t] = out.retiring[t]
        out.of[state, DISABLEMENT, t] = working * (1.0 - u / 2) * out.disablement[t]
        out.of[state, DEATH, t] = working * (1.0 - u / 2) * out.death[t]
        out.of[state, LEAVING, t] = working * u
        lost = u + (out.disablement[t] + out.death[t]) * (1.0 - u / 2)
        out.stay[state, t] = working * (1.0 - lost)


@step
def award_day(member: Member) -> float:
    """The part of each year that has passed on the anniversary of entry."""
    return (12 * member.tenure - member.service) / 12


@step
def load_award_days(member: Member, out: Probabilities) -> None:
    """The chance of being in service on the anniversary of entry. Head counts are linear.

    In the year of retirement it is 1: the amount says whether that day comes before the real one.
    """
    day = out.award_day = award_day(member)
    out.of[IN_SERVICE, AWARD_DAY, out.retirement] = 1.0
    for t in range(out.first, out.retirement):
        working = 1.0 - out.retiring[t] if day > 0.0 else 1.0
        out.of[IN_SERVICE, AWARD_DAY, t] = (1.0 - day) * working + day * out.stay[IN_SERVICE, t]
