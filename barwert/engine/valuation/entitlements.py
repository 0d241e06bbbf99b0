"""What members are promised, on today's pay and without any valuing."""

from typing import NamedTuple

import numpy as np

from barwert.engine.promises.vesting import derived_rights, plan_vesting
from barwert.engine.settings.measures import Tax
from barwert.engine.valuation.basis import Basis, build_basis
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import MEMORY
from barwert.kernels.layout import Floats
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.inputs import UNMARRIED, Portfolio
from barwert.kernels.promised import promised_amounts


class Entitlements(NamedTuple):
    """By row: yearly pensions, or capital. NaN where an amount cannot be computed."""

    #: At the agreed retirement age; of a pensioner, the pension; of awards, all that are to come.
    retirement: Floats
    #: These two are for an event in the coming year.
    disability: Floats
    survivor: Floats
    #: The share of those amounts that the member would keep on leaving today. A leaver's
    #: amounts hold their share already. NaN where the census gives a vested or running pension.
    vested_share: Floats
    #: Where the Teilwert's financing starts; NaN out of service.
    financing_age: Floats


def still_basis(members: Members) -> Basis:
    """A measure under which nothing grows."""
    return build_basis(members.census.run.model_copy(update={"tax": Tax()}), "tax")


def promised(portfolio: Portfolio, basis: Basis, years: int) -> Floats:
    """Amounts by row, benefit and year, per ``Member.amount`` of 1. Later ones join the last."""
    out = np.zeros((portfolio.members["row"].max(initial=-1) + 1, lines.BENEFITS, years))
    promised_amounts(portfolio, MEMORY.model(basis, portfolio), out)
    return out


def entitlements(members: Members) -> Entitlements:
    """The amounts that a list of persons shows, and that the legal limits apply to."""
    census, portfolio = members.census, members.under()
    records = np.empty_like(portfolio.members)
    records[portfolio.members["row"]] = portfolio.members
    amount, terms = records["amount"], portfolio.terms[records["terms"]]
    promises, frozen = portfolio.promises[records["promise"]], portfolio.extras["frozen"]
    found = promised(portfolio, still_basis(members), 1)[:, :, 0].T * amount
    retirement = found[lines.OLD_AGE] + found[lines.AWARD] + frozen
    disability = found[lines.DISABILITY_BENEFIT] + frozen * promises["disability_share"]
    survivor = found[lines.SURVIVOR_BENEFIT] + frozen * promises["spouse_share"]
    now = ~census.in_payment & (census.end_age <= census.age)
    survivor = np.where(now, found[lines.OLD_AGE_REVERSION], survivor)
    own = portfolio.extras["spouse_pension"]
    left = np.where(np.isnan(own), promises["spouse_share"] * amount, own)
    married = (records["spouse"] != UNMARRIED) | (terms["to_heirs"] & ~census.in_payment)
    possible = np.maximum(records["service"] + 12.0 * (records["end_age"] - records["age"]), 1)
    share = np.where(promises["keeps_all"], 1.0, records["service"] / possible)
    share *= (plan_vesting(census) <= 0) & ~census.in_award_plan
    share[~census.active] = np.nan
    if (derived := np.flatnonzero(census.derived_right)).size:
        share[derived] = derived_rights(census, derived)[1]
    financing = np.maximum(records["age"] - records["financed"], records["minimum_age"])
    return Entitlements(
        retirement=np.where(census.in_payment, amount, retirement),
        disability=disability * terms["disability_before"],
        survivor=np.where(census.in_payment, left, survivor) * married,
        vested_share=share,
        financing_age=np.where(census.active, financing, np.nan),
    )
