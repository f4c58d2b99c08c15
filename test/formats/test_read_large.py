"""Large files are read in pieces, and a field looks only at what lies near it. benchmarks/ has the times."""

import json
import sys

import pytest
import shapely
from boundary_samples import NAME, TEXTS, collection, field, run_apart, save, shifted
from drawn_farm import geojson, listed

from field_route_planner import InputError, load_job
from field_route_planner.formats.read import files, local_frame


@pytest.mark.parametrize("size", [1, 2, 3, 7, 64])
@pytest.mark.parametrize("form", ["geojson", "kml", "gml", "isoxml"])
def test_a_piece_may_end_anywhere(tmp_path, monkeypatch, form, size):
    """Also within a number, a letter of two bytes or a Windows line end."""
    path = save(tmp_path / "a", ("\ufeff" + TEXTS[form].replace("\n", "\r\n")).encode())
    whole = load_job(path)
    monkeypatch.setattr(files, "_PIECE_BYTES", size if form == "geojson" else 40 + size)
    assert (load_job(path), whole.name) == (whole, NAME)


def test_damage_far_into_a_file_is_placed_as_json_places_it(tmp_path, monkeypatch):
    text = json.dumps(json.loads(collection(*[field()] * 50)), indent=1)
    text = text[:-2000] + text[-2000:].replace(",", ";", 1)
    with pytest.raises(json.JSONDecodeError) as expected:
        json.loads(text)
    monkeypatch.setattr(files, "_PIECE_BYTES", 100)
    with pytest.raises(InputError, match=f"line {expected.value.lineno}, column {expected.value.colno} "):
        load_job(save(tmp_path / "a", text))


def test_listing_projects_each_obstacle_once(tmp_path, monkeypatch):
    """And a tree that stands just outside a field still takes its share."""
    fields = [shapely.box(300 * n, 0, 300 * n + 100, 100) for n in range(40)]
    trees = [(shapely.Point(300 * n - 1, 50), {"role": "obstacle", "width": 20}) for n in range(40)]
    projected, project = [], local_frame.LocalFrame.shape
    monkeypatch.setattr(local_frame.LocalFrame, "shape", lambda *a: projected.append(a) or project(*a))
    areas, _ = listed(geojson(tmp_path / "a", *fields, *trees))
    assert list(areas.values()) == [fields[0].difference(trees[0][0].buffer(10)).area] * 40
    assert len(projected) == 80


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on memory is Linux's")
@pytest.mark.parametrize("spare_mb", [5, 25, 50])
def test_running_out_of_memory_is_a_plain_message(tmp_path, spare_mb):
    """Whether it happens in reading the file, in parsing it or in making its shapes."""
    ring = [(10.2 + n * 1e-6, 56.6 + n % 2 * 1e-4) for n in range(400_000)]
    path = save(tmp_path / "a.json", collection(field(shifted(ring))))
    before = (
        "import resource, field_route_planner.cli.fields, field_route_planner.formats.summary_text\n"
        "import field_route_planner.formats.read.geojson, field_route_planner.cli.progress\n"
        "size = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()\n"
        f"resource.setrlimit(resource.RLIMIT_AS, (size + {spare_mb} * 2**20,) * 2)"
    )
    result = run_apart("fields", path, before=before)
    assert (result.code, "not enough memory" in result.err, "Traceback" in result.err) == (2, True, False)
