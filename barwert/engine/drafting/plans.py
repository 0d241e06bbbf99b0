"""Plans that fit a census. A census does not state the promise, so each term is a guess."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.common.codes import SEXES, STATUSES

#: The name of the plan where the census names none.
ONLY_PLAN = "pension"
_CAPITAL = re.compile(r"[ck]apital|lump|einmal", re.IGNORECASE)
_AWARDS = re.compile(r"jubil|anniversar", re.IGNORECASE)
_FILLED = ("pension", "salary", "instalments_left")
_POSITIVE = ("pension", "contribution", "securities")


class Guess(NamedTuple):
    """A key of the run file, and what its user has to check."""

    key: str
    value: Any
    check: str


@dataclass
class Survey:
    """What a census holds."""

    #: By plan: how many rows there are of each status, and how many of them state each fact, such
    #: as ``("active", "salary")``.
    plans: defaultdict[str, Counter[tuple[str, str]]] = field(
        default_factory=lambda: defaultdict(Counter)
    )
    retirement_ages: defaultdict[str, Counter[int]] = field(
        default_factory=lambda: defaultdict(Counter)
    )
    #: By ``status`` and ``sex``: the words that barwert does not know.
    unknown: dict[str, set[str]] = field(default_factory=lambda: {"status": set(), "sex": set()})
    #: Why cells could not be read: the first reason in each column of each batch.
    reasons: set[str] = field(default_factory=set)

    def add(self, rows: pa.RecordBatch, faults: pa.Table) -> None:
        """Count a batch."""

        def column(name: str, kind: pa.DataType) -> pa.Array:
            known = name in rows.schema.names
            return rows[name].cast(kind) if known else pa.nulls(len(rows), kind)

        facts = {name: column(name, pa.float64()).is_valid() for name in _FILLED}
        facts |= {f"{name} > 0": pc.greater(column(name, pa.float64()), 0) for name in _POSITIVE}
        facts["part_time"] = pc.less(column("part_time", pa.float64()), 1)
        words = {name: column(name, pa.string()) for name in ("plan", "status", "sex")}
        table = pa.table({**words, **facts, "age": column("retirement_age", pa.float64())})
        groups = table.group_by(table.column_names, use_threads=False).aggregate(
            [([], "count_all")]
        )
        for group in groups.to_pylist():
            plan, count = group["plan"] or "", group["count_all"]
            for fact in ("rows", *filter(group.get, facts)):
                self.plans[plan][group["status"], fact] += count
            if group["age"] in range(50, 76) and group["status"] in ("active", "deferred"):
                self.retirement_ages[plan][int(group["age"])] += count
            for name, known in (("status", STATUSES), ("sex", SEXES)):
                self.unknown[name] |= {group[name]} - {None, *known}
        first = faults.group_by("column", use_threads=False).aggregate([("reason", "first")])
        self.reasons.update(first["reason_first"].to_pylist())

    @property
    def plan_names(self) -> list[str]:
        """Sorted. The empty name stands for a census that names none."""
        return sorted(filter(None, self.plans)) or [""]

    def count(self, plan: str, fact: str, statuses: Iterable[str] | None = None) -> int:
        """How many of a plan's rows state a fact. With one plan, a row may leave its name out."""
        names = {plan, ""} if len(self.plan_names) == 1 else {plan}
        return sum(
            count
            for name in names & self.plans.keys()
            for (status, stated), count in self.plans[name].items()
            if stated == fact and (statuses is None or status in statuses)
        )


def guess_plan(survey: Survey, name: str) -> list[Guess]:
    """Terms under which as many of the plan's rows as possible can be valued."""
    rows = survey.count(name, "rows")
    if _AWARDS.search(name) and survey.count(name, "rows", ["active"]) == rows:
        award = "salary / 12" if survey.count(name, "salary") == rows else "1000"
        return [
            Guess("form", "anniversary", "the name suggests awards for long service"),
            Guess("awards", [[25, award], [40, award]], "placeholders: [years of service, amount]"),
            _retirement_age(survey, name),
        ]
    guesses = _base(survey, name)
    in_payment = STATUSES[STATUSES.index("retired") :]
    if survey.count(name, "instalments_left"):
        guesses.append(Guess("form", "lump_sum", "some members draw capital in instalments"))
    elif _CAPITAL.search(name) and not survey.count(name, "rows", in_payment):
        guesses.append(Guess("form", "lump_sum", 'the name suggests capital; else "pension"'))
    if survey.count(name, "securities > 0"):
        guesses.append(Guess("securities_linked", True, "the census gives securities"))
    return [
        *guesses,
        _retirement_age(survey, name),
        Guess(
            "disability", 1.0, "the benefit on disablement as a share of the full one; 0 is none"
        ),
        Guess("spouse", 0.6, "the surviving spouse's share; 0 is none"),
    ]


def _retirement_age(survey: Survey, name: str) -> Guess:
    # Where most cells are blank, the filled ones are exceptions to the plan's age.
    ages = survey.retirement_ages[name]
    if 2 * ages.total() > survey.count(name, "rows", ["active", "deferred"]):
        check = "the commonest age in the census; a member's own age comes first"
        return Guess("retirement_age", ages.most_common(1)[0][0], check)
    check = '"statutory" is 65 to 67 by year of birth; or give the age that the promise names'
    return Guess("retirement_age", "statutory", check)


def _base(survey: Survey, name: str) -> list[Guess]:
    def active(fact: str) -> int:
        return survey.count(name, fact, ["active"])

    if active("contribution > 0"):
        return [
            Guess("base", "contribution", "contributions buy pension; pension is the part so far"),
            Guess("conversion_interest", 0.01, "a placeholder for the rate at which they buy it"),
        ]
    # A salary plan can derive a leaver's pension, but needs every active member's salary.
    leavers, stated = (survey.count(name, fact, ["deferred"]) for fact in ("rows", "pension"))
    derivable = min(leavers - stated, survey.count(name, "salary", ["deferred"]))
    on_salary = active("salary") + derivable > (active("pension") if active("pension > 0") else 0)
    if not on_salary:
        check = "each member is promised the pension that the census gives"
        other = '; if it follows pay, write "salary" and a scale' if active("salary") else ""
        return [Guess("base", "pension", check + other)]
    guesses = [
        Guess("base", "salary", "the census gives salaries, and not everybody's pension"),
        Guess("scale", [[0, 0.0], [40, 0.2]], "a placeholder: 0.5 % of final pay a year, up to 40"),
    ]
    if active("part_time"):
        guesses.append(Guess("part_time", True, "right if the salaries are those of full time"))
    return guesses
