"""Which part of the books a row belongs to: its legal entity, and the accounts within it."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.closing.partitions import as_arrays, as_batch
from barwert.engine.common.buffers import from_numpy, text_hashes, to_numpy
from barwert.engine.common.errors import InputError
from barwert.engine.settings.plan import Plan
from barwert.kernels.columns import sum_by
from barwert.kernels.layout import Floats, Mask

#: The pensions of employees, those of controlling directors, and anniversary awards.
KINDS = STAFF, DIRECTORS, AWARDS = ("staff", "directors", "awards")
PENSIONS = (STAFF, DIRECTORS)
#: The entity of a census that names none.
UNNAMED = ""
MAX_ENTITIES = 500
#: In a store, this begins the names of columns that are kept beside the census's own.
KEPT = "$(kept) "

#: Sums by the name of a column.
Totals = dict[str, float]


class Segment(NamedTuple):
    """The rows that are booked to one account of one entity."""

    entity: str
    kind: str


def is_award(plan: Plan) -> bool:
    """Whether a plan is shown and booked apart from the pensions."""
    return plan.form == "anniversary"


def check_entities(names: Iterable[str]) -> tuple[str, ...]:
    """The distinct names in order, if they are not too many."""
    if len(found := tuple(sorted(set(names)))) > MAX_ENTITIES:
        raise InputError(
            f"entity: has more than {MAX_ENTITIES} values. It names the legal entity that owes "
            "the promise; to total by another column, list that in [reading] carry"
        )
    return found


class Segments(NamedTuple):
    """Each row's segment. Its code is the position in ``labels``."""

    entities: tuple[str, ...]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, entity: pa.DictionaryArray | None, directors: Mask, awards: Mask) -> "Segments":
        """From the column ``entity``, if there is one."""
        kinds = (directors & ~awards).astype(np.int32)
        if awards.any():
            kinds[awards] = KINDS.index(AWARDS)
        if entity is None:
            return cls((UNNAMED,), kinds)
        words = [*(word or UNNAMED for word in entity.dictionary.to_pylist()), UNNAMED]
        indices = to_numpy(entity.indices, np.int32, len(words) - 1)
        names = check_entities(words[index] for index in np.flatnonzero(np.bincount(indices)))
        places = {name: len(KINDS) * place for place, name in enumerate(names)}
        kinds += np.array([places.get(word, 0) for word in words], np.int32).take(indices)
        return cls(names or (UNNAMED,), kinds)

    @classmethod
    def of_census(cls, census: CensusColumns) -> "Segments":
        """The segments of a batch."""
        entity = census.batch.columns["entity"] if census.has("entity") else None
        return cls.of(entity, census.controlling, census.in_award_plan)

    @property
    def labels(self) -> list[Segment]:
        """Every kind of every entity, whether or not it has rows."""
        return [Segment(*pair) for pair in product(self.entities, KINDS)]

    @property
    def awards(self) -> Mask:
        """Whether each row is an anniversary award."""
        return np.asarray(self.codes % len(KINDS) == KINDS.index(AWARDS))

    def among(self, entities: tuple[str, ...]) -> "Segments":
        """The same, coded for a longer list of entities."""
        if entities == self.entities:
            return self
        places = np.array([entities.index(name) for name in self.entities], np.int32)
        codes = len(KINDS) * places[:, None] + np.arange(len(KINDS), dtype=np.int32)
        return Segments(entities, codes.ravel().astype(np.int32).take(self.codes))

    def take(self, rows: NDArray[Any]) -> "Segments":
        """The segments of some rows."""
        return Segments(self.entities, self.codes[rows])

    def total(self, values: NDArray[Any]) -> Floats:
        """``sums[entity, kind]`` of one value for each row."""
        return _sums(self.codes, len(self.labels), values).reshape(-1, len(KINDS))

    def total_by(self, groups: NDArray[Any], count: int, values: NDArray[Any]) -> Floats:
        """``sums[group, entity, kind]``, where each row is in one of so many groups."""
        size = len(self.labels)
        codes = groups.astype(np.int32) * size + self.codes
        return _sums(codes, count * size, values).reshape(count, -1, len(KINDS))


def _sums(codes: NDArray[np.int32], size: int, values: NDArray[Any]) -> Floats:
    parts, counts = np.zeros((size, 1, 2)), np.zeros(size, np.int64)
    sum_by(codes, np.require(values, np.float64, ["C", "W"])[None], counts, parts)
    sums: Floats = parts.sum(axis=(1, 2))
    return sums


class Rows(NamedTuple):
    """Columns that are kept row by row, for the rules that take a person's promises together."""

    ids: pa.Array
    segments: Segments
    columns: Mapping[str, NDArray[Any]]

    @classmethod
    def joined(cls, batches: Sequence["Rows"]) -> "Rows":
        """All batches as one."""
        batches = [batch for batch in batches if len(batch.ids)]
        names = check_entities(name for batch in batches for name in batch.segments.entities)
        codes = np.concatenate([batch.segments.among(names).codes for batch in batches])
        columns = {
            name: np.concatenate([batch.columns[name] for batch in batches])
            for name in batches[0].columns
        }
        return cls(pa.concat_arrays([b.ids for b in batches]), Segments(names, codes), columns)

    def packed(self) -> pa.RecordBatch:
        """In the form that a store takes."""
        entity, kind = np.divmod(self.segments.codes, np.int32(len(KINDS)))
        names = pa.array(self.segments.entities, pa.string())
        words = pa.DictionaryArray.from_arrays(from_numpy(entity), names, safe=False)
        own = {"id": self.ids, "$(entity)": words, "$(kind)": kind.astype(np.int8)}
        return as_batch([*own.items(), *((KEPT + n, values) for n, values in self.columns.items())])

    @classmethod
    def unpacked(cls, cells: pa.RecordBatch, entities: tuple[str, ...]) -> "Rows":
        """Rows that were ``packed``, with their segments among these entities."""
        none = np.zeros(len(cells), np.bool_)
        codes = Segments.of(cells["$(entity)"], none, none).among(entities).codes
        segments = Segments(entities, codes + to_numpy(cells["$(kind)"], np.int8, 0))
        return cls(cells["id"], segments, as_arrays(cells, KEPT))

    def take(self, rows: NDArray[np.intp]) -> "Rows":
        """Some rows."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Rows(self.ids.take(rows), self.segments.take(rows), columns)

    def persons(self, several: bool) -> NDArray[np.intp]:
        """One number for all rows with one id in one entity. Without ``several``, no id repeats."""
        if not several:
            return np.arange(len(self.ids))
        keys = text_hashes(self.ids, self.segments.codes // len(KINDS))
        return np.unique(keys, return_inverse=True)[1]


def per_person(persons: NDArray[np.intp], values: Floats) -> Floats:
    """For each row, the sum over all rows of its person."""
    sums: Floats = np.bincount(persons, values).astype(np.float64, copy=False)[persons]
    return sums


def share(part: Floats, whole: NDArray[Any]) -> Floats:
    """``part / whole``, and 0 of nothing."""
    shares: Floats = np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole != 0)
    return shares
