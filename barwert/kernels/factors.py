"""The entry kernel of the formula collection: the year-end run's steps, read out age by age."""

from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import DEFERRED, NOW, VALUED, Floats, Rates, Record, Records, Survivors
from barwert.kernels.pensions import weighted, year_of_pension
from barwert.kernels.units import load_life, load_spouse, load_variant, persistence

#: In place of an event: the payments run for as long as the life keeps its status.
RUNNING = -1
# Rows of the result: the year's payments L, the discounted chance of going on, the present value.
PAYMENT, CARRY, VALUE = range(3)


@step
def _read_pension(
    work: Record, measure: Record, plan: Record, inherited: Floats, out: Floats
) -> None:
    pension = work.retired
    for t in range(NOW, work.end):
        v, q = measure.v[VALUED, t], pension.q[t]
        for h in range(work.phases):
            carry = v * (1.0 - q)
            if work.has_spouse:
                bequest = weighted(work.spouse_left[t], inherited[work.spouse_row[t], h, t])
                payment, value = weighted(v * q, bequest), pension.reversion[h, t]
                carry = weighted(carry, work.spouse_alive[t])
            else:
                payment, value = year_of_pension(plan, VALUED, t, carry, 0.0), pension.own[h, t]
            out[PAYMENT, h, t - NOW] = payment
            out[CARRY, h, t - NOW] = carry
            out[VALUE, h, t - NOW] = value


@step
def _read_service(work: Record, measure: Record, plan: Record, event: int, out: Floats) -> None:
    for t in range(NOW, work.retirement + 1):
        working = t < work.retirement
        carry = measure.v[VALUED, t] * persistence(work, t) if working else 0.0
        if event == RUNNING:
            payment = year_of_pension(plan, VALUED, t, carry, 0.0) if working else 0.0
        elif work.has_spouse:
            payment, carry = work.spouse_unit[event, t], weighted(carry, work.spouse_alive[t])
        else:
            payment = work.own_unit[event, t]
        out[PAYMENT, 0, t - NOW], out[CARRY, 0, t - NOW] = payment, carry


@kernel
def value_lives(
    members: Records,
    variants: Records,
    measures: Records,
    plans: Records,
    rates: Rates,
    works: Records,
    survivors: Survivors,
    event: int,
    out: Floats,
) -> None:
    """Fill ``out[member, row, phase, year]``, which comes zeroed. Those in service get no VALUE.

    The benefit is the survivor's if the one variant has a spouse's share, else the member's own.
    """
    measure, plan, work = measures[0], plans[0], works[0]
    load_variant(work, plan, variants[0], survivors)
    for index in range(members.size):
        member = members[index]
        load_life(work, measure, plan, rates, member)
        load_spouse(work, measure, plan, rates, survivors, member)
        if work.spouse_share > 0.0 and not work.has_spouse:
            continue
        if member.status > DEFERRED:
            _read_pension(work, measure, plan, survivors.value, out[index])
        else:
            _read_service(work, measure, plan, event, out[index])
