"""What every writer is given, and what it gives back."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ...datum import Datum
from ...errors import InputError
from ...plan import Plan
from .settings import MissionSettings

SHORTEST_DRIVE_M = 0.05  # a shorter trip counts as standing still


@dataclass(frozen=True)
class Export:
    """One plan on its way to one file."""

    plan: Plan
    path: Path
    mission: MissionSettings

    @property
    def datum(self) -> Datum:
        """For formats that need latitude and longitude. Raises InputError for a plan in local metres."""
        if self.plan.job.datum is None:
            raise InputError(
                f"cannot write {self.path}: the plan is in local metres, and this format needs latitude and "
                "longitude; plan from a field with a known place on Earth, or write .geojson, .csv or .html"
            )
        return self.plan.job.datum


@dataclass(frozen=True)
class Output:
    """The files that a writer has made, still in memory."""

    files: dict[Path, bytes | str]
    notes: list[str] = field(default_factory=list)
    """What the user must know, above all what the format cannot carry."""
    supersedes: tuple[Path, re.Pattern[str]] | None = None
    """A folder, and the names that this output's numbered parts have there. Others of such names are
    left from an earlier plan, and are removed so that nobody drives them."""
