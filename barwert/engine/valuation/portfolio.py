"""The kernels' working memory, and the call that values a portfolio."""

import threading
from typing import Any

import numpy as np

from barwert.engine.common.codes import STATUSES
from barwert.engine.valuation.basis import Basis
from barwert.kernels.layout import KINDS, TIMES, YEARS, Floats, Records, aligned_zeros
from barwert.kernels.model.amounts import Failure
from barwert.kernels.model.inputs import START, Member, Portfolio
from barwert.kernels.model.loading import Career, Lives, Model
from barwert.kernels.model.payments import Forward
from barwert.kernels.model.pensions import Survivors
from barwert.kernels.model.programs import CELLS
from barwert.kernels.tuned import ordering
from barwert.kernels.tuned.block import Block
from barwert.kernels.valuation import value_members

#: Status, kind of payment, basis, year.
FLOW_SHAPE = (len(STATUSES), KINDS, 3, YEARS)


def in_kernel_order(fields: dict[str, Any], terms: int, promises: int) -> Records:
    """``Member`` records from their fields, sorted so that neighbours share their work."""
    columns = ordering.MemberColumns(
        **{name: np.ascontiguousarray(cells, Member.dtype[name]) for name, cells in fields.items()}
    )
    size = len(fields["age"])
    keys, spare = np.empty((2, size), np.uint64)
    row_bits = size.bit_length()
    bits = (ordering.KEYS * terms * promises).bit_length() + row_bits
    ordering.member_keys(columns, promises, max(bits - 64, 0), row_bits, keys)
    for shift in range(row_bits, min(bits, 64), ordering.DIGIT_BITS):
        ordering.sort_by_digit(keys, shift, np.zeros(1 << ordering.DIGIT_BITS, np.uint32), spare)
        keys, spare = spare, keys
    members = np.empty(size, Member.dtype)
    ordering.pack_members(columns, keys, row_bits, spare.view(np.uint32), members)
    return members


def subset(portfolio: Portfolio, wanted: Any) -> Portfolio:
    """The members of the rows that this mask picks. They keep their rows."""
    members = portfolio.members
    return portfolio._replace(members=members.take(np.flatnonzero(wanted[members["row"]])))


class Memory(threading.local):
    """One thread's working memory for one model. The kernels leave what they add to at zero."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Start afresh, after a blank cell has left NaN where zeros must be."""
        self._records = Lives.new(), Career.new()
        self.forward, self.block = Forward.new(), Block.new()
        self._size = 0, 0, 0

    def model(self, basis: Basis, portfolio: Portfolio | None = None) -> Model:
        """The model of a measure, with room for the portfolio's programs."""
        longest = 0
        if portfolio:
            starts = np.sort(portfolio.promises["programs"][..., START], axis=None)
            longest = int(np.diff(starts, append=portfolio.code.size).max(initial=0))
        needed = 2 * basis.rates.spouse.shape[2], int(basis.measure["adjustment_years"][0]), longest
        rows, phases, longest = size = tuple(map(max, needed, self._size))
        if size != self._size:
            self._size = rows, phases, longest
            self._registers = aligned_zeros(2, np.dtype((np.float64, (longest + 1, CELLS))))
            self._survivors = Survivors(
                value=np.zeros((rows, 2 * phases + 1, TIMES)),
                ready=np.zeros(rows, np.bool_),
                starting=np.zeros((rows, 2, 2 * phases, TIMES)),
                started=np.zeros(rows, np.bool_),
            )
        lives, career = self._records
        return Model(basis.assumed, lives, self._survivors, career, self._registers)


MEMORY = Memory()


def value_portfolio(
    portfolio: Portfolio,
    basis: Basis,
    figures: Floats | None = None,
    flows: Floats | None = None,
    *,
    failures: Records | None = None,
    tuned: bool = True,
) -> Floats:
    """``figures[figure, row]`` of one measure. Payments are added to ``flows`` if that is given.

    ``failures`` gets, in the portfolio's order, why a member's amounts could not be computed.
    Without ``tuned``, every member takes the model's own route.
    """
    members = portfolio.members
    if figures is None:
        figures = np.empty((len(basis.figures), members["row"].max(initial=-1) + 1))
    MEMORY.block.enabled = tuned
    sound = value_members(
        portfolio,
        MEMORY.model(basis, portfolio),
        MEMORY.block,
        MEMORY.forward,
        figures,
        np.empty((0, 0, 0, 0)) if flows is None else flows,
        Failure.zeros(0) if failures is None else failures,
    )
    if flows is not None and not (sound and np.isfinite(flows).all()):
        MEMORY.clear()
    return figures
