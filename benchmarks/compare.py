"""Print every ratio as a Markdown table: ``python -m benchmarks.compare [PART ...]``."""

import platform
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

from barwert.engine.common.threads import thread_count
from benchmarks import cluster, in_memory, memory, processes, simulation, workbooks


def main(names):
    with tempfile.TemporaryDirectory() as scratch:
        # Processes first: a child's peak memory starts from its parent's.
        on_files = (
            *(processes.floor, processes.scale, processes.start, processes.projection),
            *(processes.release, processes.promises, simulation.simulation),
            *(processes.books, processes.report, workbooks.xlsx_census, workbooks.xlsx_report),
            *(memory.memory, cluster.dask),
        )
        parts = {part.__name__: partial(part, Path(scratch)) for part in on_files}
        for part in (in_memory.peers, in_memory.cores, in_memory.features, in_memory.vectors):
            parts[part.__name__] = part
        parts["simulation_peer"] = simulation.simulation_peer
        if unknown := set(names) - set(parts):
            sys.exit(f"unknown: {', '.join(unknown)}; the parts are {', '.join(parts)}")
        tools = ("numba", "numpy", "polars", "pyarrow", "heavylight")
        print(
            f"{thread_count(None)} cores, {platform.machine()}, Python {platform.python_version()},"
        )
        print(", ".join(f"{tool} {version(tool)}" for tool in tools))
        print("\n| comparison | measured | ratio | target |\n|---|---|---|---|")
        for name, part in parts.items():
            for row in part() if name in names or not names else ():
                print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
