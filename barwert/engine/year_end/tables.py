"""The tables of a result: totals by group, and cash flows."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.closing.segments import Segment
from barwert.engine.common.buffers import from_numpy
from barwert.engine.common.codes import STATUSES
from barwert.engine.valuation.totals import Sums
from barwert.engine.year_end.result import KINDS
from barwert.kernels.layout import PAID, TIMED, VALUED, Floats


def split(sums: Sums, key: Callable[[Any], Hashable], order: Iterable[Hashable]) -> dict[Any, Sums]:
    """The sums for each value of ``order``, of the groups whose label has that ``key``."""
    found: dict[Hashable, list[int]] = {value: [] for value in order}
    for index, label in enumerate(sums.labels):
        found[key(label)].append(index)
    return {
        value: Sums(tuple(sums.labels[row] for row in rows), sums.counts[rows], sums.parts[rows])
        for value, rows in found.items()
    }


def group_table(key: str, names: Sequence[str], groups: Mapping[Any, Sums]) -> pa.Table:
    """One row for each group that has members."""
    groups = {label: sums for label, sums in groups.items() if sums.labels}
    totals = np.array([sums.total() for sums in groups.values()]).reshape(len(groups), len(names))
    counts = np.array([sums.counts.sum() for sums in groups.values()], np.int64)
    arrays = [pa.array(list(groups), pa.string()), *map(from_numpy, (counts, *totals.T))]
    return pa.Table.from_arrays(arrays, [key, "members", *names])


def by_status_and_plan(
    names: Sequence[str], sums: Sums, plans: Iterable[str]
) -> dict[str, pa.Table]:
    """From sums that are labelled by ``Group``."""
    return {
        "status": group_table("status", names, split(sums, lambda one: one.status, STATUSES)),
        "plan": group_table("plan", names, split(sums, lambda one: one.plan, plans)),
    }


def cashflows_by_segment(flows: Mapping[Segment, Mapping[str, Floats]]) -> pa.Table:
    """The cash flows, with the columns ``entity`` and ``segment`` where there are several."""
    tables = []
    for segment, own in sorted(flows.items()):
        table = cashflow_table(own)
        if len(flows) > 1:
            for name, word in zip(("entity", "segment"), segment, strict=True):
                table = table.append_column(name, pa.repeat(word, len(table)))
        tables.append(table)
    return pa.concat_tables(tables)


def cashflow_table(flows: Mapping[str, Floats]) -> pa.Table:
    """One row for each measure, year, status and kind with payments.

    ``time`` is when they fall on average, in years from now.
    """
    stacked = np.moveaxis(
        np.stack(list(flows.values())), -1, 1
    )  # measure, year, status, kind, basis
    measure, year, status, kind = cells = np.nonzero(stacked[..., PAID])
    paid, valued, timed = (stacked[..., basis][cells] for basis in (PAID, VALUED, TIMED))
    lag = np.divide(timed, valued, out=np.zeros_like(timed), where=valued != 0)

    def words(codes: np.ndarray, names: Sequence[str]) -> pa.Array:
        return pa.array([names[code] for code in codes.tolist()], pa.string())

    columns = {
        "measure": words(measure, list(flows)),
        "year": from_numpy(year.astype(np.int32)),
        "status": words(status, STATUSES),
        "kind": words(kind, KINDS),
        "payments": from_numpy(paid),
        "present_value": from_numpy(valued),
        "time": from_numpy(year + lag),
    }
    return pa.Table.from_arrays(list(columns.values()), list(columns))
