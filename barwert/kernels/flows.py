"""The same model forward: expected payments by year, for whole groups of members.

Members add their amounts to the work record. When the career, the spouse, the life or the status
changes, what was gathered moves one stage on: claims, pensions that start, survivors' pensions,
payments. Every stage runs under two lenses, discounted (VALUED) and at 0 % (PAID).
"""

from barwert.kernels.benefits import freeze_pay
from barwert.kernels.careers import is_unit_credit, remaining
from barwert.kernels.hints import natural
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    ACTIVE,
    CAPITAL,
    DEFERRED,
    DISABLED,
    NOW,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    PAID,
    RETIRED,
    TIMED,
    TIMES,
    VALUED,
    Floats,
    Rates,
    Record,
    Survivors,
)
from barwert.kernels.methods import career_weight, phase_of
from barwert.kernels.pensions import load_widowed, weighted, year_of_pension
from barwert.kernels.units import persistence


@step
def gather(work: Record, plan: Record, member: Record, extra: Record, factor: float) -> None:
    """Add one member's amounts, times ``factor``."""
    if member.status == ACTIVE:
        work.career_weight += factor * career_weight(plan, member, extra)
        work.vested_weight += factor * extra.frozen
    elif member.status == DEFERRED:
        work.vested_weight += factor * member.amount
    else:
        h, amount = phase_of(work, member)
        for lens in range(2):
            work.retired.starting[lens, h, NOW] += factor * amount
            if work.has_spouse:
                work.retired.joint[lens, h, NOW] += factor * amount * work.spouse_share


@step
def close_career(work: Record, measure: Record, plan: Record, member: Record) -> None:
    """Add the benefits at stake in each year to ``claims``."""
    present, work.career_weight = work.career_weight, 0.0
    unit_credit = is_unit_credit(measure)
    vested = max(NOW, NOW + member.vested_from)
    for t in range(NOW, work.retirement + 1):
        retiring = present * work.retiring[t]
        present -= retiring
        exposed, u = present, work.turnover[t]
        present *= remaining(work, t)
        if unit_credit:
            retiring, exposed = retiring * work.accrued[0, t], exposed * work.accrued[1, t]
        work.leaving[t] = exposed * u if t >= vested else 0.0  # from here on, the leavers' weight
        exposed *= 1.0 - u / 2
        for lens in range(2):
            _claim(work, lens, t, work.benefit, retiring, exposed)
    if not measure.has_turnover:
        return
    if not plan.bounded:
        _claim_leavers(work, measure, vested, work.retirement)
        return
    for t in range(vested, work.retirement):
        if work.leaving[t] != 0.0:
            freeze_pay(work, plan, member, t, work.pay[1, t], work.ceiling[1, t])
            _claim_leavers(work, measure, t, t + 1)


@step
def _claim(
    work: Record, lens: int, t: int, benefit: Floats, retiring: float, exposed: float
) -> None:
    work.claims[lens, ON_RETIREMENT, t] += weighted(retiring, benefit[ON_RETIREMENT, t])
    work.claims[lens, ON_DISABILITY, t] += weighted(exposed, benefit[ON_DISABILITY, t])
    work.claims[lens, ON_DEATH, t] += weighted(exposed, benefit[ON_DEATH, t])


@step
def _claim_leavers(work: Record, measure: Record, first: int, end: int) -> None:
    """Half of a year's leavers hold their right from its start, half from its end."""
    for lens in range(2):
        present = 0.0
        for t in range(max(first, 0), work.retirement + 1):
            half, root = work.leaving[t] / 2 if t < end else 0.0, measure.root_v[lens, t]
            retiring = present * work.retiring[t]
            present += half * work.kept[0, t] * root - retiring
            _claim(work, lens, t, work.vested_benefit, retiring, present)
            present = present * persistence(work, t) + half * work.kept[1, t] / root


@step
def close_spouse(
    work: Record, measure: Record, plan: Record, survivors: Survivors, member: Record
) -> None:
    """Turn claims into pensions that start, and deaths into survivors' pensions."""
    in_payment = member.status > DEFERRED
    if not in_payment:
        present, work.vested_weight = work.vested_weight, 0.0
        if present != 0.0:
            for t in range(NOW, work.retirement + 1):
                retiring = present * work.retiring[t]
                present -= retiring
                for lens in range(2):
                    work.claims[lens, ON_RETIREMENT, t] += retiring
                    work.claims[lens, ON_DISABILITY, t] += present
                    work.claims[lens, ON_DEATH, t] += present * work.spouse_share
                present *= persistence(work, t)
        for lens in range(2):
            start_benefits(work, measure, plan, survivors, lens)
    if work.has_spouse and (in_payment or not plan.lump_sum):
        _bequeath(work.retired, work, measure, plan, survivors)
        if not in_payment and work.has_disability:
            _bequeath(work.disabled, work, measure, plan, survivors)


@step
def start_benefits(
    work: Record, measure: Record, plan: Record, survivors: Survivors, lens: int
) -> None:
    alive = 1.0 if work.has_spouse else 0.0
    for t in range(NOW, work.retirement + 1):
        retiring = work.claims[lens, ON_RETIREMENT, t] * work.reduction[t]
        disabled = work.claims[lens, ON_DISABILITY, t] * work.disablement[t]
        dead = work.claims[lens, ON_DEATH, t] * work.death[t]
        for event in range(3):
            work.claims[lens, event, t] = 0.0
        if plan.lump_sum:
            work.flows[lens, CAPITAL + ON_RETIREMENT, t] += retiring
            work.flows[lens, CAPITAL + ON_DISABILITY, t] += disabled * plan.disability
            heirs = 1.0 if plan.to_heirs else weighted(alive, work.spouse_present[t])
            work.flows[lens, CAPITAL + ON_DEATH, t] += weighted(dead, heirs)
        else:
            spouse = alive * work.spouse_share
            retiring *= measure.discount[lens, t]
            work.retired.starting[lens, 0, t] += retiring
            work.retired.joint[lens, 0, t] += retiring * spouse
            year_end = measure.discount[lens, t + 1]
            widowed = weighted(dead * alive, work.spouse_left[t])
            if work.has_disability and disabled != 0.0:
                late = work.late_disabled[t]
                starting = disabled * late * year_end
                work.flows[lens, ON_DISABILITY, t] += starting * plan.disability * plan.k_t[lens, t]
                work.disabled.starting[lens, 0, t + 1] += starting
                work.disabled.joint[lens, 0, t + 1] += weighted(
                    starting * spouse, work.spouse_alive[t]
                )
                dying = disabled * (1.0 - late) * plan.disability * spouse
                widowed += weighted(dying, work.spouse_left_by_disabled[t])
            if widowed > 0.0:
                row = work.spouse_row[t]
                work.flows[lens, ON_DEATH, t] += widowed * year_end * plan.k_t[lens, t]
                survivors.starting[row, lens, work.phases, t + 1] += widowed * year_end
                survivors.started[row] = True
        alive = weighted(alive, work.spouse_alive[t])


@step
def _bequeath(
    pension: Record, work: Record, measure: Record, plan: Record, survivors: Survivors
) -> None:
    """The forward twin of ``reversion``. A survivor keeps the member's dates of rises."""
    last, first = work.phases - 1, max(pension.first, NOW)
    mode = work.phases if pension.midyear else 0
    sigma = work.rise - 1.0 if pension.midyear else 0.0
    final = max(work.retirement, first)  # nothing starts later
    for track in range(work.phases):
        h, valued, paid = track, 0.0, 0.0
        for year in range(first, pension.end):
            t, h = natural(year), natural(h)
            if t <= final:
                valued += pension.joint[VALUED, h, t]
                paid += pension.joint[PAID, h, t]
                pension.joint[VALUED, h, t] = pension.joint[PAID, h, t] = 0.0
            rises = h == last
            h = 0 if rises else h + 1
            if paid == 0.0:
                if t >= final:
                    break
                continue
            v, q, rise = measure.v[VALUED, t], pension.q[t], work.rise if rises else 1.0
            widowed = q * pension.level[t] * work.spouse_left[t]
            if widowed > 0.0:
                row, extra = natural(work.spouse_row[t]), sigma if rises else 0.0
                for lens in range(2):
                    amount = widowed * (paid if lens == PAID else v * valued)
                    in_year = plan.k_t[lens, t] + extra * plan.kappa_t[lens, t]
                    work.flows[lens, ON_DEATH, t] += amount * in_year
                    survivors.starting[row, lens, natural(mode + h), t + 1] += amount * rise
                survivors.started[row] = True
            carry = (1.0 - q) * work.spouse_alive[t] * rise
            valued, paid = valued * (v * carry), paid * carry


@step
def _pay(pension: Record, work: Record, measure: Record, plan: Record, kind: int) -> None:
    """The forward twin of ``annuity``."""
    last = work.phases - 1
    sigma = work.rise - 1.0 if pension.midyear else 0.0
    first = max(pension.first, NOW)
    for lens in range(2):
        for track in range(work.phases):
            h, amount = track, 0.0
            for year in range(first, pension.end):
                t, h = natural(year), natural(h)
                amount += pension.starting[lens, h, t]
                pension.starting[lens, h, t] = 0.0
                if amount != 0.0:
                    carry = measure.v[lens, t] * (1.0 - pension.q[t])
                    paid = year_of_pension(plan, lens, t, carry, sigma if h == last else 0.0)
                    work.flows[lens, kind, t] += amount * pension.level[t] * paid
                    amount *= carry * (work.rise if h == last else 1.0)
                h = 0 if h == last else h + 1
            pension.starting[lens, h, max(first, pension.end)] = 0.0


@step
def close_life(work: Record, measure: Record, plan: Record, member: Record) -> None:
    """Pay out the members' own pensions."""
    kind = ON_RETIREMENT if member.status <= RETIRED else ON_DEATH
    if member.status == DISABLED:
        kind = ON_DISABILITY
    if member.in_instalments:
        for lens in range(2):
            amount = work.retired.starting[lens, 0, NOW]
            work.retired.starting[lens, 0, NOW] = 0.0
            for t in range(NOW, work.retirement):
                work.paid_out[lens, kind, t] += amount * measure.discount[lens, t]
                amount *= plan.instalment_growth
    elif member.status > DEFERRED or not plan.lump_sum:
        _pay(work.retired, work, measure, plan, kind)
        if member.status <= DEFERRED and work.has_disability:
            _pay(work.disabled, work, measure, plan, ON_DISABILITY)


@step
def close_status(
    work: Record, measure: Record, plan: Record, rates: Rates, survivors: Survivors, out: Floats
) -> None:
    """Pay survivors' pensions and capital, and add all payments to ``out[kind, lens, year]``."""
    pension = work.widowed
    for row in range(survivors.started.size):
        if not survivors.started[row]:
            continue
        survivors.started[row] = False
        load_widowed(work, rates, row, NOW)
        for midyear in range(2):
            pension.midyear = midyear == 1
            for lens in range(2):
                for h in range(work.phases):
                    source = survivors.starting[row, lens, midyear * work.phases + h]
                    for t in range(max(pension.first, 0), pension.end):
                        pension.starting[lens, h, t], source[t] = source[t], 0.0
            _pay(pension, work, measure, plan, ON_DEATH)
    for event in range(3):
        for t in range(NOW, TIMES):
            _book(out, event, t, work.flows[VALUED, event, t], work.flows[PAID, event, t], plan.lag)
            valued, paid = work.paid_out[VALUED, event, t], work.paid_out[PAID, event, t]
            _book(out, CAPITAL + event, t, valued, paid, 0.0)
            valued = work.flows[VALUED, CAPITAL + event, t] / plan.instalments
            paid = work.flows[PAID, CAPITAL + event, t] / plan.instalments
            for due in range(t, min(t + plan.instalments, TIMES)):
                discount, lag = measure.discount[VALUED, due], 0.0
                if event != ON_RETIREMENT:
                    discount, lag = discount * measure.half_v[VALUED, due], 0.5
                _book(out, CAPITAL + event, due, valued * discount, paid, lag)
                valued, paid = valued * plan.instalment_growth, paid * plan.instalment_growth
            for lens in range(2):
                work.flows[lens, event, t] = work.flows[lens, CAPITAL + event, t] = 0.0
                work.paid_out[lens, event, t] = 0.0


@step
def _book(out: Floats, kind: int, t: int, valued: float, paid: float, lag: float) -> None:
    out[kind, VALUED, t - NOW] += valued
    out[kind, PAID, t - NOW] += paid
    out[kind, TIMED, t - NOW] += valued * lag
