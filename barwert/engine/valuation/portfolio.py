"""Checked members in the kernels' order, and the call that values them."""

import threading
from dataclasses import dataclass, field

import numpy as np

from barwert.engine.common.persons import STATUSES
from barwert.engine.promises.vectors import NO_VECTORS
from barwert.engine.valuation.basis import Basis
from barwert.kernels import layout, ordering
from barwert.kernels.layout import (
    CAPITAL,
    TIMES,
    YEARS,
    Floats,
    MemberColumns,
    Records,
    Survivors,
    Vectors,
)
from barwert.kernels.portfolio import value_members

#: Status, kind of benefit, lens, year.
FLOW_SHAPE = (len(STATUSES), 2 * CAPITAL, 3, YEARS)


def plain_extras(rows: int = 1) -> Records:
    """EXTRA records that change nothing."""
    extras = np.zeros(rows, layout.EXTRA)
    extras["part_time"] = 1.0
    return extras


@dataclass(frozen=True)
class Portfolio:
    """Members for the kernels, which check nothing: an age out of range reads anywhere."""

    members: Records  # MEMBER in any order; ``row`` says where the figures go
    variants: Records
    extras: Records = field(default_factory=plain_extras)  # by row, or one for all
    vectors: Vectors = NO_VECTORS


def in_kernel_order(columns: MemberColumns, variants: int) -> Records:
    """MEMBER records, sorted so that neighbours share their work."""
    types = (layout.MEMBER[name] for name in columns._fields)
    columns = MemberColumns(*map(np.ascontiguousarray, columns, types))
    size = columns.age.size
    keys, spare = np.empty((2, size), np.uint64)
    row_bits = size.bit_length()
    bits = ordering.KEY_BITS + variants.bit_length() + row_bits
    ordering.member_keys(columns, max(bits - 64, 0), row_bits, keys)
    for shift in range(row_bits, min(bits, 64), ordering.DIGIT_BITS):
        ordering.sort_by_digit(keys, shift, np.zeros(1 << ordering.DIGIT_BITS, np.uint32), spare)
        keys, spare = spare, keys
    members = np.empty(size, layout.MEMBER)
    ordering.pack_members(columns, keys, row_bits, spare.view(np.uint32), members)
    return members


def no_survivors(rows: int, phases: int) -> Survivors:
    """Room for so many cohorts of survivors, and phases of their pensions."""
    return Survivors(
        value=np.zeros((rows, 2 * phases + 1, TIMES)),
        ready=np.zeros(rows, np.bool_),
        starting=np.zeros((rows, 2, 2 * phases, TIMES)),
        started=np.zeros(rows, np.bool_),
    )


_local = threading.local()


def workspace(basis: Basis) -> tuple[Records, Survivors]:
    """This thread's working memory. The kernels leave what they add to at zero."""
    rows, phases = 2 * basis.rates.spouse.shape[2], int(basis.plans["phases"].max())
    held = getattr(_local, "survivors", None)
    if held is None or held.ready.size < rows or held.starting.shape[2] < 2 * phases:
        if held is not None:
            rows, phases = max(rows, held.ready.size), max(phases, held.starting.shape[2] // 2)
        _local.work = np.zeros(1, layout.WORK)
        _local.survivors = no_survivors(rows, phases)
    return _local.work, _local.survivors


def value_portfolio(
    portfolio: Portfolio, basis: Basis, figures: Floats | None = None, flows: Floats | None = None
) -> Floats:
    """``figures[figure, row]`` of one measure. Payments are added to ``flows`` if that is given."""
    if figures is None:
        figures = np.empty((len(basis.figures), portfolio.members.size))
    work, survivors = workspace(basis)
    # The kernel writes in its own order: scattered writes would stall it.
    ordered = np.empty((len(figures), portfolio.members.size))
    value_members(
        portfolio.members,
        portfolio.extras,
        portfolio.variants,
        portfolio.vectors,
        basis.measure,
        basis.plans,
        basis.rates,
        basis.turnover,
        work,
        survivors,
        ordered,
        np.empty((0, 0, 0, 0)) if flows is None else flows,
    )
    ordering.to_rows(portfolio.members["row"].copy(), ordered, figures)
    if flows is not None and not np.isfinite(flows).all():
        del _local.survivors  # a blank cell has left NaN where zeros must be
    return figures
