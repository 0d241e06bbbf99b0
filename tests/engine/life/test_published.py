"""Figures from the literature.

Deprez, Technik der Personalversicherung, 1969. Neuburger and Engbroks, pension mathematics
examination 1998. Strobel, Allerdissen and Bartels, life assurance examination 1998.
"""

import numpy as np
import pytest
from pytest import approx

from barwert import accounts, life

RATES = [0.02, 0.025, 0.03, 0.035, 0.04, 0.05]
SURVIVORS = [91313, 90934, 90517, 90061, 89561, 89012, 88403, 87728, 86982, 86160, 85252]
SWISS = life.LifeTable.from_survivors(SURVIVORS, 45)


@pytest.mark.parametrize(
    ("count", "arrears", "printed"),
    [
        (2, False, [0.995074, 0.993865, 0.992665, 0.991473, 0.990290, 0.987950]),
        (2, True, [1.004975, 1.006211, 1.007445, 1.008675, 1.009902, 1.012348]),
        (4, False, [0.992617, 0.990807, 0.989010, 0.987228, 0.985459, 0.981961]),
        (4, True, [1.007469, 1.009327, 1.011181, 1.013031, 1.014877, 1.018559]),
        (12, False, [0.990981, 0.988771, 0.986579, 0.984405, 0.982247, 0.977982]),
        (12, True, [1.009134, 1.011407, 1.013677, 1.015942, 1.018204, 1.022715]),
    ],
)
def test_deprez_ii_q_table(count, arrears, printed):
    assert life.instalment_factor(RATES, count, arrears=arrears) == approx(printed, abs=1e-6)


def test_deprez_ii_interest():
    assert life.annuity_certain(25, 0.035) == approx(17.05837, abs=5e-6)
    assert life.annuity_certain(25, 0.035, payments_per_year=12) == approx(16.79234, abs=1e-5)
    assert life.accumulation_factor(0.035, 23) == approx(2.20611, abs=5e-6)
    assert life.discount_rate([0.02, 0.05]) == approx([0.019608, 0.047619], abs=5e-7)
    years = [35.0, 28.1, 23.4, 20.1, 17.7, 14.2, 7.3]
    assert life.doubling_time([*RATES, 0.1]) == approx(years, abs=0.05)


def test_deprez_iii_life_table():
    table = life.LifeTable([0.00083, 0.00084, 0.00085, 0.00086], 20).to_arrow()
    assert table["l"].to_pylist() == approx([100_000, 99_917, 99_833, 99_748], abs=0.5)
    assert table["d"].to_pylist() == approx([83, 84, 85, 86], abs=0.5)


def test_deprez_viii_term_cover():
    policy = life.reserves(SWISS, 45, 0.035, 10, on_death=10_000)
    printed = [0, 24.68, 46.01, 63.64, 76.84, 84.77, 86.03, 79.40, 63.82, 37.90, 0]
    assert policy.premium == approx(63.85, abs=0.005)
    assert policy.prospective == approx(printed, abs=0.10)
    assert policy.retrospective == approx(policy.prospective, abs=1e-9)
    yearly = [40.10, 44.31, 48.67, 53.64, 59.23, 66.10, 73.77, 82.16, 91.31, 101.82]
    assert 10_000 * life.death_cover(SWISS, range(45, 55), 0.035, 1) == approx(yearly, abs=0.005)
    first = life.commutation(SWISS, 0.035, until=55).to_pylist()[0]
    assert first["N"] * SURVIVORS[0] / 100_000 == approx(344970.77 - 181640.73, rel=1e-5)
    assert first["M"] * SURVIVORS[0] / 100_000 == approx(7752.85 - 6710.05, rel=1e-4)


def test_deprez_viii_pension_with_death_cover():
    amounts = [10_000, 80_000]
    premiums = life.level_premium([2.754, 0.23718], 19.596, amounts)
    assert premiums == approx([1405.39, 968.28], abs=0.005)
    at_50 = life.prospective_reserve(
        [5.730, 0.43541], amounts, premium=premiums, premium_annuity=11.029
    )
    assert at_50 == approx([41_800, 24_154], abs=0.5)
    assert life.prospective_reserve([11.584, 0.62840], amounts).sum() == approx(166_112, abs=0.5)
    saved = 1405.39 * life.accumulated_annuity([5, 20, 34], 0.035, payments_per_year=12)
    assert saved == approx([7_678, 40_494, 90_858], abs=1)


def test_standard_ultimate_life_table():
    values = life.annuity(life.standard_ultimate(), [60, 65], 0.05)
    assert values == approx([14.904074, 13.549790], abs=5e-7)


def test_pension_exam_task_2():
    five_years, always = accounts.commutation_annuity(5556.42, 47254.86, [24640.15, 0])
    paid = {"single": 30_000, "yearly": 0.02 * 12 * 8000}
    monthly = accounts.pension_bought(4.214, contribution_annuity=[five_years, always], **paid) / 12
    assert monthly == approx([747.79, 916.17], abs=0.005)
    # The solution prints 4.214 − 0.5 · a = 3.585, and not a itself.
    halved = accounts.pension_bought(
        4.214,
        contribution_annuity=five_years,
        disability_share=0.5,
        disability_factor=1.258,
        **paid,
    )
    assert halved / 12 == approx(879.00, abs=0.005)

    capital = accounts.disability_capital(12 * 747.79, 11.002, 10.985, 0.06)
    assert capital == approx(101_181, abs=0.5)
    account = accounts.roll_account(
        30_000, 0.06, 1920, q_active=0.003049, disability=0.006951, on_disability=capital
    )
    assert np.concatenate(account) == approx([30_000, 1800, 1920, -97, 482, 33_335], abs=0.5)

    value = accounts.teilwert(
        12 * 747.79, factor=4.432, annuity=9.1059, entry_factor=1.736, entry_annuity=14.1536
    )
    assert value == approx(29_748, abs=0.5)


@pytest.mark.parametrize("count", [1, 2, 4, 12])
@pytest.mark.parametrize("interest", [0.06, 0.0, -0.01])
def test_pension_exam_task_3(count, interest):
    """Both corrections against a sum over every single instalment."""
    table = life.standard_ultimate()
    linear = richttafeln = 0.0
    start, v = 1.0, 1 / (1 + interest)
    for q in table.q[65 - 20 :]:
        for s in np.arange(count) / count:
            linear += start * (1 - s + s * v * (1 - q)) / count
            richttafeln += start * (1 - s * q) / (1 + s * interest) / count
        start *= v * (1 - q)
    for is_linear, expected in ((True, linear), (False, richttafeln)):
        value = life.annuity(table, 65, interest, payments_per_year=count, linear=is_linear)
        assert value == approx(expected, rel=1e-12)
        correction = life.instalment_correction(interest, count, linear=is_linear)
        assert life.annuity(table, 65, interest) - correction == approx(expected, rel=1e-12)
    assert life.instalment_correction(0, count) == approx((count - 1) / (2 * count))


def test_life_exam_task_2():
    reserve = accounts.bonus_reserve(
        1_183_790_798,
        transferred=3_043_804,
        withdrawn=393_055_393,
        allocated=539_424_135,
        declared=413_299_060,
        declared_terminal=27_300_000,
        terminal_fund=367_521_003,
    )
    assert reserve == (1_333_203_344, 808_120_063, 525_083_281)


def test_life_exam_task_3():
    hedge = accounts.index_hedge(
        10_000,
        guarantee=10_000,
        interest=0.05,
        participation=0.5,
        base=9500,
        index=4750,
        call_price=152,
    )
    assert hedge == approx((9523.81, 1, 152, 324.19), abs=0.005)


def test_life_exam_task_4():
    basis = life.SelectDisability(
        32,
        q_active=np.array([1.07, 1.09, 1.15]) / 1000,
        disability=0.8 * np.array([2.28, 2.28, 2.28]) / 1000,
        q_disabled=np.array([[17.00, 14.59, 12.14], [18.12, 15.56, 12.95], [19.23, 16.53, 13.76]])
        / 1000,
        recovery=np.array([[69.11, 72.76, 111.83], [68.82, 70.37, 104.57], [68.04, 67.36, 96.78]])
        / 1000,
    )
    assert basis.active_annuity(33, 0, 35) == approx(1.997086, abs=1e-9)
    running = basis.disability_annuity(33, 0, 35, onset_age=[32, 33])
    assert running == approx([1.91407, 1.91306], abs=1e-9)
    assert basis.expectancy(33, 0, 35) == approx(0.0035638, abs=1e-6)
