"""A results folder that was cut, swapped or edited is refused, with checksums and without."""

import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import barwert
from barwert.io.results.integrity import check_results
from tests.engine.closing.helpers import census, person, run_of
from tests.paths import CASES

ROWS = census(*(person(key) for key in range(10)))
HGB = {"interest": 0.02, "turnover": {30: 0.1}}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """The run of the frozen folder, and one at another rate."""
    root = tmp_path_factory.mktemp("sound")
    barwert.value(run_of(tax={}, hgb=HGB), ROWS, out=root / "checksums", skip_invalid=True)
    barwert.value(run_of(tax={}, hgb=HGB | {"interest": 0.021}), ROWS, out=root / "other")
    shutil.copytree(CASES / "format_1", root / "0.1.0")
    return root


def cut(path, _):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def delete(path, _):
    path.unlink()


def swap(path, other):
    shutil.copy(other, path)


def drop_row(path, _):
    pq.write_table(pq.read_table(path).slice(1), path)


def cell(name, change):
    def edit(path, _):
        table = pq.read_table(path)
        first, *rest = table[name].to_pylist()
        column = pa.array([change(first), *rest], table[name].type)
        pq.write_table(table.set_column(table.column_names.index(name), name, column), path)

    return edit


def key(dotted, value):
    def edit(path, _):
        content = section = json.loads(path.read_text())
        *above, last = dotted.split(".")
        for name in above:
            section = section[name]
        section[last] = value
        path.write_text(json.dumps(content))

    return edit


STATED_TWICE = [
    *(
        (name, harm)
        for name in ("summary.json", "members.parquet", "cashflows.parquet", "barwert-run/run.json")
        for harm in (cut, delete, swap)
    ),
    ("barwert-run/table-0.parquet", cut),
    ("members.parquet", drop_row),
    ("members.parquet", cell("hgb_obligation", lambda value: value + 0.01)),
    ("members.parquet", cell("tax_service_cost", lambda value: value + 1)),
    ("members.parquet", cell("status", lambda _: "survivor")),
    ("cashflows.parquet", drop_row),
    ("cashflows.parquet", cell("payments", lambda value: value + 1)),
    ("cashflows.parquet", cell("present_value", lambda value: value + 1)),
    ("barwert-run/run.json", key("hgb.interest", 0.03)),
    ("barwert-run/run.json", key("plans.a.spouse", 0.6)),
    ("summary.json", key("date", "2026-12-30")),
    ("summary.json", key("totals.hgb.obligation", 83000)),
    ("summary.json", key("books.hgb.provision", 83000)),
    ("summary.json", key("expense.hgb.interest_cost", 1)),
    ("summary.json", key("expense.hgb.interest_rate", 0.03)),
    ("summary.json", key("expense.tax.benefit_payments", 1)),
    ("summary.json", key("totals", [])),
]
STATED_ONCE = [
    ("members.parquet", cell("pension", lambda value: value + 1)),
    ("members.parquet", cell("id", lambda _: "other")),
    ("barwert-run/table-0.parquet", cell("q_retired", lambda _: 0.5)),
    ("barwert-run/checksums.json", delete),
    ("barwert-run/checksums.json", swap),
    ("barwert-run/checksums.json", lambda path, _: path.write_text("{}")),
]


@pytest.mark.parametrize(
    ("kind", "name", "harm"),
    [("0.1.0", *case) for case in STATED_TWICE]
    + [("checksums", *case) for case in STATED_TWICE + STATED_ONCE],
)
def test_a_harmed_folder_is_refused(sound, tmp_path, kind, name, harm):
    folder = shutil.copytree(sound / kind, tmp_path / "previous")
    harm(folder / name, sound / "other" / name)
    with pytest.raises(barwert.InputError, match=r"damaged|is no results folder"):
        barwert.value(run_of(2027, tax={}, hgb=HGB), ROWS, previous=folder)


@pytest.mark.parametrize("kind", ["0.1.0", "checksums"])
def test_line_endings_edited_lists_and_other_files_do_no_harm(sound, tmp_path, kind):
    folder = shutil.copytree(sound / kind, tmp_path / "previous")
    for path in folder.rglob("*.json"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    for name in ("rejected.csv", "notes.txt", "barwert-run/._run.json"):
        (folder / name).write_text("mine")
    result = barwert.value(run_of(2027, tax={}, hgb=HGB), ROWS, previous=folder)
    assert set(result.reconciliation) == {"tax", "hgb"}


def test_the_refusal_names_the_file(sound, tmp_path):
    folder = shutil.copytree(sound / "checksums", tmp_path / "previous")
    drop_row(folder / "members.parquet", None)
    with pytest.raises(barwert.InputError, match=r"members\.parquet: .* cut, edited or swapped"):
        check_results(folder)
