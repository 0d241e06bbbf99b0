"""The result of a valuation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pyarrow as pa

from barwert.engine.census.findings import Notice
from barwert.engine.closing.balance import Balance
from barwert.engine.closing.disclosures import Disclosures
from barwert.engine.closing.movements import Membership, Reconciliation
from barwert.engine.closing.notes import Notes
from barwert.engine.closing.outlook import Expense, Maturity
from barwert.engine.closing.psv import Psv
from barwert.engine.closing.segments import Segment
from barwert.engine.settings.run import Run

#: In the order of the kernels' kinds of benefit.
KINDS = (
    "retirement_pension",
    "disability_pension",
    "survivor_pension",
    "retirement_capital",
    "disability_capital",
    "death_capital",
    "anniversary_award",
)


class Figures(NamedTuple):
    """One measure's totals."""

    pv_benefits: float
    obligation: float
    service_cost: float


class Sensitivity(NamedTuple):
    """The census revalued with one thing changed, under the measures that it bears on."""

    #: The key of ``[sensitivities]``, or "scenario".
    assumption: str
    shift: float | None
    description: str
    totals: Mapping[str, Figures]
    #: The obligation less that of the run itself.
    change: Mapping[str, float]


class Previous(NamedTuple):
    """Last year's figures, as this year's books open with them."""

    date: date
    #: The obligation by measure.
    obligations: Mapping[str, float]
    #: ``members`` and each obligation, by "status" and by "plan".
    totals_by: Mapping[str, pa.Table]
    books: Balance


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """The figures of one legal entity, or of all together. Amounts are unrounded."""

    #: By measure.
    totals: Mapping[str, Figures]
    #: Persons by status. One with several promises counts once, under their first status.
    head_counts: Mapping[str, int]
    #: The number of rows valued: one for each promise. If not given, one for each person.
    rows_valued: int = field(default=0, repr=False)
    #: ``members`` (the rows) and every figure, by "status", "plan", "entity" and carried column.
    totals_by: Mapping[str, pa.Table] = field(repr=False)
    #: The total of every figure that the members have, by ``<measure>_<figure>``.
    column_totals: Mapping[str, float] = field(repr=False)
    #: What goes into the balance sheet.
    books: Balance = field(repr=False)
    #: By measure; both are empty without cash flows.
    maturity: Mapping[str, Maturity] = field(repr=False)
    expense: Mapping[str, Expense] = field(repr=False)
    #: By name; empty unless asked for.
    sensitivities: Mapping[str, Sensitivity] = field(default_factory=dict, repr=False)
    #: The figures of the Kurztestat; None unless asked for.
    psv: Psv | None = field(default=None, repr=False)
    disclosures: Disclosures = field(default=Disclosures(None, None), repr=False)
    #: By measure; empty without last year's figures, and the next two are then None.
    reconciliation: Mapping[str, Reconciliation] = field(default_factory=dict, repr=False)
    notes: Notes | None = field(default=None, repr=False)
    previous: Previous | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.rows_valued and self.head_counts:
            object.__setattr__(self, "rows_valued", sum(self.head_counts.values()))


@dataclass(frozen=True, kw_only=True)
class Valuation(Accounts):
    """A census valued under a run."""

    run: Run = field(repr=False)
    #: Rows valued plus rows rejected.
    rows_read: int
    #: One row per member, in the census order; None where they were written to a folder.
    members: pa.Table | None = field(repr=False)
    #: Expected payments by measure, year, status and kind; None unless asked for.
    cashflows: pa.Table | None = field(repr=False)
    #: ``row``, ``id``, ``column`` and ``reason`` of each fault in the rows that were skipped.
    rejected: pa.Table = field(repr=False)
    warnings: tuple[Notice, ...] = field(repr=False)
    #: Says "not for filing" where the figures rest on the demo table.
    notice: str | None
    #: By name; empty unless the census has the column ``entity``.
    entities: Mapping[str, Accounts] = field(default_factory=dict, repr=False)
    #: Both are None without last year's figures.
    membership: Membership | None = field(default=None, repr=False)
    journal: pa.Table | None = field(default=None, repr=False)
    #: Last year's own figures beside a predecessor's, where both were given.
    comparison: pa.Table | None = field(default=None, repr=False)
    #: The coming year by segment and measure, which next year's run starts from.
    _forecasts: Mapping[Segment, Mapping[str, Expense]] = field(default_factory=dict, repr=False)
