"""The compiled model of the rig, against its equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from field_route_planner.geometry._geometry import Kinematics, draw_link

RADIUS, RAMP, CHORD = 9.0, 4.0, 0.5
AMOUNTS, SIDES = np.array([14.0, 30.0, 19.0, 5.0]), np.array([1, 0, -1, 1])
LENGTH = AMOUNTS.sum() + 2 * RAMP


def curvature(station):
    """Each change of steering is spread over the distance from lock to lock."""
    switches = RAMP + np.r_[0, AMOUNTS.cumsum()]
    shares = ((station - switches) / (2 * RAMP) + 0.5).clip(0, 1)
    return np.diff(SIDES, prepend=0, append=0) @ shares / RADIUS


@pytest.mark.parametrize(("hitch", "length"), [(1.0, 7.0), (0.0, 3.0), (2.5, 1.0)])
def test_a_link_is_drawn_as_tractor_and_trailer_roll(hitch, length):
    def rates(station, stance):
        _, _, yaw, angle = stance
        k = curvature(station)
        return np.cos(yaw), np.sin(yaw), k, k + (k * hitch * np.cos(angle) - np.sin(angle)) / length

    stations = np.linspace(0, LENGTH, int(np.ceil(LENGTH / CHORD)) + 1)
    exact = solve_ivp(rates, (0, LENGTH), [0, 0, 0.7, 0.2], t_eval=stations, rtol=1e-10, max_step=0.1).y.T
    rig = Kinematics(hitch, length, 1 / RADIUS, 1 / (RADIUS * RAMP), CHORD)
    (states,) = draw_link(rig, np.pad(exact[[0, -1]], ((0, 0), (0, 1))), np.r_[AMOUNTS, SIDES, 1, 1, 1, 1])
    assert states[:, :2] == pytest.approx(exact[:, :2], abs=1e-3)
    assert states[:, 2:4] == pytest.approx(exact[:, 2:], abs=1e-4)  # a link may miss its goal by 3e-4
