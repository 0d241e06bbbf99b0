"""What the books need for each member beside the obligations."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import NO_AGE, CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.closing import assets
from barwert.engine.closing.entities import is_given
from barwert.engine.closing.identities import identity_columns
from barwert.engine.closing.last_year import LastYear, previous_column
from barwert.engine.closing.limits import (
    LIMIT_COLUMNS,
    Columns,
    has_limits,
    limit_inputs,
    limit_shares,
    odd_tests,
    shares_of_persons,
)
from barwert.engine.closing.segments import Rows, Segments, is_award
from barwert.engine.closing.tax_books import TaxYear, booking
from barwert.engine.closing.variants import same, varied
from barwert.engine.common.buffers import BLANK_WORD, UNKNOWN_WORD, from_numpy, to_numpy
from barwert.engine.common.codes import STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.common.law import HGB_MANDATORY_FROM
from barwert.engine.settings.run import Run
from barwert.engine.valuation.members import Members
from barwert.kernels.layout import ACTIVE, DEFERRED, SURVIVOR, Floats, Mask

#: The runs in ``Books.scenarios``, by the names that a fault quotes.
PREVIOUS_TABLE, POLICY_BASIS = "the previous table", "the policies' basis"
#: A member's own terms. A change in them is a plan change.
PROMISE_COLUMNS = (
    *("disability_pension", "spouse_pension", "guaranteed_increase", "increase_before_payment"),
    *("spouse_share", "credited_service", "frozen_pension"),
)
#: Census columns that the results repeat where the census has them.
_LISTED = ("name", "entity", "controlling_director", "assets", "assets_cost", *PROMISE_COLUMNS)
#: The results' names of the fields of ``Entitlements``.
_ENTITLEMENTS = (
    *("retirement_benefit", "disability_benefit", "survivor_benefit"),
    *("vested_share", "financing_age"),
)
_LAST_YEAR = ("previous_teilwert", "previous_provision", "previous_spread_1", "previous_spread_2")


def previous_table_run(run: Run, last_year: LastYear | None) -> Run | None:
    """The tax measure on the table that this year's replaces, if it replaces one."""
    if run.tax is None:
        return None
    table = run.tax.previous_table
    if last_year and last_year.run.tax:
        unchanged = same(last_year.run.table, run.table)
        if unchanged and table is not None and same(table, last_year.run.tax.previous_table):
            raise InputError(
                "tax.previous_table: last year's run has spread this change of table already, "
                "and the rest follows from its results; remove the key"
            )
        if table is None and not unchanged:
            table = last_year.run.table
    return None if table is None else varied(run, ["tax"], table=table)


class Books:
    """Further figures for each member, from the measures' own. They are totalled like those."""

    def __init__(self, run: Run, last_year: LastYear | None = None):
        self.run = run
        #: Whether the batches have last year's tax figures, each as a ``previous_column``.
        self._last_tax = bool(last_year and last_year.run.tax)
        runs = {
            PREVIOUS_TABLE: previous_table_run(run, last_year),
            POLICY_BASIS: assets.policy_basis_run(run),
        }
        #: Runs of one measure each, whose obligations ``columns`` needs under these names.
        self.scenarios = {name: other for name, other in runs.items() if other}
        self._shares_of_persons: Columns | None = None

    def take_together(self, partitions: Iterable[Rows]) -> bool:
        """Learn from a pass over the census what limits the sum of each person's promises.

        Says whether that changes any row, so that the census must be valued again.
        """
        self._shares_of_persons = shares_of_persons(self.run, partitions)
        return self._shares_of_persons is not None

    def faults(self, census: CensusColumns) -> Iterator[Finding]:
        """Rows that the books cannot take."""
        if census.has("entity") and census.batch.columns["entity"].null_count:
            blank = np.array(census.batch.columns["entity"].is_null(), np.bool_)
            yield Finding(blank, "entity", "missing_entity")
        yield from assets.asset_faults(census)
        if self.run.tax is None:
            return
        if census.has("previous_status"):
            unknown, known = _previous_status(census) == UNKNOWN_WORD, ", ".join(STATUSES)
            yield Finding(unknown, "previous_status", "unknown_word", column="status", known=known)
        if census.has("previous_provision"):
            booked = census.number("previous_provision") > 0
            lacking = booked & np.isnan(census.number("previous_teilwert"))
            lacking &= census.blank(previous_column("tax_obligation"))
            yield Finding(lacking, "previous_teilwert", "needed_by", column="previous_provision")

    def oddities(self, census: CensusColumns) -> Iterator[Finding]:
        """Rows that the books can take only on an assumption."""
        if self.run.hgb and self.run.hgb.before_1987:
            yield Finding(census.promise == BLANK, "promise_date", "no_promise_date")
        yield from odd_tests(census)

    def columns(
        self, members: Members, figures: Mapping[str, Floats]
    ) -> tuple[dict[str, Floats], dict[str, NDArray[Any]]]:
        """Columns named ``<measure>_<figure>``, and working columns that are not totalled.

        Every batch of a census gets the same ones.
        """
        census, working = members.census, dict[str, NDArray[Any]]()
        if _is_for_a_report(census) or has_limits(census):
            from barwert.engine.valuation.entitlements import entitlements

            promised = entitlements(members)
            if has_limits(census):
                working |= limit_inputs(census, promised.retirement)
            if _is_for_a_report(census):
                working |= dict(zip(_ENTITLEMENTS, promised, strict=True))
        columns = self._tax(census, figures, working) if self.run.tax else {}
        return columns | self._commercial(census, figures, working), working

    def listed(self, census: CensusColumns, working: Columns) -> dict[str, pa.Array]:
        """What the list of persons shows of each member beside the figures."""
        cells = census.batch.columns
        columns = {name: cells[name] for name in _LISTED if name in cells.schema.names}
        ages = census.retirement_age
        columns["retirement_age"] = from_numpy(ages, blank=ages == NO_AGE)
        for name in filter(working.__contains__, _ENTITLEMENTS):
            columns[name] = from_numpy(working[name], blank=np.isnan(working[name]))
        for measure in self.run.measures:
            if (name := previous_column(f"{measure}_obligation")) in cells.schema.names:
                columns[f"previous_{measure}"] = from_numpy(census.number(name), census.blank(name))
        if "previous_provision" in working:
            teilwert, own = columns.get("previous_tax"), census.number("previous_teilwert")
            if teilwert is None or census.has("previous_teilwert"):
                stored = np.nan if teilwert is None else to_numpy(teilwert, np.float64, np.nan)
                own = np.where(np.isnan(own), stored, own)
                columns["previous_tax"] = from_numpy(own, blank=np.isnan(own))
            columns["previous_tax_provision"] = from_numpy(working["previous_provision"])
        return columns

    def by_person(
        self,
        census: CensusColumns,
        segments: Segments,
        figures: Mapping[str, Floats],
        working: Columns,
    ) -> Rows | None:
        """The columns that must be held until all of each person's rows are known, if any."""
        names, kept = census.batch.columns.schema.names, {}
        if "row" in working:
            kept = {name: working[name] for name in LIMIT_COLUMNS if name in working}
        if "insured" in working:
            kept |= {name: figures[name].copy() for name in ("tax_obligation", "tax_psv_base")}
        if (self.run.hgb or self.run.ifrs) and ("assets" in names or "policy_value" in names):
            limited = is_given(self.run, "ifrs.asset_ceiling")
            needed = [*assets.PLEDGE_COLUMNS, *["ifrs_obligation"] * limited]
            kept |= {name: figures[name].copy() for name in needed if name in figures}
            kept |= {name: census.number(name) for name in needed if name in names}
        if not kept and not ("entity" in names and len(self.run.plans) > 1):
            return None
        if len(self.run.plans) > 1:
            kept |= identity_columns(census)
        return Rows(census.batch.columns["id"], segments, kept | {"status": census.status})

    def _commercial(
        self, census: CensusColumns, figures: Mapping[str, Floats], working: dict[str, Any]
    ) -> dict[str, Floats]:
        columns, hgb, on_balance_sheet = {}, self.run.hgb, np.ones(census.size, np.bool_)
        if hgb and hgb.before_1987:
            early = (census.promise < day_number(HGB_MANDATORY_FROM)) & ~census.in_award_plan
            for measure in ("hgb", "hgb7"):
                if measure in self.run.measures:
                    columns[f"{measure}_before_1987"] = figures[f"{measure}_obligation"] * early
            if hgb.before_1987 == "left_out":
                on_balance_sheet = ~early
                working["at_hgb_rate"] = on_balance_sheet.astype(np.float64)
        if "policy_value" in census.batch.columns.schema.names:
            matched = assets.matched_share(census, figures.get(POLICY_BASIS))
            columns |= assets.reinsurance_columns(census, figures, matched, on_balance_sheet)
            if "hgb_reinsurance" in columns:
                working["at_hgb_rate"] = on_balance_sheet * (1 - matched[0])
        return columns

    def _tax(
        self, census: CensusColumns, figures: Mapping[str, Floats], working: dict[str, Any]
    ) -> dict[str, Floats]:
        assert self.run.tax is not None
        columns, teilwert, spread = {}, figures["tax_obligation"], self.run.tax.spread
        shares = self._shares(working) if "row" in working else {}
        if "insured" in working:
            columns["tax_psv_base"] = teilwert * working["insured"] * shares.get("below_cap", 1.0)
        allowed = shares.get("within_limit", 1.0)
        if "within_limit" in shares:
            columns["tax_overprovision"] = teilwert * (1 - allowed)
            columns["tax_bookable"] = teilwert * allowed
        if spread or PREVIOUS_TABLE in self.scenarios or self._knows(census, *_LAST_YEAR):
            last = self._last_figures(census, spread)
            parts = booking(
                figures["tax_pv_benefits"],
                teilwert * allowed,
                figures.get(PREVIOUS_TABLE, teilwert) * allowed,
                last,
                self._events(census),
                self._first_provided(census, last),
                spread,
            )
            if census.any_plan(is_award):  # § 6a (4) is about pensions
                awards = census.in_award_plan
                for part in parts:
                    part[awards] = teilwert[awards] if part is parts.bookable else 0.0
            columns |= {f"tax_{name}": values for name, values in parts._asdict().items()}
            if self._knows(census, *_LAST_YEAR):
                working["previous_provision"] = last.provision
        return columns

    def _shares(self, working: Columns) -> dict[str, Floats]:
        numbers = working["row"]
        shares = limit_shares(self.run, working, np.arange(numbers.size))
        if known := self._shares_of_persons:
            at = np.searchsorted(known["row"], numbers).clip(max=known["row"].size - 1)
            listed = known["row"][at] == numbers
            shares = {name: np.where(listed, known[name][at], own) for name, own in shares.items()}
        return shares

    def _knows(self, census: CensusColumns, *columns: str) -> bool:
        names = census.batch.columns.schema.names
        return self._last_tax or any(column in names for column in columns)

    def _last_figures(self, census: CensusColumns, spread: tuple[str, ...]) -> TaxYear:
        needs = ["previous_teilwert"] * bool(spread)
        for column in needs + ["previous_pv_benefits"] * ("large_rise" in spread):
            if not self._knows(census, column):
                raise InputError(
                    f"tax.spread: needs last year's figures: give --previous, or the census column "
                    f"{column} (0 for a new promise)"
                )

        def stored(name: str, otherwise: Floats | float = 0.0) -> Floats:
            return last(previous_column(name), otherwise)

        def last(column: str, otherwise: Floats | float) -> Floats:
            given = census.number(column)
            return np.where(np.isnan(given), otherwise, given)

        # What the 75 % test cut off was no omission, and may be made up when pay rises.
        teilwert = last("previous_teilwert", stored("tax_obligation") - stored("tax_overprovision"))
        first, second = (last(f"previous_spread_{n}", stored(f"tax_spread_{n}")) for n in (1, 2))
        provision = last("previous_provision", stored("tax_bookable", teilwert - first - second))
        present_value = last("previous_pv_benefits", stored("tax_pv_benefits"))
        return TaxYear(present_value, teilwert, provision, first, second)

    def _first_provided(self, census: CensusColumns, last: TaxYear) -> Mask:
        """Whether the promise had no provision a year ago. A survivor's was the member's."""
        if self._knows(census, *_LAST_YEAR):
            nothing: Mask = (last.teilwert == 0) & (last.provision == 0)
            return nothing & (census.status < SURVIVOR)
        return _in_the_year(census, census.promise)

    def _events(self, census: CensusColumns) -> Mask:
        """Whether the member left with a vested right, or benefits began, in the year."""
        before, now = _previous_status(census), census.status
        if self._last_tax:
            stored = census.number(previous_column("status"), BLANK_WORD)
            before = np.where(before == BLANK_WORD, stored, before)
        left = _in_the_year(census, census.date("exit_date"))
        before = np.where((before == BLANK_WORD) & left, ACTIVE, before)
        began = (before <= DEFERRED) | ((before < SURVIVOR) & (now >= SURVIVOR))
        events: Mask = (before >= ACTIVE) & (now > before) & began
        return events


def _is_for_a_report(census: CensusColumns) -> bool:
    """Only a run that names its client or its members spends time on listing their benefits."""
    return census.run.client is not None or "name" in census.batch.columns.schema.names


def _in_the_year(census: CensusColumns, days: NDArray[np.int32]) -> Mask:
    """Last year's valuation date is not of this year."""
    within: Mask = (days != BLANK) & (census.calendar.tenure(days) <= 1)
    return within


def _previous_status(census: CensusColumns) -> np.ndarray:
    return census._words("previous_status", STATUSES)
