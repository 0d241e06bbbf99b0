"""Warnings and the reasons for rejecting a row, in the report's language.

Beside the formats of Python, whose numbers get the language's marks, a blank of the catalogue's
``en`` and ``de`` may have these:

``money``, ``percent``, ``date``
    As the report writes them.
``name``
    A column, key, measure, status or sex in words.
``header``
    The user's header, or the column in words where the header is the program's own name for it.
``titled``
    A table's name in quotes after a space, unless the user gave it none.
``message``
    Another message, or several.
``quotes``, ``marks``, ``rows``, ``scenario``
    What the screen has as texts in quotes, counts, example rows, or a sensitivity's name.

Anything else is the user's text, and stays as it is.
"""

import datetime
import json
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import compress
from string import Formatter
from typing import Any

import pyarrow as pa

from barwert.engine.census.findings import Notice
from barwert.engine.census.schema import COLUMNS
from barwert.io.report.document import Number
from barwert.io.report.language import SWAP_MARKS, Language
from barwert.io.report.scope import Scope, Summary
from barwert.messages import template
from barwert.messages.recognition import recognised

#: A message as a results folder holds it, or a sentence without a code.
Stored = Mapping[str, Any] | str

_QUOTED = re.compile(r"""(['"])(?:(?!\1)[^\\]|\\.)*\1| and """)
_GROUPS = ("subject", "biometric", "census", "key", "measure", "status", "value")
#: A later release's message, or a list that somebody has edited.
_UNKNOWN = (LookupError, TypeError, ValueError, AttributeError, RecursionError)


def name_of(t: Language, name: str) -> str:
    """A census's or table's column or a run file's key in words. The user's own stays as it is.

    >>> name_of(Language("de"), "hgb.interest"), name_of(Language("de"), "tax_obligation")
    ('Rechnungszins (HGB)', 'Teilwert (Steuerbilanz)')
    """
    if name.startswith("plans."):
        plan, _, key = name.removeprefix("plans.").rpartition(".")
        return f"{t(f'key.{key}')} ({t('column.plan')} {plan})"
    *sections, key = name.split(".")
    if sections and (t.has(f"measure.{sections[0]}") or t.has(f"subject.{sections[0]}")):
        own = t(f"key.{key}") if t.has(f"key.{key}") and not t.has(f"subject.{key}") else None
        return f"{own or name_of(t, key)} ({', '.join(name_of(t, s) for s in sections)})"
    for group in _GROUPS:
        if t.has(f"{group}.{name}"):
            return t(f"{group}.{name}")
    first, _, rest = name.partition("_")
    if first == "trend" and t.has(f"biometric.{rest}"):
        return f"{t('biometric.trend')} ({t(f'biometric.{rest}')})"
    if t.has(f"measure.{first}") and t.has(f"figure.{rest}"):
        group = "short" if t.has(f"short.{rest}") else "figure"
        return f"{t.term(f'{group}.{rest}', first)} ({t(f'measure.{first}')})"
    return name


def _in_quotes(t: Language, text: str) -> str:
    return f"„{text}“" if t.code == "de" else f"“{text}”"


class _Wording(Formatter):
    def __init__(self, t: Language):
        self._t = t

    def message(self, message: Any) -> str:
        if isinstance(message, list):
            return "; ".join(map(self.message, message))
        if isinstance(message, str):
            found = recognised(message)
            return self.message(found) if found else message
        arguments = message["arguments"]
        return self.vformat(template(message["code"], self._t.code, arguments), (), arguments)

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        return value

    def format_field(self, value: Any, format_spec: str) -> str:
        t = self._t
        match format_spec:
            case "":
                return str(value)
            case "message":
                return self.message(value)
            case "name":
                words = {" and ": f" {t('text.and')} ", " or ": f" {t('subject.or')} "}
                names = [value] if "." in value else re.split("( and | or )", value)
                return "".join(words.get(name) or name_of(t, name) for name in names)
            case "scenario":
                key, _, direction = value.rpartition("_")
                sign = {"up": "+", "down": "−"}.get(direction)
                return f"{name} {sign}" if sign and (name := name_of(t, key)) != key else value
            case "header":
                return t(f"census.{value}") if value in COLUMNS else str(value)
            case "titled":
                return "" if value in ("table", "turnover") else f" {_in_quotes(t, value)}"
            case "quotes":
                return _QUOTED.sub(self._quoted, value)
            case "marks":
                return re.sub(r"\d,\d", lambda digits: self._marked(digits[0]), value)
            case "rows":
                row = t("column.row") if t.code == "de" else "row"
                return re.sub(r"(^|row )(\d+) \(id ", rf"{row} \2 (", value)
            case "date":
                with suppress(ValueError):
                    return t.in_text(datetime.date.fromisoformat(value))
                return str(value)
        return self._number(value, format_spec)

    def _quoted(self, found: re.Match[str]) -> str:
        if found[0] == " and ":
            return f" {self._t('text.and')} "
        return _in_quotes(self._t, re.sub(r"\\([\\'])", r"\1", found[0][1:-1]))

    def _number(self, value: str | float, spec: str) -> str:
        if isinstance(value, str):  # from a cell, or from a sentence that was recognised
            value = float(value.replace(",", "").rstrip("%")) / (100 if "%" in value else 1)
            value = int(value) if value.is_integer() else value
        if spec in ("money", "percent"):
            return self._t.in_text(Number(value, "amount" if spec == "money" else "share"))
        text = format(value, spec)
        if "e+" in text and abs(value) < 1e15:
            text = f"{float(text.replace(',', '')):,.0f}"
        return self._marked(text).replace("%", "\xa0%")

    def _marked(self, digits: str) -> str:
        return digits.translate(SWAP_MARKS) if self._t.code == "de" else digits


def worded(t: Language, sentence: str, message: Stored | None = None) -> str:
    """The screen's sentence as the report has it. One that is not known stays as it is.

    Without its ``message``, as in the results of release 0.1.0, the sentence is looked up.

    >>> worded(Language("de"), "salary is 0: row 2 (id 7) and 1,000 more")
    'Jahresgehalt ist 0: Zeile 2 (7) und 1.000 weitere'
    """
    with suppress(*_UNKNOWN):
        return _Wording(t).message(message or sentence)
    return sentence


def _as_sentence(text: str) -> str:
    """With a full stop, and a capital unless the first word is a file's or a column's name."""
    if re.match(r"[a-z]+ ", text):
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?")) else f"{text}."


def of_year_end(t: Language, warning: Mapping[str, Any]) -> str:
    """An entry of ``warnings`` in ``summary.json`` as a sentence, without its examples."""
    text, column = worded(t, warning["reason"], warning.get("message")), warning["column"]
    if not column:
        return _as_sentence(text)
    name = name_of(t, column)
    return _as_sentence(f"{_in_quotes(t, name) if name == column else name} {text}")


def of_result(t: Language, result: Summary) -> list[str]:
    """The warnings of a result that has them as texts, with their ``messages`` beside them."""
    messages = dict(enumerate(result.get("messages", ())))
    return [
        _as_sentence(worded(t, sentence, messages.get(at)))
        for at, sentence in enumerate(result["warnings"])
    ]


def sentences_of(result: Summary) -> list[str]:
    """Any result's warnings as the screen has them."""

    def sentence(found: Mapping[str, Any]) -> str:
        examples = tuple((example["row"], example["id"]) for example in found["examples"])
        return str(Notice(found["column"], found["reason"], found["rows"], examples))

    return [found if isinstance(found, str) else sentence(found) for found in result["warnings"]]


def without(result: Summary, told: Collection[str]) -> Summary:
    """A result whose warnings are texts, less those that the report has told."""
    untold = [sentence not in told for sentence in result["warnings"]]
    keys = (key for key in ("warnings", "messages") if key in result)
    return {**result, **{key: list(compress(result[key], untold)) for key in keys}}


def of_assumption(t: Language, assumed: Mapping[str, Any]) -> str:
    """An entry of ``assumed`` in ``summary.json``."""
    return _as_sentence(worded(t, assumed["text"], assumed))


def is_about_guesses(warning: Mapping[str, Any]) -> bool:
    """Whether a warning says that the run file has unchecked guesses."""
    message = warning.get("message") or recognised(warning["reason"])
    return isinstance(message, Mapping) and message["code"] == "unchecked_guesses"


def _reason(t: Language, reason: str, code: str | None, arguments: str | None) -> str:
    message = None
    if code and arguments:
        with suppress(*_UNKNOWN):
            message = {"code": code, "arguments": json.loads(arguments, strict=False)}
    return worded(t, reason, message)


def of_rejected(t: Language, fault: Mapping[str, Any]) -> tuple[str, str]:
    """The column and the reason of a row of ``rejected.csv``."""
    reason = _reason(t, str(fault["reason"]), fault.get("code"), fault.get("arguments"))
    return name_of(t, str(fault["column"])), reason


def of_rejected_rows(t: Language, faults: pa.RecordBatch) -> pa.RecordBatch:
    """The same for the workbook. Rows with the same column and reason are worded once."""
    rows = faults.to_pylist()
    distinct = {(row["column"], row["reason"]): row for row in rows}
    words = {key: of_rejected(t, row) for key, row in distinct.items()}
    for row in rows:
        row["column"], row["reason"] = words[row["column"], row["reason"]]
    shown = pa.schema(field for field in faults.schema if field.name not in ("code", "arguments"))
    return pa.RecordBatch.from_pylist(rows, shown)


def to_show(summary: Summary, scope: Scope) -> list[Mapping[str, Any]]:
    """The warnings, but for those told as assumptions and those on a measure that is left out."""
    told = tuple(assumed["text"] for assumed in summary.get("assumed", ()))
    return [
        warning
        for warning in summary["warnings"]
        if not warning["reason"].endswith(told) and not any(map(scope.hides, _subjects(warning)))
    ]


def _subjects(warning: Mapping[str, Any]) -> list[str]:
    """The column, key and measure that a warning speaks of."""
    message = warning.get("message") or recognised(warning["reason"])
    arguments = message["arguments"] if isinstance(message, Mapping) else {}
    names = (warning["column"], arguments.get("key", ""), arguments.get("measure", ""))
    return [name.removeprefix("opening.").replace(".", "_") for name in names]
