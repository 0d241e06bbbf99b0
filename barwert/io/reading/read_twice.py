"""Headers that give both a known column and, under another name, a formula's cell.

The known column is made yearly, whole or a fraction, and pay grows. The formula's cell is not.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence

from barwert.io.reading.headers import Field
from barwert.messages import Message, say

#: Formulas have these names for an amount that follows a trend.
_GROWING = ("salary", "ceiling")
#: The codes of the notes that tell of a conversion.
_CONVERSIONS = (
    *("monthly", "monthly_by_text", "scaled", "scaled_by_setting"),
    *("times_a_year", "per_cent"),
)


def pairs(fields: Sequence[Field]) -> list[tuple[Field, Field]]:
    """Each number that a formula reads, with the known column that has the same cells."""
    known = [f for f in fields if f.kind in ("amount", "number") and not f.in_formula]
    return [
        (cell, column)
        for cell in fields
        if cell.in_formula and cell.kind == "number"
        for column in known
        if column.place == cell.place and column.name != cell.column
    ]


def agreeing(fields: Sequence[Field]) -> list[Field]:
    """Where a setting or the values overrule a header's per-cent sign, they do so for both."""
    overruled = {
        cell: cell._replace(per=column.per)
        for cell, column in pairs(fields)
        if cell.per > 1 and column.kind == "number"
    }
    return [overruled.get(field, field) for field in fields]


def with_differences(
    notes: Iterable[str], fields: Sequence[Field], counted: Collection[str]
) -> Iterator[str]:
    """The notes, with each conversion limited to the column that got it, and the warnings.

    ``counted`` are the amounts that were multiplied by their payments a year.
    """
    differing = [
        {"header": " ".join(cell.header.split()), "name": cell.column, "column": column.name}
        for cell, column in pairs(fields)
        if column.monthly
        or (column.size, column.per) != (1, cell.per)
        or column.name in (*counted, *_GROWING)
    ]
    for note in notes:
        column = None
        if isinstance(note, Message) and note.code in _CONVERSIONS:
            column = note.arguments["column"]
        names = [about["name"] for about in differing if about["column"] == column]
        if names:
            yield say("not_for_formulas", note=note, column=column, name=", ".join(names))
        else:
            yield note
    for about in differing:
        yield say("cell_not_grown" if about["column"] in _GROWING else "cell_unconverted", **about)
