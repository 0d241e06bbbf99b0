"""What the engine hands to the kernels, which only read it: members, promises and assumptions."""

from typing import Annotated, NamedTuple

import numpy as np

from barwert.kernels.layout import ByAge, Floats, Ints, Record, Records, TwoVectors, Vector

Small = Annotated[int, np.int8]
Short = Annotated[int, np.int16]
Index = Annotated[int, np.int32]

COLLECTIVE, UNMARRIED = 2, 3  # Member.spouse, after the two sexes of a named spouse
TEILWERT, PROJECTED_CREDIT, TRADITIONAL_CREDIT, MODIFIED_TEILWERT, FUNDING = range(5)
# Terms.form. INSTALMENTS is capital that is being paid out.
PENSION, LUMP_SUM, ANNIVERSARY, INSTALMENTS = range(4)
# Terms.disablement: it brings a benefit, leaves the vested right, or ends the promise.
PAYS, KEEPS, FORFEITS = range(3)
# Rows of Promise.programs: the amounts, those for attribution, and a frozen pension's.
AMOUNTS, ATTRIBUTION, FROZEN_AMOUNTS, PROGRAMS = range(4)
# Its columns: where a program's parts begin in the code, and where it ends.
START, ON_PAY, ON_BOTH, RESULTS, END = range(5)
# Rows of Rates.member and Rates.spouse.
Q_ACTIVE, DISABILITY, Q_DISABLED, Q_RETIRED, Q_SURVIVOR, MARRIED, SPOUSE_AGE = range(7)
Q_WIDOWED, Q_SPOUSE, LATE_WIDOWED = range(3)


class Member(Record):
    """One census row."""

    amount: float  # the pension in payment, or what the promise's amounts are multiplied by
    row: Index  # in the batch
    terms: Index
    promise: Index
    service: Short  # completed months
    credited: Short  # months
    age: Short
    end_age: Short  # of retirement, or where an orphan's pension or instalments end
    agreed_age: Short  # the member's own retirement age, where a measure assumes another
    spouse_age: Short
    tenure: Short  # years since the start of the fiscal year of entry
    financed: Short  # the same under tax law, where a transfer can start the financing anew
    minimum_age: Small  # under tax law
    vested_from: Small  # the first year whose leavers keep a right
    phase: Small  # years since the last rise
    status: Small
    sex: Small
    spouse: Small
    extra_months: Small  # from the rounded retirement to the real one, where they matter
    converted: bool  # salary conversion that has a floor under tax law
    begun: bool  # entered and promised by the valuation date


class Extra(Record):
    """What few members have; kept apart so that ``Member`` stays small."""

    frozen: float
    units: float  # bought so far
    contribution: float
    securities: float
    salary: float  # under funding
    received: float  # with a promise that was taken over
    spouse_pension: float  # of a pensioner; NaN is the share
    vector: int  # row of Vectors


class Terms(Record):
    """How benefits are paid. Members with equal terms share the value of a benefit of 1."""

    form: int
    interest: int  # which of the measure's ``Interest`` records applies
    guaranteed: float  # the yearly rise; NaN if none
    trend: float  # the member's own; NaN is the measure's
    disablement: int
    disability_before: float  # the disability pension's level until the retirement age
    disability_after: float
    survivors: bool
    to_heirs: bool
    grant: float  # on a pensioner's death, in years of their pension
    instalments: int
    instalment_growth: float


class Promise(Record):
    """What is promised. The amounts come from programs, which ``programs`` describes."""

    programs: Annotated[Ints, (PROGRAMS, END + 1)]
    pattern: int  # promises of one pattern differ only in their programs' numbers
    spouse_share: float
    disability_share: float  # as the plan states it; the programs have it built in
    pay_years: int  # over which pensionable pay is averaged; 0 where pay plays no part
    proportional: bool  # to pay
    shared: bool  # equal careers have equal amounts
    by_formula: bool  # attribution
    keeps_all: bool  # a leaver does, and not just actual over possible service
    frozen: bool
    conversion: int  # row of ``Portfolio.conversions`` where contributions buy units, else −1
    contribution_grows: bool
    contribution_end_age: int


class Vectors(NamedTuple):
    """Benefits given member by member, by row and age − first_age."""

    retirement: Floats
    disability: Floats
    death: Floats
    first_age: int


class Portfolio(NamedTuple):
    """Members with all that they point to. The kernels check no index."""

    members: Records  # in any order; ``row`` says where the figures go
    extras: Records  # by row, or one for all
    cells: Floats  # by row: the census columns that programs read
    terms: Records
    promises: Records
    code: Records
    conversions: Floats  # units for a contribution of 1, by table, sex and age
    vectors: Vectors


class Interest(Record):
    """Discounting by year, for one number of instalments. Two rows are VALUED and PAID."""

    v: TwoVectors
    root_v: TwoVectors
    discount: Vector  # from now
    rate: Vector
    k_t: TwoVectors
    kappa_t: TwoVectors
    lag: float  # (t−1)/(2t)


class Measure(Record):
    """A measure's method and assumptions, apart from interest, the table and turnover."""

    method: int
    year: int  # the calendar year of NOW
    past: int  # the youngest age that the method looks back to for a pension
    has_turnover: bool
    thirds: bool  # the Richttafeln's form of death in the year of disablement
    pension_trend: float
    adjustment_years: int
    counts_guarantees: bool
    contribution_rate: float
    pay_moves: bool
    salary_growth: Vector
    ceiling_growth: Vector
    salary_scale: ByAge
    early_retirement: ByAge
    award_service: int  # § 5 (4) EStG: months of service before which nothing counts,
    award_years: int  # the earliest anniversary that counts,
    award_since: int  # and the time before which nothing was earned


class Rates(NamedTuple):
    """A table's rates along each cohort. A cohort is named by its age today."""

    member: Floats  # rate, sex, cohort, age
    spouse: Floats  # rate, sex, cohort − youngest_spouse, age + NOW
    last_age: Ints  # by sex
    youngest_spouse: int


class Assumed(NamedTuple):
    """All that one measure assumes."""

    measure: Measure
    interest: Records
    rates: Rates
    turnover: Floats  # sex, age, completed years of service
