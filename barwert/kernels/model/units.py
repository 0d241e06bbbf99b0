"""The schedule's values of a benefit of 1. Neuburger, *Formeln …*, sections 1.2 and 1.3.

A value is left at 0 in a year in which its event cannot happen, so that no blank cell is read.
"""

from barwert.kernels.jit import step
from barwert.kernels.layout import TIMES, VALUED, Floats
from barwert.kernels.model.inputs import (
    ANNIVERSARY,
    FORFEITS,
    KEEPS,
    LUMP_SUM,
    PAYS,
    PENSION,
    Interest,
    Terms,
)
from barwert.kernels.model.pensions import (
    ANNUITY,
    GRANT,
    REVERSION,
    Pension,
    Spouse,
    in_year,
    rest_of_year,
)
from barwert.kernels.model.recursion import fill, weighted
from barwert.kernels.model.schedule import (
    AWARD,
    DISABILITY_BENEFIT,
    DISABILITY_GRANT,
    DISABILITY_REVERSION,
    OLD_AGE,
    OLD_AGE_GRANT,
    OLD_AGE_REVERSION,
    OWN,
    RIGHT_ON_DISABLEMENT,
    RIGHT_ON_LEAVING,
    SPOUSE,
    SURVIVOR_BENEFIT,
    Probabilities,
    Units,
)


@step
def offer(terms: Terms, married: bool, named: bool, leaves: bool, out: Units) -> None:
    """Mark the lines that these terms have for this member."""
    pension, pays = terms.form == PENSION, terms.disablement == PAYS
    keeps = terms.disablement == KEEPS
    survivors, grant = married and terms.survivors, married and terms.grant > 0.0
    out.parts = 2 if named else 1
    out.offered[OLD_AGE], out.offered[AWARD] = terms.form != ANNIVERSARY, terms.form == ANNIVERSARY
    out.offered[OLD_AGE_REVERSION], out.offered[OLD_AGE_GRANT] = survivors and pension, grant
    out.offered[DISABILITY_BENEFIT], out.offered[DISABILITY_GRANT] = pays, pays and grant
    out.offered[DISABILITY_REVERSION] = survivors and (keeps or (pays and pension))
    out.offered[SURVIVOR_BENEFIT] = survivors
    for part in range(2):
        out.offered[RIGHT_ON_LEAVING + part] = leaves and out.offered[OLD_AGE] and part < out.parts
        out.offered[RIGHT_ON_DISABLEMENT + part] = keeps and part < out.parts


@step
def capital_value(interest: Interest, terms: Terms, due: int, part_of_year: float) -> float:
    """A capital of 1 is paid in equal yearly parts, each with interest since the first."""
    value, part = 0.0, 1.0 / terms.instalments
    for t in range(due, min(due + terms.instalments, TIMES)):
        value += part * in_year(interest, t, part_of_year)
        part *= terms.instalment_growth * interest.v[VALUED, t]
    return value


@step
def load_own_units(
    interest: Interest,
    terms: Terms,
    chances: Probabilities,
    retired: Pension,
    disabled: Pension,
    out: Units,
) -> None:
    """``A_retired(z,0)`` and ``v l · Onset_disabled``, or the capital."""
    fill(out.alive[OWN], 1.0, chances.first, chances.retirement + 1)
    for t in range(chances.first_retirement, chances.retirement + 1):
        value = retired.value[ANNUITY, 0, t]
        if terms.form == LUMP_SUM:
            value = capital_value(interest, terms, t, 0.0)
        out.value[OLD_AGE, t] = value if chances.retiring[t] > 0.0 else 0.0
    for t in range(chances.first, chances.retirement if terms.disablement == PAYS else 0):
        onset = terms.disability_before * rest_of_year(interest, VALUED, t, 0.0)
        onset += disabled.value[ANNUITY, 0, t + 1]
        value = weighted(interest.v[VALUED, t] * chances.survives_disablement[t], onset)
        if terms.form == LUMP_SUM:
            value = capital_value(interest, terms, t, 0.5)
        out.value[DISABILITY_BENEFIT, t] = value if chances.disablement[t] != 0.0 else 0.0


@step
def load_spouse_units(
    interest: Interest,
    terms: Terms,
    chances: Probabilities,
    spouse: Spouse,
    retired: Pension,
    disabled: Pension,
    onset: Floats,
    out: Units,
) -> None:
    """``Rev_retired(z,0)``, ``v [l (1 − q_b) Rev_disabled + (1 − l) W]`` and ``v W``."""
    for t in range(chances.first_retirement, chances.retirement + 1):
        retires = chances.retiring[t] > 0.0
        out.value[OLD_AGE_REVERSION, t] = retired.value[REVERSION, 0, t] if retires else 0.0
        out.value[OLD_AGE_GRANT, t] = retired.value[GRANT, 0, t] if retires else 0.0
    draws, keeps = terms.disablement == PAYS, terms.disablement == KEEPS
    for t in range(chances.first, chances.retirement):
        v, late = interest.v[VALUED, t], chances.survives_disablement[t]
        out.alive[SPOUSE, t] = spouse.alive[t]
        inherited = v * onset[spouse.row[t], t]
        on_death = weighted(spouse.left[t], inherited)
        just_disabled = weighted(spouse.left_by_disabled[t], inherited)
        if terms.form == LUMP_SUM:
            on_death = just_disabled = spouse.present[t] * capital_value(interest, terms, t, 0.5)
        out.value[SURVIVOR_BENEFIT, t] = on_death if chances.death[t] != 0.0 or keeps else 0.0
        reversion, grant = 0.0, 0.0
        if chances.disablement[t] != 0.0 and terms.disablement != FORFEITS:
            both = v * late * spouse.alive[t] if draws else 0.0
            dies = (1.0 - late) * terms.disability_before
            reversion = weighted(both, disabled.value[REVERSION, 0, t + 1]) + dies * just_disabled
            if terms.grant > 0.0:
                grant = weighted(both, disabled.value[GRANT, 0, t + 1])
                grant += dies * terms.grant * spouse.present[t] * in_year(interest, t, 0.5)
        out.value[DISABILITY_REVERSION, t], out.value[DISABILITY_GRANT, t] = reversion, grant


@step
def load_award_units(interest: Interest, chances: Probabilities, out: Units) -> None:
    """An award is paid at once, on its day."""
    for t in range(chances.first, chances.retirement + 1):
        out.value[AWARD, t], out.alive[OWN, t] = in_year(interest, t, chances.award_day), 1.0
