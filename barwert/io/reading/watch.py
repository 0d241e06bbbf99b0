"""The side columns' cells against the columns that are read."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.arrays import text_bytes
from barwert.engine.common.errors import InputError
from barwert.io.reading import clues, units, words
from barwert.io.reading.cells import Cells
from barwert.io.reading.headers import Field, listing
from barwert.io.reading.periods import check_period
from barwert.io.reading.side_columns import Role, SideColumn
from barwert.io.reading.texts import Words, says_something
from barwert.kernels.layout import Mask
from barwert.messages import say

#: Something met in the rows: a kind, then its details.
Fact = tuple[Any, ...]

_MOST_REMARKS = 20
_SIGNS = {"€": "EUR", "$": "USD", "£": "GBP", "FR.": "CHF"}
_SIGNS |= {code: code for code in _SIGNS.values()}


class Watch(NamedTuple):
    """The side columns of one table."""

    source: str
    columns: Sequence[SideColumn]
    #: The amounts that are read.
    amounts: Sequence[Field]
    #: The names of those whose period the run file states.
    settled: Collection[str]
    #: The members' names, which a remark may have been added to.
    names: Sequence[Field]

    def facts(self, cells: Cells, values: Mapping[str, pa.Array], kept: Mask) -> Iterator[Fact]:
        """What these rows tell. A unit that differs by row is refused at once."""
        for amount in self.amounts:
            if (array := cells.columns[amount.place]).type == pa.string() and len(array):
                yield from (("currency", code, amount.header) for code in _currencies(array))
        noted = [SideColumn(f, "remark") for f in self.names if _has_dead(values[f.name])]
        for field, role in (*self.columns, *noted):
            try:
                column = Words.of(cells.columns[field.place])
            except pa.ArrowException:  # a type without text
                continue
            if role == "bearing" and any(map(says_something, column.among(kept))):
                yield "bearing", field.header
            elif role == "currency" and not all(units.currencies(a.header) for a in self.amounts):
                for text in column.among(kept):
                    other = {text.upper()} if says_something(text) else set()
                    yield from (
                        ("currency", c, field.header) for c in units.currencies(text) or other
                    )
            elif role in ("remark", "mark") and "status" in values:
                yield from _remarks(column, field.header, role, cells, values, kept)
            elif role in ("payments", "period"):
                for amount in self.amounts:
                    counted, settled = role == "payments", amount.name in self.settled
                    about = column, field.header, counted, amount, settled
                    check_period(self.source, *about, values, kept)


def _has_dead(names: pa.Array) -> bool:
    text = text_bytes(names)[1].tobytes().lower() if len(names) else b""
    return any(word.encode() in text for word in clues.DEAD)


def _currencies(array: pa.Array) -> set[str]:
    _, data = text_bytes(array)
    if not len(data) or (data.max() <= ord("9") and not (data == ord("$")).any()):
        return set()
    text = data.tobytes().upper()
    return {code for sign, code in _SIGNS.items() if sign.encode() in text}


def _remarks(
    column: Words,
    header: str,
    role: Role,
    cells: Cells,
    values: Mapping[str, pa.Array],
    kept: Mask,
) -> Iterator[Fact]:
    marked = clues.contradicted(header) if role == "mark" else set()
    denied = clues.contradicted(clues.DENIED.get(words.key(header), ""))
    noes = {word for word, meaning in words.YES_NO_WORDS.items() if meaning == "0"}
    against = [
        clues.contradicted(t) or (denied if t.lower() in noes else says_something(t) and marked)
        for t in column.texts
    ]
    statuses = Words.of(values["status"])
    odd = np.zeros(len(kept), np.bool_)
    for code, status in enumerate(statuses.texts):
        odd |= (statuses.codes == code) & column.each([status in (s or ()) for s in against])
    for at in np.flatnonzero(odd & kept)[: _MOST_REMARKS + 1].tolist():
        text, status = column.texts[column.codes[at]][:100], statuses.texts[statuses.codes[at]]
        yield "remark", int(cells.rows[at]), values["id"][at].as_py() or "", status, header, text


def notes_on(facts: Collection[Fact]) -> list[str]:
    """The warnings that the side columns give."""
    notes: list[str] = [
        say("unread_column", header=f[1]) for f in sorted(facts) if f[0] == "bearing"
    ]
    remarks = sorted(fact[1:] for fact in facts if fact[0] == "remark")
    for row, member, status, header, text in remarks[:_MOST_REMARKS]:
        notes.append(say("remark", row=row, id=member, status=status, header=header, text=text))
    return [*notes, say("more_remarks")] if len(remarks) > _MOST_REMARKS else notes


def check_currencies(facts: Collection[Fact], source: str) -> None:
    """Refuse a census whose amounts are not all in one of today's currencies."""
    found = [fact for fact in facts if fact[0] == "currency"]
    codes, headers = (sorted({fact[at] for fact in found}) for at in (1, 2))
    if len(codes) > 1 or "DEM" in codes:
        why = say("currencies", currencies=listing(codes), headers=listing(headers))
        raise InputError(f"{source}: {why}")
