"""A small census of members who are described by ages and amounts, not read from a file."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import COLUMNS, TYPES, Batch, formula_column
from barwert.engine.settings.run import Run


def example_census(run: Run, rows: Sequence[Mapping[str, Any]]) -> CensusColumns:
    """Rows have ``age`` in place of a date of birth. Those who are active enter today."""
    start, full = run.date + datetime.timedelta(days=1), []
    for number, row in enumerate(rows):
        born = datetime.date(start.year - row["age"], start.month, min(start.day, 28))
        entry = start if row["status"] == "active" else None
        full.append({"id": str(number), "birth_date": born, "entry_date": entry, **row})
    columns = {}
    for name in dict.fromkeys(name for row in full for name in row if name != "age"):
        cells = [row.get(name) for row in full]
        kind = COLUMNS.get(name, "word" if any(isinstance(c, str) for c in cells) else "number")
        columns[name if name in COLUMNS else formula_column(name)] = pa.array(cells, TYPES[kind])
    return CensusColumns(run, Batch.of(pa.record_batch(columns)))
