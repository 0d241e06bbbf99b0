"""The records that kernels read and write.

A vector over time is indexed by ``t = NOW + k``, where ``k`` counts years from the day after the
valuation date. Records have fixed sizes, so a compiled step gets one pointer and knows every
stride; only the cells in use are ever touched.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
#: One element of a structured array, whose fields compiled code reads as attributes.
Record = Any
Records = NDArray[Any]

OLDEST = 130
NOW = 112  # room for a Teilwert financed from the youngest minimum age
YEARS = 2 * OLDEST + 4  # room for a spouse who is born when the member is at the table's end
TIMES = NOW + YEARS
PHASES = 20
MONTHS = 12 * (2 * OLDEST + 2)  # service, credited service included, from −12 months on

ACTIVE, DEFERRED, RETIRED, DISABLED, SURVIVOR, ORPHAN = range(6)
COLLECTIVE, UNMARRIED = 2, 3  # MEMBER.spouse, after the two sexes of a named spouse
PENSION_BASE, SALARY_BASE, CONTRIBUTION_BASE, VECTOR_BASE = range(4)
TEILWERT, PROJECTED_CREDIT, TRADITIONAL_CREDIT, MODIFIED_TEILWERT, FUNDING = range(5)

# Rows of Rates.member and Rates.spouse.
Q_ACTIVE, DISABILITY, Q_DISABLED, Q_RETIRED, Q_SURVIVOR, MARRIED, SPOUSE_AGE = range(7)
Q_WIDOWED, Q_SPOUSE, LATE_WIDOWED = range(3)
# Rows of the figures.
PV_BENEFITS, OBLIGATION, SERVICE_COST, PV_SALARIES = range(4)
# Cash flows are projected twice: discounted, and at 0 %. TIMED is VALUED times the part of the
# year that has passed at payment.
VALUED, PAID, TIMED = range(3)
# Kinds of benefit: a pension, or capital at the same index plus CAPITAL.
ON_RETIREMENT, ON_DISABILITY, ON_DEATH, CAPITAL = range(4)


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


_VECTOR = (np.float64, (TIMES,))
_TWO_VECTORS = (np.float64, (2, TIMES))
_BY_EVENT = (np.float64, (3, TIMES))
_BY_PHASE = (np.float64, (PHASES, TIMES))
_BY_AGE = (np.float64, (OLDEST + 1,))

# Signed throughout: numba turns the difference of two unsigned numbers into a huge one.
MEMBER = _record(
    amount=np.float64,  # the pension, or for an active member the plan's base
    row=np.int32,  # position in the batch
    variant=np.int32,
    service=np.int16,  # completed months
    credited=np.int16,  # months
    age=np.int16,
    end_age=np.int16,  # of retirement, or where an orphan's pension or instalments end
    spouse_age=np.int16,
    tenure=np.int16,  # years since the start of the fiscal year of entry
    minimum_age=np.int8,  # under tax law
    vested_from=np.int8,  # the first year whose leavers keep a right
    phase=np.int8,  # years since the last rise
    status=np.int8,
    sex=np.int8,
    spouse=np.int8,
    in_instalments=np.bool_,  # capital that is being paid out
    converted=np.bool_,  # salary conversion agreed after 2000
)


class MemberColumns(NamedTuple):
    """The fields of MEMBER but ``row``, an array each."""

    amount: NDArray[Any]
    variant: NDArray[Any]
    service: NDArray[Any]
    credited: NDArray[Any]
    age: NDArray[Any]
    end_age: NDArray[Any]
    spouse_age: NDArray[Any]
    tenure: NDArray[Any]
    minimum_age: NDArray[Any]
    vested_from: NDArray[Any]
    phase: NDArray[Any]
    status: NDArray[Any]
    sex: NDArray[Any]
    spouse: NDArray[Any]
    in_instalments: NDArray[Any]
    converted: NDArray[Any]


#: What few censuses have; kept apart so that MEMBER stays small.
EXTRA = _record(
    part_time=np.float64,
    frozen=np.float64,
    contribution=np.float64,
    securities=np.float64,
    salary=np.float64,
    vector=np.int64,  # row of Vectors
)

#: A plan with the members' own overrides. A trend of NaN is the measure's.
VARIANT = _record(plan=np.int64, spouse_share=np.float64, pension_trend=np.float64)

MEASURE = _record(
    method=np.int64,
    past=np.int64,  # the youngest age that the method looks back to
    has_turnover=np.bool_,
    thirds=np.bool_,  # the Richttafeln's form of death in the year of disablement
    contribution_rate=np.float64,
    v=_TWO_VECTORS,  # for one year; VALUED and PAID
    discount=_TWO_VECTORS,  # from now
    half_v=_TWO_VECTORS,  # for a payment in mid-year
    root_v=_TWO_VECTORS,
    salary_growth=_VECTOR,
    ceiling_growth=_VECTOR,
    salary_scale=_BY_AGE,
    early_retirement=_BY_AGE,
)

#: A plan as one measure sees it.
PLAN = _record(
    base=np.int64,
    linear=np.bool_,  # figures are proportional to MEMBER.amount
    bounded=np.bool_,  # the benefit is not pay times a share of service
    formula=np.bool_,
    lump_sum=np.bool_,
    to_heirs=np.bool_,
    phases=np.int64,
    increase=np.float64,  # yearly, in payment
    overridable=np.bool_,  # a member's own trend replaces the increase
    lag=np.float64,  # (t−1)/(2t)
    k_t=_TWO_VECTORS,
    kappa_t=_TWO_VECTORS,
    disability=np.float64,
    disability_after=np.float64,
    early_reduction=np.float64,
    waiting=np.int64,  # months
    imputed_age=np.int64,
    average_years=np.int64,
    minimum=np.float64,
    maximum=np.float64,
    ceiling=np.float64,
    instalments=np.int64,
    instalment_growth=np.float64,
    capital_at_start=_VECTOR,  # value of a capital of 1 that falls due at the start of a year
    capital_in_year=_VECTOR,  # the same for mid-year, at that year's start
    contribution_grows=np.bool_,
    contribution_end_age=np.int64,
    conversion=(np.float64, (2, OLDEST + 1)),
    scale=(np.float64, (MONTHS,)),  # by months of service + 12
    scale_above=(np.float64, (MONTHS,)),
    share=(np.float64, (MONTHS,)),  # the scale, 0 within the waiting period
)

#: A pension on one life, for the years first ≤ t < end.
PENSION = _record(
    first=np.int64,
    end=np.int64,
    midyear=np.bool_,  # rises fall in mid-year
    q=_VECTOR,
    level=_VECTOR,
    own=_BY_PHASE,
    reversion=_BY_PHASE,  # per spouse's pension of 1, and per named spouse alive at t
    starting=(np.float64, (2, PHASES, TIMES)),  # amounts that enter; VALUED and PAID
    joint=(np.float64, (2, PHASES, TIMES)),  # the spouses' amounts that they carry
)

#: What careers under a plain plan share. The last cell of a vector stands for retirement.
PLAIN = _record(
    exposed=_TWO_VECTORS,
    leaving=_TWO_VECTORS,
    persistence=_VECTOR,
    carry=_VECTOR,
    joint_carry=_VECTOR,
    own=_VECTOR,
    spouse=_VECTOR,
    vested=_VECTOR,
    claims=(np.float64, (TIMES, 2)),
)

#: A thread's working memory. Each block holds until a member differs in what it depends on.
WORK = _record(
    # By variant.
    phases=np.int64,
    rise=np.float64,
    spouse_share=np.float64,
    # By status, sex, age and retirement age.
    first=np.int64,
    retirement=np.int64,  # NOW + n
    end=np.int64,
    has_disability=np.bool_,
    has_spouse=np.bool_,
    retired=PENSION,  # also any pension already in payment
    disabled=PENSION,
    widowed=PENSION,
    retiring=_VECTOR,  # share that retires at the start of a year; 1 at the retirement age
    reduction=_VECTOR,
    disablement=_VECTOR,
    death=_VECTOR,
    late_disabled=_VECTOR,
    salary_index=_VECTOR,
    pay=_TWO_VECTORS,  # for events at the start and in the middle of a year
    ceiling=_TWO_VECTORS,
    own_unit=_BY_EVENT,  # value at the start of a year, per benefit of 1 and member exposed
    # By spouse.
    spouse_row=(np.int64, (TIMES,)),
    spouse_alive=_VECTOR,  # 1 − q_b
    spouse_present=_VECTOR,  # c
    spouse_left=_VECTOR,  # c · late(q_survivor)
    spouse_left_by_disabled=_VECTOR,
    spouse_unit=_BY_EVENT,
    unit=_BY_EVENT,  # own_unit + P · spouse_unit
    vested_unit=_VECTOR,  # value of a vested right of 1
    plain=PLAIN,
    # By career.
    turnover=_VECTOR,
    benefit=_BY_EVENT,
    vested_benefit=_BY_EVENT,  # a leaver's benefit is this times kept
    kept=_TWO_VECTORS,  # on leaving at the start and at the end of the year
    triggered=_TWO_VECTORS,  # value of retirement, and of the events of the year
    leaving=_VECTOR,  # value of leaving, per leaver
    accrued=_TWO_VECTORS,  # f, for retirement and for the events of the year
    earned=_TWO_VECTORS,  # f′ − f
    value=_VECTOR,
    annuity=_VECTOR,
    obligation=np.float64,
    service_cost=np.float64,
    value_at_start=np.float64,  # where the Teilwert's financing starts
    vested_unit_at_start=np.float64,
    annuity_at_start=np.float64,
    # Amounts gathered for the cash flows.
    career_weight=np.float64,
    vested_weight=np.float64,
    claims=(np.float64, (2, 3, TIMES)),
    flows=(np.float64, (2, 2 * CAPITAL, TIMES)),  # pensions paid, and capital that falls due
    paid_out=(np.float64, (2, 3, TIMES)),  # instalments of capital that fell due earlier
)


class Rates(NamedTuple):
    """A table's rates along each cohort. A cohort is named by its age today."""

    member: Floats  # rate, sex, cohort, age
    spouse: Floats  # rate, sex, cohort − youngest_spouse, age + NOW
    last_age: NDArray[np.int64]  # by sex
    youngest_spouse: int


class Survivors(NamedTuple):
    """Survivors' pensions, by row of (sex, cohort), filled when first needed."""

    #: Row, mode, time: the year-end value F of a pension inherited in that year. The modes are
    #: yearly(h) at h, midyear(h) at phases + h, and onset at 2 · phases.
    value: Floats
    ready: NDArray[np.bool_]
    starting: Floats  # row, VALUED or PAID, mode, time
    started: NDArray[np.bool_]


class Vectors(NamedTuple):
    """Benefits given member by member, by row and age − first_age."""

    retirement: Floats
    disability: Floats
    death: Floats
    first_age: int
