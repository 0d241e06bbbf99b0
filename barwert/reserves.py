"""Reserves through time, and the derivation of a member's figures."""

from barwert.api.reserves import explain, reserve_paths
from barwert.engine.reserves.balance import Balance, Expense, Rise, balance, rise_effect
from barwert.engine.reserves.explanation import Derivation, Explanation
from barwert.engine.reserves.paths import ReservePaths
from barwert.engine.reserves.rules import Rule

__all__ = [
    "Balance",
    "Derivation",
    "Expense",
    "Explanation",
    "ReservePaths",
    "Rise",
    "Rule",
    "balance",
    "explain",
    "reserve_paths",
    "rise_effect",
]
