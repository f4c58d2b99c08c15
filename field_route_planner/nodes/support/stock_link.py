"""The tracker's `stocks` topic and `set_stock` service."""

from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Header

import field_route_planner.msg as msg

from ...errors import InputError
from ...execution.drive import Drive
from ...srv import SetStock
from .qos import LATCHED
from .stamps import stamp_of

STEP_SHARE = 0.002  # of the tank: while a gauge rises, a smaller change is not worth a message


class StockLink:
    """`job` gives the job that may be driven, or the reason why there is none. `update` is called after a
    correction."""

    def __init__(self, node: Node, job: Callable[[], Drive | str], update: Callable[[], None]) -> None:
        self._job, self._update = job, update
        self._publisher = node.create_publisher(msg.Stocks, "stocks", LATCHED)
        self._sent: dict[str, float] | None = None
        node.create_service(SetStock, "set_stock", self._on_set_stock)

    def publish(self, now: float, drive: Drive | None) -> None:
        """Only when something has changed."""
        stocks, step = {}, 0.0
        if drive:
            tracker = drive.tracker
            stocks = {name: float(tracker.supply.book.at(name)) for name in tracker.supply.book.left}
            step = STEP_SHARE * tracker.tank.capacity if tracker.at_stop and tracker.tank.gauged else 0.0
        sent = self._sent
        if sent is None or sent.keys() != stocks.keys() or any(abs(sent[n] - stocks[n]) > step for n in sent):
            self._sent = stocks
            header = Header(stamp=stamp_of(now))
            self._publisher.publish(msg.Stocks(header=header, depots=[*stocks], stocks=[*stocks.values()]))

    def _on_set_stock(self, request: SetStock.Request, _: SetStock.Response) -> SetStock.Response:
        if isinstance(drive := self._job(), str):
            return SetStock.Response(success=False, message=drive)
        try:
            drive.trigger.set_stock(request.name, request.stock)
        except InputError as error:
            return SetStock.Response(success=False, message=str(error))
        self._sent = None
        self._update()
        held = (
            f"holds {request.stock:g}" if request.name in drive.tracker.supply.book.left else "has no limit"
        )
        follows = ", and the rest is replanned: progress and /diagnostics show the result"
        return SetStock.Response(
            success=True, message=f"{request.name} {held}{follows * bool(drive.trigger.pending)}"
        )
