"""What is said about a census as a whole and about how it was read, each sentence under a code."""

from collections.abc import Iterable
from typing import Any

#: What the reader decided where the file left room. Each is also a warning.
ASSUMPTIONS = {
    "monthly": "column {header!r} is monthly and was multiplied by 12",
    "monthly_by_text": "column {header!r} was multiplied by 12, since {text!r} says monthly",
    "scaled": "column {header!r} was multiplied by {factor:g}, since {text!r} says so",
    "times_a_year": "column {header!r} was multiplied by the payments a year in {text!r}",
    "per_cent": "column {header!r} has no sign, but was read as per cent because of its values",
    "fractions": "column {header!r} says per cent, but was read as fractions because of its values",
    "guaranteed": (
        "column {header!r} was read as a guaranteed increase, which counts under tax law too; for "
        'a mere expectation set [columns] pension_trend = "{header}"'
    ),
    "day_of_month": "column {header!r} has months without a day; day {day} was taken",
    "end_of_month": "column {header!r} has months without a day; the last day was taken",
    "status_by_name": "the members under {text!r} have no status column and were taken as {status}",
    "several_sheets": "the sheets {sheets} were read as one census; [reading] sheets chooses",
}

WARNINGS = {
    "row_skipped": "row {row} was skipped as {what}",
    "more_skipped": "{count:,} more such rows were skipped",
    "in_table": "{table}: {note}",
    "mixed_encodings": (
        "the file mixes UTF-8 and Windows-1252; each letter was read in the one that fits"
    ),
    "not_parquet": "not read, since not Parquet: {files}",
    "unread_sheet": "sheet {sheet!r} was not read; [reading] sheets lists those to read",
    "hidden_sheet": (
        "the hidden sheet {sheet!r} looks like a list of members and was not read; [reading] "
        "sheets lists those to read"
    ),
    "hidden_rows": (
        "hidden, filtered or struck-out rows were read like the others: {rows}; set [reading] "
        'hidden_rows = "read" or "skip"'
    ),
    "hidden_rows_skipped": "hidden, filtered or struck-out rows were skipped: {rows}",
    "lookalike": (
        "column {header!r} is ignored; if it holds {column}, say so with [columns] {column} = "
        '"{header}"'
    ),
    "unread_column": (
        "column {header!r} is ignored, but may bear on the figures; name it under [columns] or in "
        "a formula, or under [reading] ignore"
    ),
    "unit_hint": (
        "{text!r} stands in the file, but {header!r} was read as whole, yearly amounts; settle it "
        "with [reading] monthly, yearly or unit"
    ),
    "remark": (
        "row {row} (id {id}) was valued as {status}, but column {header!r} says {text!r}; correct "
        "the row, or list the column under [reading] ignore"
    ),
    "more_remarks": "more rows have such remarks",
    "implausible": "column {header!r} has a median of {median:,.2f} a year for {group}. {cause}",
    "out_of_proportion": (
        "column {header!r} is typically {ratio:.3g} times column {other!r}. {cause}"
    ),
    "groups_differ": (
        "column {header!r} is typically {ratio:.3g} times as large for pensioners as for active "
        "members; check that both have the same unit"
    ),
    "unlike_last_year": "column {header!r} is typically {ratio:.3g} times last year's. {cause}",
    "members_unlike_last_year": (
        "column {header!r} is over {factor} times larger or smaller than last year for {count:,} "
        "of the members: id {ids}"
    ),
    "tiny_setting": (
        "{key} = {value:g} means {percent:g} %; if {meant:g} % is meant, write {fraction:g}"
    ),
    "huge_setting": "{key} = {value:g} means {percent:g} % a year, which is unusually high",
}

#: The likely cause of implausible amounts, and the key that settles it.
CAUSES = {
    "looks_monthly": 'The amounts look monthly; set [reading] monthly = ["{column}"], or yearly',
    "looks_yearly": (
        'The amounts look 12 times too large; set [reading] yearly = ["{column}"], or monthly'
    ),
    "looks_thousands": (
        "The amounts look like thousands; set [reading] unit = {{ {column} = 1000 }}, or 1"
    ),
    "looks_cents": "The amounts look like cents; set [reading] unit = {{ {column} = 0.01 }}, or 1",
    "looks_odd": "Check the unit of the amounts; [reading] unit = {{ {column} = 1 }} confirms it",
}

#: What a skipped row was.
ROWS = {
    "header_again": "the header again",
    "totals": "a totals row or footer ({text})",
    "bare_totals": "a totals row (the last row, with nothing but amounts)",
    "units_row": "a row of units",
    "heading": "a heading ({text})",
    "unread_cells": "empty in all columns that are read",
}

#: Why a file is refused. Each follows the file's name.
REFUSALS = {
    "unclear_period": (
        "column {header!r} is not plainly a yearly or a monthly amount, given {text!r}. If it is "
        'one, set [reading] yearly = ["{column}"] or monthly = ["{column}"]; else convert it'
    ),
    "unclear_size": (
        "column {header!r} has more than one unit, given {text!r}. State it with [reading] unit = "
        "{{ {column} = 1000 }} for thousands, 0.01 for cents or 1"
    ),
    "unit_by_row": (
        "column {other!r} says {text!r}, which may be the unit of the amounts in {header!r}. Set "
        '[reading] times_a_year = {{ {column} = "{other}" }} to take each row\'s period, or yearly '
        '= ["{column}"] or monthly = ["{column}"] for all, or list the column under ignore'
    ),
    "payments_by_row": (
        "column {other!r} says {text!r}, but {header!r} would be multiplied by 12. Set [reading] "
        'times_a_year = {{ {column} = "{other}" }} if all payments count, or else ignore = '
        '["{other}"]'
    ),
    "currencies": (
        "has amounts in the currencies {currencies}, according to {headers}. Convert them to one; "
        "a column that does not tell the amounts' currency goes under [reading] ignore"
    ),
    "member_above": "looks like a member, but stands above the header; move the header to the top",
    "second_header": "is a second header with other columns; put all rows under one header",
    "former_members": (
        "{text!r} may not hold today's members. Remove these rows, or name the sheets to read, as "
        'in [reading] sheets = ["…"]'
    ),
    "many_blocks": "has more than the limit of {limit:,} tables with a header or unit of their own",
}

#: What is wrong with a row, or worth a look. ``{{}}`` stands for the cell.
FINDINGS = {
    "dead": "the member died on {{}}; remove the row, and add one for a survivor",
    "marked_dead": "{text} says that the member has died; remove the row",
    "late_time": (
        'may stand for midnight of the next day; set [reading] late_times = "next_day" or '
        '"same_day"'
    ),
    "merged_amount": "is merged with the cell above; give each member an amount",
    "no_payments": "{text} in {other!r} is no number of payments a year",
    "duplicate": "duplicate: row {row} has the same id and plan",
    "duplicate_elsewhere": (
        "duplicate: row {row} of an earlier sheet or file has the same id and plan"
    ),
    "same_but_zeros": (
        "is an earlier row's but for leading zeros, with the same plan and date of birth; both "
        "rows are valued"
    ),
    "pension_started": "lies in the past, but the status is not that of a pensioner",
    "no_promise": "is 0, so the member's own pension is valued at nothing",
    "no_hours": "is 0, so the member is valued at nothing; leave it blank for full time",
    "not_vested": "ends a service too short for the plan's vesting; the right is valued as vested",
    "no_spouse_share": "is not used: the plan's spouse share is 0, so no survivor is valued",
    "tiny_rate": "is close to 0; was a fraction divided by 100 again?",
}

_TEMPLATES = ASSUMPTIONS | WARNINGS | CAUSES | ROWS | REFUSALS | FINDINGS


class Worded(str):
    """A sentence that knows its code and its arguments."""

    code: str
    arguments: dict[str, Any]


def say(code: str, **arguments: Any) -> Worded:
    """The sentence of this code.

    >>> say("more_skipped", count=1200)
    '1,200 more such rows were skipped'
    """
    sentence = Worded(_TEMPLATES[code].format(**arguments))
    sentence.code, sentence.arguments = code, arguments
    return sentence


def assumptions(notes: Iterable[str]) -> list[Worded]:
    """Those notes that tell what was assumed in reading."""
    return [note for note in notes if isinstance(note, Worded) and note.code in ASSUMPTIONS]
