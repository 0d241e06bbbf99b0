"""Unread columns and unlikely values, against what is read."""

import re
from datetime import date, datetime

import pytest

import barwert
from tests.io.reading.helpers import read_column
from tests.io.reading.variations import (
    MEMBERS,
    RUN,
    as_csv,
    as_xlsx,
    assert_read,
    beside,
    said,
    table,
    valued,
)

PAY = {0: 50_400, 1: 46_800, 2: 73_200}


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Todestag", {4: date(2026, 8, 3)}, r"id 31, Todestag.* died on 2026-08-03"),
        ("Date of death", {0: "2026-12-31"}, "id 11"),
        ("verstorben", {3: "nein", 4: "ja"}, r"1 faulty row:\n.*id 31.* has died"),
        ("verst. am", {4: "3.8.26"}, "id 31"),
        ("Beschäftigungsende", {1: date(2025, 6, 30)}, "id 12.* the status is active"),
        ("Whg.", ["EUR"] * 6 + ["USD"], "'EUR', 'USD'"),
        ("Kz", ["€"] * 6 + ["CHF"], "'CHF', 'EUR'"),
        ("Währung", ["DM"] * 7, "'DEM'"),
        ("Einheit", ["EUR"] * 6 + ["TEUR"], "'TEUR'"),
    ],
)
def test_a_contradiction_is_refused_until_the_column_is_ignored(tmp_path, header, cells, message):
    path = as_csv(tmp_path, beside(header, cells))
    with pytest.raises(barwert.InputError, match=message):
        valued(path)
    assert said(valued(path, ignore=[header])) == ""


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Kommentar", {4: "† 3.8.26"}, "id 31"),
        ("Info", {4: "Herr Hoffmann verstorben, siehe Akte, Ehefrau lebt"}, "id 31"),
        ("Sonstiges", {4: "am 3.8. gestorben"}, "id 31"),
        ("Notiz", {0: "ausgeschieden zum 30.6."}, "id 11"),
        ("Hinweis", {3: "2026 abgefunden"}, "id 21"),
        ("Ausgeschieden", {0: "x", 1: "nein", 3: "x"}, "id 11"),
        ("Rentenbeginn", {3: date(2026, 5, 1), 4: date(2017, 3, 1)}, r"row 5 \(id 21\)$"),
        ("Kapitalzusage", {0: 50_000}, "'Kapitalzusage' is ignored"),
        ("Waisenrente", {0: 500}, "'Waisenrente' is ignored"),
        ("Kürzung Versorgungsausgleich", {4: 500}, "Versorgungsausgleich' is ignored"),
        ("Invalidenrente", {0: "ja", 1: "nein"}, "'Invalidenrente' is ignored"),
        ("Tod", {0: 20_000}, "'Tod' is ignored"),
        ("Witwenrente in EUR", [60] * 7, "'Witwenrente in EUR' is typically"),
        ("Invalidenrente", [100] * 7, "'Invalidenrente' is ignored"),
        ("Zulage", {4: 120}, "'Zulage' is ignored"),
        ("Index", {4: "VPI"}, "'Index' is ignored"),
        ("Index", {4: 1, 5: 0}, "'Index' is ignored"),
        ("Verpflichtung auf Versicherungsbasis", {4: 9000}, "basis' is ignored"),
    ],
)
def test_a_doubt_is_a_warning(tmp_path, header, cells, message):
    (warning,) = valued(as_csv(tmp_path, beside(header, cells))).warnings
    assert re.search(message, str(warning))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Sterbedatum", {4: date(2027, 1, 15), 5: "00.00.0000"}),
        ("Bemerkung", {4: "Ehefrau verstorben 2020", 3: "ausgeschieden 2005", 0: "Werk Todtnau"}),
        ("Bemerkung", {0: "unverfallbar", 1: "Kapital bei Tod", 4: "Rente seit 2017"}),
        ("Zahlweise", ["monatlich"] * 6 + ["jährlich"]),
        ("Währung", ["EUR", "€", "Euro", None]),
        ("Anzahl Gehälter", [13] * 3),
        ("Rentenversicherungsnummer", ["65 140375 M 001"]),
        ("Rentenart", {4: "Altersrente"}),
        ("Dynamik", {0: "nein", 1: "0,0 %"}),
        ("Familienstand", {4: "verwitwet"}),
        ("Rentenbeginn", {0: date(2042, 4, 1), 4: "März 17"}),
        ("Jahresrente Vorjahr", [1] * 7),
        ("Index", [*range(7)]),
        ("Einheit", [1, 2, 3, 12]),
        ("Ort", ["Totenhausen", "Frankfurt"]),
    ],
)
def test_an_innocent_column_makes_no_noise(tmp_path, header, cells):
    result = valued(as_csv(tmp_path, beside(header, cells)))
    assert_read(result)
    assert said(result) == ""


@pytest.mark.parametrize("write", [as_csv, as_xlsx])
@pytest.mark.parametrize("cell", [55, 0.55])
def test_a_survivors_pension_may_be_a_share(tmp_path, write, cell):
    path = write(tmp_path, beside("Witwenrente", [cell] * 7))
    result, plans = valued(path), {"fixed": RUN.plans["fixed"].replace(spouse=0.55)}
    expected = valued(path, RUN.replace(plans=plans), ignore=["Witwenrente"])
    assert result.totals["tax"] == pytest.approx(expected.totals["tax"])
    assert "read as the survivor's share" in said(result)
    assert said(valued(path, unit={"spouse_pension": 1})) == ""


@pytest.mark.parametrize(
    ("header", "cell", "amount"),
    [
        ("Witwenrente mtl.", "60", 720),
        ("Witwenrente TEUR", "0,6", 600),
        ("Witwenrente", "600", 600),
    ],
)
def test_a_small_survivors_pension_with_a_unit_is_an_amount(tmp_path, header, cell, amount):
    assert read_column(tmp_path, header, [cell]).column("spouse_pension") == [amount]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Aktivwert", [5000, "siehe Akte"]),
        ("Invalidenrente", [5000] * 7),
        ("Gesellschaft", ["Werk"] * 5),
        ("FTE", [38.5, 20]),
    ],
)
def test_faults_in_a_column_that_is_not_needed_name_the_way_out(tmp_path, header, cells):
    path = as_csv(tmp_path, beside(header, cells))
    with pytest.raises(barwert.CensusError, match=rf"\[reading\] ignore = \['{header}'\]$"):
        valued(path)
    assert_read(valued(path, ignore=[header]))


def test_a_survivor_may_have_the_date_of_the_members_death(tmp_path):
    rows = beside("Sterbedatum", {5: date(2020, 1, 5)})
    rows[6][1] = "Witwe"
    assert said(valued(as_csv(tmp_path, rows))) == ""


def test_each_row_may_have_its_period(tmp_path):
    rows = beside("Turnus", ["jährlich"] * 4 + ["mtl.", "Quartal", "12"], table("Rente"))
    for row, times in zip(rows[5:], (12, 4, 12), strict=True):
        row[5] /= times
    path = as_csv(tmp_path, rows)
    with pytest.raises(barwert.InputError, match=r"'Turnus' says .* times_a_year"):
        valued(path)
    assert_read(valued(path, times_a_year={"pension": "Turnus"}))


def test_currencies_in_the_cells(tmp_path):
    rows = table()
    rows[1][5], rows[2][5] = "7200 €", "CHF 4800"
    with pytest.raises(barwert.InputError, match="'CHF', 'EUR'"):
        valued(as_csv(tmp_path, rows))


@pytest.mark.parametrize(("factor", "cause"), [(1e-3, "thousands"), (100, "cents")])
def test_amounts_that_cannot_be_meant_are_refused(tmp_path, factor, cause):
    path = as_csv(tmp_path, table(factor=factor))
    with pytest.raises(barwert.InputError, match=f"'Jahresrente' .* look like {cause}"):
        valued(path)
    assert_read(valued(path, unit={"pension": 1 / factor}))
    assert said(valued(path, unit={"pension": 1})) == ""


def test_unusual_amounts_give_a_warning_with_the_likely_cause(tmp_path):
    path = as_csv(tmp_path, table("Rente", 1 / 12))
    assert "look monthly" in said(valued(path))
    assert said(valued(path, yearly=["pension"])) == ""
    assert "12 times too large" in said(valued(as_csv(tmp_path, table("Monatsrente"))))
    rows = [*table(rows=slice(4)), *table(factor=1 / 12, rows=slice(4, None))[1:]]
    assert "as large for pensioners" in said(valued(as_csv(tmp_path, rows)))
    path = as_csv(tmp_path, beside("Jahresgehalt", PAY, table(factor=12)))
    assert "times column 'Jahresgehalt'" in said(valued(path))


def test_amounts_against_last_year(tmp_path):
    barwert.value(RUN.replace(date="2025-12-31"), as_csv(tmp_path, table()), out=tmp_path / "old")

    def warned(rows):
        return said(barwert.value(RUN, as_csv(tmp_path, rows), previous=tmp_path / "old"))

    assert "0.0833 times last year's. The amounts look monthly" in warned(table(factor=1 / 12))
    assert "last year" not in warned(table(factor=1.06))
    rows = table()
    rows[5][5] /= 12
    assert "than last year for 1 of the members: id 31" in warned(rows)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"interest": 0.02, "pension_trend": 0.0002}, "if 2 % is meant, write 0.02"),
        ({"interest": 0.206}, "hgb.interest = 0.206 means 20.6 %"),
        ({"interest": 0, "salary_trend": 0.001}, ""),
    ],
)
def test_rates_of_the_run_file(tmp_path, rates, message):
    warnings = said(valued(as_csv(tmp_path, table()), RUN.replace(hgb=rates)))
    assert message in warnings
    assert bool(warnings) == bool(message)


@pytest.mark.parametrize(
    ("header", "cells", "column", "expected"),
    [
        ("Teilzeitgrad", ["100", "37,5", "0"], "part_time", [1, 0.375, 0]),
        ("Teilzeitgrad in %", ["1", "0,8"], "part_time", [1, 0.8]),
        ("Teilzeitgrad", ["40", "20"], "part_time", [40, 20]),  # hours, and so faults
        ("Teilzeitgrad", ["80", "0,5"], "part_time", [80, 0.5]),
        ("Rententrend", ["2", "1"], "pension_trend", [0.02, 0.01]),
        ("Rententrend %", ["0,5", "1"], "pension_trend", [0.005, 0.01]),
        ("Witwenrente", ["60 %", "55%"], "spouse_share", [0.6, 0.55]),
        ("Witwenrente in %", ["60", "55"], "spouse_share", [0.6, 0.55]),
    ],
)
def test_a_rates_values_decide_its_unit_only_if_all_agree(
    tmp_path, header, cells, column, expected
):
    assert read_column(tmp_path, header, cells).column(column) == expected


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("birth_date", ["3/1975", "1975-03", "März 1975"], [date(1975, 3, 15)] * 3),
        ("exit_date", ["02.2024", "0"], [date(2024, 2, 29), None]),
        (
            "entry_date",
            ["42001", "92010", "21994"],
            [date(2001, 4, 1), date(2010, 9, 1), date(1994, 2, 1)],
        ),
        ("entry_date", ["42001", "36982"], [date(2014, 12, 28), date(2001, 4, 1)]),
        ("exit_date", ["30.06.2025 23:59:59"], [date(2025, 6, 30)]),
        ("entry_date", ["30.06.2025 22:17:03"], [date(2025, 6, 30)]),
    ],
)
def test_dates_without_a_day_or_with_a_time(tmp_path, header, cells, expected):
    assert read_column(tmp_path, header, cells).column(header) == expected


@pytest.mark.parametrize("cell", ["30.06.1975 22:00", "6/30/1975 11:00:00 PM", "27575,958333333"])
def test_a_late_time_needs_a_setting(tmp_path, cell):
    (fault,) = read_column(tmp_path, "birth_date", [cell]).faults
    assert "late_times" in fault["reason"]
    for setting, day in (("same_day", date(1975, 6, 30)), ("next_day", date(1975, 7, 1))):
        result = read_column(tmp_path, "birth_date", [cell], late_times=setting)
        assert result.column("birth_date") == [day]


def test_a_shifted_workbook_is_read_by_setting(tmp_path):
    rows = table()
    for row in rows[1:]:
        row[3] = datetime.fromordinal(row[3].toordinal() - 1).replace(hour=23)
    assert_read(valued(as_xlsx(tmp_path, rows), late_times="next_day"))


def test_ids_that_differ_in_zeros_are_doubted_only_with_one_birth(tmp_path):
    twice = valued(as_csv(tmp_path, [*table(), ["0031", *MEMBERS[4][1:]]]))
    assert "but for leading zeros" in said(twice)
    other = valued(as_csv(tmp_path, [*table(), ["0031", *MEMBERS[5][1:]]]))
    assert (said(other), sum(other.head_counts.values())) == ("", 8)
