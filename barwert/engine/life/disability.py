"""Disability annuities with death and recovery rates that depend on the time since onset.

The model is that of Strobel, Allerdissen and Bartels, life assurance examination 1998, task 4.
"""

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.errors import InputError
from barwert.engine.life.table import OLDEST, at_start
from barwert.kernels.layout import Floats, Ints
from barwert.kernels.recursion import backward


class SelectDisability:
    """Rates for consecutive attained ages from ``first_age``.

    ``q_active`` and ``disability`` have one rate per age. ``q_disabled`` and ``recovery`` have one
    row per age and one column per year of disability; the last column holds from then on. Rates
    are dependent, so they add up. Annuities are 1 a year in advance and stop at ``end_age``.

    >>> basis = SelectDisability(
    ...     60,
    ...     q_active=[0.01, 0.01],
    ...     disability=[0.02, 0.02],
    ...     q_disabled=[[0.05, 0.03], [0.06, 0.04]],
    ...     recovery=[[0.15, 0.07], [0.14, 0.06]],
    ... )
    >>> basis.disability_annuity(60, 0.0, 62, onset_age=[60, 55])
    array([1.8, 1.9])
    """

    def __init__(
        self,
        first_age: int,
        *,
        q_active: ArrayLike,
        disability: ArrayLike,
        q_disabled: ArrayLike,
        recovery: ArrayLike,
    ):
        first = check.single("first_age", check.whole("first_age", first_age, 0, OLDEST))
        deaths = check.series("q_active", check.probability("q_active", q_active))
        onsets = check.probability("disability", disability)
        if onsets.shape != deaths.shape:
            raise InputError(f"disability: takes {len(deaths)} rates, as q_active has")
        check.require("disability", onsets, deaths + onsets <= 1, "and q_active add to more than 1")
        select = [_select("q_disabled", q_disabled, deaths), _select("recovery", recovery, deaths)]
        period = np.arange(max(rates.shape[1] for rates in select))
        dying, recovering = (rates.take(period, axis=1, mode="clip") for rates in select)
        leaving = dying + recovering
        check.require("recovery", recovering, leaving <= 1, "and q_disabled add to more than 1")
        self.ages = range(first, first + len(deaths))
        self._q_active, self._disability, self._stay_disabled = deaths, onsets, 1 - leaving

    def active_annuity(self, age: ArrayLike, interest: ArrayLike, end_age: ArrayLike) -> Floats:
        """While active: ``a^aa_x = 1 + v·(1 − q^aa_x − i_x)·a^aa_{x+1}``."""
        row, due, discount = self._years(age, interest, end_age)
        return at_start(backward(due, discount * self._stay_active(row)))

    def disability_annuity(
        self,
        age: ArrayLike,
        interest: ArrayLike,
        end_age: ArrayLike,
        *,
        onset_age: ArrayLike | None = None,
    ) -> Floats:
        """While disabled since ``onset_age`` (by default since now).

        ``a^i_{[z]+m} = 1 + v·(1 − q^i_{[z]+m} − r_{[z]+m})·a^i_{[z]+m+1}``
        """
        ages, onset, rate, end = check.together(
            age=check.whole("age", age),
            onset_age=check.whole("onset_age", age if onset_age is None else onset_age),
            interest=check.yearly_rate("interest", interest),
            end_age=check.whole("end_age", end_age),
        )
        row, due, discount = self._years(ages, rate, end)
        check.require("onset_age", onset, onset <= ages, "lies after age")
        return self._disabled(row, row + self.ages[0] - onset[..., None], due, discount)

    def expectancy(self, age: ArrayLike, interest: ArrayLike, end_age: ArrayLike) -> Floats:
        """An active life's claim to the disability annuity, which starts in mid-year.

        ``a^ai_x = i_x·(1 − q^aa_x/2)·√v·(a^i_[x] + a^i_[x+1])/2 + v·p^aa_x·a^ai_{x+1}``.
        Those who recover are not covered again.
        """
        row, due, discount = self._years(age, interest, end_age)
        duration = np.arange(row.shape[-1])
        fresh = np.zeros(due.shape)
        for k in duration:
            fresh[..., k] = self._disabled(row[..., k:], duration[k:] - k, due[..., k:], discount)
        mid_year = np.sqrt(discount) * (fresh + np.roll(fresh, -1, axis=-1)) / 2
        onsets = (self._disability * (1 - self._q_active / 2)).take(row, mode="clip")
        claims = due * onsets * mid_year
        return at_start(backward(claims, discount * self._stay_active(row)))

    def _years(
        self, age: ArrayLike, interest: ArrayLike, end_age: ArrayLike
    ) -> tuple[Ints, Floats, Floats]:
        """By life and year: the row of rates, whether the annuity is still due, and ``v``."""
        ages, rate, end = check.together(
            age=check.whole("age", age, self.ages[0], self.ages.stop),
            interest=check.yearly_rate("interest", interest),
            end_age=check.whole("end_age", end_age, self.ages[0], self.ages.stop),
        )
        check.require("end_age", end, end >= ages, "lies before age")
        attained = ages[..., None] + np.arange((end - ages).max(initial=0) + 1)
        due = (attained < end[..., None]).astype(np.float64)
        return attained - self.ages[0], due, 1 / (1 + rate[..., None])

    def _stay_active(self, row: Ints) -> Floats:
        stay: Floats = (1 - self._q_active - self._disability).take(row, mode="clip")
        return stay

    def _disabled(self, row: Ints, duration: Ints, due: Floats, discount: Floats) -> Floats:
        rows, periods = self._stay_disabled.shape
        stay = self._stay_disabled[np.minimum(row, rows - 1), np.minimum(duration, periods - 1)]
        return at_start(backward(due, discount * stay))


def _select(name: str, given: ArrayLike, by_age: Floats) -> Floats:
    """Rates by age and year of disability. A plain list by age has no select period."""
    rates = check.probability(name, given)
    if rates.ndim not in (1, 2) or len(rates) != len(by_age) or not rates.size:
        raise InputError(f"{name}: takes one row for each of the {len(by_age)} ages of q_active")
    return rates.reshape(len(by_age), -1)
