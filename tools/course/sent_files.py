"""List the files in a folder or a zip. A zip is read in place, and never unpacked."""

import contextlib
import re
import time
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from pathlib import Path

from tools.course import CourseError
from tools.course.names import clean

MB = 10**6
MAX_FILE = 100 * MB
MAX_UNPACKED = 2000 * MB
MAX_FILES = 20_000
MAX_DEPTH = 2  # the class's zip, and a student's zip inside it
CLUTTER = ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")
DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
Parts = tuple[str, ...]


class Unreadable(Exception):
    """A file that cannot be used; the message says why."""


@dataclass(frozen=True)
class File:
    parts: Parts  # its path, through any zip that it lies in
    load: Callable[[], bytes] = bytes
    size: int = 0
    modified: float = 0
    fault: str = ""

    @property
    def label(self) -> str:
        return "/".join(self.parts)

    def read(self) -> bytes:
        if self.fault:
            raise Unreadable(self.fault)
        if self.size > MAX_FILE:
            raise Unreadable(f"refused: it is larger than {MAX_FILE // MB} MB")
        try:
            return self.load()
        except OSError as error:
            raise Unreadable(f"cannot be read: {error.strerror}") from None
        except DAMAGED:
            raise Unreadable("damaged, or locked by a password, in its zip") from None


def listed(path: Path) -> list[File]:
    """Give every file in `path`, looking inside zips, and each empty student folder."""
    zips, found = _Zips(MAX_UNPACKED, MAX_FILES), []
    if path.is_dir():
        for place in sorted(path.rglob("*")):
            file = _on_disk(place, place.relative_to(path).parts)
            if file and not _hidden(file.parts):
                found += zips.expand(file, place, 0)
    elif path.suffix.lower() == ".zip" and path.is_file():
        try:
            found = zips.members(path, (), 1)
        except Unreadable as cause:
            raise CourseError(f"{path} was not graded. It is {cause}.") from None
    else:
        raise CourseError(f"{path} is not a folder or a zip.")
    if not found:
        raise CourseError(f"{path} is empty. Put the students' notebooks in it.")
    return found


def _hidden(parts: Parts) -> bool:
    return any(part.startswith(".") or part in CLUTTER for part in parts)


def _on_disk(place: Path, parts: Parts) -> File | None:
    parts = tuple(map(clean, parts))
    if place.is_dir():
        empty = len(parts) == 1 and not any(place.iterdir())
        return File((*parts, ""), fault="the folder is empty") if empty else None
    if not place.is_file():
        return File(parts, fault="cannot be read: a broken link, or not a file")
    return File(parts, place.read_bytes, place.stat().st_size, place.stat().st_mtime)


@dataclass
class _Zips:
    """What may still come out of all of a run's zips together."""

    size: int
    files: int

    def expand(self, file: File, place: Path | None, depth: int) -> list[File]:
        """Replace a zip by what it holds. One that is refused stops nobody else."""
        if not file.label.lower().endswith(".zip") or file.fault:
            return [file]
        if depth == MAX_DEPTH:
            return [replace(file, fault=f"refused: zips may lie only {MAX_DEPTH} deep")]
        try:
            found = self.members(place or BytesIO(file.read()), file.parts, depth + 1)
        except Unreadable as cause:
            return [replace(file, fault=str(cause))]
        return found or [replace(file, fault="the zip is empty")]

    def members(self, source: Path | BytesIO, above: Parts, depth: int) -> list[File]:
        try:
            archive = zipfile.ZipFile(source)  # closed when the last of its files goes
        except (OSError, *DAMAGED):
            raise Unreadable("a damaged zip; get it again") from None
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        size = sum(entry.file_size for entry in entries)
        if size > self.size or len(entries) > self.files:
            raise Unreadable(
                f"refused: the zips of one run may hold {MAX_UNPACKED // MB:,} MB and "
                f"{MAX_FILES:,} files, and this one holds {size // MB:,} MB in "
                f"{len(entries):,}"
            )
        self.size -= size
        self.files -= len(entries)
        found = []
        for entry in sorted(entries, key=lambda entry: entry.filename):
            if (parts := _parts(entry)) and not _hidden(parts):
                load = partial(_unpack, archive, entry)
                modified = time.mktime((*entry.date_time, 0, 0, -1))
                file = File((*above, *parts), load, entry.file_size, modified)
                found += self.expand(file, None, depth)
        return found


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    # Only with these two methods does Python stop at the size that it is asked for.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("packed by an unusual method; unpack it yourself")
    with archive.open(entry) as stream:
        return stream.read(entry.file_size)


def _parts(entry: zipfile.ZipInfo) -> Parts:
    name = entry.filename
    if not entry.flag_bits & 0x800:  # many programs write UTF-8 without saying so
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return tuple(clean(part) for part in re.split(r"[/\\]", name) if part.strip(". "))
