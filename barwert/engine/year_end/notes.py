"""The notes of each entity, from its books at both year ends and the movements between."""

from collections.abc import Iterator
from math import fsum

import numpy as np
import pyarrow as pa

from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing import balance
from barwert.engine.closing.assets import recognised
from barwert.engine.closing.balance import Balance, Position
from barwert.engine.closing.entities import added, by_entity, check_names, setting
from barwert.engine.closing.journal import Provisions, journal
from barwert.engine.closing.notes import (
    AssetYear,
    Notes,
    RollForward,
    TaxNote,
    hgb_note,
    ifrs_note,
    is_operating,
)
from barwert.engine.closing.outlook import coming_rate
from barwert.engine.closing.payments import asset_key
from barwert.engine.closing.segments import AWARDS, DIRECTORS, KINDS, PENSIONS, STAFF
from barwert.engine.valuation.totals import Sums
from barwert.engine.year_end import accounts
from barwert.engine.year_end.accounts import Year, YearEnd
from barwert.engine.year_end.opening import opening_columns, opening_run
from barwert.engine.year_end.reconciliation import Reconciled
from barwert.engine.year_end.result import Previous
from barwert.engine.year_end.tables import by_status_and_plan
from barwert.kernels.layout import Floats


class OpeningBooks:
    """Last year's books, worked out from its members as this year's are."""

    def __init__(self, year: Reconciled):
        last_year, entities, opening = year.last_year, year.entities.names, year.survey.opening
        self.run = run = opening_run(last_year)
        self._names, self._sums = opening_columns(last_year), opening.sums
        sums = accounts.by_segment(self._names, self._sums, entities) | opening.pledges
        check_names(run.entities or (), entities, "opening.entities")
        self.positions = balance.positions(run, entities, sums)
        self.books = balance.balances(run, self.positions)
        self._plans, self._measures = last_year.run.plans, last_year.run.measures

    def previous(self) -> dict[str | None, Previous]:
        """By entity, and under None for all together."""

        def one(sums: Sums, books: Balance) -> Previous:
            totals = dict(zip(self._names, sums.total(), strict=True))
            obligations = {measure: totals[f"{measure}_obligation"] for measure in self._measures}
            tables = by_status_and_plan(self._names, sums, self._plans)
            return Previous(self.run.date, obligations, tables, books)

        parts = accounts.by_entity(self._sums, list(self.books))
        found: dict[str | None, Previous] = {n: one(parts[n], self.books[n]) for n in self.books}
        return found | {None: one(self._sums, added(self.books.values()))}


class YearNotes:
    """The notes and the journal of a year."""

    def __init__(self, year: Reconciled, books: YearEnd):
        self._year, self._run, self._entities = year, year.run, books.entities
        self._before, self._after = OpeningBooks(year), books
        self.notices: list[Notice] = []
        _, self._price, self._price_from_assets = year.survey.events
        self._assets = {m: self._asset_years(m) for m in ("hgb", "ifrs") if m in year.amounts}
        self._policies = year.survey.opening.policies_moved
        self._notes = {name: self._of(at, name) for at, name in enumerate(books.entities)}

    def years(self) -> dict[str | None, Year]:
        """By entity, and under None for all together."""
        previous = self._before.previous()
        found: dict[str | None, Year] = {
            name: Year(self._year.of(at), notes, previous[name])
            for at, (name, (notes, _)) in enumerate(self._notes.items())
        }
        notes = added(notes for notes, _ in self._notes.values())
        return found | {None: Year(self._year.of_group(), notes, previous[None])}

    def journal(self) -> pa.Table:
        """The entries of all entities."""
        return journal(self._run, self._notes)

    def _asset_years(self, measure: str) -> list[AssetYear]:
        run, year, nothing = self._run, self._year, np.zeros(len(self._entities))
        before, after = (
            np.array([getattr(own, measure).assets or 0.0 for own in end.books.values()])
            for end in (self._before, self._after)
        )
        contributions = nothing
        if key := asset_key(run, year.last_year, year.given, measure, "contributions"):
            contributions = by_entity(run, key, self._entities, after, before)
            for at in np.flatnonzero(np.isnan(contributions) & (after + before > 0)):
                self.notices.append(notice("entity_flows_missing", key, entity=self._entities[at]))
        elif after.any() or before.any():
            self.notices.append(notice("asset_flows_missing", f"{measure}.contributions"))
        self.notices += self._assets_gone(measure)
        columns = (
            np.nan_to_num(contributions),
            self._year.payments.from_assets[measure],
            self._price_from_assets.sum(axis=1),
            self._assets_moved(measure).sum(axis=1),
        )
        return [AssetYear(*row) for row in np.transpose(columns).tolist()]

    def _assets_moved(self, measure: str) -> Floats:
        """``sums[entity, kind]`` of the plan assets that came and went with promises."""
        assets, key = self._year.survey.opening.assets[measure], f"{measure}.assets"
        # Pooled assets that are divided by the entities' obligations follow those.
        if (pooled := setting(self._before.run, key)) and setting(self._run, key):
            weights = assets.uncovered if assets.uncovered.whole else self._year.survey.opening.rows
            return assets.moved + float(pooled) * (weights.moved / weights.whole)
        return assets.moved

    def _assets_gone(self, measure: str) -> Iterator[Notice]:
        key, amount = f"{measure}.assets", self._year.survey.opening.assets[measure].gone
        for name, position in self._before.positions.items():
            if not self._after.positions[name].given.get(key):
                amount += position.given.get(key, 0.0)
        if amount:
            yield notice("assets_gone", measure=measure, amount=amount)

    def _of(self, at: int, name: str) -> tuple[Notes, Provisions]:
        before, after = self._before.books[name], self._after.books[name]
        ends = self._before.positions[name], self._after.positions[name]
        provisions = {}
        if "tax" in self._year.provisions:
            provisions["tax"] = {kind: self._tax(at, kind, ends[1]) for kind in KINDS}
        if "hgb" in self._year.provisions:
            provisions["hgb"] = {kind: self._hgb(at, kind, ends, (before, after)) for kind in KINDS}
        notes = self._notes_on(at, PENSIONS, before, after, provisions)
        if before.awards or after.awards:
            books = (balance.award_books(self._run, end.totals[AWARDS]) for end in ends)
            opening, closing = books
            notes = notes._replace(
                awards=self._notes_on(at, (AWARDS,), opening, closing, provisions)
            )
        return notes, provisions

    def _notes_on(
        self,
        at: int,
        kinds: tuple[str, ...],
        before: Balance,
        after: Balance,
        provisions: Provisions,
    ) -> Notes:
        run, year, awards, notes = self._run, self._year, AWARDS in kinds, Notes()
        assets = {m: AssetYear() if awards else own[at] for m, own in self._assets.items()}
        if "tax" in provisions:
            notes = notes._replace(tax=TaxNote(added(provisions["tax"][kind] for kind in kinds)))
        if "hgb" in provisions and before.hgb and after.hgb:
            movements = self._movements("hgb", at, kinds)
            moved = float(self._policies[at].sum())
            note = hgb_note(
                before.hgb, after.hgb, movements, assets["hgb"], moved, is_operating(run)
            )
            notes = notes._replace(hgb=note)
        if "ifrs" in year.amounts and run.ifrs and before.ifrs and after.ifrs:
            moves, rate = (
                year.of(at, kinds)["ifrs"].movements,
                coming_rate(self._before.run, "ifrs"),
            )
            with_interest = run.ifrs.interest_on_service_cost != "net_interest"
            ifrs = ifrs_note(
                before.ifrs,
                after.ifrs,
                moves,
                assets["ifrs"],
                rate=year.stages.period * rate,
                interest_on_service_cost=rate * moves.service_cost * with_interest,
                settlement_price=_sum(self._price, at, kinds),
                awards=awards,
            )
            notes = notes._replace(ifrs=ifrs)
        return notes

    def _movements(self, measure: str, at: int, kinds: tuple[str, ...]) -> dict[str, float]:
        return {n: _sum(sums, at, kinds) for n, sums in self._year.provisions[measure].items()}

    def _tax(self, at: int, kind: str, after: Position) -> RollForward:
        movements = self._movements("tax", at, (kind,))
        return RollForward(movements.pop("opening"), after.totals[kind]["tax_bookable"], movements)

    def _hgb(
        self, at: int, kind: str, ends: tuple[Position, Position], books: tuple[Balance, Balance]
    ) -> RollForward:
        runs, provisions, netted = (self._before.run, self._run), [], []
        for run, position, hgb in zip(runs, ends, (own.hgb for own in books), strict=True):
            assert hgb
            owed, directors = recognised(run, position.totals[kind]), hgb.provision_directors or 0.0
            by_kind = {STAFF: hgb.provision - directors, DIRECTORS: directors, AWARDS: owed}
            provisions.append(by_kind[kind])
            netted.append(owed - by_kind[kind])
        movements = self._movements("hgb", at, (kind,)) | {"plan_assets": netted[0] - netted[1]}
        return RollForward(provisions[0], provisions[1], movements)


def _sum(sums: Floats, entity: int, kinds: tuple[str, ...]) -> float:
    return fsum(sums[entity, KINDS.index(kind)] for kind in kinds)
