"""Columns of individual promises, of the books and of benefit formulas."""

import math

import pyarrow as pa
import pytest

import barwert
from barwert.engine.census.schema import formula_column
from barwert.io.census.opening import open_census


def opened(tmp_path, text, **arguments):
    path = tmp_path / "census.csv"
    path.write_text(text, encoding="utf-8")
    census = open_census(path, required=["id"], **arguments)
    (batch,) = census.consume(lambda parts: [part() for part in parts()])
    return census, batch


def test_german_headers_of_individual_promises(tmp_path):
    _, batch = opened(
        tmp_path,
        "PersNr;Vorname;Name;Witwenrente mtl.;Rentendynamik p.a. in %;bGGF;Aktivwert;Gesellschaft\n"
        "1;Eva;Ost;100,50;1,5;ja;1.000,00;A GmbH\n"
        "2;;West;;;nein;;B AG\n"
        "3;Udo;;;;vielleicht;;\n",
    )
    assert batch.columns.to_pydict() == {
        "id": ["1", "2", "3"],
        "name": ["Ost, Eva", "West", "Udo"],
        "spouse_pension": [1206.0, None, None],
        "guaranteed_increase": [0.015, None, None],
        "controlling_director": [1.0, 0.0, None],
        "assets": [1000.0, None, None],
        "entity": ["A GmbH", "B AG", None],
    }
    assert batch.faults["reason"].to_pylist() == ["'vielleicht' is neither yes nor no"]


def test_formulas_read_any_column(tmp_path):
    census, batch = opened(
        tmp_path,
        "id;Tarif;Bonus-Satz;Monatsgehalt\n1; AT ;-2,5 %;10\n2;;k. A.;20\n3;E9;;30\n",
        columns={"grade": "Tarif"},
        reading=barwert.Reading(carry=["Tarif"]),
        formula_columns={"grade": "word", "bonus_satz": "number", "salary": "number", "x": "word"},
    )
    cells = batch.columns.to_pydict()
    assert cells[formula_column("grade")] == cells["Tarif"] == ["AT", None, "E9"]
    assert cells[formula_column("salary")] == [120, 240, 360]
    given, unreadable, blank = cells[formula_column("bonus_satz")]
    assert (given, math.isnan(unreadable), blank) == (-0.025, True, None)
    assert formula_column("x") not in cells
    assert not len(batch.faults)
    assert all(reading.column for reading in census.readings)
    assert census.headers == ["id", "Tarif", "Bonus-Satz", "Monatsgehalt"]


def test_a_known_column_can_be_carried():
    plans = {"fixed": barwert.Plan(base="pension", retirement_age=67)}
    reading = barwert.Reading(carry=["entity", "name", "status"])
    run = barwert.Run(
        date="2026-12-31", table="demo", plans=plans, tax=barwert.Tax(), reading=reading
    )
    census = barwert.demo_census(2, plans=["fixed"])
    census = census.append_column("entity", pa.array(["A", "B"]))
    result = barwert.value(run, census.append_column("name", pa.array(["Ost", "West"])))
    assert result.members["name"].to_pylist() == ["Ost", "West"]
    assert result.members["entity"].to_pylist() == ["A", "B"]
    assert {"entity", "name"} <= result.totals_by.keys()


def test_zusage_is_the_plan_where_it_holds_no_date(tmp_path):
    for cells, column in (
        (("VO 1995", "Einzelzusage"), "plan"),
        (("Jan 1995", "1. März 2001"), "promise_date"),
        (("01.02.1995", "unbekannt"), "promise_date"),
    ):
        _, batch = opened(tmp_path, "PersNr;Zusage\n1;{}\n2;{}\n".format(*cells))
        assert batch.columns.schema.names == ["id", column]


def test_an_ignored_column_is_carried_only_under_a_name_that_the_results_do_not_use():
    plans = {"a": {"base": "pension", "retirement_age": 67}}
    run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax={})
    census = barwert.demo_census(2, plans=["a"]).append_column("entity", pa.array(["x", "y"]))
    with pytest.raises(barwert.InputError, match='own_entity = "entity"'):
        barwert.value(run.replace(reading={"ignore": ["entity"], "carry": ["entity"]}), census)
    reading = {"ignore": ["entity"], "carry": ["own_entity"]}
    found = barwert.value(run.replace(reading=reading, columns={"own_entity": "entity"}), census)
    assert found.members["own_entity"].to_pylist() == ["x", "y"] and not found.entities
