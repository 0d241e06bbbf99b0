"""Contribution accounts and other calculations on factors that are already at hand.

The account follows Engbroks, pension mathematics examination 1998, task 2. The bonus reserve and
the hedge follow Strobel, Allerdissen and Bartels, life assurance examination 1998, tasks 2 and 3.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.arguments import check_switches
from barwert.engine.common.errors import InputError
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import forward


def _amounts(**given: ArrayLike) -> dict[str, Floats]:
    return {name: check.numbers(name, value, 0) for name, value in given.items()}


def commutation_annuity(d_now: ArrayLike, n_start: ArrayLike, n_stop: ArrayLike = 0) -> Floats:
    """``(N_start − N_stop)/D_now``: 1 a year from one age until before another.

    Contributions at the ends of the next five years of a member aged 48 take ``D_48``, ``N_49``
    and ``N_54``:

    >>> print(commutation_annuity(5556.42, 47254.86, 24640.15).round(4))
    4.07
    """
    living, start, stop = check.together(
        d_now=check.positive("d_now", d_now), **_amounts(n_start=n_start, n_stop=n_stop)
    )
    check.require("n_stop", stop, stop <= start, "is more than n_start")
    annuity: Floats = (start - stop) / living
    return annuity


def pension_bought(
    factor: ArrayLike,
    *,
    single: ArrayLike = 0,
    yearly: ArrayLike = 0,
    contribution_annuity: ArrayLike = 0,
    disability_share: ArrayLike = 1,
    disability_factor: ArrayLike = 0,
) -> Floats:
    """The yearly pension that a ``single`` and a ``yearly`` contribution buy.

    ``(single + yearly · contribution_annuity) / (factor − (1 − share) · disability_factor)``

    ``factor`` is the present value of a pension of 1. ``disability_factor`` is its part for
    disability pensions paid before retirement age, which are ``disability_share`` of the pension.

    >>> print(pension_bought(4.0, single=30_000, yearly=2_000, contribution_annuity=5.0))
    10000.0
    """
    full, once, level, annuity, share, early = check.together(
        factor=check.positive("factor", factor),
        **_amounts(
            single=single,
            yearly=yearly,
            contribution_annuity=contribution_annuity,
            disability_share=disability_share,
            disability_factor=disability_factor,
        ),
    )
    check.require("yearly", level, (level == 0) | (annuity > 0), "needs a contribution_annuity")
    check.require(
        "disability_share", share, (share == 1) | (early > 0), "needs a disability_factor"
    )
    price = full - (1 - share) * early
    check.require("disability_factor", early, (early <= full) & (price > 0), "is not below factor")
    pension: Floats = (once + level * annuity) / price
    return pension


def disability_capital(
    pension: ArrayLike,
    annuity_start: ArrayLike,
    annuity_end: ArrayLike,
    interest: ArrayLike,
    *,
    payments_per_year: int = 12,
) -> Floats:
    """The year-end cost of a yearly ``pension`` that starts on disablement in mid-year.

    ``pension · ((a^i_x + a^i_{x+1})/2 − 1/(2t)) · √(1+i)``, from the disabled life's annuities in
    ``t`` instalments. The first instalment is on average half a period away.
    """
    count = check.instalment_count("payments_per_year", payments_per_year)
    amount, start, end, rate = check.together(
        **_amounts(pension=pension, annuity_start=annuity_start, annuity_end=annuity_end),
        interest=check.yearly_rate("interest", interest),
    )
    complaint = "is less than its first instalment"
    check.require("annuity_start", start, start >= 1 / count, complaint)
    capital: Floats = amount * (start + end - 1 / count) / 2 * np.sqrt(1 + rate)
    return capital


class Account(NamedTuple):
    """An account by year, along the last axis.

    ``closing = opening + interest + contribution − death_premium − disability_premium``
    """

    opening: Floats
    interest: Floats
    contribution: Floats
    #: Negative, so a credit, where death pays less than the account holds.
    death_premium: Floats
    disability_premium: Floats
    closing: Floats


def roll_account(
    opening: ArrayLike,
    interest: ArrayLike,
    contribution: ArrayLike,
    *,
    q_active: ArrayLike = 0,
    disability: ArrayLike = 0,
    on_death: ArrayLike = 0,
    on_disability: ArrayLike = 0,
    exact: bool = False,
) -> Account:
    """Carry the account of a member who stays in service through any number of years.

    All but ``opening`` list the years along their last axis; a number holds for every year.
    Contributions come at the year's end. ``on_death`` and ``on_disability`` are what those events
    cost at the year's end. A risk premium is ``rate · (cost − K)``, where ``K`` is the opening
    account with interest. With ``exact``, ``K`` is what remains after the risk premiums too, and
    the account is the retrospective reserve.

    >>> roll_account(1000, 0.1, [100, 100]).closing.round(2)
    array([1200., 1420.])
    """
    check_switches(exact=exact)
    start, rate, paid, deaths, onsets, death_cost, disability_cost = check.together(
        opening=check.numbers("opening", opening)[..., None],
        interest=check.yearly_rate("interest", interest),
        contribution=check.numbers("contribution", contribution),
        q_active=check.probability("q_active", q_active),
        disability=check.probability("disability", disability),
        **_amounts(on_death=on_death, on_disability=on_disability),
    )
    if not start.shape[-1]:
        raise InputError("contribution: there is no year to roll the account through")
    leaving = deaths + onsets
    check.require("disability", onsets, leaving < 1, "and q_active leave nobody in service")
    claims = deaths * death_cost + onsets * disability_cost
    inherited = 1 / (1 - leaving) if exact else 1 + leaving
    growth = (1 + rate) * inherited
    inflow = paid - (claims * inherited if exact else claims)
    inflow[..., 0] += (start * growth)[..., 0]
    closing = forward(inflow, np.roll(growth, -1, axis=-1))
    before = np.concatenate([start[..., :1], closing[..., :-1]], axis=-1)
    released = closing - paid if exact else before * (1 + rate)
    return Account(
        opening=before,
        interest=before * rate,
        contribution=paid.copy(),
        death_premium=deaths * (death_cost - released),
        disability_premium=onsets * (disability_cost - released),
        closing=closing,
    )


def teilwert(
    pension: ArrayLike,
    *,
    factor: ArrayLike,
    annuity: ArrayLike,
    entry_factor: ArrayLike,
    entry_annuity: ArrayLike,
) -> Floats:
    """``pension · (factor − entry_factor/entry_annuity · annuity)``, at least 0 (§ 6a EStG).

    ``factor`` values a yearly pension of 1 and ``annuity`` 1 a year while in service, today. The
    ``entry_`` pair is the same at the age when financing began.
    """
    amount, benefits, premiums, entry_benefits, entry_premiums = check.together(
        **_amounts(pension=pension, factor=factor, annuity=annuity, entry_factor=entry_factor),
        entry_annuity=check.positive("entry_annuity", entry_annuity),
    )
    value: Floats = amount * np.maximum(benefits - entry_benefits / entry_premiums * premiums, 0)
    return value


class BonusReserve(NamedTuple):
    """A reserve for policyholders' bonuses (RfB) at the year's end: ``closing = bound + free``."""

    closing: Floats
    bound: Floats
    free: Floats


def bonus_reserve(
    opening: ArrayLike,
    *,
    allocated: ArrayLike = 0,
    transferred: ArrayLike = 0,
    withdrawn: ArrayLike = 0,
    declared: ArrayLike = 0,
    declared_terminal: ArrayLike = 0,
    terminal_fund: ArrayLike = 0,
) -> BonusReserve:
    """Roll a bonus reserve through a year and split it.

    It gains what is ``allocated`` from surplus or ``transferred`` in, and loses what is
    ``withdrawn``. Bound are the ``declared`` running bonuses, the ``declared_terminal`` bonuses and
    the ``terminal_fund``.
    """
    start, surplus, moved, spent, *promised = check.together(
        **_amounts(
            opening=opening,
            allocated=allocated,
            transferred=transferred,
            withdrawn=withdrawn,
            declared=declared,
            declared_terminal=declared_terminal,
            terminal_fund=terminal_fund,
        )
    )
    closing, bound = start + surplus + moved - spent, np.sum(promised, axis=0)
    half_cent = 0.005
    check.require("withdrawn", spent, closing > -half_cent, "is more than the reserve holds")
    names = "declared + declared_terminal + terminal_fund"
    check.require(names, bound, bound < closing + half_cent, "is more than the reserve holds")
    return BonusReserve(closing, bound, closing - bound)


class Hedge(NamedTuple):
    """How a contribution is spent: ``contribution = deposit + option_cost + left``."""

    #: Invested at fixed interest to meet the guarantee.
    deposit: Floats
    #: The number of calls on one unit of the index.
    calls: Floats
    option_cost: Floats
    #: For death cover and expenses. Negative if the promise costs more than the contribution.
    left: Floats


def index_hedge(
    contribution: ArrayLike,
    *,
    guarantee: ArrayLike,
    interest: ArrayLike,
    participation: ArrayLike,
    base: ArrayLike,
    index: ArrayLike,
    call_price: ArrayLike,
    years: ArrayLike = 1,
) -> Hedge:
    """Match the promise ``guarantee + participation · base · max(0, index then/index − 1)``.

    That takes a deposit of ``guarantee · v^years`` and ``participation · base/index`` European
    calls, struck at today's ``index`` and due after ``years``, at ``call_price`` each.
    """
    paid, floor, amount, price, share, level, rate, term = check.together(
        **_amounts(
            contribution=contribution, guarantee=guarantee, base=base, call_price=call_price
        ),
        participation=check.numbers("participation", participation, 0, 5),
        index=check.positive("index", index),
        interest=check.yearly_rate("interest", interest),
        years=check.numbers("years", years, 0, 200),
    )
    deposit, calls = floor / (1 + rate) ** term, share * amount / level
    return Hedge(deposit, calls, calls * price, paid - deposit - calls * price)
