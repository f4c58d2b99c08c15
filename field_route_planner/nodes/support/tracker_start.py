"""How an operator ends the tracker's own hold where neither the follower nor the Nav2 bridge runs."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.service import Service
from std_srvs.srv import Trigger

from ...execution.tracking.latch import Latch
from .stamps import node_time


class TrackerStart:
    """Offers `~/start` always, and plain `start` too while a hold waits for it and no other node offers it.

    The holds say "call start", which must work with any controller. But the tracker cannot offer that name
    for good: a call that is meant for a follower would reach it first.
    """

    def __init__(self, node: Node, latch: Latch, on_change: Callable[[], None]) -> None:
        self._node, self._latch, self._on_change = node, latch, on_change
        self._plain: Service | None = None
        node.create_service(Trigger, "~/start", self._on_start)

    def keep_offered(self) -> None:
        """Call this regularly."""
        node = self._node
        others = node.count_services(node.resolve_service_name("start")) - (self._plain is not None)
        if self._plain and others > 0:
            node.destroy_service(self._plain)
            self._plain = None
        elif self._plain is None and others == 0 and self._latch.waits_for_start:
            self._plain = node.create_service(Trigger, "start", self._on_start)

    def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if (hold := self._latch.hold(node_time(self._node))) and not self._latch.answer(hold.number):
            return Trigger.Response(success=False, message=f"not started, since {hold.reason}")
        self._on_change()
        return Trigger.Response(success=True, message="the tracker waits for no start")
