"""Writes the Gazebo world and the bridge's configuration for the plan on `plan`, and then ends."""

from pathlib import Path

from rclpy.node import Node

from ..formats.atomic import write_atomically
from ..msg import Plan
from ..settings.declaration import settings_of
from ..settings.simulation import GazeboWorldSettings
from ..simulation.gazebo import bridge_yaml, world_sdf
from .support.convert import plan_from_msg
from .support.parameters import Parameters
from .support.qos import LATCHED
from .support.run import run

SETTINGS = settings_of(GazeboWorldSettings)


class GazeboWorldNode(Node):
    """The world comes from the published plan, so it fits however that was made."""

    def __init__(self) -> None:
        super().__init__("gazebo_world_node")
        self._settings = Parameters(self, SETTINGS).all()
        self.create_subscription(Plan, "plan", self._on_plan, LATCHED)
        self.get_logger().info("waiting for a plan")

    def _on_plan(self, message: Plan) -> None:
        settings = self._settings
        if (plan := plan_from_msg(message)) is None:
            self.get_logger().warning(f"waiting for a plan: {message.withdrawn_reason}")
            return
        world = world_sdf(
            plan,
            frame=message.header.frame_id,
            wheelbase=settings["wheelbase"],
            time_scale=settings["time_scale"],
        )
        folder = Path(settings["folder"])
        write_atomically(folder / "world.sdf", world)
        write_atomically(folder / "bridge.yaml", bridge_yaml(stamped=settings["stamped"]))
        self.get_logger().info(f"wrote world.sdf and bridge.yaml in {folder}")
        raise SystemExit(0)


def main() -> int:
    return run(GazeboWorldNode)
