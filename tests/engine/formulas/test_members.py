"""The factors for many members at once, against the year-end run; and faulty arguments."""

import datetime
import itertools

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import barwert
from barwert import InputError
from tests.engine.formulas.helpers import TABLE, basis, blanked, routes

SPOUSES = [(None, None), (3, None), (-12, "m"), (40, "f"), (-60, None), (None, "none")]


@pytest.mark.parametrize(
    "options",
    [{}, {"instalment_correction": "linear", "death_after_disablement": "richttafeln"}],
)
def test_factors_equal_the_year_end_run(options):
    lives = [
        (sex, age, z, None if gap is None or age - gap < 0 else 2027 - age + gap, other, age % 4)
        for sex, age, z, (gap, other) in itertools.product(
            "mf", (22, 41, 60, 63), (63, 67), SPOUSES
        )
        if gap is None or 15 <= age - gap <= 115
    ]
    sex, age, z, spouse_born, spouse_sex, phase = map(list, zip(*lives, strict=True))
    assumed = {"interest": 0.035, "pension_trend": 0.02, "adjustment_years": 3}
    many = basis(
        sex=pa.array(sex),
        birth_year=2027 - np.array(age),
        retirement_age=z,
        spouse_birth_year=pa.array(spouse_born),
        spouse_sex=spouse_sex,
        **assumed,
        **options,
    )
    plans = {"only": barwert.Plan(base="pension", spouse=0.6)}
    run = barwert.Run(date="2026-12-31", table=TABLE, plans=plans, ifrs=assumed, **options)

    def dates(years):
        return [year and datetime.date(year, 1, 1) for year in years]

    census = {
        "id": list(map(str, range(len(lives)))),
        "sex": sex,
        "birth_date": dates([2027 - x for x in age]),
        "retirement_age": z,
        "pension": [1.0] * len(lives),
        "spouse_birth_date": dates(spouse_born),
        "spouse_sex": spouse_sex,
        "last_adjustment": dates([2027 - h for h in phase]),
    }
    expected = {
        "deferred": many.a_aiA(age) + 0.6 * many.a_aw(age),
        "retired": many.a_r(age, phase) + 0.6 * many.a_rw(age, phase),
        "disabled": many.a_i(age, phase) + 0.6 * many.a_iw(age, phase),
        "survivor": many.a_w(age, phase),
    }
    for status, factors in expected.items():
        result = barwert.value(run, pa.table(census | {"status": [status] * len(lives)}))
        assert_allclose(factors, result.members["ifrs_obligation"], atol=1e-10, rtol=0)


def test_each_member_may_have_their_own_benefits():
    amounts = np.random.default_rng(2).uniform(0, 9, (3, 40))
    born, ages = [1990, 1970, 1990], [37, 57, 40]
    found = basis(birth_year=born).a_aw(ages, benefits=amounts)
    for value, year, age, row in zip(found, born, ages, amounts, strict=True):
        one = basis(birth_year=year).commutation()
        assert value == pytest.approx(one.a_aw(age, benefits=row, first_age=age))


def test_the_last_age_counts_and_shapes_are_kept():
    for route in routes(basis(payments_per_year=1)):
        assert route.a_r(115) == pytest.approx(1)
        assert isinstance(route.a_r(70), float)
        assert route.a_r([]).shape == (0,)
        assert route.a_r([[70], [80]], [0, 1]).shape == (2, 2)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("table", "table.csv"),
        ("sex", "x"),
        ("sex", None),
        ("birth_year", 75),
        ("birth_year", 1975.5),
        ("retirement_age", 116),
        ("retirement_age", 14),
        ("interest", 6),
        ("interest", float("nan")),
        ("interest", [0.01, 0.02]),
        ("pension_trend", 2),
        ("adjustment_years", 0),
        ("adjustment_years", 21),
        ("payments_per_year", 0),
        ("spouse_birth_year", 1850),
        ("spouse_birth_year", "1980"),
        ("spouse_birth_year", float("nan")),
        ("spouse_sex", "m"),
        ("instalment_correction", "other"),
        ("death_after_disablement", "other"),
        ("total_mortality", "other"),
    ],
)
def test_a_faulty_basis_names_the_argument(name, value):
    with pytest.raises(InputError, match=f"^{name}: "):
        basis(**{name: value})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.a_r(14), "age: 14 is outside the table"),
        (lambda b: b.a_r([70, 116]), r"age: 116 \(at index 1\)"),
        (lambda b: b.a_r(70.5), "age: 70.5 is not a whole number"),
        (lambda b: b.a_aw(66), "age: 66 is past the retirement age"),
        (lambda b: b.a_r(70, 2), "phase: 2 is above 1"),
        (lambda b: b.a_r(70, benefits=1), "benefits: takes a list"),
        (lambda b: b.a_r(70, benefits=[1, np.nan]), "benefits: nan"),
        (lambda b: b.a_r([70, 71], benefits=np.ones((3, 5))), "do not fit"),
        (lambda b: b.a_r(70, first_age=60), "first_age: "),
    ],
)
def test_a_faulty_call_names_the_argument(call, message):
    for route in routes(basis()):
        with pytest.raises(InputError, match=message):
            call(route)


def test_tables_by_age_need_one_life():
    with pytest.raises(InputError, match="one life"):
        basis(sex=["m", "f"]).commutation()


@pytest.mark.parametrize(
    ("column", "sex", "age", "needs", "spared", "options"),
    [
        ("q_active", "m", 50, "a_a", "a_i", {}),
        ("disability", "m", 50, "a_g", "a_r", {"total_mortality": "derived"}),
        ("q_disabled", "m", 50, "a_ai", "a_aaw", {}),
        ("q_retired", "m", 90, "a_aA", "a_aaw_in_service", {}),
        ("q_total", "m", 50, "a_gw", "a_aw", {}),
        ("married", "m", 50, "a_aw", "a_aAw", {}),
        ("spouse_age", "m", 90, "a_rw", "a_gw_onset", {}),
        ("q_survivor", "f", 90, "a_aaw_in_service", "a_w", {}),
        ("q_retired", "f", 90, "a_rw", "a_r", {"spouse_birth_year": 1980}),
    ],
)
def test_a_blank_cell_is_named_only_where_it_is_needed(column, sex, age, needs, spared, options):
    gappy = basis(blanked(column, sex, [age]), **options)
    for route in routes(gappy):
        with pytest.raises(InputError, match=f"gappy has no .*{column} for {sex} at age {age}"):
            getattr(route, needs)(40)
        assert getattr(route, spared)(40) == pytest.approx(getattr(basis(**options), spared)(40))
    assert column in gappy.blanks()[needs]
    assert spared not in gappy.blanks()


def test_benefits_that_end_before_a_blank_do_without_it():
    gappy = basis(blanked("q_retired", "m", [90]))
    expected = basis().a_r(70, benefits=[1.0] * 20)
    for route in (gappy, gappy.transitions()):
        assert route.a_r(70, benefits=[1.0] * 20 + [0.0] * 9) == pytest.approx(expected)
