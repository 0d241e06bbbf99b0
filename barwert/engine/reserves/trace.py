"""Members' yearly vectors, as the kernels see them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.portfolio import Portfolio, workspace
from barwert.kernels.layout import Floats, Records
from barwert.kernels.trace import YEAR, trace_members

#: Members traced at once. Each takes up to 30 kB.
CHUNK = 512


def chunks(portfolio: Portfolio) -> Iterator[Portfolio]:
    """Runs of consecutive census rows, each still in the kernels' order."""
    members = portfolio.members
    members = members[np.argsort(members["row"] // CHUNK, kind="stable")]
    for first in range(0, members.size, CHUNK):
        yield replace(portfolio, members=members[first : first + CHUNK])


def trace(portfolio: Portfolio, basis: Basis, view: int) -> Records:
    """``YEAR`` records by member and year, for consecutive census rows and in their order."""
    members = portfolio.members
    age = members["age"].astype(np.int64)
    end = np.maximum(
        basis.rates.last_age.max() + 1, members["end_age"] + basis.plans["instalments"].max()
    )
    past = members["tenure"] if basis.method == "teilwert" else 0
    years = np.zeros((members.size, (end - age + past).max(initial=1)), YEAR)
    trace_members(
        members,
        portfolio.extras,
        portfolio.variants,
        portfolio.vectors,
        basis.measure,
        basis.plans,
        basis.rates,
        basis.turnover,
        *workspace(basis),
        view,
        int(members["row"].min()),
        years,
    )
    return years[:, : years["used"].sum(axis=1).max()]


def claims(years: Records) -> Floats:
    """The value of all that the year's events trigger, at its start."""
    total: Floats = years["on_retirement"] + years["on_disability"] + years["on_death"]
    total += years["on_leaving"]
    return total
