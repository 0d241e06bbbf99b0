"""``summary.json``: a run's totals and its manifest."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from barwert import __version__
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.engine.year_end.result import Valuation

FORMAT = 1
SUMMARY = "summary.json"


def checksums(files: Iterable[Path]) -> list[dict[str, Any]]:
    """The name, size and SHA-256 of each input file."""
    entries = []
    for path in files:
        try:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
                entries.append({"file": path.name, "bytes": file.tell(), "sha256": digest})
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return entries


def manifest(run: Run, notice: str | None, inputs: list[dict[str, Any]]) -> dict[str, Any]:
    """What every results file in JSON starts with."""
    return {
        "format": FORMAT,
        "product": "barwert",
        "version": __version__,
        "date": run.date.isoformat(),
        "notice": notice,
        "inputs": inputs,
        "assumptions": run.model_dump(mode="json", exclude={"census"}, exclude_none=True),
    }


def _by_measure(run: Run, row: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    return {
        measure: {
            name.removeprefix(f"{measure}_"): value
            for name, value in row.items()
            if name.startswith(f"{measure}_")
        }
        for measure in run.measures
    }


def _plain(value: Any) -> Any:
    """Named tuples and mappings as objects, without what is None."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    return value


def _on_request(valuation: Valuation) -> dict[str, Any]:
    parts = {}
    if valuation.sensitivities:
        parts["sensitivities"] = _plain(valuation.sensitivities)
    if membership := valuation.membership:
        parts["reconciliation"] = _plain(valuation.reconciliation)
        parts["changed_settings"] = [change._asdict() for change in membership._settings]
        parts["membership"] = {
            "previous_date": membership.previous_date.isoformat(),
            "moves": [
                {"from": before, "to": after, "members": count}
                for (before, after), count in membership.moves.items()
            ],
            "flags": dict(membership.flag_counts),
        }
    return parts


def summary_of(valuation: Valuation, inputs: list[dict[str, Any]]) -> dict[str, Any]:
    """The content of ``summary.json``."""
    run, members = valuation.run, sum(valuation.head_counts.values())
    return {
        **manifest(run, valuation.notice, inputs),
        "members": members,
        "rows_read": valuation.rows_read,
        "rows_rejected": valuation.rows_read - members,
        "head_counts": dict(valuation.head_counts),
        "totals": _by_measure(run, valuation.column_totals),
        "books": _plain(valuation.books),
        "maturity": _plain(valuation.maturity),
        "expense": _plain(valuation.expense),
        **_on_request(valuation),
        "totals_by": {
            key: [
                {"group": row.pop(key), "members": row["members"], **_by_measure(run, row)}
                for row in table.to_pylist()
            ]
            for key, table in valuation.totals_by.items()
        },
        "warnings": [
            {
                "column": notice.column,
                "reason": notice.reason,
                "rows": notice.rows,
                "examples": [{"row": row, "id": member} for row, member in notice.examples],
            }
            for notice in valuation.warnings
        ],
    }


def write_json(content: dict[str, Any], path: Path) -> None:
    """Write strict JSON: a NaN is a fault, never a value."""
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def read_summary(folder: Path, name: str = SUMMARY) -> dict[str, Any]:
    """A results folder's summary, if this release can read its format."""
    path = folder / name
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
    except OSError as error:
        raise InputError(f"{folder}: is no results folder: {name}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged: {error}") from None
    if not isinstance(summary, dict) or summary.get("product") != "barwert":
        raise InputError(f"{path}: was not written by barwert")
    if not isinstance(written := summary.get("format"), int) or written > FORMAT:
        raise InputError(
            f"{path}: has format {written!r}, and barwert {__version__} reads formats up to "
            f"{FORMAT}; upgrade barwert"
        )
    return summary
