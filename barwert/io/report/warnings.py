"""A run's warnings in German. A results folder holds them in English."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from typing import Any

import pyarrow as pa

from barwert.io.report.document import number
from barwert.io.report.language import SWAP_MARKS, Language, resource
from barwert.io.report.scope import Scope, Summary

_BLANK = r"\{([#,]?)\}"
#: The examples that end a warning: rows with their ids, or ids alone.
_EXAMPLES = re.compile(r"(.*?): (?:(row \d+ \(id .*?)|id (.*?))(?: and ([\d,]+) more)?", re.DOTALL)
#: What a warning may start with: how many members it concerns, or a column's name.
_SUBJECT = re.compile(r"(?:([\d,]+) members?|(\w+)) (.*)", re.DOTALL)


@cache
def _templates() -> list[tuple[re.Pattern[str], list[str], str]]:
    found = []
    for english, german in tomllib.loads(resource("warnings.toml")).items():
        parts = re.split(_BLANK, english)
        pattern = re.compile("(.+?)".join(map(re.escape, parts[::2])), re.DOTALL)
        found.append((pattern, parts[1::2], german))
    return found


def _blank(text: str, kind: str) -> str:
    if kind == ",":
        return text.replace(" and ", " und ")
    return text.translate(SWAP_MARKS) if kind else text


def _sentence(english: str) -> str | None:
    for pattern, kinds, german in _templates():
        if found := pattern.fullmatch(english):
            return german.format(*map(_blank, found.groups(), kinds))
    return None


def _with_subject(english: str) -> str | None:
    if (whole := _sentence(english)) or not (found := _SUBJECT.fullmatch(english)):
        return whole
    count, subject, rest = found.groups()
    if count:
        subject = "1 Person" if count == "1" else f"{count.translate(SWAP_MARKS)} Personen"
    return (german := _sentence(rest)) and f"{subject} {german}"


def worded(t: Language, english: str) -> str:
    """A warning in the report's language. One that is not known stays English as a whole.

    >>> worded(Language("de"), "salary is 0: row 2 (id 7) and 1,000 more")
    'salary ist 0: Zeile 2 (7) und 1.000 weitere'
    """
    if t.code == "en":
        return english
    if (found := _EXAMPLES.fullmatch(english)) and (german := _with_subject(found[1])):
        listed = found[3] or re.sub(r"row (\d+) \(id ", r"Zeile \1 (", found[2] or "")
        more = f" und {found[4].translate(SWAP_MARKS)} weitere" if found[4] else ""
        return f"{german}: {listed}{more}"
    return _with_subject(english) or english


def of_year_end(t: Language, warning: Mapping[str, Any]) -> str:
    """An entry of ``warnings`` in ``summary.json`` as a sentence, without its examples."""
    return worded(t, f"{warning['column']} {warning['reason']}".strip())


def is_about_guesses(warning: Mapping[str, Any]) -> bool:
    """Whether a warning says that the run file has unchecked guesses."""
    return str(warning["reason"]).startswith("the run file has unchecked guesses")


def of_rejected(t: Language, fault: Mapping[str, Any]) -> tuple[str, str]:
    """The column and the reason of a row of ``rejected.csv``."""
    name = f"census.{fault['column']}"
    return t(name) if t.has(name) else str(fault["column"]), str(fault["reason"])


def of_rejected_rows(t: Language, faults: pa.RecordBatch) -> pa.RecordBatch:
    """The same for the workbook, where English keeps the file's own words."""
    if t.code == "en":
        return faults
    keys = ("column", "reason")
    rows = [row | dict(zip(keys, of_rejected(t, row), strict=True)) for row in faults.to_pylist()]
    return pa.RecordBatch.from_pylist(rows, faults.schema)


def of_assumption(t: Language, assumed: Mapping[str, Any]) -> str:
    """An entry of ``assumed`` in ``summary.json``. One with an unknown code stays English."""
    if not t.has(name := f"assumed.{assumed['code']}"):
        return str(assumed["text"])
    cells = {
        key: value if isinstance(value, str) else number(value, "plain")
        for key, value in assumed["arguments"].items()
    }
    if "status" in cells:
        cells["status"] = t(f"status.{cells['status']}")
    return t(name, **cells)


def to_show(summary: Summary, scope: Scope) -> list[Mapping[str, Any]]:
    """The warnings, but for those told as assumptions and those on a measure that is left out."""
    told = tuple(assumed["text"] for assumed in summary.get("assumed", ()))
    return [
        warning
        for warning in summary["warnings"]
        if not warning["reason"].endswith(told)
        and not scope.hides(warning["column"].replace(".", "_"))
    ]
