"""Tasks of the examinations in pension mathematics (Neuburger) and life insurance (Strobel)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from barwert import InputError
from barwert.experience import karup, karup_coefficients
from barwert.formulas import Instalments
from tests.engine.formulas.helpers import TABLE, basis, blanked, routes

AGES = np.arange(65, TABLE.ages("m").stop)
P = 1 - TABLE.rate("q_retired", "m", AGES, 1975 + AGES)


def test_2001_task_1_counts_the_disabled_and_the_retired_at_no_interest():
    active, disabled, count = 10.0, 0.0, 0.0
    for age in range(30, 65):
        q, i, q_i = (
            TABLE.rate(c, "m", age, 1975 + age) for c in ("q_active", "disability", "q_disabled")
        )
        count += disabled
        disabled = disabled * (1 - q_i) + active * i * (1 - q_i) / (1 - q_i / 2)
        active *= 1 - q - i
    retired = (active + disabled) * (1 + np.cumprod(P).sum())
    for chapter in routes(basis(interest=0, payments_per_year=1)):
        assert 10 * chapter.a_aiz(30) == pytest.approx(count)
        assert 10 * (chapter.a_aiA(30) - chapter.a_aiz(30)) == pytest.approx(retired)
        assert chapter.a_aiz(65) == 0


def test_the_temporary_value_is_each_members_own_and_needs_no_later_rates():
    members = {"sex": ["f", "m", "f"], "birth_year": [1980, 1975, 1980]}
    each = [basis(sex="f", birth_year=1980).a_aiz(40), basis().a_aiz(50)]
    assert_allclose(basis(**members).a_aiz([40, 50, 40]), [*each, each[0]])
    with pytest.raises(InputError, match="no q_disabled for m at age 60"):
        basis(blanked("q_disabled", "m", [60])).a_aiz(50)


@pytest.mark.parametrize(
    ("interpolation", "f", "k_t"),
    [
        ("linear", lambda s: s, 11 / 24),
        (
            "exact",
            lambda s: s * 1.04 / (1 + 0.04 * s),
            1.04 / 12 * sum(k / (12 + 0.04 * k) for k in range(12)),
        ),
        (None, lambda s: s**2, 11 * 23 / 6 / 144),
    ],
)
def test_1998_task_3_any_interpolation_takes_a_constant_off_the_annuity(interpolation, f, k_t):
    reached = np.append(1, np.cumprod(P / 1.04)[:-1])
    each = [1 - f(k / 12) + f(k / 12) * P / 1.04 for k in range(12)]
    for given in (f, interpolation or f):
        monthly = Instalments(0.04, 12, given)
        assert monthly.k_t == pytest.approx(k_t)
        assert_allclose(monthly.benefit(P), np.mean(each, axis=0))
        assert monthly.annuity(P)[0] == pytest.approx(reached.sum() - k_t)
    if interpolation:
        assert basis(instalment_correction=interpolation).a_r(65) == pytest.approx(
            monthly.annuity(P)[0]
        )


def test_1998_task_3_the_exact_benefit_under_a_constant_force():
    step = (0.9 / 1.04) ** (1 / 12)
    found = Instalments(0.04).benefit_from_survival(0.9 ** (np.arange(12) / 12))
    assert found == pytest.approx((1 - step**12) / (1 - step) / 12)


@pytest.mark.parametrize("f", [lambda s: s / 2, lambda s: 2 * s, lambda s: "s", "even"])
def test_an_interpolation_runs_from_nought_to_one(f):
    with pytest.raises(InputError, match="interpolation: "):
        Instalments(0.04, 12, f)


def test_life_1998_task_1_karups_cubics_meet_their_four_conditions():
    q = np.random.default_rng(1).random(40)
    rows = karup_coefficients(q, first_age=20).to_pylist()
    cubics = {r["age"] - 20: np.polynomial.Polynomial([r[f"a{n}"] for n in range(4)]) for r in rows}
    assert list(cubics) == list(range(5, 30))
    for x, cubic in cubics.items():
        assert_allclose(cubic([0, 1]), q[[x, x + 5]])
        assert_allclose(
            cubic.deriv()([0, 1]) / 5, [(q[x + 5] - q[x - 5]) / 10, (q[x + 10] - q[x]) / 10]
        )
    assert karup(q)[20] == pytest.approx(np.mean([cubics[20 - k](k / 5) for k in range(5)]))
