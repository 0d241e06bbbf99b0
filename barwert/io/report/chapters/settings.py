"""The run file's keys and values in words, for tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from barwert.engine.common.codes import MEASURES
from barwert.io.report.chapters.formulas import readable
from barwert.io.report.document import Cell, Style, number
from barwert.io.report.language import Language

_RATES = (
    *("interest", "interest_7y", "trend", "rate", "increase", "reduction", "growth", "return"),
    *("curve", "increase_before_payment"),
)
_SHARES = (
    *("disability", "spouse", "disability_after_retirement_age", "scale", "scale_above"),
    *("early_retirement", "on_costs", "benefits_from_assets"),
)
_AMOUNTS = (
    *("ceiling", "minimum", "maximum", "assets", "benefits_paid"),
    *("salary", "pension", "contribution", "contributions"),
)
#: Keys whose texts are the user's own, and so are not translated.
_NAMES = ("table", "previous_table", "turnover", "plan", "like", "wording", "monthly_rates")
#: A list of more items runs on in one line.
_LINES = 6


def _style(key: str) -> Style:
    if key.endswith(_RATES):
        return "rate"
    return "share" if key in _SHARES else "amount" if key in _AMOUNTS else "plain"


def _point(t: Language, key: str, at: float) -> str:
    """Where a pair of a list stands. A path of rates may count its years from today."""
    counted = key == "discount_rate" and at < 1000
    return f"{t('column.year')}\xa0" * counted + t.figure(at, "plain")


def setting(t: Language, key: str, value: Any) -> Cell:
    """A value of the run file as a cell."""
    if isinstance(value, bool):
        return t("value.yes" if value else "value.no")
    if isinstance(value, str):
        if key in ("benefits", "terms", "awards"):
            return str(readable(t, value))
        return value if key in _NAMES else t(f"value.{value}")
    if isinstance(value, Mapping):
        return "\n".join(_described(t, key, value)) or None
    if isinstance(value, list):
        lines = [
            f"{_point(t, key, item[0])}:\xa0{t.in_text(setting(t, key, item[1]))}"
            if isinstance(item, list)
            else t.in_text(setting(t, key, item)).replace("\n", ", ")
            for item in value
        ]
        return ("\n" if len(lines) <= _LINES else "; ").join(lines) or None
    return number(value, _style(key))


def _described(t: Language, parent: str, section: Mapping[str, Any]) -> Iterator[str]:
    """Nested settings, a line for each value."""
    for name, value in section.items():
        key = {"mortality": f"mortality_{name}", "discount": "discount_rate"}.get(parent, name)
        key = parent if parent in ("benefits", "terms") else key
        if parent in ("plans", "terms"):
            label = name
        elif parent == "benefits":
            label = t(f"benefit.{name}")
        else:
            label = t(f"measure.{name}" if name in MEASURES else f"key.{key}")
        if isinstance(value, Mapping):
            lines = _described(t, "" if parent == "plans" else name, value)
            yield from (f"{label}, {line}" for line in lines)
        elif value is not None:
            yield f"{label}: {t.in_text(setting(t, key, value))}".replace("\n", "; ")


def settings_rows(t: Language, sections: Sequence[Mapping[str, Any]]) -> list[list[Cell]]:
    """A row for each key that any of the sections has, and a column for each section."""
    keys = dict.fromkeys(key for section in sections for key in section)
    rows = [[t(f"key.{k}"), *(setting(t, k, each.get(k)) for each in sections)] for k in keys]
    return [row for row in rows if any(cell is not None for cell in row[1:])]
