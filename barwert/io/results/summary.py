"""``summary.json``: a run's totals and its manifest."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pydantic_core

from barwert import __version__
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.engine.year_end.result import Accounts, Valuation
from barwert.messages import assumptions, stored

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


def _by_measure(measures: Sequence[str], row: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    return {
        measure: {
            name.removeprefix(f"{measure}_"): value
            for name, value in row.items()
            if name.startswith(f"{measure}_")
        }
        for measure in measures
    }


def _plain(value: Any) -> Any:
    """Named tuples and mappings as objects, without what is None."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    return list(map(_plain, value)) if isinstance(value, tuple) else value


def _totals_by(measures: Sequence[str], tables: Mapping[str, pa.Table]) -> dict[str, Any]:
    return {
        key: [
            {"group": row.pop(key), "members": row["members"], **_by_measure(measures, row)}
            for row in table.to_pylist()
        ]
        for key, table in tables.items()
    }


def _accounts(run: Run, accounts: Accounts) -> dict[str, Any]:
    """What the group and each entity have alike."""
    parts = {
        "members": accounts.rows_valued,
        "persons": sum(accounts.head_counts.values()),
        "head_counts": dict(accounts.head_counts),
        "totals": _by_measure(run.measures, accounts.column_totals),
        **{key: _plain(getattr(accounts, key)) for key in ("books", "maturity", "expense")},
    }
    for key in ("sensitivities", "psv", "notes"):
        if value := getattr(accounts, key):
            parts[key] = _plain(value)
    if previous := accounts.previous:
        parts["reconciliation"] = _plain(accounts.reconciliation)
        parts["previous"] = {
            "date": previous.date.isoformat(),
            "members": sum(previous.totals_by["status"]["members"].to_pylist()),
            "totals": {m: {"obligation": total} for m, total in previous.obligations.items()},
            "books": _plain(previous.books),
            "totals_by": _totals_by(list(previous.obligations), previous.totals_by),
        }
    parts["disclosures"] = _plain(accounts.disclosures)
    return parts | {"totals_by": _totals_by(run.measures, accounts.totals_by)}


def _on_request(valuation: Valuation) -> dict[str, Any]:
    parts: dict[str, Any] = {}
    if entities := valuation.entities:
        parts["entities"] = {name: _accounts(valuation.run, own) for name, own in entities.items()}
    if len(valuation._forecasts) > 1:
        parts["segments"] = [
            {"entity": entity, "segment": kind, "expense": _plain(expense)}
            for (entity, kind), expense in sorted(valuation._forecasts.items())
        ]
    if membership := valuation.membership:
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
    return {
        **manifest(valuation.run, valuation.notice, inputs),
        "rows_read": valuation.rows_read,
        "rows_rejected": valuation.rows_read - valuation.rows_valued,
        **_accounts(valuation.run, valuation),
        **_on_request(valuation),
        "assumed": [
            {**stored(note), "text": note}
            for note in assumptions(notice.reason for notice in valuation.warnings)
        ],
        "warnings": [
            {
                "column": notice.column,
                "reason": notice.reason,
                "message": stored(notice.reason),
                "rows": notice.rows,
                "examples": [{"row": row, "id": member} for row, member in notice.examples],
            }
            for notice in valuation.warnings
        ],
    }


def write_json(content: dict[str, Any], path: Path) -> None:
    """Write strict JSON: a NaN is a fault, never a value."""
    text = pydantic_core.to_json(content, indent=1)  # json indents in Python, which is slow
    pydantic_core.from_json(text, allow_inf_nan=False)
    path.write_bytes(text + b"\n")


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
