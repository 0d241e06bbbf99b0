"""Why members' figures came out as no number: an amount that fails, or a blank in the table."""

import math
from collections import defaultdict

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.schema import fault_table
from barwert.engine.promises.programs import failure_number
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.blanks import blank_reasons
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import subset, value_portfolio
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.amounts import Failure
from barwert.messages import say

_EVENTS = ("on_retirement", "on_disability", "on_death", "on_leaving", "on_anniversary")


def failures_of(members: Members, bases: list[Basis], rows: NDArray[np.intp]) -> list[pa.Table]:
    """A fault for each of these rows."""
    census, found = members.census, dict[int, tuple[str, str]]()
    unexplained = np.zeros(census.size, np.bool_)
    unexplained[rows] = True
    for basis in bases:
        some = subset(members.under(basis), unexplained)
        failures = Failure.zeros(some.members.size)
        figures = value_portfolio(
            some, basis, np.zeros((len(basis.figures), census.size)), failures=failures
        )
        failed = failures["found"] | np.isnan(some.members["amount"])
        keys = np.column_stack(
            [
                some.members["promise"],
                some.members["age"],
                failures["line"],
                failures["year"],
                failures["amount"].view(np.int64),
            ]
        )[failed]
        _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        own, causes = some.members[failed], failures[failed]
        reasons = [_reason(members, int(own["row"][i]), causes[i]) for i in first]
        found |= {
            row: reasons[i] for row, i in zip(own["row"].tolist(), inverse.ravel(), strict=True)
        }
        blank = some.members[~failed & ~np.isfinite(figures.sum(axis=0))[some.members["row"]]]
        lacking = blank_reasons(census, some._replace(members=blank), basis)
        found |= {
            row: ("table", why) for row, why in zip(blank["row"].tolist(), lacking, strict=True)
        }
        unexplained[list(found)] = False
    by_column, otherwise = defaultdict(list), ("table", say("not_finite"))
    for row in rows.tolist():
        column, reason = found.get(row, otherwise)
        by_column[column].append((row, reason))
    tables = []
    for column, pairs in by_column.items():
        places, texts = map(list, zip(*pairs, strict=True))
        ids = census.batch.columns["id"].take(places)
        tables.append(fault_table(census.batch.rows[places], ids, column, texts))
    return tables


def _reason(members: Members, row: int, failure: Failure) -> tuple[str, str]:
    kind, program = members.kinds[members.codes[row]], members.programs[members.codes[row]]
    assert program is not None
    if not failure.found:
        return str(program.base), say("needed_by_plan", plan=kind.name)
    left = lines.NEEDS[failure.line] and failure.line < lines.BENEFITS
    age = int(members.census.age[row]) + int(failure.year)
    event = say(_EVENTS[lines.EVENT[failure.line]])
    benefit = say("survivors_benefit" if left else "own_benefit", event=event, age=age)
    amount = float(failure.amount)
    if math.isnan(amount) and (cause := program.causes.get(failure_number(amount))):
        column, why = cause[0], say(cause[1], place=cause[2])
        return column, say("failed_benefit", cause=why, benefit=benefit, plan=kind.name)
    if kind.plan.base == "vectors":
        return "benefits", say("faulty_vectors", benefit=benefit)
    if kind.plan.base == "contribution":
        table = members.census.run.table.name
        return "table", say("no_conversion_rates", table=table)
    return "plan", say(
        "negative_benefit" if amount < 0 else "infinite_benefit", benefit=benefit, plan=kind.name
    )
