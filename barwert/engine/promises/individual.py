"""Census cells that promise one member something of their own, and rows that they do not fit."""

from collections.abc import Iterator

from barwert.engine.census.calendar import BLANK
from barwert.engine.census.columns import SPOUSE_SEXES, CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.census.schema import NO_SPOUSE
from barwert.engine.promises.cells import near_texts, read_by_formulas
from barwert.engine.settings.plan import Plan, guaranteed_increase
from barwert.kernels.layout import SURVIVOR, Mask


def stated(census: CensusColumns) -> Mask:
    """Whether the member waits for a benefit whose amount is the census's ``pension``."""
    return census.on_pension | (census.deferred & ~census.derived_right)


def _filled(census: CensusColumns, column: str) -> Mask:
    """Cells that hold something, under a plan whose formulas do not read them by themselves."""
    unread = ~read_by_formulas(census, column)
    filled: Mask = (census.plan >= 0) & unread & ~census.blank(column)
    return filled


def faults(census: CensusColumns) -> Iterator[Finding]:
    """Filled cells that cannot apply. A 0 passes where there is nothing that it could replace."""
    in_payment, awards = census.in_payment, census.in_award_plan
    for column in ("disability_pension", "spouse_pension", "increase_before_payment"):
        if not census.has(column):
            continue
        filled, some = _filled(census, column), census.number(column) != 0
        replaces = ~awards if column != "increase_before_payment" else some
        yield Finding(
            filled & ~in_payment & ~stated(census) & (some | replaces), column, "not_stated"
        )
        if column == "spouse_pension":
            ended = (census.status >= SURVIVOR) | census.in_instalments
            yield Finding(filled & some & ended, column, "leaves_no_survivor")
        else:
            yield Finding(filled & some & in_payment, column, "not_in_payment")
        if column == "disability_pension":
            odd = census.of_plan(
                lambda p: not p.disability and p.disability_after_retirement_age is not None
            )
            yield Finding(filled & some & odd & stated(census), column, "disability_deferred")
    if census.has("guaranteed_increase"):
        rate = census.number("guaranteed_increase")
        capital = census.of_plan(lambda plan: plan.form != "pension") & ~in_payment
        filled = _filled(census, "guaranteed_increase")
        yield Finding(
            filled & (rate != 0) & (capital | census.in_instalments),
            "guaranteed_increase",
            "capital_does_not_rise",
        )
        converts = census.of_plan(lambda plan: plan.salary_conversion and plan.form == "pension")
        yield Finding(
            converts & ~census.controlling & (rate < 0.01),
            "guaranteed_increase",
            "below_legal_increase",
        )
    if census.has("pension_trend"):
        fixed = census.of_plan(lambda plan: guaranteed_increase(plan) is not None)
        given, own = (
            (census.plan >= 0) & ~census.blank("pension_trend"),
            ~census.blank("guaranteed_increase"),
        )
        yield Finding(given & fixed, "pension_trend", "trend_beside_plan")
        yield Finding(given & own, "pension_trend", "trend_beside_increase")
    if census.has("transfer_date"):
        day = census.date("transfer_date")
        lacking = census.active & (day != BLANK) & census.blank("transfer_value")
        yield Finding(lacking, "transfer_value", "no_transfer_value")


def _has_formula_but_no_share(plan: Plan) -> bool:
    """Whether a plan provides for survivors by formula, and is silent on those outside it."""
    return bool(plan.benefits and plan.benefits.survivor) and "spouse" not in plan.model_fields_set


def oddities(census: CensusColumns) -> Iterator[Finding]:
    """Cells and rows that play no part, or not the one that their user may expect."""
    awards, waiting = census.in_award_plan, ~census.in_payment
    yield from near_texts(census)
    if census.has("ceiling"):
        used = census.derived_right & census.of_plan(lambda plan: plan.ceiling is not None)
        yield Finding(_filled(census, "ceiling") & ~used & waiting, "ceiling", "ceiling_unused")
    if census.has("spouse_share"):
        written = census.of_plan(lambda plan: bool(plan.benefits and plan.benefits.survivor))
        replaced = (written & (census.active | census.derived_right)) | ~census.blank(
            "spouse_pension"
        )
        yield Finding(
            _filled(census, "spouse_share") & replaced, "spouse_share", "spouse_share_replaced"
        )
    if census.any_plan(_has_formula_but_no_share):
        given = ~(census.active | census.derived_right) & census.of_plan(_has_formula_but_no_share)
        given &= (census.status < SURVIVOR) & ~census.in_instalments
        to_heirs = census.of_plan(lambda plan: plan.death_benefit == "heirs") & waiting
        given &= (census.spouse_sex != SPOUSE_SEXES.index(NO_SPOUSE)) | to_heirs
        given &= census.blank("spouse_share") & census.blank("spouse_pension")
        yield Finding(given, "pension", "no_share_beside_formula")
    if census.has("transfer_value"):
        moved = census.active & (census.number("transfer_value") > 0)
        yield Finding(
            moved & (census.date("transfer_date") == BLANK), "transfer_date", "no_transfer_date"
        )
    if census.any_plan(lambda plan: plan.awards):
        yield Finding(awards & ~census.active, "status", "award_of_leaver")
        unset = census.of_plan(lambda plan: plan.retirement_age is None)
        yield Finding(
            awards & census.active & unset & census.blank("retirement_age"),
            "retirement_age",
            "award_until_statutory_age",
        )
        for column in ("credited_service", "frozen_pension"):
            given = awards & _filled(census, column) & (census.number(column) != 0)
            yield Finding(given, column, "no_bearing_on_awards")
