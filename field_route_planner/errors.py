"""The errors that callers are meant to catch. Each message names the cause and the remedy."""


class FieldRouteError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(FieldRouteError, ValueError):
    """A file, value or message cannot be used as given."""


class PlanningError(FieldRouteError):
    """The input is sound, but this machine has no drivable route on it."""


class AuditError(FieldRouteError):
    """A plan failed the safety audit, and so was neither published nor written."""


class CancelledError(FieldRouteError):
    """The caller stopped the work before it had a result."""


class FieldTooSmallError(PlanningError):
    """The machine has no room to work and turn in this field."""


def is_out_of_memory(error: BaseException) -> bool:
    """Shapely passes on the C++ error under a class of its own."""
    return isinstance(error, MemoryError) or (
        type(error).__name__ == "GEOSException" and "bad_alloc" in str(error)
    )
