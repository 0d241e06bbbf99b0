"""Frames, Parquet and Arrow IPC."""

import pickle
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from barwert.engine.common.errors import InputError
from barwert.io.census.opening import open_census
from barwert.io.reading import columnar
from tests.io.reading.helpers import all_batches, read


def test_any_reasonable_type():
    late = datetime(1970, 4, 2, 23, tzinfo=UTC)
    table = pa.table(
        {
            "id": [12345678901.0, 2.0],
            "birth_date": pa.array([late, None], pa.timestamp("us", "Europe/Berlin")),
            "entry_date": [datetime(1969, 12, 31, 12), datetime(9999, 12, 31)],
            "promise_date": [20010203, None],
            "exit_date": pa.nulls(2),
            "plan": [1.0, float("nan")],
            "salary": [Decimal("72055.61"), None],
            "pension": pa.array([0.1, 1], pa.float32()),
            "retirement_age": pa.array([65, None], pa.int8()),
            "sex": pa.array(["W", "m"]).dictionary_encode(),
        }
    )
    result = read(table)
    assert (result.rows, result.faults) == ([1, 2], [])
    assert result.table.to_pydict() == {
        "id": ["12345678901", "2"],
        "birth_date": [date(1970, 4, 3), None],
        "entry_date": [date(1969, 12, 31), None],
        "promise_date": [date(2001, 2, 3), None],
        "exit_date": [None, None],
        "plan": ["1", None],
        "salary": [72055.61, None],
        "pension": [0.1, 1],
        "retirement_age": [65, None],
        "sex": ["f", "m"],
    }


def test_a_polars_frame_with_categories_and_an_empty_row():
    frame = pl.DataFrame(
        {"ID": [" a", None, "b"], "Status": ["aktiv", None, "Witwe"], "sex": ["m", None, "f"]},
        schema_overrides={"Status": pl.Categorical, "sex": pl.Enum(["m", "f", "d"])},
    )
    result = read(frame)
    assert (result.column("id"), result.column("status")) == (["a", "b"], ["active", "survivor"])
    assert (result.rows, result.faults) == ([1, 3], [])


def test_right_types_are_not_copied():
    table = pa.table({"id": ["a"], "birth_date": [date(1970, 1, 2)], "salary": [1.5]})
    result = read(table.to_batches()[0]).table
    for name in table.column_names:
        assert (
            result[name].chunk(0).buffers()[-1].address
            == table[name].chunk(0).buffers()[-1].address
        )


@pytest.mark.parametrize("source", [42, pa.table({"id": [[1]]})])
def test_what_is_no_census(source):
    with pytest.raises(InputError, match=r"not a int|cannot read values of the type"):
        read(source)


def test_a_partitioned_folder(tmp_path):
    for number, status, columns in [
        (10, "aktiv", {"id": ["c"], "salary": [3]}),
        (2, "aktiv", {"salary": [1.5, 2.5], "id": ["a", "b"]}),
        (0, "uva", {"id": ["d"], "salary": ["4,5"]}),
    ]:
        (tmp_path / f"status={status}").mkdir(exist_ok=True)
        pq.write_table(pa.table(columns), tmp_path / f"status={status}/part-{number}.parquet")
    (tmp_path / "_SUCCESS").touch()
    result = read(tmp_path)
    assert result.table.to_pydict() == {
        "id": ["a", "b", "c", "d"],
        "status": ["active"] * 3 + ["deferred"],
        "salary": [1.5, 2.5, 3, 4.5],
    }
    assert (result.rows, len(result.census.files)) == ([1, 2, 3, 4], 3)
    pq.write_table(pa.table({"id": ["e"]}), tmp_path / "status=uva/part-1.parquet")
    with pytest.raises(InputError, match=r"differs from .* 'salary'"):
        read(tmp_path)


@pytest.mark.parametrize("group_size", [3, 10, 25, 100])
@pytest.mark.parametrize("travel", [lambda part: part, lambda p: pickle.loads(pickle.dumps(p))])
def test_parquet_parts_in_any_order_and_any_process(tmp_path, monkeypatch, group_size, travel):
    monkeypatch.setattr(columnar, "BATCH_ROWS", 10)
    table = pa.table({"id": range(1, 48), "birth_date": ["03/04/1970"] * 46 + ["04/13/1970"]})
    pq.write_table(table, tmp_path / "census.parquet", row_group_size=group_size)
    census = open_census(tmp_path / "census.parquet", required=())
    batches = census.consume(lambda parts: [travel(part)() for part in [*parts()][::-1]])[::-1]
    assert max(len(batch.rows) for batch in batches) <= 10
    assert [row for batch in batches for row in batch.rows] == list(range(1, 48))
    assert [int(i) for b in batches for i in b.columns["id"].to_pylist()] == list(range(1, 48))
    assert batches[0].columns["birth_date"][0].as_py() == date(1970, 3, 4)


@pytest.mark.parametrize("writer", [pa.ipc.new_file, pa.ipc.new_stream])
def test_small_ipc_batches_are_joined(tmp_path, monkeypatch, writer):
    monkeypatch.setattr(columnar, "BATCH_ROWS", 10)
    table = pa.table({"id": range(25)})
    with writer(str(tmp_path / "census.arrow"), table.schema) as file:
        file.write_table(table, max_chunksize=5)
    batches = open_census(tmp_path / "census.arrow", required=()).consume(all_batches)
    assert [(batch.rows[0], len(batch.rows)) for batch in batches] == [(1, 10), (11, 10), (21, 5)]


def test_a_row_that_only_ignored_columns_fill_is_noted():
    result = read(pa.table({"id": ["1", None], "room": ["A", "B"]}))
    assert result.census.notes == ["row 2 was skipped as empty in all columns that are read"]


def test_a_table_without_rows(tmp_path):
    table = pa.table({"id": ["1"], "sex": ["m"], "birth_date": ["x"]}).slice(0, 0)
    pq.ParquetWriter(tmp_path / "census.parquet", table.schema).close()
    assert read(table).table.shape == read(tmp_path / "census.parquet").table.shape == (0, 3)
