"""All members on one block of paths. Threads and cluster workers all run this.

A path's sums are taken by one thread, over the members in the order of their records and ids. So
no figure depends on how the work is shared out, or on the order of the census.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import Batch
from barwert.engine.common.buffers import text_hashes
from barwert.engine.common.errors import InputError
from barwert.engine.settings.simulation import Simulation
from barwert.engine.simulation import risks
from barwert.engine.simulation.risks import INFLATION, INTEREST, LEVEL, TREND, Risks, Scenarios
from barwert.engine.valuation.basis import assumptions_of, build_basis, section_of, yearly_interest
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import MEMORY, value_portfolio
from barwert.kernels.layout import NOW, PAID, PV_BENEFITS, TIMED, VALUED, YEARS, Floats
from barwert.kernels.model.inputs import Portfolio, Vectors
from barwert.kernels.model.schedule import LEAVING, STATES
from barwert.kernels.simulation.careers import Drawing, Person, State
from barwert.kernels.simulation.members import draw_members
from barwert.kernels.simulation.paths import BLOCK, Decrement, Paths, Queue
from barwert.kernels.simulation.payments import PathPayments

#: The quantiles of each year's payments rest on the first paths, up to so many.
PAYMENT_PATHS = 100_000


class Block(NamedTuple):
    """One task."""

    measure: str
    paths: range


class Drawn(NamedTuple):
    """What became of a block."""

    #: By path, in a row for each source of risk: with that source and those before it.
    present_values: Floats
    #: By year and path, with all sources. Without the paths beyond ``PAYMENT_PATHS``.
    payments: Floats


class _Memory(threading.local):
    drawing: Drawing | None = None


_MEMORY = _Memory()


class Simulator:
    """Draws the sound rows of a census."""

    def __init__(
        self,
        census: CensusColumns,
        vectors: Vectors,
        settings: Simulation,
        scenarios: Scenarios | None,
    ):
        self.run, self.settings, self.scenarios = census.run, settings, scenarios
        self._mean_rates = scenarios and scenarios.mean()
        batch, measures = census.batch, self.run.measures
        hashes = text_hashes(batch.columns["id"], np.zeros(census.size, np.uint64))
        order = np.lexsort((census.status, census.plan, hashes))
        self.persons = hashes[order] % risks.FIRST_YEAR
        batch = Batch(batch.columns.take(order), batch.rows[order])
        members = Members(CensusColumns(self.run, batch), vectors)
        self.bases = {name: build_basis(self.run, name) for name in measures}
        self.portfolios = {name: members.under(basis) for name, basis in self.bases.items()}
        self.sources = {name: risks.sources_of(settings, scenarios, name) for name in measures}
        #: The valuation's present value of all benefits.
        self.expected = {name: self._valued(name, self.portfolios[name]) for name in measures}
        #: The part of it by which securities exceed the guarantee. It is the same on every path.
        self.excess = dict.fromkeys(measures, 0.0)
        for name, portfolio in self.portfolios.items():
            if (extras := portfolio.extras.copy())["securities"].any():
                extras["securities"] = 0.0
                guaranteed = self._valued(name, portfolio._replace(extras=extras))
                self.excess[name] = self.expected[name] - guaranteed

    def _valued(self, measure: str, portfolio: Portfolio) -> float:
        return math.fsum(value_portfolio(portfolio, self.bases[measure])[PV_BENEFITS])

    def blocks(self, measure: str) -> list[Block]:
        """The tasks of a measure, in the order of paths."""
        paths = range(self.settings.paths)
        return [Block(measure, paths[first : first + BLOCK]) for first in paths[::BLOCK]]

    def __call__(self, block: Block) -> Drawn:
        """Draw the block once for each source of risk, each time with the same numbers."""
        measure, shared = block.measure, Risks(self.settings, self.scenarios, block.paths)
        sources, mortality, values = self.sources[measure], None, []
        # Until their own source is added, rates are those assumed, or the scenarios' mean.
        middle = self._mean_rates and Risks(self.settings, self._mean_rates, block.paths)
        prices = self._prices(measure, middle) if middle and INFLATION in sources else None
        rates = middle if INTEREST in sources else None
        for source in sources:
            if source in (LEVEL, TREND):
                mortality = shared.mortality(source == TREND)
            elif source == INFLATION:
                prices = self._prices(measure, shared)
            if source == INTEREST:
                rates = shared
            else:
                flows = self._flows(block, mortality, prices)
            valued = self._discounted(measure, flows, rates) if rates else flows[VALUED]
            values.append(sum(valued, np.full(len(block.paths), self.excess[measure])))
        if not np.isfinite(values).all():
            _MEMORY.drawing = None
            raise InputError("simulation: the payments overflow; check the rates and volatilities")
        kept = max(PAYMENT_PATHS - block.paths.start, 0)
        return Drawn(np.array(values), flows[PAID, :, :kept].round(2) + 0.0)

    def _prices(self, measure: str, shared: Risks) -> Floats:
        """The paths' prices over those that the measure assumes."""
        trend = assumptions_of(self.run, measure).pension_trend
        rates = shared.rates(INFLATION, np.full(YEARS + 1, trend))
        return risks.accumulated((1 + rates) / (1 + trend))

    def _discounted(self, measure: str, flows: Floats, shared: Risks) -> Floats:
        """At the paths' rates in place of the measure's; within a year, to first order."""
        assumed = yearly_interest(section_of(self.run, measure))[NOW:][: flows.shape[1]]
        ratio = (1 + assumed[:, None]) / (1 + shared.rates(INTEREST, assumed))
        valued: Floats = risks.accumulated(ratio) * (flows[VALUED] - flows[TIMED] * (1 - ratio))
        return valued

    def _flows(self, block: Block, mortality: Floats | None, prices: Floats | None) -> Floats:
        """The payments by basis, year and path. They hold until this thread draws again."""
        portfolio, count = self.portfolios[block.measure], len(block.paths)
        model = MEMORY.model(self.bases[block.measure], portfolio)
        drawing = _drawing(len(model.survivors.ready))
        paths, payments = drawing.paths, drawing.payments
        paths.seed, paths.first, paths.count = self.settings.seed, block.paths.start, count
        paths.mortality_moves, paths.prices_move = mortality is not None, prices is not None
        if mortality is not None:
            paths.mortality[:, :count] = mortality
        paths.prices[0] = 1.0
        if prices is not None:
            paths.prices[:, :count] = prices
        payments.flows[: payments.bases, : payments.years + 1] = 0.0
        payments.bases = TIMED + (INTEREST in self.sources[block.measure])
        drawing.survivors["size"], payments.years = -1, 0
        draw_members(portfolio, model, self.persons, drawing)
        return payments.flows[:, : payments.years + 1, :count]


def _drawing(rows: int) -> Drawing:
    """This thread's memory, with room for so many rows of survivors."""
    if _MEMORY.drawing is None or len(_MEMORY.drawing.survivors) < rows:
        states, events = State.zeros(STATES), Queue.zeros(LEAVING + 1)
        _MEMORY.drawing = Drawing(
            Paths.new(), Person.new(), states, events, Decrement.zeros(rows), PathPayments.new()
        )
    return _MEMORY.drawing
