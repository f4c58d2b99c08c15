"""The planner node stays up through bad input, names its cause, and withdraws the plan."""

from math import nan

import pytest
from ros_harness import require_ros

require_ros()

from planner_client import RECTANGLE, ROBOT, Client, boundary, depots

from field_route_planner.msg import Area, Field, Line

DEGREES = [(10.22, 56.6), (10.23, 56.6), (10.23, 56.61), (10.22, 56.61)]
BAD_BOUNDARIES = {
    "empty": boundary([]),
    "too few points (2)": boundary(RECTANGLE[:2]),
    "no area": boundary([(0, 0), (50, 50), (100, 100)]),
    "NaN": boundary([(0, 0), (100, 0), (nan, 50)]),
    "look like degrees": boundary(DEGREES),
    "float32 values are 0.5 m apart": boundary([(x + 5e5, y + 6.2e6) for x, y in RECTANGLE]),
    "km across": boundary([(0, 0), (90_000, 0), (0, 50)]),
    "'odom' for field_boundary, 'map' for depots": boundary(frame="odom"),
}
BAD_DEPOTS = {
    "no depot": depots(),
    "'d2' has a NaN": depots((2, 25), (nan, 0)),
    "d1": depots((3000, 25)),
    "look like degrees": depots(*DEGREES[:2]),
    "'gps' for depots": depots((2, 25), frame="gps"),
}


@pytest.mark.parametrize(("topic", "cases"), [("boundary", BAD_BOUNDARIES), ("depots", BAD_DEPOTS)])
def test_bad_messages(ros, topic, cases):
    """Each bad message takes the place of a good plan, and good input brings that plan back."""
    client = Client(ros)
    good = {"boundary": boundary(), "depots": depots((2, 25))}
    node = ros.start("planner_node", bearing=90, **ROBOT)
    for name, message in good.items():
        getattr(client, name).publish(message)
    first = client.plan()
    for cause, message in cases.items():
        getattr(client, topic).publish(message)
        client.refusal(cause)
        getattr(client, topic).publish(good[topic])
        assert client.plan().id == first.id
    assert node.interrupt() == 0
    assert "Traceback" not in node.output


def test_bad_fields_and_files(ros):
    """A malformed Field message and an unreadable job file are refused by name."""
    client = Client(ros)
    ros.start("planner_node", job_file="missing.geojson", width=5, turn_radius=2.5)
    client.refusal("missing.geojson")
    (ros.folder / "local.wkt").write_text("POLYGON ((0 0, 300 0, 300 200, 0 200, 0 0))")
    ros.set_parameters("planner_node", job_file="local.wkt")
    assert "--crs" not in client.refusal("the parameter crs")
    ros.set_parameters("planner_node", crs="local", bearing=0)
    client.plan()

    field = ros.publisher(Field, "field", latched=True)
    field.publish(Field())
    client.refusal("empty")
    field.publish(Field(parts=[Area(outline=Line(x=[0.0, 9.0, 9.0], y=[0.0, 0.0]))]))
    client.refusal("3 x and 2 y")


def test_another_nodes_parameter_is_no_misspelling(ros):
    """One file serves all nodes, and the simulator's fill_seconds is close to refill_seconds."""
    client = Client(ros)
    client.boundary.publish(boundary())
    ros.start("planner_node", width=5, turn_radius=2.5, fill_seconds=3.0)
    assert client.plan().steps


def test_a_dump_of_the_parameters_can_be_loaded(ros):
    """`ros2 param dump` writes null for those that are unset."""
    file = ros.folder / "dump.yaml"
    file.write_text(
        "/planner_node:\n  ros__parameters: {width: 5.0, turn_radius: 2.5, datum: null, rate: null}"
    )
    client = Client(ros)
    client.boundary.publish(boundary())
    ros.start("planner_node", params_file=file)
    assert client.plan().steps


def test_bad_parameters(ros):
    """Bad values at the start are reported until they are set anew; later ones are refused."""
    client = Client(ros)
    client.boundary.publish(boundary())
    client.depots.publish(depots((2, 25)))
    ros.start("planner_node", width=0.0, turn_radius="tight", capasity=0.25, headland_order="never")
    client.refusal("width is 0")
    ros.set_parameters("planner_node", width=5)
    client.refusal("turn_radius is 'tight'")
    ros.set_parameters("planner_node", turn_radius=2.5)
    client.refusal("did you mean capacity?")
    ros.set_parameters("planner_node", capacity=0.25)
    client.refusal("give one of last, first, unworked")
    ros.set_parameters("planner_node", headland_order="last")
    client.refusal("no rate")
    ros.set_parameters("planner_node", rate=0.8)
    plan = client.plan()

    for values in ({"width": 0}, {"turn_radius": 0.0}, {"rate": nan}, {"headlands": 1.5}, {"reverse": "yes"}):
        result = ros.set_parameters("planner_node", **values)
        assert not result.successful
        assert next(iter(values)) in result.reason
    assert client.plans[-1] is plan
