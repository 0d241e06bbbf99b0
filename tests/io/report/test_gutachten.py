"""The report as its reader gets it. Expected figures come from ``summary.json`` and the journal."""

import csv
import re
import shutil
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pypdf
import pytest

import barwert
from barwert.io.report.chapters import persons
from tests.engine.closing.helpers import census, person, run_of
from tests.io.report.company import NORTH, SOUTH
from tests.io.report.helpers import (
    Page,
    command,
    document_of,
    german,
    pdf_pages,
    sheets_of,
    summary_of,
)
from tests.paths import CASES

#: Typst's code, markup and comments, HTML, a control character, and a change of direction.
HOSTILE = '#panic("x") *b* $x$ <i>&amp; @r // ] \\u{41}'
LONG = "Donaudampfschifffahrtsgesellschaftskapitänswitwe" * 3


def printed(cell):
    return Decimal(cell.replace(".", "").replace(",", ".") or 0)


def test_a_place_alone_is_not_named_as_the_author(tmp_path):
    run = run_of(table="demo", tax={}, client={"name": "Muster GmbH", "place": "Köln"})
    barwert.value(run, barwert.demo_census(3, plans=list(run.plans)[:1]), out=tmp_path)
    assert document_of(tmp_path).parties == [("Client", "Muster GmbH")]


def test_the_pdf_has_its_parts_and_marks_every_page(company):
    pages, summary = pdf_pages(company / "report.pdf"), summary_of(company)
    cover, contents, *body = pages
    for words in ("Gutachten", "31.12.2026", "Muster Holding GmbH", "50667 Köln", "Aktuariat"):
        assert words in cover
    assert all("not for filing" in page for page in pages)
    assert all(f"Seite {n} von {len(pages)}" in page for n, page in enumerate(pages[1:], 2))
    entries = re.findall(r"(?:Anlage )?\d+ ?(\D+?) ?[. ]{6,}(\d+)", contents.partition("Inhalt")[2])
    assert {"Auftrag", "Rechnungsgrundlagen", "Bestätigung", "Personenliste"} <= dict(
        entries
    ).keys()
    assert all(title in pages[int(number) - 1] for title, number in entries)
    signed = pages[int(dict(entries)["Bestätigung"]) - 1]
    assert f"beträgt {german(summary['totals']['hgb']['obligation'])} EUR" in signed
    assert "Köln," in signed and "Unterschrift" in signed
    text = " ".join(body)
    for word in (
        *("Erfüllungsbetrag", "Teilwertprämie", "Zuführung", "Prozentpunkte", "Personalnummer"),
        *("Aktiver Unterschiedsbetrag aus der Vermögensverrechnung", "Erfahrungsbedingte Anp"),
    ):
        assert word in text


def test_every_table_with_a_sum_adds_up_as_printed(company):
    """Read from the page, with no help from what the tables declare."""
    page, checked = Page(company / "report.html"), 0
    for title, (header, *rows) in page.all_tables:
        label = rows[-1][0] if rows else ""
        if title == "Erwartete Zahlungen":
            rows, label = rows[:-1], "Gesamt"
        totals = ("Gesamt", "Stand am", "Erwartet in", "Im Gewinn", "Im sonstigen", "Nettoschuld")
        if label.startswith((*totals, "Pensionsrückstellung", "Erfahrungsb", "Beitragsbemess")):
            for *parts, total in zip(*rows, strict=True):
                if re.fullmatch(r"-?[\d.]+,\d\d", total):
                    assert sum(printed(part) for part in parts if part[-1:].isdigit()) == printed(
                        total
                    ), title
                    checked += 1
        if header[-2:] == ["Vorjahr", "Veränderung"]:
            assert all(printed(r[-3]) - printed(r[-2]) == printed(r[-1]) for r in rows)
    assert checked > 60


def test_the_list_has_last_year_s_values_and_those_who_are_gone(company):
    _, header, *rows = Page(company / "report.html").tables["Personenliste"]
    at = header.index("Erfüllungsbetrag")
    assert header[at + 1 : at + 3] == ["Vorjahr", "Zuführung"]
    now, before = (
        {
            (row["id"], row["plan"]): row["hgb_obligation"]
            for row in pq.read_table(folder / "members.parquet").to_pylist()
        }
        for folder in (company, company.with_name("2025"))
    )
    plan = header.index("Zusage")
    listed = {(r[0], r[plan]): list(map(printed, r[at : at + 3])) for r in rows if r[0].isdigit()}
    assert set(listed) == now.keys() | before.keys()
    for key, cells in listed.items():
        this, last = (printed(german(year.get(key, 0))) for year in (now, before))
        assert cells == [this, last, this - last]
    assert rows[-1][at + 1] == german(sum(before.values()))


def test_the_books_the_notes_the_journal_and_the_kurztestat_are_those_of_the_run(company):
    page, summary = Page(company / "report.html"), summary_of(company)
    tables = dict(reversed(page.all_tables))
    hgb, note = summary["books"]["hgb"], summary["notes"]["ifrs"]
    assert tables["Bilanzausweis nach HGB"][-1][:2] == [
        "Pensionsrückstellung",
        german(hgb["provision"]),
    ]
    assert ["Zeitwert des Deckungsvermögens", "325.000,00", "300.000,00"] in tables[
        "Weitere Angaben nach HGB"
    ]
    assert ["Erträge und Wertänderungen", "5.000,00"] in tables["Deckungsvermögen"]
    assert tables["Neubewertungen"][-1][1] == german(note["other_comprehensive_income"])
    assert all(sentence["text"] in page.text for sentence in summary["disclosures"]["hgb"]["de"])
    with (company / "journal.csv").open(encoding="utf-8") as file:
        entries = [e for e in csv.DictReader(file) if (e["entity"], e["measure"]) == (SOUTH, "hgb")]
    shown = tables[f"{SOUTH}: Handelsbilanz"][1:]
    assert [(r[1][:4], r[2][:4], printed(r[3])) for r in shown] == [
        (e["debit"], e["credit"], Decimal(e["amount"])) for e in entries
    ]
    moved = {row[0]: abs(printed(row[2])) for row in page.tables["Rückstellungsspiegel"][1:]}
    pensions = [row for row in shown if row[0] in moved and "Jubiläum" not in row[1] + row[2]]
    assert len(pensions) >= 5 and all(moved[row[0]] == printed(row[3]) for row in pensions)
    (testat,) = (text for text in pdf_pages(company / "report.pdf") if "7654321" in text)
    psv = summary["entities"][SOUTH]["psv"]
    assert SOUTH in testat and german(psv["base"]) in testat and "Unterschrift" in testat


def test_a_report_on_one_entity_and_measure_shows_nothing_of_the_others(company, tmp_path):
    folder, summary = shutil.copytree(company, tmp_path / "copy"), summary_of(company)
    whole = (folder / "report.pdf").read_bytes()
    shown = command(
        "report",
        folder,
        "--entity",
        SOUTH,
        "--measure",
        "TAX",
        "--lang",
        "de",
        "--csv",
        "--person-sheets",
    )
    assert "report-muster-süd-kg-tax.pdf" in shown.stdout
    assert (folder / "report.pdf").read_bytes() == whole
    own = summary["entities"][SOUTH]
    sheets = sheets_of(folder / "results-muster-süd-kg-tax.xlsx")
    pages = pdf_pages(folder / "report-muster-süd-kg-tax.pdf")
    for text in (
        " ".join(pages),
        Page(folder / "report-muster-süd-kg-tax.html").text,
        str(sheets),
        (folder / "members-muster-süd-kg-tax.csv").read_text(encoding="utf-8"),
    ):
        assert "Person 3" in text
        assert not re.search(rf"{NORTH}|Person [1258]\b|1234567|HGB|IFRS|IAS|hgb|ifrs", text)
        assert german(summary["totals"]["tax"]["obligation"]) not in text
    assert f"Teilwert beträgt {german(own['totals']['tax']['obligation'])} EUR" in " ".join(pages)
    assert sum("Bewertung der Zusage" in page for page in pages) == own["persons"]
    total = Page(folder / "report-muster-süd-kg-tax.html").tables["Personenliste"][-1]
    assert total[-2] == german(own["reconciliation"]["tax"]["opening"])


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"entity": "Nord"}, f"known: {NORTH}, {SOUTH}"),
        ({"measure": "hgb7"}, "known: tax, hgb, ifrs"),
    ],
)
def test_an_unknown_entity_or_measure_is_refused(company, option, message):
    with pytest.raises(barwert.InputError, match=message):
        barwert.report(company, **option)


def test_an_edited_journal_is_not_passed_off_as_the_run_s(company, tmp_path):
    folder = shutil.copytree(company, tmp_path / "copy")
    (folder / "journal.csv").write_text("mine")
    (annex,) = (one for one in document_of(folder).chapters if one.title == "Journal entries")
    assert annex.blocks == [
        "The entries are not shown: their file was edited or removed after the valuation."
    ]


def test_a_user_s_text_stays_text_and_on_the_paper(tmp_path):
    plan = {"base": "pension", "retirement_age": 65, "wording": f"= {HOSTILE}\n{LONG}\x07\u202e"}
    client = {"name": HOSTILE, "address": LONG, "actuary": LONG, "place": HOSTILE, "currency": "$#"}
    run = run_of(tax={}, plans={HOSTILE: plan}, client=client)
    names = [HOSTILE, LONG, *["Muster"] * 43]
    barwert.value(
        run, census(*(person(n, name=name) for n, name in enumerate(names))), out=tmp_path
    )
    files = barwert.report(tmp_path, title=f"{HOSTILE} {LONG}")
    pages = [page.replace(" ", "") for page in pdf_pages(files.pdf)]
    assert pages[0].count(HOSTILE.replace(" ", "")) == pages[0].count(LONG) == 3
    assert any(f"={HOSTILE}{LONG}".replace(" ", "") in page for page in pages)
    assert "Amountsin$#" in pages[2]
    assert "i" not in Page(files.page).tags
    assert HOSTILE in str(sheets_of(files.workbook)["List of persons"]).replace("\\\\", "\\")
    for page in pypdf.PdfReader(files.pdf).pages:
        starts = []
        lines = page.extract_text(
            visitor_text=lambda text, cm, tm, *_, s=starts: s.append(cm[4] + cm[0] * tm[4])
        )
        assert LONG not in lines
        assert 40 < max(starts) < page.mediabox.width - 40


def test_beyond_the_stated_number_the_list_is_in_the_workbook_only(tmp_path, monkeypatch):
    monkeypatch.setattr(persons, "MOST_LISTED", 2)
    monkeypatch.setattr(persons, "MOST_SHEETS", 2)
    barwert.value(run_of(tax={}), census(*(person(f"P-{n}") for n in range(3))), out=tmp_path)
    files = barwert.report(tmp_path, language="de", person_sheets=True)
    text = " ".join(pdf_pages(files.pdf))
    assert "Die Liste hätte 3 Zeilen. Bei mehr als 2 wird sie nicht abgedruckt" in text
    assert "keine Einzelnachweise" in text and "P-1" not in text
    _, header, *rows = sheets_of(files.workbook)["Einzelwerte"]
    assert {"Personalnummer", "Steuerbilanz: Teilwert"} <= set(header)
    assert [(row[0], row[header.index("Status")]) for row in rows] == [
        (f"P-{n}", "Altersrente") for n in range(3)
    ]


def test_the_nachholverbot_shows_in_the_list(tmp_path):
    member = person(1, "active", 50, previous_teilwert=600.0, previous_provision=500.0)
    teilwert = barwert.value(run_of(tax={}), census(member), out=tmp_path).totals["tax"].obligation
    header, row, _ = Page(barwert.report(tmp_path, language="de", pdf=False).page).tables[
        "Personenliste"
    ]
    assert not (tmp_path / "report.pdf").exists()
    assert header[-4:] == ["Teilwert", "Rückstellung", "Vorjahr", "Zuführung"]
    assert row[-4:] == list(map(german, (teilwert, teilwert - 100, 500, teilwert - 600)))


def test_a_results_folder_of_the_first_release_gives_a_report(tmp_path):
    folder = shutil.copytree(CASES / "format_1", tmp_path / "old")
    text = " ".join(pdf_pages(barwert.report(folder, language="de").pdf))
    for totals in summary_of(folder)["totals"].values():
        assert german(totals["obligation"]) in text


def test_unchecked_guesses_stand_above_the_signature(tmp_path):
    (tmp_path / "run.toml").write_text(
        'date = 2026-12-31\ntable = "demo"\n[tax]\n[plans.a]\nbase = "pension"  # CHECK: a guess\n'
    )
    barwert.value(tmp_path / "run.toml", census(person(1)), out=tmp_path / "out")
    (certificate,) = (c for c in document_of(tmp_path / "out").chapters if c.title == "Certificate")
    assert "guesses that nobody has checked" in str(certificate.blocks)


def test_what_was_assumed_in_reading_is_said_once(tmp_path):
    (file := tmp_path / "census.csv").write_text(
        "Personalnummer;Status;Geschlecht;Geburtsdatum;Monatsrente\n1;Rentner;m;21.01.1957;250,00\n"
    )
    barwert.value(run_of(tax={}), file, out=tmp_path / "out")
    said = str(document_of(tmp_path / "out", "de"))
    assert said.count("multipli") == said.count("„Monatsrente“ enthält Monatsbeträge") == 1


def test_a_measure_of_last_year_only_has_no_chapter(tmp_path):
    barwert.value(run_of(2025, tax={}), census(person(1)), out=tmp_path / "a")
    run = run_of(hgb={"interest": 0.02})
    barwert.value(run, census(person(1)), out=tmp_path / "b", previous=tmp_path / "a")
    titles = [chapter.title for chapter in document_of(tmp_path / "b").chapters]
    assert "Statutory accounts (HGB)" in titles and "Tax balance sheet" not in titles


def test_a_predecessor_s_figures_are_compared_and_open_the_list(tmp_path):
    people = census(person(1, name="Eins"), person(2, name="Zwei"))
    ours = barwert.value(run_of(2025, tax={}), people, out=tmp_path / "a").totals["tax"].obligation
    theirs = pa.table({"id": ["1", "2", "3"], "Teilwert": [round(ours / 2, 2), 5000.0, 70.0]})
    barwert.value(
        run_of(tax={}), people, out=tmp_path / "b", previous=tmp_path / "a", opening=theirs
    )
    files = barwert.report(tmp_path / "b", language="de", pdf=False)
    page = Page(files.page)
    assert [row[1] for row in page.tables["Zahl der verglichenen Werte"][1:]] == [
        "1",
        "1",
        "0",
        "1",
    ]
    assert [row[:1] + row[2:5] for row in page.tables["Die größten Abweichungen"][1:]] == [
        ["2 Zwei", german(ours / 2), "5.000,00", german(ours / 2 - 5000)],
        ["3", "0,00", "70,00", "-70,00"],
    ]
    listed = {row[0]: row[-2] for row in page.tables["Personenliste"]}
    assert (listed["2"], listed["Gesamt"]) == ("5.000,00", german(round(ours / 2, 2) + 5070))
    assert sheets_of(files.workbook)["Abgleich je Person"][3][-1] == "Nur im Vorgutachten enthalten"


def test_the_files_unpack_as_page_workbook_and_csv(tmp_path):
    barwert.value(run_of(tax={}), census(person(1)), out=tmp_path)
    page, workbook, listed = files = barwert.report(tmp_path, pdf=False)
    assert (page.name, workbook.name, listed) == ("report.html", "results.xlsx", None)
    assert files.pdf is None


def test_awards_stand_apart_and_their_holders_count_once(company):
    page, books = Page(company / "report.html"), summary_of(company)["books"]
    salaries = sum(44_321 + 3_333 * number for number in range(9))
    persons, _, _, pay, _ = page.row("Bestand nach Status", "Aktive Anwärter")
    assert (persons, pay) == ("9", german(salaries))
    assert page.row("Kennzahlen", "Pensionsrückstellung")[1] == german(books["hgb"]["provision"])
    awards = german(books["awards"]["hgb"]["provision"])
    assert page.row("Kennzahlen", "Jubiläumsrückstellung")[1] == awards != "0,00"
    assert dict(reversed(page.all_tables))["Rückstellungsspiegel (Jubiläen)"][-1][1] == awards
