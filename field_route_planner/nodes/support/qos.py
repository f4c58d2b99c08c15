"""Quality of service, and inputs that connect to any kind of publisher."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""The last message also reaches those who subscribe later."""

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribing to streams such as odometry: connects to every publisher, and keeps no backlog."""


def subscribe_any(
    node: Node, message_type: type, topic: str, callback: Callable[[Any], None], depth: int = 1
) -> None:
    """Hear latched, volatile and best-effort publishers alike.

    No one profile does that: a volatile subscription misses what was latched before it started, a latched one
    does not connect to a volatile publisher, and a best-effort one may lose a message that is sent only once.
    So there are three. Copies are told by the time of sending and dropped, so that a late copy of an old
    message cannot undo a newer one.
    """
    seen: deque[int] = deque(maxlen=64 * depth)

    def receive(message: Any, info: dict[str, Any]) -> None:
        sent = info["source_timestamp"]  # 0 with a middleware that does not tell
        if not sent or sent not in seen:
            seen.append(sent)
            callback(message)

    latched = QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    best_effort = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    for profile in (latched, QoSProfile(depth=depth), best_effort):
        # The default callback would warn about each publisher that suits only another of the three.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(message_type, topic, receive, profile, event_callbacks=quiet)


def subscribe_estop(node: Node, callback: Callable[[bool], None]) -> None:
    """With a backlog, so that a short press is not overwritten by its release."""
    subscribe_any(node, Bool, "estop", lambda message: callback(message.data), depth=20)
