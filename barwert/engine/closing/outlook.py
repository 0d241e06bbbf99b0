"""What the cash flows say about the years ahead: duration, maturities and next year's expense."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from barwert.engine.common.law import AWARD_TAX_INTEREST
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import section_of, yearly_interest
from barwert.kernels.layout import NOW, PAID, TIMED, VALUED, Floats

SHOWN_YEARS = 10


class Maturity(NamedTuple):
    """When a measure's benefits are paid."""

    #: The mean time of payment in years, weighted by present value (Macaulay); None without any.
    duration: float | None
    #: Expected payments in each of the next ten years, and in all later ones.
    payments: tuple[float, ...]
    later_payments: float


class Expense(NamedTuple):
    """The coming year if every assumption holds.

    The expense is the premium plus interest on the provision. An outside provider on the same
    basis charges only the premium, but also holds the funds that earn the interest. (Engbroks,
    task 2 in Neuburger's report on the 2001 examination in pension mathematics.)
    """

    interest_rate: float
    #: The personnel part, as a value at the start of the year.
    service_cost: float
    #: The interest part: on obligation and service cost, less that on the year's payments.
    interest_cost: float
    total: float
    benefit_payments: float
    expected_closing: float
    #: The part of ``interest_cost`` that IAS 19 reports usually show within the service cost.
    interest_on_service_cost: float
    #: A year's interest on the opening plan assets, and the net interest of IAS 19.123.
    interest_on_assets: float
    net_interest: float
    #: What an outside provider would charge at the start of the year.
    external_premium: float
    #: What internal funding keeps in the company on average over the year.
    funds_retained: float


def crossing(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function passes 0, by bisection."""
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return (low + high) / 2


def _lags(flows: Floats) -> Floats:
    """The part of its year that has passed at each payment, for ``flows[…, basis, year]``."""
    valued, timed = flows[..., VALUED, :], flows[..., TIMED, :]
    lags: Floats = np.divide(timed, valued, out=np.zeros_like(timed), where=valued != 0)
    return lags


def maturity_of(flows: Floats) -> Maturity:
    """From one measure's ``flows[status, kind, basis, year]``."""
    yearly = flows.sum(axis=(0, 1))
    value = float(yearly[VALUED].sum())
    weighted = float(yearly[VALUED] @ np.arange(yearly.shape[1]) + yearly[TIMED].sum())
    near, far = np.split(yearly[PAID], [SHOWN_YEARS])
    return Maturity(weighted / value if value > 0 else None, tuple(near.tolist()), float(far.sum()))


def equivalent_rate(run: Run, flows: Floats) -> float | None:
    """The one rate that gives the IFRS cash flows the value that they have on the curve."""
    valued, lags = flows[..., VALUED, :], _lags(flows)
    if not valued.any():
        return None
    forward = yearly_interest(run.ifrs)[NOW:]
    growth = np.concatenate([[1.0], np.cumprod(1 + forward[:-1])])
    due, years = valued * growth * (1 + forward * lags), np.arange(forward.size)
    return crossing(
        lambda rate: float((valued - due / (1 + rate) ** years / (1 + rate * lags)).sum()),
        -0.5,
        1.0,
    )


def coming_rate(run: Run, measure: str, awards: bool = False) -> float:
    """The discount rate of the coming year. Tax law and HGB have their own for awards."""
    if awards and measure == "tax":
        return AWARD_TAX_INTEREST
    if awards and measure == "hgb" and "hgb7" in run.measures:
        measure = "hgb7"
    return float(yearly_interest(section_of(run, measure))[NOW])


def with_assets(expense: Expense, rate: float, assets: float, ceiling_effect: float) -> Expense:
    """The same with a year's interest on plan assets, as far as they can be shown."""
    return expense._replace(
        interest_rate=rate,
        interest_on_assets=rate * assets,
        net_interest=expense.interest_cost - rate * (assets - ceiling_effect),
    )


def expense_of(rate: float, obligation: float, service_cost: float, first_year: Floats) -> Expense:
    """Without plan assets. ``first_year[…, basis, :1]`` are the coming year's payments."""
    paid, valued = (float(first_year[..., basis, :].sum()) for basis in (PAID, VALUED))
    opening = obligation + service_cost
    interest = rate * opening - (valued * (1 + rate) - paid)
    paid_out = float((first_year[..., PAID, :] * (1 - _lags(first_year))).sum())
    return Expense(
        interest_rate=rate,
        service_cost=service_cost,
        interest_cost=interest,
        total=service_cost + interest,
        benefit_payments=paid,
        expected_closing=opening + interest - paid,
        interest_on_service_cost=rate * service_cost,
        interest_on_assets=0.0,
        net_interest=interest,
        external_premium=service_cost,
        funds_retained=interest / rate if abs(rate) > 1e-6 else opening - paid_out,
    )
