"""Which stretches were treated and which were missed, through all of a job's plans."""

from dataclasses import dataclass, field

from .route import SAME_PLACE, Route

LEAST_REWORK = 0.5  # metres; a shorter miss is within the error of the implement's switch


@dataclass
class Stretch:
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
    treated: list[Stretch] = field(default_factory=list)
    missed: list[Stretch] = field(default_factory=list)
    """Passed untreated, and in no later plan."""

    def __post_init__(self) -> None:
        self.treated_metres = sum(stretch.metres for stretch in self.treated)
        self.missed_metres = sum(stretch.metres for stretch in self.missed)

    def treat(self, route: Route, stretch: Stretch) -> None:
        self.treated_metres += stretch.metres
        _append(self.treated, stretch, route)

    def miss(self, route: Route, stretch: Stretch) -> None:
        self.missed_metres += stretch.metres
        _append(self.missed, stretch, route)

    def keep_missed(self, stretches: list[Stretch]) -> None:
        self.missed = stretches
        self.missed_metres = sum(stretch.metres for stretch in stretches)


def _append(stretches: list[Stretch], new: Stretch, route: Route) -> None:
    last = stretches[-1] if stretches else None
    if (
        last
        and (last.plan_id, last.depot) == (new.plan_id, new.depot)
        and route.worked(last.end, new.start) < SAME_PLACE
    ):
        last.end = new.end
        last.metres += new.metres
        last.volume += new.volume
    else:
        stretches.append(new)
