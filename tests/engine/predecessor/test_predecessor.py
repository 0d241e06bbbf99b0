"""A predecessor's list as the opening figures, and beside our own."""

import csv

import pyarrow as pa
import pytest
from pytest import approx
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from tests.engine.closing.helpers import (
    CAPITAL,
    PENSION,
    annuity,
    census,
    credited,
    due,
    person,
    run_of,
    warned,
)

HGB = {"interest": 0.02}
LUMP = {"plans": {"a": CAPITAL}}


def listed(*rows):
    return census(*({"id": str(key)} | columns for key, columns in rows))


def test_the_nachholverbot_starts_from_the_list(tmp_path):
    (file := tmp_path / "Vorjahr.csv").write_bytes(
        "Personalnummer;Name;Teilwert;Steuerrückstellung\n"
        "7;Müller;6.000,00;5.000,00\n8;Gone;300,00;\nSumme;;6.300,00;5.000,00\n".encode("cp1252")
    )
    result = barwert.value(run_of(tax={}), census(person("007")), previous=file, out=tmp_path / "o")
    teilwert = 1000 * annuity(70, 0.06)
    assert result.books.tax.bookable == approx(teilwert - 1000)
    assert result.notes.tax.provision[:2] == approx((5300, teilwert - 1000))
    assert result.notes.tax.provision.movements["release"] == -300
    assert result.membership.gone.select(["id", "name"]).to_pylist() == [
        {"id": "8", "name": "Gone"}
    ]
    assert "Vorjahr.csv" in (tmp_path / "o" / "summary.json").read_text("utf-8")
    assert barwert.report(tmp_path / "o").page.exists()


def test_a_list_of_our_own_figures_gives_the_notes_of_our_own_folder(tmp_path):
    rows = [
        person(1, "active", 55, entity="A", assets=200.0),
        person(2, "deferred", 60, entity="B"),
    ]
    last = {"hgb": HGB | {"interest_7y": 0.01}, "ifrs": {"interest": 0.04, "assets": 100}}
    barwert.value(run_of(**LUMP | last), census(*rows), out=tmp_path)
    now = {
        "hgb": {"interest": 0.03, "interest_7y": 0.02},
        "ifrs": {"interest": 0.05, "assets": 150},
    }
    run, rows = (
        run_of(2027, **LUMP | now),
        census(rows[0] | {"entity": "B"}, rows[1], due(3, 50, entity="A")),
    )
    full = barwert.value(run, rows, previous=tmp_path)
    figures = barwert.value(
        run_of(**LUMP | last),
        census(
            person(1, "active", 55, entity="A", assets=200.0), person(2, "deferred", 60, entity="B")
        ),
    ).members
    plain = figures.select(
        ["id", "entity", "assets", "hgb_obligation", "hgb7_obligation", "ifrs_obligation"]
    )
    result = barwert.value(run.replace(opening=last), rows, previous=plain)
    for name, own in result.entities.items():
        notes = full.entities[name].notes
        assert own.notes.hgb.provision.movements == approx(notes.hgb.provision.movements, abs=1e-9)
        assert own.notes.ifrs[:7] == approx(notes.ifrs[:7], abs=1e-9)
    assert result.journal == full.journal
    assert warned(result, "list lacks 1 of the members with an earlier promise")


def test_pensions_are_taken_to_be_paid_in_mid_year():
    theirs = listed(
        (1, {"hgb_obligation": 9000.0}),
        (2, {"hgb_obligation": 500.0, "status": "retired", "pension": 100.0}),
    )
    result = barwert.value(run_of(hgb=HGB, tax={}), census(person(1)), previous=theirs)
    moves = result.notes.hgb.provision.movements
    assert (moves["use"], moves["interest"]) == approx((-1050, 0.02 * (9500 - 525)))
    assert warned(result, "opening.hgb.interest is not given")
    assert warned(result, "tax is not reconciled")
    assert not warned(result, "could not be traced")


def test_beside_our_own_valuation_the_difference_is_a_movement(tmp_path):
    rows = census(due(1, 1000), due(2, 500), due(3, 70))
    settings = LUMP | {"ifrs": {"interest": 0.0}}
    barwert.value(run_of(**settings), rows, out=tmp_path / "a")
    theirs = listed(*((k, {"DBO": value}) for k, value in ((1, 900.0), (2, 500.4), (4, 30.0))))
    folders = {"previous": tmp_path / "a", "out": tmp_path / "b"}
    result = barwert.value(run_of(2027, **settings), census(due(5, 10)), opening=theirs, **folders)
    found = result.reconciliation["ifrs"]
    assert (found.opening, found.movements.opening_difference) == approx((1430.4, 139.6))
    assert credited(result.journal)["provision"] == approx(10 - 1430.4)
    with (tmp_path / "b" / "comparison.csv").open(encoding="utf-8", newline="") as file:
        verdicts = [(row["id"], row["verdict"]) for row in csv.DictReader(file)]
    assert verdicts == [("1", "differs"), ("3", "only_ours"), ("4", "only_theirs"), ("2", "agrees")]
    assert warned(result, "exceeds the tolerance in 3 of the values")


def test_one_figure_may_stand_for_all_of_a_persons_promises():
    run = run_of(plans={"a": CAPITAL, "b": CAPITAL}, tax={})
    rows = census(
        due(1, 300, plan="a"), due(1, 100, plan="b"), due(2, 50, plan="a"), due(2, 60, plan="b")
    )
    theirs = listed(
        (1, {"tax": 360.0, "plan": "old"}),
        (2, {"tax": 50.0, "plan": "A"}),
        (2, {"tax": 66.0, "plan": "b"}),
    )
    assert barwert.value(run, rows, previous=theirs).members["previous_tax"].to_pylist() == approx(
        [270, 90, 50, 66]
    )
    found = barwert.compare(run, theirs, census=rows, tolerance=0.1).persons.to_pydict()
    assert list(zip(found["plan"], found["difference"], found["verdict"], strict=True)) == [
        (None, 40, "differs"),
        ("b", -6, "agrees"),
        ("a", 0, "agrees"),
    ]


def test_the_command(tmp_path):
    run = run_of(plans={"a": PENSION}, tax={})
    barwert.value(run, census(person(1, name="[red]A"), person(2, name="B")), out=tmp_path / "a")
    ours = 1000 * annuity(70, 0.06)
    (file := tmp_path / "list.csv").write_text(f"id,Teilwert\n1,{ours / 1.02:.2f}\n2,{ours:.0f}\n")
    arguments = ["compare", tmp_path / "a", file, "--out", tmp_path / "all.xlsx"]
    shown = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout
    assert "The largest of 1 differences beyond 0.1 %" in shown
    assert "[red]A" in shown
    assert "+2.00 %" in shown
    assert (tmp_path / "all.xlsx").exists()
    with pytest.raises(barwert.InputError, match="is an input"):
        barwert.compare(tmp_path / "a", file, out=file)


@pytest.mark.parametrize(
    ("theirs", "settings", "message"),
    [
        ({"id": ["1"], "Wert": [1.0]}, {}, "has no column hgb_obligation"),
        ({"Nr": ["1"], "hgb": [1.0]}, {}, r"under \[opening.columns\]"),
        ({"id": ["9"], "hgb": [1.0]}, {}, "none of its ids is in the census"),
        ({"id": ["1", "1"], "hgb": [1.0, 2.0]}, {}, "id 1, id: is listed twice"),
        ({"id": [None, "1"], "hgb": [1.0, 5.0]}, {}, "id: is blank"),
        ({"id": ["1"], "hgb": [-1.0]}, {}, "is negative"),
        ({"id": ["1"], "hgb": ["viel"]}, {}, "viel"),
        (
            {"id": ["1"], "hgb": [1.0]},
            {"hgb": HGB | {"assets": 5}},
            "opening.hgb.assets: is missing",
        ),
        ({"id": ["1"], "hgb": [1.0]}, {"opening": {"date": "2020-12-31"}}, "opening.date"),
        ({"id": ["1"], "hgb": [1.0]}, {"opening": {"entities": {"X": {}}}}, "opening.entities.X"),
    ],
)
def test_a_list_that_cannot_be_used_is_refused(theirs, settings, message):
    with pytest.raises(barwert.InputError, match=message):
        barwert.value(
            run_of(**{"hgb": HGB} | settings), census(person(1)), previous=pa.table(theirs)
        )
