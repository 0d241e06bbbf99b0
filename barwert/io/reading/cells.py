"""What every source hands over, and what the readers of single columns return."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.io.reading.headers import Field, Head
from barwert.kernels.layout import Mask

Rows = NDArray[np.int64]


@dataclass(frozen=True)
class Cells:
    """Some rows of a source, as text or in the types that it stores."""

    #: By place in the header. All columns where a row may be empty, else at least those asked for.
    columns: Mapping[int, pa.Array]
    rows: Rows
    #: Text that spells out a stored number, and so has a decimal point whatever its column has.
    stored: Mapping[int, Mask] = field(default_factory=dict)
    #: The decimal mark with which a column of text has been parsed already.
    marks: Mapping[int, str] = field(default_factory=dict)
    #: Why a row as a whole cannot be trusted, by its index here.
    broken: Mapping[int, str] = field(default_factory=dict)
    #: Whether these rows end the source.
    last: bool = False


class Source(Protocol):
    """A file, folder or frame whose header has been found."""

    name: str
    files: list[Path]
    header: list[str]
    head: Head
    size_hint: int | None

    @property
    def form(self) -> str:
        """What kind of file this is, in words."""

    @property
    def notes(self) -> Collection[str]:
        """Warnings about the file as a whole."""

    def chunks(self, fields: Sequence[Field], as_text: bool) -> Iterator[Callable[[], Cells]]:
        """The rows below the header, yet to be parsed; ``as_text`` forbids guessing types."""


#: A message that many cells share, and one cell's text to fill it with.
Reason = tuple[str, str]


class Parsed(NamedTuple):
    """A column in its final type, and why some of its cells are null."""

    values: pa.Array
    #: Indices of the cells that could not be read.
    bad: Rows = np.empty(0, np.int64)
    reasons: Sequence[Reason] = ()


def quoted(text: str) -> str:
    """A cell's text for a message."""
    return repr(text if len(text) <= 60 else f"{text[:60]}…")
