"""A machine's body: its keys, its geometry, and where the numbers come from."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from rig_jobs import DRILL, JOBS, SPRAYER, TANKER

from field_route_planner import InputError, Kind, Machine, Options, Plan, Step, load_machine, plan_route
from field_route_planner.rig.shape import rig_of
from field_route_planner.rig.swath import swaths


def on_a_circle(machine, radius, laps):
    angles = np.linspace(0, laps * math.tau, int(laps * math.tau * radius / 0.4))
    points = radius * np.column_stack([np.sin(angles), -np.cos(angles)])
    return Plan(JOBS["tanker"], machine, Options(), (Step(Kind.WORK, points),))


def test_a_trailer_settles_inside_a_circle():
    """Its axle runs at sqrt(R^2 + hitch^2 - length^2), which for the tanker at full lock is 57 degrees."""
    motion = on_a_circle(TANKER, 9, 3).motion
    assert np.hypot(*motion.rig.last_axles(motion.stances[-1])[:2]) == pytest.approx(math.sqrt(33), abs=0.01)
    assert math.degrees(motion.stances[-1, 3]) == pytest.approx(57, abs=0.2)


def test_a_trailer_comes_into_line_on_one_long_straight():
    """A straight has only its two ends in a plan. The angle still dies away along it as a tractrix's does."""
    options = Options(start=(0, 0, 0), start_hitch=40)
    motion = Plan(JOBS["tanker"], TANKER, options, (Step(Kind.WORK, [(0, 0), (300, 0)]),)).motion
    expected = 2 * np.arctan(math.tan(math.radians(20)) * np.exp(-np.array([7, 14, 200]) / 7))
    assert motion.at([7, 14, 200])[:, 3] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("moves", [1, 2, 7, 8, 333])
def test_the_trailer_is_dragged_alike_over_any_number_of_moves(moves):
    """The hitch angles are found by halving the list of moves, which may be odd or even at each stage."""
    points = np.column_stack([0.4 * np.arange(moves + 1), np.zeros(moves + 1)])
    options = Options(start=(0, 0, 0), start_hitch=40)
    motion = Plan(JOBS["tanker"], TANKER, options, (Step(Kind.WORK, points),)).motion
    expected = 2 * np.arctan(math.tan(math.radians(20)) * np.exp(-points[:, 0] / 7))
    assert motion.stances[:, 3] == pytest.approx(expected, abs=1e-12)


def test_sections_that_run_backwards_use_the_tank_too():
    """A 24 m boom on a circle of 8 m: the inner sections sweep rings of their own, against the travel."""
    machine = Machine(width=24, turn_radius=7, front=3, sections=8)
    radii = np.abs(8 + 3 * (np.arange(8) - 3.5))
    assert on_a_circle(machine, 8, 1).worked[0] == pytest.approx(math.tau * radii.mean(), rel=2e-3)


def test_a_boom_that_pivots_sweeps_the_whole_disc():
    motion = on_a_circle(Machine(width=24, turn_radius=7, front=3), 8, 1).motion
    assert shapely.union_all(swaths(motion.rig, motion.stances)).area == pytest.approx(
        math.pi * 20**2, rel=3e-3
    )


def test_an_implement_that_is_set_off_lies_to_that_side():
    rig = rig_of(replace(DRILL, implement_left=2.0))
    assert rig.tips(np.array([0, 0, math.pi / 2, 0])) == pytest.approx(
        np.array([[-4.25, -2.8], [0.25, -2.8]])
    )


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"trailer_length": 6, "reverse": True}, "reverse is refused with a trailer"),
        ({"hitch": 1}, "hitch describes a trailer, but there is no trailer_length"),
        ({"max_hitch_angle": 50}, "max_hitch_angle describes a trailer"),
        ({"front": -1}, "front is -1"),
        ({"sections": 2.5}, "sections is 2.5"),
    ],
)
def test_an_impossible_machine_is_refused_by_name(keys, named):
    with pytest.raises(InputError, match=named):
        Machine(width=12, turn_radius=9, **keys)


def test_a_radius_that_the_hitch_cannot_hold_is_widened_with_a_warning():
    plan = plan_route(JOBS["tanker"], replace(TANKER, turn_radius=5, max_hitch_angle=45))
    assert any("turn_radius of 5 m" in warning and "11.1 m" in warning for warning in plan.warnings)
    assert 35 < np.degrees(np.abs(plan.motion.stances[:, 3]).max()) < 45


def test_sections_alone_leave_the_machine_a_point():
    point = Machine(width=12, turn_radius=9, capacity=25, rate=17)
    plain, divided = (plan_route(JOBS["tanker"], machine) for machine in (point, replace(point, sections=6)))
    assert [step.points.tolist() for step in plain.steps] == [step.points.tolist() for step in divided.steps]


def test_a_file_wins_over_a_named_machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_machine("trailed_sprayer", rate=0.3) == replace(SPRAYER, rate=0.3)
    (tmp_path / "trailed_sprayer").write_text("width: 2\nturn_radius: 3\n")
    assert load_machine("trailed_sprayer").width == 2
