"""The entry kernel that reads out what members are promised, without valuing it."""

from barwert.kernels.jit import kernel
from barwert.kernels.layout import DEFERRED, NOW, Floats
from barwert.kernels.model import amounts, loading, probabilities, units
from barwert.kernels.model.inputs import AMOUNTS, Portfolio
from barwert.kernels.model.schedule import BENEFITS, CAREER, EVENT, MID_YEAR, TIMING, event_times


@kernel
def promised_amounts(portfolio: Portfolio, model: loading.Model, out: Floats) -> None:
    """Fill the zeroed ``out[row, benefit, year]``. A later retirement goes into its last year."""
    measure, career, last = model.assumed.measure, model.career, out.shape[2] - 1
    chances, offers = career.schedule.probabilities, career.schedule.units
    found, level = career.schedule.amounts.of[CAREER], loading.NEW_TERMS
    for index in range(portfolio.members.size):
        member = portfolio.members[index]
        promise, extra = portfolio.promises[member.promise], loading.extra_of(portfolio, member)
        if index:
            level = loading.next_level(portfolio, index - 1)
        if member.status > DEFERRED:
            continue
        if level >= loading.NEW_LIFE:
            chances.first, career.pay.years = NOW, -1
            chances.first_retirement = chances.retirement = NOW + member.end_age - member.age
        if level >= loading.NEW_CAREER:
            units.offer(portfolio.terms[member.terms], True, False, False, offers)
            chances.award_day = probabilities.award_day(member)
            loading.use_pay(measure, promise, member, career)
            loading.use_units(
                portfolio, member, NOW, NOW, extra.units, extra.contribution, career.pay
            )
            promised = loading.load_promised(model, portfolio, member, NOW)
            career.case.end[MID_YEAR] = min(career.case.end[MID_YEAR], NOW + last + 1)
            amounts.follow_pay(career.pay, chances.award_day, career.case)
            amounts.evaluate(promised, AMOUNTS, False, found)
        for line in range(BENEFITS):
            timing = TIMING[EVENT[line]]
            for t in event_times(chances, timing, NOW):
                if t >= career.case.end[timing] or not offers.offered[line]:
                    break
                out[member.row, line, min(t - NOW, last)] += found[line, t]
