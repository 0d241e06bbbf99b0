"""A Dask cluster of two worker processes gives what this machine gives."""

import json
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import barwert
from barwert.api.inputs import census_of
from barwert.api.year_end import tally_census
from barwert.engine.census.findings import CensusError
from barwert.engine.common.errors import InputError
from barwert.engine.year_end.batch import Valuer
from barwert.io import cluster as spreading
from barwert.io.runfile import load_run
from barwert.simulation import simulate
from tests.paths import PROJECT

distributed = pytest.importorskip("distributed")

RUN = PROJECT / "tests/cases/mixed/run.toml"
IDS_AS_TEXT = pyarrow.csv.ConvertOptions(column_types={"id": pa.string()})
CENSUS = pyarrow.csv.read_csv(RUN.with_name("census.csv"), convert_options=IDS_AS_TEXT)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    barwert.value(RUN)  # so that the workers find the kernels compiled
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("workers"),
    ) as running:
        yield running


@pytest.fixture
def address(cluster):
    return cluster.scheduler_address


def partitioned(folder, census=CENSUS, files=4):
    folder.mkdir()
    step = -(-len(census) // files)
    for number in range(files):
        pq.write_table(census.slice(number * step, step), folder / f"part-{number}.parquet")
    return folder


def changed(census, column, cells):
    values = census[column].to_pylist()
    values = [cells.get(row, value) for row, value in enumerate(values, 1)]
    return census.set_column(census.column_names.index(column), column, pa.array(values))


def figures(folder):
    summary = json.loads((folder / "summary.json").read_text())
    kept = ("members", "totals", "sensitivities", "reconciliation", "warnings")
    files = ("members.parquet", "cashflows.parquet")
    return [summary.get(key) for key in kept], [(folder / name).read_bytes() for name in files]


def test_formulas_read_their_columns_on_the_workers(address, tmp_path):
    run = PROJECT / "tests/cases/promises/run.toml"
    census = pyarrow.csv.read_csv(run.with_name("census.csv"), convert_options=IDS_AS_TEXT)
    parts = partitioned(tmp_path / "parts", census)
    assert barwert.value(run, parts, scheduler=address).members == barwert.value(run).members


def test_sensitivities_and_a_reconciliation(address, tmp_path):
    before = load_run(RUN)
    barwert.value(before, out=tmp_path / "before")
    run = before.replace(date="2027-12-31", ifrs=before.ifrs.replace(interest=0.03))
    parts = partitioned(tmp_path / "parts")
    options = {"previous": tmp_path / "before", "sensitivities": True}
    local = barwert.value(run, parts, out=tmp_path / "local", **options)
    barwert.value(run, parts, out=tmp_path / "spread", scheduler=address, **options)
    assert local.sensitivities and local.reconciliation["ifrs"].movements.financial_assumptions > 0
    assert figures(tmp_path / "spread") == figures(tmp_path / "local")


def test_a_simulation_has_the_same_paths(address):
    run = load_run(RUN).replace(simulation={"paths": 1300, "interest_volatility": 0.01})
    local, spread = simulate(run), simulate(run, scheduler=address)
    assert spread.payments == local.payments
    for name, own in local.measures.items():
        assert spread.measures[name].present_values.tolist() == own.present_values.tolist()


def test_faults_and_duplicates_across_partitions(address, tmp_path):
    last = len(CENSUS) + 1
    census = changed(pa.concat_tables([CENSUS, CENSUS.slice(0, 1)]), "sex", {last - 1: "q"})
    parts = partitioned(tmp_path / "parts", census)
    with pytest.raises(CensusError) as refusal:
        barwert.value(RUN, parts, scheduler=address)
    assert refusal.value.faults["row"].to_pylist() == [last - 1, last]
    result = barwert.value(RUN, parts, scheduler=address, skip_invalid=True)
    assert result.rejected["column"].to_pylist() == ["sex", "id"]
    assert result.rows_read == last
    assert result.members["id"].to_pylist() == CENSUS["id"].to_pylist()[:-1]
    assert result.totals == barwert.value(RUN, parts, skip_invalid=True).totals


def test_notes_and_readings_come_back_from_a_relative_path(address, tmp_path, monkeypatch):
    """Only the last file tells that the day comes first."""
    rows = [(n, "Rentner", "w", "03/04/1950", "1000") for n in "1234"]
    rows += [("5", "Witwe", "w", "13/04/1950", "1000"), ("Summe", None, None, None, "5000")]
    names = ["id", "status", "sex", "birth_date", "pension"]
    census = pa.table(list(zip(*rows, strict=True)), names).append_column("plan", [["fixed"] * 6])
    monkeypatch.chdir(tmp_path)
    run = load_run(RUN)
    source = census_of(run, partitioned(Path("parts"), census, 3))
    assert tally_census(Valuer(run), source, [], scheduler=address).read == 5
    assert source.notes == ["row 6 was skipped as a totals row or footer ('Summe')"]
    formats = {reading.column: reading.format for reading in source.readings}
    assert formats["status"] == "Rentner → retired, Witwe → survivor"
    assert formats["birth_date"] == "DD/MM/YYYY"


@pytest.mark.parametrize("census", [None, CENSUS], ids=["csv", "frame"])
def test_other_forms_are_read_here_and_valued_there(address, census):
    assert barwert.value(RUN, census, scheduler=address).members == barwert.value(RUN).members


def test_a_census_that_the_workers_cannot_see(address, tmp_path):
    parts = partitioned(tmp_path / "parts")
    with pytest.raises(InputError, match="on a worker, which needs the census at the same path"):
        barwert.value(RUN, parts, scheduler=address, progress=lambda *_: shutil.rmtree(parts))


def test_the_command_line(address, tmp_path):
    parts = partitioned(tmp_path / "parts")
    command = [sys.executable, "-m", "barwert", "value", RUN, "--census", parts]
    command += ["--out", tmp_path / "spread", "--scheduler", address]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(line.startswith("Warning: ") for line in done.stderr.splitlines()), done.stderr
    barwert.value(RUN, parts, out=tmp_path / "local")
    assert figures(tmp_path / "spread") == figures(tmp_path / "local")


def test_a_worker_killed_in_mid_run(cluster, address, tmp_path):
    parts = partitioned(tmp_path / "parts", files=12)
    nannies = {nanny.worker_address: nanny for nanny in cluster.workers.values()}
    killed = []

    def kill_one(done, expected):
        if done and not killed:
            workers = cluster.scheduler.workers.values()
            busiest = max(workers, key=lambda worker: len(worker.processing) + len(worker.has_what))
            os.kill(nannies[busiest.address].pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            killed.append(busiest.address)

    result = barwert.value(RUN, parts, scheduler=address, progress=kill_one)
    assert killed and killed[0] not in cluster.scheduler.workers
    assert result.members["id"].to_pylist() == CENSUS["id"].to_pylist()
    assert result.totals == barwert.value(RUN, parts).totals


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(spreading, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach {address}"):
            barwert.value(RUN, out=tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("own", "words"), [(True, "a worker failed .* No space"), (False, "connection was lost")]
)
def test_a_workers_own_error_is_no_lost_connection(own, words):
    error = OSError(28, "No space left") if own else ConnectionResetError()
    client = Mock(**{"nthreads.return_value": {"worker": 1}})
    client.submit.return_value.exception.return_value = error if own else None
    client.submit.return_value.result.side_effect = error
    run = load_run(RUN)
    executor = spreading._Cluster(client)
    with pytest.raises(InputError, match=words):
        census_of(run).consume(lambda parts: list(executor(Valuer(run), parts(), None)))


def test_a_scenario_sends_back_its_totals_only():
    run = load_run(RUN)
    (batch,) = census_of(run).consume(lambda parts: [part() for part in parts()])
    result = Valuer(run, scenarios={"a": run, "b": run}, by_member=["b"])(batch)
    totals, members = result.scenarios.values()
    assert totals.sums.total() == members.sums.total() == result.valued.sums.total()
    assert (members.figures == result.valued.figures).all()
    assert len(pickle.dumps(totals)) < len(pickle.dumps(members)) - 0.99 * members.figures.nbytes


def test_entities_and_a_person_whose_promises_lie_in_two_partitions(address, tmp_path):
    def pensioners(entities):
        columns = {"id": list("1231"), "plan": list("aaab"), "entity": list(entities)}
        columns |= {"pension": [100_000.0] * 4, "assets": [2e6, None, 9e6, None]}
        alike = {"status": "retired", "sex": "m", "birth_date": "1955-01-01"}
        return pa.table(columns | {name: [cell] * 4 for name, cell in alike.items()})

    plans = dict.fromkeys("ab", barwert.Plan(base="pension", retirement_age=65))
    measures = {"tax": {"psv_base": True}, "hgb": {"interest": 0.02}}
    measures["ifrs"] = {"interest": 0.04, "asset_ceiling": 1000}
    before = barwert.Run(date="2025-12-31", table="demo", plans=plans, **measures)
    barwert.value(before, pensioners("AABA"), out=tmp_path / "before")
    run, parts = before.replace(date="2026-12-31"), partitioned(tmp_path / "p", pensioners("ABBA"))
    local, spread = (
        barwert.value(run, parts, out=tmp_path / name, previous=tmp_path / "before", scheduler=at)
        for name, at in (("local", None), ("spread", address))
    )
    assert local.entities["A"].psv.above_cap > 0 == local.entities["A"].books.hgb.surplus
    assert spread.journal == local.journal
    for name, own in local.entities.items():
        other = spread.entities[name]
        assert (other.books, other.notes, other.psv) == (own.books, own.notes, own.psv)
