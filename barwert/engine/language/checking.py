"""A plan's formulas checked as a whole, before any census is known."""

from collections.abc import Mapping
from typing import NamedTuple

from barwert.engine.language.graph import Graph
from barwert.engine.language.syntax import Formula
from barwert.engine.language.translation import EVENTS, NAMES, Kind, Term, Translator
from barwert.kernels.operations import Operation


class ColumnUse(NamedTuple):
    """How formulas read a census column, and the first place that names it."""

    kind: Kind
    place: str


def columns_read(
    formulas: Mapping[str, Formula], terms: Mapping[str, Term], has_ceiling: bool
) -> dict[str, ColumnUse]:
    """The census columns that the formulas need. Raises for any fault in them or in the terms."""
    translator = Translator(graph := Graph(), terms)
    names = {name: graph.add(Operation.FACT, detail=name) for name in NAMES}
    names["event"] = graph.constant(EVENTS[0])
    if not has_ceiling:
        del names["ceiling"]
    undrawn = {name: value for name, value in names.items() if name != "drawn"}
    for key, formula in formulas.items():
        translator.value(formula, names if key == "benefits.survivor" else undrawn)
    needed = list(translator.columns)
    for name in sorted(translator.formulas.keys() - translator.terms_of(*formulas.values())):
        translator.value(translator.formulas[name], names, number=False)
    return {
        name: ColumnUse(translator.columns[name] or "word", translator.places[name])
        for name in needed
    }
