"""Single-life values against closed forms and plain sums."""

import math

import numpy as np
import pytest
from pytest import approx

from barwert import accounts, life
from barwert.engine.common.errors import InputError
from barwert.engine.tables.table import Table

ULTIMATE = life.standard_ultimate()
SHORT = life.LifeTable([0.1, 0.2, 0.3, 0.6, 1.0], 80)
EXCERPT = life.LifeTable([0.1, 0.2, 0.3], 80)
INTERESTS = pytest.mark.parametrize("interest", [0.04, 0.0, -0.02])


def alive(age, years):
    return math.prod(1 - q for q in SHORT.q[age - 80 : age - 80 + years])


@INTERESTS
def test_annuities_certain(interest):
    terms, r = np.array([0, 1, 7, 40]), 1 + interest
    for count in (1, 12):
        for arrears in (False, True):
            sums = [sum(r ** (-(j + arrears) / count) for j in range(n * count)) for n in terms]
            form = {"payments_per_year": count, "arrears": arrears}
            assert count * life.annuity_certain(terms, interest, **form) == approx(sums)
            assert count * life.accumulated_annuity(terms, interest, **form) == approx(
                r**terms * sums
            )
    assert life.doubling_time([0, -0.0, -0.01]).tolist() == [np.inf] * 3


@INTERESTS
def test_every_age_term_and_deferment_against_plain_sums(interest):
    v = 1 / (1 + interest)
    grid = np.meshgrid(range(80, 85), range(8), range(7))
    ages, terms, waits = grid
    monthly = {"deferred": waits, "payments_per_year": 12}
    values = [
        life.annuity(SHORT, ages, interest, terms, deferred=waits),
        life.annuity(SHORT, ages, interest, terms, deferred=waits, arrears=True),
        life.annuity(SHORT, ages, interest, terms, **monthly),
        life.annuity(SHORT, ages, interest, terms, **monthly, arrears=True),
        life.death_cover(SHORT, ages, interest, terms, deferred=waits),
        life.pure_endowment(SHORT, ages, interest, terms),
        life.survivors_annuity_certain(SHORT, ages, interest, terms),
    ]
    for x, n, m, *got in zip(*(a.ravel() for a in (*grid, *values)), strict=True):
        years = range(m, m + n)

        def instalment(k, s, x=x):
            return v**k * ((1 - s) * alive(x, k) + s * alive(x, k + 1)) / (1 + interest * s)

        expected = [
            sum(v**k * alive(x, k) for k in years),
            sum(v ** (k + 1) * alive(x, k + 1) for k in years),
            sum(instalment(k, j / 12) for k in years for j in range(12)) / 12,
            sum(instalment(k, j / 12) for k in years for j in range(1, 13)) / 12,
            sum(v ** (k + 1) * (alive(x, k) - alive(x, k + 1)) for k in years),
            v**n * alive(x, n),
            sum(v**k * (1 - alive(x, k)) for k in range(1, n + 1)),
        ]
        assert got == approx(expected, abs=1e-12)


@INTERESTS
def test_commutation_columns_give_the_same_values(interest):
    columns = {k: np.array(c) for k, c in life.commutation(SHORT, interest).to_pydict().items()}
    ages, living, rising = columns["age"], columns["D"], np.arange(1, 6)
    assert living == approx(columns["l"] / (1 + interest) ** ages)
    annuity, cover = life.annuity(SHORT, ages, interest), life.death_cover(SHORT, ages, interest)
    assert columns["N"] / living == approx(annuity)
    assert columns["M"] / living == approx(cover)
    assert columns["S"] / living == approx(life.present_value(SHORT, ages, interest, alive=rising))
    assert columns["R"] / living == approx(
        life.present_value(SHORT, ages, interest, on_death=rising)
    )
    d = life.discount_rate(interest)
    assert cover == approx(1 - d * annuity)
    temporary = life.annuity(SHORT, ages, interest, 2)
    assert life.endowment(SHORT, ages, interest, 2) == approx(1 - d * temporary)


def test_arguments_broadcast_and_may_be_empty():
    values = life.annuity(SHORT, [[82], [83]], [0.0, 0.25])
    assert values == approx(np.array([[1.98, 1 + 0.7 * 0.8 * 1.32], [1.4, 1.32]]))
    assert isinstance(life.annuity(SHORT, 80, 0.03), float)
    assert life.annuity(SHORT, [], 0.03).shape == life.annuity_certain([], 0.03).shape == (0,)


def test_de_moivre_table():
    table = life.LifeTable.from_survivors([*range(100, -1, -1), 0, 0])
    ages = np.array([0, 35, 99])
    assert table.ages == range(100)
    assert table.expectation(ages) == approx((100 - ages) / 2)
    assert table.expectation(ages, curtate=True) == approx((99 - ages) / 2)
    assert table.probable_lifetime(ages) == approx((100 - ages) / 2)
    assert table.survival(60, [10, 40, 500]) == approx([0.75, 0, 0])
    assert table.death(60, 4, deferred=[0, 38]) == approx([0.1, 0.05])


def test_force_of_mortality_is_integrated_exactly():
    integral = 0.00022 * 25 + 2.7e-6 * 1.124**60 * (1.124**25 - 1) / math.log(1.124)
    assert ULTIMATE.survival(60, 25) == approx(math.exp(-integral), rel=1e-13)
    assert life.LifeTable.from_force(lambda age: 0.02).survival(5, 10) == approx(math.exp(-0.2))


def test_cohort_from_a_biometric_table():
    columns = {
        "sex": ["f"] * 4,
        "age": [63, 64, 65, 66],
        "q_active": [0.01, 0.02, None, None],
        "q_retired": [None, 0.1, 0.2, 0.3],
        "trend": [0.02] * 4,
        "base_year": [2020] * 4,
    }
    table = Table(columns, demo=True)
    retired = life.LifeTable.from_table(table, "q_retired", "f", 1960)
    assert retired.ages == range(64, 67)
    assert retired.q == approx([0.1 * math.exp(-0.08), 0.2 * math.exp(-0.1), 1])
    assert "not for filing" in repr(retired)
    active = life.LifeTable.from_table(table, "q_active", "f", 1960)
    assert (active.ages, active.closed) == (range(63, 65), False)
    for column, sex in (("q_survivor", "f"), ("q_retired", "m"), ("married", "f")):
        with pytest.raises(InputError, match=r"^column: "):
            life.LifeTable.from_table(table, column, sex, 1960)


def test_closing_a_table_leaves_the_callers_rates_alone():
    q = np.array([0.5, 0.5])
    assert life.annuity(life.LifeTable(q, close=True), 0, 0) == 1.5
    assert q.tolist() == [0.5, 0.5]


@INTERESTS
def test_reserves_of_a_pension_with_whole_life_cover(interest):
    policy = life.reserves(
        ULTIMATE,
        30,
        interest,
        pension=10_000,
        deferred=35,
        on_death=80_000,
        loading=0.1,
        payments_per_year=12,
    )
    ages = np.array(policy.age[policy.age <= ULTIMATE.ages[-1]])
    wait = np.maximum(65 - ages, 0)
    pension = life.annuity(ULTIMATE, ages, interest, deferred=wait, payments_per_year=12)
    benefits = 10_000 * pension + 80_000 * life.death_cover(ULTIMATE, ages, interest)
    paying = life.annuity(ULTIMATE, ages, interest, wait, payments_per_year=12)
    premium = life.level_premium(benefits[0], paying[0], loading=0.1)
    assert policy.premium == approx(premium)
    assert policy.prospective == approx([*(1.1 * benefits - premium * paying), 0], abs=1e-6)
    assert policy.retrospective == approx(policy.prospective, abs=1e-3)


@INTERESTS
def test_reserves_of_several_endowments_at_once(interest):
    ages, terms = np.array([30, 50]), np.array([20, 5])
    policies = life.reserves(ULTIMATE, ages, interest, terms, on_death=1, on_survival=1)
    for row, (age, term) in enumerate(zip(ages, terms, strict=True)):
        k = np.arange(term + 1)
        annuities = life.annuity(ULTIMATE, age + k, interest, term - k)
        reserve = 1 - annuities / annuities[0]
        for path in (policies.prospective, policies.retrospective):
            assert path[row] == approx([*reserve, *[0] * (20 - term)], abs=1e-12)
        savings = reserve[1:] / (1 + interest) - reserve[:-1]
        assert policies.savings_premium[row, :term] == approx(savings)
        assert policies.risk_premium[row, :term] == approx(policies.premium[row] - savings)


def test_a_set_premium_parts_the_two_reserves():
    policy = life.reserves(EXCERPT, 80, 0.0, 2, on_death=100, premium=20)
    assert policy.prospective == approx([28 - 38, 0, 0])
    assert policy.retrospective == approx([0, 10 / 0.9, 10 / 0.72])


def test_an_immediate_pension_is_bought_with_one_sum():
    policy = life.reserves(SHORT, 80, 0.03, pension=1, payments_per_year=12)
    assert policy.premium == approx(life.annuity(SHORT, 80, 0.03, payments_per_year=12))


def test_select_disability_against_plain_sums():
    random = np.random.default_rng(1)
    q, i = random.uniform(0, 0.1, (2, 8))
    deaths, recoveries = random.uniform(0, 0.2, (8, 3)), random.uniform(0, 0.2, (8, 2))
    basis = life.SelectDisability(
        40, q_active=q, disability=i, q_disabled=deaths, recovery=recoveries
    )
    v = 1 / 1.03

    def running(x, m):
        if x == 8:
            return 0
        stay = 1 - deaths[x, min(m, 2)] - recoveries[x, min(m, 1)]
        return 1 + v * stay * running(x + 1, m + 1)

    def expectancy(x):
        if x == 8:
            return 0
        claim = i[x] * (1 - q[x] / 2) * v**0.5 * (running(x, 0) + running(x + 1, 0)) / 2
        return claim + v * (1 - q[x] - i[x]) * expectancy(x + 1)

    ages = np.arange(40, 49)
    assert basis.expectancy(ages, 0.03, 48) == approx([expectancy(x) for x in range(9)])
    assert basis.disability_annuity(ages, 0.03, 48, onset_age=40) == approx(
        [running(x, x) for x in range(9)]
    )
    assert basis.active_annuity(41, 0.03, 46) == approx(
        life.annuity(life.LifeTable(q + i, 40), 41, 0.03, 5)
    )
    with pytest.raises(InputError, match="onset_age: 43 lies after age"):
        basis.disability_annuity(42, 0.03, 48, onset_age=43)
    with pytest.raises(InputError, match="end_age: 49"):
        basis.expectancy(42, 0.03, 49)


@pytest.mark.parametrize("exact", [False, True])
def test_accounts_roll_year_by_year(exact):
    interest, paid, q = [0.05, 0.0, -0.01], [100, 0, 50], [0.01, 0.02, 0.03]
    risks = {"q_active": q, "disability": 0.04, "on_death": 500, "on_disability": 3000}
    account = accounts.roll_account([1000, 2000], interest, paid, **risks, exact=exact)
    capital = np.array([1000.0, 2000.0])
    for k in range(3):
        capital = capital * (1 + interest[k])
        if exact:
            capital = (capital - q[k] * 500 - 0.04 * 3000) / (1 - q[k] - 0.04) + paid[k]
        else:
            capital = capital - q[k] * (500 - capital) - 0.04 * (3000 - capital) + paid[k]
        assert account.closing[:, k] == approx(capital)
    credited = account.opening + account.interest + account.contribution
    assert account.closing == approx(credited - account.death_premium - account.disability_premium)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("age", lambda: life.annuity(SHORT, 79, 0.03)),
        ("age", lambda: life.annuity(SHORT, [80, 85], 0.03)),
        ("age", lambda: life.annuity(SHORT, 80.5, 0.03)),
        ("age", lambda: life.annuity(SHORT, "80", 0.03)),
        ("age", lambda: life.annuity(SHORT, [80, None], 0.03)),
        ("age", lambda: life.annuity(SHORT, [80, 81], [0.01, 0.02, 0.03])),
        ("age", lambda: EXCERPT.probable_lifetime(82)),
        ("interest", lambda: life.annuity(SHORT, 80, 3.5)),
        ("interest", lambda: life.annuity_certain(5, -1)),
        ("interest", lambda: life.commutation(SHORT, [0.01, 0.02])),
        ("term", lambda: life.annuity(SHORT, 80, 0.03, -1)),
        ("term", lambda: life.death_cover(EXCERPT, 81, 0.03, 3)),
        ("term", lambda: life.endowment(SHORT, 80, 0.03, None)),
        ("term", lambda: life.reserves(SHORT, 80, 0.03, 0, on_death=1)),
        ("years", lambda: EXCERPT.survival(80, 4)),
        ("years", lambda: SHORT.survival(80, None)),
        ("years", lambda: SHORT.death(80, None)),
        ("linear", lambda: life.annuity(SHORT, 80, 0.03, payments_per_year=12, linear="exact")),
        ("linear", lambda: life.reserves(SHORT, 80, 0.03, pension=1, linear=np.nan)),
        ("arrears", lambda: life.annuity(SHORT, 80, 0.03, arrears=[True, False])),
        ("arrears", lambda: life.annuity_certain(5, 0.03, arrears="no")),
        ("close", lambda: life.LifeTable([0.1], close=110)),
        ("curtate", lambda: SHORT.expectation(80, curtate="false")),
        ("exact", lambda: accounts.roll_account(0, 0.03, 1, exact="no")),
        ("deferred", lambda: life.annuity(SHORT, 80, 0.03, deferred=np.nan)),
        ("deferred", lambda: life.reserves(SHORT, 80, 0.03, on_death=1, deferred=2)),
        ("payments_per_year", lambda: life.annuity(SHORT, 80, 0.03, payments_per_year=0)),
        ("table", lambda: life.annuity(EXCERPT, 80, 0.03)),
        ("table", lambda: life.commutation(EXCERPT, 0.03)),
        ("table", lambda: life.commutation([0.1, 1], 0.03)),
        ("table", lambda: life.annuity([0.1, 1], 0, 0.03)),
        ("q", lambda: life.LifeTable([0.1, 1.2])),
        ("q", lambda: life.LifeTable([])),
        ("survivors", lambda: life.LifeTable.from_survivors([100, 101])),
        ("force", lambda: life.LifeTable.from_force(lambda age: -age)),
        ("on_death", lambda: life.present_value(EXCERPT, 80, 0, on_death=[1, 1, 1, 1])),
        ("on_survival", lambda: life.reserves(SHORT, 80, 0.03, on_survival=1)),
        ("premium_term", lambda: life.reserves(SHORT, 80, 0.03, 2, on_death=1, premium_term=3)),
        ("premium_annuity", lambda: life.level_premium(1, 0)),
        ("loading", lambda: life.single_premium(1, loading=10)),
        ("yearly", lambda: accounts.pension_bought(4, yearly=100)),
        ("disability_share", lambda: accounts.pension_bought(4, single=1, disability_share=0.5)),
        ("n_stop", lambda: accounts.commutation_annuity(1, 5, 6)),
        ("q_active", lambda: accounts.roll_account(0, 0.03, 1, q_active=3.049)),
        ("declared", lambda: accounts.bonus_reserve(10, declared=11)),
    ],
)
def test_bad_arguments_are_named(name, call):
    with pytest.raises(InputError, match=rf"^{name}\b"):
        call()
