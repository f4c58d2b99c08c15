"""The way of a position from the receiver to the software, which takes time."""

import random
from typing import Generic, TypeVar

from ..settings.simulation import VehicleSettings

Message = TypeVar("Message")


class Transit(Generic[Message]):
    """Holds each message back for the latency. With jitter, one may overtake another."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._coming: list[tuple[float, Message]] = []

    def send(self, now: float, message: Message, settings: VehicleSettings) -> None:
        self._coming.append(
            (now + settings.latency + self._random.uniform(0, settings.latency_jitter), message)
        )
        self._coming.sort(key=lambda entry: entry[0])

    def arrived(self, now: float) -> list[Message]:
        due = [message for time, message in self._coming if time <= now + 1e-4]
        del self._coming[: len(due)]
        return due
