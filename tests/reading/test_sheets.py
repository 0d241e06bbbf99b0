"""Small files of rates."""

import pytest

from barwert.engine.errors import InputError
from barwert.io.reading import read_cells, read_sheet
from tests.reading.helpers import write

WANTED = {"sex": "word", "age": "number", "rate": "number", "other": "number"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age,rate\n20,0.123\n21,1.000", [0.123, 1]),
        ("age,rate\n20,1.000", [1]),
        ("age;rate\n20;1,000", [1]),
        ("age\trate\tother\n20\t1,000\t0,5", [1]),
        ("age;rate;other\n20;100.000;0,5", [100_000]),
        ("age;rate\n20;2,06 %\n21;1,234‰\n22;0,5", [0.0206, 0.001234, 0.5]),
        ("age;Rate in ‰\n20;1,5\n21;2 %", [0.0015, 0.02]),
    ],
)
def test_rates(tmp_path, text, expected):
    sheet = read_sheet(write(tmp_path, text), WANTED)
    assert sheet.data["rate"].to_pylist() == expected
    assert sheet.readings[1].scaled == ("‰" in text)


def test_a_rate_that_nothing_settles(tmp_path):
    with pytest.raises(InputError, match="decimal = "):
        read_sheet(write(tmp_path, "age;rate\n20;1.000"), WANTED)


def test_aliases_faults_and_ignored_columns(tmp_path):
    path = write(tmp_path, "Tafel\n\nsex;Alter;q;Quelle\nW;20;0,1;a\n\nmännlich;21;x;b\n", "utf-16")
    sheet = read_sheet(path, WANTED, aliases={"age": ["Alter"]}, columns={"rate": "q"})
    assert sheet.data.to_pydict() == {"sex": ["f", "m"], "age": [20, 21], "rate": [0.1, None]}
    assert (sheet.rows.tolist(), sheet.ignored, sheet.header("age")) == (
        [4, 6],
        ["Quelle"],
        "Alter",
    )
    assert sheet.faults.to_pylist() == [
        {"row": 6, "id": None, "column": "rate", "reason": "'x' is not a number"}
    ]
    assert read_cells(path)[:4] == [
        ["Tafel"],
        [],
        ["sex", "Alter", "q", "Quelle"],
        ["W", "20", "0,1", "a"],
    ]
