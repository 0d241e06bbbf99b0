"""Pensions in payment and their reversions, by backward recursion.

The formulas are those of Neuburger, *Formeln der Pensionsversicherungsmathematik*, section 1.3.
A pension's phase ``h`` counts the years since its last rise. It advances with time, so the
recursion runs once along each of the ``m`` tracks on which ``t − h`` is constant modulo ``m``.
"""

from barwert.kernels.hints import natural
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    NOW,
    OLDEST,
    Q_WIDOWED,
    VALUED,
    Floats,
    Rates,
    Record,
    Survivors,
)


@step
def weighted(weight: float, value: float) -> float:
    """The product; a value of weight 0 is not needed and may rest on a blank cell."""
    return weight * value if weight != 0.0 else 0.0


@step
def year_of_pension(plan: Record, lens: int, t: int, carry: float, midyear_rise: float) -> float:
    """A year's instalments at its start: ``1 − k_t(1 − vp) + σ[(t−1)/(2t) − κ_t(1 − vp)]``."""
    lost = 1.0 - carry
    extra = midyear_rise * (plan.lag - plan.kappa_t[lens, t] * lost)
    return float(1.0 - plan.k_t[lens, t] * lost + extra)


@step
def annuity(pension: Record, work: Record, measure: Record, plan: Record) -> None:
    """Fill ``pension.own``: ``A(x,h)``, plus ``σΔ(x,h)`` where rises fall in mid-year."""
    last = work.phases - 1
    sigma = work.rise - 1.0 if pension.midyear else 0.0
    for track in range(work.phases):
        h, value = track, 0.0
        pension.own[h, pension.end] = 0.0
        for year in range(pension.end - 1, max(pension.first, 0) - 1, -1):
            t, h = natural(year), natural(h - 1 if h else last)
            carry = measure.v[VALUED, t] * (1.0 - pension.q[t])
            paid = year_of_pension(plan, VALUED, t, carry, sigma if h == last else 0.0)
            carry *= work.rise if h == last else 1.0
            value = weighted(pension.level[t], paid) + weighted(carry, value)
            pension.own[h, t] = value


@step
def reversion(pension: Record, work: Record, measure: Record, inherited: Floats) -> None:
    """Fill ``pension.reversion``: ``Rev = v(q·W + p·p_b·Rev′)``."""
    last = work.phases - 1
    mode = work.phases if pension.midyear else 0
    for track in range(work.phases):
        h, value = track, 0.0
        pension.reversion[h, pension.end] = 0.0
        for year in range(pension.end - 1, max(pension.first, 0) - 1, -1):
            t, h = natural(year), natural(h - 1 if h else last)
            v, q, row = measure.v[VALUED, t], pension.q[t], natural(work.spouse_row[t])
            bequest = weighted(work.spouse_left[t], inherited[row, natural(mode + h), t])
            carry = v * (1.0 - q) * work.spouse_alive[t] * (work.rise if h == last else 1.0)
            value = weighted(v * q * pension.level[t], bequest) + weighted(carry, value)
            pension.reversion[h, t] = value


@step
def load_widowed(work: Record, rates: Rates, row: int, first: int) -> None:
    """Make ``work.widowed`` the life of a survivor of this row's sex and cohort."""
    sex, index = row % 2, row // 2
    cohort = index + rates.youngest_spouse
    pension = work.widowed
    pension.first = max(first, -cohort)
    pension.end = max(NOW + rates.last_age[sex] + 1 - cohort, pension.first)
    for t in range(pension.first, pension.end):
        pension.q[t] = rates.spouse[Q_WIDOWED, sex, index, min(cohort + t, NOW + OLDEST)]
        pension.level[t] = 1.0


@step
def value_survivors(
    work: Record, measure: Record, plan: Record, rates: Rates, survivors: Survivors, row: int
) -> None:
    """Fill one row of ``survivors.value``."""
    oldest = max(rates.last_age[0], rates.last_age[1])
    load_widowed(work, rates, row, NOW + min(measure.past - oldest, 0))
    pension, phases = work.widowed, work.phases
    for midyear in range(2):
        pension.midyear = midyear == 1
        annuity(pension, work, measure, plan)
        sigma = midyear * (work.rise - 1.0)
        for t in range(pension.first, pension.end):
            k_t = plan.k_t[VALUED, t]
            for h in range(phases - 1):
                survivors.value[row, midyear * phases + h, t] = k_t + pension.own[h + 1, t + 1]
            risen = sigma * plan.kappa_t[VALUED, t] + work.rise * pension.own[0, t + 1]
            survivors.value[row, midyear * phases + phases - 1, t] = k_t + risen
            if midyear:
                survivors.value[row, 2 * phases, t] = k_t + pension.own[0, t + 1]
    survivors.ready[row] = True
