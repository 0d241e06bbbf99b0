"""The check for arguments that are on or off."""

import numpy as np

from barwert.engine.errors import InputError


def check_switches(**given: object) -> None:
    """Refuse all but true and false. Python would take ``linear="exact"`` as true."""
    for name, value in given.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name}: takes True or False, not {value!r:.60}")
