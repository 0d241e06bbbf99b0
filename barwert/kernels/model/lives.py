"""The lives that benefits run on: the member as a pensioner, and the spouse."""

import math

from barwert.kernels.jit import step
from barwert.kernels.layout import DISABLED, NOW, OLDEST, ORPHAN, SURVIVOR
from barwert.kernels.model.inputs import (
    COLLECTIVE,
    INSTALMENTS,
    LATE_WIDOWED,
    MARRIED,
    Q_DISABLED,
    Q_RETIRED,
    Q_SPOUSE,
    Q_SURVIVOR,
    Q_WIDOWED,
    SPOUSE_AGE,
    Member,
    Rates,
    Terms,
)
from barwert.kernels.model.pensions import Pension, Spouse
from barwert.kernels.model.recursion import weighted


@step
def table_end(rates: Rates, member: Member) -> int:
    """The time by which the member is certainly dead."""
    return int(NOW + rates.last_age[member.sex] + 1 - member.age)


@step
def load_pensioner(
    rates: Rates, terms: Terms, member: Member, status: int, first: int, out: Pension
) -> None:
    """The member's life from ``first`` on, as one who draws a pension of this status."""
    ends = NOW + member.end_age - member.age
    out.first, out.end = first, table_end(rates, member)
    out.midyear = status == DISABLED and member.status != DISABLED
    if status == ORPHAN or terms.form == INSTALMENTS:  # certain, for a number of years
        out.end = max(ends, first)
        growth = terms.instalment_growth if terms.form == INSTALMENTS else 1.0
        for t in range(first, out.end):
            out.q[t], out.level[t] = 0.0, growth ** (t - NOW)
        return
    # The disabled count as retired from the retirement age, where their pension may change.
    until = ends if status == DISABLED else 0
    later, level = Q_SURVIVOR if status == SURVIVOR else Q_RETIRED, 1.0
    if status == DISABLED and (member.status != DISABLED or ends > NOW):
        level = terms.disability_after
    for t in range(first, out.end):
        row = Q_DISABLED if t < until else later
        out.q[t] = rates.member[row, member.sex, member.age, member.age + t - NOW]
        out.level[t] = terms.disability_before if t < until else level


@step
def _column(cohort: int, t: int) -> int:
    return min(max(cohort + t, 0), NOW + OLDEST)


@step
def load_spouse(rates: Rates, member: Member, first: int, end: int, out: Spouse) -> None:
    """The named spouse under the individual method, or the table's under the collective one."""
    if member.spouse < COLLECTIVE:
        cohort, sex = int(member.spouse_age), member.spouse
        index = cohort - rates.youngest_spouse
        for t in range(first, end):
            q = rates.spouse[Q_SPOUSE, sex, index, _column(cohort, t)]
            out.row[t], out.row_until[t] = 2 * index + sex, end
            out.alive[t], out.present[t] = 1.0 - q, 1.0 - q / 2
            out.left[t] = (1.0 - q / 2) * rates.spouse[LATE_WIDOWED, sex, index, _column(cohort, t)]
        return
    sex = 1 - member.sex
    for t in range(first, end):
        age = member.age + t - NOW
        married = rates.member[MARRIED, member.sex, member.age, age]
        spouse_age = rates.member[SPOUSE_AGE, member.sex, member.age, age]
        known = not math.isnan(spouse_age)
        cohort = int(spouse_age) - (t - NOW) if known else 0
        index = cohort - rates.youngest_spouse
        late_widowed = rates.spouse[LATE_WIDOWED, sex, index, _column(cohort, t)]
        out.row[t], out.alive[t], out.present[t] = 2 * index + sex, 1.0, married
        out.left[t] = weighted(married, late_widowed if known else math.nan)
    for t in range(end - 1, first - 1, -1):
        same = t + 1 < end and out.row[t + 1] == out.row[t]
        out.row_until[t] = out.row_until[t + 1] if same else t + 1


@step
def load_left_by_disabled(rates: Rates, thirds: bool, first: int, end: int, out: Spouse) -> None:
    """In the Richttafeln's form, death in the year of disablement falls at two thirds of it."""
    for t in range(first, end):
        out.left_by_disabled[t] = out.left[t]
    for t in range(first, end if thirds else 0):
        sex, index = out.row[t] % 2, out.row[t] // 2
        q = rates.spouse[Q_WIDOWED, sex, index, _column(index + rates.youngest_spouse, t)]
        out.left_by_disabled[t] = weighted(out.left[t], (1.0 - q / 2) / (1.0 - 2 * q / 3))
