"""One group of members through all its years: the calls of the projection kernel."""

import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.common.errors import InputError
from barwert.engine.common.threads import in_order
from barwert.engine.promises.vectors import NO_VECTORS
from barwert.engine.scheme.outlook import Outlook, Priced
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.blanks import blank_reasons
from barwert.engine.valuation.members import build_portfolio
from barwert.engine.valuation.portfolio import (
    Portfolio,
    no_survivors,
    plain_extras,
    value_portfolio,
)
from barwert.kernels import layout
from barwert.kernels.ageing import Spare
from barwert.kernels.layout import OLDEST, TIMES, YEARS, Floats, Records, Survivors
from barwert.kernels.projection import View, project_members
from barwert.kernels.stocks import (
    BENEFITS,
    BENEFITS_VALUE,
    CAPITAL_PAID,
    COST,
    FIGURES,
    IN_PAYMENT,
    IN_SERVICE,
    OPENING,
    PAY_EFFECT,
    PAYROLL,
    RETIRING,
    TRIGGERED,
    Ledger,
)

#: Head counts, in the order of the kernels' statuses.
HEADS = ("actives", "deferred", "retired", "disabled", "survivors", "orphans")


@dataclass(frozen=True)
class Group:
    """Members, with how many each row stands for and what each of those earns."""

    portfolio: Portfolio
    heads: Floats
    salaries: Floats

    @classmethod
    def of(cls, census: CensusColumns, heads: Floats | None = None) -> "Group":
        """The group of a census that has no faults."""
        salaries = census.number("salary", 0)
        if census.has("part_time"):
            counts = census.of_plan(lambda plan: plan.part_time)
            salaries = salaries * np.where(counts, census.number("part_time", 1), 1.0)
        heads = np.ones(census.size) if heads is None else heads
        return cls(build_portfolio(census), heads, salaries)

    def scaled(self, factor: float) -> "Group":
        """The same people with all amounts times ``factor``."""
        members, extras = self.portfolio.members.copy(), self.portfolio.extras.copy()
        members["amount"] *= factor
        for field in ("salary", "contribution"):
            extras[field] *= factor
        portfolio = replace(self.portfolio, members=members, extras=extras)
        return Group(portfolio, self.heads, self.salaries * factor)


class Values(NamedTuple):
    """A measure's figures by year, each at the year's start."""

    waiting: Floats  # obligation to active and deferred members
    in_payment: Floats
    service_cost: Floats
    started: Floats  # value of the benefits that begin in the year
    benefits: Floats  # value of the year's payments
    pay_effect: Floats
    entering: Floats  # the part of the obligation that has only just joined


class Path(NamedTuple):
    """What becomes of a group, by years from its start."""

    heads: Floats  # status, year, age
    payroll: Floats
    benefits: Floats
    in_force: Floats  # yearly pensions at the start of the year, and the capital paid in it
    values: dict[Priced, Floats]  # the fields of Values, year


def follow(group: Group, outlook: Outlook, threads: int = 1) -> Path:
    """Carry a group forward until no one is left."""
    bases = [*outlook.measures.values()] or [outlook.actual]

    def run(basis: Basis | None) -> Ledger:
        if basis is None:
            return _ledger(_counted(group), outlook.counting, outlook.counting, True)
        return _ledger(group, outlook.actual, basis, False)

    *ledgers, counts = in_order(run, [*bases, None], threads)
    if not all(np.isfinite(ledger.figures).all() for ledger in (*ledgers, counts)):
        raise InputError(_why_not(group, outlook))
    figures, stocks = ledgers[0]
    pensions = stocks[layout.RETIRED :].sum(axis=(0, 2))
    values = dict(zip(outlook.measures, map(_values, ledgers), strict=False))
    in_force = pensions + figures[CAPITAL_PAID]
    return Path(counts.stocks, figures[PAYROLL], figures[BENEFITS], in_force, values)


def _values(ledger: Ledger) -> Floats:
    figures = ledger.figures
    in_payment = figures[IN_PAYMENT] - figures[RETIRING]
    in_payment[0] = figures[OPENING, 0]
    entering = np.zeros_like(in_payment)
    entering[0] = figures[IN_SERVICE, 0] + in_payment[0]
    return np.array(
        Values(
            waiting=figures[IN_SERVICE],
            in_payment=in_payment,
            service_cost=figures[COST],
            started=figures[RETIRING] + figures[TRIGGERED],
            benefits=figures[BENEFITS_VALUE],
            pay_effect=figures[PAY_EFFECT],
            entering=entering,
        )
    )


def _counted(group: Group) -> Group:
    members, variants = group.portfolio.members.copy(), group.portfolio.variants.copy()
    members["amount"] = 1.0
    variants["spouse_share"] = variants["spouse_share"] > 0
    return replace(group, portfolio=Portfolio(members, variants))


_local = threading.local()


def _memory(*bases: Basis) -> tuple[Records, list[Survivors]]:
    """This thread's three work records, and survivors for two. The kernel leaves its sums at 0."""
    rows = 2 * bases[0].rates.spouse.shape[2]
    phases = max(int(basis.plans["phases"].max()) for basis in bases)
    held_rows, held_phases = getattr(_local, "size", (0, 0))
    if rows > held_rows or phases > held_phases:
        _local.size = rows, phases = max(rows, held_rows), max(phases, held_phases)
        _local.works = np.zeros(3, layout.WORK)
        _local.survivors = [no_survivors(rows, phases) for _ in range(2)]
    return _local.works, _local.survivors


def _ledger(group: Group, actual: Basis, assumed: Basis, counting: bool) -> Ledger:
    works, survivors = _memory(actual, assumed)
    views = [
        View(basis.measure, basis.plans, basis.turnover, works[index : index + 1], survivors[index])
        for index, basis in enumerate((actual, assumed))
    ]
    spare = Spare(
        works=works[2:],
        measures=assumed.measure.copy(),
        members=np.zeros(2, layout.MEMBER),
        extras=plain_extras(2),
        per_month=np.zeros(TIMES),
        vested=np.zeros(TIMES),
        flat=np.ones((3, TIMES)),
        whole=np.ones((2, TIMES)),
        vectors=NO_VECTORS,
    )
    ledger = Ledger(np.zeros((FIGURES, YEARS)), np.zeros((len(HEADS), YEARS, OLDEST + 1)))
    project_members(
        group.portfolio.members,
        group.portfolio.extras,
        group.portfolio.variants,
        group.heads,
        group.salaries,
        actual.rates,
        views[0],
        views[1],
        spare,
        counting,
        ledger,
    )
    if not np.isfinite(ledger.figures).all():
        del _local.size  # a blank cell has left NaN where zeros must be
    return ledger


def _why_not(group: Group, outlook: Outlook) -> str:
    """The blank table cell that made a figure no number."""
    bases = [outlook.actual, *outlook.measures.values()]
    figures = np.vstack([value_portfolio(group.portfolio, basis) for basis in bases])
    rows = np.flatnonzero(~np.isfinite(figures).all(axis=0))[:1]
    reasons = blank_reasons(outlook.run, group.portfolio, bases, rows) if rows.size else []
    cause = reasons[0] if reasons else "the figures are not finite; check the rates and trends"
    return f"the members cannot be carried forward: {cause}"


class Movement(NamedTuple):
    """How an obligation moves in each year at a given rate. A loss is positive."""

    obligation: Floats
    service_cost: Floats
    interest: Floats
    entrants: Floats
    salary_effect: Floats
    pension_effect: Floats
    other_effect: Floats


def movement(now: Values, then: Values, benefits: Floats, rate: Floats) -> Movement:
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
        interest=rate * (obligation + now.service_cost) - (growth * now.benefits - benefits),
        entrants=then.entering,
        salary_effect=then.pay_effect,
        pension_effect=then.in_payment - growth * (now.in_payment + now.started - now.benefits),
        other_effect=then.waiting - then.entering - then.pay_effect - expected,
    )
