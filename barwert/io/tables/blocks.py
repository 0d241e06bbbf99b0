"""The blocks of columns under a head: those of one sex, or of one band of a grid."""

from collections.abc import Mapping
from typing import NamedTuple

from barwert.io.reading.words import key
from barwert.io.tables.head import Head, unit_in
from barwert.io.tables.headers import Header, is_qualifier, sex_named
from barwert.io.tables.meanings import HeaderReader
from barwert.messages import say


class Block(NamedTuple):
    """The columns that make up one record in each row."""

    sex: str | None
    positions: dict[str, int]
    #: The unit signs that the headers give, by column.
    signs: dict[str, str]
    #: Those that a title or heading above the header suggests.
    hints: dict[str, str]
    #: The cells that the headers give for every row.
    fixed: dict[str, str]


def blocks_of(reader: HeaderReader, head: Head, sex: str | None) -> list[Block]:
    """The blocks under a head. ``sex`` is that of columns which name none."""
    keys = reader.vocabulary.keys
    headers = _surest(reader, _with_sexes(reader, reader.headers(head), head, sex), head)
    ages = [position for position, header in headers.items() if header.column == "age"]
    sexes = dict.fromkeys(h.sex for h in headers.values() if h.sex and h.column not in keys)
    if len(sexes) < 2 and len(ages) == 2 and key(head.own(ages[1])[0]) in ("x", "y"):
        headers[ages[1]] = headers[ages[1]]._replace(column="spouse_age")
    reader.years |= {h.year for h in headers.values() if h.year and h.column not in keys}
    if (
        len(sexes) == 1
        and not reader.mapped
        and not reader.ignore
        and {"m", "f"} <= {*head.sexes(by_title=False)}
    ):
        reader.faults.append(
            f"the headings name both sexes, but all rates stand under {next(iter(sexes))}; "
            "put each sex above the first of its columns"
        )
    blocks = []
    for own in sexes or [sex]:
        values = {p: h for p, h in headers.items() if h.column not in keys}
        values = {p: h for p, h in values.items() if h.sex in (own, None)}
        start = min((p for p, h in values.items() if h.sex), default=0)
        rows_by = {p: h for p, h in headers.items() if h.column in keys}
        if len(sexes) > 1:
            rows_by = {p: h for p, h in rows_by.items() if p == _nearest(rows_by, h, own, start)}
        for label in dict.fromkeys(h.band for h in values.values()) or [None]:
            chosen = rows_by | {p: h for p, h in values.items() if h.band == label}
            blocks.append(_block(reader, head, own, dict(sorted(chosen.items())), label))
    return blocks


def _block(
    reader: HeaderReader,
    head: Head,
    sex: str | None,
    headers: Mapping[int, Header],
    label: tuple[str | None, str] | None,
) -> Block:
    columns: dict[str, list[int]] = {}
    for position, header in headers.items():
        columns.setdefault(header.column, []).append(position)
        reader.understood[head.name(position)] = header.column
    for column, positions in columns.items():
        if positions[1:]:
            *others, last = (f"{head.name(position)!r:.100}" for position in positions[:20])
            reader.faults.append(
                f"{', '.join(others)} and {last} are {'all' if others[1:] else 'both'} "
                f"{column}; name the right one in columns, or remove the rest"
            )
    signs = {h.column: h.sign for h in headers.values() if h.sign}
    fixed = {label[0] or _other_axis(reader, head, columns): label[1]} if label else {}
    reader.is_grid |= bool(fixed)
    if fixed.keys() & columns.keys():
        reader.faults.append(f"both the rows and the columns go by {', '.join(fixed)}")
    hints = {h.column: sign for p, h in headers.items() if (sign := unit_in(head.headings(p)))}
    return Block(sex, {c: at[-1] for c, at in columns.items()}, signs, hints, fixed)


def _with_sexes(
    reader: HeaderReader, headers: dict[int, Header], head: Head, sex: str | None
) -> dict[int, Header]:
    """Give each column its sex: by its own header, its x or y, the cells above, the sheet."""
    for p, header in headers.items():
        named = (
            sex_named(t) for t in head.own(p) if is_qualifier(t) and key(t) not in reader.mapped
        )
        headers[p] = header._replace(sex=header.sex or next(filter(None, named), None))
    if any(header.column == "sex" for header in headers.values()):
        reader.faults += [
            f"column {head.name(position)!r} is for one sex, but each row has its own. If it "
            f"holds the rate of the row's sex and age, name it in columns as {header.column}"
            for position, header in headers.items()
            if header.sex or header.subscript == "y"
            if header.column != "sex"
        ]
        return {position: header._replace(sex=None) for position, header in headers.items()}
    sexes = head.sexes(by_title=not reader.vocabulary.unisex)
    by_subscript = {"x": "m", "y": "f"} if any(h.subscript == "y" for h in headers.values()) else {}
    return {
        p: h._replace(sex=h.sex or by_subscript.get(h.subscript or "") or sexes[p] or sex)
        for p, h in headers.items()
    }


def _surest(reader: HeaderReader, headers: Mapping[int, Header], head: Head) -> dict[int, Header]:
    """The headers without those for a sex and column that a surer one gives."""
    kept = {}
    for position, own in headers.items():
        rivals = (
            h for h in headers.values() if h.column == own.column and h.sex in (None, own.sex)
        )
        if any(rival.rank < own.rank for rival in rivals):
            reader.ignored.append(head.name(position))
            reader.rivals.append(head.name(position))
        else:
            kept[position] = own
    return kept


def _other_axis(reader: HeaderReader, head: Head, columns: Mapping[str, object]) -> str:
    """What the columns of a grid go by, where their own headers do not say."""
    axes = reader.vocabulary.axes
    axis = next((a for a in axes if not any(c.startswith(a) for c in columns)), axes[-1])
    if axis not in reader.axes_named(head):
        reader.assumed.append(say("axis_guessed", axis=axis))
    return axis


def _nearest(keys: Mapping[int, Header], header: Header, sex: str | None, start: int) -> int:
    """Of several age columns, a sex has its own, else the one nearest on its left."""
    rivals = [p for p, h in keys.items() if h.column == header.column]
    mine = [p for p in rivals if keys[p].sex == sex] or rivals
    return max((p for p in mine if p < start), default=mine[0])
