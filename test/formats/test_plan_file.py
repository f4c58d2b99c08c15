import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from other_programs import read_with_gdal
from sample_plans import AWKWARD_NAMES, MACHINE, case_study, in_metres, two_trips

from field_route_planner.audit import audit
from field_route_planner.errors import InputError
from field_route_planner.formats import plan_file
from field_route_planner.formats.plan_file import load_plan, plan_from_json, plan_to_json
from field_route_planner.machine import Machine
from field_route_planner.options import Options
from field_route_planner.summary import summarise

STORED = Path(__file__).with_name("plan_version_1.geojson")


def assert_same(a, b, where="plan"):
    """Field by field, so that a field added to the data model and not stored fails here."""
    if dataclasses.is_dataclass(a):
        for field in dataclasses.fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name), f"{where}.{field.name}")
    elif isinstance(a, tuple):
        for number, pair in enumerate(zip(a, b, strict=True)):
            assert_same(*pair, f"{where}[{number}]")
    elif isinstance(a, shapely.Geometry):
        assert a.equals_exact(b, 1e-4), where
    elif isinstance(b, np.ndarray | float):
        np.testing.assert_allclose(a, b, rtol=0, atol=1e-4, err_msg=where)
    else:
        assert a == b, where


@pytest.mark.parametrize("make", [lambda: two_trips(reverse=True), lambda: two_trips(datum=None), case_study])
def test_a_reloaded_plan_is_the_same_to_a_tenth_of_a_millimetre(make):
    """Job, machine, options and all come back, still pass the audit, and are written as the same text."""
    text = plan_to_json(plan := make())
    again = plan_from_json(text)
    assert_same(plan, again)
    assert audit(again) == []
    assert plan_to_json(again) == text


def test_every_option_survives():
    """Poses, choices and numpy's numbers come back equal."""
    options = Options(start=(1, 2, 0.5), end="north", headland_order="first", seed=np.int64(2**62 + 1))
    assert plan_from_json(plan_to_json(dataclasses.replace(two_trips(), options=options))).options == options


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_come_back_exactly(name):
    """The plan file changes no character of a name."""
    plan = plan_from_json(plan_to_json(two_trips(name=name, depots=(name, "b"))).encode())
    assert plan.job.name == plan.job.depots[0].name == plan.steps[0].depot == name


def test_a_stored_version_1_plan_still_opens():
    """Users keep their files: this one must never be regenerated."""
    plan = load_plan(STORED)
    assert (plan.job.name, plan.machine.capacity, plan.options.start) == ("Home field", 4, "south")
    assert [(depot.name, depot.refill_seconds) for depot in plan.job.depots] == [
        ("south", None),
        ("north", 90),
    ]
    assert (len(plan.job.gates), plan.job.roads[0].width, len(plan.job.obstacles)) == (1, 8, 1)
    assert (plan.baseline.idle_distance, plan.tracks[1]) == (400, (15, 25, 115, 25))
    assert [step.length for step in plan.steps if step.reverse] == pytest.approx([6], abs=1e-3)
    assert [trip.volume for trip in summarise(plan).trips] == pytest.approx([3, 2.4], abs=1e-4)
    assert plan.uncovered[0].reason == "too wet"
    assert audit(plan) == []


def test_gdal_reads_the_steps_in_order_and_in_place(tmp_path):
    """Another reader and another projection find every point within 2 mm."""
    plan, path = case_study(), tmp_path / "plan.geojson"
    path.write_text(plan_to_json(plan))
    ((crs, records),) = read_with_gdal(path).values()
    assert crs.to_epsg() == 4326
    steps = [
        (shape, about["kind"]) for shape, about in records if about["kind"] in ("work", "travel", "stop")
    ]
    for (shape, kind), step in zip(steps, plan.steps, strict=True):
        assert kind == step.kind
        assert np.abs(in_metres(shapely.get_coordinates(shape), plan.job.datum) - step.points).max() < 0.002


def test_a_plan_with_no_datum_is_in_metres_and_says_so(tmp_path):
    """It says so to people, and to GDAL, which would else take the metres for degrees."""
    path = tmp_path / "plan.geojson"
    path.write_text(plan_to_json(two_trips(datum=None)))
    document = json.loads(path.read_text())
    assert document["coordinates_in"] == "local metres"
    assert document["features"][-1]["geometry"]["coordinates"] == [15, 15]
    assert [crs.is_geographic for crs, _ in read_with_gdal(path).values()] == [False]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_again_by_an_editor_opens(tmp_path, encoding):
    """A byte-order mark, UTF-16, CRLF, 1.0 for 1 and a feature of the user's own do no harm."""
    document = json.loads(STORED.read_text())
    document["format_version"], document["options"]["seed"] = 1.0, 0.0
    document["features"].append({"type": "Feature", "properties": None, "geometry": None})
    (path := tmp_path / "p.geojson").write_text(json.dumps(document, indent=1), encoding, newline="\r\n")
    assert_same(load_plan(STORED), load_plan(path))


def test_a_setting_that_an_older_file_lacks_takes_its_default():
    """So that settings can be added without a new format version."""
    document = json.loads(STORED.read_text())
    del document["machine"]["turn_speed"]
    assert plan_from_json(json.dumps(document)).machine == MACHINE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 3', "format_version 3.*upgrade"),
        ('"format_version": 1', '"format_version": "1"', "damaged"),
        ('"format_version": 1', '"version": 1', "not a plan file.*field-route plan"),
        ('"width": 10', '"width": 10, "trailer": 8', "'trailer'.*upgrade"),
        ('"width": 10', '"width": 0', "damaged.*width"),
        ('"machine"', '"engine"', "damaged.*'machine' is missing"),
        ('"reverse": true, "trip"', '"reverse": "false", "trip"', "damaged.*reverse"),
        ('"idle_distance": 400.0', '"idle_distance": NaN', "damaged.*idle_distance"),
        ('"kind": "stop"', '"kind": "work"', "damaged.*work feature is a Point"),
        ('"kind": "field"', '"kind": "meadow"', "damaged.*one field"),
        ("longitude, latitude", "local metres", "damaged.*datum"),
        ("[10.2, 56.6]", "[10.2, 560.6]", "damaged.*not on Earth"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_with_the_cause(old, new, message):
    """None is misread, and none gives a traceback."""
    text = STORED.read_text()
    assert old in text
    with pytest.raises(InputError, match=message):
        plan_from_json(text.replace(old, new))


def test_any_value_of_the_wrong_type_is_refused_or_harmless():
    """Each member and list entry in turn is replaced; what loads can be written again."""
    document = json.loads(STORED.read_text())

    def slots(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from slots(node[key])

    rng, refused = np.random.default_rng(0), 0
    places, wrong = list(slots(document)), [None, "x", [], {}, [[1]], True, -1e300, 10**400, float("nan")]
    for index in [*range(90), *rng.integers(len(places), size=300)]:
        node, key = places[index]
        right, node[key] = node[key], wrong[rng.integers(len(wrong))]
        try:
            plan_to_json(plan_from_json(json.dumps(document)))
        except InputError:
            refused += 1
        node[key] = right
    assert refused > 250


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x1a\n\xff", b"[" * 100_000, STORED.read_bytes()[:900]], ids=len
)
def test_a_file_that_is_no_plan_is_refused_by_name(tmp_path, content):
    """Empty, binary, endlessly nested and truncated files alike."""
    (path := tmp_path / "p.geojson").write_bytes(content)
    with pytest.raises(InputError, match=r"p\.geojson: this is not a plan file"):
        load_plan(path)


def test_a_missing_or_huge_file_is_refused(tmp_path, monkeypatch):
    """The message gives the cause or the limit."""
    with pytest.raises(InputError, match="No such file"):
        load_plan(tmp_path / "none.geojson")
    monkeypatch.setattr(plan_file, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        load_plan(STORED)


def test_a_setting_added_later_is_written_only_while_it_is_in_use():
    """The first release refuses a setting that it does not know, and rightly so only if it matters."""
    later = dataclasses.make_dataclass("Later", [("trailer", float, 0.0)], bases=(Machine,), frozen=True)

    def written(**settings):
        plan = dataclasses.replace(two_trips(), machine=later(**vars(MACHINE), **settings))
        return json.loads(plan_to_json(plan))["machine"]

    assert written() == json.loads(STORED.read_text())["machine"]
    assert written(trailer=8.0) == written() | {"trailer": 8.0}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"segments": [[', '"segments": [[1, '),
        ('"level": 0', '"level": "0"'),
        ('"closed": true', '"closed": 1'),
        ('"depots": [[', '"depots": [[NaN, 0], ['),
        ('"passages"', '"gaps"'),
    ],
)
def test_damaged_lanes_are_refused(old, new):
    """Like any other part of the file."""
    with pytest.raises(InputError, match="damaged"):
        plan_from_json(plan_to_json(case_study()).replace(old, new))
