"""Reading and writing xlsx, against libraries that do nothing else."""

from functools import partial

from benchmarks.processes import _barwert, _python
from benchmarks.timing import Row, best_times

# xlsxturbo writes as Excel does, with shared texts and an address on every cell.
WRITE_CENSUS = """
import sys, barwert, polars as pl, xlsxturbo
census = pl.from_arrow(barwert.demo_census(int(sys.argv[1])))
xlsxturbo.df_to_xlsx(census.with_columns(pl.col(pl.Categorical).cast(pl.String)), sys.argv[2])
"""
READ = """
import sys
from barwert.io.census.opening import open_census
rows = open_census(sys.argv[1]).consume(lambda parts: sum(len(part().rows) for part in parts()))
assert rows == int(sys.argv[2])
"""
ONLY_LOAD = """
import sys, fastexcel
assert fastexcel.read_excel(sys.argv[1]).load_sheet(0).to_arrow().num_rows == int(sys.argv[2])
"""
ONLY_WRITE = """
import sys, jetxl, pyarrow.parquet
jetxl.write_sheet_arrow(pyarrow.parquet.read_table(sys.argv[1]), sys.argv[2])
"""


def xlsx_census(folder, members=1_000_000):
    _python("-c", WRITE_CENSUS, members, path := folder / "census.xlsx")
    jobs = [partial(_python, "-c", code, path, members) for code in (READ, ONLY_LOAD)]
    ours, theirs = best_times(*jobs, rounds=3)
    what = f"{members:,} members from xlsx, against fastexcel loading the sheet"
    yield Row(f"{what}: time", f"{ours:.1f} s, {theirs:.1f} s", ours / theirs, at_most=1.3)
    ours, theirs = (job() for job in jobs)
    yield Row(f"{what}: memory", f"{ours:.0f} MB, {theirs:.0f} MB", ours / theirs, at_most=1)


def xlsx_report(folder, members=1_000_000):
    _barwert(folder, members)()
    report = partial(_python, "-m", "barwert", "report", folder / "value")
    files = folder / "value" / "members.parquet", folder / "list.xlsx"
    ours, theirs = best_times(report, partial(_python, "-c", ONLY_WRITE, *files), rounds=2)
    what = f"the report on {members:,} members, against jetxl writing their list"
    yield Row(what, f"{ours:.1f} s, {theirs:.1f} s", ours / theirs, at_most=1.3)
