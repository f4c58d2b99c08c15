"""Drives a small field with the trailed tanker in Gazebo's physics, and compares the trailer with our model.

    scripts/env python benchmarks/trailer_gazebo.py [--time-scale N]

Needs Gazebo Harmonic with its headers, as scripts/install-gazebo gives it. It needs no ROS.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))
from gazebo_drive import drive_in_gazebo
from gazebo_install import relay_flags

from field_route_planner import Depot, Job, Options, load_machine, plan_route
from field_route_planner.simulation.outcome import least_rig_room

JOB = Job(shapely.Polygon([(0, 0), (140, 0), (150, 110), (0, 110)]), (Depot("tank", 60, 0),))


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--time-scale", type=float, default=20.0)
    scale = parser.parse_args().time_scale
    if not relay_flags():
        sys.exit("Gazebo Harmonic with its headers is absent: run scripts/install-gazebo")
    plan = plan_route(JOB, load_machine("trailed_tanker"), Options(margin=0.3))
    drive, rig = drive_in_gazebo(plan, scale, timeout=3600), plan.motion.rig
    model = np.column_stack([drive.stances[:, :3], drive.modelled])
    axles = np.hypot(*(rig.last_axles(drive.stances) - rig.last_axles(model))[:, :2].T)
    tips = np.linalg.norm(rig.tips(drive.stances) - rig.tips(model), axis=2).max(axis=1)
    angles = np.degrees(np.abs(drive.stances[:, 3] - drive.modelled))
    rows = {
        "Finished": "yes" if drive.finished else "no",
        "Route": f"{plan.distances[-1]:,.0f} m in {drive.seconds:,.0f} s",
        "Largest hitch angle": f"{np.degrees(np.abs(drive.stances[:, 3]).max()):.1f}°",
        "Hitch angle, physics against model": f"at most {angles.max():.2f}°",
        "Trailer's axle, physics against model": f"{rms(axles):.3f} m RMS, at most {axles.max():.3f} m",
        "Boom tips, physics against model": f"at most {tips.max():.3f} m",
        "Implement from its line": f"{rms(drive.errors[drive.on_track]):.3f} m RMS on tracks, "
        f"at most {np.abs(drive.errors).max():.2f} m anywhere",
        "Least room to the boundary": f"{least_rig_room(plan, drive.stances, drive.out):.2f} m",
    }
    print("| | |\n|---|---|", *(f"| {name} | {value} |" for name, value in rows.items()), sep="\n")


if __name__ == "__main__":
    main()
