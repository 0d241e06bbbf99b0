"""Members by what they are promised and how it is paid: the ``Promise`` and ``Terms`` records."""

import threading
from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.common.buffers import looked_up
from barwert.engine.promises import individual
from barwert.engine.promises.checks import lacks_disabled_mortality
from barwert.engine.promises.formulas import Role, Variant, disability_share
from barwert.engine.promises.programs import Program, program_of
from barwert.engine.settings.plan import Plan, guaranteed_increase, has_survivor_formula
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import YEARLY, Discounting, discounting, discountings
from barwert.kernels.layout import OLDEST, Mask, Records
from barwert.kernels.model import inputs
from barwert.kernels.model.inputs import Promise, Terms

Codes = NDArray[Any]
_ROLES: tuple[Role | None, ...] = ("serving", "vested", "derived", None)  # None is in payment
_TRANSLATING = threading.Lock()
_FORMS = {"pension": inputs.PENSION, "lump_sum": inputs.LUMP_SUM, "anniversary": inputs.ANNIVERSARY}
#: Marks that are census columns in place of a plan's rule.
_OWN = frozenset(
    ("disability_pension", "spouse_pension", "increase_before_payment", "ceiling", "frozen_pension")
)


class Kind(NamedTuple):
    """Members who have the same plan, role and marks."""

    name: str
    plan: Plan
    role: Role | None
    marks: frozenset[str]

    @property
    def disablement(self) -> int:
        """What becoming disabled means for the promise."""
        if self.plan.form == "anniversary":
            return inputs.FORFEITS
        plan, written = self.plan, self.role != "vested" and self.plan.benefits
        pays = disability_share(plan) or (written and written.disability)
        if "disability_pension" in self.marks or (pays and "no disability" not in self.marks):
            return inputs.PAYS
        forfeits = plan.disability_after_retirement_age == 0 or "no q_disabled" in self.marks
        return inputs.FORFEITS if forfeits else inputs.KEEPS


def _marks(census: CensusColumns) -> Iterator[tuple[str, Mask]]:
    """The ways in which some members differ from the others of their plan."""
    waiting, has, number = ~census.in_payment, census.has, census.number
    stated = individual.stated(census)
    if has("disability_pension"):
        yield "disability_pension", stated & (number("disability_pension") > 0)
        yield "no disability", stated & (number("disability_pension") == 0)
    if has("spouse_pension"):
        own = (stated | ~waiting) & ~census.blank("spouse_pension")
        yield "spouse_pension", own & (number("spouse_pension") > 0)
        yield "no survivor", own & (number("spouse_pension") == 0)
    if has("spouse_share"):
        yield "share", number("spouse_share") > 0
        yield "no share", number("spouse_share") == 0
    if has("increase_before_payment"):
        yield "increase_before_payment", stated & ~census.blank("increase_before_payment")
    if has("ceiling"):
        limited = census.of_plan(lambda plan: plan.ceiling is not None)
        yield "ceiling", census.derived_right & limited & ~census.blank("ceiling")
    if has("frozen_pension"):
        yield "frozen_pension", waiting & ~census.in_award_plan & (number("frozen_pension") > 0)
    if has("transfer_value"):
        yield "transfer", census.active & (number("transfer_value") > 0)
    if has("instalments_left"):
        yield "instalments", census.in_instalments
    if (lacking := lacks_disabled_mortality(census)) is not None:
        yield "no q_disabled", lacking


def kinds_of(census: CensusColumns) -> tuple[list[Kind], Codes]:
    """The kinds of member that the census has, and each row's."""
    role = np.minimum(census.status, 2) + census.in_payment + census.derived_right
    codes: Codes = census.plan.astype(np.int32)
    codes *= len(_ROLES)
    codes += role
    names = list[str]()
    for name, mask in _marks(census):
        codes, names = 2 * codes + mask, [name, *names]
    if names:
        distinct, codes = np.unique(codes, return_inverse=True)
    else:
        counts = np.bincount(codes, minlength=1)
        distinct = np.flatnonzero(counts)
        codes = looked_up((np.cumsum(counts > 0) - 1).astype(np.int16), codes)
    plans, kinds = list(census.run.plans.items()), []
    for code in distinct.tolist():
        plan, own = divmod(code >> len(names), len(_ROLES))
        marks = frozenset(name for bit, name in enumerate(names) if code >> bit & 1)
        kinds.append(Kind(plans[plan][0], plans[plan][1], _ROLES[own], marks))
    return kinds, codes


def by_kind(values: list[Any], codes: Codes) -> Codes:
    """Each row's value, from a small whole number for each kind."""
    if len(values) < 1 << 15 and codes.size:
        return looked_up(np.array(values, np.int16), codes)
    return np.array(values, np.int32)[codes]


class Translated(NamedTuple):
    """A kind as the kernels read it."""

    #: None where benefits are in payment.
    program: Program | None
    #: The bytes of its ``Promise``, without its places in the portfolio's code and tables.
    promise: bytes
    #: The fields of its ``Terms``.
    terms: tuple[Any, ...]
    #: The same for kinds whose promises differ only in their programs' numbers.
    pattern: Hashable


def translated(kinds: list[Kind], run: Run, first_age: int, counting: bool) -> list[Translated]:
    """When ``counting`` heads, every benefit is a level 1."""
    ways = tuple(discountings(run))
    with _TRANSLATING:  # or else each thread would translate the same kinds at once
        return [_translated(kind, ways, first_age, counting) for kind in kinds]


@lru_cache(maxsize=1 << 14)
def _translated(
    kind: Kind, ways: tuple[Discounting, ...], first_age: int, counting: bool
) -> Translated:
    program = _program(kind, first_age, counting)
    promise: Any = _promise(kind, program, counting)
    pattern = promise.tobytes(), program and program.pattern
    return Translated(program, promise.tobytes(), _terms(kind, ways, counting), pattern)


def _program(kind: Kind, first_age: int, counting: bool) -> Program | None:
    if kind.role is None:
        return None
    pays = kind.disablement == inputs.PAYS
    if counting:
        return program_of(kind.plan, Variant("counted", disability_pension=pays))
    return program_of(kind.plan, Variant(kind.role, kind.marks & _OWN, pays, first_age))


def terms_of(
    census: CensusColumns, kinds: list[Translated], codes: Codes, counting: bool
) -> tuple[Records, Codes]:
    """The distinct ``Terms``, and each row's. When ``counting`` heads, no amount changes."""
    found: dict[tuple[Any, ...], int] = {}
    positions = [found.setdefault(kind.terms, len(found)) for kind in kinds]
    terms, rows = np.array(list(found), Terms.dtype), by_kind(positions, codes)
    for field, column in (("guaranteed", "guaranteed_increase"), ("trend", "pension_trend")):
        if not counting:
            terms, rows = refined(terms, rows, field, census, column)
    return terms, rows


def _terms(kind: Kind, ways: tuple[Discounting, ...], counting: bool) -> tuple[Any, ...]:
    plan, marks, instalments = kind.plan, kind.marks, "instalments" in kind.marks
    form = _FORMS[plan.form] if kind.role else inputs.PENSION
    guaranteed, after = guaranteed_increase(plan), plan.disability_after_retirement_age
    levels = 1.0, 1.0
    if after is not None and kind.disablement == inputs.PAYS and not counting:
        levels = (1.0, after / plan.disability) if plan.disability else (float(not after), 1.0)
    written = kind.role in ("serving", "derived") and has_survivor_formula(plan)
    shared = "share" in marks or (plan.spouse > 0 and "no share" not in marks)
    survivors = "spouse_pension" in marks or ((written or shared) and "no survivor" not in marks)
    return (
        inputs.INSTALMENTS if instalments else form,
        ways.index(YEARLY if instalments else discounting(plan)),
        0.0 if counting else np.nan if guaranteed is None else guaranteed,
        np.nan,
        kind.disablement,
        *levels,
        survivors and plan.form != "anniversary",
        plan.death_benefit == "heirs",
        0.0 if counting else plan.death_grant_months / 12,
        plan.instalments,
        1.0 if counting else 1 + plan.instalment_interest,
    )


def _promise(kind: Kind, program: Program | None, counting: bool) -> Promise:
    plan, promise, serving = kind.plan, Promise.new(), kind.role == "serving"
    promise.spouse_share, promise.conversion = plan.spouse, -1
    if program is not None:
        end_age, buys = plan.contribution_end_age, serving and plan.base == "contribution"
        promise.programs = program.bounds
        promise.pay_years = plan.average_years * program.on_pay
        promise.proportional = program.proportional
        promise.frozen = "frozen_pension" in kind.marks and not counting
        promise.shared = program.shared and not (promise.frozen or "transfer" in kind.marks)
        promise.by_formula = plan.attribution == "formula" or buys
        promise.disability_share = disability_share(plan)
        promise.keeps_all = buys or counting or not serving
        promise.contribution_grows = plan.contribution_rate is not None
        promise.contribution_end_age = OLDEST if end_age is None else end_age
    return promise


def refined(
    records: Records, codes: Codes, field: str, census: CensusColumns, column: str
) -> tuple[Records, Codes]:
    """Records in which a census column, where it is filled, takes the place of a field."""
    if not census.has(column):
        return records, codes
    values, inverse = np.unique(census.number(column), return_inverse=True)
    pairs, codes = np.unique(codes.astype(np.int64) * values.size + inverse, return_inverse=True)
    records, own = records[pairs // values.size], values[pairs % values.size]
    records[field] = np.where(np.isnan(own), records[field], own)
    return records, codes
