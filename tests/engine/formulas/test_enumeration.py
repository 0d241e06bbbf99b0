"""Rising pensions against a list of every instalment, with no k_t, κ_t or Δa in it.

Deaths and disablements are spread evenly over the year, and an instalment at ``k + u`` is
discounted by ``v^k / (1 + iu)``. A pension begins with the first instalment after its event, and
rises on that instalment's anniversaries.
"""

from functools import cache

import numpy as np
import pytest

from tests.engine.formulas.helpers import TABLE, basis, routes

BORN, Z, INTEREST, TREND, YEARS = 1975, 65, 0.04, 0.025, 70


@cache
def rates(column, sex, age, year):
    return TABLE.rate(column, sex, age + np.arange(YEARS), year + np.arange(YEARS))


def own(column, age):
    return rates(column, "m", age, BORN + age)


def until_retirement(column, age):
    return np.where(age + np.arange(YEARS) < Z, own(column, age), own("q_retired", age))


def alive(q):
    return np.append(1, np.cumprod(1 - q)[:-1])


class Enumeration:
    def __init__(self, t, m, gap):
        self.t, self.m, self.gap = t, m, gap
        self.year, self.part = np.divmod(np.arange(YEARS * t), t)
        self.u = self.part / t

    def paid(self, q, since):
        """Each instalment's value, when the last rise lies ``since`` instalments back."""
        rises = np.maximum(since + np.arange(YEARS * self.t), 0) // (self.m * self.t)
        living = alive(q)[self.year] * (1 - self.u * q[self.year])
        discount = (1 + INTEREST) ** -self.year / (1 + INTEREST * self.u)
        return (1 + TREND) ** (self.m * rises) * living * discount / self.t

    def begun(self, q, since=None, years=YEARS):
        """A pension that starts within the first year, per life that sees the year's end.

        Those who enter in each t-th of the year are counted net of the year's deaths.
        """
        net = np.append(0, q[1:])
        each = [
            self.paid(net, -j if since is None else since)[j : years * self.t].sum()
            for j in range(1, self.t + 1)
        ]
        return np.mean(each)

    def q_b(self, age):
        if self.gap is None:
            return np.zeros(YEARS)
        return rates("q_spouse", "f", age + self.gap, BORN + age)

    def survivor(self, age, since=None):
        if self.gap is None:
            y, married = int(own("spouse_age", age)[0]), own("married", age)[0]
        else:
            y, married = age + self.gap, 1 - self.q_b(age)[0] / 2
        q = rates("q_survivor", "f", y, BORN + age)
        return married * (1 - q[0]) / (1 - q[0] / 2) * self.begun(q, since)

    def reversion(self, q, age, since):
        deaths = alive(q) * alive(self.q_b(age)) * q / (1 + INTEREST) ** np.arange(YEARS)
        return sum(
            deaths[k] * self.survivor(age + k, since + k * self.t) for k in np.flatnonzero(deaths)
        )


CASES = [(12, 1, None), (4, 3, None), (3, 2, -4), (1, 3, -4)]


def setup(t, m, gap):
    one = basis(
        interest=INTEREST,
        payments_per_year=t,
        pension_trend=TREND,
        adjustment_years=m,
        spouse_birth_year=gap and BORN - gap,
    )
    return Enumeration(t, m, gap), routes(one)


@pytest.mark.parametrize(("t", "m", "gap"), CASES)
def test_pensions_in_payment(t, m, gap):
    listed, chapters = setup(t, m, gap)
    populations = {
        "r": own("q_retired", 58),
        "w": own("q_survivor", 58),
        "i": until_retirement("q_disabled", 58),
        "g": until_retirement("q_total", 58),
    }
    amounts = np.linspace(2, 0.5, YEARS)
    for name, q in populations.items():
        for h in range(m + 1):
            each, reversion = listed.paid(q, h * t), listed.reversion(q, 58, h * t)
            for chapter in chapters:
                value = getattr(chapter, f"a_{name}")
                assert value(58, h) == pytest.approx(each.sum(), abs=1e-10)
                expected = each @ amounts[listed.year]
                assert value(58, h, benefits=amounts) == pytest.approx(expected, abs=1e-10)
                if name != "w":
                    found = getattr(chapter, f"a_{name}w")(58, h)
                    assert found == pytest.approx(reversion, abs=1e-10)


@pytest.mark.parametrize(("t", "m", "gap"), CASES)
def test_expectancies(t, m, gap):
    listed, chapters = setup(t, m, gap)
    x, amounts = 61, [3.0, 0.5, 2.0, 1.5, 4.0]
    i, q_aa, q_g, q_b = own("disability", x), own("q_active", x), own("q_total", x), listed.q_b(x)
    discount = (1 + INTEREST) ** -np.arange(YEARS)
    active = alive(i + q_aa) * discount
    couple, any_couple = active * alive(q_b), alive(q_g) * alive(q_b) * discount
    terms = {
        name: np.zeros(5)
        for name in ("ai", "aiz", "aiw", "aaw_in_service", "gw_onset", "aA", "aAw")
    }
    for k in range(Z - x):
        q, widow = until_retirement("q_disabled", x + k), listed.survivor(x + k)
        late, later = (1 - q[0]) / (1 - q[0] / 2), until_retirement("q_disabled", x + k + 1)
        # The survivor keeps the rise dates of a pension that began j instalments into the year.
        kept = np.mean([listed.reversion(later, x + k + 1, t - j) for j in range(1, t + 1)])
        kept *= (1 - q_b[k]) / (1 + INTEREST)
        terms["ai"][k] = active[k] * i[k] * late * listed.begun(q)
        terms["aiz"][k] = active[k] * i[k] * late * listed.begun(q, years=Z - x - k)
        terms["aiw"][k] = couple[k] * i[k] * (late * kept + (1 - late) * widow)
        terms["aaw_in_service"][k] = couple[k] * q_aa[k] * widow
        terms["gw_onset"][k] = any_couple[k] * q_g[k] * widow
    terms["aA"][4] = active[4] * listed.paid(own("q_retired", Z), 0).sum()
    terms["aAw"][4] = couple[4] * listed.reversion(own("q_retired", Z), Z, 0)
    terms["aiA"], terms["aaw"] = terms["ai"] + terms["aA"], terms["aaw_in_service"] + terms["aAw"]
    terms["aw"] = terms["aaw"] + terms["aiw"]
    for name, each in terms.items():
        for chapter in chapters:
            value = getattr(chapter, f"a_{name}")
            assert value(x) == pytest.approx(each.sum(), abs=1e-10), name
            assert value(x, benefits=amounts) == pytest.approx(each @ amounts, abs=1e-10), name
