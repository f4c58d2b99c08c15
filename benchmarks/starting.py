"""The figures of docs/starting.md.

scripts/env python benchmarks/starting.py poses [POSES_PER_PLACE] [FOLDER_FOR_PICTURES_OF_REFUSALS]
scripts/env python benchmarks/starting.py heading [RUNS]
"""

import re
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from driving import head, row

sys.path.append(str(Path(__file__).resolve().parents[1] / "test" / "support"))
from arrivals import MACHINES, PLACES, farm_plan, heading_error, random_pose

from field_route_planner import FieldRouteError, Plan, Pose, replan
from field_route_planner.execution.mounting import ON_AXLE, Mounting
from field_route_planner.geometry.footing import footing_of, straight_on
from field_route_planner.simulation.closed_loop import Simulation


def drive(plan: Plan, pose: Pose, compass: bool) -> tuple[Simulation, str | None]:
    """Up to the first work, or until a replan is refused, with the message."""
    simulation = Simulation(plan, start=pose, compass=compass, level=plan.machine.capacity)
    while not (simulation.vehicle.applied_metres > 1 or simulation.over):
        simulation.step()
        if refusal := simulation.operator.problem or simulation.drive.trigger.failure:
            return simulation, refusal
    return simulation, None


def remedied(plan: Plan, pose: Pose, message: str) -> bool:
    """Whether there is a plan once the machine has been moved as the message says."""
    if found := re.search(r"drive it (\d+) m straight ahead|back it straight up by (\d+) m", message):
        metres = np.array([int(found[1] or 0) - int(found[2] or 0)])
        pose = Pose(*straight_on(plan.machine, np.array([*pose, 0.0]), metres)[0, :3])
    elif "facing the other way" in message:
        pose = pose._replace(yaw=pose.yaw + np.pi)
    elif found := re.search(r"drive it to ([\d.]+),([\d.]+),.* facing (\d+)°", message):
        x, y = plan.job.datum.to_local([float(found[2]), float(found[1])])
        pose = Pose(x, y, np.radians(90 - int(found[3])))
    else:
        return False
    try:
        replan(plan, 0, pose=pose)
    except FieldRouteError:
        return False
    return True


def possible_poses(plan: Plan, place: str, count: int, seed: int = 0) -> list[Pose]:
    """No machine stands with a part in the hedge, so such poses are drawn again, except in a gate."""
    footing, poses = footing_of(plan.job, plan.machine, plan.options), []
    while len(poses) < count:
        pose, seed = random_pose(plan, place, seed), seed + 1
        if "gate" in place or footing.holds(np.array([[*pose, 0.0]]))[0]:
            poses.append(pose)
    return poses


def draw(plan: Plan, pose: Pose, message: str, path: Path) -> None:
    sys.path.append(str(Path(__file__).resolve().parents[1] / "docs" / "pictures"))
    from page_starting import start_panel

    start_panel(path.stem, message.rpartition(": ")[2], plan, pose).image().save(path)


def poses(count: int = 2, folder: Path | None = None) -> None:
    """Every second pose is driven with `fix` alone."""
    tally: dict[str, Counter] = {name: Counter() for name in (*PLACES, *MACHINES, "all")}
    rooms: dict[str, list[float]] = {name: [] for name in tally}
    for name in MACHINES:
        plan = farm_plan(name)
        for place in PLACES:
            for number, pose in enumerate(possible_poses(plan, place, count, 1000 * MACHINES.index(name))):
                simulation, refusal = drive(plan, pose, compass=number % 2 == 0)
                counts, room = Counter(poses=1), []
                if refusal:
                    counts["remedied"] = remedied(plan, simulation.vehicle.pose, refusal)
                    print(name, place, number, bool(counts["remedied"]), refusal, file=sys.stderr)
                    if folder:
                        draw(plan, simulation.vehicle.pose, refusal, folder / f"{name} {place} {number}.png")
                else:
                    room = [simulation.outcome().clearance]
                    counts.update(planned=1, driven=simulation.vehicle.applied_metres > 1 and room[0] >= 0)
                    if not counts["driven"]:
                        print(name, place, number, room, simulation.command.reason, file=sys.stderr)
                for group in (name, place, "all"):
                    tally[group].update(counts)
                    rooms[group] += room
    head(
        "Place or machine",
        "Poses",
        "Planned",
        "Driven to the work, inside",
        "Least room",
        "Refused, and planned after the remedy",
    )
    for group, counts in tally.items():
        refused = counts["poses"] - counts["planned"]
        row(
            f"`{group}`" if group in MACHINES else group.capitalize(),
            *(counts[key] for key in ("poses", "planned", "driven")),
            f"{min(rooms[group], default=np.nan):.2f} m",
            f"{counts['remedied']} of {refused}" if refused else "",
        )


def heading(runs: int = 100) -> None:
    drives = {"2 m": [2], "3.5 m": [3.5], "6 m": [6], "20 m": [20], "15 m, then 4 m back": [15, -4]}
    cases = {
        "Straight": (9, 0.0, ON_AXLE, 0.02),
        "Steering, radius 9 m": (9, 1.0, ON_AXLE, 0.02),
        "Steering, radius 2.5 m": (2.5, 1.0, ON_AXLE, 0.02),
        "Radius 9 m, antenna 1.2 m ahead and 0.4 m aside": (9, 1.0, Mounting(1.2, 0.4), 0.02),
        "Radius 9 m, 10 cm of noise": (9, 1.0, ON_AXLE, 0.1),
    }
    head("Driven by hand", *drives)
    for label, case in cases.items():
        cells = []
        for legs in drives.values():
            errors = [heading_error(legs, seed, *case) for seed in range(runs)]
            known = np.degrees([error for error in errors if error is not None])
            share = f" ({len(known) / runs:.0%} known)" * (len(known) < runs)
            cells.append(f"{np.median(known):.1f}°, {known.max():.1f}°{share}" if len(known) else "unknown")
        row(label, *cells)


if __name__ == "__main__":
    if sys.argv[1:2] == ["poses"]:
        poses(*map(int, sys.argv[2:3]), *map(Path, sys.argv[3:4]))
    elif sys.argv[1:2] == ["heading"]:
        heading(*map(int, sys.argv[2:3]))
    else:
        sys.exit(__doc__)
