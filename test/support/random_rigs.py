"""Random machines with a body, fields to suit them, and small changes that may make their plans unsafe."""

from dataclasses import replace

import numpy as np
import shapely

from field_route_planner import Depot, Job, Machine, Options


def random_rig(rng) -> Machine:
    """From a field robot to a slurry tanker: mounted or trailed, some set off to a side or in front."""
    size = float(rng.choice([0.3, 0.6, 1.0, 1.0]))

    def metres(low, high):
        return round(size * rng.uniform(low, high), 2)

    def sometimes(share, value):
        return value if rng.random() < share else None

    keys = {
        "width": metres(3, 20),
        "vehicle_width": metres(2, 3),
        "turn_radius": metres(4, 10),
        "front": metres(2, 5),
        "rear": metres(0, 2),
        "implement_behind": metres(0, 4),
        "implement_left": sometimes(0.25, metres(-2.5, 2.5)),
        "fold_seconds": sometimes(0.7, float(rng.choice([0, 10, 40]))),
        "steering_time": sometimes(0.8, round(size * rng.uniform(0.5, 3), 2)),
        "sections": int(rng.integers(1, 7)),
    }
    if rng.random() < 0.6:
        keys |= {
            "hitch": metres(0, 1.5),
            "trailer_length": metres(2.5, 9),
            "trailer_rear": metres(0, 4),
            "trailer_width": sometimes(0.5, metres(2, 3.5)),
            "max_hitch_angle": float(rng.choice([45, 60, 90])),
        }
    else:
        keys |= {"reverse": bool(rng.random() < 0.5), "implement_behind": metres(-5, 3)}
    if rng.random() < 0.7:
        keys |= {"rate": 10.0, "capacity": round(size**2 * rng.uniform(4, 15), 3)}
    return Machine(**{key: value for key, value in keys.items() if value is not None})


def random_job(rng, machine: Machine) -> Job:
    """A ragged star with room for the machine to turn in its middle, some with an obstacle or a large
    depot."""
    turning = machine.planning_radius + machine.width / 2 + abs(machine.implement_left) + machine.front / 2
    count = int(rng.integers(4, 12))
    angles = (np.arange(count) + rng.uniform(0, 0.6, count)) * 2 * np.pi / count
    radii = turning * rng.uniform(3, 5.5, count)
    corners = np.column_stack([radii * np.cos(angles) * rng.uniform(1, 1.4), radii * np.sin(angles)])
    field = shapely.Polygon(corners)
    obstacles = []
    if rng.random() < 0.4:
        obstacles.append(
            shapely.Point(rng.uniform(-1.5, 1.5, 2) * turning).buffer(rng.choice([0.2, 0.3 * turning]), 4)
        )
    depots = []
    if machine.capacity:
        sides = np.argsort(-np.hypot(*(np.roll(corners, -1, axis=0) - corners).T))[:2]
        for number, side in enumerate(sides):
            x, y = (corners[side] + corners[(side + 1) % count]) / 2
            depots.append(Depot(f"d{number}", x, y, radius=0.15 * turning if rng.random() < 0.3 else None))
    return Job(field, tuple(depots), tuple(obstacles))


def random_task(seed: int) -> tuple[Job, Machine, Options]:
    rng = np.random.default_rng(seed)
    machine = random_rig(rng)
    return random_job(rng, machine), machine, Options(margin=float(rng.choice([0, 0, 0.3])))


def changed(plan, rng):
    """The same route for a slightly other machine or field. About half of these are no longer safe."""
    machine, job = plan.machine, plan.job
    amount = float(rng.choice([0.01, 0.04, 0.1, 0.3, 1.0]))
    kind = rng.choice(["grow", "grow", "shift", "pole", "pole", "limit", "unfold"])
    if kind == "grow":
        keys = ["front", "rear", "vehicle_width", "width", "implement_behind", "implement_left"]
        key = rng.choice(keys + ["hitch", "trailer_length", "trailer_rear"] * bool(machine.trailer_length))
        return replace(plan, machine=replace(machine, **{key: getattr(machine, key) + amount}))
    if kind == "shift":
        move = amount * rng.uniform(-1, 1, 2)
        return replace(plan, job=replace(job, field=shapely.transform(job.field, lambda xy: xy + move)))
    if kind == "pole":  # in ground that the plan leaves unworked, where it may or may not be in the way
        patch = plan.uncovered[int(rng.integers(len(plan.uncovered)))].shape
        at = patch.exterior.interpolate(rng.random(), normalized=True)
        pole = shapely.Point(np.add(at.coords[0], amount * rng.uniform(-2, 2, 2))).buffer(0.15, 2)
        return replace(plan, job=replace(job, obstacles=(*job.obstacles, pole)))
    if kind == "limit":
        limits = {"steering_time": (machine.steering_time or 0.1) * (1 + amount)}
        if machine.trailer_length and rng.random() < 0.5:
            limits = {"max_hitch_angle": machine.max_hitch_angle * (1 - amount / 2)}
        return replace(plan, machine=replace(machine, **limits))
    return replace(
        plan,
        machine=replace(machine, fold_seconds=10.0),
        steps=tuple(replace(s, folded=False) for s in plan.steps),
    )
