"""The values of a plan's terms for one member, event by event."""

import numpy as np
import pyarrow as pa

from barwert.engine.language.graph import text_number
from barwert.engine.promises.cells import cell_values
from barwert.engine.promises.formulas import Promised, Variant
from barwert.engine.promises.programs import Assembly
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.entitlements import promised
from barwert.engine.valuation.members import Members
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.inputs import ANNIVERSARY, PAYS

#: For each event, a line of the schedule through which a term's values can be read out.
_LINES = {
    "retirement": lines.OLD_AGE,
    "disability": lines.DISABILITY_BENEFIT,
    "death": lines.SURVIVOR_BENEFIT,
}


def term_values(members: Members, basis: Basis) -> pa.Table | None:
    """A row for each event and year, and a column for each term that the formulas need.

    A value that cannot be computed, in a branch that is not taken, is null.
    """
    (kind,), census = members.kinds, members.census
    if kind.role not in ("serving", "derived") or not kind.plan.terms:
        return None
    promise = Promised(kind.plan, Variant(kind.role, kind.marks & {"ceiling"}))
    events = {"award": lines.AWARD} if kind.plan.awards else _LINES
    portfolio = members.under(basis)
    member = portfolio.members[0]
    years = int(member["end_age"] - member["age"])
    if kind.plan.awards:
        ahead = (served - int(member["tenure"]) for served, _ in kind.plan.awards)
        rows = [("award", year) for year in ahead if 0 <= year <= years]
    else:
        in_year = ["disability"] * (kind.disablement == PAYS) + ["death"]
        rows = [(event, year) for event in in_year for year in range(years)]
        rows.append(("retirement", years))

    def values(name: str) -> pa.Array:
        results = {line: promise.term(name, event) for event, line in events.items()}
        assembly, one = Assembly(promise.graph, {}), promise.graph.constant(1)
        assembly.add({line: (value, one) for line, value in results.items()})
        promises, terms = portfolio.promises.copy(), portfolio.terms.copy()
        promises["programs"], terms["survivors"] = assembly.bounds[0], True
        terms["survivors"] &= terms["form"] != ANNIVERSARY
        cells = np.array([[cell_values(census, column)[0] for column in assembly.columns]])
        own = portfolio._replace(code=assembly.code(), cells=cells, promises=promises, terms=terms)
        found = promised(own, basis, years + 1)[0]
        numbers = np.array([found[events[event], year] for event, year in rows])
        if all(promise.users.kind(value) != "word" for value in results.values()):
            return pa.array(numbers, pa.float64(), mask=np.isnan(numbers))
        known = [node.detail for node in promise.graph.nodes]
        known += [*census.batch.columns.to_pylist()[0].values(), kind.name]
        texts = {text_number(text): text for text in known if isinstance(text, str)}
        return pa.array([texts.get(number) for number in numbers], pa.string())

    columns = {
        "event": pa.array([event for event, _ in rows], pa.string()),
        "year": pa.array([year for _, year in rows], pa.int32()),
        "age": pa.array([int(member["age"]) + year for _, year in rows], pa.int32()),
    }
    for name in promise.users.terms_of(*promise.formulas.values()):
        columns[name] = values(name)
    return pa.table(columns) if len(columns) > 3 else None
