"""Rows of figures that several chapters build in the same way."""

from collections.abc import Iterable, Mapping
from typing import Any

from barwert.io.report.document import Cell, Style, number
from barwert.io.report.language import Language

_STYLES: dict[str, Style] = {
    "duration": "decimal",
    "interest_rate": "rate",
    "equivalent_rate": "rate",
    "collective_rate": "rate",
    "funding_ratio": "percent",
}


def figure_rows(
    t: Language,
    group: str,
    records: Iterable[Mapping[str, Any]],
    keys: Iterable[str],
    measure: str = "",
) -> list[list[Cell]]:
    """A row for each key that any record has, in the words of a measure, and a column for each."""
    records = list(records)
    return [
        [
            t.term(f"{group}.{key}", measure),
            *(number(record.get(key), _STYLES.get(key, "amount")) for record in records),
        ]
        for key in keys
        if any(record.get(key) is not None for record in records)
    ]


def nonzero(records: Iterable[Mapping[str, Any]], keys: Iterable[str]) -> list[str]:
    """The keys under which any record has a figure that does not print as 0."""
    records = list(records)
    return [key for key in keys if any(abs(record.get(key) or 0) >= 0.005 for record in records)]


def sole(measures: Iterable[str]) -> str:
    """The measure whose words a table of these measures can use; empty if there are several."""
    first, *others = {measure.removesuffix("7") for measure in measures}
    return "" if others else first
