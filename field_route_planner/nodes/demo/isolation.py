"""A ROS domain of its own for a simulation, whose /clock and cmd_vel must reach nothing else."""

import fcntl
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError


@contextmanager
def private_domain(candidates: Iterable[int]) -> Iterator[dict[str, str]]:
    """The environment for the first domain that is neither the user's nor held by another caller."""
    for domain in map(str, candidates):
        if domain == os.environ.get("ROS_DOMAIN_ID"):
            continue
        with open(
            Path(tempfile.gettempdir(), f"field-route-{os.getuid()}-domain-{domain}.lock"), "a"
        ) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield {
                "ROS_DOMAIN_ID": domain,
                "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
                "ROS_STATIC_PEERS": "",
                "ROS_DISCOVERY_SERVER": "",
            }
            return
    raise InputError("every spare ROS domain is in use: end another demo or test first")
