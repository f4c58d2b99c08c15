"""A client of Nav2's FollowPath that keeps at most one goal of its own running."""

import hashlib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from nav2_msgs.action import FollowPath
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from .stamps import node_time

LIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)
CANCEL_AGAIN_SECONDS = 0.5


class GoalEnd(Enum):
    ARRIVED = auto()
    REFUSED = auto()
    FAILED = auto()
    TAKEN_AWAY = auto()


@dataclass
class Goal:
    leg: int
    id: bytes


class FollowPathClient:
    """Goal ids begin with a mark of the node's name. The server lists its goals, so the client can
    cancel one that was accepted late, and one that it left running when it was killed."""

    def __init__(
        self,
        node: Node,
        action: str,
        on_end: Callable[[int, GoalEnd, str], None],
        on_feedback: Callable[[float], None],
    ) -> None:
        """`on_feedback` is told the metres to the goal, as Nav2 sees them."""
        self.goal: Goal | None = None
        self.feedback_at = -math.inf
        self.speed = 0.0
        """That Nav2 last commanded, by its feedback."""
        self.timeout = math.inf
        self._node = node
        self._on_end, self._tell = on_end, on_feedback
        self._mark = hashlib.sha256(node.get_fully_qualified_name().encode()).digest()[:6]
        self._live: set[bytes] = set()
        self._cancelled_at: dict[bytes, float] = {}
        self._alive_at = self._dropped_at = -math.inf
        self._client = ActionClient(node, FollowPath, action)
        self._cancel = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        node.create_subscription(
            GoalStatusArray, f"{action}/_action/status", self._on_status, qos_profile_action_status_default
        )

    def ready(self) -> bool:
        return bool(self._client.server_is_ready() and self._cancel.service_is_ready())

    def busy(self) -> bool:
        """Whether a goal of ours is still running. The list of a server that died counts only for a while."""
        return (
            bool(self._live)
            and abs(node_time(self._node) - max(self._alive_at, self._dropped_at)) <= self.timeout
        )

    def follow(self, leg: int, request: FollowPath.Goal) -> None:
        """Replaces the running goal without a stop. Nav2 reports the old one as aborted, which is ignored."""
        if self.goal is None:
            self._alive_at = node_time(self._node)
        goal = self.goal = Goal(leg, self._mark + os.urandom(10))
        answer = self._client.send_goal_async(request, self._on_feedback, UUID(uuid=list(goal.id)))
        answer.add_done_callback(lambda future: self._on_answer(goal, future))

    def stand(self) -> None:
        """Cancel every goal of ours. To be called again and again, since a request can be lost."""
        now = node_time(self._node)
        if self.goal is not None:
            self._live.add(self.goal.id)
            self._drop()
        for goal_id in self._live if self._cancel.service_is_ready() else ():
            if abs(now - self._cancelled_at.get(goal_id, -math.inf)) >= CANCEL_AGAIN_SECONDS:
                self._cancelled_at[goal_id] = now
                request = CancelGoal.Request(goal_info=GoalInfo(goal_id=UUID(uuid=list(goal_id))))
                self._cancel.call_async(request)

    def watch(self) -> None:
        """A server that dies sends no result, so its silence has to be noticed."""
        if (goal := self.goal) is not None and abs(node_time(self._node) - self._alive_at) > self.timeout:
            self.stand()
            reason = "Nav2 sends no feedback: check that controller_server runs"
            self._on_end(goal.leg, GoalEnd.FAILED, reason)

    def _on_status(self, message: GoalStatusArray) -> None:
        listed = {
            bytes(entry.goal_info.goal_id.uuid) for entry in message.status_list if entry.status in LIVE
        }
        ours = {goal_id for goal_id in listed if goal_id.startswith(self._mark)}
        if ours - self._live:
            self._alive_at = node_time(self._node)
        self._live = ours
        self._cancelled_at = {key: time for key, time in self._cancelled_at.items() if key in ours}

    def _on_feedback(self, message: Any) -> None:
        self.speed = float(message.feedback.speed)
        self._alive_at = self.feedback_at = node_time(self._node)
        if self.goal is not None and bytes(message.goal_id.uuid) == self.goal.id:
            self._tell(float(message.feedback.distance_to_goal))

    def _on_answer(self, goal: Goal, future: Future) -> None:
        handle = future.result()
        if handle.accepted:
            # Asked for even when it no longer matters: rclpy forgets a goal only then.
            handle.get_result_async().add_done_callback(lambda result: self._on_result(goal, result.result()))
        elif goal is self.goal:
            self._end(goal, GoalEnd.REFUSED, "Nav2 rejects the goal: check that controller_server is active")

    def _on_result(self, goal: Goal, response: Any) -> None:
        self._live.discard(goal.id)
        if goal is not self.goal:
            return
        result = response.result
        if response.status == GoalStatus.STATUS_SUCCEEDED:
            self._end(goal, GoalEnd.ARRIVED, "")
        elif response.status == GoalStatus.STATUS_CANCELED:
            self._end(goal, GoalEnd.TAKEN_AWAY, "the goal was cancelled from outside")
        elif result.error_code == result.NONE:
            self._end(goal, GoalEnd.TAKEN_AWAY, "Nav2 was given another goal, or was deactivated")
        else:
            self._end(goal, GoalEnd.FAILED, f"Nav2 aborted with {_describe(result)}")

    def _end(self, goal: Goal, outcome: GoalEnd, reason: str) -> None:
        self._drop()
        self._on_end(goal.leg, outcome, reason)

    def _drop(self) -> None:
        self.goal, self.feedback_at, self._dropped_at = None, -math.inf, node_time(self._node)


def _describe(result: FollowPath.Result) -> str:
    kind = type(result)
    names = (name for name in vars(type(kind)) if name.isupper() and getattr(kind, name) == result.error_code)
    words = [next(names, "error"), f"({result.error_code})", result.error_msg]
    return " ".join(words).strip()
