"""Present values per benefit of 1: what members of one sex, age and spouse's age share."""

import math

from barwert.kernels.hints import natural
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    ACTIVE,
    COLLECTIVE,
    DEFERRED,
    DISABILITY,
    DISABLED,
    LATE_WIDOWED,
    MARRIED,
    NOW,
    OLDEST,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    ORPHAN,
    Q_ACTIVE,
    Q_DISABLED,
    Q_RETIRED,
    Q_SPOUSE,
    Q_SURVIVOR,
    Q_WIDOWED,
    SALARY_BASE,
    SPOUSE_AGE,
    SURVIVOR,
    UNMARRIED,
    VALUED,
    VECTOR_BASE,
    Floats,
    Rates,
    Record,
    Survivors,
)
from barwert.kernels.pensions import annuity, reversion, value_survivors, weighted


@step
def load_variant(work: Record, plan: Record, variant: Record, survivors: Survivors) -> None:
    """Take on a plan's increases and spouse's share."""
    overridden = plan.overridable and not math.isnan(variant.pension_trend)
    increase = variant.pension_trend if overridden else plan.increase
    work.phases = plan.phases if increase != 0.0 else 1
    work.rise = (1.0 + increase) ** work.phases
    work.spouse_share = variant.spouse_share
    for row in range(survivors.ready.size):
        survivors.ready[row] = False


@step
def load_life(work: Record, measure: Record, plan: Record, rates: Rates, member: Record) -> None:
    """Everything that depends on status, sex, age and retirement age alone."""
    age = int(member.age)
    work.first = NOW + min(measure.past - age, 0) if member.status == ACTIVE else NOW
    work.retirement = NOW + int(member.end_age) - age
    work.end = NOW + rates.last_age[member.sex] + 1 - age
    if member.status > DEFERRED:
        _load_pensioner(work, measure, plan, rates.member, member)
    else:
        _load_decrements(work, measure, plan, rates.member, member)
        _load_own_units(work, measure, plan, rates.member, member)
        if member.status == ACTIVE:
            _load_pay(work, measure, plan, age)


@step
def _load_mortality(
    pension: Record, rates: Floats, member: Record, before: int, switch: int, after: int
) -> None:
    """Death rates from the row ``before`` until the time ``switch``, then from ``after``."""
    for t in range(pension.first, pension.end):
        age = member.age + t - NOW
        pension.q[t] = rates[before if t < switch else after, member.sex, member.age, age]
        pension.level[t] = 1.0


@step
def _load_pensioner(
    work: Record, measure: Record, plan: Record, rates: Floats, member: Record
) -> None:
    pension = work.retired
    pension.first, pension.end, pension.midyear = NOW, work.end, False
    if member.in_instalments:
        value = 0.0
        for t in range(work.retirement - 1, NOW - 1, -1):
            value = 1.0 + measure.v[VALUED, t] * plan.instalment_growth * value
        pension.own[0, NOW] = value
        return
    if member.status == ORPHAN:
        pension.end = max(work.retirement, NOW)
        for t in range(NOW, pension.end):
            pension.q[t], pension.level[t] = 0.0, 1.0
    else:
        switch = work.retirement if member.status == DISABLED else NOW
        after = Q_SURVIVOR if member.status == SURVIVOR else Q_RETIRED
        _load_mortality(pension, rates, member, Q_DISABLED, switch, after)
        if switch > NOW and plan.disability > 0.0:
            for t in range(switch, pension.end):
                pension.level[t] = plan.disability_after / plan.disability
    annuity(pension, work, measure, plan)


@step
def _load_decrements(
    work: Record, measure: Record, plan: Record, rates: Floats, member: Record
) -> None:
    gone = False  # once all have retired early, the rates of service may be blank
    for t in range(work.first, work.retirement):
        age = member.age + t - NOW
        work.retiring[t] = 0.0 if gone else measure.early_retirement[age]
        gone = gone or work.retiring[t] == 1.0
        work.reduction[t] = max(1.0 - plan.early_reduction * (work.retirement - t), 0.0)
        work.disablement[t] = 0.0 if gone else rates[DISABILITY, member.sex, member.age, age]
        work.death[t] = 0.0 if gone else rates[Q_ACTIVE, member.sex, member.age, age]
        q = rates[Q_DISABLED, member.sex, member.age, age]
        work.late_disabled[t] = (1.0 - q) / (1.0 - q / 2)
    t = work.retirement
    work.retiring[t], work.reduction[t], work.disablement[t], work.death[t] = 1.0, 1.0, 0.0, 0.0


@step
def _load_own_units(
    work: Record, measure: Record, plan: Record, rates: Floats, member: Record
) -> None:
    retired, disabled = work.retired, work.disabled
    work.has_disability = plan.disability > 0.0 or plan.disability_after > 0.0
    retired.first, retired.end, retired.midyear = work.first, work.end, False
    while work.retiring[retired.first] == 0.0:
        retired.first += 1
    disabled.first, disabled.end, disabled.midyear = work.first + 1, work.end, True
    if not plan.lump_sum:
        _load_mortality(retired, rates, member, Q_DISABLED, retired.first, Q_RETIRED)
        annuity(retired, work, measure, plan)
        _load_mortality(disabled, rates, member, Q_DISABLED, work.retirement, Q_RETIRED)
        for t in range(disabled.first, disabled.end):
            disabled.level[t] = plan.disability if t < work.retirement else plan.disability_after
        annuity(disabled, work, measure, plan)
    for t in range(work.first, work.retirement + 1):
        on_retirement, on_disability, on_death = 0.0, 0.0, 0.0
        if work.retiring[t] > 0.0:
            on_retirement = plan.capital_at_start[t] if plan.lump_sum else retired.own[0, t]
        if plan.lump_sum:
            on_disability = plan.disability * plan.capital_in_year[t]
            on_death = plan.capital_in_year[t] if plan.to_heirs else 0.0
        elif work.has_disability and t < work.retirement:
            onset = plan.disability * plan.k_t[VALUED, t] + disabled.own[0, t + 1]
            on_disability = weighted(measure.v[VALUED, t] * work.late_disabled[t], onset)
        work.own_unit[ON_RETIREMENT, t] = work.reduction[t] * on_retirement
        work.own_unit[ON_DISABILITY, t] = weighted(work.disablement[t], on_disability)
        work.own_unit[ON_DEATH, t] = work.death[t] * on_death


@step
def _salary_index(measure: Record, age: int, t: int) -> float:
    then = min(max(age + t - NOW, 0), OLDEST)
    return float(measure.salary_growth[t] * measure.salary_scale[then] / measure.salary_scale[age])


@step
def _load_pay(work: Record, measure: Record, plan: Record, age: int) -> None:
    """Pensionable pay per salary of 1, and the ceiling that goes with it.

    An event in mid-year counts that year's pay, retirement the year's before. The census salary
    is that of the coming year; it also serves as final pay for someone who retires now.
    """
    years = plan.average_years
    for t in range(work.first, work.retirement + 1):
        work.salary_index[t] = _salary_index(measure, age, t)
        for in_year in range(2):
            latest = t if in_year or (t == NOW and years == 1) else t - 1
            pay, ceiling = 0.0, 0.0
            for year in range(latest - years + 1, latest + 1):
                pay += _salary_index(measure, age, max(year, 0))
                ceiling += measure.ceiling_growth[max(year, 0)]
            work.pay[in_year, t] = pay / years if plan.base == SALARY_BASE else 1.0
            work.ceiling[in_year, t] = plan.ceiling * ceiling / years


@step
def load_spouse(
    work: Record, measure: Record, plan: Record, rates: Rates, survivors: Survivors, member: Record
) -> None:
    """The survivor's benefits, and with them the complete values per benefit of 1."""
    in_payment = member.status > DEFERRED
    covered = work.spouse_share > 0.0 or (plan.base == VECTOR_BASE and member.status == ACTIVE)
    work.has_spouse = covered and member.spouse != UNMARRIED and (in_payment or not plan.to_heirs)
    capital = plan.lump_sum and not in_payment
    if work.has_spouse:
        end = work.retirement if capital else work.end
        if member.spouse < COLLECTIVE:
            _load_named_spouse(work, rates, member, end)
        else:
            _load_collective_spouse(work, rates, member, end)
        _load_left_by_disabled(work, measure, rates, min(end, work.retirement))
        if not capital:
            for t in range(work.first, work.end):
                row = work.spouse_row[t]
                if work.spouse_left[t] > 0.0 and not survivors.ready[row]:
                    value_survivors(work, measure, plan, rates, survivors, row)
            reversion(work.retired, work, measure, survivors.value)
    if not in_payment:
        if work.has_spouse:
            _load_spouse_units(work, measure, plan, survivors.value)
        named = work.has_spouse and member.spouse < COLLECTIVE
        combine_units(work, measure, NOW if named else work.first)


@step
def _spouse_column(cohort: int, t: int) -> int:
    return min(max(cohort + t, 0), NOW + OLDEST)


@step
def _load_named_spouse(work: Record, rates: Rates, member: Record, end: int) -> None:
    """Whom a death in each year leaves behind, under the individual method."""
    cohort = int(member.spouse_age)
    index = cohort - rates.youngest_spouse
    row = 2 * index + member.spouse
    dying = rates.spouse[Q_SPOUSE, member.spouse, index]
    late = rates.spouse[LATE_WIDOWED, member.spouse, index]
    for year in range(work.first, end):
        t = natural(year)
        column = _spouse_column(cohort, t)
        q = dying[column]
        work.spouse_row[t], work.spouse_alive[t], work.spouse_present[t] = row, 1.0 - q, 1.0 - q / 2
        work.spouse_left[t] = (1.0 - q / 2) * late[column]


@step
def _load_collective_spouse(work: Record, rates: Rates, member: Record, end: int) -> None:
    """The same under the collective method."""
    sex, age = 1 - int(member.sex), int(member.age)
    married = rates.member[MARRIED, member.sex, age]
    spouse_ages = rates.member[SPOUSE_AGE, member.sex, age]
    for year in range(work.first, end):
        t, k = natural(year), year - NOW
        present, spouse_age = married[age + k], spouse_ages[age + k]
        known = not math.isnan(spouse_age)
        cohort = int(spouse_age) - k if known else 0
        index = natural(cohort - rates.youngest_spouse)
        late = rates.spouse[LATE_WIDOWED, sex, index, _spouse_column(cohort, t)]
        work.spouse_row[t], work.spouse_alive[t] = 2 * index + sex, 1.0
        work.spouse_present[t] = present
        work.spouse_left[t] = weighted(present, late if known else math.nan)


@step
def _load_left_by_disabled(work: Record, measure: Record, rates: Rates, end: int) -> None:
    """In the Richttafeln's form, death in the year of disablement falls at two thirds of it."""
    for t in range(natural(work.first), end):
        work.spouse_left_by_disabled[t] = work.spouse_left[t]
    for t in range(work.first, end if measure.thirds else 0):
        sex, index = work.spouse_row[t] % 2, work.spouse_row[t] // 2
        q = rates.spouse[Q_WIDOWED, sex, index, _spouse_column(index + rates.youngest_spouse, t)]
        work.spouse_left_by_disabled[t] = weighted(
            work.spouse_left[t], (1.0 - q / 2) / (1.0 - 2 * q / 3)
        )


@step
def _load_spouse_units(work: Record, measure: Record, plan: Record, inherited: Floats) -> None:
    share = work.spouse_share
    with_disability = work.has_disability and share > 0.0 and not plan.lump_sum
    if with_disability:
        reversion(work.disabled, work, measure, inherited)
    for year in range(work.first, work.retirement + 1):
        t = natural(year)
        on_retirement, on_disability, on_death = 0.0, 0.0, 0.0
        if work.retiring[t] > 0.0 and not plan.lump_sum:
            on_retirement = weighted(share * work.reduction[t], work.retired.reversion[0, t])
        if t < work.retirement and plan.lump_sum:
            on_death = work.spouse_present[t] * plan.capital_in_year[t]
        elif t < work.retirement:
            v, onset = measure.v[VALUED, t], inherited[work.spouse_row[t], 2 * work.phases, t]
            on_death = v * weighted(work.spouse_left[t], onset)
            if with_disability:
                late = work.late_disabled[t]
                lives = weighted(late * work.spouse_alive[t], work.disabled.reversion[0, t + 1])
                dies = (1.0 - late) * weighted(work.spouse_left_by_disabled[t], onset)
                on_disability = share * v * (lives + plan.disability * dies)
        work.spouse_unit[ON_RETIREMENT, t] = on_retirement
        work.spouse_unit[ON_DISABILITY, t] = weighted(work.disablement[t], on_disability)
        work.spouse_unit[ON_DEATH, t] = weighted(work.death[t], on_death)


@step
def combine_units(work: Record, measure: Record, start: int) -> None:
    """Fill ``unit`` and ``vested_unit`` from ``start`` on, for a spouse who is alive then."""
    alive = 1.0 if work.has_spouse else 0.0
    for year in range(start, work.retirement + 1):
        t = natural(year)
        for event in range(3):
            work.unit[event, t] = work.own_unit[event, t]
            work.unit[event, t] += weighted(alive, work.spouse_unit[event, t])
        alive = weighted(alive, work.spouse_alive[t])
    value = 0.0
    for t in range(work.retirement, start - 1, -1):
        in_year = work.unit[ON_DISABILITY, t] + work.spouse_share * work.unit[ON_DEATH, t]
        staying = in_year + measure.v[VALUED, t] * persistence(work, t) * value
        value = after_retirement(work, t, work.unit[ON_RETIREMENT, t], staying)
        work.vested_unit[t] = value


@step
def persistence(work: Record, t: int) -> float:
    """The chance of neither dying nor becoming disabled in a year."""
    return float(1.0 - work.disablement[t] - work.death[t])


@step
def after_retirement(work: Record, t: int, retiring: float, staying: float) -> float:
    """The value at the start of a year, from those of retiring at once and of staying on."""
    rate = work.retiring[t]
    return staying if rate == 0.0 else rate * retiring + weighted(1.0 - rate, staying)
