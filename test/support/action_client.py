"""Sends goals from the test's own node."""

from rclpy.action import ActionClient

from field_route_planner.action import DriveRoute, PlanRoute

NAMES = {PlanRoute: "plan_route", DriveRoute: "drive_route"}


class Goals:
    def __init__(self, ros, action, namespace=""):
        self.ros, self.action = ros, action
        self._client = ActionClient(ros.node, action, f"{namespace}/{NAMES[action]}")
        ros.callback(self._client.destroy)

    def send(self, **fields):
        self.ros.wait_for(self._client.server_is_ready)
        return SentGoal(self.ros, self._client, self.action.Goal(**fields))


class SentGoal:
    def __init__(self, ros, client, request):
        self.ros, self.feedback = ros, []
        answer = client.send_goal_async(request, lambda message: self.feedback.append(message.feedback))
        ros.wait_for(answer.done)
        self._handle = answer.result()
        self._end = self._handle.get_result_async()

    @property
    def is_over(self):
        return self._end.done()

    def cancel(self):
        self.ros.wait_for(self._handle.cancel_goal_async().done)

    def ends(self, code="NONE", words=""):
        """Wait for a result with the code of that name, the status that suits it, and those words."""
        self.ros.wait_for(self._end.done)
        status, result = self._end.result().status, self._end.result().result
        assert result.error_code == getattr(result, code), f"{result.error_code}: {result.error_msg}"
        assert status == {"NONE": 4, "CANCELED": 5}.get(code, 6)
        assert words in result.error_msg
        assert bool(result.error_msg) == (code != "NONE")
        return result
