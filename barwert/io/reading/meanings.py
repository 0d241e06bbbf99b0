"""Whether a known header means what it says, as its column's first cells show."""

import re
from collections.abc import Iterable, Sequence

from barwert.io.reading import clues, units, words
from barwert.io.reading.amounts import RATES
from barwert.io.reading.dates import is_date
from barwert.io.reading.headers import Field, Head, Request
from barwert.io.reading.texts import says_something
from barwert.messages import say

#: Columns that few lists have.
OPTIONAL = (
    *("disability_pension", "spouse_pension", "state_pension", "ceiling", "assets"),
    *("guaranteed_increase", "increase_before_payment", "policy_value", "policy_obligation"),
    *("assets_cost", "policy_pledged", "transfer_date", "transfer_value", "controlling_director"),
)
#: Amounts that a list may give as a share of the pension.
_OF_THE_PENSION = ("spouse_pension", "disability_pension")
#: Columns that mean something else unless the file has the other too.
_NEEDS = {
    "assets_cost": "assets",
    "policy_pledged": "policy_value",
    "policy_obligation": "policy_value",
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
    shares = field.kind == "amount" and (_signed(cells) or _are_shares(field, cells, head, request))
    if shares and field.name == "spouse_pension" and "spouse_share" not in offered:
        return field._replace(name="spouse_share", kind="number")
    if field.kind == "yes/no":
        fits = field.header == field.name or any(c.lower() in words.YES_NO_WORDS for c in column)
    else:
        fits = any(re.match(r"[^\w§]*(\w{3} ?)?\d", cell) for cell in cells)
    return field if fits and not shares else None


def _signed(cells: Iterable[str]) -> bool:
    return all(cell.endswith("%") for cell in cells)


def _are_shares(field: Field, cells: Sequence[str], head: Head, request: Request) -> bool:
    """Whether plain numbers are shares of the member's pension, and no amounts.

    Fractions are, unless thousands are stated. Per cent are, unless any unit of an amount is.
    """
    if field.name not in _OF_THE_PENSION or field.header == field.name:
        return False
    if field.name in (*request.reading.unit, *request.reading._periods):
        return False
    if not all(re.fullmatch(r"\d{1,3}([.,]\d\d?)?|0[.,]\d+", cell) for cell in cells):
        return False
    numbers = [float(cell.replace(",", ".")) for cell in cells]
    stated = [units.of_header(text) for text in (field.header, *head.units.get(field.place, ()))]
    titled = [
        unit for group in head.titles for t in group for unit in units.of_title(t, field.name)
    ]
    fraction, per_cent = RATES["spouse_share"]
    if max(numbers) <= fraction:
        return all(unit.size in (None, 1) for unit in (*stated, *titled))
    plain = not any(map(any, stated)) and not any(unit.changes for unit in titled)
    return plain and min(numbers) >= per_cent and max(numbers) <= 100


def notes_on_meaning(plain: Field, meant: Field, head: Head) -> list[str]:
    """A note if ``fitted`` has taken numbers without a sign as shares."""
    cells = filter(says_something, (c for row in head.sample for c in row[plain.place :][:1]))
    changed = (plain.name, meant.name) == ("spouse_pension", "spouse_share")
    return [say("as_share", header=plain.header)] if changed and not _signed(cells) else []


def is_guessed(field: Field, request: Request) -> bool:
    """Whether a census can do without a column, whose header may well mean something else."""
    named = field.header == field.name or field.name in request.mapped
    return not named and (field.name == "entity" or _is_optional(field.header, request))


def _is_optional(header: str, request: Request) -> bool:
    """Whether a header stands for a column that few lists have, or only loosely for another."""
    column = request.column_of(header)
    loose = words.key(header) in words.SECOND_HEADERS.get(column or "", ())
    return column in OPTIONAL or (loose and column in ("salary", "exit_date", "part_time"))
