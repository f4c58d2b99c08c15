"""Plans a field and drives it, through the actions alone.

    python3 drive_job.py [JOB_FILE] [--break-at FRACTION] [--ros-args -r __ns:=/tractor]

Ctrl-C cancels the goal, which stops the machine. Run it again to go on from there.
"""

import argparse
import signal
import sys
import threading
from pathlib import Path

import rclpy
from rclpy.action import ActionClient
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from field_route_planner.action import DriveRoute, PlanRoute

interrupted, break_due = threading.Event(), threading.Event()


def run(node, client, goal, on_feedback=None):
    """Send a goal, cancel it if asked to, and return its result."""
    if not client.wait_for_server(timeout_sec=60):
        sys.exit("The action is not offered: start the nodes first")
    answer = client.send_goal_async(goal, on_feedback and (lambda message: on_feedback(message.feedback)))
    rclpy.spin_until_future_complete(node, answer)
    handle, cancel = answer.result(), None
    end = handle.get_result_async()
    while not end.done():
        rclpy.spin_once(node, timeout_sec=0.1)
        if cancel is None and (interrupted.is_set() or break_due.is_set()):
            cancel = handle.cancel_goal_async()
    return end.result().result


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("job_file", nargs="?", help="without it, the field that the planner has")
    parser.add_argument("--break-at", type=float, default=2.0, help="cancel at this fraction, then go on")
    options = parser.parse_args(remove_ros_args()[1:])

    # rclpy's own handler would end the node before it could cancel, and the machine would drive on.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: interrupted.set())
    node = rclpy.create_node("drive_job")
    planner, driver = (
        ActionClient(node, PlanRoute, "plan_route"),
        ActionClient(node, DriveRoute, "drive_route"),
    )

    path = str(Path(options.job_file).resolve()) if options.job_file else ""
    plan = run(node, planner, PlanRoute.Goal(job_file=path))
    if plan.error_code != plan.NONE:
        sys.exit(f"Error {plan.error_code}: {plan.error_msg}")
    print(f"Planned job {plan.job_id}: about {plan.estimated_driving_time.sec} s", *plan.warnings, sep="\n")

    shown = None

    def show(feedback):
        nonlocal shown
        fraction, left = feedback.progress.fraction, feedback.estimated_time_remaining.sec
        if shown != (int(10 * fraction), feedback.reason):
            shown = (int(10 * fraction), feedback.reason)
            print(
                f"{fraction:4.0%} {feedback.distance_remaining:6.0f} m {left:5} s  {feedback.reason}",
                flush=True,
            )
        if fraction >= options.break_at and feedback.progress.implement_on:
            options.break_at = 2.0
            break_due.set()

    while not interrupted.is_set():
        drive = run(node, driver, DriveRoute.Goal(job_id=plan.job_id, approach=True), show)
        if drive.error_code == drive.NONE:
            print(f"Finished: {drive.progress.area_done:.0f} m2 treated")
            return
        if drive.error_code != drive.CANCELED:
            sys.exit(f"Error {drive.error_code}: {drive.error_msg}")
        print(f"Canceled at {drive.progress.fraction:.0%}", flush=True)
        if not break_due.is_set():  # by Ctrl-C or by another client, so we must not go on
            break
        break_due.clear()
    sys.exit(1)


if __name__ == "__main__":
    main()
