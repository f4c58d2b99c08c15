"""An action server for a node with one thread."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.node import Node
from rclpy.task import Future

LAST_RESULT_SECONDS = 0.3  # for which a node that shuts down stays, so that its result gets out


class GoalServer:
    """Has one goal open at a time, and never waits for it: the node's own callbacks do the work.

    `on_goal` must first `end` a goal that is still open. `on_cancel` must see to it that the goal ends.
    Every goal is accepted, since a rejection cannot say why.
    """

    def __init__(
        self,
        node: Node,
        action: Any,
        name: str,
        on_goal: Callable[[Any], None],
        on_cancel: Callable[[], None],
    ) -> None:
        self._node, self._on_goal, self._on_cancel = node, on_goal, on_cancel
        self._open: list[tuple[ServerGoalHandle, Future]] = []
        # rclpy marks a goal as canceling only after our answer, so the node hears of it one callback later.
        self._canceling = node.create_guard_condition(self._pass_on_cancel)
        self._server = ActionServer(
            node,
            action,
            name,
            lambda _: action.Result(),  # never called, as each goal is given its own
            handle_accepted_callback=self._accept,
            cancel_callback=self._accept_cancel,
        )

    def send_feedback(self, feedback: Any) -> None:
        self._open[0][0].publish_feedback(feedback)

    def end(self, result: Any) -> None:
        """The result's `error_code` decides whether the goal has succeeded, is canceled or is aborted."""
        self._open.pop(0)[1].set_result(result)
        if self._node.executor:
            self._node.executor.wake()

    def flush(self) -> None:
        """Send the last result before the node ends. Its other callbacks run meanwhile."""
        deadline = time.monotonic() + LAST_RESULT_SECONDS
        while self._node.executor and time.monotonic() < deadline:
            self._node.executor.spin_once(timeout_sec=0.02)

    def _accept(self, handle: ServerGoalHandle) -> None:
        ended = Future(executor=self._node.executor)

        async def conclude(_: ServerGoalHandle) -> Any:
            # Not in `end`: once a long goal has its last state, rclpy may forget it at the next callback.
            result = await ended
            if result.error_code == result.NONE:
                handle.succeed()
            elif handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
            return result

        self._open.append((handle, ended))
        handle.execute(conclude)
        self._on_goal(handle.request)

    def _accept_cancel(self, _: ServerGoalHandle) -> CancelResponse:
        self._canceling.trigger()
        return CancelResponse.ACCEPT

    def _pass_on_cancel(self) -> None:
        if self._open and self._open[0][0].is_cancel_requested:
            self._on_cancel()
