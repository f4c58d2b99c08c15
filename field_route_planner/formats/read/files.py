"""Files on disk and in zip archives, read with limits on their size and on where they may lead."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Protocol

from ...errors import InputError
from .text import decode, excerpt, one_line, utf8_pieces

MAX_BYTES = 256 * 2**20
MAX_MEMBERS = 20_000
MAX_PACKING_RATIO = 200  # boundary files pack 3 to 30 times, and a zip bomb about 1,000 times
_PIECE_BYTES = 2**20
_TOO_LARGE_REMEDY = "export only the fields that you need"


class Folder(Protocol):
    """A folder or an archive. Names are relative, with forward slashes."""

    name: str
    opened: set[str]
    """The names that have been read."""

    @property
    def names(self) -> list[str]: ...

    def read(self, name: str) -> bytes: ...


@dataclass
class File:
    folder: Folder
    name: str
    data: bytes
    notes: list[str] = field(default_factory=list)
    """Warnings for the user. One list is shared by all the files that are read together."""
    layers: tuple[str, ...] = ()
    """Its name and those of its folders, where other files are read with it."""
    guessed_encoding: bool = False

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name)

    @cached_property
    def text(self) -> str:
        text, self.guessed_encoding = decode(self.data)
        return text

    def pieces(self) -> Iterator[str]:
        """The text in pieces, so that a large file is not in memory twice."""
        if "text" in vars(self) or len(self.data) <= _PIECE_BYTES or b"\0" in self.data[:200]:
            return iter([self.text])
        try:
            for _ in utf8_pieces(self.data, _PIECE_BYTES):
                pass
        except UnicodeError:
            return iter([self.text])
        return utf8_pieces(self.data, _PIECE_BYTES)

    def beside(self, name: str) -> "File | None":
        """The file of this name, in any letter case, in the same folder."""
        if PurePosixPath(name.replace("\\", "/")).name != name:
            raise InputError(f"it refers to {excerpt(name)}, which is outside its folder: export it again")
        wanted = str(self.path.with_name(name))
        lowered = wanted.lower()
        matches = [other for other in self.folder.names if other.lower() == lowered]
        if not matches:
            return None
        found = wanted if wanted in matches else matches[0]
        return File(self.folder, found, self.folder.read(found), self.notes)


def public_name(name: str) -> str:
    """A file's name as it may stand in a plan. The French portal puts the farm's number into it."""
    if re.search(r"dossier.pac|telepac|pacage", name, re.IGNORECASE):
        name = re.sub(r"[_ -]?\d{9,}", "", name)
    return one_line(name)


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size or limit + 1)  # a pipe or device states no size
    except OSError as error:
        raise InputError(f"{error.strerror}: check the file's name and permissions") from error
    if max(size, len(data)) > limit:
        raise InputError(f"the file is over the limit of {limit // 2**20} MB: {_TOO_LARGE_REMEDY}")
    return data


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Says in any InputError which file or part of it was being read."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


class DiskFolder:
    """A folder, listed down to `depth`. `used` collects the files read, to protect them from outputs."""

    def __init__(self, root: Path, depth: int) -> None:
        self.root, self.depth = root, depth
        self.name = root.resolve().name
        self.used: list[Path] = []
        self.opened: set[str] = set()

    @cached_property
    def names(self) -> list[str]:
        names: list[str] = []
        for top, folders, files in os.walk(self.root):
            below = Path(top).relative_to(self.root)
            deeper = len(below.parts) < self.depth
            folders[:] = [name for name in folders if deeper and not name.startswith(".")]
            names += [(below / name).as_posix() for name in files]
            if self.depth and len(names) > MAX_MEMBERS:
                raise InputError(f"the folder holds over {MAX_MEMBERS:,} files: name the field's own file")
        return sorted(names)

    def read(self, name: str) -> bytes:
        path = Path(os.path.realpath(self.root / name))
        if not path.is_relative_to(os.path.realpath(self.root)):
            raise InputError(f"{excerpt(name)} is a link that leaves the folder: copy the file itself there")
        if not path.is_file():
            raise InputError(f"{excerpt(name)} is not a regular file: copy the file itself there")
        self.used.append(path)
        self.opened.add(name)
        return read_bytes(path)


class ZipFolder:
    """A zip archive, whose members are unpacked into memory when they are asked for.

    All reads draw on one allowance of bytes, which stops a zip bomb.
    """

    name = ""

    def __init__(self, data: bytes) -> None:
        import zipfile

        with _unpacking():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        members = self._archive.infolist()
        if len(members) > MAX_MEMBERS:
            raise InputError(f"the archive holds over {MAX_MEMBERS:,} files: {_TOO_LARGE_REMEDY}")
        self._members = {}
        for member in members:
            path = PurePosixPath(member.filename.replace("\\", "/"))
            if path.is_absolute() or ".." in path.parts or str(path)[1:2] == ":":
                raise InputError(f"{excerpt(member.filename)} leaves the archive: do not trust this file")
            if not member.is_dir() and "__MACOSX" not in path.parts:
                self._members[str(path)] = member
        self.names = sorted(self._members)
        self.opened: set[str] = set()
        self._allowance = min(MAX_BYTES, max(8 * 2**20, MAX_PACKING_RATIO * len(data)))

    def read(self, name: str) -> bytes:
        import zipfile

        member = self._members[name]
        self.opened.add(name)
        self._allowance -= member.file_size
        if self._allowance < 0:
            raise InputError(
                f"{excerpt(name)} unpacks to {member.file_size / 2**20:,.0f} MB, which makes the archive too "
                "large or a zip bomb: if you trust it, unpack it and name the boundary file"
            )
        # Python unpacks the other methods without regard to the stated size.
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the archive has a password or an unusual compression: unpack it first")
        with _unpacking(), self._archive.open(member) as file:
            return file.read(member.file_size + 1)


@contextmanager
def _unpacking() -> Iterator[None]:
    import zipfile
    import zlib

    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
        raise InputError("the zip archive is cut short or damaged: copy or export it again") from error
