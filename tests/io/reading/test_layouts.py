"""Titles, headers over several rows, blocks, pages, sheets and files."""

import json
import zipfile

import pytest
from openpyxl.styles import Font

import barwert
from tests.io.reading.helpers import read
from tests.io.reading.variations import (
    HEADER,
    MEMBERS,
    RUN,
    as_csv,
    as_xlsx,
    assert_read,
    german,
    members,
    said,
    table,
    valued,
    without_status,
)

FORMS = pytest.mark.parametrize("write", [as_csv, as_xlsx])
BLANK = [None] * 5
WAITING, RETIRED = slice(4), slice(4, None)


@pytest.mark.parametrize(
    ("title", "header", "factor"),
    [
        *(
            (title, "Rente", 1 / 12)
            for title in (
                *("Alle Beträge monatlich", "Renten in EUR pro Monat", "Monatswerte", "EUR/Monat"),
                *("Bestand (mtl. Beträge in €)", "Monthly amounts", "Angaben auf Monatsbasis"),
                *("Gehälter jährlich, Renten monatlich", "Monatliche Betriebsrenten 2026"),
                "Bestand 2026 (monatlich)",
            )
        ),
        *(
            (title, "Jahresrente", 1e-3)
            for title in ("in TEUR", "Bestand (T€)", "Angaben in Tsd. Euro", "Amounts in thousands")
        ),
        ("Alle Werte in Eurocent", "Jahresrente", 100),
        ("Monatsbeträge in Cent", "Rente", 100 / 12),
        ("Bestand", "Jahresrente in T€", 1e-3),
        ("Bestand", "Rente mtl. (Cent)", 100 / 12),
        ("Bestand", "Jahresrente (1.000 EUR)", 1e-3),
        ("Bestand", "Mo-\r\nnatsrente", 1 / 12),
    ],
)
def test_a_stated_unit_is_applied_and_told(tmp_path, title, header, factor):
    result = valued(as_xlsx(tmp_path, [[title], *table(header, factor)]))
    assert_read(result)
    assert all("multiplied by" in str(warning) for warning in result.warnings)
    assert result.warnings


@pytest.mark.parametrize(
    ("title", "header"),
    [
        *(
            (title, "Rente")
            for title in (
                *("Monatsabrechnung Dezember", "Monatliche Bestandsmeldung", "Monat: 12/2026"),
                *(
                    "Renten monatlich nachschüssig zahlbar",
                    "Cent GmbH",
                    "- Bestand -",
                    "Monatsgehälter",
                ),
                *("Bilanzsumme 5.000 TEUR", "Beträge auf Cent gerundet", "Werk 1000"),
                *("Jahresbeträge, keine Monatsbeträge", "Rückstellung in TEUR: 800"),
                *("Kostenstelle (1000)", "Aktive und Rentner", "Beträge in Euro und Cent"),
            )
        ),
        ("Monatsrenten", "Jahresrente"),
    ],
)
def test_a_title_that_only_looks_like_a_unit_changes_nothing(tmp_path, title, header):
    result = valued(as_csv(tmp_path, [[title], *table(header)]))
    assert_read(result)
    assert said(result) == ""


def test_titles_that_disagree_need_a_setting(tmp_path):
    path = as_csv(tmp_path, [["Aktive: Jahresbeträge, Rentner: Monatsbeträge"], *table("Rente")])
    with pytest.raises(barwert.InputError, match="not plainly a yearly or a monthly"):
        valued(path)
    assert_read(valued(path, yearly=["pension"]))


LAYOUTS = {
    "unit below": [[*HEADER[:5], "Rente"], [*BLANK, "(mtl. in EUR)"], *members(1 / 12)],
    "size below": [HEADER, ["Nr.", None, "m/w", "Datum", "Datum", "TEUR"], *members(1e-3)],
    "unit above": [[*BLANK, "monatlich"], *table("Rente", 1 / 12)],
    "group above": [["Person", *BLANK[:3], "Monatsbeträge", None], *table("Rente", 1 / 12)],
    "three rows": [
        ["Personal-", None, "Ge-", "Geburts-", "Ein-", "Monats-"],
        ["nummer", "Status", "schlecht", "datum", "tritt", "rente"],
        [*BLANK, "in Cent"],
        *members(100 / 12),
    ],
    "words below": [
        ["Pers.", "Status", "Geschlecht", "Datum der", "Datum", "Rente"],
        ["Nr.", None, None, "Geburt", "Eintritt", "pro Monat"],
        *members(1 / 12),
    ],
    "two languages": [HEADER, ["id", "status", "sex", "date of birth", "hired", "p.a."], *MEMBERS],
    "a label above the header": [["Gesellschaft", "Muster AG"], ["PNr", *HEADER[1:]], *MEMBERS],
    "a title above an unread column": [
        [*BLANK, None, "Monatsbeträge"],
        [*HEADER[:5], "Rente", "Ort"],
        *([*member, "Ulm"] for member in members(1 / 12)),
    ],
    "footnote": [*table("Rente", 1 / 12), [], ["* Alle Beträge monatlich"]],
    "heading with a unit": [
        *table("Rente", rows=WAITING),
        ["Rentner (monatlich)"],
        *members(1 / 12, RETIRED),
    ],
    "header with a unit": [*table(rows=WAITING), [], *table("Monatsrente", 1 / 12, RETIRED)],
    "units row again": [
        *table("Rente", rows=WAITING),
        [*HEADER[:5], "Rente"],
        [*BLANK, "EUR/Monat"],
        *members(1 / 12, RETIRED),
    ],
    "units row between": [
        *table("Rente", rows=WAITING),
        [*BLANK, "EUR/Monat"],
        *members(1 / 12, RETIRED),
    ],
    "a heading's unit ends": [
        ["Anwärter (Monatsbeträge)"],
        *table("Rente", 1 / 12, WAITING),
        ["Rentner"],
        *table("Rente", rows=RETIRED),
    ],
    "a title's unit lasts": [
        ["Beträge in Cent"],
        *table(factor=100, rows=WAITING),
        ["Rentner"],
        *table(factor=100, rows=RETIRED),
    ],
    "status by heading": [
        ["Aktive"],
        *without_status(table(rows=slice(3))),
        ["Ausgeschiedene Anwärter"],
        *without_status(members(rows=slice(3, 4))),
        ["Summe Anwärter"],
        ["Rentner"],
        *without_status(table(rows=RETIRED)),
    ],
    "status under the header": [
        without_status(table())[0],
        ["Aktive"],
        *without_status(members(rows=slice(3))),
        ["Ausgeschiedene"],
        *without_status(members(rows=slice(3, 4))),
        ["Rentner"],
        *without_status(members(rows=RETIRED)),
    ],
    "pages": [
        ["Muster AG", "Liste 7", "31.12.2026", "Seite 1"],
        *table(rows=WAITING),
        ["Übertrag", *BLANK[:4], 25500],
        ["Seite 1 von 2"],
        ["Muster AG", "Liste 7", "31.12.2026", "Seite 2"],
        *table(rows=RETIRED),
    ],
    "pages without a header": [
        *table(rows=WAITING),
        ["05.01.2027", "Liste 7", "Seite 2"],
        *members(rows=RETIRED),
    ],
    "departments": [
        HEADER,
        ["Werk Nord"],
        *members(rows=WAITING),
        ["Werk Süd"],
        *members(rows=RETIRED),
    ],
}


@FORMS
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, write, layout):
    assert_read(valued(write(tmp_path, LAYOUTS[layout])))


@FORMS
def test_a_group_header_tells_the_spouse_from_the_member(tmp_path, write):
    rows = [
        ["Mitarbeiter", None, None, "Ehegatte", None],
        ["id", "Geburtsdatum", "Geschlecht", "Geburtsdatum", "Geschlecht"],
        [1, "14.03.1975", "m", "21.07.1977", "w"],
    ]
    result = read(write(tmp_path, rows))
    assert (result.column("sex"), result.column("spouse_sex")) == (["m"], ["f"])
    assert result.column("spouse_birth_date")[0].year == 1977


@FORMS
def test_a_member_without_a_birth_is_never_a_heading(tmp_path, write):
    for row in (
        ["A 7", "Rentner", "m", None, None, None],
        [7, *BLANK],
        ["A7", "aktiv", *BLANK[1:]],
    ):
        for rows in ([HEADER, row, *MEMBERS], [*table(rows=WAITING), row, *table(rows=RETIRED)]):
            with pytest.raises(barwert.CensusError, match="birth_date"):
                valued(write(tmp_path, rows))


@FORMS
def test_former_members_under_a_heading_are_refused(tmp_path, write):
    with pytest.raises(barwert.InputError, match="Verstorbene 2026"):
        valued(write(tmp_path, [*table(rows=WAITING), ["Verstorbene 2026"], *table(rows=RETIRED)]))


SHEETS = {
    "Deckblatt": [["Pensionsbestand der Muster AG"], ["Stand", "31.12.2026"]],
    "Aktive 2026": without_status(table(rows=slice(3))),
    "UVA": without_status(table(rows=slice(3, 4))),
    "Pensionäre": without_status(table("Monatsrente", 1 / 12, RETIRED)),
}


def test_sheets_give_the_status_and_summary_json_says_so(tmp_path):
    assert_read(valued(path := as_xlsx(tmp_path, SHEETS)))
    barwert.value(RUN, path, out=tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    codes = [assumed["code"] for assumed in summary["assumed"]]
    assert codes == ["several_sheets", *["status_by_name"] * 3, "monthly"]
    assert summary["assumed"][2]["arguments"] == {"text": "UVA", "status": "deferred"}
    assert len(summary["warnings"]) == len(codes)


def test_a_fault_names_its_sheet_and_the_row_there(tmp_path):
    path = as_xlsx(
        tmp_path, {"Nord": table(), "Süd": [HEADER, [40, "aktiv", "m", "bald"], MEMBERS[2]]}
    )
    with pytest.raises(barwert.CensusError, match="sheet Süd, row 2, id 40") as refusal:
        valued(path)
    assert "row 3, id 13, Personalnummer (id): duplicate: row 4 of an earlier" in str(refusal.value)
    result = barwert.value(RUN, path, skip_invalid=True)
    assert_read(result)
    assert set(result.rejected["row"].to_pylist()) == {2, 3}
    assert set(result.rejected["source"].to_pylist()) == {"bestand.xlsx, sheet Süd"}


@pytest.mark.parametrize("name", ["Abgänge", "Bestand 2025", "Bestand alt"])
def test_sheets_of_other_times_are_not_joined(tmp_path, name):
    path = as_xlsx(tmp_path, {"Bestand 2026": table(), name: [HEADER, [99, *MEMBERS[4][1:]]]})
    with pytest.raises(barwert.InputError, match=f"{name}.* sheets = "):
        valued(path)
    assert_read(valued(path, sheet="Bestand 2026"))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Rentner", without_status(table(rows=RETIRED))),  # an extract
        ("Leistungsempfänger", without_status(table(rows=RETIRED))),
        ("Ehegatten", without_status([HEADER, [99, *MEMBERS[4][1:]]])),
        ("Nachtrag", [[99, *MEMBERS[4][1:]]]),
        ("Hinweise", [["Alle Beträge sind Monatsbeträge."]]),
    ],
)
def test_an_unread_sheet_is_named(tmp_path, name, rows):
    result = valued(as_xlsx(tmp_path, {"Bestand": table(), name: rows}))
    assert_read(result)
    assert f"sheet {name!r} was not read" in said(result)


@pytest.mark.parametrize("name", ["Leistungsempfänger", "Rentner und Witwen"])
def test_a_sheet_of_members_with_several_statuses_is_not_passed_over(tmp_path, name):
    sheets = {"Bestand": table(rows=WAITING), name: without_status(table(rows=RETIRED))}
    path = as_xlsx(tmp_path, sheets)
    with pytest.raises(barwert.InputError, match=f'statuses = {{ "{name}" = "retired" }}'):
        valued(path)
    assert_read(valued(path, statuses={name: "retired"}))


def test_a_list_of_files_with_their_own_headers(tmp_path):
    as_csv(tmp_path, table(rows=WAITING), "anwaerter.csv")
    as_csv(tmp_path, without_status(table("Zahlbetrag mtl.", 1 / 12, RETIRED)), "rentner_2026.csv")
    (tmp_path / "run.toml").write_text(
        'date = 2026-12-31\ncensus = ["anwaerter.csv", "rentner_2026.csv"]\ntable = "demo"\n'
        '[plans.a]\nbase = "pension"\nretirement_age = 67\n[tax]\n'
        '[columns]\npension = "Zahlbetrag mtl."\n'
    )
    assert_read(barwert.value(tmp_path / "run.toml"))
    with pytest.raises(barwert.InputError, match="twice"):
        valued([tmp_path / "anwaerter.csv"] * 2)


def hide(sheet):
    sheet.row_dimensions[9].hidden = True


def strike(sheet):
    sheet["A9"].font = Font(strike=True)


@pytest.mark.parametrize("change", [hide, strike])
def test_rows_that_the_user_does_not_see_as_members(tmp_path, change):
    path = as_xlsx(tmp_path, [*table(), [99, *MEMBERS[4][1:]]], change)
    assert "were read like the others: 9;" in said(valued(path))
    assert said(valued(path, hidden_rows="read")) == ""
    assert_read(valued(path, hidden_rows="skip"))
    assert said(valued(as_xlsx(tmp_path, table(), change))) == ""


@pytest.mark.parametrize(("height", "rows"), [("0", 7), ("0.0", 7), ("0.75", 8), ("20", 8)])
def test_a_row_without_height_is_hidden(tmp_path, height, rows):
    with zipfile.ZipFile(path := as_xlsx(tmp_path, [*table(), [99, *MEMBERS[4][1:]]])) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, part in parts.items():
            book.writestr(name, part.replace(b'<row r="9"', f'<row r="9" ht="{height}"'.encode()))
    assert valued(path, hidden_rows="skip").rows_valued == rows


def test_a_merged_amount_is_a_fault(tmp_path):
    with pytest.raises(barwert.CensusError, match=r"row 3, id 12.* is merged"):
        valued(as_xlsx(tmp_path, table(), lambda sheet: sheet.merge_cells("F2:F3")))


def formatted(code, cells="F2:F8"):
    def change(sheet):
        for (cell,) in sheet[cells]:
            cell.number_format = code

    return change


@pytest.mark.parametrize(
    ("code", "factor"),
    [
        *[('#,##0.0 "Tsd. €"', 1e-3), ('0.00\\ "€/Monat"', 1 / 12), ('0 "ct"', 100)],
        *[('#,##0, "T€"', 1), ("#,##0.00\\ [$€-407]", 1), ("_-* #,##0.00\\ _€_-", 1)],
    ],
)
def test_a_unit_in_the_number_format(tmp_path, code, factor):
    assert_read(valued(as_xlsx(tmp_path, table("Rente", factor), formatted(code))))


def test_number_formats_that_disagree(tmp_path):
    with pytest.raises(barwert.InputError, match="T€"):
        valued(as_xlsx(tmp_path, table(), formatted('0 "T€"', "F2:F3")))

    def currencies(sheet):
        formatted('0 "€"')(sheet)
        formatted("[$CHF-807] 0", "F2:F3")(sheet)

    with pytest.raises(barwert.InputError, match="'CHF', 'EUR'"):
        valued(as_xlsx(tmp_path, table(), currencies))


@pytest.mark.parametrize("gap", [1, 3])
def test_a_printed_list(tmp_path, gap):
    def line(row, name):
        cells = [german(cell) for cell in row]
        left = (f"{cell:<14}" for cell in cells[:5])
        return (" " * gap).join([*left, f"{name:<18}", f"{cells[5]:>15}"])

    lines = []
    for page, rows in enumerate((WAITING, RETIRED), 1):
        lines += [f"\fMuster AG    Liste vom 05.01.2027    Seite {page}", ""]
        lines += [line([*HEADER[:5], "Rente mtl. EUR"], "Name"), "-" * 110]
        lines += [line(member, "von Ost, Eva Maria") for member in members(1 / 12, rows)]
    lines += ["=" * 110, line(["Summe", *BLANK[1:], 4625.0], "")]
    (tmp_path / "liste.txt").write_text("\r\n".join(lines), encoding="cp1252")
    assert_read(valued(tmp_path / "liste.txt"))
