"""The instances of the routing benchmark, each with its time limit and the best cost known."""

import json
import math
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from field_route_planner.formats.instance_file import KEYS, load_instance
from field_route_planner.routing import Instance

SCENARIOS = Path(__file__).with_name("routing_scenarios")
SCENARIO_OPTIMA = (4766.1, 5159.2, 2873.1, 2545.5, 2393.8, 2142.1, 1956.5)
# Tracks, width and optimum. The paper's fields 3 and 4 differ only in the length of their tracks.
PAPER_FIELDS = ((8, 2.89, 94.439), (20, 2.5, 232.567), (12, 2.5, 141.027), (12, 2.5, 141.027))
# Tracks, depots, tracks per tank and seed; the time limit; a reference cost from a plainer annealer.
MADE_UP = (((60, 3, 4.5, 2), 1, 4900.8), ((150, 4, 6.5, 3), 1, 22611.7), ((400, 5, 12, 4), 10, 40189.8))


@dataclass(frozen=True)
class Case:
    name: str
    instance: Instance
    seconds: float
    best: float
    served: float = 0.0
    """The published totals of arc routing include the edges that are served. `best` does too."""


def turning_field(tracks: int, width: float, radius: float = 3.5) -> Instance:
    """Parallel tracks with no tank, where a turn is the only way from one to another."""
    arc = np.arange(2 * tracks)
    gap = width * np.abs(arc[:, None] // 2 - arc // 2)
    bulb = radius * (3 * np.pi - 4 * np.arcsin(np.minimum((2 * radius + gap) / (4 * radius), 1)))
    turn = np.where(gap >= 2 * radius, gap + (np.pi - 2) * radius, bulb)
    return Instance(math.inf, np.zeros(tracks), 0, np.where(arc[:, None] % 2 != arc % 2, turn, np.inf))


def paper_fields() -> Iterator[Case]:
    for number, (tracks, width, optimum) in enumerate(PAPER_FIELDS, 1):
        yield Case(f"Field {number}", turning_field(tracks, width), 0.1, optimum)


def scenarios() -> Iterator[Case]:
    for number, optimum in enumerate(SCENARIO_OPTIMA, 1):
        yield Case(f"Scenario {number}", load_instance(SCENARIOS / f"scenario{number}.json"), 0.1, optimum)


def made_up_fields(shared: Path) -> Iterator[Case]:
    for arguments, seconds, best in MADE_UP:
        instance, _ = _generated(shared / "tools/make_instance.py", *arguments)
        yield Case(f"{instance.tracks} tracks", instance, seconds, best)


def arc_routing(shared: Path, prefix: str) -> Iterator[Case]:
    for file in sorted(shared.glob(f"data/carp/{prefix}*.dat")):
        instance, content = _generated(shared / "tools/carp_instance.py", file)
        yield Case(file.stem, instance, 1, content["best_known"], content["served"])


def _generated(*command: object) -> tuple[Instance, dict]:
    content = json.loads(subprocess.check_output([sys.executable, *map(str, command)]))
    return Instance(*(content[key] for key in KEYS)), content
