"""``[plans.NAME]``: what a promise pays, when and to whom."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, WrapValidator, model_validator

from barwert.engine.common.law import SALARY_CONVERSION_INCREASE, STATUTORY_RETIREMENT_AGES
from barwert.engine.settings.base import (
    Age,
    Amount,
    Number,
    Points,
    Probability,
    Rate,
    Section,
    Whole,
    WorkingAge,
    Years,
)
from barwert.engine.settings.benefits import Awards, Benefits, Terms

if TYPE_CHECKING:
    from barwert.engine.language.syntax import Formula

MAX_SHARE = 5
MAX_EARLY_REDUCTION = 0.25


def _from_zero(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if points[0][0] != 0:
        raise ValueError("the first point must be at 0 years of service")
    return points


def _share(value: float) -> float:
    if not 0 <= value <= MAX_SHARE:
        raise ValueError(
            f"{value:g} is not between 0 and {MAX_SHARE}. Shares are fractions: write 0.6 for 60 %"
        )
    return value


def _reduction(value: float) -> float:
    if not 0 <= value <= MAX_EARLY_REDUCTION:
        raise ValueError(
            f"{value:g} is not between 0 and {MAX_EARLY_REDUCTION}. The cut is a fraction for each "
            "year: write 0.036 for 0.3 % a month"
        )
    return value


def _limit(value: float) -> float:
    if value == 0:
        raise ValueError("0 would leave nothing below it; for no limit, leave the key out")
    return value


def _age_or_statutory(value: Any, check: Any) -> Any:
    try:
        return check(value)
    except ValueError:
        raise ValueError(f'{value!r} is neither a whole age up to 130 nor "statutory"') from None


Scale = Annotated[Points, AfterValidator(_from_zero)]
Share = Annotated[Number, AfterValidator(_share)]
Limit = Annotated[Amount, AfterValidator(_limit)]
RetirementAge = Annotated[Age | Literal["statutory"], WrapValidator(_age_or_statutory)]

_FORMULA = ("pension", "salary")
_PENSIONS = (*_FORMULA, "contribution", "benefits")
#: Keys that have a meaning for some kinds of promise only: a base, "benefits" or "awards".
_BASES = {
    "scale": _FORMULA,
    "service": _FORMULA,
    "imputed_age": _FORMULA,
    "minimum": _FORMULA,
    "maximum": _FORMULA,
    "part_time": (*_FORMULA, "benefits", "awards"),
    "waiting_years": _PENSIONS,
    "early_reduction": _PENSIONS,
    "increase_before_payment": _PENSIONS,
    "average_years": ("salary", "benefits", "awards"),
    "ceiling": ("salary", "benefits", "awards"),
    "terms": ("benefits", "awards"),
    "scale_above": ("salary",),
    "contribution_rate": ("contribution",),
    "contribution_end_age": ("contribution",),
    "conversion": ("contribution",),
    "conversion_interest": ("contribution",),
    "salary_conversion": ("contribution",),
}
_FORMS = {
    "instalments": "lump_sum",
    "instalment_interest": "lump_sum",
    "death_benefit": "lump_sum",
    "death_grant_months": "pension",
    "awards": "anniversary",
    "on_costs": "anniversary",
}
_NOT_FOR_AWARDS = (
    *("attribution", "disability", "disability_after_retirement_age", "spouse"),
    *("guaranteed_increase", "vesting", "vesting_years", "vesting_age", "securities_linked"),
)


class Plan(Section):
    """A pension plan. The keys are those of ``[plans.NAME]`` in the run file.

    >>> Plan(base="salary", scale=[[0, 0], [40, 0.2]], retirement_age=67, spouse=0.6).form
    'pension'
    """

    #: None where ``benefits`` or ``awards`` say it all.
    base: Literal["pension", "salary", "contribution", "vectors"] | None = None
    scale: Scale = ((0.0, 1.0),)
    waiting_years: Years = 0
    retirement_age: RetirementAge | None = None
    form: Literal["pension", "lump_sum", "anniversary"] = "pension"
    #: None is "formula" for a contribution-based plan and "prorata" for any other.
    attribution: Literal["prorata", "formula"] | None = None
    disability: Share = 1
    spouse: Share = 0
    guaranteed_increase: Rate | None = None
    payments_per_year: Annotated[Whole, Field(ge=1, le=366)] = 12
    vesting: Literal["plan", "statutory"] = "plan"
    vesting_years: Years = 3
    vesting_age: Age = 21

    average_years: Annotated[Whole, Field(ge=1, le=50)] = 1
    ceiling: Limit | None = None
    scale_above: Scale | None = None
    part_time: StrictBool = False
    service: Literal["exact", "completed_years"] = "exact"
    imputed_age: WorkingAge | None = None
    minimum: Amount | None = None
    maximum: Limit | None = None
    early_reduction: Annotated[Number, AfterValidator(_reduction)] = 0
    disability_after_retirement_age: Share | None = None
    orphan_end_age: Age = 25

    instalments: Annotated[Whole, Field(ge=1, le=50)] = 1
    instalment_interest: Rate = 0
    death_benefit: Literal["spouse", "heirs"] = "spouse"

    contribution_rate: Probability | None = None
    contribution_end_age: WorkingAge | None = None
    conversion: Points | None = None
    conversion_interest: Rate | None = None
    salary_conversion: StrictBool = False
    #: False where future salary conversion is not firmly agreed.
    future_conversion: StrictBool = True
    securities_linked: StrictBool = False

    benefits: Benefits | None = None
    terms: Terms | None = None
    awards: Awards | None = None
    on_costs: Probability = 0
    increase_before_payment: Rate = 0
    #: So many months of a pensioner's pension go to the surviving spouse at once.
    death_grant_months: Annotated[Number, Field(ge=0, le=36)] = 0
    #: The promise in the user's own words, for the report.
    wording: Annotated[str, Field(max_length=20_000)] | None = None

    def __hash__(self) -> int:
        terms = self.terms and frozenset(self.terms.items())
        return hash(tuple({**self.__dict__, "terms": terms or None}.values()))

    def _changed(self, key: str) -> bool:
        given = key in self.model_fields_set
        return given and bool(getattr(self, key) != type(self).model_fields[key].default)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        awards = self.form == "anniversary"
        if awards and (self.awards is None or self.base or self.benefits):
            raise ValueError('form = "anniversary" needs awards, and neither base nor benefits')
        if self.base and self.benefits:
            raise ValueError("give base or benefits, not both: the formulas say it all")
        if not (self.base or self.benefits or self.awards):
            raise ValueError("base: is missing; give it, or formulas under benefits")
        kind = self.base or ("benefits" if self.benefits else "awards")
        faults = [
            f"{key} has no meaning with {_named(kind)}; it needs {_named(*kinds)}"
            for key, kinds in _BASES.items()
            if self._changed(key) and kind not in kinds
        ]
        faults += [
            f'{key} has no meaning with form = "anniversary"'
            for key in _NOT_FOR_AWARDS
            if awards and self._changed(key) and getattr(self, key) != 0
        ]
        faults += [
            f'{key} needs form = "{form}"'
            for key, form in _FORMS.items()
            if self._changed(key) and self.form != form
        ]
        faults += [reason for broken, reason in self._rules() if broken]
        if faults:
            raise ValueError("; ".join(faults))
        if self.base is None:
            from barwert.engine.language.checking import columns_read

            columns_read(formulas_of(self), self.terms or {}, self.ceiling is not None)
        return self

    def _rules(self) -> list[tuple[bool, str]]:
        buys_units = self.base == "contribution"
        own_vesting = self._changed("vesting_years") or self._changed("vesting_age")
        increase, age = self.guaranteed_increase, self.retirement_age
        if age == "statutory":
            age = STATUTORY_RETIREMENT_AGES[-1][1]
        flat = self.base in _FORMULA and all(
            len({share for _, share in scale or ()}) <= 1
            for scale in (self.scale, self.scale_above)
        )
        after, formulas = self.disability_after_retirement_age, self.benefits
        return [
            (
                self.form == "lump_sum" and after is not None and bool(after or self.disability),
                'disability_after_retirement_age needs form = "pension", unless it is 0 beside '
                "disability = 0",
            ),
            (
                bool(formulas and formulas.disability)
                and after is not None
                and (not self.disability or self.form == "lump_sum"),
                "disability_after_retirement_age changes the formula's disability pension in "
                "proportion to the share disability, so that share cannot be 0",
            ),
            (
                not self.future_conversion and not self.salary_conversion,
                "future_conversion needs salary_conversion = true",
            ),
            (
                self.scale_above is not None and self.ceiling is None,
                "scale_above needs the ceiling above which it applies",
            ),
            (
                self.maximum is not None and (self.minimum or 0) > self.maximum,
                "minimum lies above maximum",
            ),
            *(
                (flat and self._changed(key), f"{key} needs a scale that depends on service")
                for key in ("service", "imputed_age")
            ),
            (
                isinstance(age, int) and (self.imputed_age or 0) > age,
                "imputed_age lies above retirement_age",
            ),
            (
                self.imputed_age is not None
                and not (self.disability or self.disability_after_retirement_age or self.spouse),
                "imputed_age needs a benefit on disability or death",
            ),
            (
                self.form == "lump_sum" and self.instalments == 1 and self.instalment_interest != 0,
                "instalment_interest needs more than one of instalments",
            ),
            (
                self.instalments > 1
                and self._changed("payments_per_year")
                and self.payments_per_year > 1,
                "instalments of capital are yearly; payments_per_year is for pensions",
            ),
            (
                self.form == "lump_sum" and increase is not None,
                "a lump sum cannot rise in payment; for capital in instalments use "
                "instalment_interest in place of guaranteed_increase",
            ),
            (
                self.death_benefit == "heirs" and not (self.spouse or has_survivor_formula(self)),
                'death_benefit = "heirs" pays the share given as spouse, which is 0',
            ),
            (
                self.vesting == "statutory" and own_vesting,
                'vesting = "statutory" leaves no room for vesting_years or vesting_age',
            ),
            (
                buys_units and (self.conversion is None) == (self.conversion_interest is None),
                "a contribution-based plan needs either conversion (a table) or "
                "conversion_interest (to derive one)",
            ),
            (
                self.conversion_interest is not None and self.retirement_age is None,
                "conversion_interest needs the plan's retirement_age",
            ),
            (
                buys_units and self.attribution == "prorata",
                "a contribution-based plan attributes what contributions have bought, "
                'so attribution cannot be "prorata"',
            ),
            (
                self.base == "vectors" and self.attribution == "formula",
                "benefit vectors have no formula to attribute by",
            ),
            *(
                (
                    self.salary_conversion and self._changed(key) and getattr(self, key) > 0,
                    "what salary conversion has bought is the member's at once "
                    f"(§ 1b (5) BetrAVG), so there is no room for {key}",
                )
                for key in ("waiting_years", "vesting_years", "vesting_age")
            ),
            (
                self.salary_conversion
                and increase is not None
                and increase < SALARY_CONVERSION_INCREASE,
                "pensions from salary conversion rise by at least 1 % a year (§ 16 (5) BetrAVG), "
                "so guaranteed_increase cannot be lower",
            ),
        ]


def _named(*kinds: str) -> str:
    bases = " or ".join(f'"{kind}"' for kind in kinds if kind not in ("benefits", "awards"))
    others = [kind for kind in kinds if kind in ("benefits", "awards")]
    return ", or ".join([f"base = {bases}"] * bool(bases) + others)


def formulas_of(plan: Plan) -> "dict[str, Formula]":
    """The formulas that the user wrote, by their key in the plan, without the terms."""
    from barwert.engine.language.syntax import parse

    texts = {f"benefits.{event}": text for event, text in plan.benefits or () if text is not None}
    texts |= {f"awards, {years} years": text for years, text in plan.awards or ()}
    return {key: parse(key, text) for key, text in texts.items()}


def has_survivor_formula(plan: Plan) -> bool:
    """Whether a survivor's amount is given otherwise than as a share."""
    return bool(plan.base == "vectors" or (plan.benefits and plan.benefits.survivor))


def guaranteed_increase(plan: Plan) -> float | None:
    """The yearly rise that the plan or the law guarantees."""
    if plan.guaranteed_increase is None and plan.salary_conversion and plan.form == "pension":
        return SALARY_CONVERSION_INCREASE
    return plan.guaranteed_increase
