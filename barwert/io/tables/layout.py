"""Find the rows of a table of rates among a sheet's cells.

The sexes may share a ``sex`` column, or stand side by side, below each other or on separate
sheets. Each of these becomes one record for each sex and age.
"""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from barwert.engine.tables.columns import spans
from barwert.io.reading.texts import NO_VALUE
from barwert.io.reading.words import TOTALS, fold, key
from barwert.io.tables.headers import Header, Vocabulary, sex_named, sex_word, split_unit, spread

#: A number, or the error value that a spreadsheet shows instead of one.
_NUMBER = re.compile(rf"[-−+]?[.,]?\d[^a-df-zA-DF-Z]*$|{NO_VALUE}")


class Record(NamedTuple):
    """The cells of one sex in one row."""

    place: str
    #: Records of different blocks may complete each other.
    block: tuple[str, int, int]
    cells: dict[str, str]
    #: The unit signs that the headers give, by column.
    signs: Mapping[str, str]


class _Block(NamedTuple):
    sex: str | None
    positions: dict[str, int]
    signs: dict[str, str]


def _take_units(blocks: Sequence[_Block], row: Sequence[str]) -> None:
    """Apply a row of units below the header."""
    for block in blocks:
        for column, position in block.positions.items():
            if position < len(row) and (sign := split_unit(row[position])[1]):
                block.signs[column] = sign


def _is_total(row: Sequence[str], blocks: Sequence[_Block]) -> bool:
    """Whether a row is a sum or a footer. A remark beside an age does not make it one."""
    first = next(position for position, text in enumerate(row) if text)
    if not TOTALS.match(fold(row[first])):
        return False
    positions, age = blocks[0].positions.values(), blocks[0].positions["age"]
    return first in positions or not any(map(_NUMBER.match, row[age : age + 1]))


@dataclass
class Layout:
    """Collects records from one or more sheets."""

    vocabulary: Vocabulary
    #: The user's own names for columns, by header key.
    mapped: Mapping[str, str]
    #: Keys of headers to pass over.
    ignore: frozenset[str]
    records: list[Record] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    #: How each header was read.
    understood: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)

    def headers(self, row: Sequence[str]) -> dict[int, Header]:
        """The row's headers by position, if it is a header row."""
        if any(map(_NUMBER.match, row[:3])) or sum(map(bool, row)) < 2:
            return {}
        found = {
            position: header
            for position, text in enumerate(row)
            if key(text) not in self.ignore
            if (header := self.vocabulary.read(text[:200], self.mapped))
        }
        return found if any(header.column == "age" for header in found.values()) else {}

    def add(
        self, rows: Sequence[Sequence[str]], label: str, sex: str | None, hint: str | None
    ) -> None:
        """Read a sheet; ``label`` starts the place of each row.

        ``sex`` is the one that the user set, and ``hint`` the one in the sheet's name.
        """
        blocks: list[_Block] = []
        above: list[Sequence[str]] = []
        overlong = []
        top, width, start = 0, 0, len(self.records)
        for number, row in enumerate(rows, 1):
            if not any(row):
                continue
            if headers := self.headers(row):
                blocks, above = self._blocks(headers, row, above, sex or hint), []
                top, width = number, max(p for p, text in enumerate(row) if text) + 1
            elif not blocks or not any(map(_NUMBER.match, row)):
                above.append(row)
                if number == top + 1:
                    _take_units(blocks, row)
            elif not _is_total(row, blocks):
                above, place = [], f"{label}row {number}"
                self.records += self._records(blocks, row, place, (label, top))
                if any(map(str.isdigit, row[width:])):
                    overlong.append(number)
        if overlong:
            self.faults.append(
                f"{label}row {spans(overlong):.200}: more cells than the header has; "
                "is a decimal comma also the delimiter?"
            )
        found = {record.cells["sex"] for record in self.records[start:] if "sex" in record.cells}
        if sex and found and sex not in found:
            self.faults.append(f"{label}sex {sex} is set, but the rows are for another")

    def _records(
        self, blocks: list[_Block], row: Sequence[str], place: str, section: tuple[str, int]
    ) -> Iterator[Record]:
        for index, block in enumerate(blocks):
            cells = {
                column: row[p] if p < len(row) else "" for column, p in block.positions.items()
            }
            if not any(cells.values()):
                continue
            if "sex" in cells:
                cells["sex"] = sex_word(cells["sex"]) or cells["sex"]
            elif block.sex:
                cells["sex"] = block.sex
            where = f"{place} ({block.sex})" if blocks[1:] else place
            yield Record(where, (*section, index), cells, block.signs)

    def _blocks(
        self,
        headers: dict[int, Header],
        row: Sequence[str],
        above: Sequence[Sequence[str]],
        sex: str | None,
    ) -> list[_Block]:
        self._note_strangers([text for p, text in enumerate(row) if text and p not in headers])
        keys = self.vocabulary.keys
        headers = self._with_sexes(headers, row, above, sex)
        ages = [position for position, header in headers.items() if header.column == "age"]
        sexes = dict.fromkeys(h.sex for h in headers.values() if h.sex and h.column not in keys)
        if len(sexes) < 2 and len(ages) == 2 and key(row[ages[1]]) in ("x", "y"):
            headers[ages[1]] = headers[ages[1]]._replace(column="spouse_age")
        blocks = []
        for own in sexes or [sex]:
            values = [
                p for p, h in headers.items() if h.column not in keys and h.sex in (own, None)
            ]
            start = min((p for p in values if headers[p].sex), default=0)
            columns: dict[str, int] = {}
            for position, header in headers.items():
                if header.column in keys and len(sexes) > 1:
                    # Of several age columns, a sex has the one nearest on its left.
                    rivals = [p for p, h in headers.items() if h.column == header.column]
                    mine = [p for p in rivals if headers[p].sex == own] or rivals
                    if position != max((p for p in mine if p < start), default=mine[0]):
                        continue
                elif header.column not in keys and position not in values:
                    continue
                if header.column in columns:
                    self.faults.append(
                        f"{row[columns[header.column]]!r} and {row[position]!r} are both "
                        f"{header.column}; name the right one in columns, or remove one"
                    )
                columns[header.column] = position
                self.understood[row[position]] = header.column
            signs = {c: sign for c, p in columns.items() if (sign := headers[p].sign)}
            blocks.append(_Block(own, columns, signs))
        return blocks

    def _with_sexes(
        self,
        headers: dict[int, Header],
        row: Sequence[str],
        above: Sequence[Sequence[str]],
        sex: str | None,
    ) -> dict[int, Header]:
        """Give each column its sex: by its own header, its x or y, the cells above, the sheet."""
        chosen = {self.mapped[key(row[p])] for p in headers if key(row[p]) in self.mapped}
        outvoted = [
            position
            for position, header in headers.items()
            if header.column in chosen and key(row[position]) not in self.mapped
        ]
        self.ignored += [row[position] for position in outvoted]
        headers = {p: header for p, header in headers.items() if p not in outvoted}
        subscripts = {header.subscript for header in headers.values()}
        if any(header.column == "sex" for header in headers.values()):
            self.faults += [
                f"column {row[position]!r} is for one sex, but each row has its own. If it holds "
                f"the rate of the row's sex and age, name it in columns as {header.column}"
                for position, header in headers.items()
                if header.sex or header.subscript == "y"
            ]
            return {position: header._replace(sex=None) for position, header in headers.items()}
        band: list[str | None] = [None] * len(row)
        for cells in above:
            named = [sex_named(cell) for cell in [*cells, *[""] * len(row)][: len(row)]]
            if {"m", "f"} <= set(named):
                band = spread(named)
            elif not self.vocabulary.default and (only := next(filter(None, named), None)):
                band = [only] * len(row)
        by_subscript = {"x": "m", "y": "f"} if "y" in subscripts else {}
        return {
            p: h._replace(sex=h.sex or by_subscript.get(h.subscript or "") or band[p] or sex)
            for p, h in headers.items()
        }

    def _note_strangers(self, texts: Sequence[str]) -> None:
        """Pass over other columns, but not one that looks like a misspelt rate."""
        known = {key(column): column for column in self.vocabulary.spellings}
        for text in texts:
            name = key(text)
            close = difflib.get_close_matches(name[:200], known, 1, 0.85)
            suspect = close or ("trend" in known and re.match(r"q\w{,3}$|.*trend", name[:200]))
            if name in self.ignore or not suspect:
                self.ignored.append(text)
                continue
            hint = f"did you mean {known[close[0]]}? " if close else ""
            self.faults.append(f"unknown column {text!r:.60}; {hint}name it in columns or ignore")
