"""What a report reads from a results folder. The members pass through a batch at a time."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pa_csv
import pyarrow.parquet as pq

from barwert.engine.closing.books import PROMISE_COLUMNS
from barwert.engine.common.buffers import UNKNOWN_WORD, to_codes, to_numpy
from barwert.engine.common.codes import STATUSES
from barwert.io.report.scope import Scope, Summary, limited
from barwert.io.results.checksums import blaming
from barwert.io.results.folder import CASHFLOWS, MEMBERS, derived_files
from barwert.io.results.summary import checksums

_AGES = 256
_BATCH_ROWS = 1 << 16
_LISTED_ROWS = 10_000


class Options(NamedTuple):
    """What the user asks of a report."""

    title: str | None = None
    scope: Scope = Scope()
    member_list: bool = True
    person_sheets: bool = False


class YearEnd(NamedTuple):
    """A year-end run, reduced to what the report shows."""

    folder: Path
    options: Options
    #: Limited to the report's scope, as is all that follows.
    summary: Summary
    #: All of the run's entities, whatever the scope.
    entities: list[str]
    #: Head counts by status and age.
    ages: np.ndarray
    #: By ``women``, ``salary`` and ``pension``: the sum for each status.
    sums: dict[str, np.ndarray]
    #: By measure and kind of benefit: the payments of each year.
    payments: dict[str, dict[str, np.ndarray]]

    @property
    def measures(self) -> list[str]:
        """All measures, in their order."""
        return list(self.summary["totals"])

    @property
    def booked(self) -> list[str]:
        """The measures that have books of their own."""
        return [measure for measure in self.measures if measure != "hgb7"]

    @property
    def lead(self) -> str:
        """The measure for charts that have room for one."""
        return next((m for m in ("ifrs", "hgb") if m in self.measures), self.measures[0])

    @property
    def date(self) -> datetime.date:
        """The valuation date."""
        return datetime.date.fromisoformat(self.summary["date"])

    @property
    def previous_date(self) -> datetime.date | None:
        """That of last year's figures, if there are any."""
        date = self.summary.get("previous", {}).get("date")
        date = date or self.summary.get("membership", {}).get("previous_date")
        return datetime.date.fromisoformat(date) if date else None

    @property
    def persons(self) -> int:
        """The head count, in which someone with several promises is one."""
        return int(self.summary.get("persons") or self.summary["members"])

    def last_year(self, measure: str) -> float | None:
        """Last year's obligation."""
        opening: float | None = (
            self.summary.get("reconciliation", {}).get(measure, {}).get("opening")
        )
        return opening

    def has_as_written(self, name: str) -> bool:
        """Whether one of the lists that the user may edit is still as the run wrote it."""
        path = self.folder / name
        return path.is_file() and checksums([path])[0] in derived_files(self.folder)

    def own_terms(self) -> dict[str, Counter[str]]:
        """By plan and column: the number of members with a term of their own."""
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        scope, path = self.options.scope, self.folder / MEMBERS
        with blaming(path), pq.ParquetFile(path) as file:
            own = [name for name in PROMISE_COLUMNS if name in file.schema_arrow.names]
            columns = ["plan", *own, *["entity"] * (scope.entity is not None)]
            for batch in file.iter_batches(_BATCH_ROWS, columns=columns) if own else ():
                rows = in_scope(batch, scope)
                for name in own:
                    if rows[name].type == pa.float64():  # else it is the user's own, carried
                        for plan in rows["plan"].filter(rows[name].is_valid()).value_counts():
                            counts[plan["values"].as_py()][name] += plan["counts"].as_py()
        return counts

    def rows(self, name: str = MEMBERS) -> Iterator[pa.RecordBatch]:
        """The rows and columns of a Parquet file of the folder that lie in the report's scope."""
        scope, path = self.options.scope, self.folder / name
        with blaming(path), pq.ParquetFile(path) as file:
            columns = [column for column in file.schema_arrow.names if not scope.hides(column)]
            for batch in file.iter_batches(_LISTED_ROWS):
                yield in_scope(batch, scope).select(columns)


def in_scope(batch: pa.RecordBatch, scope: Scope) -> pa.RecordBatch:
    """The rows of the report's entity."""
    if scope.entity is not None:
        batch = batch.filter(pc.equal(batch["entity"].cast(pa.string()), scope.entity))
    return batch


def read_year_end(folder: Path, whole: Summary, options: Options) -> YearEnd:
    """Read a year-end run, whose files have been checked."""
    summary = limited(whole, options.scope)
    with blaming(folder / MEMBERS):
        several = summary.get("persons", summary["members"]) != summary["members"]
        ages, sums = _membership(folder, options.scope, several)
    with blaming(folder / CASHFLOWS):
        payments = _payments(folder, list(summary["totals"]), options.scope)
    return YearEnd(folder, options, summary, list(whole.get("entities", ())), ages, sums, payments)


def _membership(
    folder: Path, scope: Scope, several: bool
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Where persons hold ``several`` promises, all rows are read at once to tell them apart."""
    size = len(STATUSES)
    ages = np.zeros(size * _AGES, np.int64)
    sums = {name: np.zeros(size) for name in ("women", "salary", "pension")}
    columns = ["status", "sex", "age", "salary", "pension", *["id"] * several]
    columns += ["entity"] * (scope.entity is not None)
    with pq.ParquetFile(folder / MEMBERS, read_dictionary=["status", "sex"]) as file:
        batches = (
            in_scope(rows, scope) for rows in file.iter_batches(_BATCH_ROWS, columns=columns)
        )
        for batch in [pa.concat_batches(list(batches))] if several else batches:
            status = to_codes(
                batch["status"], lambda w: STATUSES.index(w) if w in STATUSES else UNKNOWN_WORD
            ).astype(np.intp)
            salary, pension = (to_numpy(batch[n], np.float64, 0.0) for n in ("salary", "pension"))
            once = _one_row_each(batch["id"], status, salary) if several else slice(None)
            age, own = to_numpy(batch["age"].cast(pa.int16()), np.int16, 0), status[once]
            ages += np.bincount(own * _AGES + age[once], minlength=ages.size)
            sums["women"] += np.bincount(own, to_codes(batch["sex"], "f".__eq__)[once] == 1, size)
            sums["salary"] += np.bincount(own, salary[once], size)
            sums["pension"] += np.bincount(status, pension, size)
    return ages.reshape(size, _AGES), sums


def _one_row_each(ids: pa.Array, status: np.ndarray, salary: np.ndarray) -> np.ndarray:
    """Each person's row with the first of their statuses, and of those the highest salary."""
    order = np.lexsort((-salary, status))
    persons = pc.dictionary_encode(ids).indices.to_numpy()
    return order[np.unique(persons[order], return_index=True)[1]]


def _payments(
    folder: Path, measures: Sequence[str], scope: Scope
) -> dict[str, dict[str, np.ndarray]]:
    with pq.ParquetFile(folder / CASHFLOWS) as file:
        rows = file.read().to_pylist()
    # The rows of a run with one entity do not name it.
    rows = [row for row in rows if scope.entity in (None, row.get("entity", scope.entity))]
    years = max((row["year"] + 1 for row in rows), default=0)
    payments: dict[str, dict[str, np.ndarray]] = {measure: {} for measure in measures}
    for row in rows:
        if (kinds := payments.get(row["measure"])) is not None:
            kinds.setdefault(row["kind"], np.zeros(years))[row["year"]] += row["payments"]
    return payments


def csv_batches(
    path: Path, columns: Sequence[str], also: Sequence[str] = (), amounts: Sequence[str] = ()
) -> Iterator[pa.RecordBatch]:
    """The rows of a list that a run wrote, without the apostrophes that guard against formulas.

    The list must have ``columns``, and may have those of ``also``. All but ``amounts`` are text.
    """
    types = dict.fromkeys((*columns, *also), pa.string()) | {"row": pa.int64()}
    types |= dict.fromkeys(amounts, pa.float64())
    convert = pa_csv.ConvertOptions(column_types=types)
    parse = pa_csv.ParseOptions(newlines_in_values=True)
    with blaming(path), pa_csv.open_csv(path, None, parse, convert) as reader:
        names = [name for name in reader.schema.names if name in types]
        names += [name for name in columns if name not in names]  # Raises below.
        for batch in reader:
            cells = [
                pc.replace_substring_regex(column, r"^'([=+\-@\t\r])", r"\1")
                if column.type == pa.string()
                else column
                for column in batch.select(names).columns
            ]
            yield pa.record_batch(cells, names=names)
