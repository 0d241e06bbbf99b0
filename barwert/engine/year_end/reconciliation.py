"""From last year's obligation to this year's, with nothing left over."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import fsum
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice, notice
from barwert.engine.census.schema import Batch, carried_column, carried_columns
from barwert.engine.closing.assets import pledged, recognised
from barwert.engine.closing.causes import Attribution
from barwert.engine.closing.corrections import correction_notices
from barwert.engine.closing.entities import added
from barwert.engine.closing.events import Payments, YearEvents
from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.matching import Matching, flag_notices
from barwert.engine.closing.movements import Causes, Membership, Movements, Reconciliation
from barwert.engine.closing.provisions import hgb_movements, tax_movements
from barwert.engine.closing.segments import KINDS, UNNAMED
from barwert.engine.closing.stages import GROUPS, Stages, changed_settings
from barwert.engine.closing.variants import same
from barwert.engine.settings.run import Run
from barwert.engine.year_end.accounts import YearEnd, by_segment
from barwert.engine.year_end.batch import BatchResult, Valued
from barwert.engine.year_end.promise_changes import under_old_promises
from barwert.kernels.layout import Floats


class Reconciler:
    """A sink that keeps this year's members, with their values on last year's settings."""

    def __init__(self, last_year: LastYear, run: Run):
        self.last_year, self.run = last_year, run
        self.stages = stages = Stages(last_year, run)
        names = [*map(stages.valued_by, stages.measures), stages.before_rate_change]
        #: The scenarios of which each member's figures are needed.
        self.by_member = set(filter(None, names))
        self.start()

    def start(self) -> None:
        """Forget the members so far."""
        self.census: list[pa.RecordBatch] = []
        self.columns: dict[str, list[NDArray[Any]]] = {}

    def add(self, result: BatchResult) -> None:
        """Keep a batch."""
        unused = {"name", *map(carried_column, carried_columns(result.census))}
        self.census.append(
            result.census.select([n for n in result.census.schema.names if n not in unused])
        )

        def figures(scenario: str | None) -> dict[str, Floats]:
            valued: Valued = result.valued if scenario is None else result.scenarios[scenario]
            return dict(zip(valued.names, valued.figures, strict=True))

        stages, own, working = self.stages, figures(None), result.valued.working
        kept = {m: figures(stages.valued_by(m))[f"{m}_obligation"].copy() for m in stages.measures}
        kept["previous_row"] = working["previous_row"]
        if "tax" in stages.measures:
            kept["bookable"] = own["tax_bookable"].copy()
        if "hgb" in stages.measures:
            kept["recognised"] = recognised(self.run, own).copy()
            effect = own["hgb_obligation"] - figures(stages.before_rate_change)["hgb_obligation"]
            kept["rate_change"] = effect * working.get("at_hgb_rate", 1.0)
        if "transfer_value" in result.census.schema.names:
            for measure in ("hgb", "ifrs"):
                if (policies := f"{measure}_pledged_policies") in own:
                    kept[policies] = own[policies].copy()
        for name, values in kept.items():
            self.columns.setdefault(name, []).append(values)


class Reconciled:
    """The year's movements, each as ``sums[entity, kind]``.

    A member who changes their entity moves at the start of the year, with last year's figures.
    """

    def __init__(self, kept: Reconciler, books: YearEnd):
        self.run, self.last_year, self.stages = kept.run, kept.last_year, kept.stages
        filled = [batch for batch in kept.census if batch.num_rows]
        (cells,) = pa.Table.from_batches(filled).combine_chunks().to_batches()
        self._columns = {name: np.concatenate(parts) for name, parts in kept.columns.items()}
        del filled
        kept.start()
        census = CensusColumns(self.run, Batch(cells, np.arange(cells.num_rows)))
        rejected = books.tally.faults["id"].combine_chunks()
        found, stages = self._columns.pop("previous_row"), self.stages
        self.pairs = pairs = Matching(self.last_year, census, found, rejected, stages.plans)
        self.events, self.payments = (
            YearEvents(self.run, pairs),
            Payments(self.run, pairs, stages.period),
        )
        self._books, self._attribution = (
            books,
            Attribution(pairs, self.events, stages.first, stages.period),
        )
        self._raised = under_old_promises(pairs, stages.first, stages.period, stages.measures)
        self._unexplained: list[Notice] = []
        self._as_expected = 0.0
        #: By measure: ``opening``, ``closing``, and the fields of ``Movements`` and ``Causes``.
        self.amounts: dict[str, dict[str, Floats]] = {}
        #: By measure: the movements of what the balance sheet recognises.
        self.provisions: dict[str, dict[str, Floats]] = {}
        #: By measure: the plan assets that came with promises of other employers.
        self.assets_received = {m: self._assets_received(m) for m in ("hgb", "ifrs")}
        for measure in stages.measures:
            self._reconcile(measure)
        if "tax" in stages.measures:
            self.provisions["tax"] = tax_movements(pairs, self._columns["bookable"])

    def _assets_received(self, measure: str) -> Floats:
        """What was received is among the plan assets as far as the member has any."""
        pairs, rows = self.pairs, np.flatnonzero(self.pairs.received)
        held = np.zeros(rows.size)
        if rows.size:
            own = pledged(self._columns | {"assets": pairs.census.number("assets")}, measure)
            held = held if own is None else own[pairs.new_row[rows]]
        return pairs.segments.take(rows).total(np.minimum(held, pairs.received[rows]))

    def _reconcile(self, measure: str) -> None:
        pairs, total, column = self.pairs, self.pairs.segments.total, f"{measure}_obligation"
        own, booked = self.last_year.figures[column], self.last_year.opening[column]
        values = pairs.closing(self._columns.pop(measure))
        raised, as_before = self._raised[0], self._raised[1][measure]
        promise_changes = pairs.segments.take(raised).total(values[raised] - as_before)
        values[raised] = as_before
        expected = self._attribution.forecasts.expected(measure, values)
        excess = values - pairs.opening(own) - expected.service_cost - expected.interest_cost
        excess += expected.payments - pairs.received
        causes = self._attribution.amounts(measure, values, excess)
        paid, paid_to = self.payments.paid(measure, expected.payments)
        if measure in ("hgb", "ifrs"):
            self._as_expected = self._as_expected or self.payments.as_expected
        causes["benefit_payments"] = paid - total(expected.payments)

        closing = self._books.sums[column]
        levels = [*(self._before(measure, movement) for movement in GROUPS), closing]
        steps = {name: levels[index + 1] - levels[index] for index, name in enumerate(GROUPS)}
        steps["plan_changes"] += causes.pop("plan_changes") + promise_changes
        steps |= {name: causes.pop(name) for name in ("minimum_age", "curtailments", "settlements")}
        steps |= {
            "service_cost": total(expected.service_cost),
            "interest_cost": total(expected.interest_cost),
            "benefits_paid": 0.0 - paid,
            "transfers": pairs.moved(booked) + pairs.received_by_segment,
            "opening_difference": np.zeros_like(paid),
        }
        if booked is not own:
            steps["opening_difference"] = total(pairs.opening(own - booked))
        opening = pairs.old_segments.total(booked)
        # Experience is the sum of the members' own. Closing the account may add rounding only.
        experience = closing - opening - sum(steps.values())
        rest = experience - sum(causes.values())
        if (amount := float(abs(rest).sum())) > 0.005 + 1e-10 * float(abs(closing).sum()):
            self._unexplained.append(notice("unexplained", measure=measure, amount=amount))
        causes["other"] += rest
        ends = {"opening": opening, "closing": closing, "experience": experience}
        self.amounts[measure] = ends | steps | causes
        if measure == "hgb":
            now = self._columns["recognised"], self._columns["rate_change"]
            flows = expected.interest_cost, paid_to, paid
            self.provisions["hgb"] = hgb_movements(pairs, self.events, *now, *flows)

    def _before(self, measure: str, movement: str) -> Floats:
        column = f"{measure}_obligation"
        if (name := self.stages.valued_by(measure, movement)) is None:
            return self._books.sums[column]
        return by_segment(*self._books.tally.scenarios[name], self._books.entities)[column]

    def of(self, entity: int, kinds: tuple[str, ...] = KINDS) -> dict[str, Reconciliation]:
        """One entity's reconciliation by measure, for some kinds of promise."""
        places = [KINDS.index(kind) for kind in kinds]

        def reconciliation(amounts: Mapping[str, Floats]) -> Reconciliation:
            sums = {name: fsum(values[entity, places]) for name, values in amounts.items()}
            movements, causes = ([sums[n] for n in one._fields] for one in (Movements, Causes))
            ends = sums["opening"], sums["closing"]
            return Reconciliation(
                *ends, Movements(*movements), Causes(*causes), self.payments.source
            )

        return {measure: reconciliation(amounts) for measure, amounts in self.amounts.items()}

    def of_group(self) -> dict[str, Reconciliation]:
        """The reconciliation of all entities together."""
        return added(map(self.of, range(len(self._books.entities))))

    def membership(self) -> Membership:
        """The members of both years, and the settings that changed."""
        settings = tuple(changed_settings(self.last_year, self.run))
        several = self.last_year.several or self._books.tally.several
        return replace(self.pairs.membership(several), _settings=settings)

    def notices(self, membership: Membership) -> Iterator[Notice]:
        """What the reconciliation assumed, and who needs a look."""
        before, run, period = self.last_year.run, self.run, self.stages.period
        if period != 1:
            yield notice("short_year", years=period)
            if run.tax and before.tax:
                yield notice("short_tax_year")
        for measure in (*run.measures, *before.measures):
            if measure not in self.stages.measures:
                code = "measure_new" if measure in run.measures else "measure_gone"
                yield notice(code, measure=measure)
        kept = self.last_year.plan_names(run).values()
        yield from (notice("plan_new", plan=n) for n in run.plans if n not in self.stages.plans)
        yield from (notice("plan_gone", plan=name) for name in before.plans if name not in kept)
        if run.tax and before.tax and not same(run.table, before.table):
            yield notice("table_changed")
        if self._as_expected:
            yield notice("payments_expected", "benefits_paid", amount=self._as_expected)
        yield from (*self.payments.notices, *self._unexplained, *self._entity_notices())
        yield from correction_notices(self.pairs)
        yield from flag_notices(membership)

    def _entity_notices(self) -> Iterator[Notice]:
        pairs = self.pairs
        if pairs.assigned is not None and len(pairs.segments.entities) > 1:
            yield notice("entities_assigned", entity=pairs.assigned, count=int(pairs.went.sum()))
        size = len(pairs.segments.entities)
        then, now = (
            np.bincount(codes // len(KINDS), minlength=size)
            for codes in (pairs.old_segments.codes, pairs.segments.codes[~pairs.went])
        )
        for name, before, after in zip(pairs.segments.entities, then, now, strict=True):
            if name != UNNAMED and bool(before) != bool(after):
                yield notice("entity_gone" if before else "entity_new", entity=name)
