"""From checked census rows to the kernels' portfolio."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK
from barwert.engine.census.columns import SPOUSE_SEXES, CensusColumns, choose
from barwert.engine.promises import vesting
from barwert.engine.promises.cells import cell_values
from barwert.engine.promises.programs import Program
from barwert.engine.promises.vectors import NO_VECTORS
from barwert.engine.valuation import variants
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.portfolio import in_kernel_order
from barwert.engine.valuation.variants import Codes, Kind, by_kind
from barwert.kernels.layout import NOW, OLDEST, PHASES, SURVIVOR, Floats, Records
from barwert.kernels.model.inputs import (
    COLLECTIVE,
    KEEPS,
    UNMARRIED,
    Extra,
    Portfolio,
    Promise,
    Vectors,
)
from barwert.kernels.model.operations import Operation
from barwert.kernels.model.programs import Instruction

_EXTRAS = {
    "frozen": "frozen_pension",
    "securities": "securities",
    "received": "transfer_value",
    "spouse_pension": "spouse_pension",
}


class Members:
    """A census without faults, as a portfolio for each retirement age that measures assume.

    When ``counting``, every benefit is a level 1 and a leaver keeps all of it, so that amounts
    are head counts.
    """

    def __init__(
        self, census: CensusColumns, vectors: Vectors = NO_VECTORS, counting: bool = False
    ):
        self.census, self.vectors, self._counting = census, vectors, counting
        self.kinds, self.codes = variants.kinds_of(census)
        self._translated = variants.translated(self.kinds, census.run, vectors.first_age, counting)
        self.programs = [kind.program for kind in self._translated]
        self._portfolios: dict[tuple[int | None, bool], Portfolio] = {}

    def under(self, basis: Basis | None = None) -> Portfolio:
        """The members at a measure's retirement age, or else at their own."""
        age = basis.retirement_age if basis else None
        key = age, bool(basis and age is not None and basis.name == "tax")
        if key not in self._portfolios:
            self._portfolios[key] = self._portfolio(self.census.assuming(*key))
        return self._portfolios[key]

    def _portfolio(self, census: CensusColumns) -> Portfolio:
        calendar, active = census.calendar, census.active
        terms, terms_codes = variants.terms_of(census, self._translated, self.codes, self._counting)
        promises, code, columns, conversions = self._promises()
        promises, codes = variants.refined(
            promises, self.codes, "spouse_share", census, "spouse_share"
        )
        if self._counting:
            promises["spouse_share"] = 1.0
        spouse, amount = _spouses(census, self.vectors), self._amounts()
        service, tenure = (
            census.service * active,
            calendar.tenure(census.date("entry_date")) * active,
        )
        if (rows := np.flatnonzero(census.derived_right)).size:
            service[rows], share = vesting.derived_rights(census, rows)
            amount[rows] *= 1.0 if self._counting else share
        credited = np.zeros(census.size, np.int16)
        if census.has("credited_service"):
            credited += np.rint(12 * census.number("credited_service", 0)).astype(np.int16)
            credited *= (active | census.derived_right) & ~census.in_award_plan
        converted = np.zeros(census.size, np.bool_)
        if census.any_plan(lambda plan: plan.salary_conversion):
            converted = vesting.converted(census) & ~census.controlling
        # Few methods ask when a right vested in the past, and careers share more without that.
        looks_back = converted.any() or KEEPS in terms["disablement"]
        looks_back = looks_back or bool(census.run.tax and census.run.tax.turnover)
        vested_from = np.clip(vesting.plan_vesting(census), -NOW * looks_back, vesting.NEVER)
        fields = {
            "amount": amount,
            "terms": terms_codes,
            "promise": codes,
            "service": service,
            "credited": credited,
            "age": census.age,
            "end_age": census.end_age,
            "agreed_age": _agreed_ages(census),
            "spouse_age": census.spouse_age * (spouse < COLLECTIVE),
            "tenure": tenure,
            "financed": _financed(census, tenure),
            "minimum_age": vesting.minimum_ages(census) * ~census.in_award_plan,
            "vested_from": vested_from * active,
            "phase": np.minimum(calendar.nearest(census.date("last_adjustment")), PHASES),
            "status": census.status,
            "sex": census.sex,
            "spouse": spouse,
            "extra_months": vesting.extra_months(census, credited),
            "converted": converted,
            "begun": _begun(census),
        }
        cells = np.empty((census.size, len(columns)))
        for position, column in enumerate(columns):
            cells[:, position] = cell_values(census, column)
        return Portfolio(
            members=in_kernel_order(fields, terms.size, promises.size),
            extras=_extras(census, self.vectors) if not self._counting else _no_extras(1),
            cells=cells,
            terms=terms,
            promises=promises,
            code=code,
            conversions=conversions,
            vectors=self.vectors,
        )

    def _promises(self) -> tuple[Records, Records, list[str], Floats]:
        """A ``Promise`` for each kind; their code, its census columns, and conversion tables."""
        promises = _joined([kind.promise for kind in self._translated], Promise.dtype)
        columns, tables, patterns = dict[str, int](), list[Floats](), dict[Hashable, int]()
        promises["pattern"] = [
            patterns.setdefault(k.pattern, len(patterns)) for k in self._translated
        ]
        code = [placed(p.code, p.columns, columns).tobytes() if p else b"" for p in self.programs]
        sizes = np.array(list(map(len, code)), np.int64) // Instruction.dtype.itemsize
        promises["programs"] += np.where(sizes, sizes.cumsum() - sizes, 0)[:, None, None]
        for index, kind in enumerate(self.kinds):
            if kind.role == "serving" and kind.plan.base == "contribution" and not self._counting:
                from barwert.engine.valuation.conversion import conversion_table

                promises["conversion"][index] = len(tables)
                tables.append(conversion_table(self.census.run, kind.plan))
        conversions = np.array(tables, np.float64).reshape(-1, 2, OLDEST + 1)
        return promises, _joined(code, Instruction.dtype), list(columns), conversions

    def _amounts(self) -> Floats:
        """A pension in payment, or what the amounts of a member's program are multiplied by."""
        census = self.census
        if self._counting:
            return np.ones(census.size)
        bases = by_kind(
            [_base(kind, program) for kind, program in zip(self.kinds, self.programs, strict=True)],
            self.codes,
        )
        salary, pension = (census.number(column).view(np.int64) for column in ("salary", "pension"))
        amount: Floats = choose(bases == _SALARY, salary, pension).view(np.float64)
        for base, value in ((_ONE, 1.0), (_NOTHING, 0.0)):
            if (bases == base).any():
                amount[bases == base] = value
        if census.has("part_time"):
            amount *= part_time(census, census.active | census.derived_right)
        if census.has("frozen_pension"):
            amount += census.number("frozen_pension", 0) * (
                census.in_payment & ~census.in_award_plan
            )
        return amount


_PENSION, _SALARY, _ONE, _NOTHING = range(4)


def _joined(records: list[bytes], dtype: np.dtype[Any]) -> Records:
    """Far faster than NumPy concatenates many small arrays of records."""
    return np.frombuffer(b"".join(records), dtype).copy()


def _base(kind: Kind, program: Program | None) -> int:
    if kind.plan.form == "anniversary" and kind.role != "serving":
        return _NOTHING
    return {"pension": _PENSION, "salary": _SALARY, None: _ONE}[
        program.base if program else "pension"
    ]


def placed(code: Records, own: Sequence[str], columns: dict[str, int]) -> Records:
    """A program's code, reading its ``own`` columns at their positions in ``columns``."""
    if not own:
        return code
    positions = np.array([columns.setdefault(name, len(columns)) for name in own])
    code, cells = code.copy(), code["operation"] == Operation.CELL
    code["a"][cells] = positions[code["a"][cells]]
    return code


def part_time(census: CensusColumns, concerned: NDArray[np.bool_] | bool = True) -> Floats:
    """The part-time factor where the plan counts it, else 1."""
    counts = concerned & census.of_plan(lambda plan: plan.part_time)
    return np.where(counts, census.number("part_time", 1), 1.0)


def _begun(census: CensusColumns) -> NDArray[np.bool_]:
    """Someone who enters or is promised on the day after the valuation date is owed nothing yet."""
    entering = (census.date("entry_date") == census.calendar.today) & ~census.in_payment
    new: NDArray[np.bool_] = entering | (census.date("promise_date") == census.calendar.today)
    return ~new


def _agreed_ages(census: CensusColumns) -> Codes:
    """They matter only for a cut, and careers share more without them."""
    if not census.any_plan(lambda plan: plan.early_reduction):
        return np.zeros(census.size, np.int16)
    return np.asarray(census.agreed_age * census.of_plan(lambda plan: plan.early_reduction > 0))


def _financed(census: CensusColumns, tenure: Codes) -> Codes:
    """A promise that came with assets is financed from the fiscal year of the transfer."""
    if not (census.has("transfer_value") and census.has("transfer_date")):
        return tenure
    day = census.date("transfer_date")
    moved = census.active & (census.number("transfer_value") > 0) & (day != BLANK)
    return choose(moved, np.minimum(census.calendar.tenure(day), tenure), tenure)


def _spouses(census: CensusColumns, vectors: Vectors) -> NDArray[np.int16]:
    sex = choose(census.spouse_sex < 0, 1 - census.sex, census.spouse_sex)
    spouse = choose(census.named_spouse, sex, np.int16(COLLECTIVE))
    alone = (census.spouse_sex == SPOUSE_SEXES.index("none")) | (census.status >= SURVIVOR)
    if vectors.death.size:  # vectors that leave a survivor nothing need no rates for one
        share = census.number("spouse_share")
        none = np.where(np.isnan(share), census.of_plan(lambda plan: not plan.spouse), share == 0)
        by_vectors = census.of_plan(lambda p: p.base == "vectors" and not p.death_grant_months)
        rows = np.flatnonzero(none & by_vectors & census.active)
        alone[rows] |= ~vectors.death[census.batch.rows[rows] - 1].any(axis=1)
    alone |= census.in_instalments | census.in_award_plan
    return choose(alone, np.int16(UNMARRIED), spouse)


def _no_extras(rows: int) -> Records:
    extras = Extra.zeros(rows)
    extras["spouse_pension"] = np.nan
    return extras


def _extras(census: CensusColumns, vectors: Vectors) -> Records:
    needed = census.any_plan(lambda plan: plan.base in ("contribution", "vectors"))
    if not needed and census.run.funding is None and not any(map(census.has, _EXTRAS.values())):
        return _no_extras(1)
    extras = _no_extras(census.size)
    for field, column in _EXTRAS.items():
        if census.has(column):
            extras[field] = census.number(column, np.nan if field == "spouse_pension" else 0)
    extras["frozen"] *= ~(census.in_payment | census.in_award_plan)
    if census.run.funding is not None:
        extras["salary"] = census.number("salary", 0) * part_time(census) * ~census.in_award_plan
    if census.any_plan(lambda plan: plan.base == "contribution"):
        rate = census.of_plan(lambda plan: plan.contribution_rate or 0.0, np.float64)
        paid = census.number("contribution", 0) + rate * census.number("salary", 0)
        extras["contribution"] = paid * census.of_plan(lambda plan: plan.future_conversion)
        extras["units"] = census.number("pension", 0)
    if vectors.retirement.size:
        extras["vector"] = census.batch.rows - 1
    return extras
