"""From the totals to the balance sheet. A figure that does not apply is None."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing.assets import recognised
from barwert.engine.closing.entities import added, by_entity, is_given, setting
from barwert.engine.closing.segments import AWARDS, DIRECTORS, KINDS, PENSIONS, Totals, is_award
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats


class TaxBooks(NamedTuple):
    """§ 6a EStG: ``teilwert = bookable + shortfall + spread_1 + spread_2 + overprovision``."""

    teilwert: float
    bookable: float | None = None
    #: Barred by the Nachholverbot.
    shortfall: float | None = None
    #: Still to be booked next year, and the year after.
    spread_1: float | None = None
    spread_2: float | None = None
    #: § 10 (3) BetrAVG.
    psv_base: float | None = None
    #: Cut off by the 75 % test.
    overprovision: float | None = None


class HgbBooks(NamedTuple):
    """§§ 246 (2), 253, 268 (8) HGB and Art. 28 EGHGB."""

    obligation: float
    before_1987: float | None
    #: The obligation with ``reinsurance``, less the rights from before 1987 if they are left out.
    recognised: float
    assets: float | None
    #: What netting leaves on either side of the balance sheet.
    provision: float
    surplus: float
    #: The recognised obligation at the 7-year rate less that at the 10-year rate.
    difference_7y: float | None = None
    distribution_block: float | None = None
    #: The part of the provision for controlling directors.
    provision_directors: float | None = None
    #: The obligations that plan assets serve, and the amount taken off both.
    secured: float | None = None
    netted: float | None = None
    assets_cost: float | None = None
    #: Fair value above cost, and that less deferred tax, which is blocked from distribution.
    assets_gain: float | None = None
    assets_block: float | None = None
    #: What valuing matched payments at the policies' value adds to the obligation.
    reinsurance: float | None = None
    #: Policies that are no plan assets, and so stand on the assets side.
    policies: float | None = None


class IfrsBooks(NamedTuple):
    """IAS 19: ``net_liability = obligation − assets + ceiling_effect``; negative is an asset."""

    obligation: float
    assets: float | None
    net_liability: float
    equivalent_rate: float | None = None
    ceiling_effect: float | None = None


class FundingBooks(NamedTuple):
    """The technical balance of a pension fund."""

    pv_benefits: float
    pv_contributions: float
    reserve: float
    assets: float | None
    #: Negative for a deficit.
    surplus: float | None
    funding_ratio: float | None
    #: The share of all salaries that, with the assets, pays for all benefits.
    collective_rate: float | None


class Balance(NamedTuple):
    """What each of the run's sections books for pensions, and apart from them for awards."""

    tax: TaxBooks | None
    hgb: HgbBooks | None
    ifrs: IfrsBooks | None
    funding: FundingBooks | None = None
    awards: "Balance | None" = None


class Position(NamedTuple):
    """An entity at one date: its members' totals by kind, and its amounts of the run file."""

    totals: Mapping[str, Totals]
    given: Mapping[str, float]

    def of(self, kinds: Iterable[str]) -> Totals:
        """The totals of some kinds together."""
        return added(self.totals[kind] for kind in kinds)


def positions(run: Run, entities: Sequence[str], sums: Mapping[str, Floats]) -> dict[str, Position]:
    """Each entity's position, from ``sums[column][entity, kind]``."""
    pensions = {name: values[:, : len(PENSIONS)].sum(axis=1) for name, values in sums.items()}
    given: dict[str, Floats] = {}

    def take(key: str, *weights: Floats) -> None:
        if is_given(run, key):
            given[key] = by_entity(run, key, entities, *weights)

    if run.hgb:
        owed = recognised(run, pensions)
        take("hgb.assets", owed - pensions.get("hgb_netted", 0.0), owed)
        take("hgb.assets_cost", np.nan_to_num(given.get("hgb.assets", owed)))
    if run.ifrs:
        owed = pensions["ifrs_obligation"]
        covered = pensions.get("ifrs_netted", pensions.get("ifrs_pledged", 0.0))
        take("ifrs.assets", owed - covered, owed)
        pooled = np.nan_to_num(given.get("ifrs.assets", 0.0))
        take("ifrs.asset_ceiling", _ifrs_surplus(pensions, pooled), owed)
    if run.funding:
        take("funding.assets", sums["funding_obligation"].sum(axis=1))
    given |= {key: np.nan_to_num(given[key]) for key in given if key.endswith(".assets")}
    return {
        name: Position(
            {k: {c: float(sums[c][at, place]) for c in sums} for place, k in enumerate(KINDS)},
            {key: float(own[at]) for key, own in given.items() if not np.isnan(own[at])},
        )
        for at, name in enumerate(entities)
    }


def balances(run: Run, entities: Mapping[str, Position]) -> dict[str, Balance]:
    """Each entity's books. Nothing is netted between entities."""
    directors = any(one.totals[DIRECTORS].get("hgb_obligation") for one in entities.values())
    found, awards = {}, any(map(is_award, run.plans.values()))
    for name, position in entities.items():
        totals = position.of(PENSIONS)
        further = (totals.get(f"tax_{field}") for field in TaxBooks._fields[1:])
        found[name] = Balance(
            TaxBooks(totals["tax_obligation"], *further) if run.tax else None,
            _hgb(run, name, position, directors) if run.hgb else None,
            _ifrs(run, totals, position.given) if run.ifrs else None,
            _funding(position.of(KINDS), position.given) if run.funding else None,
            award_books(run, position.totals[AWARDS]) if awards else None,
        )
    return found


def group_balance(entities: Mapping[str, Position], books: Mapping[str, Balance]) -> Balance:
    """The sum of the entities' books, with the ratios of the whole."""
    total = added(books.values())
    if total.funding:
        whole = added(entities.values())
        total = total._replace(funding=_funding(whole.of(KINDS), whole.given))
    return total


def _assets(totals: Totals, given: Mapping[str, float], measure: str) -> float | None:
    return added([given.get(f"{measure}.assets"), totals.get(f"{measure}_pledged")])


def _deferred_tax_rate(run: Run, entity: str) -> float | None:
    sections = ((run.entities or {}).get(entity), run)
    rates = (setting(section, "hgb.deferred_tax_rate") for section in sections)
    return next((rate for rate in rates if rate is not None), None)


def _hgb(run: Run, entity: str, position: Position, directors: bool) -> HgbBooks:
    """Pledged assets cover their person first. Pooled ones cover what is left, in proportion."""
    totals, pooled = position.of(PENSIONS), position.given.get("hgb.assets", 0.0)

    def uncovered(own: Totals) -> float:
        return max(0.0, recognised(run, own) - own.get("hgb_netted", 0.0))

    owed, assets = recognised(run, totals), _assets(totals, position.given, "hgb")
    provision = max(0.0, uncovered(totals) - pooled)
    surplus = totals.get("hgb_pledged", 0.0) - totals.get("hgb_netted", 0.0)
    books = HgbBooks(
        obligation=totals["hgb_obligation"],
        before_1987=totals.get("hgb_before_1987"),
        recognised=owed,
        assets=assets,
        provision=provision,
        surplus=max(0.0, surplus) + max(0.0, pooled - uncovered(totals)),
        reinsurance=totals.get("hgb_reinsurance"),
        policies=totals.get("hgb_policies"),
    )
    if "hgb7_obligation" in totals:
        difference = recognised(run, totals, "hgb7") - owed
        books = books._replace(difference_7y=difference, distribution_block=max(0.0, difference))
    if directors:
        own = provision and provision * uncovered(position.totals[DIRECTORS]) / uncovered(totals)
        books = books._replace(provision_directors=own)
    if assets is None:
        return books
    secured = owed if pooled else totals.get("hgb_secured", 0.0)
    books = books._replace(secured=secured, netted=owed - provision)
    if not ("hgb_gain" in totals or is_given(run, "hgb.assets_cost")):
        return books
    above_cost = pooled - position.given.get("hgb.assets_cost", pooled)
    gain = totals.get("hgb_gain", 0.0) + max(0.0, above_cost)
    return books._replace(
        assets_cost=assets - above_cost - totals.get("hgb_above_cost", 0.0),
        assets_gain=gain,
        assets_block=gain * (1 - (_deferred_tax_rate(run, entity) or 0.0)),
    )


def _ifrs_surplus(totals: Mapping[str, Any], pooled: Any) -> Any:
    """What the ceiling limits: each person's surplus, and that of the pooled assets."""
    netted = totals.get("ifrs_netted", 0.0)
    uncovered = totals["ifrs_obligation"] - netted
    return totals.get("ifrs_pledged", 0.0) - netted + np.maximum(pooled - uncovered, 0.0)


def _ifrs(run: Run, totals: Totals, given: Mapping[str, float]) -> IfrsBooks:
    obligation, assets = totals["ifrs_obligation"], _assets(totals, given, "ifrs")
    deficit, effect = obligation - (assets or 0.0), None
    if is_given(run, "ifrs.asset_ceiling"):
        surplus = float(_ifrs_surplus(totals, given.get("ifrs.assets", 0.0)))
        effect = max(0.0, surplus - given.get("ifrs.asset_ceiling", np.inf))
    return IfrsBooks(obligation, assets, deficit + (effect or 0.0), ceiling_effect=effect)


def _funding(totals: Totals, given: Mapping[str, float]) -> FundingBooks:
    benefits, reserve = totals["funding_pv_benefits"], totals["funding_obligation"]
    salaries, assets = totals["funding_pv_salaries"], given.get("funding.assets")
    return FundingBooks(
        pv_benefits=benefits,
        pv_contributions=benefits - reserve,
        reserve=reserve,
        assets=assets,
        surplus=None if assets is None else assets - reserve,
        funding_ratio=assets / reserve if assets is not None and reserve > 0 else None,
        collective_rate=(benefits - (assets or 0.0)) / salaries if salaries > 0 else None,
    )


def award_books(run: Run, totals: Totals) -> Balance:
    """Awards have no plan assets, and none of the rules that are about pensions."""
    tax, hgb, ifrs = (totals.get(f"{name}_obligation", 0.0) for name in ("tax", "hgb", "ifrs"))
    return Balance(
        TaxBooks(tax) if run.tax else None,
        HgbBooks(hgb, None, hgb, None, hgb, 0.0) if run.hgb else None,
        IfrsBooks(ifrs, None, ifrs) if run.ifrs else None,
    )


def balance_notices(
    run: Run, entities: Mapping[str, Position], books: Mapping[str, Balance]
) -> Iterator[Notice]:
    """What the books assume where the run file is silent about plan assets."""
    without_cost = untaxed = unlimited = 0.0
    for name, (_, given) in entities.items():
        hgb, ifrs = books[name].hgb, books[name].ifrs
        if given.get("hgb.assets_cost") and not given.get("hgb.assets"):
            raise InputError(
                f"{f'entities.{name}.' * (setting(run, 'hgb.assets_cost') is None)}hgb.assets: is "
                "missing; assets_cost is the cost of those pooled assets. The cost of a person's "
                "assets is the census column assets_cost"
            )
        without_cost += entities[name].of(PENSIONS).get("hgb_without_cost", 0.0)
        without_cost += given.get("hgb.assets", 0.0) * ("hgb.assets_cost" not in given)
        if hgb and hgb.assets_gain and _deferred_tax_rate(run, name) is None:
            untaxed += hgb.assets_gain
        if ifrs and "ifrs.asset_ceiling" not in given:
            unlimited += max(0.0, -ifrs.net_liability)
    if without_cost:
        yield notice("cost_missing", "assets_cost", amount=without_cost)
    if untaxed:
        yield notice("deferred_tax_missing", "hgb.deferred_tax_rate")
    if unlimited:
        yield notice("ceiling_missing", "ifrs.asset_ceiling", amount=unlimited)
