"""The as-applied log on disk. It only ever grows at its end, so a long job costs no more than a short one."""

import os
from collections import deque
from itertools import count
from pathlib import Path

from ...errors import InputError
from ...formats.atomic import write_atomically
from ...formats.record_file import head_text, log_id, rows_text
from ...record import LogRow, Move
from ..drive import Drive

MOST_IDLE_ROWS = 10_000  # that are kept from before anything is applied


class LogFile:
    """One drive's log. `take` is for the tracker's thread, and `save` for the writer's.

    There is no file until something has been applied, so that plans that are only looked at leave none.
    """

    def __init__(self, path: Path, drive: Drive) -> None:
        self.path, self.trail = path, drive.tracker.trail
        self._plan = drive.indexes.get(drive.first_id, drive.tracker.index).plan
        self._rows: deque[LogRow] = deque()
        self._has_begun = self.trail.area_before > 0
        self._is_open = False

    def take(self) -> bool:
        """Takes the trail's new rows. True if they should be saved."""
        rows, self.trail.rows = self.trail.rows, []
        self._has_begun |= any(isinstance(row, Move) and any(row.shares) for row in rows)
        self._rows += rows
        while not self._has_begun and len(self._rows) > MOST_IDLE_ROWS:
            self._rows.popleft()
        return self._has_begun and bool(rows)

    def save(self) -> None:
        """Raises InputError, and keeps the rows for the next try."""
        rows = list(self._rows.copy())
        try:
            if not (self._is_open and self.path.exists()):
                self._open()
            with self.path.open("r+b", buffering=0) as file:
                size = file.seek(-1, os.SEEK_END) + 1
                # A kill may have cut the last line short.
                content = (b"" if file.read(1) == b"\n" else b"\n") + rows_text(rows).encode()
                try:
                    while content:
                        content = content[file.write(content) :]
                    os.fsync(file.fileno())
                except OSError:
                    file.truncate(size)
                    raise
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}; check its disk") from error
        for _ in rows:
            self._rows.popleft()

    def _open(self) -> None:
        """Another drive's log is put aside. Ours is fetched back, if that has happened to it."""
        path, ours = self.path, self.trail.id
        if log_id(path) != ours:
            if path.is_file():
                put_aside(path)
            aside = (file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}."))
            if earlier := next((f for f in aside if f.suffix == path.suffix and log_id(f) == ours), None):
                earlier.rename(path)
            else:
                write_atomically(path, head_text(self._plan, ours, self.trail.area_before))
        self._is_open = True


def put_aside(path: Path) -> None:
    """Under the first number that is free."""
    names = (path.with_suffix(f".{number}{path.suffix}") for number in count(1))
    try:
        path.rename(next(name for name in names if not name.exists()))
    except OSError as error:
        raise InputError(f"cannot put {path} aside: {error.strerror}; move it away") from error
