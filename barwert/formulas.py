"""Neuburger's formula collection: present values, commutation columns and transitions."""

from barwert.engine.formulas.basis import Basis
from barwert.engine.formulas.commutation import Commutation
from barwert.engine.formulas.consistency import Inconsistency, check_consistency
from barwert.engine.formulas.instalments import Instalments
from barwert.engine.formulas.transitions import Transitions

__all__ = [
    "Basis",
    "Commutation",
    "Inconsistency",
    "Instalments",
    "Transitions",
    "check_consistency",
]
