"""Writes files on a thread, so that the tracker never waits for the disk."""

import os
import threading
import time
from collections.abc import Callable
from pathlib import Path

from ...errors import InputError
from ...formats.atomic import write_atomically

HUNG_SECONDS = 10.0  # that one write may take before it counts as an error


class Writer:
    """Writes files in the order given, on a thread. A newer text for a file replaces one that still waits."""

    def __init__(self) -> None:
        self._error: str | None = None
        self._waiting: dict[Path, Callable[[], None]] = {}
        self._writing: tuple[Path, float] | None = None
        self._changed = threading.Condition()
        threading.Thread(target=self._work, daemon=True).start()

    @property
    def error(self) -> str | None:
        """Why the last write failed, or that the present one hangs. A failed write is tried again."""
        if (writing := self._writing) and time.monotonic() - writing[1] > HUNG_SECONDS:
            return f"writing {writing[0]} does not end: check its disk"
        return self._error

    def write(self, path: Path, text: Callable[[], str]) -> None:
        self.run(path, lambda: write_atomically(path, text()))

    def run(self, path: Path, write: Callable[[], None]) -> None:
        """For a file that is not simply replaced."""
        with self._changed:
            self._waiting.pop(path, None)
            self._waiting[path] = write
            self._changed.notify_all()

    def flush(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._error or not (self._waiting or self._writing), timeout=30)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                path = next(iter(self._waiting))
                write, self._writing = self._waiting.pop(path), (path, time.monotonic())
            error = self._write(path, write)
            with self._changed:
                self._error, self._writing = error, None
                self._changed.notify_all()
                if error:  # what follows may refer to this file, so it stays first
                    self._waiting = {path: write} | self._waiting
            if error:
                time.sleep(1.0)

    @staticmethod
    def _write(path: Path, write: Callable[[], None]) -> str | None:
        try:
            write()
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)  # or a power cut could undo the renaming
            finally:
                os.close(folder)
        except (InputError, OSError) as error:
            return str(error)
        except Exception as error:  # if this thread died, nothing would be saved again, and nobody would know
            return f"cannot write {path}, by a fault of ours ({error!r}): please report it"
        return None
