"""A census from files, a folder or a frame."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import (
    COLUMNS,
    REQUIRED,
    SOURCE_ROWS,
    TYPES,
    AmountColumn,
    Batch,
    Kind,
    Part,
    Parts,
)
from barwert.engine.common.arrays import from_texts, from_values, values_of, whole
from barwert.engine.common.errors import InputError
from barwert.engine.common.threads import begun
from barwert.engine.settings.reading import Columns, Reading
from barwert.io.census.sources import is_divisible, sources_of, text_blocks
from barwert.io.reading.cells import Cells, Source
from barwert.io.reading.columnar import Parquet
from barwert.io.reading.convert import ColumnReading, Converter
from barwert.io.reading.delimited import Delimited
from barwert.io.reading.evidence import Undecided
from barwert.io.reading.frames import Frame
from barwert.io.reading.headers import Request
from barwert.io.reading.meanings import is_guessed
from barwert.io.reading.rows import SeveralBlocks
from barwert.io.reading.totals import differences
from barwert.io.reading.watch import check_currencies
from barwert.io.reading.words import CENSUS_HEADERS
from barwert.messages import assumptions, say

T = TypeVar("T")
#: About as many as one core parses while another loads numba and the kernels.
_CHUNKS_AHEAD = 4


@dataclass(frozen=True)
class CensusPart:
    """Some rows of a census, yet to be read."""

    converter: Converter
    chunk: Callable[[], Cells]
    #: Whether a pickled copy can read them, wherever the census has the same path.
    portable: bool
    #: In a census of several tables: the columns of all, and what this one adds to row numbers.
    schema: pa.Schema | None = None
    offset: int = 0

    def __call__(self) -> Batch:
        batch = self.converter.batch(self.chunk)
        if self.schema is None:
            return batch
        own, faults = batch.columns, batch.faults
        arrays = [
            own[f.name] if f.name in own.schema.names else pa.nulls(len(own), f.type)
            for f in self.schema
        ]
        if len(faults):
            rows = values_of(whole(faults["row"]), np.int64) + self.offset
            faults = faults.set_column(0, "row", from_values(rows, pa.int64()))
        columns = pa.RecordBatch.from_arrays(arrays, schema=self.schema)
        return Batch(columns, batch.rows + self.offset, faults)


class Census:
    """A census whose headers are understood and whose rows are yet to be read."""

    def __init__(
        self,
        name: str,
        sources: Sequence[Source],
        notes: list[str],
        request: Request,
        given: Any = None,
    ):
        self.name, self._notes, self._request = name, notes, request
        #: What it was opened from.
        self.given = given
        self.files = list(dict.fromkeys(file for source in sources for file in source.files))
        sizes = [source.size_hint for source in sources]
        #: About how many rows there are.
        self.size_hint = None if None in sizes else sum(filter(None, sizes))
        self._open(sources)

    def _open(self, sources: Sequence[Source]) -> None:
        several = [source.header for source in sources] if len(sources) > 1 else []
        request = replace(self._request, all_headers=several)
        self._sources = sources
        self._begun: Iterator[Callable[[], Cells]] | None = None
        self._converters = [
            Converter.of(source, request, "birth_date", is_divisible(source)) for source in sources
        ]
        #: The files and sheets, each of which numbers its own rows.
        self.places = list(dict.fromkeys(source.name for source in sources))

    @property
    def form(self) -> str:
        """Encoding, delimiter, sheet and header row, in words."""
        return "; ".join(dict.fromkeys(source.form for source in self._sources))

    @property
    def tables(self) -> list[tuple[str, list[ColumnReading]]]:
        """Each table's name and form, and how its columns were read. Complete after `consume`."""
        return [
            (
                f"{source.files[0] if len(source.files) == 1 else source.name}: {source.form}",
                readings,
            )
            for source, readings in zip(
                self._sources, map(Converter.readings, self._converters), strict=True
            )
        ]

    @property
    def readings(self) -> list[ColumnReading]:
        """How each column was read. Complete after `consume`."""
        return list(dict.fromkeys(reading for _, some in self.tables for reading in some))

    @property
    def notes(self) -> list[str]:
        """What was assumed, and warnings, each once. Complete after `consume`."""
        notes, tables = list(self._notes), [converter.stretches for converter in self._converters]
        for source, converter in zip(self._sources, self._converters, strict=True):
            for note in (
                *source.notes,
                *converter.notes(),
                *differences(converter.stretches, tables),
            ):
                general = len(self.places) == 1 or assumptions([note])
                notes.append(
                    note if general else say("in_table", table=_short(source.name), note=note)
                )
        return list(dict.fromkeys(notes))

    @property
    def headers(self) -> list[str]:
        """All headers of the files, in their order."""
        return list(dict.fromkeys(h for source in self._sources for h in source.header if h))

    def header(self, column: str) -> str:
        """The user's header for one of the engine's columns."""
        fields = (field for converter in self._converters for field in converter.fields)
        return next((field.header for field in fields if field.name == column), column)

    @property
    def guessed(self) -> set[str]:
        """The columns that few lists have, and that only a usual header has brought in."""
        fields = (f for converter in self._converters for f in converter.fields)
        return {f.name for f in fields if is_guessed(f, self._request)}

    @property
    def amounts(self) -> dict[str, AmountColumn]:
        """What is known of the unit of each column of amounts."""
        reading, found = self._request.reading, dict[str, AmountColumn]()
        for converter in self._converters:
            currency = min((f[1] for f in converter.facts if f[0] == "currency"), default="")
            for f in converter.watch.amounts:
                if f.name not in found or not f.has_period:
                    by_setting = f.name in reading._periods
                    header, sized = " ".join(f.header.split()), f.name in reading.unit
                    found[f.name] = AmountColumn(
                        header, f.monthly, f.has_period, (by_setting, sized), currency
                    )
        return found

    def located(self, faults: pa.Table) -> pa.Table:
        """Faults with their rows as the user sees them, and any one of several as ``source``."""
        if len(self.places) == 1:
            return faults
        places, rows = np.divmod(values_of(whole(faults["row"]), np.int64), SOURCE_ROWS)
        names = from_texts(list(map(_short, self.places))).take(from_values(places, pa.int64()))
        return faults.set_column(0, "row", from_values(rows, pa.int64())).append_column(
            "source", names
        )

    def read_ahead(self) -> None:
        """Begin to parse a text file on a thread of its own, for the next `consume`."""
        if isinstance(source := self._sources[0], Delimited):
            chunks = source.chunks(self._converters[0].needed, False)
            self._begun = begun(chunks, _CHUNKS_AHEAD)

    def consume(self, job: Callable[[Parts], T]) -> T:
        """Run ``job`` on the census, again from the start if all values are needed to read some.

        The job must let the exceptions of its parts through. Parts of a Parquet census can be
        pickled; they share no evidence, so their formats are decided before the job starts.
        """
        self._survey(lambda s, c: isinstance(s, Parquet) and s.needs_survey(c.open_fields))
        while True:
            try:
                result = job(self._parts)
            except Undecided:
                self._survey(lambda source, converter: True)
            except SeveralBlocks as found:
                self._divide(str(found))
            else:
                if not sum(converter.reconsider() for converter in self._converters):
                    break
        check_currencies({fact for c in self._converters for fact in c.facts}, self.name)
        return result

    def _survey(self, needed: Callable[[Source, Converter], bool]) -> None:
        for at, (source, converter) in enumerate(zip(self._sources, self._converters, strict=True)):
            if converter.evidence.stage != "settled" and needed(source, converter):
                self._converters[at] = converter.surveyed(source)

    def _divide(self, name: str) -> None:
        sources: list[Source] = []
        for source in self._sources:
            sources += text_blocks(source, self._request) if source.name == name else [source]
        self._open(sources)
        self._survey(lambda s, c: isinstance(s, Parquet) and s.needs_survey(c.open_fields))

    def _schema(self) -> pa.Schema | None:
        if len(self._sources) == 1:
            return None
        kinds = {f.name: f.kind for converter in self._converters for f in converter.fields}
        if any(converter.status for converter in self._converters):
            kinds["status"] = "word"
        if kinds.pop("first_name", None):
            kinds["name"] = "text"
        aliases = dict(pair for converter in self._converters for pair in converter.aliases.items())
        return pa.schema([(name, TYPES[kind]) for name, kind in kinds.items()], aliases or None)

    def _parts(self) -> Iterator[Part]:
        schema = self._schema()
        for source, converter in zip(self._sources, self._converters, strict=True):
            offset = self.places.index(source.name) * SOURCE_ROWS
            chunks, self._begun = self._begun, None
            as_text = converter.evidence.stage != "first"
            for chunk in chunks or source.chunks(converter.needed, as_text):
                yield CensusPart(converter, chunk, isinstance(source, Parquet), schema, offset)


def _short(place: str) -> str:
    """A file or sheet without its folders."""
    return os.path.basename(place)  # noqa: PTH119 (a sheet's name follows the file's)


def open_census(
    source: Any,
    *,
    columns: Columns | None = None,
    reading: Reading | None = None,
    required: Sequence[str] = REQUIRED,
    extra: Mapping[str, Kind] | None = None,
    only: Collection[str] | None = None,
    formula_columns: Mapping[str, Literal["number", "word"]] | None = None,
) -> Census:
    """Open a census: a path, a list of paths, or anything that Arrow can stream.

    ``extra`` adds known columns. With ``only``, no other columns are read or checked.
    ``formula_columns`` are the names that benefit formulas read; each one that a header matches
    is in the batches under its `formula_column`.

    >>> import pyarrow as pa
    >>> frame = pa.table({"Pers.-Nr.": ["007"], "Monatsrente": ["1.250,50 €"]})
    >>> census = open_census(frame, required=["id"])
    >>> census.consume(lambda parts: [part().columns.to_pylist() for part in parts()])
    [[{'id': '007', 'pension': 15006.0}]]
    """
    wanted = {**COLUMNS, **(extra or {})}
    reading = reading or Reading()
    if "first_name" not in reading.carry:
        wanted["first_name"] = "text"
    request = Request(
        wanted, CENSUS_HEADERS, columns or {}, required, reading, only, formula_columns or {}
    )
    given = source if isinstance(source, list | tuple) and source else [source]
    if not all(isinstance(path, str | os.PathLike) for path in given):
        return Census("census", [Frame(source)], [], request, source)
    paths, sources, notes = list(map(Path, given)), list[Source](), list[str]()
    for at, path in enumerate(paths):
        if path in paths[:at]:
            raise InputError(f"census: names {path} twice")
        found, remarks = sources_of(path, request)
        sources += found
        notes += remarks
    return Census(", ".join(map(str, paths)), sources, notes, request, source)
