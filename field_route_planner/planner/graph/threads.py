"""How many threads the compiled searches get. Their answers are the same for any number."""

import os

MOST_THREADS = 8
# With less work than these, starting a thread takes more than it saves.
THREADED_FROM_EDGES = 2_000_000  # scanned in one call
PORTS_PER_THREAD = 6


def threads_for_paths(searches: int, edges: int) -> int:
    return _available() if searches * edges > THREADED_FROM_EDGES else 1


def threads_for_links(ports: int) -> int:
    return min(_available(), 1 + ports // PORTS_PER_THREAD)


def _available() -> int:
    return min(os.cpu_count() or 1, MOST_THREADS)
