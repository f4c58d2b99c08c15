"""Runs independent plans on all cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

import click

Work = TypeVar("Work")
Answer = TypeVar("Answer")

jobs_flag = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Plans made at once.  [default: one for each core]",
)


def run_all(
    work: Callable[[Work], Answer], tasks: Sequence[Work], jobs: int | None
) -> Iterator[tuple[Work, Answer | None]]:
    """Each task with its result, as they finish. The result is None if the task's process died."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    waiting = dict(enumerate(tasks))
    workers = jobs or cores
    while waiting:
        try:
            yield from _run(work, waiting, workers)
        except BrokenProcessPool:
            # One of the tasks under way killed the pool. Each is run again alone, to find out which.
            for number in list(waiting)[: 2 * workers + 1]:
                task = waiting.pop(number)
                try:
                    yield from _run(work, {number: task}, 1)
                except BrokenProcessPool:
                    yield task, None


def _run(
    work: Callable[[Work], Answer], waiting: dict[int, Work], workers: int
) -> Iterator[tuple[Work, Answer]]:
    """Takes each task out of `waiting` as it finishes."""
    # A fork starts at once, with everything imported. It is safe here, as the command has no other threads.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(min(workers, len(waiting)), context, _start_worker)
    try:
        numbers = {pool.submit(work, task): number for number, task in waiting.items()}
        for future in as_completed(numbers):
            result = future.result()
            yield waiting.pop(numbers[future]), result
    finally:
        pool.shutdown(wait=not waiting, cancel_futures=True)


def _start_worker() -> None:
    """A worker ends quietly on Ctrl-C, and never outlives the command."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
