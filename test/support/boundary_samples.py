"""One small field in every format, and ways to run the command on it."""

import io
import json
import struct
import subprocess
import sys
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pyproj
import shapely

from field_route_planner.cli.main import main

ROOT = Path(__file__).parents[2]
NAME = "Søndre Mühle"
# No symmetry, so that swapped or mirrored axes show.
RING = [(10.2251, 56.6011), (10.2275, 56.6012), (10.2272, 56.6022), (10.2252, 56.6019), (10.2251, 56.6011)]
HOLE = [(10.2261, 56.6015), (10.2263, 56.6015), (10.2263, 56.6016), (10.2261, 56.6015)]
GEOD = pyproj.Geod(ellps="WGS84")
ROBOT = ("--width", "6", "--turn-radius", "3")
TANK = ("--capacity", "4", "--rate", "10")


def true_area(ring):
    """On the ellipsoid, with no projection."""
    return abs(GEOD.polygon_area_perimeter(*zip(*ring, strict=True))[0])


def lonlat_of(job, shape):
    return job.datum.to_lonlat(shapely.get_coordinates(shape))


def shifted(ring, east=0.0, north=0.0):
    return [(lon + east, lat + north) for lon, lat in ring]


def projected(ring, crs):
    transformer = pyproj.Transformer.from_crs("OGC:CRS84", crs, always_xy=True)
    return [transformer.transform(*point) for point in ring]


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def field(ring=RING, **properties):
    return feature("Polygon", [ring], **properties)


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, ensure_ascii=False)


def joined(ring, pattern, separator=" "):
    return separator.join(pattern.format(x=x, y=y) for x, y in ring)


def kml_ring(ring):
    return f"<LinearRing><coordinates>{joined(ring, '{x},{y},0')}</coordinates></LinearRing>"


def kml_area(name, ring, hole=None):
    inner = f"<innerBoundaryIs>{kml_ring(hole)}</innerBoundaryIs>" if hole else ""
    outer = f"<outerBoundaryIs>{kml_ring(ring)}</outerBoundaryIs>"
    return f"<Placemark><name>{name}</name>\n<Polygon>{outer}{inner}</Polygon></Placemark>\n"


def kml(*placemarks):
    body = "".join(placemarks)
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{body}</Document></kml>\n'


def gml(system, positions, attributes=""):
    return (
        '<FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2">\n'
        f'<member><parcel><name>{NAME}</name><shape><gml:Polygon srsName="{system}"><gml:exterior>\n'
        f"<gml:LinearRing><gml:posList {attributes}>{positions}</gml:posList></gml:LinearRing>\n"
        "</gml:exterior></gml:Polygon></shape></parcel></member></FeatureCollection>\n"
    )


def iso_line(kind, ring, attributes=""):
    points = joined(ring, '<PNT A="2" C="{y}" D="{x}"/>', "\n")
    return f'<LSG A="{kind}" {attributes}>{points}</LSG>\n'


def partfield(inside="", name=NAME, ring=RING):
    return f'<PFD A="PFD1" C="{name}" D="0"><PLN A="1">{iso_line(1, ring)}</PLN>{inside}</PFD>\n'


def taskdata(body):
    return f'<?xml version="1.0"?>\n<ISO11783_TaskData VersionMajor="4">\n{body}</ISO11783_TaskData>\n'


TEXTS = {
    "geojson": collection(field(name=NAME)).replace("], [", "],\n["),
    "wkt": f"POLYGON (({joined(RING, '{x} {y}', ', ')}))\n",
    "kml": kml(kml_area(NAME, RING)),
    "gml": gml("urn:ogc:def:crs:EPSG::4326", joined(RING, "{y} {x}")),
    "isoxml": taskdata(partfield()),
    "csv": "field,lat,lon\n" + joined(RING, NAME + ",{y},{x}\n", ""),
}


def shp(*rings):
    """The main file alone, with one polygon."""
    points = [point for ring in rings for point in ring]
    starts = [sum(map(len, rings[:number])) for number in range(len(rings))]
    record = struct.pack(f"<i4d2i{len(rings)}i", 5, 0, 0, 0, 0, len(rings), len(points), *starts)
    record += b"".join(struct.pack("<2d", *point) for point in points)
    header = struct.pack(">7i", 9994, 0, 0, 0, 0, 0, (108 + len(record)) // 2) + struct.pack("<2i", 1000, 5)
    return header.ljust(100, b"\0") + struct.pack(">2i", 1, len(record) // 2) + record


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


class Run(NamedTuple):
    code: int
    out: str
    err: str


def run(*arguments):
    """In this process, which is quick."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments], "field-route")
        except SystemExit as stop:
            return Run(stop.code or 0, out.getvalue(), err.getvalue())


def command_line(*arguments, before=""):
    program = f"{before}\nfrom field_route_planner.cli.main import main\nmain(prog_name='field-route')"
    return [sys.executable, "-c", program, *map(str, arguments)]


def run_apart(*arguments, before=""):
    """In a process of its own, as the commands that fork must be. `before` is run there first."""
    done = subprocess.run(
        command_line(*arguments, before=before), capture_output=True, text=True, timeout=600
    )
    return Run(done.returncode, done.stdout, done.stderr)
