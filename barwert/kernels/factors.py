"""The entry kernel of the formula collection: the model's yearly terms, read out age by age."""

from barwert.kernels.jit import kernel
from barwert.kernels.layout import DEFERRED, NOW, VALUED, Floats, Records
from barwert.kernels.model import loading, pensions
from barwert.kernels.model.inputs import Terms
from barwert.kernels.model.pensions import ANNUITY, REVERSION
from barwert.kernels.model.recursion import weighted
from barwert.kernels.model.schedule import EVENT, LEFT, TIMING, event_times

#: In place of a line of the schedule: the payments run for as long as the life keeps its status.
RUNNING = -1
# Rows of the result: the year's payments L, the discounted chance of going on, the present value.
PAYMENT, CARRY, VALUE = range(3)


@kernel
def value_lives(
    members: Records, terms: Terms, model: loading.Model, line: int, out: Floats
) -> None:
    """Fill ``out[member, row, phase, year]``, which comes zeroed. Those in service get no VALUE.

    The benefit is the survivor's if the terms have one, else the member's own.
    """
    lives, interest = model.lives, model.assumed.interest[terms.interest]
    chances, units = model.career.schedule.probabilities, model.career.schedule.units
    for index in range(members.size):
        member, own, level = members[index], out[index], loading.NEW_LIFE
        loading.load_lives(model, terms, member, level if index else loading.NEW_TERMS)
        if terms.survivors and not lives.spouse.exists:
            continue
        if member.status <= DEFERRED:
            for t in range(NOW, chances.retirement):
                stay, alive = chances.stay[LEFT, t], lives.spouse.alive[t]
                carry = weighted(interest.v[VALUED, t] * stay, alive if terms.survivors else 1.0)
                own[CARRY, 0, t - NOW] = carry
                if line == RUNNING:
                    own[PAYMENT, 0, t - NOW] = pensions.year_of_pension(
                        interest, VALUED, t, stay, 0.0
                    )
            if line != RUNNING:
                for t in event_times(chances, TIMING[EVENT[line]], NOW):
                    own[PAYMENT, 0, t - NOW] = (
                        chances.of[LEFT, EVENT[line], t] * units.value[line, t]
                    )
            continue
        pension, what = lives.retired, REVERSION if terms.survivors else ANNUITY
        for row in (VALUE, PAYMENT):
            for h in range(lives.rises.phases):
                for t in range(NOW, pension.end):
                    own[row, h, t - NOW] = pension.value[what, h, t]
                    own[CARRY, h, t - NOW] = pension.carry[t]
            if terms.survivors:
                inherited = model.survivors.value
                pensions.load_bequests(interest, lives.rises, lives.spouse, inherited, pension)
            else:
                pensions.load_instalments(interest, lives.rises, pension)
