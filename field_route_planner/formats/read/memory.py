"""Running out of memory, as a plain message."""

from collections.abc import Callable
from typing import TypeVar

from ...errors import InputError, is_out_of_memory

OUT_OF_MEMORY = "there is not enough memory for it: export only the fields that you need, or free some memory"
T = TypeVar("T")


def within_memory(work: Callable[[], T]) -> T:
    try:
        return work()
    except Exception as error:
        if not is_out_of_memory(error):
            raise
    # Only here has the first error let go of all that was read, which leaves room for the message.
    raise InputError(OUT_OF_MEMORY)
