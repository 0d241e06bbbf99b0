"""What a column's values say about its format, gathered across batches.

A cell such as 13/04/1970 or 1.234,56 is a vote: it can be read in one way only. A cell such as
03/04/1970 or 1.234 is open, and is read as its column votes. A first reading trusts the votes
so far. If they disagree, or there are none for an open cell, it is given up, and the whole
source is surveyed before it is read again.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from barwert.engine.common.errors import InputError

OPEN = "open"
SHORT_YEAR = "short year"
FULL_YEAR = "full year"
#: Dates such as 04.13.1970, where they outnumber those such as 13.04.1970.
POINTS_MDY = "month first with points"
#: With this share of the votes a format wins, and the other cells are faults of their rows.
MAJORITY = 0.8

_QUESTIONS = {
    "date": (
        ("dmy", "mdy"),
        "the day or the month comes first",
        'date_order = "dmy" (day first) or "mdy" (month first)',
    ),
    "number": (
        (".", ","),
        "the decimal mark is a point or a comma",
        'decimal = "," (1.234,56) or "." (1,234.56)',
    ),
}
CENTURY_SETTING = "[reading] two_digit_years_from = 1930 reads 30 as 1930 and 29 as 2029"


class Undecided(Exception):
    """The first reading cannot go on without a survey of all values."""


class Tally(NamedTuple):
    """The cells of one sort: how many there are, and the first of them."""

    cells: int
    row: int
    text: str

    def __str__(self) -> str:
        return f"{self.text[:60]!r} in row {self.row}"


@dataclass
class Evidence:
    """The votes on all columns of a source. Batches on several threads share it."""

    stage: Literal["first", "survey", "settled"] = "first"
    decided: dict[str, str] = field(default_factory=dict)
    #: The forms met in each column, in words.
    forms: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    _counts: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    _first: dict[tuple[str, str], Tally] = field(default_factory=dict)

    def weigh(self, column: str, tallies: Mapping[str, Tally]) -> str | None:
        """Take in a batch's cells, and return the format in which to read the open ones."""
        if self.stage == "survey":
            for sort, tally in tallies.items():
                self._counts[column][sort] += tally.cells
                self._first.setdefault((column, sort), tally)
        elif self.stage == "first":
            for vote in tallies.keys() - {OPEN, FULL_YEAR}:
                if vote in (SHORT_YEAR, POINTS_MDY):
                    raise Undecided
                if self.decided.setdefault(column, vote) != vote:
                    raise Undecided
            if OPEN in tallies and column not in self.decided:
                raise Undecided
        return self.decided.get(column)

    def settle(self, columns: Mapping[str, tuple[str, str]]) -> None:
        """End a survey. ``columns`` gives each one's place in words, and "date" or "number"."""
        doubts = []
        for column, (place, question) in columns.items():
            counts = self._counts[column]
            formats, whether, setting = _QUESTIONS[question]
            leader, other = sorted(formats, key=counts.__getitem__, reverse=True)
            votes = counts[leader] + counts[other]
            if counts[SHORT_YEAR] > counts[FULL_YEAR]:
                doubts.append(
                    f"{place}: {self._first[column, SHORT_YEAR]} has a two-digit year. Export "
                    f"four-digit years, or state the century: {CENTURY_SETTING}"
                )
            if counts[POINTS_MDY]:
                doubts.append(
                    f"{place}: {self._first[column, POINTS_MDY]} and others have the month first, "
                    f"which is unusual with points. Set [reading] {setting}"
                )
            if votes and counts[leader] >= MAJORITY * votes:
                self.decided[column] = leader
            elif votes and (counts[OPEN] or question == "date"):
                doubts.append(
                    f"{place}: {self._first[column, leader]} and {self._first[column, other]} "
                    f"disagree on whether {whether}. Correct the file, or set [reading] {setting}"
                )
            elif counts[OPEN]:
                doubts.append(
                    f"{place}: {self._first[column, OPEN]} is ambiguous, and no value of the "
                    f"column shows whether {whether}. Set [reading] {setting}"
                )
        if doubts:
            raise InputError("\n".join(doubts))
        self.stage = "settled"
