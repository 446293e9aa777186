"""ZIP archives and XML, within limits: both can unfold to any size."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from hrvviewer.model.errors import FileError
from hrvviewer.readers.text import decode

LARGEST_XML_BYTES = 256 * 2**20
_MOST_OPEN_ELEMENTS = 2_000_000
_FED_CHARACTERS = 2**16
# zipfile reports damage, encryption and unknown compression in all these ways.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
_DAMAGED = "this ZIP archive or workbook is cut off, damaged or locked"


def member_names(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except _ZIP_ERRORS as error:
        raise FileError(path, _DAMAGED) from error


def read_member(path: Path, name: str, size: int | None = None) -> bytes:
    """A whole member of an archive, or its first `size` bytes."""
    try:
        with zipfile.ZipFile(path) as archive:
            info = archive.getinfo(name)
            if size is None:
                check_size(path, info.file_size)
            # The other methods unpack a block whole, however large it turns out.
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise FileError(path, "this archive is compressed in a way that is not supported")
            with archive.open(info) as member:
                return member.read(size or info.file_size + 1)
    except (*_ZIP_ERRORS, KeyError) as error:
        raise FileError(path, _DAMAGED) from error


def check_size(path: Path, size: int) -> None:
    if size > LARGEST_XML_BYTES:
        raise FileError(path, f"{size // 2**20:,} MB of XML is beyond the limit of 256 MB")


def xml_elements(path: Path, data: bytes, wanted: str) -> Iterator[Element]:
    """The outermost elements whose tags match a pattern, without their namespaces.

    Each is valid until the next is asked for: nothing is kept of the rest of the document.
    """
    return (element for _, element in placed_xml_elements(path, data, wanted))


def placed_xml_elements(path: Path, data: bytes, wanted: str) -> Iterator[tuple[str, Element]]:
    """As `xml_elements`, each with the tag of its parent."""
    text = decode(data).lstrip()
    if "<!DOCTYPE" in text:
        raise FileError(path, "this is a web page, or XML with a document type, which is not read")
    parser: ElementTree.XMLPullParser[Element] = ElementTree.XMLPullParser(("start", "end"))
    is_wanted = re.compile(wanted, re.IGNORECASE).fullmatch
    parents: list[Element] = []
    kept: Element | None = None
    held = 0
    try:
        for at in range(0, len(text), _FED_CHARACTERS):
            parser.feed(text[at : at + _FED_CHARACTERS])
            for event, element in parser.read_events():  # type: ignore[misc]
                assert isinstance(element, Element)
                if event == "start":
                    element.tag = element.tag.rpartition("}")[2]
                    parents.append(element)
                    if kept is None and is_wanted(element.tag):
                        kept = element
                    if (held := held + 1) > _MOST_OPEN_ELEMENTS:
                        raise FileError(path, "its XML is nested beyond reason")
                    continue
                parents.pop()
                if element is kept:
                    yield parents[-1].tag if parents else "", element
                    kept = None
                if kept is None and parents:
                    del parents[-1][:]
                    held = len(parents)
        parser.close()
    except (ElementTree.ParseError, ValueError) as error:
        raise FileError(path, "its XML is cut off or damaged") from error
