"""A predecessor's list, and which of our rows each of its rows stands for."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from barwert.engine.census.columns import Index
from barwert.engine.census.findings import Finding, Notice, notice
from barwert.engine.census.schema import Batch, Kind
from barwert.engine.closing.last_year import NOT_FOUND, find
from barwert.engine.closing.segments import is_award, per_person, share
from barwert.engine.common.buffers import BLANK_WORD, UNKNOWN_WORD, to_codes, to_numpy
from barwert.engine.common.codes import MEASURES, STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats

_SIGNED = ("tax_spread_1", "tax_spread_2", "funding_obligation")
#: The columns that a list may have. ``id`` and one obligation are enough.
COLUMNS: dict[str, Kind] = {
    "id": "text",
    "name": "text",
    "plan": "word",
    "entity": "word",
    "status": "word",
    **{f"{m}_{figure}": "amount" for m in MEASURES for figure in ("obligation", "service_cost")},
    **dict.fromkeys(("tax_provision", "tax_spread_1", "tax_spread_2", "tax_pv_benefits"), "amount"),
    **dict.fromkeys(("pension", "assets"), "amount"),
}


class Listing:
    """The rows of a list, as they were read. ``source`` names it in messages."""

    def __init__(self, source: str, batch: Batch):
        self.source, self.batch, self.ids = source, batch, batch.columns["id"]
        self.size = batch.columns.num_rows
        #: The measures of which it gives the obligation.
        self.measures = [name for name in MEASURES if self.has(f"{name}_obligation")]

    def has(self, column: str) -> bool:
        """Whether the list has this column, with any value."""
        cells = self.batch.columns
        return column in cells.schema.names and cells[column].null_count < self.size

    def amounts(self, column: str) -> Floats:
        """NaN in a blank cell."""
        if not self.has(column):
            return np.full(self.size, np.nan)
        return to_numpy(self.batch.columns[column], np.float64, np.nan)

    def codes(self, column: str, known: tuple[str, ...]) -> Index:
        """Each row's place among the known words; negative for a blank cell or another word."""
        if not self.has(column):
            return np.full(self.size, BLANK_WORD, np.intp)
        places = {word.casefold(): at for at, word in enumerate(known)}
        places |= {word: at for at, word in enumerate(known)}
        codes = to_codes(
            self.batch.columns[column],
            lambda w: places.get(w, places.get(w.casefold(), UNKNOWN_WORD)),
        )
        return codes.astype(np.intp)

    def faults(self, run: Run) -> Iterator[Finding]:
        """Rows that cannot be used."""
        cells = self.batch.columns
        yield Finding(np.array(self.ids.is_null()), "id", "blank")
        if self.has("entity"):
            yield Finding(np.array(cells["entity"].is_null()), "entity", "blank")
        unknown, known = self.codes("status", STATUSES) == UNKNOWN_WORD, ", ".join(STATUSES)
        yield Finding(unknown, "status", "unknown_word", column="status", known=known)
        for column, kind in COLUMNS.items():
            if kind == "amount" and column not in _SIGNED:
                yield Finding(self.amounts(column) < 0, column, "negative")
        lacking = (self.amounts("tax_provision") > 0) & np.isnan(self.amounts("tax_obligation"))
        yield Finding(lacking, "tax_obligation", "provision_without_teilwert")
        plans, ids = _plans(self, run), self.ids.fill_null("")
        again = find(ids, plans, ids, plans) != np.arange(self.size)
        yield Finding(again, "id", "listed_twice", plans=", ".join(run.plans))

    def notices(self) -> Iterator[Notice]:
        """What was assumed in reading it."""
        for column in (f"{measure}_obligation" for measure in self.measures):
            if count := self.batch.columns[column].null_count:
                yield notice("list_blank", column, count=count)


def _plans(listing: Listing, run: Run) -> Index:
    """The plan of each row. One past the last stands for all of a person's pensions."""
    codes = listing.codes("plan", tuple(run.plans))
    return np.where(codes < 0, len(run.plans), codes)


class Alignment(NamedTuple):
    """For each of our rows, the list's row that holds its amounts, or ``NOT_FOUND``."""

    listing: Listing
    rows: Index

    @classmethod
    def of(cls, listing: Listing, run: Run, ids: pa.Array, plan: NDArray[Any]) -> "Alignment":
        """Rows pair by id and plan. A row that names none of our plans serves all the others."""
        listed = _spelled_as(listing.ids, ids), _plans(listing, run)
        rows = find(ids, plan, *listed)
        awards = np.array([is_award(one) for one in run.plans.values()])
        rest = np.flatnonzero((rows == NOT_FOUND) & (awards.all() | ~awards[plan]))
        rows[rest] = find(ids.take(rest), np.full(rest.size, len(run.plans)), *listed)
        if (rows == NOT_FOUND).all():
            raise InputError(
                f"{listing.source}: none of its ids is in the census; its first is "
                f"{listing.ids[0].as_py()!r}, and the census's {ids[0].as_py()!r}"
            )
        return cls(listing, rows)

    @property
    def unknown(self) -> Index:
        """The list's rows that stand for none of ours."""
        return np.setdiff1d(np.arange(self.listing.size), self.rows)

    def divided(self, amounts: Floats, weights: Floats) -> Floats:
        """The list's amounts for our rows, in proportion where one serves several; 0 if none."""
        rows, weights = self.rows + 1, np.abs(weights)
        weights = weights + (per_person(rows, weights) == 0)
        spread: Floats = np.append(0.0, amounts)[rows] * share(weights, per_person(rows, weights))
        return spread

    def figures(self, own: Mapping[str, Floats], measures: list[str]) -> dict[str, Floats]:
        """The booked figures of our rows, followed by those of the ``unknown`` ones."""
        listing, unknown, booked = self.listing, self.unknown, {}

        def take(name: str, amounts: Floats, measure: str) -> None:
            amounts, weights = np.nan_to_num(amounts), own[f"{measure}_obligation"]
            booked[name] = np.append(self.divided(amounts, weights), amounts[unknown])

        for measure in measures:
            take(f"{measure}_obligation", listing.amounts(f"{measure}_obligation"), measure)
        if "tax" in measures:
            parts = ("tax_obligation", "tax_spread_1", "tax_spread_2")
            teilwert, first, second = (np.nan_to_num(listing.amounts(name)) for name in parts)
            given = listing.amounts("tax_provision")
            take("tax_bookable", np.where(np.isnan(given), teilwert - first - second, given), "tax")
            take("tax_spread_1", first, "tax")
            take("tax_spread_2", second, "tax")
        if listing.has("assets"):
            take("assets", listing.amounts("assets"), "hgb" if "hgb" in measures else measures[0])
        return booked


def _spelled_as(listed: pa.Array, own: pa.Array) -> pa.Array:
    """The list's ids, with the leading zeros that a spreadsheet has dropped or added."""
    spare = pc.unique(own.filter(pc.invert(pc.is_in(own, listed))))
    bare = pc.utf8_ltrim(spare, "0")
    if len(pc.unique(bare)) < len(bare):
        return listed
    found = spare.take(pc.index_in(pc.utf8_ltrim(listed, "0"), bare))
    return pc.if_else(pc.is_in(listed, own), listed, pc.coalesce(found, listed))
