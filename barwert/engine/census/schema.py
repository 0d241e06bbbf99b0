"""The census as the engine takes it: typed Arrow columns, in batches, with their faults."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.kernels.layout import Mask
from barwert.messages import CELL, code_of, say, stored

NO_SPOUSE = "none"
BATCH_ROWS = 1 << 18
#: Each further file or sheet of a census adds this to its row numbers, to keep them apart.
SOURCE_ROWS = 10**10

Kind = Literal["text", "word", "date", "amount", "number", "yes/no"]

TYPES: dict[Kind, pa.DataType] = {
    "text": pa.string(),
    "word": pa.dictionary(pa.int32(), pa.string()),
    "date": pa.date32(),
    "amount": pa.float64(),
    "number": pa.float64(),
    "yes/no": pa.float64(),  # 1 or 0
}

#: Every column that the engine knows. Amounts are yearly. A blank cell is null.
COLUMNS: dict[str, Kind] = {
    "id": "text",
    "status": "word",
    "sex": "word",
    "birth_date": "date",
    "entry_date": "date",
    "promise_date": "date",
    "exit_date": "date",
    "death_date": "date",
    "pension_start": "date",
    "plan": "word",
    "salary": "amount",
    "pension": "amount",
    "retirement_age": "number",
    "spouse_birth_date": "date",
    "spouse_sex": "word",
    "last_adjustment": "date",
    "part_time": "number",
    "credited_service": "number",
    "frozen_pension": "amount",
    "spouse_share": "number",
    "pension_trend": "number",
    "contribution": "amount",
    "securities": "amount",
    "instalments_left": "number",
    "benefits_paid": "amount",
    "previous_teilwert": "amount",
    "previous_provision": "amount",
    "previous_pv_benefits": "amount",
    "previous_spread_1": "amount",
    "previous_spread_2": "amount",
    "previous_status": "word",
    "disability_pension": "amount",
    "spouse_pension": "amount",
    "guaranteed_increase": "number",
    "increase_before_payment": "number",
    "ceiling": "amount",
    "state_pension": "amount",
    "controlling_director": "yes/no",
    "transfer_date": "date",
    "transfer_value": "amount",
    "name": "text",
    "entity": "word",
    "assets": "amount",
    "assets_cost": "amount",
    "policy_value": "amount",
    "policy_obligation": "amount",
    "policy_pledged": "yes/no",
}
#: Dates that are only held against the status.
CHECKED_ONLY = ("death_date", "pension_start")
#: Amounts that are values on one day, and so neither yearly nor monthly.
BALANCES = ("assets", "assets_cost", "transfer_value", "policy_value", "policy_obligation")
#: Columns that the results have whether or not they are carried.
IN_RESULTS = ("id", "status", "plan", "sex", "birth_date", "salary", "pension")
#: Amounts that may be negative.
SIGNED: tuple[str, ...] = ("previous_spread_1", "previous_spread_2")
REQUIRED = ("id", "status", "sex", "birth_date")

FAULT_SCHEMA = pa.schema(
    [("row", pa.int64()), ("id", pa.string()), ("column", pa.string()), ("reason", pa.string())]
)
#: With the reason's code, and its arguments as JSON, for a report to word it.
CODED_FAULTS = pa.schema([*FAULT_SCHEMA, ("code", pa.string()), ("arguments", pa.string())])
NO_FAULTS = pa.Table.from_batches([], CODED_FAULTS)


class AmountColumn(NamedTuple):
    """What the reader knows about the unit of a column of amounts."""

    header: str
    monthly: bool
    #: Whether the file or the run file tells the period.
    has_period: bool
    #: Whether the run file does, and whether it tells what 1 stands for.
    settled: tuple[bool, bool]
    #: The code of the currency that the file names, if any.
    currency: str = ""


def formula_column(name: str) -> str:
    """A batch's name for a column that a benefit formula reads. NaN is an unreadable cell."""
    return f"${name}"


def carried_column(name: str) -> str:
    """A batch's name for a carried column, which must differ from the engine's own."""
    return f"+{name}" if name in COLUMNS or name.startswith(("+", "$")) else name


def carried_columns(batch: pa.RecordBatch) -> dict[str, pa.Array]:
    """A batch's carried columns, by the names that they have in the results."""
    names = (name for name in batch.schema.names if name not in COLUMNS and name[:1] != "$")
    return {name.removeprefix("+"): batch[name] for name in names}


@dataclass(frozen=True)
class Batch:
    """Some rows of a census: at most ``BATCH_ROWS`` of a file, or twice that of a frame."""

    #: Those of ``COLUMNS`` that the census has, in their ``TYPES``, then the carried columns as
    #: text, then those that formulas read. Words are the engine's own where the reader knew them,
    #: else as they were typed. Where a formula's column has the cells of a known one, the schema's
    #: metadata maps the first to the second.
    columns: pa.RecordBatch
    #: Each row's number as the user sees it, apart from ``SOURCE_ROWS``.
    rows: NDArray[np.int64]
    #: Cells that could not be read, in ``CODED_FAULTS``. Their rows are here too, the cell null.
    faults: pa.Table = field(default_factory=lambda: NO_FAULTS)

    @classmethod
    def of(cls, columns: pa.RecordBatch) -> "Batch":
        """Rows that are numbered from 0."""
        return cls(columns, np.arange(len(columns)))

    def only(self, kept: Mask) -> "Batch":
        """Some of the rows, without their faults."""
        return Batch(self.columns.filter(kept), self.rows[kept])


#: A batch yet to be read. Parts are called on worker threads, in any order.
Part = Callable[[], Batch]
#: A census that can be gone through more than once.
Parts = Callable[[], Iterable[Part]]


def fault_table(
    rows: NDArray[np.int64],
    ids: pa.Array,
    column: str,
    reasons: str | Sequence[str],
    cells: pa.Array | None = None,
) -> pa.Table:
    """Faults of one column, with one message for all rows or one each.

    ``cells`` has each row's text for the messages' ``cell``, so that rows can share a message.
    """
    import pyarrow.compute as pc

    if isinstance(reasons, str):
        distinct, which = [reasons], np.zeros(len(rows), np.intp)
    else:
        distinct = list(dict.fromkeys(reasons))
        places = {reason: place for place, reason in enumerate(distinct)}
        which = np.fromiter(map(places.__getitem__, reasons), np.intp, len(rows))

    def each(texts: list[str], fillings: pa.Array | None = None) -> pa.Array:
        if fillings is None:
            return pa.array(texts, pa.string()).take(which)
        before, blank, after = (each([t.partition(CELL)[at] for t in texts]) for at in range(3))
        fillings = pc.if_else(pc.equal(blank, CELL), fillings.fill_null(""), "")
        return pc.binary_join_element_wise(before, fillings, after, "")

    codes, arguments = [], []
    for reason in distinct:
        own = stored(reason)["arguments"] | ({"cell": CELL} if CELL in reason else {})
        codes.append(code_of(reason))
        arguments.append(json.dumps(own, ensure_ascii=False))
    in_json = None if cells is None else pc.replace_substring_regex(cells, r'(["\\])', r"\\\1")
    columns = [each(distinct, cells), each(codes), each(arguments, in_json)]
    return pa.table([rows, ids, pa.repeat(column, len(rows)), *columns], schema=CODED_FAULTS)


def under_scenario(scenario: str, faults: pa.Table) -> pa.Table:
    """Faults with the run that they arise in."""
    import pyarrow.compute as pc

    wrapped = say("under_scenario", reason=CELL, scenario=scenario)
    before, _, after = json.dumps(wrapped.arguments, ensure_ascii=False).partition(f'"{CELL}"')
    inner = ('{"code": "', faults["code"], '", "arguments": ', faults["arguments"], "}")
    columns = [
        pc.binary_join_element_wise(faults["reason"], wrapped.removeprefix(CELL), ""),
        pa.repeat(wrapped.code, len(faults)),
        pc.binary_join_element_wise(before, *inner, after, ""),
    ]
    return pa.table([*faults.columns[:3], *columns], schema=CODED_FAULTS)
