"""Rows with one id that contradict each other."""

import pytest

import barwert
from tests.engine.closing.helpers import PENSION, census, day, person, run_of

AWARDS = {"form": "anniversary", "awards": [[25, "500"]], "retirement_age": 65}
PLANS = {"a": PENSION, "b": PENSION, "c": AWARDS}


def rows_of(key, first, second, **both):
    own = ({"plan": "a"} | first, {"plan": "b"} | second)
    return [person(key, "active", 50) | both | cells for cells in own]


def warnings(*rows, **tax):
    result = barwert.value(run_of(plans=PLANS, tax=tax), census(*rows), skip_invalid=True)
    return {w.column: w.reason.arguments for w in result.warnings if "ids" in w.reason.arguments}


@pytest.mark.parametrize("divided", [False, True])
@pytest.mark.parametrize("tax", [{}, {"psv_base": True}], ids=["read again", "held"])
def test_each_kind_of_contradiction(monkeypatch, tax, divided):
    if divided:
        monkeypatch.setattr("barwert.io.reading.frames.FRAME_BATCH_ROWS", 3)
        monkeypatch.setattr("barwert.engine.closing.partitions.HELD_ROWS", 4)
        monkeypatch.setattr("barwert.engine.closing.partitions.PARTITION_ROWS", 4)
    marked = {"controlling_director": 1.0}
    rows = [
        *rows_of(1, {}, {}),
        *rows_of(3, {}, {"birth_date": day(1967), "sex": "f"}),
        *rows_of(2, {"birth_date": day(1976)}, {}),
        *rows_of(4, marked, {}),
        *rows_of(5, marked, marked),
        *rows_of(6, marked, {"plan": "c"}),
        *rows_of(7, {}, {"plan": "c"} | marked),
        *rows_of(8, {}, {"sex": "f", "pension": -1.0}),  # rejected
    ]
    assert warnings(*rows, **tax) == {
        "birth_date": {"count": 2, "ids": "2, 3"},
        "sex": {"count": 1, "ids": "3"},
        "controlling_director": {"count": 2, "ids": "4, 7"},
    }


def test_one_id_in_two_entities_is_two_persons():
    assert not warnings(*rows_of(1, {"entity": "A"}, {"entity": "B", "sex": "f"}))


def test_a_census_without_repeated_ids_is_not_read_again(monkeypatch):
    monkeypatch.setattr("barwert.engine.year_end.stream.read_identities", None)
    assert not warnings(person(1, plan="a"), person(2, plan="b"))
