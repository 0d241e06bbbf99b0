"""Head counts and pay of those who have several promises, and so several rows but one life.

The rows are ranked by what they say, never by where they stand.
"""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import NO_AGE, CensusColumns, Index
from barwert.engine.census.schema import Batch
from barwert.engine.common.buffers import from_numpy
from barwert.engine.valuation.members import Members, part_time
from barwert.kernels.layout import SURVIVOR, Floats, Mask
from barwert.kernels.model.inputs import PAYS, PENSION, UNMARRIED


class Composite(NamedTuple):
    """The persons whom no single row describes. Each field has an entry for each of them."""

    #: The row that leads them.
    rows: Index
    #: Their best own pension, with the status and retirement age of the leading row.
    own: pa.RecordBatch
    #: Likewise their best promise to a survivor.
    survivors: pa.RecordBatch


class Persons(NamedTuple):
    """For each row of a batch that holds all rows of its persons."""

    #: Whether the row gives its person's status and retirement age. One row of each person does.
    leads: Mask
    #: In a leading row the person's pay, or NaN where no active row has any; else 0.
    pay: Floats
    composite: Composite

    @classmethod
    def of(cls, census: CensusColumns) -> "Persons":
        """The persons of a census that has no faults."""
        ids = np.array(census.batch.columns["id"].dictionary_encode().indices)
        rows = np.flatnonzero(np.bincount(ids)[ids] > 1)
        some = CensusColumns(census.run, Batch(census.batch.columns.take(rows), rows))
        leads, pay = np.ones(census.size, np.bool_), pay_of(census)
        if not rows.size:
            return cls(leads, pay, Composite(rows, some.batch.columns, some.batch.columns))
        lead, own, survivors, earning = _chosen(some, ids[rows])
        leads[rows], pay[rows] = False, 0.0
        leads[rows[lead]], pay[rows[lead]] = True, pay_of(some)[earning]
        apart = (own != lead) | (survivors != lead)
        lead, own, survivors = lead[apart], own[apart], survivors[apart]
        cells = (_in_status_of(some, chosen, lead) for chosen in (own, survivors))
        return cls(leads, pay, Composite(rows[lead], *cells))

    @property
    def as_they_are(self) -> Mask:
        """The rows that describe their person in full."""
        whole = self.leads.copy()
        whole[self.composite.rows] = False
        return whole


def pay_of(census: CensusColumns) -> Floats:
    """Each row's part in the payroll. It is NaN for an active member without a salary."""
    return np.where(census.active, census.number("salary") * part_time(census), 0.0)


def _chosen(census: CensusColumns, persons: NDArray[Any]) -> tuple[Index, Index, Index, Index]:
    """For each person: the leading row, and those for own pension, survivor and pay."""
    portfolio = Members(census, counting=True).under()
    members = portfolio.members[np.argsort(portfolio.members["row"])]
    terms, awards = portfolio.terms[members["terms"]], census.in_award_plan
    for_life = terms["form"] == PENSION
    # A pension goes before capital, that in more instalments before less, and awards come last.
    form = awards, ~for_life, -terms["instalments"].astype(np.intp) * ~for_life
    benefits = *form, terms["disablement"] != PAYS
    leading = census.status, *benefits, -census.end_age.astype(np.intp), census.plan
    no_survivor = ~terms["survivors"].astype(np.bool_) | (members["spouse"] == UNMARRIED)
    pay = pay_of(census)

    def first(*keys: NDArray[Any]) -> Index:
        order = np.lexsort((*reversed(keys), persons))
        found: Index = order[np.diff(persons[order], prepend=-1) != 0]
        return found

    return (
        first(*leading),
        first(census.status >= SURVIVOR, *benefits, *leading),
        first(no_survivor, *(key * ~no_survivor for key in form), *leading),
        first(~census.active, ~(pay > 0), awards, np.isnan(pay), -pay),
    )


def _in_status_of(census: CensusColumns, rows: Index, leading: Index) -> pa.RecordBatch:
    """Some rows, as if their members had the life and the status of the ``leading`` ones."""
    import pyarrow.compute as pc

    own, other = (census.batch.columns.take(some) for some in (rows, leading))
    columns, ages = (
        dict(zip(own.schema.names, own.columns, strict=True)),
        census.agreed_age[leading],
    )
    columns |= {name: other[name] for name in ("status", "sex", "birth_date")}
    columns["retirement_age"] = from_numpy(ages.astype(np.float64), blank=ages == NO_AGE)
    if "entry_date" in columns:
        usable = pc.greater(own["entry_date"], other["birth_date"]).fill_null(False)
        columns["entry_date"] = pc.if_else(usable, own["entry_date"], other["entry_date"])
    if "spouse_pension" in columns:  # which not every plan reads in every status
        shares = np.where(census.number("spouse_pension") > 0, 1.0, census.number("spouse_share"))
        columns["spouse_share"] = from_numpy(shares[rows], blank=np.isnan(shares[rows]))
    return pa.record_batch(columns)
