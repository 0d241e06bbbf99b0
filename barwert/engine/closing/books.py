"""What the books need for each member beside the obligations."""

from collections.abc import Iterator

import numpy as np

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import CensusColumns, Mask
from barwert.engine.census.findings import Finding
from barwert.engine.closing.last_year import NOT_FOUND, Index, LastYear
from barwert.engine.closing.tax_books import TaxYear, booking
from barwert.engine.closing.variants import same, varied
from barwert.engine.common.buffers import BLANK_WORD, UNKNOWN_WORD
from barwert.engine.common.errors import InputError
from barwert.engine.common.law import HGB_MANDATORY_FROM
from barwert.engine.common.persons import STATUSES
from barwert.engine.promises.vesting import statutory_vesting
from barwert.engine.settings.run import Run
from barwert.kernels.layout import ACTIVE, DEFERRED, SURVIVOR, Floats

#: Among the figures that ``Books.columns`` gets: the Teilwert under ``Books.previous_table``.
ON_PREVIOUS_TABLE = "on_previous_table"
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
        self.previous_table = previous_table_run(run, last_year)
        self._last_year = last_year if last_year and last_year.run.tax else None

    def faults(self, census: CensusColumns) -> Iterator[Finding]:
        """Rows whose figures of last year do not go together."""
        if self.run.tax is None:
            return
        if census.has("previous_status"):
            reason = f"unknown status '{{}}'; known: {', '.join(STATUSES)}"
            yield Finding(_previous_status(census) == UNKNOWN_WORD, "previous_status", reason)
        if census.has("previous_provision"):
            booked = census.number("previous_provision") > 0
            lacking = booked & np.isnan(census.number("previous_teilwert"))
            if self._last_year and lacking.any():
                lacking &= self._last_year.find(census) == NOT_FOUND
            yield Finding(lacking, "previous_teilwert", "is missing; previous_provision needs it")

    def oddities(self, census: CensusColumns) -> Iterator[Finding]:
        """Rows that the books can take only on an assumption."""
        if self.run.hgb and self.run.hgb.before_1987:
            reason = "is blank, as is entry_date; the right is taken as acquired after 1986"
            yield Finding(census.promise == BLANK, "promise_date", reason)

    def columns(self, census: CensusColumns, figures: dict[str, Floats]) -> dict[str, Floats]:
        """Columns named ``<measure>_<figure>``, the same ones for every batch of a census."""
        columns, tax = {}, self.run.tax
        if tax and tax.psv_base:
            insured = ~census.active | (statutory_vesting(census) <= 0)
            columns["tax_psv_base"] = figures["tax_obligation"] * insured
        if tax and (tax.spread or self.previous_table or self._knows(census, *_LAST_YEAR)):
            columns.update(self._booked(census, figures, tax.spread))
        if self.run.hgb and self.run.hgb.before_1987:
            early = census.promise < day_number(HGB_MANDATORY_FROM)
            for measure in ("hgb", "hgb7"):
                if measure in self.run.measures:
                    columns[f"{measure}_before_1987"] = figures[f"{measure}_obligation"] * early
        return columns

    def _knows(self, census: CensusColumns, *columns: str) -> bool:
        names = census.batch.columns.schema.names
        return self._last_year is not None or any(column in names for column in columns)

    def _booked(
        self, census: CensusColumns, figures: dict[str, Floats], spread: tuple[str, ...]
    ) -> dict[str, Floats]:
        needs = ["previous_teilwert"] * bool(spread)
        for column in needs + ["previous_pv_benefits"] * ("large_rise" in spread):
            if not self._knows(census, column):
                raise InputError(
                    f"tax.spread: needs last year's figures: give --previous, or the census column "
                    f"{column} (0 for a new promise)"
                )
        rows = self._last_year.find(census) if self._last_year else np.empty(0, np.intp)

        def last(column: str, *names: str, otherwise: Floats | float = 0.0) -> Floats:
            """From the census, else from the first of these figures that last year's run has."""
            held = self._last_year.figures if self._last_year else {}
            if name := next((name for name in names if name in held), None):
                otherwise = np.where(rows == NOT_FOUND, otherwise, held[name][rows])
            given = census.number(column)
            return np.where(np.isnan(given), otherwise, given)

        teilwert = last("previous_teilwert", "tax_obligation")
        first, second = (last(f"previous_spread_{n}", f"tax_spread_{n}") for n in (1, 2))
        provision = last("previous_provision", "tax_bookable", otherwise=teilwert - first - second)
        present_value = last("previous_pv_benefits", "tax_pv_benefits")
        parts = booking(
            figures["tax_pv_benefits"],
            figures["tax_obligation"],
            figures.get(ON_PREVIOUS_TABLE, figures["tax_obligation"]),
            TaxYear(present_value, teilwert, provision, first, second),
            self._events(census, rows),
            spread,
        )
        return {f"tax_{name}": values for name, values in parts._asdict().items()}

    def _events(self, census: CensusColumns, rows: Index) -> Mask:
        """Whether the member left with a vested right, or benefits began, in the year."""
        before, now = _previous_status(census), census.status
        if self._last_year:
            found = (before == BLANK_WORD) & (rows != NOT_FOUND)
            before = np.where(found, self._last_year.people.status[rows], before)
        left = census.date("exit_date")
        # An exit on last year's valuation date is not of this year.
        in_year = (left != BLANK) & (census.calendar.tenure(left) <= 1)
        before = np.where((before == BLANK_WORD) & in_year, ACTIVE, before)
        began = (before <= DEFERRED) | ((before < SURVIVOR) & (now >= SURVIVOR))
        events: Mask = (before >= ACTIVE) & (now > before) & began
        return events


def _previous_status(census: CensusColumns) -> np.ndarray:
    return census._words("previous_status", STATUSES)
