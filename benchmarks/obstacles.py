"""Obstacles that are reported on the way, with kills in between, for docs/obstacles-on-the-way.md.

    scripts/env python benchmarks/obstacles.py nodes [COUNT]        the four nodes as processes, with SIGKILL
    scripts/env python benchmarks/obstacles.py loop [MACHINE...]    the closed loop without ROS

Each job is first finished round its 20 obstacles. They are then removed, and their ground is worked.
"""

import math
import random
import signal
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import shapely
from driving import ROOT, head, row

from field_route_planner import Depot, Job, Plan, plan_route
from field_route_planner.formats.read import load_machine
from field_route_planner.geometry.ground import merged

sys.path.append(str(ROOT / "test" / "support"))

from obstacle_days import ObstacleDay, lost_and_repeated, obstacle_ahead

COUNT = 20
SIZES = {"robot": (100, 60), "tanker": (300, 200), "trailed_tanker": (300, 200), "mounted_drill": (170, 110)}


def waste(plan: Plan, first: Plan) -> tuple[float, float]:
    """The metres of work that a plan leaves out, and does twice, beyond the first plan."""
    shapes = [each.dosing.footprint.shapes for each in (plan, first)]
    covered, applied = (
        (measure(shapes[0]) - measure(shapes[1])) / plan.machine.width
        for measure in (lambda parts: merged(parts).area, lambda parts: shapely.area(parts).sum())
    )
    return -covered, applied - covered


def loop(names: list[str]) -> None:
    head(
        "Machine",
        "Obstacles, kills",
        "Dead ends",
        "Least gap",
        "Deferred, each",
        "Peer: a fresh plan leaves out, and repeats",
        "Lost in the end, each",
        "Largest patch",
        "Repeated, each",
        "Slowest replan",
    )
    for name in names or SIZES:
        (east, north), machine = SIZES[name], load_machine(ROOT / "config" / f"{name}.yaml")
        field = shapely.Polygon([(0, 0), (east, 0), (0.95 * east, north), (0, 0.9 * north)])
        plan = plan_route(Job(field, (Depot("depot", east / 2, 0),)), machine)
        with tempfile.TemporaryDirectory() as folder:
            day = (run := ObstacleDay(plan, Path(folder))).run(COUNT)
        (lost, repeated), count = lost_and_repeated(run.simulation), len(day.obstacles)
        known = plan_route(
            replace(plan.job, obstacles=tuple(s.buffer(0.3, 2) for s in day.obstacles)), machine
        )
        row(
            f"`{name}`",
            f"{count}, {day.kills}",
            day.dead_ends,
            f"{day.least_gap:.2f} m",
            f"{day.deferred / count:.1f} m",
            ", ".join(f"{metres / count:.1f} m" for metres in waste(known, plan)),
            f"{lost.sum() / count:.2f} m",
            f"{lost.max(initial=0):.2f} m",
            f"{repeated / count:.2f} m",
            f"{max(day.seconds):.1f} s",
        )


def nodes(count: int = COUNT) -> None:
    from driving_kills import NEAR, logs_only_on_failure
    from geometry_msgs.msg import PolygonStamped
    from killed_job import NODES, KilledJob
    from planner_client import boundary
    from ros_harness import Harness
    from std_srvs.srv import Trigger
    from visualization_msgs.msg import MarkerArray

    from field_route_planner import msg
    from field_route_planner.nodes.support.convert import plan_from_msg
    from field_route_planner.srv import RemoveObstacle

    chance, reports, dead_ends = random.Random(0), [], 0
    with tempfile.TemporaryDirectory() as folder, logs_only_on_failure(), Harness(Path(folder)) as ros:
        topic = ros.publisher(PolygonStamped, "obstacle")
        active = ros.listen(msg.Plan, "active_plan", latched=True)
        shown = ros.listen(MarkerArray, "obstacle_markers", latched=True)
        job = KilledJob(ros, (90, 45), 0.15, time_scale=1000.0, step=0.1)
        first = plan_from_msg(ros.wait_for(lambda: job.plans)[0])

        def report() -> None:
            """The clock stands meanwhile, so that it is known how far ahead the obstacle was."""
            simulator = job.processes["simulator_node"].popen
            simulator.send_signal(signal.SIGSTOP)
            ros.spin(0.5)
            ros.wait_for(lambda: active[-1].id == job.progress.plan_id and topic.get_subscription_count())
            plan, before = plan_from_msg(active[-1]), len(shown)
            if shape := obstacle_ahead(plan, job.progress.distance, plan.machine.travel_speed, chance):
                topic.publish(boundary(shape.exterior.coords))
                ros.wait_for(lambda: len(shown) > before)
                reports.append([shape, time.time_ns(), math.inf])
            simulator.send_signal(signal.SIGCONT)

        def remove(near: tuple[float, float] | None) -> None:
            there = [entry for entry in reports if entry[2] == math.inf]
            request = RemoveObstacle.Request(all=True)
            if near:
                there = [min(there, key=lambda entry: entry[0].distance(shapely.Point(near)))]
                request = RemoveObstacle.Request(x=there[0][0].centroid.x, y=there[0][0].centroid.y)
            for entry in there:
                entry[2] = time.time_ns()
            assert ros.call(RemoveObstacle, "remove_obstacle", request).success

        def drive(fraction: float) -> None:
            nonlocal dead_ends
            job.drive(lambda progress: progress.fraction >= fraction or "no way leads" in progress.message)
            if "no way leads" in job.progress.message:
                dead_ends += 1
                remove(job.position)
                ros.wait_for(
                    lambda: "no way leads" not in job.progress.message and ros.call(Trigger, "start").success
                )
                drive(fraction)

        groups = [*((name,) for name in NODES), NODES[:-1]]
        killed: list[tuple[tuple[float, float], str]] = []

        def kill() -> None:
            names = groups[len(killed) % len(groups)]
            killed.append((job.position, " and ".join(names)))
            job.restart(*names)

        events = [report, kill] * count
        for number, event in enumerate(events):
            drive((number + chance.uniform(0.2, 0.8)) / (len(events) + 2))
            event()
        drive(1.0)
        ids = {message.id for message in active if message.steps}
        remove(None)
        ros.wait_for(lambda: job.progress.fraction < 1)
        drive(1.0)
        faults, path = list(job.faults(first)), job.path

    gaps = [
        shape.distance(shapely.LineString([place for sent, place in path if since <= sent <= until]))
        for shape, since, until in reports
    ]
    head("Obstacles", "Kills", "Replans", "Dead ends", "Least gap", "Lost or repeated, each")
    gap, each = min(gaps) - first.machine.body_width / 2, sum(metres for _, metres in faults) / len(reports)
    row(len(reports), count, len(ids) - 1, dead_ends, f"{gap:.2f} m", f"{each:.2f} m")
    print("\nThe longest faults:")
    for place, metres in sorted(faults, key=lambda fault: -fault[1])[:5]:
        names = [name for at, name in killed if math.dist(at, place) <= NEAR]
        print(f"{metres:.2f} m,", f"by a kill of {names[0]}" if names else "away from any kill")


if __name__ == "__main__":
    if sys.argv[1:2] == ["nodes"]:
        nodes(*map(int, sys.argv[2:3]))
    else:
        loop(sys.argv[2:])
