"""Takes the amounts of the members at hand through the stages of ``claims`` and ``payments``."""

from barwert.kernels.jit import step
from barwert.kernels.layout import (
    CAPITAL,
    DEFERRED,
    DISABLED,
    NOW,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    RETIRED,
)
from barwert.kernels.model import payments
from barwert.kernels.model.inputs import INSTALMENTS, PENSION, Interest, Member, Terms
from barwert.kernels.model.loading import Lives, Model, draws_disability
from barwert.kernels.model.payments import Forward, Running
from barwert.kernels.model.pensions import ANNUITY, GRANT, REVERSION, Spouse


@step
def add_pensioner(
    terms: Terms, spouse: Spouse, h: int, own: float, survivor: float, out: Running
) -> None:
    """Add a pension that is in payment today."""
    for basis in range(2):
        out.starting[ANNUITY, basis, h, NOW] += own
        if spouse.exists and terms.survivors:
            out.starting[REVERSION, basis, h, NOW] += survivor
        if spouse.exists and terms.grant > 0.0:
            out.starting[GRANT, basis, h, NOW] += own


@step
def pensions_drawn(terms: Terms, member: Member) -> int:
    """How many of the two pensions, ``retired`` and ``disabled``, are in use."""
    return int(terms.form == PENSION or member.status > DEFERRED) + draws_disability(terms, member)


@step
def close_spouse(
    model: Model, interest: Interest, terms: Terms, member: Member, out: Forward
) -> None:
    """Start the benefits claimed, and pass on what the pensions leave to this spouse."""
    lives, chances, survivors = model.lives, model.career.schedule.probabilities, model.survivors
    rises, spouse = lives.rises, lives.spouse
    if member.status <= DEFERRED:
        payments.start_benefits(interest, terms, chances, spouse, rises.phases, survivors, out)
    for index in range(pensions_drawn(terms, member) if spouse.exists else 0):
        pension, run = (lives.disabled, out.disabled) if index else (lives.retired, out.retired)
        payments.bequeath(interest, terms, rises, pension, spouse, survivors, run, out.payments)


@step
def close_life(
    lives: Lives, interest: Interest, terms: Terms, member: Member, out: Forward
) -> None:
    """Pay the members' own pensions."""
    kind = ON_RETIREMENT if member.status <= RETIRED else ON_DEATH
    kind = ON_DISABILITY if member.status == DISABLED else kind
    kind += CAPITAL if terms.form == INSTALMENTS else 0
    for index in range(pensions_drawn(terms, member)):
        pension, run = (lives.disabled, out.disabled) if index else (lives.retired, out.retired)
        kind = ON_DISABILITY if index else kind
        payments.pay_pension(interest, lives.rises, pension, lives.spouse, kind, run, out.payments)


@step
def close_survivors(
    model: Model, interest: Interest, row: int, midyear: bool, out: Forward
) -> None:
    """Pay one row of survivors, whose life is loaded."""
    lives, run = model.lives, out.survivor
    lives.survivor.midyear, model.survivors.started[row] = midyear, False
    payments.take_survivors(lives.rises, model.survivors, row, lives.survivor, run)
    rises, survivor = lives.rises, lives.survivor
    payments.pay_pension(interest, rises, survivor, lives.spouse, ON_DEATH, run, out.payments)
