"""What the simulated machine is given at a stop."""

import contextlib

from rclpy.node import Node

import field_route_planner.msg as msg

from ...errors import InputError
from ...execution.plan_index import PlanIndex
from ...execution.tracking.stocks import loads_of
from .convert import plan_from_msg
from .qos import LATCHED


class Hose:
    """Plays an operator who reads the stop's volume off the plan in force, and cannot draw from a depot that
    the tracker has as empty."""

    def __init__(self, node: Node) -> None:
        self._plan_id = ""
        self._volumes: dict[float, float | None] = {}
        self._empty: set[str] = set()
        node.create_subscription(msg.Plan, "active_plan", self._on_plan, LATCHED)
        node.create_subscription(msg.Stocks, "stocks", self._on_stocks, LATCHED)

    def volume(self, progress: msg.Progress) -> float | None:
        """For the stop at which this report has the machine. None for as much as fits."""
        if progress.plan_id != self._plan_id or progress.depot in self._empty:
            return 0.0
        return self._volumes.get(min(self._volumes, key=lambda at: abs(at - progress.distance), default=0.0))

    def _on_plan(self, message: msg.Plan) -> None:
        with contextlib.suppress(InputError):  # the tracker reports a plan that cannot be read
            if plan := plan_from_msg(message):
                index = PlanIndex(plan)
                loads = zip(index.stops, loads_of(index), strict=True)
                self._plan_id, self._volumes = (
                    message.id,
                    {stop.distance: load.volume for stop, load in loads},
                )

    def _on_stocks(self, message: msg.Stocks) -> None:
        self._empty = {
            name for name, stock in zip(message.depots, message.stocks, strict=False) if stock <= 0
        }
