"""The rows of text above a table's figures: titles, headings, the header and its units."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from barwert.io.tables.headers import is_qualifier, sex_named, sex_word, split_unit, spread

Row = Sequence[str]
#: The rows above and below a header that may belong to it.
_ROWS_ABOVE, _ROWS_BELOW = 30, 5


def unit_in(texts: Sequence[str]) -> str | None:
    """The unit that the last of some texts names. "At 6 %" names none."""
    plain = (re.sub(r"\d\s*(%|‰|prozent|per ?cent)", "", text.lower()) for text in texts[::-1])
    return next(filter(None, (split_unit(text)[1] for text in plain)), None)


class Head:
    """A header row, with the rows of text above and below it.

    ``scores`` counts each row's headers. The row with the most is the header row. Its blank cells
    take those of a header row just above, as if merged with them.
    """

    def __init__(self, rows: Sequence[Row], scores: Sequence[int]):
        at = max(range(len(rows)), key=lambda n: (scores[n], n))
        self.above, self.row = rows[:at][-_ROWS_ABOVE:], rows[at]
        self.below = rows[at + 1 :][:_ROWS_BELOW]
        if at and scores[at - 1]:
            self.row = [own or up for own, up in zip_longest(rows[at], rows[at - 1], fillvalue="")]
        own = [self.row, *self.below]
        self.width = max(p for row in own for p, text in enumerate(row) if text) + 1
        self._own = [[*row, *[""] * self.width] for row in own]
        self._spread = spread([*self.above, *own[:-1]], self.width)

    def own(self, position: int) -> list[str]:
        """A column's cells in the header row and below it."""
        return [row[position] for row in self._own if row[position]]

    def headings(self, position: int) -> list[str]:
        """All that stands over a column's figures, from the top, titles included."""
        cells = [row[position] for row in (*self._spread, self._own[-1])]
        return list(dict.fromkeys(filter(None, cells)))

    def particular(self, position: int) -> list[str]:
        """A column's headings, less the titles, which the first column has too."""
        titles = {*self.headings(0)} - {*self.own(position)}
        return [text for text in self.headings(position) if text not in titles]

    def name(self, position: int) -> str:
        """How a message calls a column."""
        return " ".join(self.particular(position))

    def words(self) -> Iterator[str]:
        """Every word of every row."""
        cells = (text[:500] for row in (*self.above, self.row, *self.below) for text in row)
        return (word for text in cells for word in re.findall(r"[^\W\d_]{2,}", text))

    def sexes(self, by_title: bool) -> list[str]:
        """Each column's sex, where a row names both side by side or one for the whole table.

        ``by_title`` lets a title name it among other words.
        """
        found = [""] * self.width
        for row in (*self.above, self.row, *self.below):
            is_header = row is self.row
            cells = [text if not is_header or is_qualifier(text) else "" for text in row]
            named = [sex_named(text) or "" for text in cells[: self.width]]
            alone = sum(map(bool, row)) == 1 and any(map(sex_word, row))
            if {"m", "f"} <= set(named) and (self.below or not is_header):
                found = spread([named], self.width)[0]
            elif any(named) and not is_header and (alone or by_title):
                found = [next(filter(None, named))] * self.width
        return found
