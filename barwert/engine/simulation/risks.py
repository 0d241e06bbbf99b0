"""Risk that does not average out: what all members share on a path."""

from typing import NamedTuple

import numpy as np

from barwert.engine.settings.simulation import Simulation
from barwert.kernels.layout import YEARS, Floats
from barwert.kernels.simulation.philox import uniform_numbers
from barwert.messages import say

#: In the order in which they are added to tell their shares of the variance.
LIVES, LEVEL, TREND, INFLATION, INTEREST = SOURCES = (
    "lives",
    "mortality_level",
    "mortality_trend",
    "inflation",
    "interest",
)
#: The generator's subjects from this one on are years. Those of persons lie below it.
FIRST_YEAR = np.uint64(1 << 63)
#: A rate that is drawn keeps this distance from −100 %.
_LOWEST = -0.5


class Scenarios(NamedTuple):
    """Yearly rates by year from today and scenario; None for a rate that is not given."""

    interest: Floats | None
    inflation: Floats | None

    def mean(self) -> "Scenarios":
        """The one scenario that has each year's mean rates."""
        return Scenarios(*(None if own is None else own.mean(1, keepdims=True) for own in self))


def scenario_warnings(scenarios: Scenarios | None, paths: int) -> list[str]:
    """The paths take the scenarios in turn. Says so if their weights differ by over 1 %."""
    count = max((rates.shape[1] for rates in scenarios or () if rates is not None), default=1)
    if paths < count:
        return [say("scenarios_left_out", paths=paths, scenarios=count)]
    if paths % count and paths < 100 * count:
        return [say("scenarios_uneven", paths=paths, scenarios=count, even=paths - paths % count)]
    return []


def sources_of(settings: Simulation, scenarios: Scenarios | None, measure: str) -> list[str]:
    """What is random under a measure. Tax law fixes the rate of interest and knows no trends."""
    given = scenarios or Scenarios(None, None)
    random = {
        LIVES: True,
        LEVEL: settings.mortality_level,
        TREND: settings.mortality_trend,
        INFLATION: measure != "tax"
        and (settings.inflation_volatility or given.inflation is not None),
        INTEREST: measure != "tax" and (settings.interest_volatility or given.interest is not None),
    }
    return [source for source in SOURCES if random[source]]


class Risks:
    """The shared draws of some paths. Arrays are by year and path."""

    def __init__(self, settings: Simulation, scenarios: Scenarios | None, paths: range):
        self._settings, self._scenarios, self._paths = settings, scenarios, paths

    def _normal(self, years: int, word: int) -> tuple[Floats, Floats]:
        """Two independent standard normal numbers for each year, after Box and Muller."""
        u = np.empty((years, 4, len(self._paths)))
        uniform_numbers(np.uint64(self._settings.seed), FIRST_YEAR, np.uint64(self._paths.start), u)
        radius, angle = np.sqrt(-2 * np.log(u[:, word])), 2 * np.pi * u[:, word + 1]
        return radius * np.cos(angle), radius * np.sin(angle)

    def mortality(self, with_trend: bool) -> Floats:
        """The factor on death rates: ``exp(σ Z₁ − σ²/2 − τ Z₂ k)``."""
        level, trend = self._normal(1, 0)
        sigma, tau = self._settings.mortality_level, self._settings.mortality_trend * with_trend
        years = np.arange(YEARS + 1)[:, None]
        factor: Floats = np.exp(sigma * level - sigma**2 / 2 - tau * trend * years)
        return factor

    def rates(self, source: str, assumed: Floats) -> Floats:
        """The rates of interest or inflation in each of the years for which one is ``assumed``.

        Their distance from that is Vasicek's process in yearly steps, and 0 in the coming year.
        """
        settings, years = self._settings, len(assumed)
        if self._scenarios:
            given: Floats = getattr(self._scenarios, source)
            rows = np.minimum(np.arange(years), len(given) - 1)
            taken: Floats = given[np.ix_(rows, np.array(self._paths) % given.shape[1])]
            return taken
        first, second = self._normal(years, 2)
        distance = settings.inflation_volatility * first
        if source == INTEREST:
            rho = settings.correlation
            distance = settings.interest_volatility * (rho * first + np.sqrt(1 - rho**2) * second)
        distance[0] = 0.0
        for k in range(1, years):
            distance[k] += (1 - settings.mean_reversion) * distance[k - 1]
        rates: Floats = np.maximum(assumed[:, None] + distance, _LOWEST)
        return rates


def accumulated(growth: Floats) -> Floats:
    """What 1 has become at the start of each year, by these yearly factors."""
    return np.concatenate([np.ones_like(growth[:1]), np.cumprod(growth[:-1], axis=0)])
