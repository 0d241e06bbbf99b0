"""A census from a file, a folder or a frame."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from barwert.engine.census.schema import COLUMNS, REQUIRED, Batch, Kind, Part, Parts
from barwert.engine.settings.reading import Columns, Reading
from barwert.io.reading.cells import Cells, Source
from barwert.io.reading.columnar import Frame, Parquet
from barwert.io.reading.convert import ColumnReading, Converter
from barwert.io.reading.evidence import Undecided
from barwert.io.reading.headers import Request
from barwert.io.reading.opening import open_path
from barwert.io.reading.words import CENSUS_HEADERS

T = TypeVar("T")


@dataclass(frozen=True)
class CensusPart:
    """Some rows of a census, yet to be read."""

    converter: Converter
    chunk: Callable[[], Cells]
    #: Whether a pickled copy can read them, wherever the census has the same path.
    portable: bool

    def __call__(self) -> Batch:
        return self.converter.batch(self.chunk)


class Census:
    """A census whose header is understood and whose rows are yet to be read."""

    def __init__(self, source: Source, request: Request) -> None:
        self._source = source
        self._converter = Converter.of(source, request, anchor="birth_date")
        self.name = source.name
        self.files = source.files
        #: About how many rows there are.
        self.size_hint = source.size_hint

    @property
    def form(self) -> str:
        """Encoding, delimiter, sheet and header row, in words."""
        return self._source.form

    @property
    def readings(self) -> list[ColumnReading]:
        """How each column was read. Complete after `consume`."""
        return self._converter.readings()

    @property
    def notes(self) -> list[str]:
        """Warnings. Complete after `consume`."""
        return [*self._source.notes, *self._converter.notes()]

    @property
    def headers(self) -> list[str]:
        """All headers of the file, in its order."""
        return [header for header in self._source.header if header]

    def header(self, column: str) -> str:
        """The user's header for one of the engine's columns."""
        return next((f.header for f in self._converter.fields if f.name == column), column)

    def consume(self, job: Callable[[Parts], T]) -> T:
        """Run ``job`` on the census, again from the start if a format needs all values to decide.

        The job must let the exceptions of its parts through. Parts of a Parquet census can be
        pickled; they share no evidence, so their formats are decided before the job starts.
        """
        source, converter = self._source, self._converter
        in_doubt = isinstance(source, Parquet) and source.needs_survey(converter.fields)
        if converter.evidence.stage == "first" and not in_doubt:
            try:
                return job(self._parts)
            except Undecided:
                pass
        if converter.evidence.stage != "settled":
            self._converter = converter = converter.surveyed(source)
            converter.settle()
        return job(self._parts)

    def _parts(self) -> Iterator[Part]:
        converter = self._converter
        for chunk in self._source.chunks(converter.fields, converter.evidence.stage != "first"):
            yield CensusPart(converter, chunk, isinstance(self._source, Parquet))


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
    """Open a census: a path, or anything that Arrow can stream.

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
    is_path = isinstance(source, str | os.PathLike)
    return Census(open_path(Path(source), request) if is_path else Frame(source), request)
