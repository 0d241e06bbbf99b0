"""Last year's results folder, read for this year's run."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from barwert.engine.census.calendar import BLANK
from barwert.engine.closing.last_year import LastYear, People
from barwert.engine.common.buffers import UNKNOWN_WORD, to_codes, to_numpy
from barwert.engine.common.persons import SEXES, STATUSES
from barwert.engine.year_end.result import KINDS
from barwert.io.results.checksums import blaming
from barwert.io.results.folder import CASHFLOWS, MEMBERS
from barwert.io.results.integrity import check_results
from barwert.io.results.stored_run import restore_run
from barwert.io.results.summary import SUMMARY, read_summary

_TAX = ("tax_bookable", "tax_spread_1", "tax_spread_2")


def read_previous(folder: Path) -> LastYear:
    """Open a results folder of any format so far. Nothing outside it is read."""
    check_results(folder)
    summary, run = read_summary(folder), restore_run(folder)
    with blaming(folder / SUMMARY):
        totals = {
            f"{measure}_{figure}": float(total)
            for measure in run.measures
            for figure, total in summary["totals"][measure].items()
        }
        forecast = {}
        for measure in run.measures:
            expense = summary["expense"][measure]
            rate, interest = float(expense["interest_rate"]), float(expense["interest_cost"])
            forecast[measure] = rate, interest, float(expense["benefit_payments"])
        common = ("pv_benefits", "obligation", "service_cost")
        names = [f"{measure}_{figure}" for measure in run.measures for figure in common]
        wanted = [*names, *(column for column in _TAX if column in totals)]

    path = folder / MEMBERS
    with blaming(path), pq.ParquetFile(path, read_dictionary=["status", "plan", "sex"]) as file:
        people = _people(file, tuple(run.plans))
        figures = {c: to_numpy(_column(file, c), np.float64, np.nan) for c in wanted}

    with blaming(folder / CASHFLOWS):
        payments = {measure: np.zeros((len(STATUSES), len(KINDS))) for measure in run.measures}
        with pq.ParquetFile(folder / CASHFLOWS) as file:
            flows = file.read()
        for row in flows.filter(flows["year"].to_numpy() == 0).to_pylist():
            cell = STATUSES.index(row["status"]), KINDS.index(row["kind"])
            payments[row["measure"]][cell] = row["present_value"]
    return LastYear(run, people, figures, totals, forecast, payments)


def _column(file: pq.ParquetFile, name: str, kind: pa.DataType | None = None) -> pa.Array:
    if name not in file.schema_arrow.names:
        raise KeyError(name)
    return file.read([name])[name].cast(kind or pa.float64()).combine_chunks()


def _people(file: pq.ParquetFile, plans: tuple[str, ...]) -> People:
    def codes(name: str, known: tuple[str, ...]) -> np.ndarray:
        words = _column(file, name, pa.dictionary(pa.int32(), pa.string()))
        found = to_codes(words, lambda word: known.index(word) if word in known else UNKNOWN_WORD)
        if (found < 0).any():
            raise ValueError(f"it has an unknown {name}")
        return found

    return People(
        _column(file, "id", pa.string()),
        codes("plan", plans),
        codes("status", STATUSES),
        codes("sex", SEXES),
        to_numpy(_column(file, "age", pa.int16()), np.int16, 0),
        to_numpy(_column(file, "birth_date", pa.date32()), np.int32, BLANK),
        to_numpy(_column(file, "salary"), np.float64, np.nan),
        to_numpy(_column(file, "pension"), np.float64, np.nan),
    )
