"""A discount rate that moves: each year's valuation is at that year's rate, for all terms.

Figures are smooth in the rate. So the projection is run at a few rates, and the polynomial through
them gives the others.
"""

from typing import NamedTuple

import numpy as np

from barwert.engine.common.errors import InputError
from barwert.engine.scheme.outlook import Priced, interest_by_year
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats

_MOST_NODES = 16


class Discount(NamedTuple):
    """A measure's rate for each year, and the rates at which to run it."""

    rates: Floats
    nodes: list[Priced]

    def at(self, values: dict[Priced, Floats], lag: int) -> Floats:
        """``values[figure, year + lag]`` at each year's rate, by Lagrange's formula."""
        years = self.rates.size
        known = np.array([node.interest or 0.0 for node in self.nodes])
        total = np.zeros_like(values[self.nodes[0]][:, :years])
        for index, node in enumerate(self.nodes):
            others = np.delete(known, index)[:, None]
            weight = np.prod((self.rates - others) / (known[index] - others), axis=0)
            total += weight * values[node][:, lag : lag + years]
        return total


def discounts(run: Run, settings: Projection, years: int) -> dict[str, Discount]:
    """Each measure's rates for the years 0 to ``years`` − 1."""
    paths = {str(name): points for name, points in (settings.discount or {}).items()}
    for name in paths:
        if name not in run.measures:
            raise InputError(f"projection.discount.{name}: the run has no such measure")
        if name == "ifrs" and run.ifrs and run.ifrs.curve:
            raise InputError(
                "projection.discount.ifrs: a path needs one interest; a curve moves along its "
                "own forward rates"
            )
    result = {}
    for name in run.measures:
        rates, nodes = interest_by_year(run, name)[:years], [Priced(name)]
        if name in paths:
            when, then = np.array([(0.0, rates[0]), *paths[name]]).T
            rates = np.interp(np.arange(years), when, then)
            nodes = [Priced(name, float(rate)) for rate in _nodes(rates)]
        result[name] = Discount(rates, nodes)
    return result


def _nodes(rates: Floats) -> Floats:
    """The rates themselves where they are few, else Chebyshev's points with today's among them."""
    distinct = np.unique(rates)
    low, high = distinct[0], distinct[-1]
    count = min(4 + int(np.ceil((high - low) / 0.01)), _MOST_NODES)
    if distinct.size <= count:
        return distinct
    nodes: Floats = (low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, count))
    nodes[np.abs(nodes - rates[0]).argmin()] = rates[0]
    return nodes
