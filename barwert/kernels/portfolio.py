"""The entry kernel: one measure for a batch of members.

Members come sorted so that neighbours share as much as possible. Each one reloads only the
levels in which it differs from the one before, so the order changes the time, never a figure.
"""

from barwert.kernels.careers import is_unit_credit, load_career
from barwert.kernels.flows import close_career, close_life, close_spouse, close_status, gather
from barwert.kernels.hints import prefetch
from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import (
    ACTIVE,
    NOW,
    OBLIGATION,
    ON_RETIREMENT,
    PAID,
    PV_BENEFITS,
    PV_SALARIES,
    SERVICE_COST,
    TEILWERT,
    VALUED,
    VECTOR_BASE,
    Floats,
    Rates,
    Record,
    Records,
    Survivors,
    Vectors,
)
from barwert.kernels.methods import member_figures
from barwert.kernels.plain import (
    close_plain_career,
    close_plain_claims,
    is_plain,
    load_plain_career,
    load_plain_life,
    load_plain_spouse,
    load_plain_vectors,
)
from barwert.kernels.units import load_life, load_spouse, load_variant

SAME, CAREER, SPOUSE, LIFE, STATUS, VARIANT = range(6)


@step
def difference(a: Record, b: Record, linear: bool) -> int:
    """The outermost level in which two members differ."""
    if a.variant != b.variant:
        return VARIANT
    if a.status != b.status:
        return STATUS
    if a.sex != b.sex or a.age != b.age or a.end_age != b.end_age:
        return LIFE
    if a.in_instalments != b.in_instalments:
        return LIFE
    if a.spouse != b.spouse or a.spouse_age != b.spouse_age:
        return SPOUSE
    if a.status != ACTIVE:
        return SAME
    same = linear and a.service == b.service and a.credited == b.credited
    same = same and a.tenure == b.tenure and a.minimum_age == b.minimum_age
    return SAME if same and a.vested_from == b.vested_from else CAREER


@step
def fetch_ahead(members: Records, extras: Records, vectors: Vectors, index: int) -> None:
    """Extras and vectors lie in the census order, so each member's would be a wait for memory."""
    prefetch(extras, members[min(index + 8, members.size - 1)].row)
    if vectors.retirement.size:
        member = members[min(index + 3, members.size - 1)]
        row = extras[member.row].vector * vectors.retirement.shape[1] - vectors.first_age
        for age in range(member.age, member.end_age + 7, 8):
            prefetch(vectors.disability, row + age)
            prefetch(vectors.death, row + age)
        prefetch(vectors.retirement, row + member.end_age)


@kernel
def value_members(
    members: Records,
    extras: Records,
    variants: Records,
    vectors: Vectors,
    measures: Records,
    plans: Records,
    rates: Rates,
    turnover: Floats,
    works: Records,
    survivors: Survivors,
    figures: Floats,
    flows: Floats,
) -> None:
    """Fill ``figures[figure, index]`` and, unless empty, ``flows[status, kind, lens, year]``.

    ``measures`` and ``works`` hold one record each. ``extras`` has one per row, or one for all.
    """
    measure, work = measures[0], works[0]
    level, plain_plan = VARIANT, False
    for index in range(members.size):
        member = members[index]
        extra = extras[member.row if extras.size > 1 else 0]
        if extras.size > 1:
            fetch_ahead(members, extras, vectors, index)
        plan = plans[variants[member.variant].plan]
        if level >= VARIANT:
            load_variant(work, plan, variants[member.variant], survivors)
            plain_plan = is_plain(measure, plan, turnover)
        if level >= LIFE:
            load_life(work, measure, plan, rates, member)
        if level >= SPOUSE:
            load_spouse(work, measure, plan, rates, survivors, member)
        plain = plain_plan and member.status == ACTIVE
        if plain and level >= CAREER:
            if level >= LIFE:
                load_plain_life(work, measure, turnover, member)
            if level >= SPOUSE:
                load_plain_spouse(work, measure)
            if plan.base == VECTOR_BASE:
                load_plain_vectors(work, measure, vectors, member, extra)
            load_plain_career(work, measure, plan, member)
        elif level >= CAREER and member.status == ACTIVE:
            load_career(work, measure, plan, turnover, vectors, member, extra)

        value, obligation, cost, salaries = member_figures(work, measure, plan, member, extra)
        # A securities-linked promise is worth at least its securities (§ 253 (1) HGB).
        excess = extra.securities - obligation if extra.securities > 0.0 else 0.0
        excess = excess if excess > 0.0 and measure.method != TEILWERT else 0.0
        figures[PV_BENEFITS, index] = value + excess
        figures[OBLIGATION, index] = obligation + excess
        figures[SERVICE_COST, index] = cost
        if figures.shape[0] > PV_SALARIES:
            figures[PV_SALARIES, index] = salaries

        level = VARIANT
        if index + 1 < members.size:
            level = difference(member, members[index + 1], plan.linear)
        if flows.size == 0:
            continue
        factor = 1.0
        if excess > 0.0:  # spread like the guarantee's payments; due now if it has none
            projected = obligation if is_unit_credit(measure) else value
            if projected > 0.0:
                factor += excess / projected
            else:
                work.paid_out[VALUED, ON_RETIREMENT, NOW] += excess
                work.paid_out[PAID, ON_RETIREMENT, NOW] += excess
        gather(work, plan, member, extra, factor)
        if plain and level >= CAREER:
            close_plain_career(work, measure, plan, member)
            if level >= SPOUSE or plan.base == VECTOR_BASE:
                close_plain_claims(work, plan, vectors, member, extra)
        elif level >= CAREER and member.status == ACTIVE:
            close_career(work, measure, plan, member)
        if level >= SPOUSE:
            close_spouse(work, measure, plan, survivors, member)
        if level >= LIFE:
            close_life(work, measure, plan, member)
        if level >= STATUS:
            close_status(work, measure, plan, rates, survivors, flows[member.status])
