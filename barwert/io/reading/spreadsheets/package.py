"""The parts of a workbook that is a zip archive, found by their relationships."""

import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits

#: Small enough for the arrays of one block to stay in the processor's cache.
_BLOCK_BYTES = 1 << 20


class Link(NamedTuple):
    """A relationship: its kind, such as "worksheet" or "styles", and the part that it leads to."""

    kind: str
    part: str


def local(tag: str) -> str:
    """A tag or attribute without its namespace."""
    return tag.rpartition("}")[2]


def elements(root: Element, tag: str) -> list[Element]:
    """All elements of this name, in whichever namespace."""
    return [element for element in root.iter() if local(element.tag) == tag]


class Package:
    """An archive within the limits. Parts are named in lower case."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self.name = archive, name
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > limits.WORKBOOK_BYTES or len(parts) > limits.WORKBOOK_PARTS:
            raise InputError(
                f"{name}: the workbook unpacks to {size:,} bytes in {len(parts):,} parts, past the "
                f"limit of {limits.WORKBOOK_BYTES:,} bytes or {limits.WORKBOOK_PARTS:,} parts; "
                "save the sheet as CSV"
            )
        self.parts = {part.filename.lower().replace("\\", "/"): part for part in parts}
        #: The part that lists the sheets of an Excel workbook.
        self.book = self.linked("", "officeDocument") or "xl/workbook.xml"

    def blocks(self, part: str) -> Iterator[bytes]:
        """A part's bytes, a block at a time."""
        with self._archive.open(self.parts[part]) as file:
            while block := file.read(_BLOCK_BYTES):
                if b"!" in block and b"<!DOCTYPE" in block:
                    why = "declares XML entities, which are not expanded"
                    raise InputError(f"{self.name}: {part} {why}")
                yield block

    def read(self, part: str) -> bytes:
        """A part's bytes."""
        return b"".join(self.blocks(part))

    def tree(self, part: str) -> Element:
        """A part's XML."""
        root: Element = ElementTree.fromstring(self.read(part), forbid_dtd=True)
        return root

    def links(self, part: str) -> dict[str, Link]:
        """A part's relationships by their ids; for "", those of the package."""
        folder, name = posixpath.split(part)
        listed = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for link in elements(self.tree(listed), "Relationship") if listed in self.parts else ():
            target = posixpath.join("/", folder, unquote(link.get("Target", "")))
            kind = link.get("Type", "").rpartition("/")[2]
            links[link.get("Id", "")] = Link(kind, posixpath.normpath(target)[1:].lower())
        return links

    def linked(self, part: str, kind: str) -> str | None:
        """The part of this kind that belongs to another."""
        found = (link.part for link in self.links(part).values() if link.kind == kind)
        return next((part for part in found if part in self.parts), None)
