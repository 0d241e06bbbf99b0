"""The shape of delimited text: no row is lost, shifted or misnumbered."""

import subprocess
import sys
from datetime import date

import pytest

from barwert.engine.common.errors import InputError
from barwert.io.census.opening import open_census
from barwert.io.reading import decoding, delimited, limits
from tests.io.reading.helpers import all_batches, read, write
from tests.paths import PROJECT

HEAD = "id,sex,birth_date,salary,note\n"


def member(number, birth="1970-01-13", salary="10.5", note=""):
    return f"{number},m,{birth},{salary},{note}\n"


@pytest.fixture
def small_chunks(monkeypatch):
    """A few hundred rows then behave as millions do."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 256)
    monkeypatch.setattr(delimited, "_CHUNK_BYTES", 600)


def test_a_payroll_export(tmp_path):
    text = (
        "Bestand zum 31.12.2026\r\n\r\n"
        "Personalnummer;Status;Geschlecht;Geburtsdatum;Austritt;Monatsrente;Straße\r\n"
        ";;;TT.MM.JJJJ;;EUR;\r\n"
        "0042;Witwe;w;03.04.1950;31.12.9999;1.000,50 €;Große Straße\r\n"
        ";;;;;;\r\n   \r\n"
        "Summe;aktiv;m;;;;\r\n"
        "Summe;;;;;1.000,50 €\r\n"
    )
    result = read(write(tmp_path, text, "cp1252"))
    assert (result.rows, result.faults) == ([5, 8], [])
    assert list(result.table.to_pylist()[0].values()) == [
        *("0042", "survivor", "f", date(1950, 4, 3), None, 12006)
    ]
    assert result.census.form == "Windows-1252 text with semicolons, header in row 3"
    assert "row 9 was skipped as a totals row" in result.census.notes[-1]


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        *((",,,,Meier", True), ("9,,,,", True), ("Total,m,,5,", True), ("Totalis,,,5,", True)),
        *((",,,21,", False), ("Gesamt:,,,21,", False), (HEAD, False), ("Stand: 1.1.2027", False)),
    ],
)
def test_only_what_is_plainly_no_member_is_skipped(tmp_path, line, kept):
    result = read(write(tmp_path, HEAD + member(1) + member(2) + line))
    assert result.rows == [2, 3, 4][: 2 + kept]
    assert len(result.census.notes) == (not kept)


@pytest.mark.parametrize("line", ["2,m,1970-01-13,10,5,", "2,m,1970-01-13,1", "2,1970-01-13,10,x"])
def test_a_ragged_row_is_a_fault(tmp_path, line):
    result = read(write(tmp_path, HEAD + member(1) + line + "\n" + member(3)))
    assert (result.column("id"), result.places) == (["1", "2", "3"], [(3, "row")])


def test_a_delimiter_after_every_row(tmp_path):
    result = read(write(tmp_path, "id,salary\n1,5,\n2,6,\n3,7,50\n"))
    assert result.places == [(4, "row")]


def test_decimal_commas_between_commas_do_not_shift_cells(tmp_path):
    result = read(write(tmp_path, "id,salary,pension\n1,5000,50,\n2,6000,25,\n"))
    assert result.places == [(2, "row"), (3, "row")]


def test_short_rows_by_setting(tmp_path):
    result = read(write(tmp_path, HEAD + "1,m,1970-01-13\n" + member(2)), short_rows=True)
    assert (result.column("salary"), result.faults) == ([None, 10.5], [])


@pytest.mark.parametrize(
    "notes", [('"open', "", ""), ("", "", '"open'), ('"', '"', ""), ('"a', "", '"b",')]
)
def test_an_unclosed_quote_swallows_no_member(tmp_path, notes):
    text = HEAD + "".join(member(n, note=note) for n, note in enumerate(notes))
    row = 2 + [bool(note) for note in notes].index(True)
    with pytest.raises(InputError, match=f"row {row}: a quote"):
        read(write(tmp_path, text))


def test_quotes_and_line_breaks_in_cells(tmp_path, small_chunks):
    notes = ['"a,\nb"', '5" disk', '"say ""hi"""', ' "c,d"', "plain"] * 40
    text = HEAD + "".join(member(n, note=note) for n, note in enumerate(notes))
    result = read(write(tmp_path, text), carry=["note"])
    assert result.column("note") == ["a,\nb", '5" disk', 'say "hi"', "c,d", "plain"] * 40
    assert (result.rows, result.faults) == (list(range(2, 202)), [])


def test_a_late_value_settles_the_earlier_chunks(tmp_path, small_chunks):
    early = "".join(member(n, "03/04/1970", "45.000") for n in range(200))
    result = read(write(tmp_path, HEAD + early + member(200, "04/13/1970", '"1,5"')))
    assert set(result.column("birth_date")[:-1]) == {date(1970, 3, 4)}
    assert set(result.column("salary")[:-1]) == {45000}


def test_a_late_ambiguous_amount_is_not_taken_for_a_fraction(tmp_path, small_chunks):
    early = "".join(member(n, salary="45000") for n in range(200))
    with pytest.raises(InputError, match=r"'45\.000' in row 202 is ambiguous"):
        read(write(tmp_path, HEAD + early + member(200, salary="45.000")))


def test_late_faults_keep_their_rows(tmp_path, small_chunks):
    lines = [member(n) for n in range(200)]
    lines[50], lines[100], lines[150] = "\n", member(100, "1970-02-30"), member(150, salary='"1,5"')
    result = read(write(tmp_path, HEAD + "".join(lines)))
    assert result.places == [(102, "birth_date"), (152, "salary")]
    assert result.rows == [row for row in range(2, 202) if row != 52]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-be", "utf-32", "utf-8"])
def test_an_umlaut_far_down(tmp_path, small_chunks, encoding):
    text = HEAD + "".join(map(member, range(99))) + member(99, note="Jürgen €")
    result = read(write(tmp_path, text.replace("\n", "\r\n"), encoding), carry=["note"])
    assert (result.column("note")[-1], result.rows[-1]) == ("Jürgen €", 101)


def test_another_code_page_needs_its_name(tmp_path):
    path = write(tmp_path, HEAD + member(1, note="Jürgen"), "cp850")
    with pytest.raises(InputError, match=r"byte 0x81.*encoding"):
        read(path)
    assert read(path, encoding="cp850", carry=["note"]).column("note") == ["Jürgen"]


def test_a_clean_file_is_read_once(tmp_path, small_chunks):
    census = open_census(write(tmp_path, HEAD + "".join(map(member, range(200)))), required=())
    runs = []
    census.consume(lambda parts: runs.append(None) or all_batches(parts))
    assert len(runs) == 1


def test_a_clean_file_needs_no_heavy_import():
    script = (
        "import sys; from barwert.io.census.opening import open_census;"
        "open_census('tests/cases/mixed/census.csv').consume(lambda ps: [p() for p in ps()]);"
        "print([m for m in ('pandas', 'polars', 'python_calamine') if m in sys.modules])"
    )
    root = PROJECT
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root).strip() == b"[]"


def test_a_header_alone_is_a_census_of_nobody(tmp_path):
    assert read(write(tmp_path, HEAD)).table.shape == (0, 4)


def test_more_rows_than_a_batch_holds_in_one_block(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BATCH_ROWS", 10)
    census = open_census(write(tmp_path, "id\n" + "1\n" * 25), required=())
    assert [len(batch.rows) for batch in census.consume(all_batches)] == [10, 10, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEAD + member(1, note="x" * 40_000), "row 2: a cell is longer than the limit"),
        (HEAD + "x" * (3 << 20), "a line is longer than the limit"),
        ("id" + ",x" * 3000, "limit of 2,000 columns"),
        ("%PDF-1.7", "is a PDF"),
    ],
    ids=["empty", "cell", "line", "columns", "pdf"],
)
def test_limits(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text))


def test_file_size_limit_and_missing_file(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 10)
    with pytest.raises(InputError, match="past the limit of 10"):
        read(write(tmp_path, HEAD))
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "nothing.csv")


def test_members_above_the_header_are_not_taken_for_a_title(tmp_path):
    with pytest.raises(InputError, match="row 1: looks like a member"):
        read(write(tmp_path, member(1) + HEAD + member(2)))


def test_a_second_block_with_other_columns(tmp_path, monkeypatch):
    path = write(tmp_path, HEAD + member(1) + "\nid,sex,birth_date,pension,plan\n" + member(2))
    result = read(path, required=("id", "sex"))
    assert (result.column("salary"), result.column("pension")) == ([10.5, None], [None, 10.5])
    monkeypatch.setattr(limits, "LIST_BYTES", 10)
    with pytest.raises(InputError, match="row 4: is a second header"):
        read(path, required=("id", "sex"))


def test_a_stray_byte_in_utf8(tmp_path):
    path = write(tmp_path, HEAD + member(1, note="Jürgen M?ller"))
    path.write_bytes(path.read_bytes().replace(b"?", b"\xfc"))
    result = read(path, carry=["note"])
    assert result.column("note") == ["Jürgen Müller"]
    assert "mixes UTF-8 and Windows-1252" in result.census.notes[0]


@pytest.mark.parametrize(("late", "expected"), [("1234.56", 1.234), ("1234,56", 1234)])
def test_amounts_that_begin_far_down(tmp_path, small_chunks, late, expected):
    salaries = [""] * 100 + ["500"] * 100 + [late] * 100 + ["1.234"] * 100
    lines = "".join(f"{number};{salary}\n" for number, salary in enumerate(salaries))
    result = read(write(tmp_path, "id;salary\n" + lines))
    assert result.column("salary")[::100] == [None, 500, 1234.56, expected]
