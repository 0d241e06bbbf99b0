"""Compound interest and annuities certain (Deprez, *Technik der Personalversicherung*, II)."""

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.arguments import check_switches
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import backward

MAX_TERM = 1000


def discount_factor(interest: ArrayLike, years: ArrayLike = 1) -> Floats:
    """``v^n = (1+i)^−n``, for any time from 0 (Deprez 11).

    >>> print(discount_factor(0.035).round(6))
    0.966184
    """
    rate, time = check.together(
        interest=check.yearly_rate("interest", interest),
        years=check.numbers("years", years, 0, MAX_TERM),
    )
    factor: Floats = (1 + rate) ** -time
    return factor


def accumulation_factor(interest: ArrayLike, years: ArrayLike = 1) -> Floats:
    """``r^n = (1+i)^n`` (Deprez 6)."""
    return 1 / discount_factor(interest, years)


def discount_rate(interest: ArrayLike) -> Floats:
    """``d = i·v``: a year's interest, paid in advance (Deprez 14)."""
    rate = check.yearly_rate("interest", interest)
    return rate / (1 + rate)


def doubling_time(interest: ArrayLike) -> Floats:
    """The years ``n`` with ``(1+i)^n = 2`` (Deprez 7). Infinite at 0 % and below.

    >>> doubling_time([0.035, 0.0]).round(1)
    array([20.1,  inf])
    """
    rate = check.yearly_rate("interest", interest)
    with np.errstate(divide="ignore"):
        years: Floats = np.log(2) / np.log1p(np.abs(rate) * (rate > 0))
    return years


def instalment_factor(
    interest: ArrayLike, payments_per_year: int, *, arrears: bool = False
) -> Floats:
    """What turns a yearly annuity certain into one in ``t`` instalments (Deprez 34–37).

    In advance ``Q = Σ_{λ<t} v^(λ/t) / t``, in arrears ``Q′ = Σ_{λ<t} r^(λ/t) / t``.

    >>> print(instalment_factor(0.035, 12).round(6))
    0.984405
    """
    check_switches(arrears=arrears)
    growth = 1 + check.yearly_rate("interest", interest)
    count = check.instalment_count("payments_per_year", payments_per_year)
    times = np.arange(count) / count
    factor: Floats = np.power.outer(growth, times if arrears else -times).mean(axis=-1)
    return factor


def annuity_certain(
    term: ArrayLike, interest: ArrayLike, *, payments_per_year: int = 1, arrears: bool = False
) -> Floats:
    """The present value of 1 a year for ``term`` years: ``ä_n = 1 + v·ä_{n−1}`` (Deprez 12, 19).

    >>> annuity_certain(25, [0.035, 0.0]).round(5)
    array([17.05837, 25.     ])
    """
    years, rate = check.together(
        term=check.whole("term", term, 0, MAX_TERM),
        interest=check.yearly_rate("interest", interest),
    )
    rates, row = np.unique(rate, return_inverse=True)
    longest = int(years.max(initial=0))
    discount = 1 / (1 + rates[:, None])
    yearly = instalment_factor(rates[:, None], payments_per_year, arrears=arrears)
    payments = (np.arange(longest + 1) < longest) * yearly * (discount if arrears else 1)
    value: Floats = backward(payments, discount)[row.reshape(rate.shape), longest - years]
    return value


def accumulated_annuity(
    term: ArrayLike, interest: ArrayLike, *, payments_per_year: int = 1, arrears: bool = False
) -> Floats:
    """What 1 a year has grown to after ``term`` years: ``s̈_n = r^n·ä_n`` (Deprez 30, 31)."""
    value = annuity_certain(term, interest, payments_per_year=payments_per_year, arrears=arrears)
    return value * accumulation_factor(interest, term)
