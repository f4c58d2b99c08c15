"""The planner node's parameters for prescriptions, water and stocks."""

import pytest
from ros_harness import require_ros

require_ros()

import shapely
from drawn_farm import HOME, geojson
from planner_client import ROBOT, Client, boundary, depots
from visualization_msgs.msg import MarkerArray

from field_route_planner.nodes.support.convert import plan_from_msg

DATUM = [HOME.latitude, HOME.longitude]
FIELD, WEST = shapely.box(0, 0, 100, 50), shapely.box(0, 0, 40, 50)


def test_a_prescription_is_laid_on_a_field_from_a_topic(ros, tmp_path):
    """Each question names the parameter that answers it, and the node stays up for the answer."""
    path = geojson(tmp_path / "map.geojson", (WEST, {"l_ha": 400}))
    client = Client(ros)
    client.boundary.publish(boundary())
    client.depots.publish(depots((2, 25)))
    ros.start("planner_node", prescription=str(path), stock=2.5, water_buffer=-1, **ROBOT)
    client.refusal("water_buffer")
    ros.set_parameters("planner_node", water_buffer=0.0)
    client.refusal("its datum")
    ros.set_parameters("planner_node", datum=DATUM)
    client.refusal("give the parameter unit with m3 or l")
    ros.set_parameters("planner_node", unit="m3")
    job = plan_from_msg(client.plan()).job
    assert ([zone.rate for zone in job.zones], job.depots[0].stock) == ([0.4], 2.5)
    assert job.zones[0].shape.symmetric_difference(WEST).area < 0.1


def test_zones_and_water_move_with_the_datum_and_are_marked(ros, tmp_path):
    """The file's own datum is the middle of the field."""
    brook = shapely.LineString([(0, 53), (100, 53)])
    records = [(FIELD, {"role": "field"}), (WEST, {"role": "zone", "rate": 1}), (brook, {"role": "water"})]
    path = geojson(tmp_path / "job.geojson", *records)
    client = Client(ros)
    markers = ros.listen(MarkerArray, "markers", latched=True)
    ros.start(
        "planner_node", job_file=str(path), datum=DATUM, water_buffer=8, width=5, turn_radius=2.5, rate=2
    )
    job = plan_from_msg(client.plan()).job
    assert job.zones[0].shape.bounds == pytest.approx(WEST.bounds, abs=0.01)
    assert (job.water[0].shape.bounds, job.water[0].buffer) == (pytest.approx(brook.bounds, abs=0.01), 8)
    ros.wait_for(lambda: markers and {"zones", "water", "no_work"} <= {m.ns for m in markers[-1].markers})
