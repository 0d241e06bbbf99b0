"""The coming years' accounts: the projected obligations, booked by the rules of a year end."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.closing import balance
from barwert.engine.closing.assets import pledges
from barwert.engine.closing.balance import Balance, HgbBooks, IfrsBooks, Position
from barwert.engine.closing.entities import added
from barwert.engine.closing.movements import Movements
from barwert.engine.closing.notes import AssetYear, hgb_note, ifrs_note, is_operating
from barwert.engine.closing.segments import AWARDS, PENSIONS, UNNAMED, Rows, Totals, share
from barwert.engine.closing.tax_books import TaxYear, booking
from barwert.engine.closing.variants import varied
from barwert.engine.scheme.assets import PlanAssets, plan_assets
from barwert.engine.scheme.courses import Carrier, Courses
from barwert.engine.scheme.parts import Parts
from barwert.kernels.layout import Floats


class BudgetYear(NamedTuple):
    """One year of one provision. What raises the provision or the expense is positive.

    ``closing = opening + service_cost + interest + rate_change + other − benefits + plan_assets``

    ``expense = service_cost + interest + rate_change + other − assets_income −
    other_comprehensive_income``
    """

    opening: float
    service_cost: float
    interest: float
    rate_change: float
    #: Gains and losses where the year differs from the assumptions, and a variant's changes.
    other: float
    #: The benefits paid out of the provision.
    benefits: float
    #: The change in what is netted against the obligation.
    plan_assets: float
    closing: float
    expense: float
    #: At the balance date, before any netting.
    obligation: float
    assets_income: float = 0.0
    #: The two parts of ``expense`` under HGB and IAS 19.
    operating: float | None = None
    financial: float | None = None
    other_comprehensive_income: float | None = None
    assets: float | None = None
    contributions: float | None = None
    benefits_from_assets: float | None = None
    #: HGB only: the assets left after netting, and the difference of § 253 (6).
    surplus: float | None = None
    difference_7y: float | None = None


SCHEMA = pa.schema(
    {"entity": pa.string(), "kind": pa.string(), "measure": pa.string(), "date": pa.date32()}
    | dict.fromkeys(("opening_rate", "closing_rate", *BudgetYear._fields), pa.float64())
)


def balance_date(today: datetime.date, years: int) -> datetime.date:
    """The balance date so many years on. A month's end stays one.

    >>> balance_date(datetime.date(2027, 2, 28), 1)
    datetime.date(2028, 2, 29)
    """
    start = today + datetime.timedelta(days=1)
    return datetime.date(start.year + years, start.month, 1) + datetime.timedelta(start.day - 2)


def _flows(
    unchanged: Courses, new_plans: Courses, whole: Courses, measure: str
) -> dict[str, Floats]:
    """By part and year. The first year runs on today's settings, and changes at its end."""
    steps = [courses.moves[measure] for courses in (unchanged, new_plans, whole)]
    flows = {name: values.copy() for name, values in steps[-1]._asdict().items()}
    for name in ("obligation", "service_cost", "interest", "benefits"):
        flows[name][:, 0] = getattr(steps[0], name)[:, 0]
    before, between = (step.closing[:, 0] - step.discount_effect[:, 0] for step in steps[:2])
    flows["plan_changes"] = np.zeros_like(flows["closing"])
    flows["plan_changes"][:, 0] = between - before
    return flows


class Budget:
    """Books each year from ``today``, each entity's position at the valuation date.

    ``steps`` are the courses of a ``Variant``'s three steps.
    """

    def __init__(
        self,
        carrier: Carrier,
        parts: Parts,
        today: Mapping[str, Position],
        steps: tuple[Courses, Courses, Courses],
    ):
        run, settings = carrier.run, carrier.settings
        self._carrier, self._parts, self._today = carrier, parts, today
        self._run = varied(run, ("tax", "hgb", "ifrs"))
        wanted = settings.budget_years or (settings.years if settings.years <= 10 else 5)
        self._years = years = min(wanted, settings.years)
        self._flows = {measure: _flows(*steps, measure) for measure in run.measures}
        self._assets: dict[str, PlanAssets] = {
            measure: plan_assets(measure, carrier, parts, steps[-1], [*today.values()], years)
            for measure in ("hgb", "ifrs")
            if measure in run.measures
        }
        if run.hgb:
            flows, shown = self._flows["hgb"], ~parts.left_out[:, None]
            at_rate = self._share("hgb_at_rate", "hgb") if "hgb_at_rate" in parts.today else 1.0
            flows["discount_effect"] = (flows["discount_effect"].T * at_rate).T * shown
            for name in ("service_cost", "interest", "benefits"):
                flows[name] *= shown
        self._positions = [self._position(year) for year in range(years + 1)]
        self._books = [balance.balances(self._run, own) for own in self._positions]

    def _share(self, column: str, measure: str) -> Floats:
        """Today's share of each part's obligation."""
        return share(self._parts.today[column], self._parts.today[f"{measure}_obligation"])

    def _position(self, year: int) -> dict[str, Position]:
        """Each entity's totals and pooled assets at a balance date."""
        run, parts = self._run, self._parts
        columns = {f"{m}_obligation": own["obligation"][:, year] for m, own in self._flows.items()}
        for measure in {"hgb", "hgb7"}.intersection(run.measures):
            owed = columns[f"{measure}_obligation"]
            columns[f"{measure}_before_1987"] = owed * parts.left_out
            if (name := f"{measure}_reinsurance") in parts.today:
                columns[name] = owed * self._share(name, measure)
        sums = {name: parts.segments.total(values) for name, values in columns.items()}
        for measure, assets in self._assets.items():
            if assets.pledged is not None:
                held = columns | {"assets": assets.pledged[:, year]}
                rows = Rows(pa.nulls(parts.pledge.size), parts.segments, held)
                sums |= pledges(varied(run, [measure]), rows, parts.pledge)
        found = {}
        for at, (name, position) in enumerate(balance.positions(run, [*self._today], sums).items()):
            given = dict(self._today[name].given)
            for measure, assets in self._assets.items():
                if f"{measure}.assets" in given:
                    given[f"{measure}.assets"] = float(assets.pooled[at, year])
            found[name] = position._replace(given=given)
        return found

    def table(self) -> pa.Table:
        """A row for each kind, measure and year: first the group's, then each entity's."""
        run, parts, rows = self._carrier.run, self._parts, list[dict[str, Any]]()
        kinds = [False, True][: 1 + any(own.awards for own in self._books[0].values())]
        booked = {
            entity: {
                (awards, measure, year): one
                for awards in kinds
                for measure in run.measures
                for year, one in enumerate(self._provision(at, entity, awards, measure))
            }
            for at, entity in enumerate(parts.segments.entities)
        }
        scopes = {None: added(booked.values())} | ({} if UNNAMED in booked else booked)
        for entity, own in scopes.items():
            for (awards, measure, year), one in own.items():
                rates = self._carrier.discounts[awards][measure].rates[year : year + 2]
                kind, date = AWARDS if awards else "pensions", balance_date(run.date, year + 1)
                cells = entity, kind, measure, date, *rates, *one
                rows.append(dict(zip(SCHEMA.names, cells, strict=True)))
        return pa.Table.from_pylist(rows, SCHEMA)

    def _provision(self, at: int, entity: str, awards: bool, measure: str) -> Iterator[BudgetYear]:
        """One provision, year by year."""
        parts, kinds = self._parts, (AWARDS,) if awards else PENSIONS
        own = (parts.entity == at) & (parts.awards == awards)
        flows = {name: values[own].sum(axis=0) for name, values in self._flows[measure].items()}
        ends = [*flows["obligation"][: self._years + 1]]
        if measure == "tax" and not awards:
            ends = _bookable(ends, self._today[entity].of(kinds))
        books: list[Balance] = [one[entity] for one in self._books]
        if awards:
            totals = (one[entity].totals[AWARDS] for one in self._positions)
            books = [balance.award_books(self._run, one) for one in totals]
        for k in range(self._years):
            year, paid = {name: float(values[k]) for name, values in flows.items()}, AssetYear()
            if (assets := self._assets.get(measure)) and not awards:
                paid = AssetYear(assets.contributions[at, k], assets.benefits_paid[at, k])
            before, after = (getattr(one, measure, None) for one in books[k : k + 2])
            if isinstance(before, HgbBooks) and isinstance(after, HgbBooks):
                yield self._hgb(before, after, year, paid)
            elif isinstance(before, IfrsBooks) and isinstance(after, IfrsBooks):
                rate = float(self._carrier.discounts[awards][measure].rates[k])
                yield self._ifrs(before, after, year, paid, rate, awards)
            else:
                yield _unfunded(ends[k], ends[k + 1], year)

    def _hgb(self, before: HgbBooks, after: HgbBooks, year: Totals, paid: AssetYear) -> BudgetYear:
        gross = _unfunded(before.recognised, after.recognised, year)
        movements = {
            "use": -gross.benefits,
            "addition": gross.service_cost + gross.other,
            "release": 0.0,
            "interest": gross.interest,
            "rate_change": gross.rate_change,
        }
        note = hgb_note(before, after, movements, paid, 0.0, is_operating(self._run))
        return _with_assets(gross, after.assets, paid)._replace(
            opening=before.provision,
            plan_assets=note.provision.movements["plan_assets"],
            closing=after.provision,
            expense=note.expense["operating"] + note.expense["financial"],
            obligation=after.recognised,
            assets_income=0.0 - note.expense["assets_income"],
            operating=note.expense["operating"],
            financial=note.expense["financial"],
            surplus=None if after.assets is None else after.surplus,
            difference_7y=after.difference_7y,
        )

    def _ifrs(
        self,
        before: IfrsBooks,
        after: IfrsBooks,
        year: Totals,
        paid: AssetYear,
        rate: float,
        awards: bool,
    ) -> BudgetYear:
        assert self._run.ifrs is not None
        gross = _unfunded(before.obligation, after.obligation, year)
        moves = Movements(**dict.fromkeys(Movements._fields, 0.0))._replace(
            service_cost=gross.service_cost,
            interest_cost=gross.interest,
            benefits_paid=-gross.benefits,
            experience=gross.other - year["plan_changes"],
            plan_changes=year["plan_changes"],
            financial_assumptions=gross.rate_change,
        )
        with_interest = self._run.ifrs.interest_on_service_cost != "net_interest"
        on_cost = rate * gross.service_cost * with_interest
        note = ifrs_note(
            before, after, moves, paid, rate=rate, interest_on_service_cost=on_cost, awards=awards
        )
        netted = (before.obligation - note.opening) - (after.obligation - note.closing)
        return _with_assets(gross, after.assets, paid)._replace(
            opening=note.opening,
            service_cost=note.obligation.movements["service_cost"],
            interest=note.obligation.movements["interest_cost"],
            plan_assets=netted,
            closing=note.closing,
            expense=note.profit_or_loss,
            assets_income=paid.benefits_paid - paid.contributions - netted,
            operating=note.profit_or_loss - note.expense["net_interest"],
            financial=note.expense["net_interest"],
            other_comprehensive_income=note.other_comprehensive_income,
        )


def _unfunded(opening: float, closing: float, year: Totals) -> BudgetYear:
    """A provision without plan assets. Its expense is its rise and the benefits paid."""
    known = year["service_cost"] + year["interest"] + year["discount_effect"] - year["benefits"]
    return BudgetYear(
        opening=opening,
        service_cost=year["service_cost"],
        interest=year["interest"],
        rate_change=year["discount_effect"],
        other=closing - opening - known,
        benefits=year["benefits"],
        plan_assets=0.0,
        closing=closing,
        expense=closing - opening + year["benefits"],
        obligation=year["closing"],
    )


def _with_assets(year: BudgetYear, assets: float | None, paid: AssetYear) -> BudgetYear:
    if assets is None:
        return year
    return year._replace(
        assets=assets, contributions=paid.contributions, benefits_from_assets=paid.benefits_paid
    )


def _bookable(teilwerte: list[float], today: Totals) -> list[float]:
    """The tax provisions, with an entity's pensions taken as one promise.

    The share that the 75 % test cuts off stays, and no addition is spread by choice.
    """
    allowed = 1 - today.get("tax_overprovision", 0.0) / (today["tax_obligation"] or 1.0)
    values, never = allowed * np.array(teilwerte)[:, None], np.zeros(1, np.bool_)
    spread = (today.get(f"tax_spread_{n}", 0.0) for n in (1, 2))
    booked = np.array([today.get("tax_bookable", teilwerte[0]), *spread])[:, None]
    last, found = TaxYear(values[0], values[0], *booked), [float(booked[0, 0])]
    for value in values[1:]:
        now = booking(value, value, value, last, never, never, ())
        last = TaxYear(value, value, now.bookable, now.spread_1, now.spread_2)
        found.append(float(now.bookable[0]))
    return found
