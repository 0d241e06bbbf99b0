"""The balance equation ``V_k + P_k = L_k + v p V_{k+1}`` and what follows from it.

The formulas are those of Neuburger, *Bericht zur Prüfung im September 2001 über
Pensionsversicherungsmathematik*, task 4. Years run along the last axis of every array.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.errors import InputError
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import backward, following, forward

#: Where the discounted chance of staying is smaller, sharing out the fund magnifies its rounding.
FEW_LEFT = 1e-6


class Balance(NamedTuple):
    """A reserve through time, per member who is there at the start of each year."""

    #: ``V_k``, before the year's premium and benefits.
    reserve: Floats
    #: Past premiums less past benefits, with interest, shared among those who have stayed.
    retrospective: Floats
    premium: Floats
    #: ``v V_{k+1} − V_k``: the premium's part in the addition.
    savings_premium: Floats
    #: ``L_k − v (1 − p) V_{k+1}``: the year's claims less the reserves that they free.
    risk_premium: Floats
    #: ``(1 − v) V_{k+1}``: the other part of the addition.
    interest: Floats
    #: ``V_{k+1} − V_k``.
    addition: Floats


class Expense(NamedTuple):
    """One year's premium and addition, each with its parts."""

    premium: Floats
    savings_premium: Floats
    risk_premium: Floats
    interest: Floats
    addition: Floats


class Rise(NamedTuple):
    """The year in which a benefit rises from ``R`` to ``R + ΔR``."""

    #: The terms proportional to ``R``.
    existing: Expense
    #: Those proportional to ``ΔR``.
    rise: Expense
    total: Expense


def chance_from_start(yearly: Floats) -> Floats:
    """The product of the earlier years' factors.

    >>> chance_from_start(np.array([0.5, 0.2, 0.0]))
    array([1. , 0.5, 0.1])
    """
    product = np.ones(yearly.shape)
    np.cumprod(yearly[..., :-1], axis=-1, out=product[..., 1:])
    return product


def analyse(
    reserve: Floats, premium: Floats, claims: Floats, others: Floats, stay: Floats, v: Floats
) -> Balance:
    """Split a given path, and accumulate its first reserve with each year's income and outgo.

    ``others`` is the outgo that is no claim, less the income that is no premium.
    """
    later, left = following(reserve), chance_from_start(v * stay)
    saved = left * (premium - claims - others)
    fund = reserve[..., :1] + forward(saved, 1.0) - saved
    return Balance(
        reserve=reserve,
        retrospective=np.divide(fund, left, out=reserve.copy(), where=left > FEW_LEFT),
        premium=premium,
        savings_premium=v * later - reserve,
        risk_premium=claims - v * (1 - stay) * later,
        interest=(1 - v) * later,
        addition=later - reserve,
    )


def balance(
    claims: ArrayLike,
    stay: ArrayLike,
    discount: ArrayLike,
    *,
    premium: ArrayLike | None = None,
    due: ArrayLike | None = None,
    payments: ArrayLike = 0,
) -> Balance:
    """The reserve of any promise, by ``V_k = L_k − P_k + v_k p_k V_{k+1}`` from the last year back.

    ``claims`` is ``L_k``, the value at the start of year ``k`` of the benefits that the year
    triggers; the last year's is usually the retirement. ``stay`` is ``p_k`` and ``discount`` is
    ``v_k``. ``payments`` are benefits to those who stay, such as a running pension. They are no
    part of the risk premium.

    ``premium`` gives each ``P_k``. Without it, a level premium that makes ``V_0 = 0`` is paid
    ``due`` times in each year: by default once in every year but the last, as for the Teilwert.

    >>> path = balance([10, 10, 100], stay=0.8, discount=1)
    >>> print(path.premium.round(2), path.reserve.round(2))
    [45.56 45.56  0.  ] [  0.    44.44 100.  ]
    """
    if premium is not None and due is not None:
        raise InputError("due: shapes the level premium, so it cannot stand beside premium")
    outgo, p, v, paid, given, pattern = check.together(
        claims=check.numbers("claims", claims),
        stay=check.probability("stay", stay),
        discount=check.numbers("discount", discount, 0.5, 2),
        payments=check.numbers("payments", payments),
        premium=check.numbers("premium", 0 if premium is None else premium),
        due=check.numbers("due", 0 if due is None else due, 0),
    )
    if not outgo.ndim or not outgo.shape[-1]:
        raise InputError("claims: takes a list with a number for each year")
    if premium is None:
        pattern = following(np.ones(p.shape)) if due is None else pattern
        annuity = backward(pattern, v * p)[..., :1]
        if not annuity.all():
            raise InputError("due: no premium ever falls due; give premium=0 for a paid-up promise")
        given = pattern * backward(outgo + paid, v * p)[..., :1] / annuity
    reserve = backward(outgo + paid - given, v * p)
    if premium is None:
        reserve[..., 0] = 0.0
    return analyse(reserve, given.copy(), outgo, paid, p, v)


def rise_effect(path: Balance, benefit: ArrayLike, rise: ArrayLike) -> Rise:
    """What each year shows if the benefit rises at its start. ``path`` is for a benefit of 1.

    The new part must catch up with the reserve at once, so the year's premium is
    ``R P + ΔR (P + V_k)`` and its savings part ``R P^S + ΔR v V_{k+1}``. Risk premium and interest
    grow in proportion. ``benefit`` and ``rise`` broadcast against the path's arrays.

    >>> effect = rise_effect(balance([10, 10, 100], stay=0.8, discount=1), benefit=10, rise=1)
    >>> print(effect.rise.premium.round(2))
    [ 45.56  90.   100.  ]
    """
    if not isinstance(path, Balance):
        raise InputError(f"path: takes what balance() returns, not a {type(path).__name__}")
    reserve, old, new = check.together(
        path=path.reserve,
        benefit=check.numbers("benefit", benefit, 0),
        rise=check.numbers("rise", rise),
    )
    check.require("rise", new, old + new >= 0, "takes away more than the benefit")
    unit = Expense(*(getattr(path, name) for name in Expense._fields))
    caught_up = unit._replace(
        premium=unit.premium + reserve,
        savings_premium=unit.savings_premium + reserve,
        addition=unit.addition + reserve,
    )
    existing, added = Expense(*(old * a for a in unit)), Expense(*(new * a for a in caught_up))
    return Rise(existing, added, Expense(*(a + b for a, b in zip(existing, added, strict=True))))
