"""Small fields with slanted zone edges, a grassed waterway and a buffer strip. Each is planned once."""

from functools import cache

import shapely
from shapely import LineString, Polygon

from field_route_planner import Datum, Depot, Job, Machine, Options, Water, Zone, load_machine, plan_route
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation

MACHINES = {
    "point": Machine(width=8, vehicle_width=2.5, turn_radius=5, capacity=2, rate=10, sections=4),
    "trailed_tanker": load_machine("trailed_tanker"),
    "trailed_sprayer": load_machine("trailed_sprayer"),
}
SIZES = {"point": (70, 50), "trailed_tanker": (120, 90), "trailed_sprayer": (170, 130)}


def zoned_job(name, scale=1.0):
    """A stream runs along the south edge, and the waterway from there into the field."""
    (east, north), rate = (side * scale for side in SIZES[name]), MACHINES[name].rate

    def placed(*points):
        return [(x * east, y * north) for x, y in points]

    return Job(
        Polygon(placed((0, 0), (1, 0), (1.06, 1), (0, 0.94))),
        (Depot("yard", 0, north / 2), Depot("lane", 0.6 * east, 0.976 * north)),
        name="Long Meadow",
        datum=Datum(52.0, 5.0),
        zones=(
            Zone(Polygon(placed((-0.1, -0.1), (0.15, -0.1), (0.45, 1.1), (-0.1, 1.1))), 0.7 * rate, "sand"),
            Zone(shapely.Point(0.78 * east, 0.6 * north).buffer(0.25 * north), 1.3 * rate, "clay"),
        ),
        no_work=(LineString(placed((0.62, 0), (0.46, 0.55))).buffer(2.5),),
        water=(Water(LineString([(-10, -1), (east / 2, -3), (east + 10, -1)]), 6.0),),
    )


@cache
def zoned_plan(name):
    return plan_route(zoned_job(name), MACHINES[name], Options(margin=0.3))


@cache
def driven(name):
    """With valves that take half a second."""
    simulation = Simulation(zoned_plan(name), VehicleSettings(valve_delay=0.5))
    return simulation, simulation.run()
