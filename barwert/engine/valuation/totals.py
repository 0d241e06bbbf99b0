"""Head counts and sums by group, exact to far below a cent in any order."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import fsum

import numpy as np
from numpy.typing import NDArray

from barwert.kernels.columns import sum_by
from barwert.kernels.layout import Floats


@dataclass(frozen=True)
class Sums:
    """Totals of some columns for the groups that have members."""

    labels: tuple[Hashable, ...]
    counts: NDArray[np.int64]
    parts: Floats  # group, column, (sum, its rounding error)

    @classmethod
    def of(cls, labels: Sequence[Hashable], groups: NDArray[np.int32], values: Floats) -> "Sums":
        """Sum ``values[column, row]``, where each row belongs to ``labels[groups[row]]``."""
        parts = np.zeros((len(labels), len(values), 2))
        counts = np.zeros(len(labels), np.int64)
        sum_by(groups, values, counts, parts)
        filled = np.flatnonzero(counts)
        return cls(tuple(labels[index] for index in filled.tolist()), counts[filled], parts[filled])

    def __add__(self, other: "Sums") -> "Sums":
        labels = dict.fromkeys((*self.labels, *other.labels))
        index = {label: position for position, label in enumerate(labels)}
        counts = np.zeros(len(index), np.int64)
        parts = np.zeros((len(index), *self.parts.shape[1:]))
        counts[: len(self.labels)], parts[: len(self.labels)] = self.counts, self.parts
        rows = np.array([index[label] for label in other.labels], np.intp)
        counts[rows] += other.counts
        before, added = parts[rows, :, 0], other.parts[:, :, 0]
        total = parts[rows, :, 0] = before + added
        part = total - before
        parts[rows, :, 1] += (before - (total - part)) + (added - part) + other.parts[:, :, 1]
        return Sums(tuple(index), counts, parts)

    def total(self, groups: Sequence[int] | None = None) -> list[float]:
        """Each column's sum over these groups, or over all."""
        parts = self.parts if groups is None else self.parts[np.array(groups, np.intp)]
        return [fsum(parts[:, column].flat) for column in range(parts.shape[1])]
