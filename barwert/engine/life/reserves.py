"""Premiums and reserves (Deprez, *Technik der Personalversicherung*, VII and VIII)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.life.table import LifeTable, at_start, survivorship, window
from barwert.engine.life.values import instalment_correction
from barwert.engine.reserves.balance import FEW_LEFT
from barwert.kernels.layout import Floats, Ints
from barwert.kernels.recursion import backward, forward


def single_premium(factor: ArrayLike, amount: ArrayLike = 1, *, loading: ArrayLike = 0) -> Floats:
    """``amount · factor · (1 + loading)``, where ``factor`` is the present value of 1."""
    value, size, margin = check.together(
        factor=check.numbers("factor", factor, 0),
        amount=check.numbers("amount", amount, 0),
        loading=check.numbers("loading", loading, 0, 1),
    )
    premium: Floats = size * value * (1 + margin)
    return premium


def level_premium(
    factor: ArrayLike, premium_annuity: ArrayLike, amount: ArrayLike = 1, *, loading: ArrayLike = 0
) -> Floats:
    """The yearly premium: the single premium over the annuity of the premiums (Deprez 83, 84).

    >>> print(level_premium(2.754, 19.596, 10_000).round(2))
    1405.39
    """
    single, annuity = check.together(
        factor=single_premium(factor, amount, loading=loading),
        premium_annuity=check.positive("premium_annuity", premium_annuity),
    )
    premium: Floats = single / annuity
    return premium


def prospective_reserve(
    factor: ArrayLike,
    amount: ArrayLike = 1,
    *,
    premium: ArrayLike = 0,
    premium_annuity: ArrayLike = 0,
    loading: ArrayLike = 0,
) -> Floats:
    """Future benefits less future premiums, from given factors (Deprez 88, 89)."""
    benefits, yearly, annuity = check.together(
        factor=single_premium(factor, amount, loading=loading),
        premium=check.numbers("premium", premium, 0),
        premium_annuity=check.numbers("premium_annuity", premium_annuity, 0),
    )
    reserve: Floats = benefits - yearly * annuity
    return reserve


class Reserves(NamedTuple):
    """A policy through time. But for ``premium``, the last axis counts the years from issue.

    Values are per survivor at the start of a year, before its premium and benefits. They are 0
    once a policy has ended.
    """

    #: The level premium a year.
    premium: Floats
    age: Ints
    pv_benefits: Floats
    pv_premiums: Floats
    #: Future benefits less future premiums.
    prospective: Floats
    #: Past premiums less past benefits, with interest, shared among the survivors.
    retrospective: Floats
    #: The part of the year's premium that builds the reserve and pays those alive.
    savings_premium: Floats
    #: The part that pays for the year's deaths; negative where deaths release a reserve.
    risk_premium: Floats


def reserves(
    table: LifeTable,
    age: ArrayLike,
    interest: ArrayLike,
    term: ArrayLike | None = None,
    *,
    on_death: ArrayLike = 0,
    on_survival: ArrayLike = 0,
    pension: ArrayLike = 0,
    deferred: ArrayLike = 0,
    premium_term: ArrayLike | None = None,
    premium: ArrayLike | None = None,
    loading: ArrayLike = 0,
    payments_per_year: int = 1,
    linear: bool = False,
) -> Reserves:
    """The level premium and the reserve in every year of a policy (Deprez 85–88).

    The policy runs for ``term`` years or for life. It pays ``on_death`` at the end of the year of
    death, ``on_survival`` at the end of the term, and a yearly ``pension`` after ``deferred``
    years, all raised by ``loading``. Premiums are due for ``premium_term`` years: by default until
    the pension starts (once, if it starts at once), or throughout where there is none. Pensions and
    premiums fall due in ``payments_per_year`` instalments in advance.

    The premium balances the benefits unless it is given; only then do the two reserves differ.

    >>> policy = reserves(LifeTable([0.1, 0.2]), 0, 0.0, 2, on_death=190)
    >>> print(policy.premium.round(2), policy.prospective.round(2))
    28.0 [ 0. 10.  0.]
    """
    ages, _, stop, rate = window(table, age, interest, term)
    ages, years, rate, death, survival, pension, wait, paying, given, margin = check.together(
        age=ages,
        term=stop - ages,
        interest=rate,
        on_death=check.numbers("on_death", on_death, 0),
        on_survival=check.numbers("on_survival", on_survival, 0),
        pension=check.numbers("pension", pension, 0),
        deferred=check.whole("deferred", deferred),
        premium_term=check.whole("premium_term", 1 if premium_term is None else premium_term, 1),
        premium=check.numbers("premium", 0 if premium is None else premium, 0),
        loading=check.numbers("loading", loading, 0, 1),
    )
    check.require(
        "deferred", wait, (wait == 0) | (pension > 0), "defers a pension, but none is set"
    )
    if term is None:
        check.require("on_survival", survival, survival == 0, "needs a term")
    else:
        asked = check.whole("term", term, 1)
        check.require("deferred", wait, wait < asked, "leaves no year of the term for the pension")
        check.require("premium_term", paying, paying <= asked, "is longer than the term")
    if premium_term is None:
        paying = np.where(pension > 0, np.maximum(wait, 1), years)

    year = np.arange(years.max(initial=0) + 1)
    attained = ages[..., None] + year
    running = year < years[..., None]
    in_force = (year <= years[..., None]) & (attained < table.ages.stop + (not table.closed))
    q = table.q.take(attained - table.ages[0], mode="clip")
    discount = 1 / (1 + rate[..., None])
    carry = running * discount * (1 - q)
    correction = instalment_correction(rate[..., None], payments_per_year, linear=linear)
    one_a_year = running * (1 - correction * (1 - carry))

    death, survival, pension = (((1 + margin) * a)[..., None] for a in (death, survival, pension))
    to_living = pension * one_a_year * (year >= wait[..., None])
    to_living += survival * in_force * (year == years[..., None])
    benefits = to_living + running * death * discount * q
    # One premium for a pension that starts at once is a single sum, not a year of instalments.
    at_once = (premium_term is None) & (pension > 0) & (wait[..., None] == 0)
    unit_premiums = np.where(at_once, 1.0, one_a_year) * (year < paying[..., None])
    pv_benefits, premium_annuity = backward(benefits, carry), backward(unit_premiums, carry)
    fair = pv_benefits[..., :1] / premium_annuity[..., :1]
    level = fair if premium is None else given[..., None]
    premiums, pv_premiums = level * unit_premiums, level * premium_annuity
    prospective = pv_benefits - pv_premiums

    left = survivorship(carry)
    saved = left * (premiums - benefits)
    fund = forward(saved, 1.0) - saved
    shortfall = (fair - level) * premium_annuity[..., :1]
    divisor = np.where(left > 0, left, 1.0)
    retrospective = np.where(left > FEW_LEFT, fund / divisor, prospective - shortfall / divisor)

    following = np.roll(prospective, -1, axis=-1)
    risk = running * discount * q * (death - following)
    return Reserves(
        premium=at_start(level),
        age=attained,
        pv_benefits=pv_benefits,
        pv_premiums=pv_premiums,
        prospective=prospective,
        retrospective=np.where(in_force, retrospective, 0.0),
        savings_premium=premiums - risk,
        risk_premium=risk,
    )
