"""A text file in any encoding as blocks of UTF-8 that end with a whole line."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits

#: Small enough to stay in the processor's cache while it is looked through and parsed.
BLOCK_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ESCAPED = re.compile("[\udc80-\udcff]")
_NAMES = {"cp1252": "Windows-1252"}


def first_text(head: bytes) -> str:
    """A file's first bytes as text, good enough to tell its form."""
    return head.decode(_encoding(head, None) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")


def _encoding(head: bytes, given: str | None) -> str | None:
    """What a mark, the setting or the pattern of zeros says. None is UTF-8 or Windows-1252."""
    for mark, name in _MARKS:
        if head.startswith(mark) and (name != "utf-8" or given):
            return name
    if given and codecs.lookup(given).name not in ("utf-16", "utf-32"):
        return codecs.lookup(given).name
    for name, zeros, others in (("le", head[1::2], head[::2]), ("be", head[::2], head[1::2])):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return f"utf-16-{name}"
    return given and f"{codecs.lookup(given).name}-le"


def _plain_line_ends(block: bytes) -> bytes:
    """The block without a carriage return that stands alone."""
    if b"\r" not in block:
        return block
    data = np.frombuffer(block, np.uint8)
    if block.endswith(b"\r") or ((data[:-1] == ord("\r")) & (data[1:] != ord("\n"))).any():
        return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block


@dataclass
class TextFile:
    """A text file that can be gone through more than once."""

    path: Path
    given: str | None
    #: The encodings met so far.
    encodings: set[str] = field(default_factory=set)
    line_bytes: int = limits.LINE_BYTES

    @property
    def encoding(self) -> str:
        """The encoding in words."""
        names = (_NAMES.get(name, name.upper()) for name in sorted(self.encodings or {"utf-8"}))
        return " and ".join(names)

    def blocks(self) -> Iterator[bytes]:
        """The whole text. Every line, the last too, ends with a line feed."""
        rest, mark = b"", codecs.BOM_UTF8
        try:
            for block, is_utf8 in self._read():
                block = rest + block
                # A carriage return at the very end may be half of a line end.
                cut = max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
                block, rest = block[:cut], block[cut:]
                if len(rest) > self.line_bytes:
                    raise InputError(
                        f"{self.path}: a line is longer than the limit of "
                        f"{self.line_bytes:,} bytes; is this a table?"
                    )
                if block:
                    block = _plain_line_ends(block if is_utf8 else self._either(block))
                    yield block.removeprefix(mark)
                    mark = b""
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None
        except UnicodeError as error:
            raise InputError(
                f"{self.path}: is not text in {self.given or 'UTF-8, UTF-16 or Windows-1252'} "
                f"({_culprit(error)}). Save it as UTF-8, or set [reading] encoding, for "
                'example to "cp850"'
            ) from None

    def _read(self) -> Iterator[tuple[bytes, bool]]:
        """Blocks cut anywhere, and whether they are known to be UTF-8."""
        with self.path.open("rb") as file:
            block = file.read(BLOCK_BYTES)
            name = _encoding(block[:4096], self.given)
            decoder = codecs.getincrementaldecoder(name)() if name else None
            self.encodings.update([name] if name else [])
            last = b""
            while block:
                block = decoder.decode(block).encode() if decoder else block
                yield block, decoder is not None
                last, block = block or last, file.read(BLOCK_BYTES)
            if decoder:
                decoder.decode(b"", final=True)
            if not last.endswith(b"\n"):
                yield b"\n", decoder is not None

    def _either(self, block: bytes) -> bytes:
        """UTF-8 as it is, and any byte that is not UTF-8 as Windows-1252."""
        if block.isascii():
            return block
        with suppress(UnicodeDecodeError):
            block.decode()
            self.encodings.add("utf-8")
            return block
        self.encodings.add("cp1252")
        if block.decode(errors="ignore").isascii():
            return block.decode("cp1252").encode()
        self.encodings.add("utf-8")
        return _ESCAPED.sub(
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"),
            block.decode(errors="surrogateescape"),
        ).encode()


def _culprit(error: UnicodeError) -> str:
    if not isinstance(error, UnicodeDecodeError):
        return str(error)
    before = error.object[max(0, error.start - 30) : error.start].decode("ascii", "replace")
    return f"byte {error.object[error.start]:#04x} after {before!r}"
