"""Chapter 2: commutation columns, and present values as ``Σ R_u D^L_u / D_x``."""

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.common.arguments import single, whole
from barwert.engine.formulas.cohort import RADIX, Cohort, Rules, late, survival, weighted
from barwert.engine.formulas.lives import Lives
from barwert.engine.formulas.request import SYMBOLS, Request, Symbol
from barwert.engine.formulas.values import PresentValues
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import following


def _ratio(above: Floats, below: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return above / below


class Commutation(PresentValues):
    """One life's commutation columns, as :meth:`Basis.commutation` gives them.

    >>> from barwert.formulas import Basis
    >>> basis = Basis("demo", sex="m", birth_year=1970, interest=0.06, retirement_age=67)
    >>> row = basis.commutation().to_arrow().to_pylist()[67 - 15]
    >>> bool(np.isclose(row["N_r"] / row["D_r"] - basis.k_t, basis.a_r(67)))
    True
    """

    def __init__(self, rules: Rules, life: Lives):
        self._rules, self._lives = rules, life
        self._cohort = cohort = Cohort(rules, life)
        self._l = {name: self._order(p) for name, p in cohort.p.items()}
        self._l_b = self._order(1 - cohort.q_b) if cohort.named else np.ones(cohort.age.size)
        self._d = {name: rules.v**cohort.age * lives for name, lives in self._l.items()}
        self._joint = {name: weighted(d, self._l_b) for name, d in self._d.items()}
        #: ``D^L`` by phase and age; where no pension runs yet, there is one phase.
        self._terms: dict[str, Floats] = {}
        self._half: dict[str, Floats] = {}
        yearly, midyear, onset = self._survivor_in_mid_year()
        self._add_pensions(yearly)
        self._add_expectancies(midyear, onset)

    def _order(self, p: Floats) -> Floats:
        """``l``: the radix at the first age from which no rate is blank."""
        start = np.max(np.flatnonzero(np.isnan(p)) + 1, initial=self._cohort.first_age)
        return np.concatenate([np.full(start, np.nan), RADIX * survival(p[start:])])

    def _instalments(self, d: Floats) -> tuple[Floats, Floats]:
        """``D − k_t (D − D′)``, and the terms of ``Δa``, ``(t−1)/(2t) D − κ_t (D − D′)``."""
        rules, lost = self._rules, d - following(d)
        return d - rules.k_t * lost, rules.lag * d - rules.kappa_t * lost

    def _survivor_in_mid_year(self) -> tuple[Floats, Floats, Floats]:
        """``a^w_{y+½}`` by the member's age at death: (2.27) and (2.43) by phase, and (2.37)."""
        rules, q = self._rules, self._cohort.q_widowed
        d = rules.v ** np.arange(q.shape[1] - 1) * survival(1 - q[:, 1:])  # 1 at y + 1
        paid, extra = self._instalments(d)
        factor, due = rules.rises(d.shape[1])
        level = rules.k_t + (paid @ factor).T
        in_mid_year = level + (rules.rise - 1) * (extra @ due).T
        in_mid_year[-1] += (rules.rise - 1) * rules.kappa_t
        reach = np.sqrt(rules.v) * late(q[:, 0])
        in_mid_year = weighted(reach, in_mid_year)
        return weighted(reach, level[1:]), in_mid_year[1:], in_mid_year[0]

    def _disabled_in_mid_year(self, paid: ArrayLike) -> Floats:
        """``a^i_{x+½}`` (2.32) of a pension that is paid at some ages, from the first on."""
        rules, cohort = self._rules, self._cohort
        d = rules.v**cohort.age * self._order(weighted(paid, cohort.p["i"]))
        level, extra = self._instalments(d)
        terms = np.tile(level, (rules.phases, 1))
        terms[-1] += (rules.rise - 1) * extra
        a_i = rules.k_t + following(_ratio(self._n(weighted(paid, terms), rules.rise), d))
        return weighted(np.sqrt(rules.v) * late(cohort.q["i"]), a_i)

    def _bequests(self, population: str, q: Floats, survivor: Floats) -> Floats:
        """``D_xy q h v^½ a^w_{y+½}``; for a named spouse ``½p^b`` takes the place of ``h``."""
        deaths = weighted(self._joint[population] * np.sqrt(self._rules.v), q)
        return weighted(deaths, weighted(self._cohort.married, survivor))

    def _add_pensions(self, survivor: Floats) -> None:
        for name, q in self._cohort.q.items():
            paid = self._instalments(self._d[name])[0]
            self._terms[name] = np.tile(paid, (self._rules.phases, 1))
            if name != "w":
                self._terms[f"{name}w"] = self._bequests(name, q, survivor)

    def _add_expectancies(self, midyear: Floats, onset: Floats) -> None:
        rules, cohort, d, joint = self._rules, self._cohort, self._d, self._joint
        root_v, q_i = np.sqrt(rules.v), cohort.q["i"]
        a_iw = _ratio(self._n(self._bequests("i", q_i, midyear), rules.rise), joint["i"])
        q_w = cohort.q_widowed[:, 0]
        thirds = (1 - q_w / 2) / (1 - 2 * q_w / 3) if rules.thirds else 1.0
        lives_on = root_v * weighted(late(q_i) * (1 - cohort.q_b), following(a_iw))
        dies = (1 - late(q_i)) * weighted(cohort.married, thirds * onset)
        a_i_half = self._disabled_in_mid_year(True)
        self._half = {
            "a_w_half": onset,
            "a_i_half": cohort.until_retirement(a_i_half, inclusive=False),
            "a_iw_half": cohort.until_retirement(
                (lives_on + dies) / (1 - cohort.q_b / 2), inclusive=False
            ),
        }
        a_r = _ratio(self._n(self._terms["r"], rules.rise), d["r"])
        a_rw = _ratio(self._n(self._terms["rw"], rules.rise), joint["r"])
        terms = {
            "a": weighted(cohort.working, self._instalments(d["a"])[0]),
            "aA": weighted(cohort.retiring, d["a"] * a_r),
            "ai": weighted(d["a"] * cohort.i, root_v * a_i_half),
            "aiz": weighted(d["a"] * cohort.i, root_v * self._disabled_in_mid_year(cohort.working)),
            "aaw": self._bequests("a", cohort.q_aa, onset),
            "aAw": weighted(weighted(cohort.retiring, joint["a"]), a_rw),
            "aiw": weighted(joint["a"] * cohort.i, root_v * (lives_on + dies)),
            "gw_onset": weighted(cohort.working, self._bequests("g", cohort.q["g"], onset)),
        }
        self._terms |= {name: values[None] for name, values in terms.items()}

    def _n(self, terms: Floats, rise: float = 1.0, phase: int = 0) -> Floats:
        """``N_x = Σ s^⌊(h+k)/m⌋ D^L_{x+k}`` for every age."""
        age = self._cohort.age
        request = Request(self._lives, age, np.full(age.size, phase))
        sums: Floats = request.ahead(terms, age.size, rise).sum(axis=1)
        return sums

    def _benefit_column(self, symbol: Symbol) -> tuple[Floats, float]:
        """``D^L`` and the factor of each rise."""
        terms = np.sum([self._terms[part] for part in symbol.parts], axis=0)
        return terms, 1.0 if symbol.in_service else self._rules.rise

    def _compute(self, symbol: Symbol, request: Request) -> Floats:
        (terms, rise), amounts = self._benefit_column(symbol), request.amounts()
        n = weighted(amounts, request.ahead(terms, amounts.shape[1], rise)).sum(axis=1)
        d = (self._joint if symbol.for_spouse else self._d)[symbol.population]
        return _ratio(n, d[request.age])

    def to_arrow(self, phase: int = 0) -> pa.Table:
        """The columns by age, null where undefined. ``phase`` is that of pensions in payment.

        Each population has ``l``, ``D`` and ``N``, and with a named spouse ``Dxy``. Each present
        value has ``Dt`` and ``Nt``, which allow for instalments and rises.
        """
        cohort = self._cohort
        phase = single("phase", whole("phase", phase, 0, self._rules.adjustment_years))
        columns = {"l_b": self._l_b} if cohort.named else {}
        for name, d in self._d.items():
            n = self._n(weighted(cohort.working, d) if name == "a" else d)
            own = {f"l_{name}": self._l[name], f"D_{name}": d, f"N_{name}": n}
            if cohort.named and name != "w":
                own[f"Dxy_{name}"] = self._joint[name]
            columns |= (
                {k: cohort.until_retirement(v) for k, v in own.items()} if name == "a" else own
            )
        for name, symbol in SYMBOLS.items():
            terms, rise = self._benefit_column(symbol)
            pair = {"Dt": terms[phase % len(terms)], "Nt": self._n(terms, rise, phase)}
            for letter, values in pair.items():
                shown = cohort.until_retirement(values) if symbol.in_service else values
                columns[letter + name[1:]] = shown
        return cohort.to_arrow(columns | self._half)
