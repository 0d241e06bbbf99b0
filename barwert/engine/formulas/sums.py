"""Chapter 1: ``Σ v^k kp_x R_k L_{x+k}``, with ``L`` and ``p`` from the year-end run's kernels.

Time is counted from the member's birth, so one pass through the kernels serves every age.
"""

from dataclasses import replace

import numpy as np

from barwert.engine.common.codes import SEXES
from barwert.engine.formulas.cohort import Rules, late, total_rates, weighted
from barwert.engine.formulas.lives import Lives
from barwert.engine.formulas.request import Request, Symbol
from barwert.engine.tables.table import model_rate
from barwert.engine.valuation.basis import Basis
from barwert.engine.valuation.portfolio import MEMORY
from barwert.engine.valuation.rates import MEMBER_COLUMNS
from barwert.kernels import layout
from barwert.kernels.factors import CARRY, PAYMENT, RUNNING, VALUE, value_lives
from barwert.kernels.layout import NOW, OLDEST, Floats, Ints, Records
from barwert.kernels.model import inputs
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.inputs import Member, Rates, Terms
from barwert.kernels.recursion import backward, following

#: The total population is valued as the disabled are, on its own rates.
_STATUS = {"r": layout.RETIRED, "w": layout.SURVIVOR, "i": layout.DISABLED, "g": layout.DISABLED}
_LINE = {
    "aA": lines.OLD_AGE,
    "aAw": lines.OLD_AGE_REVERSION,
    "ai": lines.DISABILITY_BENEFIT,
    "aiw": lines.DISABILITY_REVERSION,
    **dict.fromkeys(("aaw", "gw_onset"), lines.SURVIVOR_BENEFIT),
}


def present_values(rules: Rules, records: Basis, symbol: Symbol, request: Request) -> Floats:
    """The values asked for. ``records`` has the measure and the one plan."""
    values = np.empty(request.age.size)
    born = request.lives.birth_year
    for year in np.unique(born):
        rows = np.flatnonzero(born == year)
        values[rows] = _of_one_birth_year(rules, records, symbol, request.pick(rows))
    return values


def _of_one_birth_year(rules: Rules, records: Basis, symbol: Symbol, request: Request) -> Floats:
    members, life = _distinct(request.lives, symbol)
    rates = _rates_from_birth(rules, symbol, int(request.lives.birth_year[0]), members)
    model, terms = MEMORY.model(replace(records, rates=rates)), Terms.new()
    terms.interest, terms.survivors = len(records.interest) - 1, symbol.for_spouse
    terms.guaranteed, terms.trend = np.nan, np.nan
    terms.disability_before, terms.disability_after = 1.0, 1.0
    phases, rise = (1, 1.0) if symbol.in_service else (rules.phases, rules.rise)
    payment = np.zeros((members.size, phases, OLDEST + 1))
    for part in symbol.parts:
        out = np.zeros((members.size, 3, phases, OLDEST + 1))
        value_lives(members, terms, model, _LINE.get(part, RUNNING), out)
        payment += out[:, PAYMENT]
    if request.benefits is None:
        value = backward(payment, out[:, CARRY]) if symbol.in_service else out[:, VALUE]
        return request.ahead(value, 1, rise, life)[:, 0]
    amounts = request.amounts()
    years = amounts.shape[1]
    more_to_come = following(np.cumsum(np.abs(amounts[:, ::-1]), axis=1)[:, ::-1]) > 0
    carry = weighted(more_to_come, request.ahead(out[:, CARRY], years, life=life))
    return backward(weighted(amounts, request.ahead(payment, years, rise, life)), carry)[:, 0]


def _distinct(lives: Lives, symbol: Symbol) -> tuple[Records, Ints]:
    """A member aged 0 for each distinct life, and each life's position among them."""
    key = (lives.spouse_gap * 4 + lives.spouse) * symbol.for_spouse
    key = (key * (OLDEST + 1) + lives.retirement_age) * 2 + lives.sex
    _, first, position = np.unique(key, return_index=True, return_inverse=True)
    members, lives = Member.zeros(first.size), lives.pick(first)
    members["status"] = layout.DEFERRED if symbol.in_service else _STATUS[symbol.population]
    members["sex"], members["end_age"] = lives.sex, lives.retirement_age
    members["spouse"], members["spouse_age"] = lives.spouse, lives.spouse_gap
    return members, position


def _rates_from_birth(rules: Rules, symbol: Symbol, born: int, members: Records) -> Rates:
    """The rates of the one cohort that is aged 0, and of the spouses that it may leave."""
    table, ages = rules.table, np.arange(OLDEST + 1)
    own = np.full((len(MEMBER_COLUMNS), len(SEXES), 1, ages.size), np.nan)
    for code in np.unique(members["sex"]):
        sex, rows = SEXES[code], own[:, code, 0]
        rows[:] = [model_rate(table, column, sex, ages, born + ages) for column in MEMBER_COLUMNS]
        rows[inputs.SPOUSE_AGE, : table.ages(sex)[0]] = np.nan  # keeps the spouses' cohorts few
        rows[inputs.SPOUSE_AGE, table.ages(sex).stop :] = np.nan
        if symbol.population == "g":
            rows[[inputs.Q_ACTIVE, inputs.Q_DISABLED]] = total_rates(rules, sex, born + ages)
            rows[inputs.DISABILITY] = 0.0
    gaps = np.append(own[inputs.SPOUSE_AGE] - ages, [0, *np.unique(members["spouse_age"])])
    cohorts = np.arange(np.nanmin(gaps), np.nanmax(gaps) + 1) if symbol.for_spouse else np.zeros(1)
    spouse_ages = np.arange(-NOW, OLDEST + 1)
    years = born + spouse_ages - cohorts[:, None]
    spouse = np.empty((3, len(SEXES), *years.shape))
    for row, column in ((inputs.Q_WIDOWED, "q_survivor"), (inputs.Q_SPOUSE, "q_spouse")):
        spouse[row] = [table.rate(column, sex, spouse_ages, years) for sex in SEXES]
    spouse[inputs.LATE_WIDOWED] = late(spouse[inputs.Q_WIDOWED])
    last_ages = np.array([max(table.ages(sex), default=0) for sex in SEXES], np.int64)
    return Rates(own, spouse, last_ages, int(cohorts[0]))
