"""docs/ros.md and the machine file's reader know every parameter, topic and service of the nodes."""

import re
from pathlib import Path

from ros_harness import require_ros

require_ros()

from field_route_planner.nodes import follower_node, planner_node, simulator_node, tracker_node

NODES = {
    node.__name__.rpartition(".")[2]: node.SETTINGS
    for node in (planner_node, tracker_node, follower_node, simulator_node)
}
PAGE = (Path(__file__).parents[2] / "docs" / "ros.md").read_text(encoding="utf-8")


def test_each_parameter_is_in_its_nodes_section():
    """By its exact name."""
    for node, settings in NODES.items():
        section = PAGE.split(f"### {node}\n")[1].split("\n##")[0]
        assert [name for name in settings if f"`{name}`" not in section] == []


def test_each_topic_and_service_is_listed(ros):
    """As the running nodes announce them."""
    for node in NODES:
        ros.start(node)
    for node in NODES:
        ros.wait_for(lambda: node in ros.node.get_node_names())  # noqa: B023

    def names():
        found = ros.node.get_topic_names_and_types() + ros.node.get_service_names_and_types()
        return {name[1:] for name, _ in found if name.count("/") == 1} - {"rosout", "parameter_events"}

    ros.wait_for(lambda: names() >= {"datum", "open_depot", "refill_done", "ground_truth"})
    assert [name for name in names() if not re.search(f"`/?{name}`", PAGE)] == []
