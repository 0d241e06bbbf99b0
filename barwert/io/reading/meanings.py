"""Whether a known header means what it says, as its column's first cells show."""

import re

from barwert.io.reading import clues, words
from barwert.io.reading.dates import is_date
from barwert.io.reading.headers import Field, Head, Request
from barwert.io.reading.texts import says_something

#: Columns that few lists have.
OPTIONAL = (
    *("disability_pension", "spouse_pension", "state_pension", "ceiling", "assets"),
    *("guaranteed_increase", "increase_before_payment", "policy_value", "policy_obligation"),
    *("assets_cost", "policy_pledged", "transfer_date", "transfer_value", "controlling_director"),
)
#: Columns that mean something else unless the file has the other too.
_NEEDS = {
    "assets_cost": "assets",
    "policy_pledged": "policy_value",
    "transfer_date": "transfer_value",
}


def fitted(field: Field, head: Head, request: Request) -> Field | None:
    """A column, unless its first cells show that its header means something else.

    Under "Witwenrente" may stand a yes or a share in place of an amount, and under "Zusage" the
    plan's name in place of a date. "Lohn" may head a pay grade.
    """
    column = [row[field.place] for row in head.sample if len(row) > field.place and any(row)]
    cells = [
        cell for cell in column if says_something(cell) or clues.NOTHING.fullmatch(cell.lower())
    ]
    if field.name in request.mapped or field.carried or field.in_formula or not cells:
        return field
    if field.name == "promise_date" and words.key(field.header) == "zusage":
        free = request.is_read("plan") and "plan" in request.wanted.keys() - request.offered(
            head.header
        )
        said = list(filter(says_something, cells))
        names = said and all(any(map(str.isalpha, cell)) and not is_date(cell) for cell in said)
        return field._replace(name="plan", kind="word") if free and names else field
    if field.name == "entity" and field.header != field.name:
        return field if 2 * len(cells) > len(column) else None
    if not _is_optional(field.header, request):
        return field
    offered = request.offered(head.header)
    if field.header != field.name and _NEEDS.get(field.name, field.name) not in offered:
        return None
    shares = field.kind == "amount" and all(cell.endswith("%") for cell in cells)
    if shares and field.name == "spouse_pension" and "spouse_share" not in offered:
        return field._replace(name="spouse_share", kind="number")
    if field.kind == "yes/no":
        fits = field.header == field.name or any(c.lower() in words.YES_NO_WORDS for c in column)
    else:
        fits = any(re.match(r"[^\w§]*(\w{3} ?)?\d", cell) for cell in cells)
    return field if fits and not shares else None


def _is_optional(header: str, request: Request) -> bool:
    """Whether a header stands for a column that few lists have, or only loosely for another."""
    column = request.column_of(header)
    loose = words.key(header) in words.SECOND_HEADERS.get(column or "", ())
    return column in OPTIONAL or (loose and column in ("salary", "exit_date", "part_time"))
