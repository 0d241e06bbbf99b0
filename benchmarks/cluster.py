"""What a scenario and a Dask cluster cost, from which larger jobs can be sized."""

import re
import time
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq

import barwert
from benchmarks import workload
from benchmarks.timing import Row, best_times

MEMBERS, FILES, SCENARIOS = 1_000_000, 4, 100


def _peak_memory():
    """This process's, in MB, where the system tells it."""
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+) kB", status.read_text())
    return int(found[1]) * 1024e-6 if found else float("nan")


def dask(folder):
    from distributed import Client, LocalCluster

    census, parts = barwert.demo_census(MEMBERS), folder / "parts"
    parts.mkdir(exist_ok=True)
    for index in range(FILES):
        part = census.slice(index * MEMBERS // FILES, MEMBERS // FILES)
        pq.write_table(part, parts / f"{index}.parquet")
    plain = workload.one_measure()
    scenarios = {f"rate {n}": {"ifrs": {"interest": 0.03 + n / 10_000}} for n in range(SCENARIOS)}
    shifts = ("interest", "salary_trend", "pension_trend", "life_expectancy", "turnover")
    varied = plain.replace(sensitivities={**dict.fromkeys(shifts, 0), "scenarios": scenarios})

    def job(run, **where):
        return partial(barwert.value, run, parts, out=folder / "spread", **where)

    alone, with_scenarios = best_times(job(plain, threads=1), job(varied, threads=1), rounds=2)
    yield Row("a million from Parquet to results, one measure, one core", f"{alone:.2f} s")
    each = (with_scenarios - alone) / SCENARIOS
    yield Row("each further scenario, one core", f"{each:.3f} s", each / alone)
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        remote = job(varied, scheduler=cluster.scheduler_address)
        remote()
        started = time.process_time()
        remote()
        client = time.process_time() - started
        spread, local = best_times(remote, job(varied, threads=2), rounds=2)
        with Client(cluster) as watcher:
            peak = max(watcher.run(_peak_memory).values())
    what = f"{SCENARIOS} scenarios on two Dask workers, against two threads"
    yield Row(what, f"{spread:.2f} s, {local:.2f} s", spread / local)
    yield Row("the client's and scheduler's CPU time in that run", f"{client:.2f} s")
    yield Row("a worker's peak memory in that run", f"{peak:.0f} MB")
    size = (folder / "spread" / "members.parquet").stat().st_size
    yield Row("its members.parquet", f"{size / 1e6:.0f} MB")
