"""The bridge's side of Nav2's `speed_limit`, and the top speed that the controller server is set to."""

from nav2_msgs.msg import SpeedLimit
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.client import Client
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.task import Future

from ...execution.control.speed_limit import Limit, SharedLimit
from .stamps import node_time

SERVER = "controller_server"
# Of Regulated Pure Pursuit, MPPI, DWB and the graceful controller.
TOP_SPEEDS = ("desired_linear_vel", "vx_max", "max_vel_x", "v_linear_max")
ASK_SECONDS = 1.0  # the server declares them only when it is configured, and they may be changed
OURS = "field_route_planner"  # as `frame_id`, which Nav2 ignores, it tells our messages from others'


class Nav2Speed:
    def __init__(self, node: Node) -> None:
        self.controller_id = ""
        self._node, self._shared = node, SharedLimit()
        self._publisher = node.create_publisher(SpeedLimit, "speed_limit", 10)
        node.create_subscription(SpeedLimit, "speed_limit", self._on_limit, 10)
        self._list = node.create_client(ListParameters, f"{SERVER}/list_parameters")
        self._get = node.create_client(GetParameters, f"{SERVER}/get_parameters")
        self._asked: dict[Client, Future] = {}
        node.create_timer(ASK_SECONDS, self._ask_for_names)

    def lower(self, speed: float) -> None:
        self._send(self._shared.lower(speed, node_time(self._node)))

    def restore(self) -> None:
        self._send(self._shared.restore())

    def flush(self) -> None:
        self._publisher.wait_for_all_acked(Duration(seconds=0.5))

    def _send(self, limit: Limit | None) -> None:
        if limit is not None:
            message = SpeedLimit(percentage=limit.percentage, speed_limit=limit.value)
            message.header.stamp, message.header.frame_id = self._node.get_clock().now().to_msg(), OURS
            self._publisher.publish(message)

    def _on_limit(self, message: SpeedLimit) -> None:
        if message.header.frame_id != OURS:
            self._shared.hear_other(Limit(message.speed_limit, message.percentage))

    def _ask(self, client: Client, request: object) -> Future:
        """Forgets the last request, which a server that has died never answers."""
        if client in self._asked:
            client.remove_pending_request(self._asked[client])
        self._asked[client] = client.call_async(request)
        return self._asked[client]

    def _ask_for_names(self) -> None:
        """The server gives no value at all if it is asked for one that it lacks."""
        if self._list.service_is_ready() and self._get.service_is_ready():
            self._ask(self._list, ListParameters.Request()).add_done_callback(self._on_names)

    def _on_names(self, answer: Future) -> None:
        names = [
            name
            for name in answer.result().result.names
            if name.partition(".")[2] in TOP_SPEEDS and self.controller_id in ("", name.partition(".")[0])
        ]
        self._ask(self._get, GetParameters.Request(names=names)).add_done_callback(self._on_values)

    def _on_values(self, answer: Future) -> None:
        values = (v.double_value for v in answer.result().values if v.type == ParameterType.PARAMETER_DOUBLE)
        self._shared.configured = min((value for value in values if value > 0), default=None)
