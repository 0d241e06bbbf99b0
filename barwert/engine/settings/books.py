"""What the books need beside the obligations: assets, entities, events, accounts, the opening."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from barwert.engine.settings.base import Amount, Number, Probability, Rate, Section
from barwert.engine.settings.reading import Columns, Reading


def _not_a_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f'write it in quotes, as "{value}", so that leading zeros stay')
    return value


#: An id or the number of an account.
Code = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_not_a_number)]


class Assets(Section):
    """Plan assets that serve all members of an entity together."""

    #: The fair value.
    assets: Amount | None = None


class AssetFlows(Assets):
    """Plan assets, with what went in and out of them in the year just ended."""

    contributions: Amount | None = None
    benefits_paid_from_assets: Amount | None = None


class HgbAssets(AssetFlows):
    """§§ 246 (2), 268 (8) HGB."""

    #: What ``assets`` cost.
    assets_cost: Amount | None = None
    deferred_tax_rate: Probability | None = None


class IfrsAssets(AssetFlows):
    """IAS 19.64."""

    asset_ceiling: Amount | None = None


class Entity(Section):
    """``[entities.NAME]``: the keys of the run file that can differ by legal entity."""

    benefits_paid: Amount | None = None
    hgb: HgbAssets | None = None
    ifrs: IfrsAssets | None = None
    funding: Assets | None = None


class Settlement(Section):
    """A payment that ends a person's rights."""

    id: Code
    price: Amount
    #: The part of the price that the plan assets paid.
    from_assets: Amount = 0


class Events(Section):
    """``[events]``: what happened in the year just ended that a census cannot tell."""

    settlements: tuple[Settlement, ...] = ()
    #: The ids of those who left, or whose promise was cut, in a curtailment.
    curtailments: tuple[Code, ...] = ()


class Journal(Section):
    """``[journal]``: the account of each role. Without it, accounts are named as their roles."""

    #: For the tax and HGB entries; ``accounts`` adds to the chart and overrides it.
    chart: Literal["SKR03", "SKR04"] | None = None
    accounts: dict[str, Code] = Field(default_factory=dict)
    ifrs_accounts: dict[str, Code] = Field(default_factory=dict)


class Law(Section):
    """``[law]``: the figures of the valuation's year, in place of those that barwert knows."""

    #: The Bezugsgröße of § 18 SGB IV, a month.
    reference_amount: Annotated[Number, Field(ge=1000, le=20_000)] | None = None
    #: The Beitragsbemessungsgrenze of the statutory pension insurance, a year.
    contribution_ceiling: Annotated[Number, Field(ge=20_000)] | None = None


class OpeningHgb(HgbAssets):
    """The predecessor's HGB rates and pooled assets."""

    interest: Rate | None = None
    interest_7y: Rate | None = None
    salary_trend: Rate | None = None
    pension_trend: Rate | None = None


class OpeningIfrs(IfrsAssets):
    """The predecessor's IAS 19 rates and pooled assets."""

    interest: Rate | None = None
    salary_trend: Rate | None = None
    pension_trend: Rate | None = None


class Opening(Section):
    """``[opening]``: how a predecessor's list is read, and what its report says beside it."""

    #: The list's valuation date; by default a year before the run's.
    date: datetime.date | None = None
    #: The share of the predecessor's figure by which ours may differ.
    tolerance: Annotated[Number, Field(ge=0, le=0.5)] = 0.001
    hgb: OpeningHgb | None = None
    ifrs: OpeningIfrs | None = None
    entities: dict[str, Entity] = Field(default_factory=dict)
    columns: Columns = Field(default_factory=dict)
    reading: Reading = Field(default_factory=Reading)
