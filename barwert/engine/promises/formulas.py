"""Every promise as formulas. This is the one place that says what each event brings.

A plan's keys and a member's own amounts are short ways of writing such formulas.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import Literal, NamedTuple

from barwert.engine.language.graph import Graph, Value
from barwert.engine.language.syntax import parse
from barwert.engine.language.translation import Term, Translator
from barwert.engine.settings.plan import Plan, formulas_of
from barwert.kernels.model import operations as given
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.operations import Operation

#: Whose amounts are meant: a member's in service, a vested pension from the census, a leaver's
#: that are derived from pay, a frozen pension of 1, or 1 for each benefit so as to count heads.
Role = Literal["serving", "vested", "derived", "frozen", "counted"]
#: By line of the schedule, an amount and the factor that it is multiplied by.
Lines = dict[int, tuple[Value, Value]]

_FACTS = (
    "AGE",
    "SERVED",
    "CREDITED",
    "YEARS_TO_GO",
    "AGREED_AGE",
    "EXTRA_MONTHS",
    "YEAR",
    "SPOUSE_SHARE",
)
#: What the kernels give a formula, by the names that our own formulas use for it.
_GIVEN = {
    **{name: (Operation.FACT, getattr(given, name)) for name in _FACTS},
    **{
        name: (Operation.SERIES, getattr(given, name))
        for name in ("MONTHS", "ELAPSED", "PAY", "CEILING")
    },
    "PAID": (Operation.CELL, "salary"),
}


class Variant(NamedTuple):
    """What, beside the plan, decides a member's formulas."""

    role: Role = "serving"
    #: The census columns that take the place of the plan's rule.
    own: frozenset[str] = frozenset()
    disability_pension: bool = True
    first_age: int = 0  # of benefit vectors


def whole_months(years: float) -> int:
    """The least number of months that makes up so many years."""
    return -int((1e-9 - 12 * years) // 1)


def disability_share(plan: Plan) -> float:
    """The share on disablement. If it is paid only from the retirement age, the share then."""
    return plan.disability or plan.disability_after_retirement_age or 0.0


def _by_keys(plan: Plan, base: str, limited: bool = True) -> str:
    """The formula that ``scale``, ``ceiling``, ``minimum`` and their like stand for."""
    service = "floor(counted)" if plan.service == "completed_years" else "counted"
    scale = f"scale({service})" if len(plan.scale) > 1 else repr(plan.scale[0][1])
    amount = f"{base} * {scale}"
    if plan.ceiling is not None:
        amount = f"min(salary, ceiling) * {scale}"
        amount += f" + max(salary - ceiling, 0) * scale_above({service})" * bool(plan.scale_above)
    if limited and plan.minimum:
        amount = f"max({amount}, {plan.minimum!r})"
    if limited and plan.maximum is not None:
        amount = f"min({amount}, {plan.maximum!r})"
    return amount


class Promised:
    """One plan's formulas for one variant of member, in one graph."""

    def __init__(self, plan: Plan, variant: Variant):
        self.plan, self.variant, self.graph = plan, variant, Graph()
        scales: dict[str, Term] = {"scale": plan.scale, "scale_above": plan.scale_above or ()}
        self._ours = Translator(self.graph, scales)
        self.users = Translator(self.graph, plan.terms or {})
        self.formulas = formulas_of(plan)
        self._given = {
            name: self.graph.add(kind, detail=what) for name, (kind, what) in _GIVEN.items()
        }
        self._known: dict[Hashable, Value] = {}

    def _read(self, text: str, names: dict[str, Value]) -> Value:
        """One of our own formulas, which also read what the kernels give."""
        if (key := (text, *names.items())) not in self._known:
            self._known[key] = self._ours.value(parse("the plan's keys", text), self._given | names)
        return self._known[key]

    def _pay(self) -> dict[str, Value]:
        """``salary`` and ``ceiling``. A leaver's are those at exit."""
        grows = self.variant.role != "derived"
        names = {"salary": self._read("PAID" + " * PAY" * grows, {})}
        if "ceiling" in self.variant.own:
            names["ceiling"] = self.graph.add(Operation.CELL, detail="ceiling")
        elif self.plan.ceiling is not None:
            names["ceiling"] = self._read(repr(self.plan.ceiling) + " * CEILING" * grows, {})
        return names

    @cached_property
    def _career(self) -> dict[str, Value]:
        """Service and ages. Credited service counts, unless the formulas see to that themselves."""
        texts = [*self.formulas.values(), *self.users.formulas.values()]
        apart = any(name.id == "credited_service" for text in texts for name in text.names())
        meanings = {
            "service": "max(MONTHS - CREDITED, 0) / 12" if apart else "MONTHS / 12",
            "full_service": f"(SERVED {'- CREDITED' * apart} + 12 * YEARS_TO_GO) / 12",
            "age": "AGE + ELAPSED",
            "retirement_age": "AGE + YEARS_TO_GO",
            "entry_age": "(12 * AGE - SERVED + CREDITED) / 12",
            "years": "ELAPSED",
            "year": "YEAR + ELAPSED",
        }
        return {name: self._read(text, {}) for name, text in meanings.items()}

    def scope(self, event: str, **more: Value) -> dict[str, Value]:
        """What a user's formula reads for this event."""
        return {**self._career, **self._pay(), "event": self.graph.constant(event), **more}

    def _scaled(self, base: str, imputed: bool, limited: bool) -> Value:
        """An amount from the census under the plan's keys. Out of service it is final."""
        if self.variant.role == "vested":
            return self._read(base, {})
        counted = "MONTHS / 12"
        if imputed and self.plan.imputed_age:
            counted = f"max(MONTHS, SERVED + 12 * ({self.plan.imputed_age} - AGE)) / 12"
        names = self._pay() | {"counted": self._read(counted, {})}
        return self._read(_by_keys(self.plan, base, limited), names)

    def _vector(self, event: int) -> Value:
        column = self._read(f"AGE + ELAPSED - {self.variant.first_age}", {})
        return self.graph.add(Operation.VECTOR, column, detail=event)

    def _written(self, key: str) -> bool:
        return self.variant.role in ("serving", "derived") and f"benefits.{key}" in self.formulas

    def full(self, event: str, imputed: bool = False) -> Value:
        """The retirement benefit, read at this event."""
        role, base = self.variant.role, self.plan.base
        if role in ("frozen", "counted"):
            return self.graph.constant(1)
        if self._written("retirement"):
            return self.users.value(self.formulas["benefits.retirement"], self.scope(event))
        if role == "serving" and base == "contribution":
            return self._given["PAY"]
        if role == "serving" and base == "vectors":
            return self._vector(("retirement", "disability", "death").index(event))
        imputed = imputed and event != "retirement"
        return self._scaled("pension" if role == "vested" else str(base), imputed, True)

    def _disabled(self, imputed: bool) -> Value:
        if "disability_pension" in self.variant.own:
            return self._scaled("disability_pension", imputed, False)
        if self._written("disability"):
            return self.users.value(self.formulas["benefits.disability"], self.scope("disability"))
        share = 1 if self.variant.role == "counted" else disability_share(self.plan)
        return self.graph.times(self.graph.constant(share), self.full("disability", imputed))

    def _survivor(self, event: str, drawn: Value, imputed: bool) -> Value:
        if "spouse_pension" in self.variant.own:
            return self._scaled("spouse_pension", imputed and event != "retirement", False)
        if self._written("survivor"):
            scope = self.scope(event, drawn=drawn)
            return self.users.value(self.formulas["benefits.survivor"], scope)
        given_as_vector = (event, self.plan.base, self.variant.role) == (
            "death",
            "vectors",
            "serving",
        )
        if given_as_vector or self.variant.role == "counted":
            return drawn
        return self.graph.times(self._given["SPOUSE_SHARE"], drawn)

    def term(self, name: str, event: str) -> Value:
        """One of the plan's terms, as the survivor's formula reads it at this event."""
        scope = self.scope(event)
        if self.plan.benefits:
            drawn = self._disabled(False) if event == "disability" else self.full(event)
            scope = self.scope(event, drawn=drawn)
        return self.users.value(self.users.formulas[name], scope, number=False)

    def _award(self) -> Value:
        amount, at_retirement = self.graph.constant(0), "SERVED + 12 * YEARS_TO_GO + EXTRA_MONTHS"
        for (years, _), formula in zip(self.plan.awards or (), self.formulas.values(), strict=True):
            due = self._read(f"MONTHS == {12 * years} <= {at_retirement}", {})
            amount = self.graph.choice(due, self.users.value(formula, self.scope("award")), amount)
        return amount

    def benefits(self, imputed: bool = True) -> dict[int, Value]:
        """Each benefit's amount, before the waiting period, a cut and rises."""
        if self.plan.form == "anniversary":
            counted = self.variant.role != "serving"
            return {lines.AWARD: self.graph.constant(0) if counted else self._award()}
        retired = self.full("retirement")
        dead = self._survivor("death", self.full("death", imputed), imputed)
        amounts = {
            lines.OLD_AGE: retired,
            lines.OLD_AGE_REVERSION: self._survivor("retirement", retired, imputed),
            lines.SURVIVOR_BENEFIT: dead,
            lines.DISABILITY_REVERSION: dead,  # a death in the year of disablement
        }
        if self.variant.disability_pension:
            disabled = amounts[lines.DISABILITY_BENEFIT] = self._disabled(imputed)
            amounts[lines.DISABILITY_REVERSION] = self._survivor("disability", disabled, imputed)
        if self.plan.death_grant_months:
            amounts[lines.OLD_AGE_GRANT] = retired
            amounts[lines.DISABILITY_GRANT] = amounts.get(lines.DISABILITY_BENEFIT, retired)
        return amounts

    def amounts(self) -> Lines:
        """The schedule's amounts."""
        plan, role = self.plan, self.variant.role
        at_start, in_year = [repr(1 + plan.on_costs)], [repr(1 + plan.on_costs)]
        if plan.waiting_years and role in ("serving", "derived"):
            too_few = whole_months(plan.waiting_years) - 1
            served = "MONTHS + (EXTRA_MONTHS if ELAPSED == YEARS_TO_GO else 0)"
            at_start.append(f"({served} > {too_few})")
            in_year.append(f"(MONTHS > {too_few})")
        if plan.early_reduction and role != "counted":
            years = "max(AGREED_AGE - AGE - ELAPSED, 0)"
            at_start.append(f"max(1 - {plan.early_reduction!r} * {years}, 0)")
        own = "increase_before_payment" in self.variant.own
        if (own or plan.increase_before_payment) and role not in ("frozen", "counted"):
            rate = "increase_before_payment" if own else repr(plan.increase_before_payment)
            at_start.append(f"(1 + {rate}) ** ELAPSED")
            in_year.append(at_start[-1])
        early, late = (self._read(" * ".join(factors), {}) for factors in (at_start, in_year))
        return {
            line: (amount, early if lines.EVENT[line] == lines.RETIREMENT else late)
            for line, amount in self.benefits().items()
        }

    def attributed(self) -> dict[int, Value]:
        """The amounts that attribution reads: with no waiting period and no imputed service."""
        amounts = self.benefits(imputed=False)
        if self.plan.form != "anniversary":
            rights = range(lines.RIGHT_ON_LEAVING, lines.LINES)
            amounts |= dict.fromkeys(rights, self.full("retirement"))
        return amounts
