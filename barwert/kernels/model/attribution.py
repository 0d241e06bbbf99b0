"""The schedule's shares: how much of each benefit a valuation finds earned by service so far."""

from typing import Annotated

from barwert.kernels.compiling.lanes import read, where, write
from barwert.kernels.jit import step
from barwert.kernels.layout import LANES, NOW, TIMES, VALUED, Flags, Floats, Record
from barwert.kernels.model.amounts import (
    Pay,
    Promised,
    evaluate,
    follow_pay,
    months_at_event,
    months_served,
    set_pay,
)
from barwert.kernels.model.inputs import (
    ATTRIBUTION,
    END,
    FUNDING,
    RESULTS,
    TEILWERT,
    TRADITIONAL_CREDIT,
    Interest,
    Measure,
    Member,
    Promise,
)
from barwert.kernels.model.operations import MONTHS
from barwert.kernels.model.programs import Instruction
from barwert.kernels.model.recursion import in_blocks
from barwert.kernels.model.schedule import (
    AT_START,
    AWARD,
    EVENT,
    IN_SERVICE,
    LINES,
    MID_YEAR,
    TIMING,
    TIMINGS,
    Probabilities,
    Shares,
    event_times,
)

#: A benefit on the event's service and pay, on service so far, and on today's pay too.
FULL, SO_FAR, TODAY = range(3)


class Readings(Record):
    """The formulas, read in those three ways."""

    leads: Annotated[Flags, (LINES,)]  # the lines that are read
    of: Annotated[Floats, (3, LINES, TIMES)]


@step
def pro_rata(member: Member, timing: int, t: int, seen: int) -> float:
    """Service at ``seen`` over service at the event: ``min(1, S / S_k)``. IAS 19, para 70."""
    served, then = months_served(member, seen), months_at_event(member, timing, t)
    return 1.0 if then <= served else served / then


@step
def attribute_pro_rata(
    member: Member, chances: Probabilities, now: int, awards: bool, out: Shares
) -> None:
    """``f`` and ``f′ − f`` by service. Lines of one timing share a row."""
    for line in range(LINES):
        out.row[line] = TIMING[EVENT[line]]
    for timing in range(TIMINGS if awards else 2):
        years = event_times(chances, timing, now)
        for t in in_blocks(years.start, years.stop):
            out.earned[timing, t] = pro_rata(member, timing, t, now)
            out.earning[timing, t] = pro_rata(member, timing, t, now + 1) - out.earned[timing, t]


@step
def counts_todays_pay(measure: Measure, promise: Promise) -> bool:
    """Whether what is earned goes by today's pay, or by the units bought so far."""
    traditional = measure.method == TRADITIONAL_CREDIT and promise.pay_years > 0
    return traditional or promise.conversion >= 0


@step
def attribute_by_formula(
    promised: Promised,
    member: Member,
    pay: Pay,
    award_day: float,
    on_todays_pay: bool,
    now: int,
    readings: Readings,
    out: Shares,
) -> None:
    """Put benefit over benefit for service over service, and today's pay for the projected one.

    The first is attribution by formula (IAS 19, para 70), the second traditional unit credit.
    ``promised`` has the events from ``now`` on set up.
    """
    case, promise, found = promised.formulas.case, promised.promise, readings.of
    by_formula, leads = promise.by_formula, readings.leads[:]
    _share_rows(promised, leads, out)
    promised = Promised(promise, promised.formulas, leads, promised.failure)
    follow_pay(pay, award_day, case)
    evaluate(promised, ATTRIBUTION, False, found[FULL])
    for seen in range(now, now + 2):
        served = months_served(member, seen)
        unearned = served <= 0 and promise.conversion < 0
        if by_formula and not unearned:
            for timing in range(TIMINGS):
                for t in range(case.first[timing], case.end[timing]):
                    months = min(served, months_at_event(member, timing, t))
                    case.series[timing, MONTHS, t] = months - member.service
            follow_pay(pay, award_day, case)
            evaluate(promised, ATTRIBUTION, False, found[SO_FAR])
        if on_todays_pay and not unearned:
            today = AT_START if promise.pay_years > 1 else MID_YEAR
            set_pay(pay.pay[today, seen], pay.ceiling[today, seen], case)
            evaluate(promised, ATTRIBUTION, True, found[TODAY])
        shares = out.earned if seen == now else out.earning
        for line in range(LINES):
            timing = TIMING[EVENT[line]]
            years = in_blocks(case.first[timing], case.end[timing] * leads[line])
            for t in years:
                shares[line, t] = pro_rata(member, timing, t, seen)
            for t in range(years.start, years.stop, LANES):
                share, full = read(shares, line, t), read(found, FULL, line, t)
                so_far = read(found, SO_FAR, line, t) if by_formula else full
                own = where(so_far < full, so_far / full, 1.0) if by_formula else share
                if on_todays_pay:
                    own = own * where(so_far != 0.0, read(found, TODAY, line, t) / so_far, 1.0)
                share = share if unearned else where((share < 1.0) & (full > 0.0), own, share)
                write(shares, line, t, share - read(out.earned, line, t) if seen > now else share)


@step
def _share_rows(promised: Promised, leads: Flags, out: Shares) -> None:
    """Of the lines that read the same amount, the first one leads, and lends them its row."""
    parts, amount, row = promised.promise.programs[ATTRIBUTION], -1, 0
    for line in range(LINES):
        leads[line] = False
    for index in range(parts[RESULTS], parts[END]):
        result: Instruction = promised.formulas.code[index]
        if promised.wanted[result.c] and result.a != amount:
            amount, row, leads[result.c] = result.a, result.c, True
        out.row[result.c] = row


@step
def attribute_awards(
    measure: Measure,
    interest: Interest,
    member: Member,
    chances: Probabilities,
    now: int,
    out: Shares,
) -> None:
    """Each award has a Teilwert of its own: its value times past premiums over all premiums.

    Premiums run from the fiscal year of entry to the award. Under tax law, § 5 (4) EStG limits
    what counts. In the modified Teilwert past premiums earn interest only. Funding has none.
    """
    taxed, entry = measure.method == TEILWERT, max(NOW - member.tenure, 0)
    reach, annuity = 1.0, 0.0  # the discounted chance of being in service, and premiums so far
    reach_now, past, reach_since, excluded = 0.0, 0.0, 1.0, 0.0
    out.row[AWARD] = AWARD
    for t in range(entry, chances.retirement + 1):
        if t == measure.award_since and taxed:
            reach_since, excluded = reach, annuity
        if t == now:
            reach_now, past = reach, annuity
        before = annuity
        annuity += reach * (1.0 - chances.retiring[t] if t >= now else 1.0)
        reach *= interest.v[VALUED, t] * (chances.stay[IN_SERVICE, t] if taxed or t >= now else 1.0)
        if t < now:
            continue
        premiums, earned, earning = annuity if chances.award_day > 0.0 else before, 1.0, 0.0
        if premiums > 0.0 and measure.method != FUNDING:
            earned = max(past - excluded * reach_now / reach_since, 0.0) / premiums
            earning = reach_now / premiums if premiums > past else 0.0
        too_soon = months_served(member, now) < measure.award_service or now < measure.award_since
        if taxed and (too_soon or member.tenure + t - NOW < measure.award_years):
            earned, earning = 0.0, 0.0
        out.earned[AWARD, t], out.earning[AWARD, t] = earned, earning
