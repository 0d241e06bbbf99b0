"""Rows that are put away come back whole, with all rows of a person together."""

import errno
import tempfile

import numpy as np
import pyarrow as pa
import pytest

import barwert
from barwert.engine.closing import partitions
from barwert.engine.closing.partitions import RowStore
from barwert.io.writing.scratch import scratch_files

from .helpers import census, person, run_of

ROWS = [{"id": str(k % 130), "site": f"S{k // 70}", "pay": k % 7 or None} for k in range(400)]
SCHEMA = pa.schema(
    {"id": pa.string(), "site": pa.dictionary(pa.int32(), pa.string()), "pay": pa.float64()}
)


@pytest.fixture(params=[10, 1000], ids=["on disk", "in memory"])
def store(request, monkeypatch, tmp_path):
    monkeypatch.setattr(partitions, "HELD_ROWS", request.param)
    monkeypatch.setattr(partitions, "PARTITION_ROWS", 60)
    with scratch_files(tmp_path / "results") as storage:
        store = RowStore(storage)
        for start in range(0, len(ROWS), 23):
            store.add(pa.RecordBatch.from_pylist(ROWS[start : start + 23], SCHEMA))
        store.settle()
        yield store
    assert list(tmp_path.iterdir()) == []


def test_each_row_is_in_one_partition_with_the_others_of_its_id(store):
    found, ids = {}, []
    for cells, numbers in store:
        found.update(zip(numbers.tolist(), cells.to_pylist(), strict=True))
        ids += set(cells["id"].to_pylist())
    assert found == dict(enumerate(ROWS))
    assert len(ids) == 130


@pytest.mark.parametrize("numbers", [[], [399, 0, 24, 0, 200]])
def test_rows_are_taken_by_their_numbers(store, numbers):
    taken = store.take(np.array(numbers, np.intp), SCHEMA.names)
    assert taken.to_pylist() == [ROWS[number] for number in numbers]


def test_a_full_disk_is_named(monkeypatch, tmp_path):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    rows = census(person(1), person(2))
    barwert.value(run_of(tax={}), rows, out=tmp_path / "2026")
    monkeypatch.setattr(partitions, "HELD_ROWS", 1)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(barwert.InputError, match=r"2027: cannot take .* No space left .* --out"):
        barwert.value(run_of(2027, tax={}), rows, previous=tmp_path / "2026", out=tmp_path / "2027")
    assert not (tmp_path / "2027").exists()
