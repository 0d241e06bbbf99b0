"""A million rows from a CSV file: sound, refused by a check, and with an unreadable cell."""

import pytest

import barwert

ROWS = 1_000_000
PENSIONS = {"sound": "{}.5", "negative": "-{}.5", "unreadable": "x{}"}


@pytest.mark.parametrize("kind", PENSIONS)
def test_each_row_with_its_own_cell(benchmark, tmp_path, kind):
    line = "{0},retired,m,1950-01-01," + PENSIONS[kind].replace("{}", "{0}")
    lines = ["id,status,sex,birth_date,pension", "0,retired,m,1950-01-01,1000"]
    (census := tmp_path / "census.csv").write_text(
        "\n".join([*lines, *map(line.format, range(1, ROWS))])
    )
    plans = {"fixed": barwert.Plan(base="pension", retirement_age=65)}
    run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax={})
    result = benchmark.pedantic(barwert.value, (run, census), {"skip_invalid": True}, rounds=3)
    assert len(result.rejected) == (0 if kind == "sound" else ROWS - 1)
