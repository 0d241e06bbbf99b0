"""Single-life mathematics: interest, life tables, annuities, cover, premiums and reserves."""

from barwert.engine.life.certain import (
    accumulated_annuity,
    accumulation_factor,
    annuity_certain,
    discount_factor,
    discount_rate,
    doubling_time,
    instalment_factor,
)
from barwert.engine.life.disability import SelectDisability
from barwert.engine.life.reserves import (
    Reserves,
    level_premium,
    prospective_reserve,
    reserves,
    single_premium,
)
from barwert.engine.life.table import LifeTable, standard_ultimate
from barwert.engine.life.values import (
    annuity,
    commutation,
    death_cover,
    endowment,
    instalment_correction,
    present_value,
    pure_endowment,
    survivors_annuity_certain,
)

__all__ = [
    "LifeTable",
    "Reserves",
    "SelectDisability",
    "accumulated_annuity",
    "accumulation_factor",
    "annuity",
    "annuity_certain",
    "commutation",
    "death_cover",
    "discount_factor",
    "discount_rate",
    "doubling_time",
    "endowment",
    "instalment_correction",
    "instalment_factor",
    "level_premium",
    "present_value",
    "prospective_reserve",
    "pure_endowment",
    "reserves",
    "single_premium",
    "standard_ultimate",
    "survivors_annuity_certain",
]
