"""Lets a person drive the simulated machine over `cmd_vel`, on which a held follower keeps sending zero."""

import math

from rclpy.node import Node

import field_route_planner.msg as msg

from ...simulation.vehicle import COMMAND_SECONDS
from .qos import NEWEST


class HandControl:
    """Stands in for the switch between wheel and autopilot that a real machine has."""

    def __init__(self, node: Node) -> None:
        self._is_held = self._has_halted = False
        self._steered_at = -math.inf
        node.create_subscription(msg.FollowerState, "follower_state", self._on_state, NEWEST)

    def counts(self, now: float, speed: float) -> bool:
        """Whether a command is obeyed. Once the follower has halted, any speed is a person's."""
        if speed and self._has_halted:
            self._steered_at = now
        self._has_halted |= self._is_held and not speed
        return bool(speed) or now - self._steered_at >= COMMAND_SECONDS

    def _on_state(self, state: msg.FollowerState) -> None:
        self._is_held = not state.driving
        if state.driving:
            self._has_halted, self._steered_at = False, -math.inf
