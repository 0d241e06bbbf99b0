"""Contribution accounts, and other calculations on given factors."""

from barwert.engine.life.accounts import (
    Account,
    BonusReserve,
    Hedge,
    bonus_reserve,
    commutation_annuity,
    disability_capital,
    index_hedge,
    pension_bought,
    roll_account,
    teilwert,
)

__all__ = [
    "Account",
    "BonusReserve",
    "Hedge",
    "bonus_reserve",
    "commutation_annuity",
    "disability_capital",
    "index_hedge",
    "pension_bought",
    "roll_account",
    "teilwert",
]
