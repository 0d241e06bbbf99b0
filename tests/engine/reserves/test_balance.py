"""The balance equation on plain vectors: Neuburger's exam of 2001, tasks 2 and 4; Deprez VIII."""

import numpy as np
import pytest

from barwert import InputError
from barwert.reserves import balance, rise_effect
from tests.engine.reserves.features import assert_close

N, INTEREST = 30, 0.06
V = 1 / (1 + INTEREST)


@pytest.fixture(params=range(3))
def promise(request):
    """Any table: the benefits' values L and the chances p, with retirement in the last year."""
    random = np.random.default_rng(request.param)
    return np.append(random.uniform(0, 0.3, N), 12.0), np.append(random.uniform(0.9, 1, N), 0.0)


def present_values(yearly, p):
    return np.array(
        [
            sum(yearly[k] * V ** (k - m) * p[m:k].prod() for k in range(m, len(p)))
            for m in range(len(p))
        ]
    )


def test_deprez_term_cover():
    alive = np.array([91313, 90934, 90517, 90061, 89561, 89012, 88403, 87728, 86982, 86160, 85252])
    p = alive[1:] / alive[:-1]
    path = balance(10_000 * (1 - p) / 1.035, p, 1 / 1.035, due=1)
    printed = [0, 24.68, 46.01, 63.64, 76.84, 84.77, 86.03, 79.40, 63.82, 37.90]
    assert path.premium == pytest.approx(63.85, abs=0.01)
    assert path.reserve == pytest.approx(printed, abs=0.10)
    assert path.retrospective == pytest.approx(printed, abs=0.10)


def test_task_4_1_teilwert_and_the_parts_of_its_premium(promise):
    claims, p = promise
    benefits, annuity = present_values(claims, p), present_values([1] * N + [0], p)
    premium = benefits[0] / annuity[0]
    teilwert, path = benefits - premium * annuity, balance(claims, p, V)
    assert_close(path.premium[:N], premium)
    assert_close(path.reserve, teilwert)
    assert_close(path.retrospective, teilwert)
    assert_close(path.savings_premium[:N], V * teilwert[1:] - teilwert[:N])
    assert_close(path.risk_premium[:N], claims[:N] - V * (1 - p[:N]) * teilwert[1:])
    assert_close(path.savings_premium + path.risk_premium, path.premium)


def test_task_4_2_to_5_a_rise(promise):
    (claims, p), old, more = promise, 1200, 150
    unit = balance(claims, p, V)
    effect = rise_effect(unit, old, more)
    opening, closing = old * unit.reserve[:N], (old + more) * unit.reserve[1:]
    triggered, p = (old + more) * claims[:N], p[:N]
    assert_close(effect.total.premium[:N], triggered + V * p * closing - opening)
    assert_close(effect.total.risk_premium[:N], triggered - V * (1 - p) * closing)
    assert_close(effect.total.savings_premium[:N], V * closing - opening)
    assert_close(effect.total.addition[:N], closing - opening)
    assert_close(effect.total.interest[:N], INTEREST * (opening + effect.total.savings_premium[:N]))
    assert_close(effect.existing.premium, old * unit.premium)
    assert_close(effect.rise.premium, more * (unit.premium + unit.reserve))
    assert_close(effect.rise.savings_premium[:N], more * V * unit.reserve[1:])
    assert_close(effect.rise.interest[:N], more * (1 - V) * unit.reserve[1:])


def test_task_4_6_interest_on_a_running_pension_includes_that_on_inheritance(promise):
    _, p = promise
    annuity, path = present_values(np.ones(N + 1), p), balance(0, p, V, premium=0, payments=1)
    inherited = (1 - p[:N]) * annuity[1:]
    assert_close(path.reserve, annuity)
    assert_close(path.interest[:N] - INTEREST * (annuity[:N] - 1), (1 - V) * inherited)
    assert_close(path.risk_premium[:N], -V * inherited)


def test_task_2_expense_is_premium_plus_interest(promise):
    claims, p = promise
    path = balance(claims, p, V)
    expense = p[:N] * path.reserve[1:] - path.reserve[:N] + (1 + INTEREST) * claims[:N]
    assert_close(expense, (path.premium + INTEREST * (path.reserve + path.premium))[:N])


def test_several_promises_at_once(promise):
    claims, p = promise
    both = balance([claims, 2 * claims], p, V)
    assert_close(both.reserve, np.outer([1, 2], balance(claims, p, V).reserve))


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"stay": 1.2}, "stay"),
        ({"discount": 0.06}, "discount"),
        ({"claims": [1, np.nan]}, "claims"),
        ({"claims": 1}, "claims"),
        ({"claims": []}, "claims"),
        ({"stay": [0.9] * 3}, "stay"),
        ({"due": 0}, "due"),
        ({"due": 1, "premium": 1}, "due"),
    ],
)
def test_bad_arguments_are_named(arguments, name):
    with pytest.raises(InputError, match=name):
        balance(**{"claims": [1, 2], "stay": 0.9, "discount": V, **arguments})


def test_a_rise_needs_a_path():
    with pytest.raises(InputError, match=r"^path: "):
        rise_effect([0, 1, 2], benefit=1, rise=1)
