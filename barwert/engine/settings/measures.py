"""``[tax]``, ``[hgb]``, ``[ifrs]`` and ``[funding]``: methods and assumptions."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, StrictBool, model_validator

from barwert.engine.settings.base import (
    Number,
    Probability,
    Rate,
    Rising,
    Section,
    Whole,
    WorkingAge,
    Years,
)
from barwert.engine.settings.books import Assets, HgbAssets, IfrsAssets
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover

MAX_ADJUSTMENT_YEARS = 20


def _table(value: Any) -> Table:
    if isinstance(value, str) and value == "demo":
        from barwert.engine.tables.demo import demo_table

        return demo_table()
    if not isinstance(value, Table):
        raise ValueError('expected a Table, as barwert.read_table returns it, or "demo"')
    return value


def _turnover(value: Any) -> Turnover:
    if isinstance(value, Mapping):
        return Turnover({"age": list(value), "rate": list(value.values())})
    if not isinstance(value, Turnover):
        raise ValueError("expected rates by age, or what barwert.read_turnover returns")
    return value


def dumped(value: Table | Turnover, info: Any) -> Any:
    """The name, or whatever the function given as the dump's context makes of the object."""
    return info.context(value) if info.context else value.name


TableValue = Annotated[Table, BeforeValidator(_table), PlainSerializer(dumped, when_used="json")]
TurnoverValue = Annotated[
    Turnover, BeforeValidator(_turnover), PlainSerializer(dumped, when_used="json")
]


class Tax(Section):
    """The Teilwert of § 6a EStG, at 6 %. The defaults are common practice."""

    guaranteed_increases: StrictBool = True
    #: The first or second Wahlrecht of R 6a (11) EStR. None is each member's own age.
    retirement_age: WorkingAge | None = None
    turnover: TurnoverValue | None = None
    #: Whether to work out the insolvency insurer's contribution base.
    psv_base: StrictBool = False
    #: Whether that base stops at what is insured (§ 7 (3) BetrAVG). None is true.
    psv_cap: StrictBool | None = None
    #: Whether the 75 % test applies to all or to none. None: to those with a ``state_pension``.
    overprovision_test: StrictBool | None = None
    #: The table that this year's replaces. The effect is spread over three years.
    previous_table: TableValue | None = None
    #: The cases in which the year's addition is spread over three years by choice.
    spread: tuple[Literal["first_year", "large_rise", "exit"], ...] = ()


class Assumptions(Assets):
    """What the measures other than tax have in common."""

    salary_trend: Rate = 0
    pension_trend: Rate = 0
    adjustment_years: Annotated[Whole, Field(ge=1, le=MAX_ADJUSTMENT_YEARS)] = 1
    turnover: TurnoverValue | None = None
    #: None is the salary trend.
    ceiling_trend: Rate | None = None
    #: ``[age, index]`` points: how pay moves with age, on top of the trend.
    salary_scale: (
        Annotated[tuple[tuple[Years, Annotated[Number, Field(gt=0)]], ...], Rising] | None
    ) = None
    #: ``[age, rate]`` pairs: the share that retires on reaching that age.
    early_retirement: Annotated[tuple[tuple[WorkingAge, Probability], ...], Rising] | None = None
    #: The age assumed for those still waiting. None is each member's own.
    retirement_age: WorkingAge | None = None


class Reinsurance(Section):
    """``[hgb.reinsurance]``: policies that match the promises, after IDW RH FAB 1.021."""

    #: Whether matched payments take the policy's value (Aktivprimat) or the provision's.
    primacy: Literal["asset", "liability"]
    #: Whether the policies are plan assets, where the census does not say.
    pledged: StrictBool = True
    #: The policies' basis, for members whose obligation on that basis the census does not give.
    interest: Rate | None = None
    table: TableValue | None = None


class Hgb(Assumptions, HgbAssets):
    """§ 253 HGB, at the 10-year average rate and, with ``interest_7y``, at the 7-year one."""

    interest: Rate
    interest_7y: Rate | None = None
    method: Literal["puc", "tuc", "modified_teilwert"] = "puc"
    #: Shows rights from before 1987 apart, and says whether the provision holds them.
    before_1987: Literal["included", "left_out"] | None = None
    #: Where the effect of a change of rate and the assets' income go. None is "financial".
    rate_change: Literal["financial", "operating"] | None = None
    reinsurance: Reinsurance | None = None


class Ifrs(Assumptions, IfrsAssets):
    """IAS 19, at one rate or on a curve of ``[years, spot rate]`` points."""

    interest: Rate | None = None
    curve: Annotated[tuple[tuple[Years, Rate], ...], Rising] | None = None
    method: Literal["puc", "tuc"] = "puc"
    #: Where the note shows the year's interest on the service cost. None is "service_cost".
    interest_on_service_cost: Literal["service_cost", "net_interest"] | None = None

    @model_validator(mode="after")
    def _one_discount(self) -> Self:
        if self.interest is None and self.curve is None:
            raise ValueError("interest is missing (or give a curve)")
        if self.interest is not None and self.curve is not None:
            raise ValueError("give interest or curve, not both")
        return self


class Funding(Assumptions):
    """A pension fund's reserve: benefits less future contributions on salaries."""

    interest: Rate
    contribution_rate: Probability = 0
