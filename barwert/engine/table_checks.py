"""What makes a biometric table usable."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

MAX_AGE = 130
DEATH_RATES = ("q_active", "q_disabled", "q_retired", "q_total", "q_survivor")
RATES = (*DEATH_RATES, "disability")


def checked_columns(data: Mapping[str, Any] | Any, name: str) -> pa.Table:
    """``sex`` as text and every other column as numbers, null where blank."""
    table = pa.table(data)
    return table.cast(
        pa.schema((c, pa.string() if c == "sex" else pa.float64()) for c in table.column_names)
    )
