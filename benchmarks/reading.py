"""How the readers scale, beside GDAL. docs/benchmarks.md has the figures.

reading.py listing         `fields` on 200 and on 2,000 fields with an obstacle each
reading.py large [ENDING]  one field out of a file of 200 MB, and GDAL's read of the whole of it
reading.py start FOLDER    `plan` on a small GeoJSON file, beside the built checkout in FOLDER
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import shapely

ROOT = Path(__file__).parents[1]
FIELD_ROUTE = [sys.executable, "-c", "from field_route_planner.cli.main import main; main()"]
PICK = [sys.executable, "-c", "import sys, field_route_planner as f; f.load_job(sys.argv[1], field='F77')"]
GDAL = [sys.executable, "-c", "import sys, pyogrio.raw; pyogrio.raw.read(sys.argv[1])"]
DRIVERS = {"geojson": "GeoJSON", "gml": "GML", "kml": "KML", "shp": "ESRI Shapefile", "gpkg": "GPKG"}
DRIVERS |= {"fgb": "FlatGeobuf"}
LARGE_BYTES = 200e6


def measure(command: list[str], folder: Path = ROOT) -> tuple[float, float]:
    """Seconds and megabytes at the peak, of a process of its own."""
    started = time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(folder)}
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=folder, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def write_farm(path: Path, fields: int, corners: int, obstacles: bool = False) -> None:
    """Ragged fields of about 3 ha on a grid."""
    import pyogrio.raw

    random, side = np.random.default_rng(0), math.isqrt(fields) + 1
    angles = np.linspace(0, math.tau, corners, endpoint=False)
    centres = (10, 52) + np.column_stack(np.divmod(np.arange(fields), side)) * (0.004, 0.0025)
    circle = np.column_stack([0.0015 * np.cos(angles), 0.0009 * np.sin(angles)])
    shapes = shapely.polygons(centres[:, None] + circle * random.uniform(0.97, 1, (fields, corners, 1)))
    columns = {"name": [f"F{number}" for number in range(fields)], "crop": ["wheat"] * fields}
    if obstacles:
        shapes = np.concatenate([shapes, shapely.buffer(shapely.points(centres), 0.0001)])
        columns = {"name": columns["name"] * 2, "role": ["field"] * fields + ["obstacle"] * fields}
    arrays = [np.array(column, object) for column in columns.values()]
    settings = {"driver": DRIVERS[path.suffix[1:]], "crs": "EPSG:4326", "geometry_type": "Polygon"}
    pyogrio.raw.write(str(path), shapely.to_wkb(shapes), arrays, list(columns), **settings)


@click.group()
def main() -> None:
    pass


@main.command()
def listing() -> None:
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for fields in (200, 2000):
            write_farm(path := Path(folder, f"{fields}.geojson"), fields, 40, obstacles=True)
            seconds[fields] = min(measure([*FIELD_ROUTE, "fields", str(path)])[0] for _ in range(3))
            gdal, _ = measure([*GDAL, str(path)])
            print(f"{fields:5} fields: {seconds[fields]:.2f} s, GDAL's read {gdal:.2f} s")
    print(f"ratio {seconds[2000] / seconds[200]:.1f}")


@main.command(hidden=True)
@click.argument("path", type=Path)
@click.argument("corners", type=int)
def write(path: Path, corners: int) -> None:
    write_farm(sample := path.with_stem("sample"), 500, corners)
    write_farm(path, round(500 * LARGE_BYTES / sample.stat().st_size), corners)


@main.command()
@click.argument("endings", nargs=-1, type=click.Choice(list(DRIVERS)))
@click.option("--corners", default=100, help="Of each field.")
def large(endings: tuple[str, ...], corners: int) -> None:
    for ending in endings or DRIVERS:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"large.{ending}")
            # Apart, since a child's peak memory is never less than that of the process that starts it.
            measure([sys.executable, __file__, "write", str(path), str(corners)])
            (ours, memory), (gdal, gdal_memory) = (measure([*c, str(path)]) for c in (PICK, GDAL))
            print(
                f"{ending:8} {path.stat().st_size / 1e6:.0f} MB: {ours:5.1f} s and {memory:4.0f} MB; "
                f"GDAL {gdal:5.1f} s and {gdal_memory:4.0f} MB; ratio {ours / gdal:.2f}",
                flush=True,
            )


@main.command()
@click.argument("other", type=click.Path(exists=True, path_type=Path))
def start(other: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_farm(path := Path(folder, "one.geojson"), 1, 8)
        command = [*FIELD_ROUTE, "plan", str(path), "--width", "24", "--turn-radius", "6"]
        command += ["-o", str(Path(folder, "plan.geojson"))]
        runs = np.array([[measure(command, checkout)[0] for checkout in (ROOT, other)] for _ in range(30)])
    for name, seconds in zip(("this checkout", str(other)), runs.T, strict=True):
        print(f"{name}: least {seconds.min():.3f} s, median {np.median(seconds):.3f} s")


if __name__ == "__main__":
    main()
