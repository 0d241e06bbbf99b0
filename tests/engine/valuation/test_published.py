"""Published figures and closed forms, through ``barwert.value``."""

import math
from datetime import date

import pytest

import barwert
from tests.twin.cases import arrow


def table(**rates):
    """Ages 15 to 130. A rate is a number or a function of age; the others are 0."""
    rates = dict.fromkeys(("q_active", "disability", "q_disabled", "q_retired"), 0.0) | rates
    return [
        {"sex": sex, "age": age} | {k: r(age) if callable(r) else r for k, r in rates.items()}
        for sex in "mf"
        for age in range(15, 131)
    ]


def member(age, service=0, year=2027, **cells):
    born, entry = date(year - age, 1, 1), date(year - service, 1, 1)
    row = {"id": "1", "status": "active", "sex": "m", "birth_date": born, "entry_date": entry}
    return row | cells


def figures(rates, plan, row, benefits=None, on="2026-12-31", **settings):
    run = barwert.Run(date=on, table=barwert.Table(arrow(rates)), plans={"a": plan}, **settings)
    (totals,) = barwert.value(run, arrow([row]), benefits=benefits).totals.values()
    return totals


@pytest.mark.parametrize("attribution", ["prorata", "formula"])
@pytest.mark.parametrize(
    ("years", "closing"), [(1, 89.53), (2, 196.96), (3, 324.99), (4, 476.65), (5, 655.40)]
)
def test_ias_19_paragraph_68(tmp_path, attribution, years, closing):
    """A lump sum of 1 % of final pay a year; pay of 10,000 rising by 7 %; five years at 10 %."""
    rates = "".join(f"m,{age},0,0\n" for age in range(60, 67))
    (tmp_path / "table.csv").write_text(f"sex,age,q_active,disability\n{rates}")
    pay = 10_000 * 1.07 ** min(years, 4)
    (tmp_path / "census.csv").write_text(
        f"id,status,sex,birth_date,entry_date,salary\n1,active,m,1961-01-01,2021-01-01,{pay:.4f}\n"
    )
    (tmp_path / "run.toml").write_text(f"""
        date = {2020 + years}-12-31
        census = "census.csv"
        table = "table.csv"
        [plans.capital]
        base = "salary"
        scale = [[0, 0], [5, 0.05]]
        form = "lump_sum"
        attribution = "{attribution}"
        retirement_age = 65
        [ifrs]
        interest = 0.10
        salary_trend = 0.07
    """)
    totals = barwert.value(tmp_path / "run.toml").totals["ifrs"]
    assert totals.obligation == pytest.approx(closing, abs=0.005)
    assert totals.service_cost == pytest.approx(closing / years * (years < 5), abs=0.005)


def ultimate(age):
    """The Standard Ultimate Life Table."""
    return 1 - math.exp(-0.00022 - 2.7e-6 * 1.124**age * 0.124 / math.log(1.124))


@pytest.mark.parametrize(
    ("method", "liability", "normal_cost"), [("puc", 220_351, 8_815), ("tuc", 186_248, None)]
)
def test_soa_altam_sample_question_40(method, liability, normal_cost):
    """Of 104,687.7 in service at 55, 27,925.6 retire at 60 and 64,949.4 at 61."""
    at_60 = 27_925.6 + 64_949.4
    rates = table(q_retired=ultimate, q_active=lambda age: (age == 55) * (1 - at_60 / 104_687.7))
    plan = {"base": "salary", "scale": [[0, 0], [50, 0.8]], "average_years": 3}
    ifrs = {"interest": 0.05, "salary_trend": 0.03, "early_retirement": [[60, 27_925.6 / at_60]]}
    row = member(55, 25, salary=50_000 * 1.03, retirement_age=61)
    totals = figures(
        rates, plan, row, ifrs=ifrs | {"method": method}, instalment_correction="linear"
    )
    assert totals.obligation == pytest.approx(liability, abs=2)
    if normal_cost:
        assert totals.service_cost == pytest.approx(normal_cost, abs=2)


X, N, V = 30, 35, 1 / 1.06
RATES = {
    "q_active": lambda age: 0.0004 * 1.07 ** min(age - 20, 50),
    "disability": lambda age: 0.0002 * 1.12 ** min(age - 20, 50),
    "q_disabled": lambda age: 0.02 + 0.0002 * age,
    "q_retired": ultimate,
}


def annuity(age, disabled=False, share=lambda age: 1):
    """Yearly in advance. The disabled have their own death rates until the retirement age."""
    q = RATES["q_disabled" if disabled and age < X + N else "q_retired"](age)
    return share(age) + (age < 130 and V * (1 - q) * annuity(age + 1, disabled, share))


def on_disability(age, share=lambda age: 1):
    """``v^½ a^i`` at ``age + ½``: the first payment falls at the year's end."""
    q = RATES["q_disabled"](age)
    return V * (1 - q) / (1 - q / 2) * annuity(age + 1, True, share)


def entitlement(m, pension, share=lambda age: 1):
    """Of someone in service ``m`` years after entry, without turnover."""
    if m == N:
        return pension[N] * annuity(X + N)
    i, q = RATES["disability"](X + m), RATES["q_active"](X + m)
    later = V * (1 - i - q) * entitlement(m + 1, pension, share)
    return i * pension[m] * on_disability(X + m, share) + later


def test_exam_1998_task_4():
    """Neuburger, report on the 1998 examination: a leaver keeps m/n after ten years."""
    pension = [1000 + 40 * m + m * m for m in range(N + 1)]
    leaving = {X + m: 0.12 * 0.9**m for m in range(N)}
    expected, staying = 0.0, 1.0
    for m in range(N):
        s = leaving[X + m]
        i, q = (RATES[rate](X + m) * (1 - s / 2) for rate in ("disability", "q_active"))
        vested = sum(j / N * entitlement(j, pension) for j in (m, m + 1)) / 2 * (m >= 10)
        expected += V**m * staying * (i * pension[m] * on_disability(X + m) + s * V**0.5 * vested)
        staying *= 1 - i - q - s
    expected += V**N * staying * pension[N] * annuity(X + N)

    plan = {"base": "vectors", "retirement_age": X + N, "payments_per_year": 1, "vesting_years": 10}
    given = barwert.BenefitVectors(first_age=X, retirement=[pension], disability=[pension])
    ifrs = {"interest": 0.06, "turnover": leaving}
    totals = figures(table(**RATES), plan, member(X), given, ifrs=ifrs)
    assert totals.pv_benefits == pytest.approx(expected, rel=1e-12)


def test_exam_1998_task_2_2():
    """Engbroks, ibid.: half the pension until 65 is worth ``a^aiA − ½ a^ai(65)``."""
    ones = [1] * (N + 1)
    whole = entitlement(18, ones)
    until_65 = entitlement(18, [*ones[:N], 0], share=lambda age: age < 65)
    plan = {"base": "pension", "retirement_age": 65, "payments_per_year": 1}
    plan |= {"disability": 0.5, "disability_after_retirement_age": 1}
    totals = figures(table(**RATES), plan, member(48, 17, pension=12 * 879.0), tax={})
    assert totals.pv_benefits == pytest.approx(12 * 879 * (whole - until_65 / 2), rel=1e-12)


SALARY = {"base": "salary", "scale": [[0, 0], [50, 0.5]]}
FINAL = 60_000 * 1.02**9


@pytest.mark.parametrize(
    ("plan", "cells", "capital"),
    [
        (SALARY, {}, 0.3 * FINAL),
        (SALARY | {"average_years": 2}, {}, 0.3 * FINAL * (1 + 1 / 1.02) / 2),
        (SALARY | {"ceiling": 45_000, "scale_above": [[0, 1]]}, {}, (0.3 * 0.75 + 0.25) * FINAL),
        (SALARY | {"maximum": 9000, "part_time": True}, {"part_time": 0.5}, 4500),
        (SALARY | {"minimum": 50_000}, {"frozen_pension": 7.0}, 50_007),
        (SALARY | {"waiting_years": 32}, {}, 0),
        (SALARY | {"waiting_years": 32}, {"credited_service": 2.0}, 0.32 * FINAL),
        (SALARY | {"service": "completed_years"}, {"credited_service": 0.9}, 0.3 * FINAL),
        (SALARY | {"instalments": 9, "instalment_interest": 0.04}, {}, 0.3 * FINAL),
        (
            {"base": "contribution", "conversion_interest": 0.03},
            {"pension": 500.0, "contribution": 100.0},
            500 + 100 * (1.03**10 - 1) / 0.03,
        ),
    ],
)
def test_capital_that_is_certain(plan, cells, capital):
    """Twenty years served and ten to go, with no way out."""
    plan = plan | {"form": "lump_sum", "retirement_age": 65}
    row = member(55, 20, salary=60_000.0, **cells)
    totals = figures(table(), plan, row, ifrs={"interest": 0.04, "salary_trend": 0.02})
    assert totals.pv_benefits == pytest.approx(capital / 1.04**10, rel=1e-12)


def test_the_teilwert_of_certain_capital_is_a_sinking_fund():
    plan = {"base": "pension", "form": "lump_sum", "retirement_age": 65}
    totals = figures(table(), plan, member(55, 20, pension=1000.0), tax={})
    assert totals.obligation == pytest.approx(1000 * (1.06**20 - 1) / (1.06**30 - 1), rel=1e-12)


def test_an_orphan_draws_an_annuity_certain():
    row = member(20, status="orphan", pension=100.0)
    totals = figures(table(), {"base": "pension", "payments_per_year": 1}, row, tax={})
    assert totals.obligation == pytest.approx(100 * (1 - V**5) / (1 - V), rel=1e-12)


CAPITAL = {"base": "pension", "form": "lump_sum", "retirement_age": 65}


@pytest.mark.parametrize(
    ("promised", "age"),
    [
        (date(2000, 12, 31), 30),
        (date(2001, 1, 1), 28),
        (date(2008, 12, 31), 28),
        (date(2009, 1, 1), 27),
        (date(2017, 12, 31), 27),
        (date(2018, 1, 1), 23),
    ],
)
@pytest.mark.parametrize("status", ["active", "deferred"])
def test_minimum_ages_of_section_6a_estg(promised, age, status):
    year = promised.year + 3
    below, reached, completed = (
        figures(
            table(),
            CAPITAL,
            member(x, 5, year, status=status, promise_date=promised, pension=1.0),
            on=date(year - 1, 12, 31),
            tax={},
        )
        for x in (age - 1, age, age + 1)
    )
    assert below[1:] == (0, 0)
    value = V ** (65 - age)
    expected = (0, value * (1 - V) / (1 - value)) if status == "active" else (0, 0)
    assert reached[1:] == pytest.approx(expected, rel=1e-12)
    # Only this birthday lies in the first half of the year just ended, or before.
    saved = value * (1 - V) / (1 - value) if status == "active" else value
    assert completed.obligation == pytest.approx(saved / V, rel=1e-12)


@pytest.mark.parametrize(
    ("born", "age"),
    [
        (date(1952, 12, 31), 65),
        (date(1953, 1, 1), 66),
        (date(1961, 12, 31), 66),
        (date(1962, 1, 1), 67),
    ],
)
def test_statutory_retirement_ages_of_r_6a_estr(born, age):
    row = member(40, 5, 2000, status="deferred", birth_date=born, pension=1.0)
    plan = CAPITAL | {"retirement_age": "statutory"}
    totals = figures(table(), plan, row, on="1999-12-31", tax={})
    assert totals.obligation == pytest.approx(V ** (age - (47 if born.year < 1960 else 38)))


@pytest.mark.parametrize(
    ("promised", "entered", "born", "first_year"),
    [
        ("1985-01-01", 1985, 1950, 1995),  # ten years' promise
        ("1985-01-02", 1985, 1950, 1996),
        ("1985-01-01", 1985, 1963, 1998),  # and the age of 35
        ("1990-01-01", 1983, 1950, 1995),  # twelve years' service
        ("1990-01-01", 1975, 1950, 1993),  # and three years' promise
        ("2000-12-31", 2000, 1960, 2006),  # five years from 2001
        ("2000-12-31", 2000, 1978, 2008),  # and the age of 30
        ("2001-01-01", 2001, 1960, 2006),
        ("2003-01-01", 2003, 1981, 2011),
        ("2008-12-31", 2008, 1987, 2014),  # five years from 2009
        ("2008-12-31", 2008, 1991, 2016),  # and the age of 25
        ("2009-01-01", 2009, 1960, 2014),
        ("2009-01-01", 2009, 1991, 2016),
        ("2017-12-31", 2017, 1960, 2021),  # three years from 2018
        ("2017-12-31", 2017, 2001, 2022),  # and the age of 21
        ("2018-01-01", 2018, 1960, 2021),
        ("2019-01-01", 2019, 2002, 2023),
    ],
)
def test_vesting_under_sections_1b_and_30f_betravg(promised, entered, born, first_year):
    """Everyone leaves in one year, so there is a value only if that year's leavers are vested."""
    promised = date.fromisoformat(promised)
    year, plan = promised.year + 1, CAPITAL | {"vesting": "statutory"}
    row = member(year - born, year - entered, year, promise_date=promised, pension=1.0)
    for leaving in (first_year - 1, first_year):
        ifrs = {"interest": 0, "turnover": {leaving - born: 1.0}}
        totals = figures(table(), plan, row, on=date(year - 1, 12, 31), ifrs=ifrs)
        kept = (leaving + 0.5 - entered) / (born + 65 - entered)
        assert totals.pv_benefits == pytest.approx(kept * (leaving == first_year))
