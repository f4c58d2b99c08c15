"""Long work beside a node's callbacks."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.node import Node


class Background:
    """Runs one piece of work at a time on a thread, and hands its result back to the node's own thread.

    New work supersedes what is under way: that is told to stop, and its result is dropped.
    """

    def __init__(self, node: Node, after: "Background | None" = None) -> None:
        """With `after`, the two share a thread and take turns on it."""
        self._thread: ThreadPoolExecutor = after._thread if after else ThreadPoolExecutor(max_workers=1)
        self._wake = node.create_guard_condition(self._deliver)
        self._cancel = threading.Event()
        self._pending: tuple[Future[Any], Callable[[Future[Any]], None]] | None = None

    @property
    def is_busy(self) -> bool:
        return self._pending is not None

    def start(self, work: Callable[[threading.Event], Any], done: Callable[[Future[Any]], None]) -> None:
        """`work` should end soon after its event is set. `done` runs as one of the node's callbacks."""
        self.cancel()
        self._cancel = threading.Event()
        future = self._thread.submit(work, self._cancel)
        self._pending = (future, done)
        future.add_done_callback(lambda _: self._wake.trigger())

    def cancel(self) -> None:
        self._cancel.set()
        if self._pending:
            self._pending[0].cancel()
            self._pending = None

    def close(self) -> None:
        self.cancel()
        self._thread.shutdown()

    def _deliver(self) -> None:
        if self._pending and self._pending[0].done():
            (future, done), self._pending = self._pending, None
            done(future)
