"""Last year's results folder, read for this year's run."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from barwert.engine.census.calendar import BLANK
from barwert.engine.census.schema import TYPES
from barwert.engine.closing.books import PROMISE_COLUMNS
from barwert.engine.closing.last_year import Forecast, LastYear, People
from barwert.engine.closing.segments import Segment, Segments, check_entities, is_award
from barwert.engine.common.buffers import UNKNOWN_WORD, to_codes, to_numpy
from barwert.engine.common.persons import SEXES, STATUSES
from barwert.engine.year_end.result import KINDS
from barwert.io.results.checksums import blaming
from barwert.io.results.folder import CASHFLOWS, MEMBERS
from barwert.io.results.integrity import check_results
from barwert.io.results.stored_run import restore_run
from barwert.io.results.summary import SUMMARY, read_summary

#: The members' columns that this year's run reads where they are there.
_FIGURES = (
    *("tax_bookable", "tax_spread_1", "tax_spread_2", "tax_overprovision"),
    *("hgb_before_1987", "hgb7_before_1987", "hgb_reinsurance", "hgb7_reinsurance"),
    *("hgb_pledged_policies", "hgb_policies", "ifrs_pledged_policies"),
)
_CELLS = ("assets", "assets_cost", "retirement_age", "controlling_director", *PROMISE_COLUMNS)


def read_previous(folder: Path) -> LastYear:
    """Open a results folder of any format so far. Nothing outside it is read."""
    check_results(folder)
    summary, run = read_summary(folder), restore_run(folder)
    common = ("pv_benefits", "obligation", "service_cost")
    wanted = [f"{measure}_{figure}" for measure in run.measures for figure in common]
    with blaming(path := folder / MEMBERS):
        held = pq.read_schema(path).names
    words = [name for name in ("status", "plan", "sex", "entity") if name in held]
    with blaming(path), pq.ParquetFile(path, read_dictionary=words) as file:
        # In a folder of 0.1.0, columns with the names of the books' are carried text.
        cells = [name for name in (*_CELLS, "entity") if name in held and "persons" in summary]
        wanted += [name for name in (*_FIGURES, *cells) if name in held and name != "entity"]
        people = _people(file, tuple(run.plans))
        figures = {name: to_numpy(_column(file, name), np.float64, np.nan) for name in wanted}
        segments = Segments.of(
            _column(file, "entity", TYPES["word"]) if "entity" in cells else None,
            figures.pop("controlling_director", np.zeros(people.plan.size)) == 1,
            np.array([is_award(plan) for plan in run.plans.values()]).take(people.plan),
        )
        # An entity that lost its last member may still have had assets in the run file.
        segments = segments.among(check_entities([*segments.entities, *(run.entities or ())]))
        names = _column(file, "name", pa.string()) if "name" in held else None
    with blaming(folder / SUMMARY):
        forecast = {measure: _forecast(summary, measure, segments) for measure in run.measures}
        several = summary.get("persons", summary["members"]) != summary["members"]
    with blaming(folder / CASHFLOWS), pq.ParquetFile(folder / CASHFLOWS) as file:
        flows, places = file.read(), {label: at for at, label in enumerate(segments.labels)}
        for row in flows.filter(flows["year"].to_numpy() == 0).to_pylist():
            cell = _place(row, places, segments), STATUSES.index(row["status"])
            values = forecast[row["measure"]].present_values[cell]
            values[KINDS.index(row["kind"])] = row["present_value"]
    return LastYear(run, people, segments, figures, forecast, several, summary["version"], names)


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


def _column(file: pq.ParquetFile, name: str, kind: pa.DataType | None = None) -> pa.Array:
    if name not in file.schema_arrow.names:
        raise KeyError(name)
    return file.read([name])[name].cast(kind or pa.float64()).combine_chunks()


def _people(file: pq.ParquetFile, plans: tuple[str, ...]) -> People:
    def codes(name: str, known: tuple[str, ...]) -> np.ndarray:
        words = _column(file, name, TYPES["word"])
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
