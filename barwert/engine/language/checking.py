"""A plan's formulas checked as a whole, before any census is known."""

from collections.abc import Mapping
from typing import NamedTuple

from barwert.engine.language.graph import Graph
from barwert.engine.language.syntax import Formula
from barwert.engine.language.translation import EVENTS, NAMES, Kind, Term, Translator
from barwert.kernels.model.operations import Operation


class ColumnUse(NamedTuple):
    """How formulas read a census column, and the first place that names it."""

    kind: Kind
    place: str
    #: False where they only ask whether it is blank.
    fixed: bool
    #: The texts that they compare it with.
    texts: frozenset[str]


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
    kinds, places, texts = translator.columns, translator.places, translator.compared
    return {
        name: ColumnUse(
            kinds[name] or "word", places[name], bool(kinds[name]), frozenset(texts.get(name, ()))
        )
        for name in needed
    }
