"""Present values on one life (Deprez, *Technik der Personalversicherung*, IV–VI).

Ages, terms and interest broadcast against each other. Cover is paid at the end of the year of
death. A present value is also the net single premium.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.arguments import check_switches
from barwert.engine.common.errors import InputError
from barwert.engine.life.certain import MAX_TERM, annuity_certain
from barwert.engine.life.table import (
    RADIX,
    LifeTable,
    at_start,
    check_table,
    survivorship,
    value,
    window,
)
from barwert.engine.valuation.instalments import instalment_terms
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import backward


def instalment_correction(
    interest: ArrayLike, payments_per_year: int, *, linear: bool = False
) -> Floats:
    """``k_t`` in ``ä^(t) = ä − k_t`` (Neuburger, pension mathematics examination 1998, task 3).

    The Richttafeln's ``(1+i)/t · Σ_{λ<t} λ/(t + λi)``, or with ``linear`` ``(t−1)/(2t)``.

    >>> instalment_correction([0.06, 0.0], 12).round(6)
    array([0.467976, 0.458333])
    """
    check_switches(linear=linear)
    rate = check.yearly_rate("interest", interest)
    count = check.instalment_count("payments_per_year", payments_per_year)
    return np.zeros_like(rate) + instalment_terms(rate, count, linear)[0]


def pure_endowment(
    table: LifeTable, age: ArrayLike, interest: ArrayLike, term: ArrayLike
) -> Floats:
    """1 if alive after ``term`` years: ``nE_x = D_{x+n}/D_x`` (Deprez 50)."""
    return value(table, *window(table, age, interest, check.whole("term", term)), at_end=1)


def annuity(
    table: LifeTable,
    age: ArrayLike,
    interest: ArrayLike,
    term: ArrayLike | None = None,
    *,
    deferred: ArrayLike = 0,
    payments_per_year: int = 1,
    arrears: bool = False,
    linear: bool = False,
) -> Floats:
    """1 a year while alive, after ``deferred`` years, for at most ``term`` years (Deprez 54–66).

    ``m|ä^(t)_{x:n} = m|ä_{x:n} − k·(mE_x − (m+n)E_x)``. Here ``k`` is the
    :func:`instalment_correction`, and in ``arrears`` ``1/t`` more.

    >>> from barwert.life import standard_ultimate
    >>> annuity(standard_ultimate(), [60, 65], 0.05).round(6)
    array([14.904074, 13.54979 ])
    """
    check_switches(arrears=arrears)
    ages, start, stop, rate = window(table, age, interest, term, deferred)
    correction = instalment_correction(interest, payments_per_year, linear=linear)
    if arrears:
        correction = correction + 1 / payments_per_year
    yearly = value(table, ages, start, stop, rate, alive=1)
    if not correction.any():
        return yearly
    first, last = (value(table, ages, ages, end, rate, at_end=1) for end in (start, stop))
    return yearly - correction * (first - last)


def death_cover(
    table: LifeTable,
    age: ArrayLike,
    interest: ArrayLike,
    term: ArrayLike | None = None,
    *,
    deferred: ArrayLike = 0,
) -> Floats:
    """1 on death, at any time or within ``term`` years: ``(M_x − M_{x+n})/D_x`` (Deprez 74, 79)."""
    return value(table, *window(table, age, interest, term, deferred), on_death=1)


def endowment(table: LifeTable, age: ArrayLike, interest: ArrayLike, term: ArrayLike) -> Floats:
    """1 on death within ``term`` years, else at their end: term cover plus pure endowment."""
    span = window(table, age, interest, check.whole("term", term))
    return value(table, *span, on_death=1, at_end=1)


def survivors_annuity_certain(
    table: LifeTable, age: ArrayLike, interest: ArrayLike, term: ArrayLike
) -> Floats:
    """1 at each year's end from death until ``term`` is over: ``a_n − a_{x:n}`` (Deprez 81)."""
    years = check.whole("term", term, 0, MAX_TERM)
    while_alive = annuity(table, age, interest, years, arrears=True)
    return annuity_certain(years, interest, arrears=True) - while_alive


def present_value(
    table: LifeTable,
    age: ArrayLike,
    interest: ArrayLike,
    *,
    alive: ArrayLike = 0.0,
    on_death: ArrayLike = 0.0,
) -> Floats:
    """Any benefits, listed by year along their last axis: ``Σ v^k·kp_x·(alive_k + v·q·death_k)``.

    ``alive`` is due at the start of a year and ``on_death`` at the end of the year of death.

    >>> print(present_value(LifeTable([0.5, 1.0]), 0, 0.0, alive=[1, 2], on_death=[10, 0]))
    7.0
    """
    living, dying = check.together(
        alive=check.numbers("alive", alive), on_death=check.numbers("on_death", on_death)
    )
    if not living.ndim or not living.shape[-1]:
        raise InputError("alive, on_death: one of them must list an amount for each year")
    ages, _, _, rate = window(table, age, interest, 0)
    check.together(age=ages, benefits=living[..., 0])
    position = ages[..., None] - table.ages[0] + np.arange(living.shape[-1])
    if not table.closed:
        end = len(table.q)
        complaint = f"is due after age {table.ages.stop}, where {table.name} ends"
        check.require("alive", living, (living == 0) | (position <= end), complaint)
        check.require("on_death", dying, (dying == 0) | (position < end), complaint)
    q, discount = table.q.take(position, mode="clip"), 1 / (1 + rate[..., None])
    return at_start(backward(living + discount * q * dying, discount * (1 - q)))


def commutation(table: LifeTable, interest: float, *, until: int | None = None) -> pa.Table:
    """The life table with the columns ``D, N, S, C, M, R`` (Deprez 49, 53, 71, 73).

    ``D_x = v^x·l_x`` and ``C_x = v^(x+1)·d_x``; ``N`` sums ``D``, ``S`` sums ``N``, ``M`` sums
    ``C`` and ``R`` sums ``M``. With ``until`` the rows and the sums stop before that age.
    """
    rate = check.single("interest", check.yearly_rate("interest", interest))
    check_table(table, for_life=until is None)
    if until is None:
        until = table.ages.stop
    end = check.single("until", check.whole("until", until, table.ages[0] + 1, table.ages.stop))
    columns = table.to_arrow().slice(0, end - table.ages[0])
    q, discount = table.q[: len(columns)], 1 / (1 + rate)
    living = RADIX * discount ** table.ages[0] * survivorship(discount * (1 - q))
    for names, column in (("DNS", living), ("CMR", living * discount * q)):
        for name in names:
            columns = columns.append_column(name, pa.array(column))
            column = backward(column, 1.0)
    return columns
