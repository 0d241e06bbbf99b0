"""From the totals to the balance sheet and its notes. A figure that does not apply is None."""

from collections.abc import Mapping
from typing import NamedTuple

from barwert.engine.settings.measures import Funding, Hgb, Ifrs
from barwert.engine.settings.run import Run


class TaxBooks(NamedTuple):
    """§ 6a EStG: ``teilwert = bookable + shortfall + spread_1 + spread_2``."""

    teilwert: float
    bookable: float | None
    #: Barred by the Nachholverbot.
    shortfall: float | None
    #: Still to be booked next year, and the year after.
    spread_1: float | None
    spread_2: float | None
    #: § 10 (3) BetrAVG.
    psv_base: float | None


class HgbBooks(NamedTuple):
    """§§ 246 (2), 253 HGB and Art. 28 EGHGB."""

    obligation: float
    before_1987: float | None
    #: The obligation, less the rights from before 1987 if they are left out.
    recognised: float
    assets: float | None
    #: What netting leaves on either side of the balance sheet.
    provision: float
    surplus: float | None
    #: The recognised obligation at the 7-year rate less that at the 10-year rate.
    difference_7y: float | None
    distribution_block: float | None


class IfrsBooks(NamedTuple):
    """IAS 19. A negative net liability is a surplus, before any asset ceiling."""

    obligation: float
    assets: float | None
    net_liability: float
    equivalent_rate: float | None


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
    """What each of the run's sections books."""

    tax: TaxBooks | None
    hgb: HgbBooks | None
    ifrs: IfrsBooks | None
    funding: FundingBooks | None


def balance_of(run: Run, totals: Mapping[str, float], equivalent_rate: float | None) -> Balance:
    """The books from the totals of the members' columns."""
    further = (totals.get(f"tax_{name}") for name in TaxBooks._fields[1:])
    return Balance(
        TaxBooks(totals["tax_obligation"], *further) if run.tax else None,
        _hgb(run.hgb, totals) if run.hgb else None,
        _ifrs(run.ifrs, totals["ifrs_obligation"], equivalent_rate) if run.ifrs else None,
        _funding(run.funding, totals) if run.funding else None,
    )


def _hgb(section: Hgb, totals: Mapping[str, float]) -> HgbBooks:
    def recognised(measure: str) -> float:
        left_out = totals[f"{measure}_before_1987"] if section.before_1987 == "left_out" else 0.0
        return totals[f"{measure}_obligation"] - left_out

    net = recognised("hgb") - (section.assets or 0.0)
    difference = None if section.interest_7y is None else recognised("hgb7") - recognised("hgb")
    return HgbBooks(
        obligation=totals["hgb_obligation"],
        before_1987=totals.get("hgb_before_1987"),
        recognised=recognised("hgb"),
        assets=section.assets,
        provision=max(0.0, net),
        surplus=None if section.assets is None else max(0.0, -net),
        difference_7y=difference,
        distribution_block=None if difference is None else max(0.0, difference),
    )


def _ifrs(section: Ifrs, obligation: float, rate: float | None) -> IfrsBooks:
    return IfrsBooks(obligation, section.assets, obligation - (section.assets or 0.0), rate)


def _funding(section: Funding, totals: Mapping[str, float]) -> FundingBooks:
    benefits, reserve = totals["funding_pv_benefits"], totals["funding_obligation"]
    salaries, assets = totals["funding_pv_salaries"], section.assets
    return FundingBooks(
        pv_benefits=benefits,
        pv_contributions=benefits - reserve,
        reserve=reserve,
        assets=assets,
        surplus=None if assets is None else assets - reserve,
        funding_ratio=assets / reserve if assets is not None and reserve > 0 else None,
        collective_rate=(benefits - (assets or 0.0)) / salaries if salaries > 0 else None,
    )
