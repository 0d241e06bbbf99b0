"""The unit of each column of numbers.

A setting comes first, then the header with its further rows and the cells' number format, then the
nearest title that speaks of it. Without any of them an amount is whole and yearly.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from barwert.engine.census.schema import BALANCES
from barwert.engine.common.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import units
from barwert.io.reading.headers import Field, Head
from barwert.messages import say

#: The largest value that is plausible as a fraction, and the least that needs to be per cent.
RATES = {
    "part_time": (1, 49),  # fewer may be hours a week
    "spouse_share": (1, 10),
    **dict.fromkeys(
        ("pension_trend", "guaranteed_increase", "increase_before_payment"), (0.09, 0.5)
    ),
}


def with_unit(
    field: Field, head: Head, reading: Reading, source: str, asides: Sequence[str]
) -> tuple[Field, list[str]]:
    """The field with its unit, and notes on what was assumed.

    ``asides`` are texts that never change a unit, but are warned of if they speak of one.
    """
    texts = [field.header, *head.units.get(field.place, ())]
    column, header = field.column, " ".join(field.header.split())
    if field.kind == "number":
        per = round(1 / reading.unit[column]) if column in reading.unit else 0
        guaranteed = field.name == "guaranteed_increase" and "dynamik" in header.lower()
        notes: list[str] = [say("guaranteed", header=header)] if guaranteed else []
        return field._replace(per=per or max(map(units.per, texts))), notes
    if field.kind != "amount":
        return field, []
    levels = [[(text, units.of_header(text)) for text in texts]]
    levels += [[(t, u) for t in group for u in units.of_title(t, column)] for group in head.titles]

    def nearest(aspect: str, refusal: str) -> tuple[str, Any]:
        for level in levels:
            told = {getattr(u, aspect): text for text, u in reversed(level) if getattr(u, aspect)}
            if aspect == "size" and len(told) > 1:  # a currency alone does not say "whole"
                told.pop(1, None)
            if len(told) > 1 or "unclear" in told:
                text = " / ".join(dict.fromkeys(told.values()))[:200]
                why = say(refusal, header=header, text=text, column=column)
                raise InputError(f"{source}: {why}")
            for value, text in told.items():
                return text, value
        return "", None

    text, period = "", "monthly" if column in reading.monthly else "yearly"
    if column not in (*reading._periods, *BALANCES):
        text, period = nearest("period", "unclear_period")
    sized_by, size = "", reading.unit.get(column)
    if size is None:
        sized_by, size = nearest("size", "unclear_size")
    field = field._replace(monthly=period == "monthly", size=size or 1, has_period=bool(period))
    notes = list(_assumed(field, header, text, sized_by, reading))
    if not period and size in (None, 1) and column not in (*reading.unit, *BALANCES):
        titles = (title for group in head.titles for title in group)
        notes += _hints(header, column, titles, asides)
    return field, notes


def _assumed(field: Field, header: str, text: str, sized: str, reading: Reading) -> Iterator[str]:
    about = {"header": header, "column": field.column}
    if field.monthly and text in ("", field.header):
        yield say("monthly", **about)
    elif field.monthly:
        yield say("monthly_by_text", **about, text=text[:100])
    if field.size != 1 and sized:
        yield say("scaled", **about, factor=field.size, text=sized[:100])
    elif field.size != 1:
        yield say("scaled_by_setting", **about, factor=field.size)
    if counted := reading.times_a_year.get(field.column):
        yield say("times_a_year", **about, text=counted)


def _hints(header: str, column: str, titles: Iterable[str], asides: Iterable[str]) -> list[str]:
    """A warning if a title hints at a unit without stating it for any column."""
    vague = (
        title
        for title in titles
        if units.hints_at_unit(title)
        and not any(u.changes for c in ("salary", "pension") for u in units.of_title(title, c))
    )
    title = (next(vague, "") or next(filter(units.hints_at_unit, asides), ""))[:100]
    return [say("unit_hint", text=title, header=header, column=column)] if title else []
