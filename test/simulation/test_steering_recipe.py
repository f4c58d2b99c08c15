"""What the recipe for ros2_control and twist_mux relies on."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from drawn_plans import TANKER, Pen

from field_route_planner import load_machine, machine_urdf
from field_route_planner.simulation.closed_loop import Simulation

CONFIG = Path(__file__).parents[2] / "config"


def test_the_controller_fits_the_urdf_that_it_names():
    """Each pair of joints is right before left, and the lengths are those between them."""
    file = yaml.safe_load((CONFIG / "ros2_control.yaml").read_text())
    given = file["/**/steering_controller"]["ros__parameters"]
    robot = ElementTree.fromstring(machine_urdf(load_machine("trailed_tanker")))
    for kind, ahead in (("traction", 0), ("steering", given["wheelbase"])):
        for name, side in zip(given[f"{kind}_joints_names"], (-1, 1), strict=True):
            joint = robot.find(f"joint[@name='{name}']")
            place = (ahead, side * given[f"{kind}_track_width"] / 2, given["traction_wheels_radius"])
            assert tuple(map(float, joint.find("origin").get("xyz").split())) == pytest.approx(place)
            assert joint.get("type") != "fixed"


def test_wheels_that_steer_straight_at_each_standstill_keep_to_the_route():
    """As the controller's do. The tanker is paused again and again at full lock, and backs between cusps."""
    pen = Pen(replace(TANKER, capacity=None, reverse=True))
    plan = pen.work(20).turn(70).turn(40, reverse=True).turn(70).work(20).plan()
    simulation = Simulation(plan)
    vehicle, told, pauses, due = simulation.vehicle, simulation.vehicle.command, 0, 0.0

    def command(speed, yaw_rate):
        if speed == 0:
            told(1.0, 0.0)  # which leaves only the steering set
        told(speed, yaw_rate)

    vehicle.command = command
    while not simulation.over:
        simulation.step()
        assert simulation.command.speed or not simulation.command.yaw_rate  # or it would steer to 90°
        if abs(vehicle.steering) > 0.4 and simulation.now > due:
            simulation.follower.rule.pause()
            for _ in range(40):
                simulation.step()
            assert abs(vehicle.steering) < 0.01
            simulation.follower.start()
            pauses, due = pauses + 1, simulation.now + 6
    outcome = simulation.outcome()
    assert (outcome.problem, outcome.troubles) == (None, ())
    assert pauses >= 3
    assert outcome.worst_error < 0.25
