"""One group of members through all its years: the calls of the projection kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.common.codes import HEADS
from barwert.engine.common.errors import InputError
from barwert.engine.common.threads import in_order
from barwert.engine.scheme.outlook import Outlook, Priced
from barwert.engine.scheme.persons import pay_of
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.failures import failures_of
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import MEMORY, Memory, value_portfolio
from barwert.kernels import projection as rows
from barwert.kernels.layout import (
    AWARDS,
    CAPITAL,
    NOW,
    OLDEST,
    PAID,
    RETIRED,
    VALUED,
    YEARS,
    Floats,
)
from barwert.kernels.projection import Ledger, project_members

_WHAT_HAPPENS = Memory()


@dataclass(frozen=True)
class Group:
    """Members, with how many each row stands for."""

    members: Members
    counted: Members
    heads: Floats
    #: The same for the head counts: 0 where the person is counted elsewhere.
    persons: Floats
    salaries: Floats

    @classmethod
    def of(
        cls,
        census: CensusColumns,
        heads: Floats,
        persons: Floats | None = None,
        pay: Floats | None = None,
    ) -> "Group":
        """The group of a census that has no faults. By default each row is another person."""
        persons = heads if persons is None else persons
        salaries = np.nan_to_num(pay_of(census) if pay is None else pay)
        return cls(Members(census), Members(census, counting=True), heads, persons, salaries)


#: Today's entrants, or with all amounts times a factor a later year's.
Entrants = Callable[[float], Group]


class Values(NamedTuple):
    """A measure's figures by year, each at the year's start."""

    waiting: Floats  # obligation to active and deferred members
    in_payment: Floats
    service_cost: Floats
    started: Floats  # value of the benefits that begin in the year
    benefits: Floats  # value of the year's payments
    pay_effect: Floats
    entering: Floats  # the part of the obligation that has only just joined
    paid: Floats  # the year's payments


class Path(NamedTuple):
    """What becomes of a group, by years from its start."""

    heads: Floats  # status, year, age
    payroll: Floats
    benefits: Floats
    in_force: Floats  # yearly pensions at the start of the year, and the capital paid in it
    values: dict[Priced, Floats]  # the fields of Values, year


class _Followed(NamedTuple):
    ledger: Ledger
    flows: Floats  # kind, basis, year
    unpaid: Floats


def follow(group: Group, outlook: Outlook, threads: int = 1) -> Path:
    """Carry a group forward until no one is left.

    A measure that assumes another retirement age is followed as if that age came true.
    """
    actual, bases = outlook.actual, [*outlook.measures.values()]
    real = group.members.under(actual)
    if not (alike := [group.members.under(basis) is real for basis in bases]).count(True):
        bases, alike = [*bases, actual], [*alike, True]

    def run(basis: Basis | None) -> _Followed:
        if basis is None:
            return _counted(group, actual)
        return _followed(group.members, group.heads, group.salaries, actual, basis)

    *followed, counts = in_order(run, [*bases, None], threads)
    if not all(np.isfinite(each.ledger.figures).all() for each in (*followed, counts)):
        raise _failure(group, outlook)
    ledger, flows, _ = followed[alike.index(True)]
    in_force = ledger.in_force[RETIRED:].sum(axis=(0, 2)) + flows[CAPITAL:, PAID].sum(axis=0)
    values = dict(zip(outlook.measures, map(_values, followed), strict=False))
    payroll, benefits = ledger.figures[rows.PAYROLL], flows[:, PAID].sum(axis=0)
    return Path(counts.ledger.in_force, payroll, benefits, in_force, values)


def head_counts(group: Group, outlook: Outlook) -> Floats:
    """Only the ``heads`` of a group's path."""
    ledger = _counted(group, outlook.actual).ledger
    if not np.isfinite(ledger.in_force).all():
        raise _failure(group, outlook)
    return ledger.in_force


def _counted(group: Group, actual: Basis) -> _Followed:
    level = actual.with_measure(pension_trend=0)
    return _followed(group.counted, group.persons, group.salaries, level, level)


def _values(followed: _Followed) -> Floats:
    figures, flows = followed.ledger.figures, followed.flows
    in_payment = figures[rows.IN_PAYMENT] + followed.unpaid - figures[rows.RETIRING]
    in_payment[0] = figures[rows.OPENING, 0]
    entering = np.zeros_like(in_payment)
    entering[0] = figures[rows.WAITING, 0] + in_payment[0]
    return np.array(
        Values(
            waiting=figures[rows.WAITING],
            in_payment=in_payment,
            service_cost=figures[rows.COST],
            started=figures[rows.RETIRING] + figures[rows.STARTED] + flows[AWARDS, VALUED],
            benefits=flows[:, VALUED].sum(axis=0),
            pay_effect=figures[rows.PAY_EFFECT],
            entering=entering,
            paid=flows[:, PAID].sum(axis=0),
        )
    )


def _followed(
    members: Members, heads: Floats, salaries: Floats, actual: Basis, assumed: Basis
) -> _Followed:
    portfolio = members.under(assumed)
    real, priced = _WHAT_HAPPENS.model(actual, portfolio), MEMORY.model(assumed, portfolio)
    ledger = Ledger(np.zeros((rows.FIGURES, YEARS)), np.zeros((len(HEADS), YEARS, OLDEST + 1)))
    project_members(portfolio, heads, salaries, real, priced, _WHAT_HAPPENS.forward, ledger)
    payments = _WHAT_HAPPENS.forward.payments
    followed = _Followed(ledger, payments.flows[..., NOW:].copy(), payments.unpaid[NOW:].copy())
    payments.flows[:], payments.unpaid[:] = 0.0, 0.0
    if not np.isfinite(ledger.figures.sum() + followed.flows.sum()):
        _WHAT_HAPPENS.clear()
    return followed


def _failure(group: Group, outlook: Outlook) -> InputError:
    return InputError(f"the members cannot be carried forward: {_why_not(group, outlook)}")


def _why_not(group: Group, outlook: Outlook) -> str:
    """The blank table cell or the formula that made a figure no number."""
    members, bases = group.members, [outlook.actual, *outlook.measures.values()]
    figures = np.vstack([value_portfolio(members.under(basis), basis) for basis in bases])
    for fault in failures_of(members, bases, np.flatnonzero(~np.isfinite(figures).all(axis=0))[:1]):
        column, reason = fault["column"][0].as_py(), fault["reason"][0].as_py()
        return str(reason if column in ("table", "plan") else f"{column} {reason}")
    return "the figures are not finite; check the rates, trends and formulas"


class Movement(NamedTuple):
    """How an obligation moves in each year at a given rate. A loss is positive."""

    obligation: Floats
    service_cost: Floats
    interest: Floats
    entrants: Floats
    salary_effect: Floats
    pension_effect: Floats
    other_effect: Floats


def movement(now: Values, then: Values, rate: Floats) -> Movement:
    """The balance equation, from the values at a year's start and at its end.

    ``closing = opening + service cost + interest − benefits + entrants + effects``. Benefits in
    payment and members who wait for theirs each have a balance of their own, which closes
    without any effect when the assumptions come true.
    """
    growth, obligation = 1 + rate, now.waiting + now.in_payment
    expected = growth * (now.waiting + now.service_cost - now.started)
    return Movement(
        obligation=obligation,
        service_cost=now.service_cost,
        interest=rate * (obligation + now.service_cost) - (growth * now.benefits - now.paid),
        entrants=then.entering,
        salary_effect=then.pay_effect,
        pension_effect=then.in_payment - growth * (now.in_payment + now.started - now.benefits),
        other_effect=then.waiting - then.entering - then.pay_effect - expected,
    )
