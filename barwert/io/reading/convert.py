"""From a source's cells to a typed batch, less the rows that hold no record."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import BALANCES, FAULT_SCHEMA, Batch
from barwert.engine.common.errors import InputError
from barwert.engine.common.persons import SEXES, STATUSES
from barwert.engine.settings.reading import Reading
from barwert.io.reading import limits, words
from barwert.io.reading.arrays import (
    Mask,
    filled,
    from_texts,
    from_values,
    select,
    truth,
    values_of,
)
from barwert.io.reading.cells import Cells, Parsed, Rows, Source, quoted
from barwert.io.reading.dates import read_dates
from barwert.io.reading.evidence import Evidence
from barwert.io.reading.headers import Field, Request, listing, says_monthly, says_thousands
from barwert.io.reading.numbers import read_numbers
from barwert.io.reading.texts import (
    full_names,
    read_text,
    read_words,
    read_yes_no,
    stripped,
    vocabulary,
)

_NO_FAULTS = pa.Table.from_batches([], FAULT_SCHEMA)
_DATE = re.compile(r"\d{1,4}[./-]\d\d?[./-]\d\d")
_MOST_NOTES = 20
_MOST_FORMS = 12
_BARE_TOTALS = "a totals row (the last row, with nothing but amounts)"
_PLAIN = {
    "text": "text",
    "word": "words",
    "date": "empty",
    "amount": "numbers",
    "number": "numbers",
    "yes/no": "yes or no",
}


class ColumnReading(NamedTuple):
    """How one column of a file was read."""

    header: str
    #: The name that the column has in the result, or None if it was ignored.
    column: str | None
    format: str
    carried: bool = False


@dataclass
class Converter:
    """Types the cells of one source. It can be pickled, and shared between threads."""

    name: str
    header: list[str]
    fields: list[Field]
    reading: Reading
    #: The column that every record fills. Only a row without it can be a totals row.
    anchor: str
    evidence: Evidence = field(default_factory=Evidence)
    skipped: dict[int, str] = field(default_factory=dict)
    #: Warnings on the header.
    remarks: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, source: Source, request: Request, anchor: str) -> Self:
        """Match a source's header with the columns asked for."""
        if len(source.header) > limits.COLUMNS:
            raise InputError(
                f"{source.name}: has more than the limit of {limits.COLUMNS:,} columns"
            )
        fields = request.fields(source.header, source.name)
        for number, row in enumerate(source.above, 1):
            if any(words.key(cell) in words.SEX_WORDS for cell in row) and any(
                map(_DATE.match, row)
            ):
                raise InputError(
                    f"{source.name}, row {number}: looks like a member, but stands above the "
                    f"header in row {len(source.above) + 1}; move the header to the top"
                )
        names, places = [f.name for f in fields], {f.place for f in fields}
        ignored = [header for place, header in enumerate(source.header) if place not in places]
        anchor = anchor if anchor in names else names[0]
        remarks = request.lookalikes(ignored, fields)
        self = cls(source.name, source.header, fields, request.reading, anchor, remarks=remarks)
        titles = [cell for row in source.above for cell in row]
        if title := next(filter(says_thousands, titles), None):
            remarks.append(f"{quoted(title)} stands above the header, but no amount was scaled")
        if (title := next(filter(says_monthly, titles), None)) and self._yearly_unasked():
            amounts = listing(f.header for f in self._yearly_unasked())
            remarks.append(
                f"{quoted(title)} stands above the header, but {amounts} was read as yearly; "
                "state the period with [reading] monthly or yearly"
            )
        return self

    def _yearly_unasked(self) -> list[Field]:
        """The amounts that are read as yearly without a setting that says so."""
        amounts = (f for f in self.fields if f.kind == "amount" and f.column not in BALANCES)
        return [f for f in amounts if not f.monthly and f.name not in self.reading.yearly]

    def batch(self, chunk: Callable[[], Cells]) -> Batch:
        """Parse and type one chunk."""
        cells = chunk()
        parsed = {f.name: self._column(cells, f) for f in self.fields}
        for column in self.fields:
            if column.in_formula and len(parsed[column.name].bad):
                parsed[column.name] = _without_faults(parsed[column.name])
        arrays = {name: column.values for name, column in parsed.items()}
        if (first := arrays.pop("first_name", None)) is not None:
            arrays["name"] = full_names(arrays["name"], first) if "name" in arrays else first
        columns = pa.RecordBatch.from_arrays(list(arrays.values()), list(arrays))
        keep = self._records(cells, parsed)
        faults = self._faults(cells, parsed, keep)
        if keep is None:
            return Batch(columns, cells.rows, faults)
        return Batch(select(columns, keep), cells.rows[keep], faults)

    def surveyed(self, source: Source) -> Self:
        """A copy that has counted the votes of all dates and numbers in the source.

        Parts of an abandoned reading may still be running, and must not add to its count.
        """
        copy = replace(self, evidence=Evidence("survey"), skipped={})
        for chunk in source.chunks(self.fields, as_text=True):
            cells = chunk()
            for column in self._open_fields():
                copy._column(cells, column)
        copy.evidence.forms.clear()
        return copy

    def absorb(self, copy: Self) -> None:
        """Take over what a copy in another process has met, for the notes and the readings."""
        self.skipped.update(copy.skipped)
        for column, forms in copy.evidence.forms.items():
            self.evidence.forms[column] |= forms

    def settle(self) -> None:
        """Decide every column's format after a survey, or refuse with the setting that would."""
        columns = {
            f.name: (f"{self.name}, column {f.header}", "date" if f.kind == "date" else "number")
            for f in self._open_fields()
        }
        self.evidence.settle(columns)

    @cached_property
    def _titles(self) -> set[str]:
        return {words.key(f.header) for f in self.fields}

    def _open_fields(self) -> list[Field]:
        return [f for f in self.fields if f.kind in ("date", "amount", "number")]

    def _column(self, cells: Cells, column: Field) -> Parsed:
        array = cells.columns[column.place]
        try:
            if column.kind == "date":
                return read_dates(array, cells.rows, column.name, self.reading, self.evidence)
            if column.kind == "text":
                return read_text(array, strict=column.name == "id")
            if column.kind == "yes/no":
                return read_yes_no(array)
            if column.kind == "word":
                parsed, changes = read_words(array, vocabulary(column.column, self.reading))
                self.evidence.forms[column.name].update(sorted(changes)[:_MOST_FORMS])
                return parsed
            return read_numbers(cells, column, self.reading.decimal, self.evidence, column.grouped)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError) as error:
            raise InputError(
                f"{self.name}, column {column.header}: cannot read values of the type "
                f"{array.type} as {column.name} ({error})"
            ) from None

    def _records(self, cells: Cells, parsed: dict[str, Parsed]) -> Mask | None:
        """The rows other than empty ones, totals, units and repeated headers; None for all."""
        if not parsed[self.anchor].values.null_count:
            return None
        doubtful = ~filled(parsed[self.anchor].values)
        at = np.flatnonzero(doubtful)
        texts = {place: _shown(array, doubtful) for place, array in cells.columns.items()}
        empty = ~np.logical_or.reduce([filled(text) for text in texts.values()])
        empty &= ~np.isin(at, list(cells.broken))
        keep = np.ones(len(doubtful), np.bool_)
        keep[at[empty]] = False
        if len(cells.columns) < len(list(filter(None, self.header))):
            numbers = cells.rows[at[empty]].tolist()
            self.skipped.update(dict.fromkeys(numbers, "empty in all columns that are read"))
        ends = np.flatnonzero(keep).tolist() if cells.last else []
        look = ~empty & ~self._personal(parsed)[at]
        columns = [select(text, look).to_pylist() for text in texts.values()]
        # From the bottom, so that a row with only a footer below it counts as the last.
        for index, *row in reversed(list(zip(at[look].tolist(), *columns, strict=True))):
            found = {place: cell for place, cell in sorted(zip(texts, row, strict=True)) if cell}
            is_last = ends[-1:] == [index]
            if found and (what := self._other_row(found, cells.rows[index], is_last)):
                keep[index] = False
                if is_last and what != _BARE_TOTALS:
                    ends.pop()
                self.skipped[int(cells.rows[index])] = what
        return keep

    def _personal(self, parsed: dict[str, Parsed]) -> Mask:
        """The rows with a date, a known status or a known sex: someone, whatever the id."""
        masks = [np.zeros(len(parsed[self.anchor].values), np.bool_)]
        for column in self.fields:
            values = parsed[column.name].values
            if column.kind == "date" and column.name != self.anchor:
                masks.append(filled(values))
            elif column.name in ("status", "sex") and column.kind == "word":
                known = [word in (*STATUSES, *SEXES) for word in values.dictionary.to_pylist()]
                flags = from_values(np.array(known, np.bool_), pa.bool_())
                masks.append(truth(flags.take(values.indices)))
        return np.asarray(np.logical_or.reduce(masks))

    def _other_row(self, found: dict[int, str], row: int, is_last: bool) -> str | None:
        """What a row is, if it is plainly no record."""
        first = next(iter(found.values()))
        if all(words.key(found.get(f.place, "")) == words.key(f.header) for f in self.fields):
            return "the header again"
        if len(self._titles & {words.key(cell) for cell in found.values()}) > 2:
            raise InputError(
                f"{self.name}, row {row}: is a second header with other columns; put all rows "
                "under one header"
            )
        if words.TOTALS.match(words.fold(first[:200])):
            return f"a totals row or footer ({quoted(first)})"
        units = {p: c for p, c in found.items() if not words.UNIT.fullmatch(words.fold(c))}
        if all(says_monthly(unit) or says_thousands(unit) for unit in units.values()):
            self._check_units(units, row)
            return "a row of units"
        amounts = {f.place for f in self.fields if f.kind == "amount"}
        worded = {f.place for f in self.fields if f.kind not in ("amount", "number")}
        figures = not any(c.isalpha() for cell in found.values() for c in cell.replace("EUR", ""))
        summed = found.keys() & amounts or not amounts
        if is_last and figures and summed and not found.keys() & worded:
            return _BARE_TOTALS
        return None

    def _check_units(self, units: dict[int, str], row: int) -> None:
        """Refuse a row of units that contradicts how an amount is read."""
        for column in self.fields:
            if column.kind == "amount" and (unit := units.get(column.place)):
                place = f"{self.name}, row {row}: column {column.header!r} is in {quoted(unit)}"
                if says_thousands(unit):
                    raise InputError(f"{place}; give whole amounts")
                if column in self._yearly_unasked():
                    raise InputError(f'{place}; set [reading] monthly = ["{column.name}"]')

    def _faults(self, cells: Cells, parsed: dict[str, Parsed], keep: Mask | None) -> pa.Table:
        broken = np.array(list(cells.broken), np.int64)
        found: list[tuple[str, Rows, list[str]]] = [("", broken, list(cells.broken.values()))]
        found += [(name, p.bad, list(p.reasons)) for name, p in parsed.items() if len(p.bad)]
        tables = []
        for name, at, reasons in found:
            # The cells of a broken row may have shifted, so their own faults would mislead.
            shown = ~np.isin(at, broken) if name else np.ones(len(at), np.bool_)
            shown &= True if keep is None else keep[at]
            if shown.any():
                index = from_values(at, pa.int64())
                ids = parsed["id"].values.take(index) if "id" in parsed else pa.nulls(len(at))
                rows = from_values(cells.rows[at], pa.int64())
                columns = [rows, ids, from_texts([name or "row"] * len(at)), from_texts(reasons)]
                tables.append(select(pa.Table.from_arrays(columns, schema=FAULT_SCHEMA), shown))
        return pa.concat_tables(tables).sort_by("row") if tables else _NO_FAULTS

    def readings(self) -> list[ColumnReading]:
        """How each column was read so far, in the file's order."""
        readings = []
        for place, header in enumerate(self.header):
            fields = [f for f in self.fields if f.place == place]
            if not fields and header:
                readings.append(ColumnReading(header, None, "ignored"))
            for f in fields:
                forms = sorted(self.evidence.forms[f.name])
                text = ", ".join(forms[:_MOST_FORMS]) or _PLAIN[f.kind]
                if f.kind == "amount" and f.column not in BALANCES:
                    text += "; monthly, multiplied by 12" if f.monthly else "; yearly"
                readings.append(ColumnReading(header, f.column, text, f.carried))
        return readings

    def notes(self) -> list[str]:
        """Warnings on headers, monthly columns and skipped rows."""
        notes = [
            f"column {f.header!r} is monthly and was multiplied by 12"
            for f in self.fields
            if f.monthly and not f.in_formula
        ]
        skipped = sorted(self.skipped.items())
        notes += [f"row {row} was skipped as {what}" for row, what in skipped[:_MOST_NOTES]]
        if len(skipped) > _MOST_NOTES:
            notes.append(f"{len(skipped) - _MOST_NOTES:,} more such rows were skipped")
        return self.remarks + notes


def _without_faults(numbers: Parsed) -> Parsed:
    """NaN in the cells that could not be read."""
    values, valid = values_of(numbers.values, np.float64).copy(), filled(numbers.values).copy()
    values[numbers.bad], valid[numbers.bad] = np.nan, True
    return Parsed(from_values(values, pa.float64(), valid))


def _shown(array: pa.Array, mask: Mask) -> pa.Array:
    """Some cells as text, also of an ignored column whose type has no text."""
    if pa.types.is_string_view(array.type):
        array = array.cast(pa.string())
    try:
        return stripped(select(array, mask))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return from_texts(["?" if has else "" for has in filled(array)[mask]])
