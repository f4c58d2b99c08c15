"""Reads a mission back with pymavlink, as the segments that it asks for."""

import os
from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from sample_plans import in_metres

from field_route_planner.formats.write import MissionSettings, save_plan

os.environ.setdefault("MAVLINK20", "1")  # fence items exist only in MAVLink 2
mavwp = pytest.importorskip("pymavlink.mavwp")
mav = pytest.importorskip("pymavlink.dialects.v20.ardupilotmega")


@dataclass
class Leg:
    line: shapely.LineString
    on: bool
    speed: float
    reverse: bool
    hold: float
    """Seconds at its end."""


def load(path, loader=None):
    loader = loader or mavwp.MAVWPLoader()
    loader.load(str(path))
    return [loader.wp(number) for number in range(loader.count())]


def drive(path, plan):
    """The legs that a mission asks for, starting from a vehicle left with its implement on."""
    home, *items = load(path)
    assert items[-1].command == mav.MAV_CMD_NAV_LOITER_TIME, "Rover skips DO items after the last waypoint"
    [at], on, speed, reverse, legs = in_metres([home.y, home.x], plan.job.datum), True, None, False, []
    for item in items:
        if item.command == mav.MAV_CMD_DO_SET_RELAY:
            on = bool(item.param2)
        elif item.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            speed = item.param2
        elif item.command == mav.MAV_CMD_DO_SET_REVERSE:
            reverse = bool(item.param1)
        else:
            assert item.command in (16, 17, 19)
            [to] = in_metres(np.round([item.y, item.x], 7), plan.job.datum)  # as MAVLink sends it
            hold = np.inf if item.command == mav.MAV_CMD_NAV_LOITER_UNLIM else item.param1
            legs.append(Leg(shapely.LineString([at, to]), on, speed, reverse, hold))
            at = to
    assert not any(leg.on for leg in legs if leg.hold), "the implement runs while the machine stands"
    return legs


def export(plan, folder, **settings):
    notes = save_plan(plan, folder / "m.waypoints", mission=MissionSettings(**settings))
    files = sorted(folder.glob("*.waypoints"))
    return [leg for file in files for leg in drive(file, plan)], files, " ".join(notes)
