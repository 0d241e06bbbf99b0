"""The present values by name. Each chapter supplies its own way to compute them."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common.errors import InputError
from barwert.engine.formulas.blanks import blank_reason
from barwert.engine.formulas.cohort import Rules
from barwert.engine.formulas.lives import Lives
from barwert.engine.formulas.request import SYMBOLS, Request, Symbol, checked_request
from barwert.kernels.layout import Floats

Amounts = ArrayLike | None


class PresentValues(ABC):
    """Values of a pension of 1 a year, paid in instalments in advance, for a life aged ``age``.

    ``phase`` is the years since the last rise, from 0 to ``adjustment_years``. ``benefits`` has
    ``R_k`` along its last axis, for the years from ``age`` on, or else for the ages from
    ``first_age`` on; other years pay nothing. All arguments broadcast against the lives.

    Numbers refer to Neuburger, *Formeln der Pensionsversicherungsmathematik*.
    """

    _rules: Rules
    _lives: Lives

    @abstractmethod
    def _compute(self, symbol: Symbol, request: Request) -> Floats:
        """The values, NaN where they need a blank cell."""

    def _value(
        self, name: str, age: ArrayLike, phase: ArrayLike, benefits: Amounts, first_age: int | None
    ) -> Floats:
        rules, symbol = self._rules, SYMBOLS[name]
        request, shape = checked_request(
            rules, self._lives, symbol, age, phase, benefits, first_age
        )
        values = self._compute(symbol, request) if request.age.size else np.empty(0)
        if not (finite := np.isfinite(values)).all():
            index = int(finite.argmin())
            at = int(request.age[index])
            reason = blank_reason(rules, request.lives.pick(index), symbol, at)
            reason = reason or "has no finite value; nobody is left then, or the benefits are huge"
            raise InputError(f"{name} at age {at}: {reason}")
        return values.reshape(shape)[()]

    def a_r(
        self,
        age: ArrayLike,
        phase: ArrayLike = 0,
        *,
        benefits: Amounts = None,
        first_age: int | None = None,
    ) -> Floats:
        """A retired life's pension: ``Σ s^⌊(h+k)/m⌋ v^k kp [1 − k_t(1 − vp)]`` (1.2.1, 1.3.1)."""
        return self._value("a_r", age, phase, benefits, first_age)

    def a_w(
        self,
        age: ArrayLike,
        phase: ArrayLike = 0,
        *,
        benefits: Amounts = None,
        first_age: int | None = None,
    ) -> Floats:
        """The pension of a life that is itself a survivor (1.2.2, 1.3.2)."""
        return self._value("a_w", age, phase, benefits, first_age)

    def a_g(
        self,
        age: ArrayLike,
        phase: ArrayLike = 0,
        *,
        benefits: Amounts = None,
        first_age: int | None = None,
    ) -> Floats:
        """A pension on a life of the total population, active or disabled (1.2.3, 1.3.3)."""
        return self._value("a_g", age, phase, benefits, first_age)

    def a_i(
        self,
        age: ArrayLike,
        phase: ArrayLike = 0,
        *,
        benefits: Amounts = None,
        first_age: int | None = None,
    ) -> Floats:
        """A disabled life's pension, on the rates of the retired from ``z`` on (1.2.6, 1.3.6)."""
        return self._value("a_i", age, phase, benefits, first_age)

    def a_rw(
        self,
        age: ArrayLike,
        phase: ArrayLike = 0,
        *,
        benefits: Amounts = None,
        first_age: int | None = None,
    ) -> Floats:
        """The survivor's pension after a retired life (1.2.4, 1.3.4)."""
        return self._value("a_rw", age, phase, benefits, first_age)

    def a_gw(
        self,
        age: ArrayLike,
        phase: ArrayLike = 0,
        *,
        benefits: Amounts = None,
        first_age: int | None = None,
    ) -> Floats:
        """The survivor's pension after a pensioner of the total population (1.2.5, 1.3.5)."""
        return self._value("a_gw", age, phase, benefits, first_age)

    def a_iw(
        self,
        age: ArrayLike,
        phase: ArrayLike = 0,
        *,
        benefits: Amounts = None,
        first_age: int | None = None,
    ) -> Floats:
        """The survivor's pension after a disabled life (1.2.7, 1.3.7)."""
        return self._value("a_iw", age, phase, benefits, first_age)

    def a_a(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """A level annuity for as long as the life stays in service (1.2.8)."""
        return self._value("a_a", age, 0, benefits, first_age)

    def a_aA(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """An active life's pension on retiring: ``v^n np^a · a_r(z)`` (1.2.9)."""
        return self._value("a_aA", age, 0, benefits, first_age)

    def a_ai(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """An active life's lifelong pension on disablement (1.2.10, 1.3.8)."""
        return self._value("a_ai", age, 0, benefits, first_age)

    def a_aiz(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """``a^ai(z)``: as ``a_ai``, but paid only until ``z`` (examination of 2001, task 1)."""
        return self._value("a_aiz", age, 0, benefits, first_age)

    def a_aiA(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """``a_ai + a_aA`` (1.2.11, 1.3.9)."""
        return self._value("a_aiA", age, 0, benefits, first_age)

    def a_aaw_in_service(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """The survivor's pension on death in service (1.2.12, 1.3.10)."""
        return self._value("a_aaw_in_service", age, 0, benefits, first_age)

    def a_aAw(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """The survivor's pension on death after retiring from service (1.2.13, 1.3.11)."""
        return self._value("a_aAw", age, 0, benefits, first_age)

    def a_aaw(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """``a_aaw_in_service + a_aAw`` (1.2.14)."""
        return self._value("a_aaw", age, 0, benefits, first_age)

    def a_aiw(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """The survivor's pension on an active life's death after disablement (1.2.15, 1.3.12)."""
        return self._value("a_aiw", age, 0, benefits, first_age)

    def a_aw(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """The survivor's pension on any death: ``a_aaw + a_aiw`` (1.2.16, 1.3.13)."""
        return self._value("a_aw", age, 0, benefits, first_age)

    def a_gw_onset(
        self, age: ArrayLike, *, benefits: Amounts = None, first_age: int | None = None
    ) -> Floats:
        """As ``a_gw``, but on death before ``z``, and rising only from that death (3.4.5)."""
        return self._value("a_gw_onset", age, 0, benefits, first_age)
