"""The spread of payments and present values around what a valuation expects."""

from barwert.api.simulation import simulate
from barwert.engine.settings.simulation import Simulation
from barwert.engine.simulation.spread import Simulated, Spread

__all__ = ["Simulated", "Simulation", "Spread", "simulate"]
