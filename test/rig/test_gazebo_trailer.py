"""The trailer in Gazebo's world."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from gazebo_drive import drive_in_gazebo
from gazebo_install import require_gazebo
from rig_jobs import DRILL, planned

from field_route_planner import Options
from field_route_planner.remainder import steps_between
from field_route_planner.simulation.gazebo import world_sdf


def numbers(model, path):
    return [float(text) for text in model.find(path).text.split()]


def test_the_world_has_the_trailer_at_its_hitch_angle_with_the_boom_behind_it():
    plan = replace(planned("tanker"), options=Options(start=(50, 50, 0), start_hitch=30))
    model = ElementTree.fromstring(world_sdf(plan)).find(".//model[@name='tractor']")
    assert numbers(model, "link[@name='trailer']/pose") == pytest.approx(
        [-1 - 7 * 0.866025, 3.5, 0, 0, 0, -0.523599], abs=1e-5
    )
    assert numbers(model, "link[@name='trailer']/visual[@name='implement']/pose")[0] == -3.5
    assert model.find("joint[@name='hitch']").get("type") == "revolute"


def test_a_mounted_implement_is_drawn_on_the_tractor():
    model = ElementTree.fromstring(world_sdf(planned("drill"))).find(".//model[@name='tractor']")
    assert model.find("link[@name='trailer']") is None
    assert (
        numbers(model, "link[@name='base_link']/visual[@name='implement']/pose")[0] == -DRILL.implement_behind
    )


def test_the_trailer_goes_where_our_model_says_in_gazebos_physics():
    require_gazebo(headers=True)
    plan = planned("tanker", 0.3)
    turned = plan.motion.stations[np.argmax(np.abs(plan.motion.stances[:, 3]) > 0.6)]
    short = replace(
        plan,
        machine=replace(plan.machine, fold_seconds=1.0),
        steps=tuple(steps_between(plan, 0, turned + 40)),
    )
    drive = drive_in_gazebo(short, time_scale=20, timeout=900)
    assert drive.finished
    assert np.abs(drive.stances[:, 3]).max() > 0.6
    assert np.degrees(np.abs(drive.stances[:, 3] - drive.modelled)).max() < 1.5
