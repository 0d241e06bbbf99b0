"""A list's totals rows against the rows that were read."""

import pytest

from barwert.io.reading import headers
from barwert.messages import code_of
from tests.io.reading.helpers import read, write

HEADER = "PersNr;Geburtsdatum;Monatsrente"
A, B, C = "1;01.02.1950;100,10", "2;01.02.1951;200,20", "3;01.02.1952;400,40"


def doubts(folder, *lines):
    notes = read(write(folder, "\n".join([HEADER, *lines]))).census.notes
    return [note for note in notes if code_of(note) == "total_differs"]


@pytest.mark.parametrize(
    "lines",
    [
        [A, B, C, "Summe;;700,70"],
        [A, B, C, ";;700,70"],
        [A, B, C, "Gesamt;;701"],
        ["Summe;;700,70", A, B, C],
        [A, B, "Zwischensumme;;300,30", C, "Zwischensumme;;400,40", "Summe;;700,70"],
        [A, B, "Summe;;300,30", C, "Summe;;400,40"],
        [A, B, "Übertrag;;300,30", C],
        [A, B, C, "Summe Werk Süd;;400,40"],
        [A, B, C, "Mittelwert;;233,57", "Anzahl;;3000", "Stand;;46022"],
        [A, B, "3;01.02.1952;viel", "Summe;;700,70"],
    ],
)
def test_totals_that_fit_or_tell_nothing_pass(tmp_path, lines):
    assert doubts(tmp_path, *lines) == []


@pytest.mark.parametrize(
    ("lines", "row", "stated", "found"),
    [
        ([A, C, "Summe;;700,70"], 4, "700.70", "500.50"),
        ([A, C, ";;700,70"], 4, "700.70", "500.50"),
        ([A, B, C, "Gesamtsumme;;300,30"], 5, "300.30", "700.70"),
        ([A, "Zwischensumme;;300,30", C, "Summe;;700,70"], 5, "700.70", "500.50"),
    ],
)
def test_a_lost_or_added_row_shows_in_the_total(tmp_path, lines, row, stated, found):
    assert doubts(tmp_path, *lines) == [
        f"row {row} gives a total of {stated} for column 'Monatsrente', but the rows read add up "
        f"to {found}; check that no row is lost or added"
    ]


@pytest.mark.parametrize(("total", "warned"), [("700,70", 0), ("400,40", 0), ("900,00", 1)])
def test_a_total_may_be_that_of_several_files(tmp_path, total, warned):
    (first := tmp_path / "a.csv").write_text("\n".join([HEADER, A, B]))
    (second := tmp_path / "b.csv").write_text("\n".join([HEADER, C, f"Summe;;{total}"]))
    notes = read([first, second]).census.notes
    assert sum("gives a total" in note for note in notes) == warned


def test_wide_rows_of_other_text_are_not_searched_for_a_header(tmp_path, monkeypatch):
    titles = [";".join(f"Titel {row} Teil {at}" for at in range(400)) for row in range(30)]
    header = ";".join([HEADER, *(f"Feld {at}" for at in range(397))])
    searched, bare = [], headers.bare
    monkeypatch.setattr(headers, "bare", lambda text: searched.append(text) or bare(text))
    found = read(write(tmp_path, "\n".join([*titles, header, A + ";" * 397])))
    assert found.column("pension") == [pytest.approx(1201.2)]
    assert not any(text.startswith("Titel 1 ") for text in searched)
