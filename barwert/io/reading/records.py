"""Delimited text cut into pieces of whole records, whose row numbers are known.

Where every line is one record, a piece stays bytes for Arrow's parser. Line breaks within cells
and stray quotes go through the ``csv`` module, which tells where each record ends.
"""

import csv
import io
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits
from barwert.messages import say

_QUOTE, _LINE_FEED = ord('"'), ord("\n")


class Piece(NamedTuple):
    """Some records: UTF-8 with one to a line, or their cells."""

    first_row: int
    records: int
    size: int
    data: pa.Buffer | list[list[str]]
    has_quotes: bool = False

    def cut(self, most: int) -> Iterator["Piece"]:
        """The piece in parts of at most so many records."""
        if self.records <= most:
            yield self
            return
        if not isinstance(self.data, list):
            ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == _LINE_FEED) + 1
        for at in range(0, self.records, most):
            count = min(most, self.records - at)
            if isinstance(self.data, list):
                data, size = self.data[at : at + count], self.size
            else:
                data = self.data[ends[at - 1] if at else 0 : ends[at + count - 1]]
                size = len(data)
            yield Piece(self.first_row + at, count, size, data, self.has_quotes)


def _lines_are_records(block: bytes, delimiter: str) -> bool:
    """Whether all quotes enclose whole cells, and none of these holds a line break."""
    data = np.frombuffer(block, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    if (np.searchsorted(quotes, np.flatnonzero(data == _LINE_FEED)) & 1).any():
        return False
    border = np.zeros(256, np.bool_)
    border[[_QUOTE, _LINE_FEED, ord("\r"), ord(delimiter)]] = True
    return bool(border[data[quotes[::2] - 1]].all() and border[data[quotes[1::2] + 1]].all())


def _has_long_line(block: bytes) -> bool:
    """Whether some line might hold a cell past the limit."""
    step = limits.CELL_CHARACTERS // 2
    return any(block.find(b"\n", at, at + step) < 0 for at in range(0, len(block), step))


def _owned(block: bytes) -> pa.Buffer:
    """A copy in Arrow's memory. Its threads abort the process if they free Python's at exit."""
    buffer = pa.allocate_buffer(len(block))
    memoryview(buffer).cast("B")[:] = block
    return buffer


@lru_cache(64)
def ragged(cells: int, headers: int, delimiter: str) -> str:
    """Why a row with so many cells cannot be trusted."""
    if cells > headers:
        return say("long_row", count=cells, headers=headers, delimiter=delimiter)
    return say("short_row", count=cells, headers=headers)


class Splitter(NamedTuple):
    """Cuts up one file. ``width`` is the number of cells up to its last header."""

    name: str
    delimiter: str
    width: int

    def pieces(self, blocks: Iterable[bytes], skip_lines: int, row: int) -> Iterator[Piece]:
        """The records after the first ``skip_lines`` lines, numbered from ``row``."""
        unfinished = b""
        for block in blocks:
            if skip_lines:
                *skipped, block = block.split(b"\n", skip_lines)
                skip_lines -= len(skipped)
            block, unfinished = unfinished + block, b""
            has_quotes = b'"' in block
            if _has_long_line(block) or (
                has_quotes and not _lines_are_records(block, self.delimiter)
            ):
                records, unfinished = self.split(block, row)
                piece = Piece(row, len(records), len(block), records)
            else:
                lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == _LINE_FEED))
                piece = Piece(row, lines, len(block), _owned(block), has_quotes)
            row += piece.records
            if piece.records:
                yield piece
        if unfinished:
            raise self.unclosed(row)

    def split(self, block: bytes, row: int) -> tuple[list[list[str]], bytes]:
        """The finished records of a block, and the text of one that a quote leaves open."""
        lines = io.StringIO(block.decode(), newline="\n").readlines()
        parser = csv.reader([*lines, "\n"], delimiter=self.delimiter, skipinitialspace=True)
        records: list[list[str]] = []
        start = 0
        try:
            for record in parser:
                if parser.line_num > len(lines):
                    break
                if parser.line_num > start + 1:
                    self._check_quotes(lines[start : parser.line_num], record, row + len(records))
                if max(map(len, record), default=0) > limits.CELL_CHARACTERS:
                    raise csv.Error
                records.append(record)
                start = parser.line_num
        except csv.Error:
            raise InputError(
                f"{self.name}, row {row + len(records)}: a cell is longer than the limit of "
                f'{limits.CELL_CHARACTERS:,} characters, or a quote (") is never closed'
            ) from None
        return records, "".join(lines[start:]).encode()

    def _check_quotes(self, lines: list[str], record: list[str], row: int) -> None:
        """Refuse a record of several lines if it seems to have swallowed another."""
        complete = sum(line.count(self.delimiter) >= self.width - 1 for line in lines)
        if self.width > 1 and (complete > 1 or any(record[self.width :])):
            raise self.unclosed(row)

    def unclosed(self, row: int) -> InputError:
        """The error for a quote that stays open."""
        return InputError(
            f'{self.name}, row {row}: a quote (") is not closed, so that the following rows would '
            "vanish in one cell"
        )
