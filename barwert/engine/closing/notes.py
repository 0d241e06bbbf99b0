"""The movements of one entity's year, as the notes to the accounts show them."""

from collections.abc import Mapping
from math import fsum
from typing import NamedTuple

from barwert.engine.closing.balance import HgbBooks, IfrsBooks
from barwert.engine.closing.movements import Movements
from barwert.engine.settings.run import Run


class RollForward(NamedTuple):
    """A balance at both year ends, and the signed amounts that lead from one to the other."""

    opening: float
    closing: float
    movements: Mapping[str, float]


class TaxNote(NamedTuple):
    """The provision in the tax balance sheet."""

    provision: RollForward


class HgbNote(NamedTuple):
    """The provision after netting, the assets beside it, and the year's expense."""

    provision: RollForward
    assets: RollForward | None
    surplus: RollForward | None
    #: Reinsurance policies that are no plan assets.
    policies: RollForward | None
    #: An expense is positive. ``operating`` and ``financial`` divide the sum of the others.
    expense: Mapping[str, float]


class IfrsNote(NamedTuple):
    """IAS 19.140–141. A loss is positive, and so are both kinds of payment.

    ``closing = opening + profit_or_loss + other_comprehensive_income − contributions −
    benefits_paid_directly + transfers``
    """

    opening: float
    closing: float
    profit_or_loss: float
    other_comprehensive_income: float
    contributions: float
    #: With the settlements that the employer paid.
    benefits_paid_directly: float
    transfers: float
    obligation: RollForward
    assets: RollForward | None
    ceiling: RollForward | None
    #: The parts of ``profit_or_loss``.
    expense: Mapping[str, float]
    #: The parts of ``other_comprehensive_income``; for awards, of ``expense["remeasurements"]``.
    remeasurements: Mapping[str, float]


class Notes(NamedTuple):
    """The notes on pensions under each of the run's sections, and apart from them on awards."""

    tax: TaxNote | None = None
    hgb: HgbNote | None = None
    ifrs: IfrsNote | None = None
    awards: "Notes | None" = None


class AssetYear(NamedTuple):
    """What went into plan assets and out of them. Only ``transfers`` has a sign."""

    contributions: float = 0.0
    benefits_paid: float = 0.0
    settlement_payments: float = 0.0
    transfers: float = 0.0


def _assets(
    opening: float | None, closing: float | None, year: AssetYear, rest: str, **known: float
) -> RollForward | None:
    """The return, named ``rest``, is the change in fair value that no payment explains."""
    if opening is None and closing is None and not any(year):
        return None
    movements = known | {
        "contributions": year.contributions,
        "benefits_paid": 0.0 - year.benefits_paid,
        "settlement_payments": 0.0 - year.settlement_payments,
        "transfers": year.transfers,
    }
    opening, closing = opening or 0.0, closing or 0.0
    movements[rest] = closing - opening - fsum(movements.values())
    return RollForward(opening, closing, movements)


def is_operating(run: Run) -> bool:
    """IDW RS HFA 30: whether a change of rate and the assets' income count as operating."""
    return bool(run.hgb and run.hgb.rate_change == "operating")


def hgb_note(
    before: HgbBooks,
    after: HgbBooks,
    movements: Mapping[str, float],
    year: AssetYear,
    policies_moved: float,
    operating: bool,
) -> HgbNote:
    """``movements`` are those of the recognised obligation."""
    netting = {"plan_assets": (before.netted or 0.0) - (after.netted or 0.0)}
    assets, surplus, policies = _assets(before.assets, after.assets, year, "income"), None, None
    if assets:
        changes = {"assets": assets.closing - assets.opening, "netted": netting["plan_assets"]}
        surplus = RollForward(before.surplus, after.surplus, changes)
    if before.policies is not None or after.policies is not None:
        opening, closing = before.policies or 0.0, after.policies or 0.0
        changes = {"transfers": policies_moved, "change": closing - opening - policies_moved}
        policies = RollForward(opening, closing, changes)
    expense = {name: movements[name] for name in ("addition", "release", "interest", "rate_change")}
    expense["assets_income"] = 0.0 - assets.movements["income"] if assets else 0.0
    by_choice = expense["rate_change"] + expense["assets_income"]
    expense["operating"] = expense["addition"] + expense["release"] + by_choice * operating
    expense["financial"] = expense["interest"] + by_choice * (not operating)
    provision = RollForward(before.provision, after.provision, {**movements, **netting})
    return HgbNote(provision, assets, surplus, policies, expense)


def ifrs_note(
    before: IfrsBooks,
    after: IfrsBooks,
    moves: Movements,
    year: AssetYear,
    *,
    rate: float,
    interest_on_service_cost: float = 0.0,
    settlement_price: float = 0.0,
    awards: bool = False,
) -> IfrsNote:
    """``rate`` is the opening discount rate for the period (IAS 19.123).

    ``interest_on_service_cost`` is shown with the service cost. The remeasurements of ``awards``
    go through profit or loss (IAS 19.156).
    """
    service = {
        "service_cost": moves.service_cost + interest_on_service_cost,
        "past_service_cost": moves.plan_changes,
        "curtailments": moves.curtailments,
        "settlement_result": settlement_price + moves.settlements,
    }
    interest = moves.interest_cost - interest_on_service_cost
    names = ("experience", "demographic_assumptions", "financial_assumptions", "method_changes")
    actuarial = {name: getattr(moves, name) for name in (*names, "opening_difference")}
    others = {
        "interest_cost": interest,
        "benefits_paid": moves.benefits_paid,
        "settlement_payments": 0.0 - settlement_price,
        "transfers": moves.transfers,
    }
    income = rate * ((before.assets or 0.0) + year.transfers)
    assets = _assets(before.assets, after.assets, year, "other_return", interest_income=income)
    effects = before.ceiling_effect or 0.0, after.ceiling_effect or 0.0
    limit = {"interest": rate * effects[0], "other_changes": effects[1] - (1 + rate) * effects[0]}
    limited = before.ceiling_effect is not None or after.ceiling_effect is not None

    remeasurements = actuarial | {
        "return_on_assets": 0.0 - assets.movements["other_return"] if assets else 0.0,
        "ceiling": limit["other_changes"],
    }
    remeasured = fsum(remeasurements.values())
    expense = service | {"net_interest": interest - income + limit["interest"]}
    if awards:
        expense["remeasurements"] = remeasured
    paid = settlement_price - moves.benefits_paid
    return IfrsNote(
        opening=before.net_liability,
        closing=after.net_liability,
        profit_or_loss=fsum(expense.values()),
        other_comprehensive_income=0.0 if awards else remeasured,
        contributions=year.contributions,
        benefits_paid_directly=paid - year.benefits_paid - year.settlement_payments,
        transfers=moves.transfers - year.transfers,
        obligation=RollForward(before.obligation, after.obligation, service | others | actuarial),
        assets=assets,
        ceiling=RollForward(*effects, limit) if limited else None,
        expense=expense,
        remeasurements=remeasurements,
    )
