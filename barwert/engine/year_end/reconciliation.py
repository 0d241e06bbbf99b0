"""From last year's obligation to this year's, with nothing left over."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from math import fsum
from typing import Protocol, TypeVar

from barwert.engine.census.findings import Notice, notice
from barwert.engine.census.schema import carried_column, carried_columns
from barwert.engine.closing.assets import recognised
from barwert.engine.closing.corrections import correction_notices
from barwert.engine.closing.entities import added
from barwert.engine.closing.events import check_events
from barwert.engine.closing.forecast import Spread
from barwert.engine.closing.last_year import previous_column
from barwert.engine.closing.matching import Entities
from barwert.engine.closing.membership import flag_notices
from barwert.engine.closing.movements import Causes, Membership, Movements, Reconciliation
from barwert.engine.closing.partitions import RowStore, Storage, as_batch, partitions
from barwert.engine.closing.payments import Adjustment, Payments
from barwert.engine.closing.provisions import with_untraced
from barwert.engine.closing.segments import KEPT, KINDS, UNNAMED
from barwert.engine.closing.stages import GROUPS, Stages, changed_settings
from barwert.engine.closing.stored_year import StoredYear
from barwert.engine.closing.variants import same
from barwert.engine.common.threads import in_order, thread_count
from barwert.engine.settings.run import Run
from barwert.engine.year_end.accounts import YearEnd, by_segment
from barwert.engine.year_end.batch import BatchResult, Valued
from barwert.engine.year_end.paired import BothYears, Moved, Paired
from barwert.kernels.layout import Floats

T = TypeVar("T")


class _Summed(Protocol):
    def __call__(self, work: Callable[[Paired], T], /) -> T:
        """The sum of what ``work`` gives for each partition."""


class Reconciler:
    """A sink that keeps this year's members, with their values on last year's settings."""

    def __init__(self, stored: StoredYear, run: Run, storage: Storage):
        self.stored, self.run, self.members = stored, run, RowStore(storage)
        self.stages = stages = Stages(stored.outline, run)
        names = [*map(stages.valued_by, stages.measures), stages.before_rate_change]
        #: The scenarios of which each member's figures are needed.
        self.by_member = set(filter(None, names))
        self.start()

    def start(self) -> None:
        """Forget the members so far."""
        self.members.clear()
        #: The census's columns that have any value.
        self.given: set[str] = set()

    def add(self, result: BatchResult) -> None:
        """Keep a batch."""
        census = result.census
        unused = {"name", *map(carried_column, carried_columns(census))}
        cells = {
            name: census[name]
            for name in census.schema.names
            if name not in unused and not name.startswith(previous_column(""))
        }
        self.given.update(name for name, own in cells.items() if own.null_count < len(own))

        def figures(scenario: str | None) -> dict[str, Floats]:
            valued: Valued = result.valued if scenario is None else result.scenarios[scenario]
            return dict(zip(valued.names, valued.figures, strict=True))

        stages, own, working = self.stages, figures(None), result.valued.working
        kept = {m: figures(stages.valued_by(m))[f"{m}_obligation"].copy() for m in stages.measures}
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
        self.members.add(as_batch((cells | {KEPT + n: own for n, own in kept.items()}).items()))


class Reconciled:
    """The year's movements, each as ``sums[entity, kind]``.

    A member who changes their entity moves at the start of the year, with last year's figures.
    """

    def __init__(self, kept: Reconciler, books: YearEnd, threads: int | None):
        self.run, self.stages, self.given, self._books = kept.run, kept.stages, kept.given, books
        self.last_year = last_year = kept.stored.outline
        self.entities = Entities.of(last_year.segments.entities, books.tally.entities)
        summed = self._over_partitions(kept, thread_count(threads))
        self.survey = survey = summed(Paired.survey)
        check_events(self.run, survey.events)
        held = {measure: own.held for measure, own in survey.opening.assets.items()}
        self.payments = Payments(
            self.run, last_year, self.entities.names, self.given, survey.recipients, held
        )
        self._unexplained: list[Notice] = []
        self._as_expected = 0.0
        #: By measure: ``opening``, ``closing``, and the fields of ``Movements`` and ``Causes``.
        self.amounts: dict[str, dict[str, Floats]] = {}
        #: By measure: the movements of what the balance sheet recognises.
        self.provisions = {"tax": survey.tax} if survey.tax else {}
        spreads = {m: Spread.of(last_year.forecast[m], own) for m, own in survey.bases.items()}
        moved, adjustments = summed(lambda own: own.movements(spreads)), dict[str, Adjustment]()
        for measure, sums in moved.items():
            paid, adjustments[measure] = self.payments.paid(sums.likely)
            self._reconcile(measure, sums, paid)
        if "hgb" in moved:
            traced = summed(lambda own: own.provision(spreads["hgb"], adjustments["hgb"]))
            self.provisions["hgb"] = with_untraced(traced, -self.amounts["hgb"]["benefits_paid"])
        kept.members.clear()
        kept.stored.members.clear()

    def _over_partitions(self, kept: Reconciler, threads: int) -> _Summed:
        tally, stores = self._books.tally, (kept.stored.members, kept.members)
        rejected = tally.faults["id"].combine_chunks()
        several = self.last_year.several or tally.several
        years = BothYears(
            self.run, kept.stored, self.stages, self.entities, self.given, rejected, several
        )

        def paired(buckets: range) -> Paired:
            return Paired(years, *(store.read(buckets) for store in stores))

        ranges = partitions(*stores)
        if len(ranges) == 1:
            whole = paired(ranges[0])
            return lambda work: work(whole)
        return lambda work: added(in_order(lambda some: work(paired(some)), ranges, threads))

    def _reconcile(self, measure: str, moved: Moved, paid: Floats) -> None:
        column, amounts, causes = f"{measure}_obligation", dict(moved.amounts), dict(moved.causes)
        if measure in ("hgb", "ifrs"):
            self._as_expected = self._as_expected or self.payments.as_expected
        causes["benefit_payments"] = paid - amounts.pop("payments")
        closing = self._books.sums[column]
        levels = [*(self._before(measure, movement) for movement in GROUPS), closing]
        steps = {name: levels[index + 1] - levels[index] for index, name in enumerate(GROUPS)}
        steps["plan_changes"] += causes.pop("plan_changes")
        steps |= {name: causes.pop(name) for name in ("minimum_age", "curtailments", "settlements")}
        opening = amounts.pop("opening")
        steps |= amounts | {"benefits_paid": 0.0 - paid}
        # Experience is the sum of the members' own. Closing the account may add rounding only.
        experience = closing - opening - sum(steps.values())
        rest = experience - sum(causes.values())
        if (amount := float(abs(rest).sum())) > 0.005 + 1e-10 * float(abs(closing).sum()):
            self._unexplained.append(notice("unexplained", measure=measure, amount=amount))
        causes["other"] += rest
        ends = {"opening": opening, "closing": closing, "experience": experience}
        self.amounts[measure] = ends | steps | causes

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
        return replace(self.survey.changes.membership(self.last_year.run.date), _settings=settings)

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
        yield from correction_notices(self.survey.corrected)
        yield from flag_notices(membership)

    def _entity_notices(self) -> Iterator[Notice]:
        (names, assigned), gone = self.entities, self.survey.changes.gone
        if assigned is not None and len(names) > 1:
            yield notice("entities_assigned", entity=assigned, count=sum(len(t) for t, _ in gone))
        for name, before, after in zip(names, *self.survey.rows, strict=True):
            if name != UNNAMED and bool(before) != bool(after):
                yield notice("entity_gone" if before else "entity_new", entity=name)
