"""The picture of record.md."""

from dataclasses import replace

from panels import BORDER_PIXELS, SPREADER, Panel
from shapely import LineString, Point, Polygon

from field_route_planner import Job, Options, Record, Zone, plan_route
from field_route_planner.report.map import Viewport
from field_route_planner.report.record_map import RecordMap
from field_route_planner.settings.simulation import VehicleSettings
from field_route_planner.simulation.closed_loop import Simulation

JOB = Job(
    Polygon([(0, 0), (84, 0), (88, 50), (0, 47)]),
    zones=[Zone(Polygon([(0, 0), (14, 0), (32, 50), (0, 50)]), 7), Zone(Point(68, 30).buffer(13), 13)],
    no_work=[LineString([(50, 0), (41, 28)]).buffer(2)],
)
PIXELS = (760, 460)


def applied() -> list[Panel]:
    machine = replace(SPREADER, turn_radius=4, rate=10, sections=4)
    simulation = Simulation(
        plan := plan_route(JOB, machine, Options(margin=0.3)), VehicleSettings(valve_delay=0.5)
    )
    simulation.run()
    record, view = (
        Record(plan, simulation.drive.tracker.trail.rows),
        Viewport.around(plan, PIXELS, PIXELS, BORDER_PIXELS),
    )
    marks = [mark for layer in RecordMap(record).layers(view) for mark in layer.marks]
    note = "Darker for a higher rate. Blue is treated twice, red is missed, and green is a no_work waterway"
    return [Panel("As applied, by four sections", note, marks, view)]


PANELS = {"record-applied": applied}
