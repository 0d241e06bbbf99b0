"""What a list says in passing, and what only looks as if it did."""

from datetime import date

import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font

import barwert
from tests.io.reading.variations import as_csv, as_xlsx, assert_read, beside, said, table, valued


@pytest.mark.parametrize(
    "title",
    ["Monatsansprüche", "Monatsrenten (ohne Rückstellung)", "Monatsrenten nicht dynamisiert"],
)
def test_a_title_gives_the_period_whatever_it_adds(tmp_path, title):
    assert_read(valued(as_csv(tmp_path, [[title], *table("Rente", 1 / 12)])))


@pytest.mark.parametrize(
    "title", ["Quartalsbeträge", "Halbjahresbeträge", "Weekly amounts", "Montants mensuels"]
)
def test_a_title_with_another_period_is_named(tmp_path, title):
    assert title in said(valued(as_csv(tmp_path, [[title], *table("Rente")])))


@pytest.mark.parametrize("title", ["Monthly pension report", "Pensionen CT GmbH", "dm-Markt"])
def test_a_title_that_only_resembles_a_unit_changes_nothing(tmp_path, title):
    assert_read(valued(as_csv(tmp_path, [[title], *table("Rente")])))


def test_a_period_in_the_name_of_the_file_or_beside_the_header_is_named(tmp_path):
    assert "'Monatsrenten'" in said(valued(as_csv(tmp_path, table("Rente"), "Monatsrenten.csv")))
    path = as_xlsx(tmp_path, table("Rente"), lambda sheet: sheet.cell(1, 8, "Renten monatlich"))
    assert "'Renten monatlich'" in said(valued(path))


@pytest.mark.parametrize(("cell", "text"), [("F1", "Monatsbeträge"), ("A6", "verstorben 08/2026")])
def test_a_comment_is_named(tmp_path, cell, text):
    def comment(sheet):
        sheet[cell].comment = Comment(text, "")

    assert text in said(valued(as_xlsx(tmp_path, table("Rente"), comment)))


def test_a_footnote_on_a_death_is_named(tmp_path):
    rows = [*table(), [], ["Nr. 31 ist im August verstorben"]]
    assert "row 10" in said(valued(as_xlsx(tmp_path, rows)))


def test_a_row_is_struck_out_by_its_birth_as_by_its_id(tmp_path):
    def strike(sheet):
        sheet["D3"].font = Font(strike=True)

    assert "like the others: 3;" in said(valued(as_xlsx(tmp_path, table(), strike)))


def test_a_currency_is_held_against_the_clients(tmp_path):
    assert "currency CHF" in said(valued(as_csv(tmp_path, [["Angaben in CHF"], *table()])))
    assert "currency CHF" in said(valued(as_csv(tmp_path, beside("Währung", {2: "CHF"}))))
    with pytest.raises(barwert.InputError, match="DEM"):
        valued(as_csv(tmp_path, [["Beträge in DM"], *table()]))

    def marks(sheet):
        for cell in sheet["F"]:
            cell.number_format = '0.00 "DM"'

    with pytest.raises(barwert.InputError, match="DEM"):
        valued(as_xlsx(tmp_path, table(), marks))


@pytest.mark.parametrize(
    ("header", "cells", "named"),
    [
        ("Name", {4: "Muster (verstorben)"}, "id 31"),
        ("†", {4: date(2026, 8, 3)}, "id 31"),
        ("lebt", ["ja"] * 4 + ["nein"] + ["ja"] * 2, "id 31"),
        ("Aktiv", ["nein"] + ["ja"] * 2 + ["nein"] * 4, "id 11"),
        ("Bemerkung", {4: "verstorben - Ehefrau informiert"}, "id 31"),
        ("Bemerkung", {4: "Betrag monatlich"}, "id 31"),
        ("Bemerkung", {0: "gekündigt zum 30.06.2025"}, "id 11"),
        ("Wegfall", {4: date(2026, 8, 31)}, "'Wegfall'"),
        ("Leistungsart", {0: "Einmalkapital"}, "'Leistungsart'"),
        ("Übernahmedatum", {0: date(2015, 1, 1)}, "'Übernahmedatum'"),
        ("Anschaffungskosten", {0: 30_000}, "'Anschaffungskosten'"),
        ("Beherrschend", {0: "unklar"}, "'Beherrschend'"),
        ("Gesellschaft", {0: "Tochter GmbH"}, "'Gesellschaft'"),
        ("Verdienst", [4200] * 7, "'Verdienst'"),
    ],
)
def test_a_doubtful_column_is_named_and_changes_nothing(tmp_path, header, cells, named):
    assert_read(result := valued(as_csv(tmp_path, beside(header, cells))))
    assert named in said(result)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Lohn", ["Tarif"] * 7),
        ("FTE", ["Vollzeit"] * 7),
        ("Ausscheiden", ["offen"] * 7),
        ("Vertragsende", ["unbefristet"] * 7),
        ("Abteilung", ["DM"] * 7),
        ("Bemerkung", {0: "Urlaub verfallen", 4: "verwitwet, Ehefrau 2019 verstorben"}),
    ],
)
def test_an_innocent_column_is_passed_over(tmp_path, header, cells):
    assert_read(result := valued(as_csv(tmp_path, beside(header, cells))))
    assert said(result) == ""
