"""Which stretches were treated and which were missed, through all of a job's plans."""

from dataclasses import dataclass, field, replace

from ..plan_index import SAME_PLACE, PlanIndex

LEAST_REWORK = 0.5  # metres; a shorter miss is within the error of the implement's switch


@dataclass
class Entry:
    """The work between two distances along a plan. Any travel between them does not count."""

    plan_id: str
    start: float
    end: float
    metres: float
    depot: str = ""
    """Where the tank was last filled; empty for what it held at the start."""
    volume: float = 0.0


@dataclass
class Ledger:
    treated: list[Entry] = field(default_factory=list)
    missed: list[Entry] = field(default_factory=list)
    """Passed untreated, and in no later plan."""
    withheld_metres: float = 0.0
    """Of single sections that were kept off spared ground. To go back would treat the rest twice."""

    def __post_init__(self) -> None:
        self.treated_metres = sum(entry.metres for entry in self.treated)
        self.missed_metres = sum(entry.metres for entry in self.missed)

    def treat(self, index: PlanIndex, entry: Entry) -> None:
        self.treated_metres += entry.metres
        _append(self.treated, entry, index)

    def miss(self, index: PlanIndex, entry: Entry) -> None:
        self.missed_metres += entry.metres
        _append(self.missed, entry, index)

    def take_back(self, index: PlanIndex, start: float) -> None:
        """The last work booked, from `start` on, has turned out to be done with an empty tank."""
        last = self.treated[-1] if self.treated else None
        if last is None or last.plan_id != index.id:
            return
        start = max(start, last.start)
        if (metres := index.worked(start, last.end)) <= 0:
            return
        self.miss(index, replace(last, start=start, metres=metres, depot="", volume=0.0))
        self.treated_metres -= min(metres, last.metres)
        if last.metres - metres < SAME_PLACE:
            self.treated.pop()
        else:
            last.volume *= 1 - index.dosed(start, last.end) / index.dosed(last.start, last.end)
            last.end, last.metres = start, last.metres - metres

    def keep_missed(self, entries: list[Entry]) -> None:
        self.missed = entries
        self.missed_metres = sum(entry.metres for entry in entries)


def _append(entries: list[Entry], new: Entry, index: PlanIndex) -> None:
    last = entries[-1] if entries else None
    if (
        last
        and (last.plan_id, last.depot) == (new.plan_id, new.depot)
        and index.worked(last.end, new.start) < SAME_PLACE
    ):
        last.end = new.end
        last.metres += new.metres
        last.volume += new.volume
    else:
        entries.append(new)
