"""What a report reads from a results folder. The members pass through a batch at a time."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import isclose
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv
import pyarrow.parquet as pq

from barwert.engine.common.buffers import UNKNOWN_WORD, to_codes, to_numpy
from barwert.engine.common.errors import InputError
from barwert.engine.common.persons import STATUSES
from barwert.io.results.folder import CASHFLOWS, MEMBERS
from barwert.io.results.summary import SUMMARY, read_summary

#: A results file in JSON.
Summary = dict[str, Any]
_AGES = 256
_BATCH_ROWS = 1 << 16
_LISTED_ROWS = 10_000
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError, csv.Error)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blame this file for content that is not as barwert writes it."""
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, pa.ArrowException) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is missing or damaged: {cause}") from None


class YearEnd(NamedTuple):
    """A year-end run, reduced to what the report shows."""

    folder: Path
    summary: Summary
    measures: list[str]
    #: Head counts by status and age.
    ages: np.ndarray
    #: By ``women``, ``salary`` and ``pension``: the sum for each status.
    sums: dict[str, np.ndarray]
    #: By measure and kind of benefit: the payments of each year.
    payments: dict[str, dict[str, np.ndarray]]

    @property
    def lead(self) -> str:
        """The measure for charts that have room for one."""
        return next((m for m in ("ifrs", "hgb") if m in self.measures), self.measures[0])


def read_year_end(folder: Path) -> YearEnd:
    """Read a year-end run, and make sure that its files belong together."""
    summary = read_summary(folder)
    with reading(folder / SUMMARY):
        totals = {m: float(own["obligation"]) for m, own in summary["totals"].items()}
        counts = [int(summary["head_counts"].get(status, 0)) for status in STATUSES]
        paid = {
            m: sum(summary["maturity"][m]["payments"]) + summary["maturity"][m]["later_payments"]
            for m in totals
        }
    with reading(folder / MEMBERS):
        ages, sums = _membership(folder, [f"{measure}_obligation" for measure in totals])
        found = {measure: sums[f"{measure}_obligation"].sum() for measure in totals}
        if ages.sum(axis=1).tolist() != counts or not _agree(found, totals):
            raise ValueError(f"its members do not add up to the totals in {SUMMARY}")
    with reading(folder / CASHFLOWS):
        payments = _payments(folder, list(totals))
        found = {m: sum(each.sum() for each in kinds.values()) for m, kinds in payments.items()}
        if not _agree(found, paid):
            raise ValueError(f"its payments do not add up to those in {SUMMARY}")
    return YearEnd(folder, summary, list(totals), ages, sums, payments)


def _agree(found: dict[str, float], stated: dict[str, float]) -> bool:
    return all(isclose(found[key], value, abs_tol=0.01) for key, value in stated.items())


def _membership(folder: Path, figures: list[str]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    amounts, size = ["salary", "pension", *figures], len(STATUSES)
    ages = np.zeros(size * _AGES, np.int64)
    sums = {name: np.zeros(size) for name in ("women", *amounts)}
    with pq.ParquetFile(folder / MEMBERS, read_dictionary=["status", "sex"]) as file:
        for batch in file.iter_batches(_BATCH_ROWS, columns=["status", "sex", "age", *amounts]):
            status = to_codes(
                batch["status"], lambda w: STATUSES.index(w) if w in STATUSES else UNKNOWN_WORD
            ).astype(np.intp)
            age = to_numpy(batch["age"].cast(pa.int16()), np.int16, 0)
            ages += np.bincount(status * _AGES + age, minlength=ages.size)
            sums["women"] += np.bincount(status, to_codes(batch["sex"], "f".__eq__) == 1, size)
            for name in amounts:
                sums[name] += np.bincount(status, to_numpy(batch[name], np.float64, 0.0), size)
    return ages.reshape(size, _AGES), sums


def _payments(folder: Path, measures: Sequence[str]) -> dict[str, dict[str, np.ndarray]]:
    with pq.ParquetFile(folder / CASHFLOWS) as file:
        rows = file.read().to_pylist()
    years = max((row["year"] + 1 for row in rows), default=0)
    payments: dict[str, dict[str, np.ndarray]] = {measure: {} for measure in measures}
    for row in rows:
        kinds = payments[row["measure"]]
        kinds.setdefault(row["kind"], np.zeros(years))[row["year"]] += row["payments"]
    return payments


def parquet_batches(path: Path) -> Iterator[pa.RecordBatch]:
    """The rows of a Parquet file."""
    with reading(path), pq.ParquetFile(path) as file:
        yield from file.iter_batches(_LISTED_ROWS)


def csv_batches(path: Path, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
    """The rows of a list that a run wrote, without the apostrophes that guard against formulas."""
    types = {name: pa.int64() if name == "row" else pa.string() for name in columns}
    convert = pa_csv.ConvertOptions(column_types=types, include_columns=columns)
    parse = pa_csv.ParseOptions(newlines_in_values=True)
    with reading(path), pa_csv.open_csv(path, None, parse, convert) as reader:
        for batch in reader:
            cells = [
                pc.replace_substring_regex(column, r"^'([=+\-@\t\r])", r"\1")
                if column.type == pa.string()
                else column
                for column in batch.columns
            ]
            yield pa.record_batch(cells, names=list(columns))
