"""Members' yearly vectors, as the kernels see them."""

from collections.abc import Iterator

import numpy as np

from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.portfolio import MEMORY
from barwert.kernels.layout import Floats, Records
from barwert.kernels.model.inputs import Portfolio
from barwert.kernels.trace import Year, trace_members

#: Members traced at once. Each takes up to 50 kB.
CHUNK = 512


def chunks(portfolio: Portfolio) -> Iterator[Portfolio]:
    """Runs of consecutive census rows, each still in the kernels' order."""
    members = portfolio.members
    members = members[np.argsort(members["row"] // CHUNK, kind="stable")]
    for first in range(0, members.size, CHUNK):
        yield portfolio._replace(members=members[first : first + CHUNK])


def trace(portfolio: Portfolio, basis: Basis, view: int) -> Records:
    """``Year`` records by member and year, for consecutive census rows and in their order."""
    members, instalments = portfolio.members, portfolio.terms["instalments"].max()
    end = np.maximum(basis.rates.last_age.max() + 1, members["end_age"] + instalments)
    past = members["tenure"] if basis.method == "teilwert" else 0
    years = np.zeros((members.size, (end - members["age"] + past).max(initial=1)), Year.dtype)
    first_row = int(members["row"].min())
    trace_members(portfolio, MEMORY.model(basis, portfolio), view, first_row, years)
    return years[:, : years["used"].sum(axis=1).max()]


def claims(years: Records) -> Floats:
    """The value of all that the year's events start, at its start."""
    total: Floats = years["worth"].sum(axis=-1)
    return total
