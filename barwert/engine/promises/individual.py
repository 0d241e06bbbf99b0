"""Census cells that promise one member something of their own, and rows that they do not fit."""

from collections.abc import Iterator

from barwert.engine.census.calendar import BLANK
from barwert.engine.census.columns import CensusColumns, Mask
from barwert.engine.census.findings import Finding
from barwert.engine.promises.cells import columns_of
from barwert.engine.settings.plan import guaranteed_increase
from barwert.kernels.layout import SURVIVOR

_NOT_STATED = (
    '{} cannot apply: it is for active members of a plan with base = "pension", and for those '
    "whose pension is given"
)


def stated(census: CensusColumns) -> Mask:
    """Whether the member waits for a benefit whose amount is the census's ``pension``."""
    return census.on_pension | (census.deferred & ~census.derived_right)


def _filled(census: CensusColumns, column: str) -> Mask:
    """Cells that hold something, under a plan whose formulas do not read them by themselves."""
    unread = census.of_plan(lambda plan: column not in columns_of(plan))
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
            filled & ~in_payment & ~stated(census) & (some | replaces), column, _NOT_STATED
        )
        if column == "spouse_pension":
            reason = "{} cannot apply: a survivor's pension, or capital being paid out, leaves none"
            ended = (census.status >= SURVIVOR) | census.in_instalments
            yield Finding(filled & some & ended, column, reason)
        else:
            reason = "{} cannot apply to a benefit in payment, whose amount is pension"
            yield Finding(filled & some & in_payment, column, reason)
        if column == "disability_pension":
            odd = census.of_plan(
                lambda p: not p.disability and p.disability_after_retirement_age is not None
            )
            reason = "{} cannot apply beside disability = 0 with disability_after_retirement_age"
            yield Finding(filled & some & odd & stated(census), column, reason)
    if census.has("guaranteed_increase"):
        rate = census.number("guaranteed_increase")
        capital = census.of_plan(lambda plan: plan.form != "pension") & ~in_payment
        filled = _filled(census, "guaranteed_increase")
        reason = "{} cannot apply: only a pension rises in payment"
        yield Finding(
            filled & (rate != 0) & (capital | census.in_instalments), "guaranteed_increase", reason
        )
        converts = census.of_plan(lambda plan: plan.salary_conversion and plan.form == "pension")
        reason = "{} is below the 1 % by which salary conversion rises (§ 16 (5) BetrAVG)"
        yield Finding(converts & ~census.controlling & (rate < 0.01), "guaranteed_increase", reason)
    if census.has("pension_trend"):
        fixed = census.of_plan(lambda plan: guaranteed_increase(plan) is not None)
        given, own = (
            (census.plan >= 0) & ~census.blank("pension_trend"),
            ~census.blank("guaranteed_increase"),
        )
        reason = "{} conflicts with the plan's guaranteed rise"
        yield Finding(given & fixed, "pension_trend", reason)
        yield Finding(given & own, "pension_trend", "{} conflicts with guaranteed_increase")
    if census.has("transfer_date"):
        day = census.date("transfer_date")
        lacking = census.active & (day != BLANK) & census.blank("transfer_value")
        yield Finding(
            lacking, "transfer_value", "is missing beside transfer_date; write 0 for none"
        )


def oddities(census: CensusColumns) -> Iterator[Finding]:
    """Cells and rows that play no part, or not the one that their user may expect."""
    awards, waiting = census.in_award_plan, ~census.in_payment
    if census.has("ceiling"):
        used = census.derived_right & census.of_plan(lambda plan: plan.ceiling is not None)
        reason = (
            "is not used: it is for leavers whose pension is derived, under a plan with a ceiling"
        )
        yield Finding(~census.blank("ceiling") & ~used & waiting, "ceiling", reason)
    if census.has("spouse_share"):
        written = census.of_plan(lambda plan: bool(plan.benefits and plan.benefits.survivor))
        replaced = (written & (census.active | census.derived_right)) | ~census.blank(
            "spouse_pension"
        )
        reason = "is not used: a formula or spouse_pension gives the survivor's amount"
        yield Finding(_filled(census, "spouse_share") & replaced, "spouse_share", reason)
    if census.has("transfer_value"):
        moved = census.active & (census.number("transfer_value") > 0)
        reason = "is blank; the promise is taken as transferred on entry"
        yield Finding(moved & (census.date("transfer_date") == BLANK), "transfer_date", reason)
    if census.any_plan(lambda plan: plan.awards):
        reason = "is not active, and an anniversary award does not vest; valued at 0"
        yield Finding(awards & ~census.active, "status", reason)
        unset = census.of_plan(lambda plan: plan.retirement_age is None)
        reason = "is blank, and the awards' plan has none; service ends at the statutory age"
        yield Finding(
            awards & census.active & unset & census.blank("retirement_age"),
            "retirement_age",
            reason,
        )
        for column in ("credited_service", "frozen_pension"):
            given = awards & _filled(census, column) & (census.number(column) != 0)
            yield Finding(given, column, "has no bearing on anniversary awards")
