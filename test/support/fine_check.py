"""A second opinion on a plan, by brute force: dense samples and plain arithmetic.

It uses nothing of the audit, of the package's geometry or of shapely's predicates. It is slow, and needs a
field and obstacles whose rings do not cross.
"""

import math

import numpy as np
import shapely

SAMPLE_METRES = 0.02
COARSE_METRES = 1.0

# A plan is refused only for a fault beyond these. docs/audit.md states them.
GAP_METRES = 0.021
VEHICLE_METRES = 0.021
IMPLEMENT_METRES = 0.025
RADIUS_SHARE, BULGE_METRES = 0.02, 0.02
CORNER_CUT_METRES = 0.003
POSE_TURNING_METRES = 0.7
DRY_METRES = 0.05


def fine_faults(plan):
    """The names of the checks that the plan fails."""
    checks = (jump, pose, gear, bend, corner, vehicle, implement, zone, tank, stock, stop)
    return {check.__name__ for check in checks if check(plan)}


def jump(plan):
    pairs = zip(plan.steps, plan.steps[1:], strict=False)
    return any(math.dist(a.points[-1], b.points[0]) > GAP_METRES for a, b in pairs)


def pose(plan):
    moves = _nose_first(plan)
    for wanted, side in ((plan.options.start, 0), (plan.options.end, -1)):
        if isinstance(wanted, tuple):
            off = abs(np.angle(moves[side] / np.exp(1j * wanted.yaw)))
            missed = math.dist(wanted[:2], plan.steps[side].points[side]) > GAP_METRES
            if missed or off * plan.machine.turn_radius > POSE_TURNING_METRES:
                return True
    return False


def gear(plan):
    return any(step.reverse and (step.kind == "work" or not plan.machine.reverse) for step in plan.steps)


def bend(plan):
    """Whether any point bulges further from the line between its neighbours than on the turning circle."""
    radius = plan.machine.turn_radius * (1 - RADIUS_SHARE)
    line = np.r_[0, _nose_first(plan).cumsum()]
    stations = _stations(line)
    at = np.r_[stations, np.arange(0, stations[-1], COARSE_METRES / 4)]
    for arm in radius * np.array([0.03, 0.06, 0.125, 0.25, 0.5, 1.0, 1.5]):
        middle = at[(at >= arm) & (at <= stations[-1] - arm)]
        before, here, after = (np.interp(middle + way, stations, line) for way in (-arm, 0, arm))
        if (abs(here - (before + after) / 2) > radius * (1 - math.cos(arm / radius)) + BULGE_METRES).any():
            return True
    return False


def corner(plan):
    """Whether two straights meet at an angle that the turning circle would cut by too much."""
    moves = _nose_first(plan)
    straight = abs(moves) > 0.51
    angles = np.angle(moves[1:] / moves[:-1])[straight[1:] & straight[:-1]]
    return (plan.machine.turn_radius * (1 / np.cos(angles / 2) - 1) > CORNER_CUT_METRES).any()


def vehicle(plan):
    job, machine = plan.job, plan.machine
    need = plan.options.margin + machine.body_width / 2 - VEHICLE_METRES
    line = _line(plan.steps)
    points = np.interp(_stations_near_an_edge(line, job, need), _stations(line), line)
    points = points[_room(points, job) < need]
    if not (job.roads and job.gates):
        return len(points) > 0
    return (~_on_a_way(points, plan)).any() or (_depth_in(points, _obstacle_rings(job)) > -need).any()


def implement(plan):
    """Whether the bar, placed every few centimetres across the direction of travel, is too near an edge."""
    job, margin = plan.job, plan.options.margin
    reach = plan.machine.width / 2 - max(IMPLEMENT_METRES - margin, 0)
    need = max(margin - IMPLEMENT_METRES, 0)
    starts, ends = _edges(_field_rings(job) + _obstacle_rings(job))
    for line in _passes(plan):
        stations, at = _stations(line), _stations_near_an_edge(line, job, reach + need)
        behind, centres, ahead = (np.interp(at + way, stations, line) for way in (-0.25, 0, 0.25))
        if (_room(centres, job) < 0).any():
            return True
        arms = 1j * reach * np.exp(1j * np.angle(ahead - behind))
        for part in np.array_split(np.arange(len(at)), len(at) // 500 + 1):
            left, right = (centres + arms)[part, None], (centres - arms)[part, None]
            if (_between_segments(left, right, starts, ends) <= need).any():
                return True
    return False


def zone(plan):
    """Whether any point of the bar, placed every few centimetres, is well inside a no_work zone."""
    across = np.arange(-plan.machine.width / 2, plan.machine.width / 2, SAMPLE_METRES)
    for ring in (shapely.get_coordinates(zone.exterior) @ (1, 1j) for zone in plan.job.no_work):
        size = abs(ring - ring.mean()).max()
        for line in _passes(plan):
            stations = _stations(line)
            at = np.arange(0, stations[-1], SAMPLE_METRES)
            at = at[abs(np.interp(at, stations, line) - ring.mean()) < plan.machine.width / 2 + size]
            behind, centres, ahead = (np.interp(at + way, stations, line) for way in (-0.25, 0, 0.25))
            points = (centres + 1j * across[:, None] * np.exp(1j * np.angle(ahead - behind))).ravel()
            if (_depth_in(points[abs(points - ring.mean()) < size], [ring]) > IMPLEMENT_METRES).any():
                return True
    return False


def tank(plan):
    machine = plan.machine
    if machine.capacity is None:
        return False
    per_metre = machine.width * machine.rate / 10_000
    level = machine.capacity if plan.options.start_level is None else plan.options.start_level
    levels = [level]
    for step in plan.steps:
        used = _stations(_line([step]))[-1] * per_metre if step.kind == "work" else 0
        levels.append(machine.capacity if step.kind == "stop" else levels[-1] - used)
    return max(levels) > machine.capacity or min(levels) < -DRY_METRES * per_metre


def stock(plan):
    """Each stop fills the tank with what the work since the last one took."""
    machine, drawn = plan.machine, {depot.name: 0.0 for depot in plan.job.depots}
    if machine.capacity is None:
        return False
    per_metre = machine.width * machine.rate / 10_000
    level = plan.options.start_level
    room = machine.capacity * (plan.steps[0].kind == "stop") if level is None else machine.capacity - level
    for step in plan.steps:
        if step.kind == "stop":
            drawn[step.depot], room = drawn.get(step.depot, 0.0) + room, 0.0
        elif step.kind == "work":
            room += _stations(_line([step]))[-1] * per_metre
    return any(
        d.stock is not None and drawn[d.name] > d.stock + DRY_METRES * per_metre for d in plan.job.depots
    )


def stop(plan):
    reach = plan.machine.width + 2 * plan.machine.turn_radius + plan.options.margin + GAP_METRES
    return any(
        not any(
            d.name == step.depot and math.dist((d.x, d.y), step.points[0]) <= reach for d in plan.job.depots
        )
        for step in plan.steps
        if step.kind == "stop"
    )


def _line(steps):
    """Points are complex numbers here, east + i north."""
    return np.vstack([step.points for step in steps]) @ (1, 1j)


def _stations(line):
    return np.r_[0, abs(np.diff(line)).cumsum()]


def _nose_first(plan):
    """Each move of the machine, turned round where it backs, so that it points where the nose does."""
    moves = np.hstack([np.diff(_line([step])) * (-1 if step.reverse else 1) for step in plan.steps])
    return moves[abs(moves) > 0.002]


def _passes(plan):
    """The lines along which the implement stays on."""
    passes = [[]]
    for step in plan.steps:
        if step.kind == "work":
            passes[-1].append(step)
        elif passes[-1]:
            passes.append([])
    return [_line(steps) for steps in passes if steps]


def _stations_near_an_edge(line, job, distance):
    """Dense stations, wherever a coarse look cannot rule out that the line has less room than `distance`."""
    stations = _stations(line)
    coarse = np.arange(0, stations[-1] + COARSE_METRES, COARSE_METRES)
    near = coarse[_room(np.interp(coarse, stations, line), job) < distance + COARSE_METRES / 2]
    dense = (near[:, None] + np.arange(-COARSE_METRES / 2, COARSE_METRES / 2, SAMPLE_METRES)).ravel()
    dense = np.r_[dense.clip(0, stations[-1]), stations]
    return dense[_room(np.interp(dense, stations, line), job) < distance]


def _room(points, job):
    """Metres to the nearest edge or obstacle; negative outside the field or in an obstacle."""
    return np.minimum(_depth_in(points, _field_rings(job)), -_depth_in(points, _obstacle_rings(job)))


def _on_a_way(points, plan):
    """On a road, or anywhere near a gate or a depot's yard, whose exact outlines are the package's choice."""
    job, machine = plan.job, plan.machine
    allowed = np.zeros(len(points), bool)
    for road in job.roads:
        starts, ends = _edges([shapely.get_coordinates(road.line) @ (1, 1j)])
        room = road.width / 2 - machine.body_width / 2 + VEHICLE_METRES
        allowed |= _to_segments(points[:, None], starts, ends).min(axis=1) <= room
        for gate in job.gates:
            allowed |= abs(points - complex(gate.x, gate.y)) < road.width + plan.options.margin
    for depot in job.depots:
        allowed |= abs(points - complex(depot.x, depot.y)) < 2 * machine.turn_radius + machine.body_width
    return allowed


def _field_rings(job):
    return [shapely.get_coordinates(part.exterior) @ (1, 1j) for part in shapely.get_parts(job.field)]


def _obstacle_rings(job):
    holes = [ring for part in shapely.get_parts(job.field) for ring in part.interiors]
    return [shapely.get_coordinates(ring) @ (1, 1j) for ring in holes + [o.exterior for o in job.obstacles]]


def _edges(lines):
    return np.hstack([line[:-1] for line in lines]), np.hstack([line[1:] for line in lines])


def _depth_in(points, rings):
    """Metres inside the ring that a point is deepest in; negative outside them all."""
    deepest = np.full(len(points), -np.inf)
    for ring in rings:
        starts, ends = _edges([ring])
        for part in np.array_split(np.arange(len(points)), len(points) * len(ring) // 50_000 + 1):
            at = points[part, None]
            above_start, above_end = starts.imag > at.imag, ends.imag > at.imag
            crossed = (above_start != above_end) & ((_cross(ends - starts, at - starts) > 0) == above_end)
            side = np.where(crossed.sum(axis=1) % 2, 1, -1)
            deepest[part] = np.maximum(deepest[part], side * _to_segments(at, starts, ends).min(axis=1))
    return deepest


def _to_segments(points, starts, ends):
    along = ends - starts
    share = ((points - starts) * along.conj()).real / np.maximum(abs(along) ** 2, 1e-18)
    return abs(points - starts - share.clip(0, 1) * along)


def _between_segments(a, b, c, d):
    crossing = (_cross(b - a, c - a) * _cross(b - a, d - a) < 0) & (
        _cross(d - c, a - c) * _cross(d - c, b - c) < 0
    )
    gaps = (_to_segments(a, c, d), _to_segments(b, c, d), _to_segments(c, a, b), _to_segments(d, a, b))
    return np.where(crossing, 0, np.minimum.reduce(gaps))


def _cross(a, b):
    return a.real * b.imag - a.imag * b.real
