"""The cells in a worksheet's XML, found for a stretch of rows at a time.

In XML every "<" starts a tag, so the tags and the texts between them can be found as arrays.
What a tag says after its address is much the same in all cells, and is parsed once.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from html import escape, unescape
from string import ascii_uppercase, digits
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from barwert.engine.common.arrays import (
    from_texts,
    from_values,
    select,
    text_bytes,
    truth,
    values_of,
)
from barwert.io.reading.spreadsheets.values import Indices
from barwert.kernels.layout import Mask

T = TypeVar("T")

_ROOT = re.compile(rb"<(\w+:|)(?:worksheet|sst)\b")
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_TAG = re.compile(rb"<(c|row|v|t)((?:\s[^<>]*?)?)(/?>)")
_NEXT_ADDRESS = re.compile(rb"\s*<c(?=\s)[^<>]*?%s" % _ADDRESS.pattern)
#: Comments and phonetic spellings, which are no part of a text, and text that is not escaped.
_ASIDE = re.compile(rb"<!--.*?-->|<rPh\b.*?</rPh>|<!\[CDATA\[(.*?)\]\]>", re.DOTALL)
_COLUMNS = 26**3 + 26**2 + 26
#: So that looking ahead from the last tag stays within the stretch.
_END = b"<" + bytes(24)


def column_number(letters: bytes) -> int:
    """The column that has these letters, counted from 0."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("@")
    return number - 1


def _letters(column: int) -> bytes:
    return (_letters(column // 26 - 1) if column > 25 else b"") + bytes([65 + column % 26])


def stretches(blocks: Iterable[bytes], tag: bytes) -> Iterator[bytes]:
    """A part's XML without its namespace prefix, cut only before elements named ``tag``."""
    waiting: list[bytes] = []
    prefix = None

    def joined() -> bytes:
        xml = b"".join(waiting)
        return xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</") if prefix else xml

    for block in blocks:
        if prefix is None:
            if not (root := _ROOT.search(block)):
                raise ValueError("a sheet is not in UTF-8, or is no sheet")
            prefix = root[1]
        if (cut := block.rfind(b"<" + prefix + tag)) >= 0:
            waiting.append(block[:cut])
            yield joined()
            waiting.clear()
        waiting.append(block[max(cut, 0) :])
    yield joined()


def _respelt(xml: bytes, row: int) -> bytes:
    """A stretch below this row as Excel spells it: each row and cell has its address first."""
    column = -1

    def rewritten(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        name, attributes, end = tag.groups()
        if name in (b"v", b"t"):
            return b"<" + name + end
        given, start = _ADDRESS.search(attributes), b""
        if name == b"row":
            given = given or _NEXT_ADDRESS.match(tag.string, tag.end())
            row, column = int(given[2]) - 1 if given else row + 1, -1
        else:
            column = column_number(given[1]) if given else column + 1
            if given and int(given[2]) - 1 != row:
                row, start = int(given[2]) - 1, b'<row r="%s">' % given[2]
        address = b"%s%d" % (_letters(column) if name == b"c" else b"", row + 1)
        return b'%s<%s r="%s"%s%s' % (start, name, address, _ADDRESS.sub(b"", attributes), end)

    xml = _ASIDE.sub(lambda aside: escape((aside[1] or b"").decode()).encode(), xml)
    return _TAG.sub(rewritten, xml)


class _Unusual(ValueError):
    """XML that is not spelt as Excel does it."""


class _Tags:
    """Where a stretch's tags start, and the first two characters of each."""

    def __init__(self, xml: bytes) -> None:
        self.xml = xml + _END
        self.data = np.frombuffer(self.xml, np.uint8)
        self.starts = np.flatnonzero(self.data == ord("<"))
        self._first, self._second = self.data[1:].take(self.starts), self.data[2:].take(self.starts)
        if len(self.named(b"!", b"-[")) or (b"P" in xml and b"<rPh" in xml):
            raise _Unusual

    def named(self, firsts: bytes, seconds: bytes) -> Indices:
        """The indices of the tags that begin with one of these and go on with one of those."""
        found = np.flatnonzero(_among(self._first, firsts))
        return found[_among(self._second[found], seconds)]

    def expect(self, places: Indices, text: bytes) -> None:
        """Make sure that a text stands at all these places."""
        if any((self.data[at:].take(places) != byte).any() for at, byte in enumerate(text)):
            raise _Unusual("a row or a cell has no valid address")

    def eights(self, places: Indices) -> Indices:
        """The eight bytes from each place on as one number, the first of them lowest."""
        return np.ndarray(len(self.xml) - 7, "<i8", self.xml, strides=(1,))[places]

    def number(self, places: Indices, digits: bytes, least: int) -> tuple[Indices, Indices]:
        """The numbers at these places, and where each ends. The first digit is worth ``least``."""
        numbers = np.zeros_like(places)
        for _ in range(8):
            found = self.data.take(places)
            going = (found >= digits[0]) & (found <= digits[-1])
            if not going.any():
                break
            numbers = np.where(going, numbers * len(digits) + found - digits[0] + least, numbers)
            places = places + going
        return numbers, places

    def up_to_next(self, tags: Indices, places: Indices) -> pa.Array:
        """For each of these tags, the bytes from a place to the next tag."""
        ends = np.append(np.column_stack([places, self.starts.take(tags + 1)]), len(self.data))
        buffers = [None, pa.py_buffer(ends.astype(np.int32)), pa.py_buffer(self.xml)]
        between = pa.Array.from_buffers(pa.binary(), len(ends) - 1, buffers)
        return between.take(from_values(np.arange(0, 2 * len(tags), 2), pa.int64()))

    def contents(self, owners: Indices) -> tuple[pa.Array, Mask]:
        """Each owner's text, joined from its <v> and <t> elements, and whether it has any."""
        if len(self.named(b"vt", b" \t\r\n")):
            raise _Unusual
        tags = self.named(b"vt", b">/")
        lengths = np.where(self._second[tags] == ord("/"), len("<v/>"), len("<v>"))
        pieces = self.up_to_next(tags, self.starts.take(tags) + lengths)
        firsts = np.append(np.searchsorted(tags, owners), len(tags))
        ends, data = text_bytes(pieces)
        buffers = [None, pa.py_buffer(ends.take(firsts)), pa.py_buffer(data)]
        texts = pa.Array.from_buffers(pa.binary(), len(owners), buffers).cast(pa.string())
        if b"&" in self.xml or b"_x" in data.tobytes():
            coded = truth(pc.match_substring_regex(texts, "&|_x[0-9A-Fa-f]{4}_"))
            plain = from_texts(list(map(_unescaped, select(texts, coded).to_pylist())))
            texts = pc.replace_with_mask(texts, from_values(coded, pa.bool_()), plain)
        return texts, np.diff(firsts) > 0


def _among(data: NDArray[np.uint8], wanted: bytes) -> Mask:
    found: Mask = data == wanted[0]
    for byte in wanted[1:]:
        found |= data == byte
    return found


def _unescaped(text: str) -> str:
    """Without XML's escapes, and without Excel's own, such as ``_x000D_``."""
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), unescape(text))


def _parsed(parse: Callable[[_Tags], T], xml: bytes, above: int) -> T:
    xml = xml.replace(b'<t xml:space="preserve">', b"<t>") if b"m" in xml else xml
    try:
        return parse(_Tags(xml))
    except _Unusual:
        return parse(_Tags(_respelt(xml, above)))


class Attributes(NamedTuple):
    """What some tags say after their addresses: the distinct texts, and each tag's index."""

    texts: list[bytes]
    codes: Indices

    @classmethod
    def of(cls, texts: pa.Array) -> "Attributes":
        coded = pc.dictionary_encode(texts)
        return cls(coded.dictionary.to_pylist(), values_of(coded.indices, np.int32))


class Stretch(NamedTuple):
    """Some rows of a sheet, and all their cells."""

    row_numbers: Indices
    row_attributes: Attributes
    rows: Indices
    columns: Indices
    attributes: Attributes
    texts: pa.Array
    has_value: Mask
    #: The cells with a formula, and each formula's XML from its attributes to its last character.
    computed: Indices
    formulas: pa.Array


def _stretch(tags: _Tags) -> Stretch:
    rows, cells = tags.named(b"r", b"o"), tags.named(b"c", b" \t\r\n/>")
    rows = rows[tags.data[4:].take(tags.starts[rows]) != ord("B")]  # <rowBreaks>
    row_starts, cell_starts = tags.starts.take(rows), tags.starts.take(cells)
    tags.expect(row_starts + 4, b' r="')
    tags.expect(cell_starts + 3, b'r="')
    numbers, row_ends = tags.number(row_starts + 8, digits.encode(), 0)
    columns, letter_ends = tags.number(cell_starts + 6, ascii_uppercase.encode(), 1)
    counts = np.diff(np.searchsorted(cells, rows), append=len(cells))
    if (
        counts.sum() != len(cells)
        or not (numbers.all() and columns.all())
        or (columns > _COLUMNS).any()
    ):
        raise _Unusual("a cell stands outside the sheet")
    lengths = np.repeat(row_ends - row_starts - 8, counts)
    ends = letter_ends + lengths
    tags.expect(ends, b'"')
    differences = tags.eights(letter_ends) ^ np.repeat(tags.eights(row_starts + 8), counts)
    if (differences << (64 - 8 * lengths)).any():
        raise _Unusual("a cell's address names another row than its own")
    formulas = tags.named(b"f", b" \t\r\n/>")
    owners = np.searchsorted(cells, formulas) - 1
    formulas, owners = formulas[owners >= 0], owners[owners >= 0]
    return Stretch(
        numbers - 1,
        Attributes.of(tags.up_to_next(rows, row_ends)),
        np.repeat(numbers - 1, counts),
        columns - 1,
        Attributes.of(tags.up_to_next(cells, ends)),
        *tags.contents(cells),
        owners,
        tags.up_to_next(formulas, tags.starts.take(formulas) + 2),
    )


def cells_in(xml: bytes, above: int) -> Stretch:
    """The cells in one of a sheet's `stretches`, which starts below the row ``above``."""
    return _parsed(_stretch, xml, above)


def shared_texts(xml: bytes) -> pa.Array:
    """The texts in one of the `stretches` of a workbook's shared strings."""
    return _parsed(lambda tags: tags.contents(tags.named(b"s", b"i"))[0], xml, 0)
