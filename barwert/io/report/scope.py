"""Limits a report to one entity or one measure, so that it shows nothing of the others."""

from typing import Any, NamedTuple

from barwert.engine.common.codes import MEASURES
from barwert.engine.common.errors import InputError

#: A results file in JSON.
Summary = dict[str, Any]
#: What an entity shares with its group. Every other key of the summary is its own, or absent.
_SHARED = (
    *("format", "product", "version", "date", "notice", "inputs", "assumptions", "assumed"),
    *("changed_settings", "rows_read", "rows_rejected", "warnings"),
)
#: The keys below these are names that the user chose.
_USERS_NAMES = ("plans", "entities", "scenarios", "totals_by", "terms")


class Scope(NamedTuple):
    """What a report is limited to. None is everything."""

    entity: str | None = None
    measure: str | None = None

    @property
    def other_measures(self) -> set[str]:
        """The measures that are left out. HGB keeps its value at the 7-year rate."""
        return {m for m in MEASURES if self.measure not in (None, m.removesuffix("7"))}

    def hides(self, column: str) -> bool:
        """Whether a column of figures belongs to a measure that is left out."""
        words = column.replace("teilwert", "tax").removeprefix("previous_").split("_")
        return words[0] in self.other_measures


def _without(node: Any, measures: set[str], named: bool = False) -> Any:
    if isinstance(node, list):
        return [_without(item, measures) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        key: _without(item, measures, not named and key in _USERS_NAMES)
        for key, item in node.items()
        if named or key not in measures
    }


def _of_entity(summary: Summary, entity: str) -> Summary:
    if entity not in (known := summary.get("entities", {})):
        have = f"known: {', '.join(known)}" if known else "the census had no entity column"
        raise InputError(f"entity: {entity!r} is not in these results; {have}")
    own: Summary = {key: summary[key] for key in _SHARED if key in summary} | known[entity]
    used = {
        group["group"]
        for year in (own, own.get("previous", {}))
        for group in year.get("totals_by", {}).get("plan", [])
    }
    run = summary["assumptions"]
    own["assumptions"] = run | {"plans": {n: p for n, p in run["plans"].items() if n in used}}
    own["changed_settings"] = [
        change
        for change in own.get("changed_settings", [])
        if change["key"][0] != "plans" or change["key"][1] in used
    ]
    return own


def _of_measure(summary: Summary, scope: Scope) -> Summary:
    if scope.measure not in (known := [m for m in summary["totals"] if m != "hgb7"]):
        raise InputError(
            f"measure: {scope.measure!r} is not in these results; known: {', '.join(known)}"
        )
    others = scope.other_measures
    own: Summary = _without(summary, others | ({"psv"} if "tax" in others else set()))
    variants = _without(summary.get("sensitivities", {}), others, named=True)
    own["sensitivities"] = {name: one for name, one in variants.items() if one["change"]}
    changes = summary.get("changed_settings", [])
    own["changed_settings"] = [change for change in changes if change["key"][0] not in others]
    return own


def limited(summary: Summary, scope: Scope) -> Summary:
    """The summary as if the run had valued nothing else."""
    if scope.entity is not None:
        summary = _of_entity(summary, scope.entity)
    return summary if scope.measure is None else _of_measure(summary, scope)
