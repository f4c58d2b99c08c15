"""The valves of the implement's sections, which act some time after their command."""

from ..settings.driving import ValveSettings
from ..values import Shares


class Valves:
    """The simulated machine has these, and the tracker reckons with them to know what is really applied.

    A command that takes effect sooner than an earlier one undoes it. So a slow valve that is shut again at
    once never opens.
    """

    def __init__(self, count: int) -> None:
        self.shares: Shares = (0.0,) * count
        """What is applied, as of the last `advance`."""
        self._asked = self.shares
        self._coming: list[tuple[float, int, float]] = []

    def ask(self, now: float, shares: Shares, settings: ValveSettings) -> None:
        if shares == self._asked:
            return
        opening, closing = settings.valve_delays
        due = {
            section: now + (opening if share else closing)
            for section, share in enumerate(shares)
            if share != self._asked[section]
        }
        coming = [change for change in self._coming if change[1] not in due or change[0] < due[change[1]]]
        self._coming = sorted(coming + [(time, section, shares[section]) for section, time in due.items()])
        self._asked = shares

    def advance(self, until: float) -> list[tuple[float, Shares]]:
        """Gives the time of each change up to then, with the shares that were applied before it."""
        changes, coming = [], self._coming
        while coming and coming[0][0] <= until:
            time, shares = coming[0][0], list(self.shares)
            while coming and coming[0][0] == time:
                _, section, share = coming.pop(0)
                shares[section] = share
            if tuple(shares) != self.shares:
                changes.append((time, self.shares))
                self.shares = tuple(shares)
        return changes
