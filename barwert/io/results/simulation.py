"""The files of ``barwert simulate``."""

from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from barwert.engine.simulation.spread import Simulated, Spread
from barwert.io.results.scheme import write_beside
from barwert.messages import stored

SIMULATION = "simulation.json"
REJECTED = "simulation_rejected.csv"
_BINS = 60


def _measure(spread: Spread, rows: list[dict[str, Any]]) -> dict[str, Any]:
    content = {field.name: getattr(spread, field.name) for field in fields(Spread)}
    values = content.pop("present_values").round(2)
    counts, edges = np.histogram(values, _BINS)
    return content | {
        "quantiles": {str(probability): amount for probability, amount in spread.quantiles.items()},
        "histogram": {"edges": edges.tolist(), "paths": counts.tolist()},
        "payments": {name: [row[name] for row in rows] for name in rows[0] if name != "measure"},
    }


def write_simulation(result: Simulated, out: Path, inputs: Iterable[Path]) -> None:
    """Write ``simulation.json`` and its tables."""
    rows = result.payments.to_pylist()
    content = {
        "members": result.members,
        "rows_rejected": len(set(result.rejected["row"].to_pylist())),
        "paths": result.paths,
        "seed": result.seed,
        "probability": result.probability,
        "measures": {
            name: _measure(spread, [row for row in rows if row["measure"] == name])
            for name, spread in result.measures.items()
        },
        "messages": list(map(stored, result.warnings)),
        "warnings": result.warnings,
    }
    tables = {
        "simulation_payments.csv": result.payments,
        REJECTED: result.rejected if len(result.rejected) else None,
    }
    write_beside(result, out, SIMULATION, content, tables, inputs)
