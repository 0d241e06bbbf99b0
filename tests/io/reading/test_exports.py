"""Habits of payroll exports that could change a figure without a fault."""

from datetime import date

import pytest

from barwert.engine.census.schema import BATCH_ROWS
from barwert.engine.common.errors import InputError
from tests.io.reading.helpers import read, read_column, write


def test_dates_with_points_and_the_month_first_are_not_swapped(tmp_path):
    cells = ["04.03.1970", "04.13.1970", "12.31.1980", "05.21.1967"]
    with pytest.raises(InputError, match=r"'04.13.1970' in row 3 .* date_order"):
        read_column(tmp_path, "birth_date", cells)
    result = read_column(tmp_path, "birth_date", cells, date_order="mdy")
    assert result.column("birth_date")[0] == date(1970, 4, 3)
    german = read_column(tmp_path, "birth_date", [*cells, *["13.04.1970"] * 3])
    assert [row for row, _ in german.places] == [3, 4, 5]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("exit_date", cell) for cell in ("00.01.1900", "00:00:00", "99.99.9999", "  .  .    ")),
        *(("exit_date", cell) for cell in ("noch tätig", "Unbefristet")),
        *(("spouse_sex", cell) for cell in ("-", "NULL")),
        ("pension", "- EUR"),
    ],
)
def test_ways_of_writing_nothing(tmp_path, header, cell):
    result = read_column(tmp_path, header, [cell])
    assert (result.column(header), result.faults) == ([None], [])


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Monats-Rente", "100", "pension", 1200),
        ("Monatsrente brutto", "100,50+", "pension", 1206),
        ("RENTEMTL", "US$ 100", "pension", 1200),
        ("Rente mon.", "100", "pension", 1200),
        ("Jahres-Gehalt", "100", "salary", 100),
        ("Pensionsalter (Jahre)", "65", "retirement_age", 65),
        ("Zusage vom", "1.2.2003", "promise_date", date(2003, 2, 1)),
        ("Datum Eintritt", "1.2.2003", "entry_date", date(2003, 2, 1)),
        ("Geschlecht Ehegatte (m/w/d)", "w", "spouse_sex", "f"),
    ],
)
def test_headers_with_further_words(tmp_path, header, cell, column, value):
    assert read_column(tmp_path, header, [cell]).column(column) == [value]


@pytest.mark.parametrize("header", ["Jahresgehalt (13 Monatsgehälter)", "Gehalt je Quartal"])
def test_an_unclear_period_needs_a_setting(tmp_path, header):
    with pytest.raises(InputError, match=r'yearly = \["salary"\]'):
        read_column(tmp_path, header, ["100"], columns={"salary": header})
    result = read_column(tmp_path, header, ["100"], columns={"salary": header}, yearly=["salary"])
    assert result.column("salary") == [100]


def test_letters_within_a_word_are_no_period(tmp_path):
    result = read_column(tmp_path, "Gesamtleistung", ["100"], columns={"pension": "Gesamtleistung"})
    assert result.column("pension") == [100]


def test_a_negative_monthly_amount_is_quoted_as_written(tmp_path):
    result = read_column(tmp_path, "Monatsrente", ["-120,10", "x", "5"])
    assert [f["reason"] for f in result.faults] == ["-120.1 is negative", "'x' is not a number"]
    assert result.column("pension") == [None, None, 60]


def test_only_the_last_row_above_a_footer_may_be_bare_totals(tmp_path):
    text = "id;Geburtsdatum;Rente\n1;1.1.1950;5\n;;7\n;;12\n---\n* ohne Gewähr\nStichtag: 1.1.2027"
    assert read(write(tmp_path, text)).rows == [2, 3]


@pytest.mark.parametrize("first", ["1", '"1\n"'])
def test_rows_keep_their_numbers_across_a_desert_of_empty_lines(tmp_path, first):
    gap = BATCH_ROWS + 10
    result = read(write(tmp_path, f"id;Rente\n{first};5\n" + "\n" * gap + "2;6\n"))
    assert (result.rows, result.column("pension")) == ([2, gap + 3], [5, 6])
