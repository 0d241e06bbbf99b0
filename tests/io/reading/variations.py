"""One small census, and ways to write it out and value it."""

from datetime import date

import openpyxl
import pytest

import barwert

HEADER = ["Personalnummer", "Status", "Geschlecht", "Geburtsdatum", "Eintritt", "Jahresrente"]
MEMBERS = [
    [11, "aktiv", "m", date(1975, 3, 14), date(2001, 4, 1), 7200],
    [12, "aktiv", "w", date(1983, 10, 22), date(2010, 9, 1), 4800],
    [13, "aktiv", "m", date(1968, 5, 19), date(1994, 2, 1), 10800],
    [21, "ausgeschieden", "m", date(1971, 11, 16), None, 2700],
    [31, "Rentner", "m", date(1952, 2, 23), None, 14400],
    [32, "Rentner", "w", date(1948, 9, 30), None, 6600],
    [33, "Rentner", "m", date(1956, 4, 17), None, 9000],
]
PENSIONS = [member[-1] for member in MEMBERS]
STATUSES = ["active"] * 3 + ["deferred"] + ["retired"] * 3
RUN = barwert.Run(
    date="2026-12-31",
    table="demo",
    plans={"fixed": barwert.Plan(base="pension", retirement_age=67, spouse=0.6)},
    tax=barwert.Tax(),
)


def members(factor=1, rows=slice(None)):
    return [[*member[:-1], member[-1] * factor] for member in MEMBERS[rows]]


def table(last="Jahresrente", factor=1, rows=slice(None)):
    return [[*HEADER[:-1], last], *members(factor, rows)]


def beside(header, cells, rows=None):
    """The table with one more column; ``cells`` is a list, or a dict by the member's index."""
    rows = rows or table()
    cells = dict(enumerate(cells)) if isinstance(cells, list) else cells
    return [[*rows[0], header], *([*row, cells.get(at)] for at, row in enumerate(rows[1:]))]


def without_status(rows):
    return [[row[0], *row[2:]] for row in rows]


def german(value):
    if isinstance(value, date):
        return f"{value:%d.%m.%Y}"
    if isinstance(value, float):
        return f"{value:.2f}".replace(".", ",")
    return "" if value is None else str(value)


def as_csv(folder, rows, name="bestand.csv"):
    lines = (";".join(map(german, row)) for row in rows)
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / name


def as_xlsx(folder, rows, change=None):
    """``rows`` may be a dict of sheets. ``change`` gets the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in (rows if isinstance(rows, dict) else {"Bestand": rows}).items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(folder / "bestand.xlsx")
    return folder / "bestand.xlsx"


def valued(census, run=RUN, **reading):
    return barwert.value(run.replace(reading=reading), census)


def said(result):
    return " | ".join(map(str, result.warnings))


def assert_read(result):
    """The result has the census's members, with their statuses, births and pensions."""
    found = result.members.sort_by("id").to_pydict()
    assert found["id"] == [str(member[0]) for member in MEMBERS]
    assert found["status"] == STATUSES
    assert found["birth_date"] == [member[3] for member in MEMBERS]
    assert found["pension"] == pytest.approx(PENSIONS, rel=1e-12)
