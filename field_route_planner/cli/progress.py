"""A progress bar for long work. It shows only on a terminal, and only after a moment."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY_S = 0.7


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done, from 0 to 1."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # tqdm must start no thread, since the work may fork
    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed} so far, {remaining} left"
    with tqdm(total=1.0, desc=label, bar_format=layout, delay=DELAY_S, leave=False, miniters=0) as bar:

        def show(share: float) -> None:
            bar.update(min(share, 1.0) - bar.n)

        yield show
