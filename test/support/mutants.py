"""Sound plans, spoiled at random. Sizes run from harmless to gross, so that many lie near a tolerance."""

import math
from dataclasses import replace

import numpy as np
import shapely

from field_route_planner import Depot, Gate, Job, Machine, Options, Pose, Road, Step, plan_route
from field_route_planner.plan import taken_on
from field_route_planner.remainder import pose_at, steps_between

TANKER = Machine(width=12, vehicle_width=3, turn_radius=9, capacity=8, rate=17)
ROBOT = Machine(width=3, vehicle_width=1.5, turn_radius=2.5, capacity=0.05, rate=0.8, reverse=True)
SPRAYER = Machine(width=36, vehicle_width=3, turn_radius=9, capacity=1, rate=0.4)


def sound_plans():
    """A tanker round a pond, a robot that backs, a wide boom, and a road with a margin."""
    outline = shapely.Polygon([(0, 0), (130, 0), (150, 90), (70, 110), (0, 80)])
    pond = Job(outline.difference(shapely.box(60, 45, 70, 55)), [Depot("d", 0, 40)])
    plot = Job(shapely.Polygon([(0, 0), (35, 0), (30, 28), (0, 20)]), [Depot("d", 0, 10)])
    wide = Job(shapely.Polygon([(0, 0), (220, 0), (190, 150), (0, 130)]), [Depot("d", 0, 60)])
    road = Road(shapely.LineString([(60, 0), (60, -90)]), 12)
    farm = Job(outline, [Depot("yard", 60, -90)], gates=[Gate("g", 60, 0)], roads=[road])
    return [
        plan_route(pond, TANKER),
        plan_route(plot, ROBOT, Options(headlands=1, start=Pose(10, 10, 1), end=Pose(20, 12, -2))),
        plan_route(wide, SPRAYER),
        plan_route(farm, replace(TANKER, capacity=25), Options(margin=2)),
    ]


def mutants(plan, count, rng):
    """(name of the mutation, plan), taking the mutations in turn."""
    for number in range(count):
        mutation = MUTATIONS[number % len(MUTATIONS)]
        yield mutation.__name__, mutation(plan, rng)


def bent(plan, rng):
    """The route ends soon after a new corner, so that it seldom leaves the field as well."""
    at = rng.uniform(5, plan.distances[-1] - 5)
    pivot, turn = complex(*pose_at(plan, at)[:2]), np.exp(1j * _signed(rng, 0.005, 1))
    tail = [_mapped(step, lambda z: pivot + (z - pivot) * turn) for step in steps_between(plan, at, at + 3)]
    return _with_steps(plan, [*steps_between(plan, 0, at), *tail], end=None)


def dented(plan, rng):
    """A smooth bump is pushed into the route."""
    centre = complex(*pose_at(plan, rng.uniform(0, plan.distances[-1]))[:2])
    push, spread = _offset(rng, 0.01, 3), _size(rng, 0.5, 20)
    steps = [_mapped(s, lambda z: z + push * np.exp(-((abs(z - centre) / spread) ** 2))) for s in plan.steps]
    return _with_steps(plan, steps)


def tightened(plan, rng):
    """The machine needs a wider circle than the route was planned for."""
    radius = plan.machine.turn_radius * rng.uniform(1, 1.15)
    return replace(plan, machine=replace(plan.machine, turn_radius=radius))


def shifted(plan, rng):
    """The whole route moves against the field."""
    shift = _offset(rng, 0.01, 3)
    return _with_steps(
        plan, [_mapped(step, lambda z: z + shift) for step in plan.steps], start=None, end=None
    )


def step_shifted(plan, rng):
    steps, number, shift = list(plan.steps), rng.integers(len(plan.steps)), _offset(rng, 0.003, 0.3)
    steps[number] = _mapped(steps[number], lambda z: z + shift)
    return _with_steps(plan, steps)


def cut(plan, rng):
    """A stretch of the route is missing."""
    at = rng.uniform(1, plan.distances[-1] - 4)
    rest = steps_between(plan, at + _size(rng, 0.006, 3), math.inf)
    return _with_steps(plan, [*steps_between(plan, 0, at), *rest])


def short_cut(plan, rng):
    """Some points of a curve are missing, so that a chord takes their place."""
    steps, number = list(plan.steps), _any_step(plan, rng, lambda step: len(step.points) > 3)
    points = steps[number].points
    first = rng.integers(1, len(points) - 2)
    last = min(first + round(_size(rng, 1, 40)), len(points) - 1)
    steps[number] = replace(steps[number], points=np.vstack([points[:first], points[last:]]))
    return _with_steps(plan, steps)


def overfilled(plan, rng):
    """A higher rate, a start with too much or too little, or a refill left out."""
    machine, choice = plan.machine, rng.integers(3)
    if choice == 0:
        return replace(plan, machine=replace(machine, rate=machine.rate * (1 + _size(rng, 1e-4, 1))))
    if choice == 1:
        steps = plan.steps[plan.steps[0].kind == "stop" :]
        return _with_steps(plan, steps, start_level=machine.capacity * rng.uniform(0.5, 1.2))
    number = _any_step(plan, rng, lambda step: step.kind == "stop")
    return _with_steps(plan, plan.steps[:number] + plan.steps[number + 1 :])


def heading_turned(plan, rng):
    end, at = (("start", 0), ("end", plan.distances[-1]))[rng.integers(2)]
    x, y, yaw = pose_at(plan, at)
    turn = math.pi if rng.random() < 0.2 else _signed(rng, 0.01, 3)
    return _with_steps(plan, plan.steps, **{end: Pose(x, y, yaw + turn)})


def pole_put_in(plan, rng):
    """Beside the route, near the reach of the vehicle or of the implement."""
    x, y, yaw = pose_at(plan, rng.uniform(0, plan.distances[-1]))
    reach = rng.choice([plan.machine.width, plan.machine.body_width]) / 2 + plan.options.margin
    return _with_pole(plan, complex(x, y) + rng.choice([1j, -1j]) * np.exp(1j * yaw) * (reach + _near(rng)))


def pole_by_a_turn(plan, rng):
    """One drive alone, with the implement off and a pole near the side of the vehicle."""
    step = plan.steps[_any_step(plan, rng, lambda step: step.kind == "travel")]
    folded = replace(plan, machine=replace(plan.machine, width=plan.machine.body_width))
    return pole_put_in(_with_steps(folded, [step], start=None, end=None), rng)


def pole_in_a_bend(plan, rng):
    """One curve alone is worked, with a pole near the way of the implement's inner tip."""
    points = plan.steps[_any_step(plan, rng, lambda step: len(step.points) > 20)].points
    first = rng.integers(len(points) - 20)
    points = points[first : first + rng.integers(20, 60)]
    before, here, after = points[rng.integers(len(points) - 2) :][:3] @ (1, 1j)
    inward = np.exp(1j * np.angle(after - before)) * math.copysign(1, ((after - here) / (here - before)).imag)
    alone = _with_steps(plan, [Step("work", points)], start=None, end=None)
    return _with_pole(alone, here + 1j * inward * (plan.machine.width / 2 + plan.options.margin + _near(rng)))


def pole_by_the_road(plan, rng):
    """Or, with no road, by the point of the route that lies furthest south."""
    south = min(step.points[:, 1].min() for step in plan.steps)
    at = min(rng.uniform(0, plan.distances[-1], 20), key=lambda at: abs(pose_at(plan, at).y - south / 2))
    x, y, yaw = pose_at(plan, at)
    reach = plan.machine.body_width / 2 + plan.options.margin + _near(rng)
    return _with_pole(plan, complex(x, y) + rng.choice([1j, -1j]) * np.exp(1j * yaw) * reach)


def relabelled(plan, rng):
    """The implement is on in a turn, a step is in the other gear, or the whole route is driven backwards."""
    steps, number = list(plan.steps), _any_step(plan, rng, lambda step: step.kind == "travel")
    if (choice := rng.integers(3)) == 2:
        return _with_steps(plan, [replace(s, reverse=not s.reverse) for s in steps], start=None, end=None)
    steps[number] = replace(
        steps[number], **({"kind": "work"}, {"reverse": not steps[number].reverse})[choice]
    )
    return _with_steps(plan, steps)


def widened(plan, rng):
    """A wider implement, a wider vehicle or a wider margin."""
    machine, more, choice = plan.machine, _size(rng, 0.01, 2), rng.integers(3)
    if choice == 0:
        return replace(plan, machine=replace(machine, width=machine.width + more, capacity=None))
    if choice == 1:
        return replace(plan, machine=replace(machine, vehicle_width=machine.body_width + 3 * more))
    return _with_steps(plan, plan.steps, margin=plan.options.margin + more)


def depot_moved(plan, rng):
    first, *others = plan.job.depots
    shift = _offset(rng, 5, 100)
    moved = replace(first, x=first.x + shift.real, y=first.y + shift.imag)
    return replace(plan, job=replace(plan.job, depots=(moved, *others)))


MUTATIONS = (
    *(bent, dented, tightened, shifted, step_shifted, cut, short_cut, overfilled, heading_turned),
    *(pole_put_in, pole_by_a_turn, pole_in_a_bend, pole_by_the_road, relabelled, widened, depot_moved),
)


def zone_put_in(plan, rng):
    """One stretch of work alone, with a small no_work zone near the way of the implement's tip."""
    step = plan.steps[_any_step(plan, rng, lambda step: step.kind == "work")]
    alone = _with_steps(plan, [step], start=None, end=None)
    x, y, yaw = pose_at(alone, rng.uniform(0, step.length))
    aside = rng.choice([1j, -1j]) * np.exp(1j * yaw) * (plan.machine.width / 2 + 0.3 + _near(rng))
    zone = shapely.Point(x + aside.real, y + aside.imag).buffer(0.3, quad_segs=2)
    return replace(alone, job=replace(plan.job, no_work=(zone,)))


def stock_set(plan, rng):
    """The first stop's depot holds a little more or a little less than the plan takes there."""
    name = next(step.depot for step in plan.steps if step.kind == "stop")
    taken = sum(volume for step, volume in zip(plan.steps, taken_on(plan), strict=True) if step.depot == name)
    stock = taken * (1 + _signed(rng, 1e-3, 0.5))
    depots = [replace(depot, stock=stock) if depot.name == name else depot for depot in plan.job.depots]
    return replace(plan, job=replace(plan.job, depots=depots))


def _size(rng, least, most):
    """Each order of magnitude is as likely as any other."""
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def _signed(rng, least, most):
    return rng.choice([-1, 1]) * _size(rng, least, most)


def _offset(rng, least, most):
    return _size(rng, least, most) * np.exp(1j * rng.uniform(0, math.tau))


def _near(rng):
    return _signed(rng, 0.01, 1.5)


def _any_step(plan, rng, suits):
    return rng.choice([number for number, step in enumerate(plan.steps) if suits(step)])


def _mapped(step, move):
    points = move(step.points @ (1, 1j))
    return replace(step, points=np.column_stack([points.real, points.imag]))


def _with_steps(plan, steps, **options):
    return replace(plan, steps=tuple(steps), options=replace(plan.options, **options))


def _with_pole(plan, place):
    pole = shapely.Point(place.real, place.imag).buffer(0.05, quad_segs=2)
    return replace(plan, job=replace(plan.job, obstacles=(*plan.job.obstacles, pole)))
