"""The stocks of depots as they are typed: `120`, or `north=120, south=80`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..errors import InputError
from ..job import Job
from .read.text import amount, excerpt, one_line

EVERY_DEPOT = ""
# The last comma before another name ends an entry. Any other is a decimal comma.
_ENTRY = re.compile(r"(?:([^=;]*)=)?([^=;]*?)(?:;|,(?=[^=,;]*=)|$)")


def read_stocks(texts: Iterable[str]) -> dict[str, float]:
    """By the depot's name, or under `EVERY_DEPOT`."""
    stocks: dict[str, float] = {}
    for text in texts:
        at = 0
        while at < len(text.rstrip()):
            if not (entry := _ENTRY.match(text[:10_000], at)) or entry.end() == at:
                raise InputError(f"--stock is {excerpt(text)}: give NAME=VOLUME, such as north=120")
            name, at = one_line(entry[1] or EVERY_DEPOT), entry.end()
            if name in stocks:
                raise InputError(f"--stock is given twice for {excerpt(name or 'every depot')}: give it once")
            stocks[name] = amount(entry[2].strip(), f"--stock for {excerpt(name) if name else 'every depot'}")
    return stocks


def require_depots(stocks: Mapping[str, float], names: Iterable[str]) -> None:
    known = list(dict.fromkeys(names))
    if unknown := [name for name in stocks if name not in (EVERY_DEPOT, *known)]:
        listed = ", ".join(map(excerpt, known[:10])) or "none"
        raise InputError(f"--stock names {excerpt(unknown[0])}, which is no depot: the depots are {listed}")


def with_stocks(job: Job, stocks: Mapping[str, float]) -> Job:
    """These stocks replace those of the job's file."""
    if not stocks:
        return job
    depots = (replace(d, stock=stocks.get(d.name, stocks.get(EVERY_DEPOT, d.stock))) for d in job.depots)
    return replace(job, depots=tuple(depots))
