import datetime

import pytest
import xlsxwriter

import barwert
from barwert.io.tables.monthly_rates import monthly_rates_from_setting

RATES = {"2026-10": 0.0351, "2026-11": -0.0012, "2026-12": 0.037}
GERMAN_EXPORT = """﻿"";BBK01.XX0000;BBK01.XX0000_FLAGS
"";Zinssatz / Laufzeit 15 Jahre / Monatsendstand;
Dezimalstellen;2;
Einheit;% p.a.;
Stand vom;04.01.2027 09:12:31 Uhr;
2026-09;.;Kein Wert vorhanden
2026-10;3,51;
2026-11;-0,12;
2026-12;3,70;Vorläufiger Wert
"";Bemerkung: ohne Gewähr;
"""
ENGLISH_EXPORT = """"",BBK01.XX0000,BBK01.XX0000_FLAGS
"","Rate, 15 years, end of month",
unit,% p.a.,
unit multiplier,one,
last update,2027-01-04 09:12:31,
2026-10,3.51,
2026-11,-0.12,
2026-12,3.70,Provisional value
"""
TWO_TERMS = "Monat;5 Jahre;15 Jahre\n10/2026;1;3,51\n11/2026;1;-0,12\n12/2026;1;3,7\n"


def read(folder, text, **keys):
    (folder / "rates.csv").write_text(text, encoding="utf-8")
    return monthly_rates_from_setting({"file": "rates.csv", **keys}, folder)[0]


@pytest.mark.parametrize(
    "text",
    [
        GERMAN_EXPORT,
        ENGLISH_EXPORT,
        "month,rate\n2026-12-31,0.037\n2026-11-30,-0.0012\n2026-10-31,0.0351\n",
        "Stichtag;Zins\n31.10.2026;3,51 %\n30.11.2026;−0,12 %\n31.12.2026;3,7 %\n",
        "Okt 26;3,51\nNov 26;-0,12\nDez 26;3,7\n",
        "date\trate\n10/31/2026\t3.51\n11/30/2026\t-0.12\n12/31/2026\t3.7\n",
    ],
)
def test_text_files(text, tmp_path):
    assert read(tmp_path, text) == RATES


def test_a_column_by_its_header(tmp_path):
    assert read(tmp_path, TWO_TERMS, column="15 jahre") == RATES
    assert set(read(tmp_path, TWO_TERMS, column="5 Jahre").values()) == {0.01}


def test_a_workbook_with_dates_and_per_cent_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "rates.xlsx") as book:
        book.add_worksheet("Info").write(0, 0, "Quelle")
        sheet = book.add_worksheet("Zins")
        month, per_cent = (book.add_format({"num_format": f}) for f in ("mmm yy", "0.00%"))
        sheet.write_row(1, 1, ["Monat", "Zins"])
        for row, (name, rate) in enumerate(RATES.items(), 2):
            sheet.write_datetime(row, 1, datetime.date.fromisoformat(f"{name}-01"), month)
            sheet.write_number(row, 2, rate, per_cent)
    assert monthly_rates_from_setting("rates.xlsx", tmp_path) == (RATES, [tmp_path / "rates.xlsx"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO_TERMS, "name one of its columns .*'5 Jahre', '15 Jahre'"),
        (GERMAN_EXPORT.replace("Zinssatz", "10-Jahresdurchschnitt"), "holds averages"),
        (GERMAN_EXPORT.replace("-0,12", "k.A."), "row 8: 'k.A.' is no rate"),
        ("day,rate\n2026-12-01,3.5\n2026-12-02,3.6\n", "row 3: is a second rate for 2026-12"),
        ("month,rate in %\n2026-11,0.035\n2026-12,0.036\n", "says per cent"),
        ("year,rate\n2025,3.5\n2026,3.6\n", "no row that begins with a month"),
    ],
)
def test_refusals(text, message, tmp_path):
    with pytest.raises(barwert.InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("rates", [("0.0351", "0.036", "3.7"), ("3.51", "3.6", "0.037")])
def test_fractions_and_per_cents_in_one_column_are_refused(rates, tmp_path):
    text = "\n".join(f"{month},{rate}" for month, rate in zip(RATES, rates, strict=True))
    with pytest.raises(barwert.InputError, match=f"{rates[2]} in 2026-12, so one seems"):
        read(tmp_path, text)
