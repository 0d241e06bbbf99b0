"""Single columns: dates, numbers, words and headers."""

from datetime import date

import pytest

from barwert.engine.common.errors import InputError
from tests.io.reading.helpers import read, read_column, write


@pytest.mark.parametrize(
    "cell",
    [
        *("1970-04-03", "03.04.1970", "3.4.1970", "3. 4. 1970", "1970/04/03", "19700403"),
        *("03.04.1970 00:00:00", "1970-04-03T00:00:00+01:00", "1970-04-03 13:45", " 1970-04-03 "),
        *("3 Apr 1970", "03-APR-1970", "3. April 1970", "April 3, 1970", "25661", "25661,5"),
    ],
)
def test_dates_that_need_no_decision(tmp_path, cell):
    assert read_column(tmp_path, "birth_date", [cell]).column("birth_date") == [date(1970, 4, 3)]


@pytest.mark.parametrize(
    ("witness", "expected"),
    [("13/01/1980", date(1970, 4, 3)), ("1/13/1980 12:00:00 AM", date(1970, 3, 4))],
)
def test_the_last_value_can_settle_the_date_order(tmp_path, witness, expected):
    result = read_column(tmp_path, "birth_date", ["03/04/1970"] * 3 + [witness])
    assert result.column("birth_date") == [expected] * 3 + [date(1980, 1, 13)]


@pytest.mark.parametrize(
    ("header", "cells", "setting", "expected"),
    [
        ("birth_date", ["03/04/1970"], {"date_order": "mdy"}, date(1970, 3, 4)),
        ("birth_date", ["03/04/1970", "31.12.1970"], {"date_order": "dmy"}, date(1970, 4, 3)),
        ("birth_date", ["13/04/1970", "04/13/1970"], {"date_order": "dmy"}, date(1970, 4, 13)),
        ("birth_date", ["03.04.29"], {"two_digit_years_from": 1930}, date(2029, 4, 3)),
        ("birth_date", ["03.04.30"], {"two_digit_years_from": 1930}, date(1930, 4, 3)),
        ("salary", ["1.234", "500"], {"decimal": ","}, 1234),
        ("salary", ["1.234"], {"decimal": "."}, 1.234),
        ("salary", ["1,234", "1,5", "1.5"], {"decimal": "."}, 1234),
    ],
)
def test_an_open_format_names_the_setting_that_settles_it(
    tmp_path, header, cells, setting, expected
):
    with pytest.raises(InputError, match=rf"column {header}: .* in row \d.*{next(iter(setting))}"):
        read_column(tmp_path, header, cells)
    assert read_column(tmp_path, header, cells, **setting).column(header)[0] == expected


@pytest.mark.parametrize(
    "cell", ["31.12.9999", "9999-12-31", "12/31/9999", "2958465", "99991231", "-"]
)
def test_the_end_of_time_is_no_date(tmp_path, cell):
    result = read_column(tmp_path, "exit_date", [cell])
    assert (result.column("exit_date"), result.faults) == ([None], [])


@pytest.mark.parametrize(
    "cell",
    [
        *("30.02.1970", "1971-02-29", "05.13.1970", "1970", "0", "bald", "#NV", "0070-01-01"),
        *("01.02.70", "1970-04-02T23:00:00Z"),
    ],
)
def test_a_bad_date_is_a_fault_of_its_row(tmp_path, cell):
    result = read_column(tmp_path, "birth_date", ["1980-01-02", cell])
    assert result.column("birth_date") == [date(1980, 1, 2), None]
    assert result.places == [(3, "birth_date")]
    assert result.faults[0]["id"] == "2"
    assert repr(cell) in result.faults[0]["reason"]


def test_one_date_against_its_column_is_a_fault(tmp_path):
    result = read_column(tmp_path, "birth_date", ["20/01/1970"] * 9 + ["01/20/1970", "02/01/1970"])
    assert result.places == [(11, "birth_date")]
    assert result.column("birth_date")[-1] == date(1970, 1, 2)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *((cell, 1234.5) for cell in ("1.234,50", "1,234.50", "1'234.50", "1’234,5", "1\xa0234,5")),
        *((cell, 1234.5) for cell in ("1234,5 €", "€ 1.234,50", "$1,234.50", "CHF 1'234.50")),
        *((cell, 1234.5) for cell in ("1234.5EUR", "1.2345E+03", "１２３４.５", "1234,500")),
        *((cell, -1234.5) for cell in ("-1.234,50 €", "1234,50-", "($1,234.50)", "−1234.5")),
        *[("1.234,-", 1234), ("1.234.567", 1234567), ("0,125", 0.125), ("- €", None)],
    ],
)
def test_amounts(tmp_path, cell, expected):
    result = read_column(tmp_path, "salary", [cell])
    assert (result.column("salary"), result.faults) == ([expected], [])


@pytest.mark.parametrize(
    "cell", ["12.34.56", "1,2,3", "ca. 500", "5 %", "12 34", "500²", "#DIV/0!", "n/a", "€"]
)
def test_a_bad_amount_is_a_fault_of_its_row(tmp_path, cell):
    result = read_column(tmp_path, "salary", ["10,5", cell])
    assert (result.column("salary"), result.places) == ([10.5, None], [(3, "salary")])
    assert repr(cell) in result.faults[0]["reason"]


def test_each_column_has_its_own_decimal_mark(tmp_path):
    result = read(write(tmp_path, "id;salary;pension\n1;45.000;1.500\n2;1,5;1.5\n"))
    assert (result.column("salary"), result.column("pension")) == ([45000, 1.5], [1.5, 1.5])


def test_shares_and_years_never_have_thousands(tmp_path):
    text = "id;credited_service;Teilzeitgrad in %;pension_trend\n1;2,125;80;2,06 %\n"
    assert read(write(tmp_path, text)).table.to_pylist() == [
        {"id": "1", "credited_service": 2.125, "part_time": 0.8, "pension_trend": 0.0206}
    ]


def test_status_words(tmp_path):
    cells = ["AKTIV", " UVA ", "Rentner/in", "Invalide", "Witwer", "Waise", "aktiv?", "7", " "]
    assert read_column(tmp_path, "Status", cells, statuses={"7": "retired"}).column("status") == [
        *("active", "deferred", "retired", "disabled", "survivor", "orphan", "aktiv?", "retired"),
        None,
    ]


def test_sex_d_needs_a_rule(tmp_path):
    result = read_column(tmp_path, "Geschlecht", ["W", "männlich", "d", "X", "q"])
    assert result.column("sex") == ["f", "m", None, None, "q"]
    assert result.places == [(4, "sex"), (5, "sex")]
    assert "diverse_as" in result.faults[0]["reason"]
    assert read_column(tmp_path, "sex", ["d", "m"], diverse_as="f").column("sex") == ["f", "m"]


def test_no_spouse_is_not_a_blank(tmp_path):
    result = read_column(tmp_path, "spouse_sex", ["none", "None", "ledig", "", "w"])
    assert result.column("spouse_sex") == ["none", "none", "none", None, "f"]


@pytest.mark.parametrize(
    ("header", "settings", "expected"),
    [
        *(
            (h, {}, 1200)
            for h in ("Monatsrente", "Rente mtl.", "Rente (EUR/Monat)", "monthly_pension")
        ),
        *((h, {}, 100) for h in ("Jahresrente", "Rente p.a. in €", " PENSION ", "AnnualPension")),
        ("Zahlbetrag monatlich", {"columns": {"pension": "zahlbetrag monatlich"}}, 1200),
        ("Rente 12 Monate", {"columns": {"pension": "Rente 12 Monate"}}, 100),
        ("Betrag", {"columns": {"Betrag": "pension"}, "monthly": ["pension"]}, 1200),
        ("Monatsrente", {"yearly": ["pension"]}, 100),
    ],
)
def test_headers_tell_the_period(tmp_path, header, settings, expected):
    result = read_column(tmp_path, header, ["100"], **settings)
    assert result.column("pension") == [expected]
    assert result.census.header("pension") == header.strip()
    assert any("multiplied by 12" in note for note in result.census.notes) == (expected == 1200)


def test_two_headers_for_one_column(tmp_path):
    path = write(tmp_path, "id,Jahresrente,Monatsrente\n1,120,11\n")
    with pytest.raises(InputError, match="'Jahresrente', 'Monatsrente' all stand for pension"):
        read(path)
    assert read(path, columns={"pension": "Jahresrente"}).column("pension") == [120]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"required": ["id", "sex"]}, "no column sex. The headers are 'id', 'Betrag TEUR'"),
        ({"columns": {"salary": "Lohn"}}, "no column 'Lohn'"),
        ({"columns": {"salery": "Lohn"}}, "did you mean salary"),
        ({"unit": {"salary": 12}}, "12 is none of"),
        ({"unit": {"sex": 1}}, "no column of amounts"),
        ({"carry": ["Werk"]}, "no column 'Werk'"),
        ({"monthly": ["id"]}, "monthly and yearly take"),
        ({"encoding": "klingon"}, "no known encoding"),
    ],
)
def test_settings_that_do_not_fit(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        read_column(tmp_path, "Betrag TEUR", ["1"], **settings)


def test_a_carried_column_is_taken_for_assets_only_on_request(tmp_path):
    path = write(tmp_path, "id;Zeitwert\n1;5000\n")
    assert read(path).column("assets") == [5000]
    assert read(path, carry=["Zeitwert"]).table.to_pylist() == [{"id": "1", "Zeitwert": "5000"}]
    assert read(path, carry=["Zeitwert"], columns={"assets": "Zeitwert"}).column("assets") == [5000]


def test_carried_and_ignored_columns(tmp_path):
    text = 'Pers.-Nr.;Kostenstelle;Firma;Notiz;Zusagedatun\n="007";0815;Mu\u0308ller ;A;\n'
    result = read(write(tmp_path, text), carry=["cost_centre", "Firma"])
    assert result.table.to_pylist() == [{"id": "007", "cost_centre": "0815", "Firma": "Müller"}]
    assert [r.column for r in result.census.readings] == ["id", "cost_centre", "Firma", None, None]
    (note,) = result.census.notes
    assert 'promise_date = "Zusagedatun"' in note


@pytest.mark.parametrize(
    "cell", ["29.02.1971", "01.13.1970", "1ü.4.1970", "ü.04.19ü", "01.01.0070"]
)
def test_a_bad_date_in_a_german_column(tmp_path, cell):
    result = read_column(tmp_path, "birth_date", ["29.02.1972", "", "31.12.9999", cell])
    assert result.column("birth_date") == [date(1972, 2, 29), None, None, None]
    assert result.places == [(5, "birth_date")]
