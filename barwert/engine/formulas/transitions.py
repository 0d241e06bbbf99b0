"""Chapter 3: a year's transition probabilities, and the present values built on them."""

import numpy as np
import pyarrow as pa

from barwert.engine.formulas.cohort import Cohort, Rules, late, mixture, survival, weighted
from barwert.engine.formulas.lives import Lives
from barwert.engine.formulas.request import Request, Symbol
from barwert.engine.formulas.values import PresentValues
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import following


def _probabilities(cohort: Cohort, thirds: bool) -> dict[str, Floats]:
    """Section 3.2. For a named spouse ``½p^b`` takes the place of ``h``."""
    q_w = cohort.q_widowed[:, 0]
    left = weighted(cohort.married, late(q_w))
    left_later = weighted(cohort.married, (1 - q_w) / (1 - 2 * q_w / 3)) if thirds else left
    p_ai = weighted(cohort.i, late(cohort.q["i"]))
    q_ai = weighted(cohort.i, 1 - late(cohort.q["i"]))
    p_aaw, p_aiw = weighted(cohort.q_aa, left), weighted(q_ai, left_later)
    return {
        **{f"q_{name}": q for name, q in cohort.q.items()},
        **{f"p_{name}w": weighted(cohort.q[name], left) for name in "rgi"},
        "q_aa": cohort.q_aa,
        "i": cohort.i,
        "p_a": cohort.p["a"],
        "p_ai": p_ai,
        "q_ai": q_ai,
        "q_a": cohort.q_aa + q_ai,
        "p_aaw": p_aaw,
        "p_aiw": p_aiw,
        "p_aw": p_aaw + p_aiw,
    }


class Transitions(PresentValues):
    """One life's transition probabilities, as :meth:`Basis.transitions` gives them.

    >>> from barwert.formulas import Basis
    >>> basis = Basis("demo", sex="m", birth_year=1970, interest=0.06, retirement_age=67)
    >>> row = basis.transitions().to_arrow().to_pylist()[50 - 15]
    >>> round(row["p_a"] + row["p_ai"] + row["q_a"], 12)
    1.0
    """

    def __init__(self, rules: Rules, life: Lives):
        self._rules, self._lives = rules, life
        self._cohort = cohort = Cohort(rules, life)
        self._p = p = _probabilities(cohort, rules.thirds)
        v, sigma = rules.v, rules.rise - 1

        # A survivor's â and Δa at y + 1, by phase 0..m and the member's age at death.
        p_w = 1 - cohort.q_widowed[:, 1:]
        reached = survival(v * p_w)
        factor, due = rules.rises(p_w.shape[1])
        a_w = ((reached * self._year(p_w)) @ factor).T
        delta_w = ((reached * self._after_rise(p_w)) @ due).T
        last_phase = (np.arange(rules.phases) == rules.phases - 1)[:, None]
        onset = rules.k_t + a_w[0] + sigma * delta_w[0]
        yearly = rules.k_t + a_w[1:]
        midyear = yearly + sigma * (last_phase * rules.kappa_t + delta_w[1:])

        every_phase = np.ones((rules.phases, 1))
        #: ``L`` by phase and age; where no pension runs yet, there is one phase.
        self._terms = {name: every_phase * self._year(cohort.p[name]) for name in "rwgi"}
        self._terms |= {f"{name}w": v * weighted(p[f"p_{name}w"], yearly) for name in "rgi"}
        disabled = self._terms["i"] + sigma * last_phase * self._after_rise(cohort.p["i"])

        def on_disablement(paid: Floats) -> Floats:
            a_i = self._at_every_age("i", paid, False)
            return v * weighted(p["p_ai"], rules.k_t + following(a_i))

        a_iw = self._at_every_age("i", v * weighted(p["p_iw"], midyear), True)
        both_live = weighted(p["p_ai"], 1 - cohort.q_b)
        self._terms |= {
            "a": weighted(cohort.working, self._year(cohort.p["a"])),
            "aA": weighted(cohort.retiring, self._at_every_age("r", self._terms["r"], False)),
            "aAw": weighted(cohort.retiring, self._at_every_age("r", self._terms["rw"], True)),
            "ai": on_disablement(disabled),
            "aiz": on_disablement(weighted(cohort.working, disabled)),
            "aaw": v * weighted(p["p_aaw"], onset),
            "aiw": v * (weighted(both_live, following(a_iw)) + weighted(p["p_aiw"], onset)),
            "gw_onset": v * weighted(weighted(cohort.working, p["p_gw"]), onset),
        }

    def _year(self, p: Floats) -> Floats:
        """A year's instalments at its start (3.2)."""
        return 1 - self._rules.k_t * (1 - self._rules.v * p)

    def _after_rise(self, p: Floats) -> Floats:
        """Those of them that follow a rise within the year (3.8)."""
        return self._rules.lag - self._rules.kappa_t * (1 - self._rules.v * p)

    def _sum(
        self, request: Request, population: str, terms: Floats, joint: bool, rise: float
    ) -> Floats:
        """``Σ s^⌊(h+k)/m⌋ v^k kp_x R_k L_{x+k}``, with ``kp^b`` too if ``joint``."""
        cohort, amounts = self._cohort, request.amounts()
        years = amounts.shape[1]
        p = weighted(cohort.p[population], 1 - cohort.q_b if joint else 1.0)
        reached = survival(self._rules.v * request.ahead(p, years))
        payments = weighted(amounts, request.ahead(terms, years, rise))
        sums: Floats = weighted(payments != 0, weighted(reached, payments)).sum(axis=1)
        return sums

    def _at_every_age(self, population: str, terms: Floats, joint: bool) -> Floats:
        request = Request(self._lives, self._cohort.age, np.zeros_like(self._cohort.age))
        return self._sum(request, population, terms, joint, self._rules.rise)

    def _compute(self, symbol: Symbol, request: Request) -> Floats:
        terms = np.sum([self._terms[part] for part in symbol.parts], axis=0)
        rise = 1.0 if symbol.in_service else self._rules.rise
        return self._sum(request, symbol.population, terms, symbol.for_spouse, rise)

    def to_arrow(self) -> pa.Table:
        """The probabilities by age, null where undefined.

        ``share_disabled`` is ``l^I / l^g``, and ``imbalance`` the left side of the consistency
        condition (3.1) less its right.
        """
        cohort, p = self._cohort, self._p
        active, disabled, _ = mixture(self._rules.table, cohort.sex, cohort.year)
        living = active + disabled
        share = disabled / np.where(living > 0, living, np.nan)
        imbalance = p["p_gw"] - (1 - share) * p["p_aw"] - weighted(share, p["p_iw"])
        lifelong = {name: p[name] for name in ("q_r", "q_w", "q_g", "q_i", "p_rw", "p_gw", "p_iw")}
        if cohort.named:
            lifelong["q_b"] = cohort.q_b
        in_service = {
            name: cohort.until_retirement(values, inclusive=False)
            for name, values in (p | {"share_disabled": share, "imbalance": imbalance}).items()
            if name not in lifelong
        }
        return cohort.to_arrow(lifelong | in_service)
