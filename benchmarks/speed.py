"""Processor time and memory of whole commands, beside Fields2Cover where that is installed.

python benchmarks/speed.py
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import shapely
from fields import CASE_STUDY, CONFIG
from peer_fields2cover import INSTALLED
from shapely.geometry import mapping

from field_route_planner import Datum, load_machine

FIELD_ROUTE = (sys.executable, "-c", "from field_route_planner.cli.main import main; main()")
PEER = (sys.executable, str(Path(__file__).with_name("peer_fields2cover.py")))
TANKER, ROBOT = CONFIG / "tanker.yaml", CONFIG / "robot.yaml"
REPEATS = 3
# A process inherits its parent's peak memory, so a small one starts the command.
METER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(status)
"""


def whole_command(*command: object, status: int = 0) -> str:
    """The median processor time, of all threads together, and the peak memory."""
    runs = []
    for _ in range(REPEATS):
        done = subprocess.run(
            [sys.executable, "-c", METER, *map(str, command)], capture_output=True, text=True
        )
        if done.returncode != status:
            sys.exit(f"{command} did not exit with {status}: {done.stderr}")
        runs.append([float(figure) for figure in done.stdout.split()])
    seconds, kilobytes = np.transpose(runs)
    return f"{median(seconds):.2f} s, {max(kilobytes) / 1024:.0f} MB"


def made_up(field: shapely.Polygon, file: Path) -> Path:
    """A job with two depots on its edge."""
    shapes = [field, *shapely.line_interpolate_point(field.exterior, [0.2, 0.7], normalized=True)]
    geometries = shapely.transform(shapes, Datum(56.6, 10.2).to_lonlat)
    features = [{"type": "Feature", "properties": {}, "geometry": mapping(shape)} for shape in geometries]
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return file


def noisy_circle(vertices: int) -> shapely.Polygon:
    """300 m in radius, with 2 cm of noise."""
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    radii = 300 + np.random.default_rng(0).normal(0, 0.02, vertices)
    return shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))


def commands(folder: Path) -> None:
    outline = shapely.Polygon([(0, 0), (1150, -40), (1200, 620), (760, 640), (700, 1080), (-30, 1010)])
    large = outline.difference(shapely.Point(400, 450).buffer(35))
    across = ("--bearing", 0)
    cases: list[tuple[str, shapely.Polygon | Path, Path, tuple[object, ...]]] = [
        ("The case study", CASE_STUDY, TANKER, ()),
        ("The same with its picture", CASE_STUDY, TANKER, ("-o", folder / "plan.png")),
        (f"{large.area / 1e4:.0f} ha, concave with a pond", large, TANKER, ()),
        ("28 ha with 5,000 noisy vertices", noisy_circle(5000), TANKER, ()),
        ("110 tracks, robot", shapely.box(0, 0, 3 * 114, 300), ROBOT, across),
        ("1,100 tracks, robot", shapely.box(0, 0, 3 * 1104, 300), ROBOT, across),
    ]
    refused = [
        ("Refused: too many tracks", shapely.box(0, 0, 3 * 3200, 100), ROBOT, across),
        ("Refused: too many vertices", noisy_circle(210_000), TANKER, ()),
        ("Refused: too wide", shapely.box(0, 0, 25_000, 300), TANKER, ()),
    ]
    print("| Whole command | field_route_planner | Fields2Cover |\n|---|---|---|")
    for name, field, machine_file, flags in (*cases, *refused):
        job = field if isinstance(field, Path) else made_up(field, folder / "job.geojson")
        status, machine = 2 * name.startswith("Refused"), load_machine(machine_file)
        arguments = ("plan", job, "--machine", machine_file, "-o", folder / "plan.geojson", *flags)
        ours = whole_command(*FIELD_ROUTE, *arguments, status=status)
        compared = INSTALLED and not status and "-o" not in flags
        peer = whole_command(*PEER, job, machine.width, machine.turn_radius) if compared else ""
        print(f"| {name} | {ours} | {peer} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        commands(Path(scratch))
