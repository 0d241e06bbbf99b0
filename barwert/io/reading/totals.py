"""A list's own totals rows, held against the sums of the rows that were read."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from barwert.engine.common.arrays import filled, values_of
from barwert.io.reading import words
from barwert.io.reading.cells import Parsed, Rows
from barwert.io.reading.headers import Field
from barwert.kernels.layout import Mask
from barwert.messages import Message, say

#: The label of a sum, be it of a part; and that of the sum of all.
_SUM = re.compile(r"sum|ergebnis|gesamt(?!anzahl)|total|uebertrag|[σ∑]")
_GRAND = re.compile(r"(gesamt|end)?(summen?|ergebnis)|(ins)?gesamt|(grand)?totals?|sum")


class Stretch(NamedTuple):
    """One column of amounts in one batch, in the file's own unit."""

    header: str
    rows: int
    #: NaN if a cell could not be read.
    total: float
    #: Each totals row: its amount, its number, and whether it claims to be the sum of all.
    stated: list[tuple[float, int, bool]]


#: By the column and the batch's first row, so that a second reading replaces the first.
Stretches = dict[tuple[str, int], Stretch]


def _is_grand(what: str | None) -> bool | None:
    """Whether a skipped row is the sum of all, or of a part; None if it is no sum."""
    if not isinstance(what, Message) or what.code not in ("totals", "bare_totals"):
        return None
    label = what.arguments.get("text", "sum")
    if not _SUM.search(words.fold(label)) or re.search("anzahl|count", words.fold(label)):
        return None
    return bool(_GRAND.fullmatch(words.key(label)))


def stretch_of(
    field: Field, parsed: Parsed, rows: Rows, kept: Mask, skipped: Mapping[int, str]
) -> Stretch:
    """The sum of a column's records, and what its totals rows say."""
    values, given = values_of(parsed.values, np.float64), filled(parsed.values)
    factor, stated = field.size * (12 if field.monthly else 1), []
    for at in np.flatnonzero(given & ~kept).tolist():
        if (grand := _is_grand(skipped.get(row := int(rows[at])))) is not None:
            stated.append((float(values[at]) / factor, row, grand))
    counted = values
    if not (wanted := given & kept).all():
        counted = (values.view(np.int64) * wanted).view(np.float64)  # a null may hold NaN
    with np.errstate(all="ignore"):
        total = np.nan if kept[parsed.bad].any() else counted.sum() / factor
    return Stretch(field.header, int(np.count_nonzero(kept)), float(total), stated)


def differences(own: Stretches, tables: Sequence[Stretches]) -> Iterator[str]:
    """Warnings on the totals of one of a census's tables.

    A total may be that of a part, or of several tables. So it counts as wrong if it exceeds the sum
    of all tables, or if it is the only one, claims to be the sum of all, and is not.
    """
    for name in dict.fromkeys(name for (name, _), part in sorted(own.items()) if part.stated):
        parts = [part for (column, _), part in own.items() if column == name]
        every = [part for table in tables for (column, _), part in table.items() if column == name]
        read, all_read = (sum(sorted(part.total for part in some)) for some in (parts, every))
        stated = [total for part in parts for total in part.stated]
        amount, row, grand = max(stated)
        # The list may show amounts rounded to whole units, and a total of the unrounded ones.
        rounding = 0.5 + math.sqrt(sum(part.rows for part in every))
        differs = abs(amount - read) > rounding and abs(amount - all_read) > rounding
        if amount > all_read + rounding or (grand and len(stated) == 1 and differs):
            yield say("total_differs", row=row, header=parts[0].header, stated=amount, read=read)
