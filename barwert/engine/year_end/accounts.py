"""From a pass over the census to the accounts of each entity, and of all together."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing import balance, outlook, psv
from barwert.engine.closing.balance import Balance
from barwert.engine.closing.disclosures import Disclosures, IfrsDisclosures, hgb_sentences
from barwert.engine.closing.entities import added, check_names, entity_notices
from barwert.engine.closing.movements import Reconciliation
from barwert.engine.closing.notes import Notes
from barwert.engine.closing.persons import PersonTotals
from barwert.engine.closing.segments import AWARDS, KINDS, UNNAMED, Segment, check_entities
from barwert.engine.common.codes import LANGUAGES, STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.settings.rate_warnings import rate_warnings
from barwert.engine.settings.run import Run
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.portfolio import FLOW_SHAPE
from barwert.engine.valuation.totals import Sums
from barwert.engine.year_end.batch import MAX_GROUPS
from barwert.engine.year_end.result import Accounts, Figures, Previous, Sensitivity, Valuation
from barwert.engine.year_end.stream import Tally
from barwert.engine.year_end.tables import (
    by_status_and_plan,
    cashflows_by_segment,
    group_table,
    split,
)
from barwert.kernels.layout import Floats

if TYPE_CHECKING:
    from barwert.engine.closing.sensitivities import Variation


class Year(NamedTuple):
    """What last year's figures add to the accounts of an entity, or of all together."""

    reconciliation: Mapping[str, Reconciliation]
    notes: Notes | None
    previous: Previous | None


_FIRST_YEAR = Year({}, None, None)


def by_segment(names: Sequence[str], sums: Sums, entities: Sequence[str]) -> dict[str, Floats]:
    """``sums[column][entity, kind]``, from sums that are labelled by ``Group``."""
    order = (Segment(entity, kind) for entity in entities for kind in KINDS)
    totals = np.array([own.total() for own in split(sums, lambda g: g.segment, order).values()])
    return dict(zip(names, totals.T.reshape(len(names), -1, len(KINDS)), strict=True))


def by_entity(sums: Sums, entities: Sequence[str]) -> dict[str, Sums]:
    """Each entity's part of sums that are labelled by ``Group``."""
    return split(sums, lambda group: group.segment.entity, entities)


def _figures(run: Run, names: Sequence[str], sums: Sums) -> dict[str, Figures]:
    totals = dict(zip(names, sums.total(), strict=True))
    return {
        measure: Figures(*(totals[f"{measure}_{figure}"] for figure in Figures._fields))
        for measure in run.measures
    }


@dataclass(frozen=True)
class _Scope:
    """The part of the census that one set of accounts covers."""

    entities: Collection[str]
    sums: Sums
    scenarios: Mapping[str, Sums]
    books: Balance
    head_counts: Mapping[str, int]
    psv: psv.Psv | None


class YearEnd:
    """The books at the valuation date. ``former`` names the entities of last year."""

    def __init__(self, run: Run, tally: Tally, former: Collection[str] = ()):
        assert tally.sums is not None
        self.run, self.tally, self._sums = run, tally, tally.sums
        present = tally.entities
        if UNNAMED in present and len(present) > 1:
            raise InputError("entity: is blank in a part of the census; other rows name theirs")
        self.entities = check_entities([*present, *(name for name in former if name != UNNAMED)])
        check_names(run.entities or (), self.entities)
        #: Every column's ``sums[entity, kind]``.
        self.sums = by_segment(tally.names, tally.sums, self.entities)
        self.notices = [*entity_notices(run, self.entities), *psv.psv_notices(run)]
        self._persons = self._take_persons()
        self.positions = balance.positions(run, self.entities, self.sums)
        self.books = balance.balances(run, self.positions)
        self.notices += balance.balance_notices(run, self.positions, self.books)
        self._forecasts = {segment: self._expense(segment) for segment in tally.payments}

    def _take_persons(self) -> PersonTotals:
        totals = added(self.tally.person_totals or [PersonTotals({}, {}, {})])
        self.notices += self.tally.person_notices
        for (entity, kind), own in totals.pledges.items():
            for name, total in own.items():
                sums = self.sums.setdefault(name, np.zeros((len(self.entities), len(KINDS))))
                sums[self.entities.index(entity), KINDS.index(kind)] = total
        return totals

    def _expense(self, segment: Segment) -> dict[str, outlook.Expense]:
        totals = self.positions[segment.entity].totals[segment.kind]
        return {
            measure: outlook.expense_of(
                outlook.coming_rate(self.run, measure, segment.kind == AWARDS),
                totals[f"{measure}_obligation"],
                totals[f"{measure}_service_cost"],
                first_year,
            )
            for measure, first_year in self.tally.payments[segment].first_year.items()
        }

    def valuation(
        self,
        members: pa.Table | None,
        notes: Sequence[str],
        variations: Mapping[str, "Variation"],
        years: Mapping[str | None, Year],
    ) -> Valuation:
        """``notes`` are the reader's. ``years`` is by entity, and under None for all together."""
        run, tally = self.run, self.tally
        scenarios = {name: tally.scenarios[name][1] for name in variations}
        group = _Scope(
            self.entities,
            self._sums,
            scenarios,
            balance.group_balance(self.positions, self.books),
            _head_counts(self._sums, tally.repeats),
            added(self._persons.psv.values()),
        )
        whole = vars(self._accounts(group, variations, years.get(None, _FIRST_YEAR)))
        entities = {
            name: self._accounts(scope, variations, years.get(name, _FIRST_YEAR))
            for name, scope in self._entity_scopes(scenarios)
        }
        if entities:
            parts = by_entity(self._sums, self.entities)
            whole["totals_by"]["entity"] = group_table("entity", tally.names, parts)
        warnings = [Notice("", note) for note in (*rate_warnings(run), *notes)]
        for key, sums in tally.groups.items():
            if sums is None:
                warnings.append(notice("too_many_groups", key, count=MAX_GROUPS))
            else:
                order = sorted(sums.labels, key=lambda label: (label is None, str(label)))
                parts = split(sums, lambda label: label, order)
                whole["totals_by"][key] = group_table(key, tally.names, parts)
        flows = {segment: own.flows for segment, own in tally.payments.items()}
        return Valuation(
            **whole,
            run=run,
            rows_read=tally.read,
            members=members,
            cashflows=cashflows_by_segment(flows) if flows else None,
            rejected=tally.faults,
            warnings=(*warnings, *tally.notices, *self.notices),
            notice=DEMO_NOTICE if run.table.demo else None,
            entities=entities,
            _forecasts=self._forecasts,
        )

    def _entity_scopes(self, scenarios: Mapping[str, Sums]) -> Iterator[tuple[str, _Scope]]:
        if self.entities == (UNNAMED,):
            return
        varied = {name: by_entity(sums, self.entities) for name, sums in scenarios.items()}
        for name, sums in by_entity(self._sums, self.entities).items():
            own = {scenario: parts[name] for scenario, parts in varied.items()}
            counts = _head_counts(sums, [self._persons.repeats.get((name, s), 0) for s in STATUSES])
            yield (
                name,
                _Scope([name], sums, own, self.books[name], counts, self._persons.psv.get(name)),
            )

    def _flows(self, scope: _Scope, measure: str, awards: bool = True) -> Floats:
        flows = np.zeros(FLOW_SHAPE)
        for segment, own in self.tally.payments.items():
            if segment.entity in scope.entities and (awards or segment.kind != AWARDS):
                flows += own.flows[measure]
        return flows

    def _accounts(
        self, scope: _Scope, variations: Mapping[str, "Variation"], year: Year
    ) -> Accounts:
        run, names, books = self.run, self.tally.names, scope.books
        projected = run.measures if self.tally.payments else ()
        if books.ifrs and run.ifrs and run.ifrs.curve and projected:
            rate = outlook.equivalent_rate(run, self._flows(scope, "ifrs", awards=False))
            books = books._replace(ifrs=books.ifrs._replace(equivalent_rate=rate))
        totals, sensitivities, on_pensions = _figures(run, names, scope.sums), {}, {}
        for scenario, one in variations.items():
            columns, sums = self.tally.scenarios[scenario][0], scope.scenarios[scenario]
            own = _figures(one.run, columns, sums)
            change = {m: figures.obligation - totals[m].obligation for m, figures in own.items()}
            sensitivities[one.name] = Sensitivity(*one[1:4], own, change)
            if books.ifrs and "ifrs" in own:
                pensions = split(sums, lambda g: g.segment.kind == AWARDS, (False, True))[False]
                changed = _figures(one.run, columns, pensions)["ifrs"].obligation
                on_pensions[one.name] = changed - books.ifrs.obligation
        return Accounts(
            totals=totals,
            head_counts=scope.head_counts,
            rows_valued=int(scope.sums.counts.sum()),
            totals_by=by_status_and_plan(names, scope.sums, run.plans),
            column_totals=dict(zip(names, scope.sums.total(), strict=True)),
            books=books,
            maturity={m: outlook.maturity_of(self._flows(scope, m)) for m in projected},
            expense={measure: self._coming_year(scope, measure) for measure in projected},
            sensitivities=sensitivities,
            psv=scope.psv and psv.with_cap(run, scope.psv),
            disclosures=self._disclosures(scope, year.notes, on_pensions),
            **year._asdict(),
        )

    def _coming_year(self, scope: _Scope, measure: str) -> outlook.Expense:
        own = [f[measure] for s, f in self._forecasts.items() if s.entity in scope.entities]
        expense = added(own or [outlook.Expense(*[0.0] * len(outlook.Expense._fields))])
        books = getattr(scope.books, measure.removesuffix("7"))
        assets, effect = (getattr(books, key, None) or 0.0 for key in ("assets", "ceiling_effect"))
        return outlook.with_assets(expense, outlook.coming_rate(self.run, measure), assets, effect)

    def _disclosures(
        self, scope: _Scope, notes: Notes | None, sensitivities: Mapping[str, float]
    ) -> Disclosures:
        run, sentences, ifrs = self.run, None, None
        if run.hgb:
            note = notes.hgb if notes else None
            sentences = {code: hgb_sentences(run, scope.books, note, code) for code in LANGUAGES}
        if run.ifrs:
            ifrs = IfrsDisclosures(None, None, None, sensitivities)
            if self.tally.payments:
                maturity = outlook.maturity_of(self._flows(scope, "ifrs", awards=False))
                ifrs = IfrsDisclosures(*maturity, sensitivities)
        return Disclosures(sentences, ifrs)


def _head_counts(sums: Sums, repeats: Sequence[int]) -> dict[str, int]:
    """Rows by status, less those that repeat a person."""
    parts = split(sums, lambda group: group.status, STATUSES)
    counts = zip(parts.items(), repeats, strict=True)
    return {status: int(own.counts.sum()) - again for (status, own), again in counts if own.labels}
