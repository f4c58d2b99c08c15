"""Work lost or repeated when nodes are killed, for docs/driving.md.

    scripts/env python benchmarks/driving_kills.py [KILLS]

All four nodes drive one job as processes, with a machine that uses 30 % more than planned, so that the plan
changes too. Each node gets SIGKILL 20 times, at random moments and in random order, and all but the simulator
get it together 5 times, as in a power cut. KILLS replaces the 20.
"""

import contextlib
import io
import math
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from driving import ROOT, head, row
from tqdm import tqdm

sys.path.append(str(ROOT / "test" / "support"))

from killed_job import NODES, KilledJob
from ros_harness import Harness

from field_route_planner.nodes.support.convert import plan_from_msg

NEAR = 3.0  # metres from a kill within which a fault is put down to it
Kill = tuple[tuple[str, ...], tuple[float, float]]


def drive(job: KilledJob, victims: list[tuple[str, ...]], chance: random.Random) -> list[Kill]:
    """Each kill falls at a random point of its own share of the job, so that its cost can be told apart."""
    kills = []
    for number, names in enumerate(tqdm(victims, disable=None)):
        moment = (number + chance.uniform(0.2, 0.8)) / len(victims)
        job.drive(lambda progress: progress.fraction >= moment)  # noqa: B023
        kills.append((names, job.position))
        job.restart(*names)
    job.drive(lambda progress: progress.state == progress.FINISHED)
    return kills


@contextlib.contextmanager
def logs_only_on_failure() -> Iterator[None]:
    """The harness prints the logs of all nodes as it closes."""
    logs = io.StringIO()
    try:
        with contextlib.redirect_stdout(logs):
            yield
    except Exception:
        print(logs.getvalue(), file=sys.stderr)
        raise


def main(count: int = 20) -> None:
    chance = random.Random(0)
    groups = [*((name,) for name in NODES), NODES[:-1]]
    victims = groups[:-1] * count + groups[-1:] * math.ceil(count / 4)
    chance.shuffle(victims)
    with tempfile.TemporaryDirectory() as folder, logs_only_on_failure(), Harness(Path(folder)) as ros:
        job = KilledJob(ros, (120, 60), 0.12, time_scale=1000.0, step=0.1, rate_error=0.3)
        plan = plan_from_msg(ros.wait_for(lambda: job.plans)[0])
        kills = drive(job, victims, chance)
        faults = list(job.faults(plan))
        replans = len({message.id for message in job.plans if message.steps}) - 1

    costs, elsewhere = [0.0] * len(kills), [0.0]
    for place, metres in faults:
        distance, number = min((math.dist(place, at), number) for number, (_, at) in enumerate(kills))
        if distance <= NEAR:
            costs[number] += metres
        else:
            elsewhere.append(metres)
    head("Killed", "Times", "Lost or repeated, mean", "Worst")
    for group in groups:
        own = [cost for cost, (names, _) in zip(costs, kills, strict=True) if names == group]
        label = "planner, tracker and follower at once" if len(group) > 1 else f"`{group[0]}`"
        row(label, len(own), f"{sum(own) / len(own):.2f} m", f"{max(own):.2f} m")
    row("none: the longest fault away from any kill", "", "", f"{max(elsewhere):.2f} m")
    print(f"\nThe job was replanned {replans} time(s).")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
