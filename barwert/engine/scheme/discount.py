"""A discount rate that moves: each year's valuation is at that year's rate, for all terms.

Figures are smooth in the rate. So the projection is run at a few rates, and the polynomial through
them gives the others.
"""

from typing import NamedTuple

import numpy as np

from barwert.engine.common.errors import InputError
from barwert.engine.scheme.averages import AVERAGED_MONTHS, hgb_averages
from barwert.engine.scheme.outlook import Priced, interest_by_year
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.run import Run
from barwert.kernels.layout import OLDEST, Floats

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


def discounts(run: Run, settings: Projection, years: int, awards: bool) -> dict[str, Discount]:
    """Each measure's rates at the balance dates 0 to ``years`` − 1, for pensions or awards."""
    paths, result = _paths(run, settings, years), {}
    for name in run.measures:
        like = "hgb7" if awards and name == "hgb" and "hgb7" in run.measures else name
        if like in paths:
            nodes = [Priced(like, float(rate)) for rate in _nodes(paths[like])]
            result[name] = Discount(paths[like], nodes)
        else:
            result[name] = Discount(interest_by_year(run, like, awards)[:years], [Priced(like)])
    return result


def _paths(run: Run, settings: Projection, years: int) -> dict[str, Floats]:
    """The rates that move. Each starts from the run's own."""
    paths = {}
    if settings.monthly_rates:
        if run.hgb is None:
            raise InputError("projection.monthly_rates: the run has no [hgb]")
        for name in AVERAGED_MONTHS.keys() & run.measures:
            later = hgb_averages(run.date, settings, name, range(1, years))
            paths[name] = np.array([interest_by_year(run, name)[0], *later])
    for name, points in (settings.discount or {}).items():
        place = f"projection.discount.{name}"
        if name not in run.measures:
            raise InputError(f"{place}: the run has no such measure")
        if name == "ifrs" and run.ifrs and run.ifrs.curve:
            raise InputError(
                f"{place}: a path needs one interest; a curve moves along its own forward rates"
            )
        when, then = np.array([(0.0, interest_by_year(run, name)[0]), *points]).T
        if when[-1] > OLDEST:
            when[1:] -= run.date.year
            if when[1] <= 0:
                raise InputError(
                    f"{place}: {points[0][0]:g} is no year after {run.date.year}; give all years "
                    "as calendar years, or count all from today"
                )
        paths[name] = np.interp(np.arange(years), when, then)
    return paths


def _nodes(rates: Floats) -> Floats:
    """The rates themselves where they are few, else Chebyshev's points and the first two rates."""
    distinct = np.unique(rates)
    low, high = distinct[0], distinct[-1]
    count = min(4 + int(np.ceil((high - low) / 0.01)), _MOST_NODES)
    if distinct.size <= count:
        return distinct
    nodes: Floats = (low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, count))
    nodes[np.abs(nodes - rates[0]).argmin()] = rates[0]
    # Two nodes that all but coincide would magnify rounding errors.
    return np.append(nodes, rates[1]) if np.abs(nodes - rates[1]).min() > 1e-6 else nodes
