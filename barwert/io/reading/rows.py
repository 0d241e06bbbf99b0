"""The rows that hold no record: empty ones, totals, headings and headers again."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.arrays import filled, from_texts, from_values, select, truth
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import units, words
from barwert.io.reading.cells import Cells, quoted
from barwert.io.reading.headers import LABELS, Field, Head
from barwert.io.reading.layout import DATE, is_heading, is_rule, tells
from barwert.io.reading.texts import stripped
from barwert.kernels.layout import Mask
from barwert.messages import code_of, say

_PAGE = re.compile(r"\b(Seite|Page|Blatt):? +\d+")


class SeveralBlocks(Exception):
    """A text file that is being streamed has further headers or headings. It names the file."""


class RowSorter(NamedTuple):
    """Tells records from other rows."""

    source: str
    head: Head
    fields: Sequence[Field]
    reading: Reading
    #: The column that every record fills. Only a row without it can be a totals row.
    anchor: str
    #: Whether the source can be read again as blocks, each with its own header.
    divisible: bool

    def records(
        self, cells: Cells, values: Mapping[str, pa.Array], skipped: dict[int, str]
    ) -> Mask | None:
        """The records, or None for all rows. What the others are is put into ``skipped``."""
        if not values[self.anchor].null_count:
            return None
        doubtful = ~filled(values[self.anchor])
        at = np.flatnonzero(doubtful)
        texts = {place: _shown(array, doubtful) for place, array in cells.columns.items()}
        empty = ~np.logical_or.reduce([filled(text) for text in texts.values()])
        empty &= ~np.isin(at, list(cells.broken))
        keep = np.ones(len(doubtful), np.bool_)
        keep[at[empty]] = False
        if empty.any() and len(cells.columns) < len(list(filter(None, self.head.header))):
            skipped.update(dict.fromkeys(cells.rows[at[empty]].tolist(), say("unread_cells")))
        ends = np.flatnonzero(keep).tolist() if cells.last else []
        look = ~empty & ~self._personal(values)[at]
        columns = [select(text, look).to_pylist() for text in texts.values()]
        # From the bottom, so that a row with only a footer below it counts as the last.
        for index, *row in reversed(list(zip(at[look].tolist(), *columns, strict=True))):
            found = {place: cell for place, cell in sorted(zip(texts, row, strict=True)) if cell}
            is_last, number = ends[-1:] == [index], int(cells.rows[index])
            drawn = bool(found) and is_rule(list(found.values()))
            if found and (drawn or (what := self._other_row(found, number, is_last))):
                keep[index] = False
                if is_last and (drawn or code_of(what or "") != "bare_totals"):
                    ends.pop()
                if not drawn and what:
                    skipped[number] = what
        paged = any(code_of(skipped.get(n, "")) == "header_again" for n in cells.rows[at].tolist())
        if self.divisible and paged and keep[at].any():  # what is left may be the pages' titles
            raise SeveralBlocks(self.source)
        return keep

    def _personal(self, values: Mapping[str, pa.Array]) -> Mask:
        """The rows with a date, a known status or a known sex: someone, whatever the id."""
        masks = [np.zeros(len(values[self.anchor]), np.bool_)]
        for column in self.fields:
            own = values[column.name]
            if column.kind == "date" and column.name != self.anchor:
                masks.append(filled(own))
            elif column.name in ("status", "sex") and column.kind == "word":
                known = [word in (*STATUSES, *SEXES) for word in own.dictionary.to_pylist()]
                flags = from_values(np.array(known, np.bool_), pa.bool_())
                masks.append(truth(flags.take(own.indices)))
        return np.asarray(np.logical_or.reduce(masks))

    def _other_row(self, found: dict[int, str], row: int, is_last: bool) -> str | None:
        """What a row is, if it is plainly no record."""
        (start, first), cells = next(iter(found.items())), list(found.values())
        titles = {words.key(f.header) for f in self.fields}
        again = all(words.key(found.get(f.place, "")) == words.key(f.header) for f in self.fields)
        header = again or len(titles & set(map(words.key, cells))) > 2
        leads = not any(self.head.header[:start])
        leads &= not any(f.place == start and f.name in LABELS for f in self.fields)
        heading = is_heading(cells, leads, self.reading)
        of_units = all(units.is_unit(cell) or cell == "-" for cell in cells)
        telling = (heading or of_units) and any(tells(cell, self.reading) for cell in cells)
        if self.divisible and ((header and not again) or telling):
            raise SeveralBlocks(self.source)
        if header and not again:
            raise InputError(f"{self.source}, row {row}: {say('second_header')}")
        if again:
            return say("header_again")
        if words.TOTALS.match(words.fold(first[:200])):
            return say("totals", text=quoted(first))
        if of_units and all(self._agrees(place, cell) for place, cell in found.items()):
            return say("units_row")
        if (heading and not telling) or (len(cells) < 5 and _PAGE.search(" ".join(cells))):
            return say("heading", text=quoted(first))
        unnamed = all(self.head.header[place : place + 1] == [""] for place in found)
        if unnamed and len(cells) < 3 and not DATE.search(" ".join(cells)):
            return say("unread_cells")
        amounts = {f.place for f in self.fields if f.kind == "amount"}
        worded = {f.place for f in self.fields if f.kind not in ("amount", "number")}
        figures = not any(c.isalpha() for cell in cells for c in cell.replace("EUR", ""))
        summed = found.keys() & amounts or not amounts
        if is_last and figures and summed and not found.keys() & worded:
            return say("bare_totals")
        return None

    def _agrees(self, place: int, unit: str) -> bool:
        """Whether a unit between the records is the one that its column is read in."""
        period, size = units.of_header(unit)
        return all(
            period in (None, "monthly" if f.monthly else "yearly") and size in (None, f.size)
            for f in self.fields
            if f.place == place and f.kind == "amount"
        )


def _shown(array: pa.Array, mask: Mask) -> pa.Array:
    """Some cells as text, also of an ignored column whose type has no text."""
    if pa.types.is_string_view(array.type):
        array = array.cast(pa.string())
    try:
        return stripped(select(array, mask))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return from_texts(["?" if has else "" for has in filled(array)[mask]])
