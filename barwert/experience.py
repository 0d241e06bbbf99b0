"""Assumptions from a company's own experience: turnover, graduation and competing causes."""

from barwert.engine.experience.decrements import dependent_rates, independent_rates
from barwert.engine.experience.graduation import karup, karup_coefficients, karup_weights
from barwert.io.census.careers import Experience, observed_turnover

__all__ = [
    "Experience",
    "dependent_rates",
    "independent_rates",
    "karup",
    "karup_coefficients",
    "karup_weights",
    "observed_turnover",
]
