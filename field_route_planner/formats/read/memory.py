"""Memory while a file is read: no time lost to the collector, and a plain message if it runs out."""

import gc
from collections.abc import Callable
from typing import TypeVar

from ...errors import InputError, is_out_of_memory

OUT_OF_MEMORY = "there is not enough memory for it: export only the fields that you need, or free some memory"
T = TypeVar("T")


def within_memory(work: Callable[[], T]) -> T:
    # Reading makes millions of objects and next to no cycles, which the collector would search again and
    # again.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return work()
    except Exception as error:
        if not is_out_of_memory(error):
            raise
    finally:
        if was_collecting:
            gc.enable()
    # Only here has the first error let go of all that was read, which leaves room for the message.
    raise InputError(OUT_OF_MEMORY)
