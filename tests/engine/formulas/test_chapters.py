"""The three chapters of Neuburger's collection against each other and against its identities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import barwert
from barwert.formulas import check_consistency
from tests.engine.formulas.helpers import IN_PAYMENT, IN_SERVICE, TABLE, basis, routes

RISING = {"pension_trend": 0.02, "adjustment_years": 3}
CASES = [
    {},
    {"interest": 0.0, "payments_per_year": 1, "sex": "f"},
    {"interest": -0.005, "pension_trend": 0.015, "total_mortality": "derived"},
    {"adjustment_years": 4, "retirement_age": 15},
    RISING,
    RISING | {"spouse_birth_year": 1999, "payments_per_year": 4},
    RISING | {"spouse_birth_year": 1975, "spouse_sex": "m", "instalment_correction": "linear"},
    RISING | {"death_after_disablement": "richttafeln", "sex": "f"},
    RISING | {"death_after_disablement": "richttafeln", "spouse_birth_year": 1978},
    {"spouse_sex": "none"},
    {"table": barwert.demo_table().adjusted(scale=0.9), "retirement_age": 115} | RISING,
]


def columns(table):
    """Arrays indexed by age."""
    return {n: np.append(np.full(15, np.nan), table[n].to_numpy()) for n in table.column_names}


@pytest.mark.parametrize("case", CASES)
def test_the_three_chapters_agree(case):
    one = basis(**case)
    sums, *others = routes(one)
    amounts = np.random.default_rng(1).uniform(0, 2, 70)
    for name in IN_PAYMENT + IN_SERVICE:
        ages = np.arange(15, 116 if name in IN_PAYMENT else one.retirement_age + 1)
        phases = [np.arange(one.adjustment_years + 1)[:, None]] if name in IN_PAYMENT else []
        for vector in ({}, {"benefits": amounts}, {"benefits": amounts, "first_age": 30}):
            expected = getattr(sums, name)(ages, *phases, **vector)
            for other in others:
                found = getattr(other, name)(ages, *phases, **vector)
                assert_allclose(found, expected, rtol=1e-12, atol=1e-10, err_msg=name)


@pytest.mark.parametrize("spouse", [None, 1980])
def test_the_columns_give_the_values_by_division(spouse):
    one = basis(spouse_birth_year=spouse, **RISING)
    c, values = columns(one.commutation().to_arrow()), columns(one.to_arrow())
    for name in IN_PAYMENT + IN_SERVICE:
        joint = spouse and "w" in name[3:]
        d = c[("Dxy_" if joint else "D_") + name[2]]
        assert_allclose(c["Nt" + name[1:]] / d, values[name], atol=1e-10, err_msg=name)
    later = columns(one.commutation().to_arrow(phase=2))
    assert later["Nt_r"][70] / later["D_r"][70] == pytest.approx(one.a_r(70, 2), abs=1e-10)


def test_the_columns_follow_their_definitions_in_sections_2_2_and_2_3():
    one = basis(spouse_birth_year=1980)
    c, yearly = columns(one.commutation().to_arrow()), one.replace(payments_per_year=1)
    assert c["l_a"][15] == c["l_b"][15] == 100_000
    assert c["l_r"][71] / c["l_r"][70] == pytest.approx(1 - TABLE.rate("q_retired", "m", 70, 2045))
    assert_allclose(c["Dxy_i"], 1.04 ** -c["age"] * c["l_i"] * c["l_b"])
    assert_allclose(c["D_g"][65:], c["D_g"][65] / c["D_r"][65] * c["D_r"][65:])
    assert c["N_a"][40] == pytest.approx(c["D_a"][40:65].sum())
    assert c["N_a"][65] == 0
    assert np.isnan(c["D_a"][66:]).all()
    assert_allclose(c["Nt_i"], c["N_i"] - one.k_t * c["D_i"])
    q = TABLE.rate("q_disabled", "m", 50, 2025)
    assert c["a_i_half"][50] == pytest.approx((1 - q) / (1 - q / 2) * yearly.a_i(51) / 1.04**0.5)
    early = 1 - TABLE.rate("q_total", "f", 45, 2025) / 2
    disabled = c["Dxy_a"][50] * TABLE.rate("disability", "m", 50, 2025)
    assert c["Dt_aiw"][50] == pytest.approx(disabled * early * c["a_iw_half"][50] / 1.04**0.5)


def test_level_pensions_keep_the_identities_of_section_1_2():
    monthly, yearly, ages = basis(), basis(payments_per_year=1), np.arange(15, 66)
    for name in ("a_r", "a_w", "a_g", "a_i"):
        assert_allclose(getattr(monthly, name)(ages), getattr(yearly, name)(ages) - monthly.k_t)
    for name in ("a_rw", "a_gw", "a_iw", "a_ai", "a_aaw", "a_aiw", "a_aw"):
        assert_allclose(getattr(monthly, name)(ages), getattr(yearly, name)(ages))
    endowment = monthly.a_aA(ages) / monthly.a_r(65)
    assert_allclose(monthly.a_a(ages), yearly.a_a(ages) - monthly.k_t * (1 - endowment), atol=1e-12)
    assert_allclose(monthly.a_aAw(ages), endowment * monthly.a_rw(65))
    assert basis(instalment_correction="linear").k_t == pytest.approx(11 / 24)


def test_a_derived_total_population_is_the_actives_and_the_disabled():
    one = basis(total_mortality="derived")
    ages = np.arange(15, 65)
    share = columns(one.transitions().to_arrow())["share_disabled"][ages]
    own = (1 - share) * (one.a_a(ages) + one.a_aiA(ages)) + share * one.a_i(ages)
    assert_allclose(one.a_g(ages), own, atol=1e-10, rtol=0)
    spouse = (1 - share) * one.a_aw(ages) + share * one.a_iw(ages)
    assert_allclose(one.a_gw(ages), spouse, atol=1e-10, rtol=0)


def test_transition_identities_of_the_2001_exam_task_3():
    one = basis(total_mortality="derived")
    both = columns(one.transitions().to_arrow()) | columns(one.commutation().to_arrow())
    p = {name: values[15:65] for name, values in both.items()}
    assert_allclose(p["q_a"], p["q_aa"] + p["q_ai"])
    assert_allclose(p["p_aw"], p["p_aaw"] + p["p_aiw"])
    assert_allclose(p["p_a"] + p["p_ai"] + p["q_a"], 1)
    disabled = p["l_g"] - p["l_a"]
    assert_allclose(disabled / p["l_g"], p["share_disabled"], atol=1e-14)
    assert_allclose(p["l_g"] * p["p_gw"], p["l_a"] * p["p_aw"] + disabled * p["p_iw"], rtol=1e-11)
    assert_allclose(p["imbalance"], 0, atol=1e-16)


def test_the_richttafeln_form_has_thirds_and_breaks_condition_3_1():
    one = basis(total_mortality="derived", death_after_disablement="richttafeln")
    p = columns(one.transitions().to_arrow())
    i, q, h, y = (
        TABLE.rate(name, "m", 60, 2035)
        for name in ("disability", "q_disabled", "married", "spouse_age")
    )
    q_w = TABLE.rate("q_survivor", "f", y, 2035)
    expected = i * (q / 2) / (1 - q / 2) * h * (1 - q_w) / (1 - 2 * q_w / 3)
    assert p["p_aiw"][60] == pytest.approx(expected, rel=1e-12)
    assert (p["imbalance"][15:65] < 0).all()


def test_the_table_check_finds_the_one_wrong_total_rate():
    # All are active at 60. Then l^a = 0.89 and l^I = 0.1 · 0.8/0.9.
    q_a, disabled = 0.01 + 0.1 / 9, 0.8 / 9
    right = (0.89 * q_a + disabled * 0.2) / (0.89 + disabled)
    rates = {"q_active": [0.01] * 3, "disability": [0.1] * 3, "q_disabled": [0.2] * 3}

    def table(q):
        return barwert.Table({"sex": ["f"] * 3, "age": [60, 61, 62], "q_total": q, **rates})

    assert check_consistency(table([q_a, right, 1]), tolerance=0) == []
    assert check_consistency(table([None, None, 1])) == []
    assert check_consistency(table([q_a, 0.05, 1]), tolerance=0.5) == []
    (found,) = check_consistency(table([q_a, 0.05, 1]))
    assert (found.sex, found.ages, found.worst_age, found.q_total) == ("f", (61,), 61, 0.05)
    assert found.q_derived == pytest.approx(right)
    assert "sex f" in str(found)
