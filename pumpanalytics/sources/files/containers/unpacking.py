"""Telling what kind of file some bytes are, by their content, and unpacking them."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Literal

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files import limits, wording
from pumpanalytics.sources.files.listing import is_litter

Kind = Literal["text", "xlsx", "xls", "ods", "parquet"]

_DEEPEST = 3
_SHEET_MARKS: dict[str, Kind] = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsx", "content.xml": "ods"}
_DAMAGE = (EOFError, OSError, ValueError, zlib.error, zipfile.BadZipFile)
_OTHER_ARCHIVES = (b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"BZh9", b"\x28\xb5\x2f\xfd")


@frozen
class Member:
    name: str  # inside its archive; empty for a file of its own
    kind: Kind
    content: bytes


def unpack(content: bytes) -> Iterator[Member]:
    """The file itself, or each file inside it."""
    try:
        yield from _Unpacker().members("", content, 0)
    except _DAMAGE as error:
        raise LogError(wording.damaged(error)) from None
    except RuntimeError:  # zipfile's word for a password, or a method that it lacks
        raise LogError(wording.LOCKED_ARCHIVE) from None


class _Unpacker:
    """Counts all that one file unpacks to, however deep."""

    def __init__(self) -> None:
        self._size = 0

    def members(self, name: str, content: bytes, depth: int) -> Iterator[Member]:
        if depth > _DEEPEST or content.startswith(_OTHER_ARCHIVES) or content[257:262] == b"ustar":
            raise LogError(wording.OTHER_ARCHIVE)
        if content.startswith(b"\x1f\x8b"):
            yield from self.members(name, self._gunzip(content), depth + 1)
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._unzip(name, content, depth)
        elif content.startswith(b"\xd0\xcf\x11\xe0"):
            yield Member(name, "xls", content)
        else:
            yield Member(name, "parquet" if content.startswith(b"PAR1") else "text", content)

    def _count(self, size: int) -> None:
        self._size += size
        limits.check_unpacked_size(self._size)

    def _gunzip(self, content: bytes) -> bytes:
        # Only the end of a gzip file states its size, and that may be cut off or have wrapped round.
        # So it is measured in a pass that keeps nothing, once it proves large.
        kept = io.BytesIO()
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while chunk := stream.read(4 * limits.MIB):
                self._count(len(chunk))
                if stream.tell() <= 64 * limits.MIB:
                    kept.write(chunk)
            return kept.getvalue() if kept.tell() == stream.tell() else gzip.decompress(content)

    def _unzip(self, name: str, content: bytes, depth: int) -> Iterator[Member]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_members(len(archive.infolist()))
            self._count(sum(entry.file_size for entry in archive.infolist()))
            if kinds := [kind for mark, kind in _SHEET_MARKS.items() if mark in archive.namelist()]:
                _check_sheet_sizes(archive)
                yield Member(name, kinds[0], content)
                return
            for entry in sorted(archive.infolist(), key=lambda entry: (entry.date_time, entry.filename)):
                if not entry.is_dir() and not is_litter(PurePosixPath(entry.filename).name):
                    inner = f"{name}/{entry.filename}" if name else entry.filename
                    with archive.open(entry) as stream:
                        unpacked = stream.read(entry.file_size)
                    yield from self.members(inner, unpacked, depth + 1)


def _check_sheet_sizes(workbook: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in its far corner would take gigabytes."""
    for name in workbook.namelist():
        if name.startswith("xl/worksheets/"):
            with workbook.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
            if corner:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                limits.check_cells(int(corner[2]), columns)
