"""Tables at the edge of what the model allows, against closed forms."""

import numpy as np
import pyarrow as pa
import pytest

import barwert
from barwert.engine.common.errors import InputError
from barwert.formulas import Basis

V = 1 / 1.06


def tax_value(table, status, born, **plan):
    plans = {"own": barwert.Plan(base="pension", payments_per_year=1, **plan)}
    run = barwert.Run(date="2026-12-31", table=barwert.Table(table), plans=plans, tax={})
    member = {"id": "1", "status": status, "sex": "m", "birth_date": born, "pension": 1.0}
    return barwert.value(run, pa.Table.from_pylist([member])).members["tax_obligation"][0].as_py()


def test_the_disabled_need_no_table_up_to_the_retirement_age():
    table = {"sex": ["m"] * 3, "age": [60, 61, 62], "q_disabled": [0.1, 0.2, 1]}
    value = tax_value(table, "disabled", "1967-01-01", retirement_age=67)
    assert value == pytest.approx(1 + 0.9 * V + 0.72 * V**2)
    with pytest.raises(InputError, match="retirement age lies beyond"):
        tax_value(table, "deferred", "1967-01-01", retirement_age=67)


@pytest.mark.parametrize(
    ("first", "gap", "reversion"),
    [
        (128, 3, 0),  # the spouse is past the table's end
        # Of the ages −3 and −2, the survivor lives 4 and 3 years from the death's year end.
        (0, -3, 0.5 * sum(V**k for k in range(1, 5)) + 0.5 * sum(V**k for k in range(2, 5))),
    ],
)
def test_a_fixed_gap_may_carry_the_spouse_past_the_ages(first, gap, reversion):
    table = {
        "sex": ["m", "m", "f", "f"],
        "age": [first, first + 1] * 2,
        "q_retired": [0.5, 1] * 2,
        "q_survivor": [0, 1] * 2,
        "married": [1] * 4,
        "spouse_age": [first + gap, first + gap + 1] * 2,
    }
    value = tax_value(table, "retired", f"{2027 - first}-01-01", spouse=1)
    assert value == pytest.approx(1 + 0.5 * V + reversion)


def test_factors_on_a_table_that_starts_after_retirement():
    table = {"sex": ["m"] * 2, "age": [70, 71], "q_retired": [0.1, 1]}
    life = {"sex": "m", "birth_year": 1950, "retirement_age": 65, "interest": 0.06}
    basis = Basis(barwert.Table(table), **life, payments_per_year=1)
    factors = basis.to_arrow().to_pydict()
    assert factors["a_r"] == factors["a_i"] == pytest.approx([1 + 0.9 * V, 1])
    assert factors["a_a"] == factors["a_aw"] == [None, None]
    assert len(basis.commutation().to_arrow()) == len(basis.transitions().to_arrow()) == 2
    with pytest.raises(InputError, match="retirement_age: 65 is outside"):
        Basis(barwert.Table({**table, "q_active": [0.1, 1]}), **life)


def test_a_trend_leaves_no_negative_number_in_service():
    rates = {"q_active": 0.4, "disability": 0.5, "q_retired": 0.1, "trend_disability": -0.1}
    table = {name: [rate] * 3 for name, rate in {**rates, "sex": "m", "base_year": 2000}.items()}
    table = barwert.Table({**table, "age": [63, 64, 65]})
    basis = Basis(
        table, sex="m", birth_year=1950, retirement_age=65, interest=0.06, payments_per_year=1
    )
    for chapter in (basis, basis.transitions()):
        np.testing.assert_allclose([chapter.a_a(63), chapter.a_aA(63)], [1, 0], atol=1e-12)
