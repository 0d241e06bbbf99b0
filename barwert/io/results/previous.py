"""Last year's results folder, read for this year's run."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK
from barwert.engine.census.schema import BATCH_ROWS, TYPES
from barwert.engine.closing.books import PROMISE_COLUMNS
from barwert.engine.closing.last_year import Forecast, LastYear, People
from barwert.engine.closing.segments import Segment, Segments, check_entities, is_award
from barwert.engine.common.buffers import UNKNOWN_WORD, to_codes, to_numpy
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.year_end.result import KINDS
from barwert.io.results.checksums import blaming
from barwert.io.results.folder import CASHFLOWS, MEMBERS
from barwert.io.results.integrity import check_results
from barwert.io.results.stored_run import restore_run
from barwert.io.results.summary import SUMMARY, read_summary
from barwert.kernels.layout import Floats

#: The members' columns that this year's run reads where they are there.
_FIGURES = (
    *("tax_bookable", "tax_spread_1", "tax_spread_2", "tax_overprovision"),
    *("hgb_before_1987", "hgb7_before_1987", "hgb_reinsurance", "hgb7_reinsurance"),
    *("hgb_pledged_policies", "hgb_policies", "ifrs_pledged_policies"),
)
_CELLS = ("assets", "assets_cost", "retirement_age", *PROMISE_COLUMNS)
_SEGMENT = ("entity", "controlling_director")
_PEOPLE = ("id", "status", "sex", "age", "birth_date", "salary", "pension")


def read_previous(folder: Path) -> LastYear:
    """Open a results folder of any format so far. Nothing outside it is read."""
    results = _Results(folder)
    with blaming(folder / MEMBERS), closing(results.open()) as file:
        return results.of(file.read(results.columns).combine_chunks().to_batches()[0])


def previous_in_batches(folder: Path) -> Iterator[LastYear]:
    """The same, with some of the members at a time. The folder is checked at once."""
    results = _Results(folder)

    def batches() -> Iterator[LastYear]:
        with blaming(folder / MEMBERS), closing(results.open()) as file:
            yield from map(results.of, _batches(file, results.columns))

    return batches()


def _batches(file: pq.ParquetFile, columns: list[str]) -> Iterator[pa.RecordBatch]:
    for group in range(file.num_row_groups):
        yield from filter(len, file.iter_batches(BATCH_ROWS, [group], columns))


class _Results:
    """A folder that has been checked, and all that it says beside its members."""

    def __init__(self, folder: Path):
        check_results(folder)
        self._path, summary = folder / MEMBERS, read_summary(folder)
        self._run = run = restore_run(folder)
        with blaming(self._path):
            held = pq.read_schema(self._path).names
        common = ("pv_benefits", "obligation", "service_cost")
        # In a folder of 0.1.0, columns with the names of the books' are carried text.
        cells = [name for name in (*_CELLS, *_SEGMENT) if name in held and "persons" in summary]
        self._figures = [f"{measure}_{figure}" for measure in run.measures for figure in common]
        self._figures += [n for n in (*_FIGURES, *cells) if n in held and n not in _SEGMENT]
        self._segment = ["plan", *(name for name in _SEGMENT if name in cells)]
        self._words = [name for name in ("status", "sex", "plan", "entity") if name in held]
        self.columns = [*_PEOPLE, *self._segment, *self._figures, *["name"] * ("name" in held)]
        with blaming(self._path), closing(self.open()) as file:
            for name in (name for name in self.columns if name not in held):
                raise KeyError(name)
            batches = map(self._segments, _batches(file, self._segment))
            if (first := next(batches, None)) is None:
                raise ValueError("it has no members")
            # An entity that lost its last member may still have had assets in the run file.
            names = {*first.entities, *(run.entities or ())}
            if "entity" in cells:
                names.update(name for batch in batches for name in batch.entities)
        self._entities = check_entities(names)
        segments = first.among(self._entities)
        with blaming(folder / SUMMARY):
            self._forecast = {m: _forecast(summary, m, segments) for m in run.measures}
            self._several = summary.get("persons", summary["members"]) != summary["members"]
            self._version = summary["version"]
        with blaming(folder / CASHFLOWS), pq.ParquetFile(folder / CASHFLOWS) as file:
            flows, places = file.read(), {label: at for at, label in enumerate(segments.labels)}
            for row in flows.filter(flows["year"].to_numpy() == 0).to_pylist():
                cell = _place(row, places, segments), STATUSES.index(row["status"])
                values = self._forecast[row["measure"]].present_values[cell]
                values[KINDS.index(row["kind"])] = row["present_value"]

    def open(self) -> pq.ParquetFile:
        return pq.ParquetFile(self._path, read_dictionary=self._words)

    def of(self, cells: pa.RecordBatch) -> LastYear:
        """Last year with these members."""
        return LastYear(
            self._run,
            _people(cells, tuple(self._run.plans)),
            self._segments(cells).among(self._entities),
            {name: _numbers(cells, name) for name in self._figures},
            self._forecast,
            self._several,
            self._version,
            cells["name"].cast(pa.string()) if "name" in self.columns else None,
        )

    def _segments(self, cells: pa.RecordBatch) -> Segments:
        plans, directors = self._run.plans, np.zeros(len(cells), np.bool_)
        if "controlling_director" in self._segment:
            directors = _numbers(cells, "controlling_director") == 1
        return Segments.of(
            cells["entity"].cast(TYPES["word"]) if "entity" in self._segment else None,
            directors,
            np.array([*map(is_award, plans.values())]).take(_codes(cells, "plan", tuple(plans))),
        )


def _place(entry: dict[str, Any], places: dict[Segment, int], segments: Segments) -> int:
    """A run with one segment does not name it."""
    if "segment" not in entry:
        return int(segments.codes[0])
    return places[Segment(entry["entity"], entry["segment"])]


def _forecast(summary: dict[str, Any], measure: str, segments: Segments) -> Forecast:
    places = {label: at for at, label in enumerate(segments.labels)}
    amounts = np.zeros((3, len(places)))
    for entry in summary.get("segments", [summary]):
        keys, expense = ("interest_rate", "interest_cost", "benefit_payments"), entry["expense"]
        amounts[:, _place(entry, places, segments)] = [expense[measure][key] for key in keys]
    rate, interest, payments = amounts
    return Forecast(rate, interest, payments, np.zeros((len(places), len(STATUSES), len(KINDS))))


def _numbers(cells: pa.RecordBatch, name: str) -> Floats:
    return to_numpy(cells[name].cast(pa.float64()), np.float64, np.nan)


def _codes(cells: pa.RecordBatch, name: str, known: tuple[str, ...]) -> NDArray[np.int16]:
    words = cells[name].cast(TYPES["word"])
    found = to_codes(words, lambda word: known.index(word) if word in known else UNKNOWN_WORD)
    if (found < 0).any():
        raise ValueError(f"it has an unknown {name}")
    return found


def _people(cells: pa.RecordBatch, plans: tuple[str, ...]) -> People:
    return People(
        cells["id"].cast(pa.string()),
        _codes(cells, "plan", plans),
        _codes(cells, "status", STATUSES),
        _codes(cells, "sex", SEXES),
        to_numpy(cells["age"].cast(pa.int16()), np.int16, 0),
        to_numpy(cells["birth_date"].cast(pa.date32()), np.int32, BLANK),
        _numbers(cells, "salary"),
        _numbers(cells, "pension"),
    )
