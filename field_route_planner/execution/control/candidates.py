"""Many steerings side by side, each scored by how well it explains the way that the machine has turned."""

import math
from collections import deque

import numpy as np

from ...values import Floats
from .wheels import LEAST_LOCK_SECONDS, Response

LAGS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9, 1.1, 1.3, 1.6, 2, 2.5)
LOCK_SECONDS = (0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7.5, 9, 12)
DELAYS = (0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)
STEP_SECONDS = 0.05
GAINS = (0.75, 1.25)


class Candidates:
    """Arrays have a row for each delay, and a column for each pair of lag and time to lock.

    A delay only shifts the answer in time, so the wheels are worked out once for all delays. They are worked
    out up to the stamp of a position, which makes its latency no part of the steering.
    """

    def __init__(self, configured: Response, turn_radius: float) -> None:
        lags, seconds = np.meshgrid(
            sorted({*LAGS, *(round(factor * configured.lag, 9) for factor in (1, 3))}),
            sorted({*LOCK_SECONDS, *(round(factor * configured.lock_seconds, 9) for factor in (1, 3))}),
        )
        self._lags, self._seconds = lags.ravel(), seconds.ravel()
        self._delays = np.array(sorted({*DELAYS, configured.delay}), float)
        self.shape = (len(self._delays), len(self._lags))
        self.oddness: Floats = (
            np.abs(self._lags - configured.lag) / 0.3
            + np.abs(np.log((self._seconds + 0.1) / (configured.lock_seconds + 0.1))) / 0.5
            + np.abs(self._delays - configured.delay)[:, None] / 0.15
        )
        """How far each is from the configured one. Of those that fit alike, the nearest is taken."""
        self._shares = 1 - np.exp(-STEP_SECONDS / np.maximum(self._lags, 1e-6))
        self._most = STEP_SECONDS / (turn_radius * np.maximum(self._seconds, LEAST_LOCK_SECONDS))
        self._past = np.zeros((math.ceil(self._delays[-1] / STEP_SECONDS) + 20, len(self._lags)))
        self._steps, self._time = 0, -math.inf
        self._wanted = 0.0
        self._coming: deque[tuple[float, float]] = deque()

    def response(self, place: tuple[int, int], gain: float) -> Response:
        row, column = place
        return Response(
            float(self._lags[column]), float(self._seconds[column]), float(self._delays[row]), gain
        )

    def tell(self, now: float, curvature: float) -> None:
        self._coming.append((now, curvature))

    def advance(self, until: float) -> None:
        past, coming = self._past, self._coming
        if not -1 < until - self._time < 10:  # the wheels have long come to rest, or the clock was set
            while coming and abs(coming[0][0] - until) > 1:
                self._wanted = coming.popleft()[1]
            self._time, past[:] = until, self._wanted
        while self._time + STEP_SECONDS <= until + 1e-6:
            self._time += STEP_SECONDS
            mean = self._wanted
            while coming and coming[0][0] < self._time:
                time, wanted = coming.popleft()
                mean += (wanted - self._wanted) * min((self._time - time) / STEP_SECONDS, 1.0)
                self._wanted = wanted
            wheels = past[self._steps % len(past)]
            change = np.maximum(np.minimum((mean - wheels) * self._shares, self._most), -self._most)
            self._steps += 1
            past[self._steps % len(past)] = wheels + change

    def curvatures(self, time: float) -> Floats:
        """At a time shortly before the last `advance`."""
        back = np.maximum((self._time - time + self._delays) / STEP_SECONDS, 0.0)
        whole = back.astype(int)
        rows = self._steps - whole
        later, earlier = self._past.take(rows, 0, mode="wrap"), self._past.take(rows - 1, 0, mode="wrap")
        return later + (back - whole)[:, None] * (earlier - later)


class Evidence:
    """Sums for a least-squares fit of each candidate, with the gain that suits it best."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.count = 0.0
        self._both, self._own = np.zeros(shape), np.zeros(shape)
        self._measured = self._rough = self._last_miss = 0.0

    def add(self, measured: float, modelled: Floats, miss: float, kept: float) -> None:
        """`miss` is that of the steering in use, and `kept` the share of the sums so far that stays."""
        self._both = kept * self._both + measured * modelled
        self._own = kept * self._own + modelled * modelled
        self._measured = kept * self._measured + measured**2
        self._rough = kept * self._rough + (miss - self._last_miss) ** 2 / 2
        self.count, self._last_miss = kept * self.count + 1, miss

    @property
    def noise(self) -> float:
        """The variance of the part of a miss that changes from one position to the next."""
        return self._rough / self.count

    def fit(self, trust: float) -> tuple[Floats, Floats]:
        """The sum of squared misses of each, and its gain. A gain of 1 + x costs `trust` times x squared."""
        gains = ((self._both + trust) / (self._own + trust)).clip(*GAINS)
        misfits = self._measured - gains * (2 * self._both - gains * self._own) + trust * (gains - 1) ** 2
        return misfits, gains
