"""From a source's cells to a typed batch, less the rows that hold no record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import BALANCES, CHECKED_ONLY, NO_FAULTS, Batch, fault_table
from barwert.engine.common.arrays import filled, from_texts, from_values, select, values_of
from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import limits, read_twice, units, words
from barwert.io.reading.amounts import RATES, with_unit
from barwert.io.reading.cells import Cells, Parsed, Reason, Rows, Source, quoted
from barwert.io.reading.dates import MONTH_ONLY, day_taken, read_dates
from barwert.io.reading.evidence import Evidence
from barwert.io.reading.headers import Field, Head, Request, listing, places_of
from barwert.io.reading.meanings import fitted, notes_on_meaning
from barwert.io.reading.numbers import read_numbers
from barwert.io.reading.periods import times_a_year
from barwert.io.reading.rows import RowSorter
from barwert.io.reading.side_columns import side_columns
from barwert.io.reading.texts import (
    full_names,
    read_text,
    read_words,
    read_yes_no,
    says_something,
    stripped,
    vocabulary,
)
from barwert.io.reading.totals import Stretches, stretch_of
from barwert.io.reading.watch import Fact, Watch, notes_on
from barwert.kernels.layout import Mask
from barwert.messages import say

_MOST_NOTES = 20
_MOST_FORMS = 12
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
    sorter: RowSorter
    watch: Watch
    #: For an amount, the column with its payments a year.
    counts: dict[str, Field]
    #: The status of all members, where a title gives it.
    status: str | None
    #: What was assumed, and warnings on the header.
    remarks: list[str]
    evidence: Evidence = field(default_factory=Evidence)
    skipped: dict[int, str] = field(default_factory=dict)
    facts: set[Fact] = field(default_factory=set)
    stretches: Stretches = field(default_factory=dict)

    @classmethod
    def of(cls, source: Source, request: Request, anchor: str, divisible: bool) -> Self:
        """Match a source's header with the columns asked for."""
        name, head, reading = source.name, source.head, request.reading
        if len(head.header) > limits.COLUMNS:
            raise InputError(f"{name}: has more than the limit of {limits.COLUMNS:,} columns")
        text, status = implied_status(source, request)
        if text and not status:
            raise InputError(f"{name}: {say('several_statuses', text=text)}")
        fields: list[Field] = []
        remarks: list[str] = [say("status_by_name", text=text, status=status)] if status else []
        asides = [*head.comments, *_notes_in_header(head, request)]
        asides += [path.stem for path in source.files[:1]]
        for plain in request.fields(head.header, name, implied=["status"] if status else []):
            if meant := fitted(plain, head, request):
                column, notes = with_unit(meant, head, reading, name, asides)
                fields.append(column)
                remarks += [*notes_on_meaning(plain, meant, head), *notes]
        fields = read_twice.agreeing(fields)
        names = [f.name for f in fields]
        anchor = anchor if anchor in names else names[0]
        counts = {}
        for amount, title in reading.times_a_year.items():
            if places := places_of(head.header, title):
                counts[amount] = Field(places[0], title, f"?{amount}", "word")
            elif amount in names:
                raise InputError(
                    f"{name}: no column {title!r}, which [reading] times_a_year names. The "
                    f"headers are {listing(head.header)}"
                )
        watched, notes = side_columns(head, fields, request)
        amounts = [f for f in fields if f.kind == "amount" and not f.in_formula]
        sorter = RowSorter(name, head._replace(sample=()), fields, reading, anchor, divisible)
        names_at = [f for f in fields if f.name == "name" and not f.carried]
        watch = Watch(name, watched, amounts, reading._periods, names_at)
        self = cls(
            name, head.header, fields, reading, sorter, watch, counts, status, remarks + notes
        )
        for f in amounts:
            stated = " ".join([f.header, *head.units.get(f.place, ())])
            titled = (units.title_currencies(title) for group in head.titles for title in group)
            codes = units.currencies(stated) or set().union(*titled)
            self.facts.update(("currency", code, f.header) for code in codes)
        return self

    @property
    def needed(self) -> list[Field]:
        """All columns that a source must hand over."""
        return [*self.fields, *self.counts.values(), *(side.field for side in self.watch.columns)]

    @property
    def aliases(self) -> dict[str, str]:
        """The formulas' columns that repeat a known one, as a batch's metadata has them."""
        return {cell.name: column.name for cell, column in read_twice.pairs(self.fields)}

    def batch(self, chunk: Callable[[], Cells]) -> Batch:
        """Parse and type one chunk."""
        cells = chunk()
        parsed = {f.name: self._column(cells, f) for f in self.fields}
        if self.status:
            zeros = from_values(np.zeros(len(cells.rows), np.int32), pa.int32())
            parsed["status"] = Parsed(
                pa.DictionaryArray.from_arrays(zeros, from_texts([self.status]))
            )
        for f in self.fields:
            if f.kind == "amount" and (count := self.counts.get(f.column)):
                parsed[f.name] = times_a_year(
                    parsed[f.name], cells.columns[count.place], count.header
                )
            if len(parsed[f.name].bad) and f.in_formula:
                parsed[f.name] = _without_faults(parsed[f.name])
            elif len(parsed[f.name].bad) and f.name in CHECKED_ONLY:
                parsed[f.name] = _marked(f, cells, parsed)
        values = {name: column.values for name, column in parsed.items()}
        keep = self.sorter.records(cells, values, self.skipped)
        kept = np.ones(len(cells.rows), np.bool_) if keep is None else keep
        self.facts.update(list(self.watch.facts(cells, values, kept)))
        self._weigh_rates(values, kept)
        for f in self.watch.amounts:
            if len(kept) and f.column not in self.counts:
                stretch = stretch_of(f, parsed[f.name], cells.rows, kept, self.skipped)
                self.stretches[f.name, int(cells.rows[0])] = stretch
        if (first := values.pop("first_name", None)) is not None:
            values["name"] = full_names(values["name"], first) if "name" in values else first
        columns = pa.RecordBatch.from_arrays(list(values.values()), list(values))
        if aliases := self.aliases:
            columns = columns.replace_schema_metadata(aliases)
        faults = self._faults(cells, parsed, keep)
        if keep is None:
            return Batch(columns, cells.rows, faults)
        return Batch(select(columns, keep), cells.rows[keep], faults)

    def surveyed(self, source: Source) -> Self:
        """A copy that has counted the votes of all dates and numbers in the source.

        Parts of an abandoned reading may still be running, and must not add to its count.
        """
        copy = replace(self, evidence=Evidence("survey"), skipped={}, facts=self.facts.copy())
        copy.stretches = {}
        for chunk in source.chunks(self.fields, as_text=True):
            cells = chunk()
            for column in self.open_fields:
                copy._column(cells, column)
        copy.evidence.forms.clear()
        columns = {
            f.name: (f"{self.name}, column {f.header}", "date" if f.kind == "date" else "number")
            for f in self.open_fields
        }
        copy.evidence.settle(columns)
        return copy

    def absorb(self, copy: Self) -> None:
        """Take over what a copy in another process has met, for the notes and the readings."""
        self.skipped.update(copy.skipped)
        self.facts |= copy.facts
        self.stretches |= copy.stretches
        for column, forms in copy.evidence.forms.items():
            self.evidence.forms[column] |= forms

    @property
    def open_fields(self) -> list[Field]:
        """The columns whose format their values decide."""
        kinds = ("date", "amount", "number")
        return [f for f in self.fields if f.kind in kinds and f.name not in CHECKED_ONLY]

    def _open_rates(self) -> list[Field]:
        """Rates that neither the engine's own header nor a setting gives a unit."""
        rates = (f for f in self.fields if f.name in RATES and f.name not in self.reading.unit)
        return [f for f in rates if f.header != f.name and ("settled", f.name) not in self.facts]

    def _weigh_rates(self, values: dict[str, pa.Array], kept: Mask) -> None:
        for f in self._open_rates():
            fraction, per_cent = RATES[f.name]
            typed = values_of(values[f.name], np.float64)[filled(values[f.name]) & kept] * f.per
            sorts = {
                "fraction": (typed > 0) & (typed <= fraction),
                "no fraction": typed > fraction,
                "per cent": typed >= per_cent,
            }
            self.facts.update((sort, f.name) for sort, rows in sorts.items() if rows.any())

    def reconsider(self) -> bool:
        """After a reading: change the unit of each rate that all its values speak against."""
        changed = False
        for f in self._open_rates():
            sorts = {fact[0] for fact in self.facts if fact[1] == f.name}
            if f.per == 1 and "per cent" in sorts and "fraction" not in sorts:
                per, code = 100, "per_cent"
            elif f.per == 100 and sorts == {"fraction"}:
                per, code = 1, "fractions"
            else:
                continue
            for at, other in enumerate(self.fields):
                if other.column == f.name and other.kind == "number":
                    self.fields[at] = other._replace(per=per)
            self.fields[:] = read_twice.agreeing(self.fields)
            self.remarks.append(say(code, header=f.header, column=f.name))
            self.facts.add(("settled", f.name))
            self.evidence.forms.pop(f.name, None)
            changed = True
        return changed

    def _column(self, cells: Cells, column: Field) -> Parsed:
        array, evidence = cells.columns[column.place], self.evidence
        try:
            if column.name in CHECKED_ONLY:
                order = evidence.decided.get("birth_date", "dmy")
                evidence = Evidence("settled", {column.name: order}, evidence.forms)
            if column.kind == "date":
                return read_dates(array, cells.rows, column.name, self.reading, evidence)
            if column.kind == "text":
                return read_text(array, strict=column.name == "id")
            if column.kind == "yes/no":
                return read_yes_no(array)
            if column.kind == "word":
                parsed, changes = read_words(array, vocabulary(column.column, self.reading))
                evidence.forms[column.name].update(sorted(changes)[:_MOST_FORMS])
                return parsed
            return read_numbers(cells, column, self.reading.decimal, evidence, column.grouped)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError) as error:
            raise InputError(
                f"{self.name}, column {column.header}: cannot read values of the type "
                f"{array.type} as {column.name} ({error})"
            ) from None

    def _faults(self, cells: Cells, parsed: dict[str, Parsed], keep: Mask | None) -> pa.Table:
        broken = np.array(list(cells.broken), np.int64)
        ragged = [(reason, "") for reason in cells.broken.values()]
        found: list[tuple[str, Rows, Sequence[Reason]]] = [("", broken, ragged)]
        found += [(name, p.bad, p.reasons) for name, p in parsed.items() if len(p.bad)]
        tables = []
        for name, at, reasons in found:
            # The cells of a broken row may have shifted, so their own faults would mislead.
            shown = ~np.isin(at, broken) if name else np.ones(len(at), np.bool_)
            shown &= True if keep is None else keep[at]
            if shown.any():
                index = from_values(at, pa.int64())
                ids = parsed["id"].values.take(index) if "id" in parsed else pa.nulls(len(at))
                messages, texts = [r[0] for r in reasons], from_texts([r[1] for r in reasons])
                faults = fault_table(cells.rows[at], ids, name or "row", messages, texts)
                tables.append(select(faults, shown))
        return pa.concat_tables(tables).sort_by("row") if tables else NO_FAULTS

    def readings(self) -> list[ColumnReading]:
        """How each column was read so far, in the file's order."""
        readings = []
        for place, header in enumerate(self.header):
            fields = [f for f in self.fields if f.place == place]
            counted = [name for name, count in self.counts.items() if count.place == place]
            readings += [ColumnReading(header, name, "payments a year") for name in counted]
            if header and not fields and not counted:
                readings.append(ColumnReading(header, None, "ignored"))
            for f in fields:
                forms = sorted(self.evidence.forms[f.name])
                text = ", ".join(forms[:_MOST_FORMS]) or _PLAIN[f.kind]
                if f.kind == "amount" and f.column not in (*BALANCES, *self.counts):
                    text += "; monthly, multiplied by 12" if f.monthly else "; yearly"
                text += "; for formulas, as it stands" * (f.name in self.aliases and f.per == 1)
                text += f"; in units of {f.size:g}" * (f.size != 1)
                readings.append(ColumnReading(header, f.column, text, f.carried))
        return readings

    def notes(self) -> list[str]:
        """What was assumed, and warnings on columns and rows."""
        dated = [f for f in self.open_fields if MONTH_ONLY in self.evidence.forms[f.name]]
        notes = list(read_twice.with_differences(self.remarks, self.fields, self.counts))
        notes += (day_taken(f.header, f.name) for f in dated)
        notes += notes_on(self.facts)
        skipped = sorted(self.skipped.items())
        notes += [say("row_skipped", row=row, what=what) for row, what in skipped[:_MOST_NOTES]]
        if len(skipped) > _MOST_NOTES:
            notes.append(say("more_skipped", count=len(skipped) - _MOST_NOTES))
        return notes


def implied_status(source: Source, request: Request) -> tuple[str, str | None]:
    """For a table without a status column: the nearest title or name that gives one, and that.

    A text without a status speaks of members who may have several.
    """
    if "status" not in request.lacks(source.head.header):
        return "", None
    further = request.reading.statuses
    groups = (*source.head.titles, [path.stem for path in source.files[:1]])
    for group in groups:
        found = {words.status_of(text, further): text for text in group}
        found.pop(None, None)
        if found:
            return next(
                (text[:100], status if len(found) == 1 else None) for status, text in found.items()
            )
    mixed = (text for group in groups for text in group if words.statuses_of(text, further))
    return next(mixed, "")[:100], None


def _notes_in_header(head: Head, request: Request) -> list[str]:
    """The sentences in the header's row that head no cells."""
    return [
        text
        for place, text in enumerate(head.header)
        if " " in text and not request.column_of(text) and not request.is_ignored(text)
        if not any(any(row[place : place + 1]) for row in head.sample)
        if place and not head.header[place - 1]
    ]


def _without_faults(numbers: Parsed) -> Parsed:
    """NaN in the cells that could not be read."""
    values, valid = values_of(numbers.values, np.float64).copy(), filled(numbers.values).copy()
    values[numbers.bad], valid[numbers.bad] = np.nan, True
    return Parsed(from_values(values, pa.float64(), valid))


def _marked(column: Field, cells: Cells, parsed: dict[str, Parsed]) -> Parsed:
    """A date that is only checked has no faults, unless it marks a member as dead."""
    dates = parsed[column.name]
    if column.name != "death_date" or "status" not in parsed:
        return Parsed(dates.values)
    index = from_values(dates.bad, pa.int64())
    texts = stripped(cells.columns[column.place]).take(index).to_pylist()
    statuses = parsed["status"].values.take(index).to_pylist()
    marked = say("marked_dead")
    dead = {
        at: (marked, quoted(text))
        for at, text, status in zip(dates.bad.tolist(), texts, statuses, strict=True)
        if says_something(text) and status not in ("survivor", "orphan")
    }
    return Parsed(dates.values, np.array(list(dead), np.int64), list(dead.values()))
