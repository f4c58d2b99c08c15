"""A plan as a Gazebo Harmonic simulation. Needs neither ROS nor Gazebo."""

from .topics import bridge_yaml
from .world import world_sdf

__all__ = ["bridge_yaml", "world_sdf"]
