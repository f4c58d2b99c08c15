"""Replanning in a child process, so that the tracker goes on answering while it runs.

A thread would hold the interpreter's lock for long enough that the follower took the tracker for dead.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import time
import traceback
from concurrent.futures import Future, ThreadPoolExecutor

from ...errors import FieldRouteError, PlanningError
from ...plan import Plan
from .handover import ReplanRequest, make_replan


class Worker:
    """Computes one request at a time. A child that takes too long is killed, and a new one takes over.

    The limit is in real time, which is what the child spends, however fast a simulated clock runs.
    """

    def __init__(self, timeout: float | None = None) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = ThreadPoolExecutor(1)
        self._timeout = timeout
        self._answer: Future[Plan] | None = None
        self._began_at = self._limit = 0.0

    def warm_up(self) -> None:
        """Start the child now, so that the first replan does not wait for its imports."""
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for the parent; the child ends when its input does
            )

    def submit(self, request: ReplanRequest) -> None:
        self.cancel()
        self.warm_up()
        assert self._process is not None
        self._began_at, self._limit = time.monotonic(), self._timeout or _usual_limit(request)
        self._answer = self._thread.submit(_exchange, self._process, request)

    def answer(self) -> Plan | None:
        """The plan, once and as soon as it is ready. Raises FieldRouteError where there will be none."""
        if self._answer is None:
            return None
        if self._answer.done():
            answer, self._answer = self._answer, None
            return answer.result()
        if time.monotonic() - self._began_at > self._limit:
            self.cancel()
            raise PlanningError(
                f"it took over {self._limit:.0f} s, and was given up: call replan to try again, "
                "or restart the tracker with a larger replan_timeout"
            )
        return None

    def cancel(self) -> None:
        """Forget the request under way."""
        if self._answer and not self._answer.done():
            self._end_child()
        self._answer = None

    def close(self) -> None:
        self._end_child()
        self._thread.shutdown()

    def _end_child(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            # On the thread, since it may still be using the pipes.
            self._thread.submit(_release, process)


def _usual_limit(request: ReplanRequest) -> float:
    plan = request.plan
    has_detours = request.obstructed or plan.detours
    return (
        30
        + len(plan.steps) / 50
        + (2 * len((request.obstructed or plan.job).obstacles) if has_detours else 0)
    )


def _release(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), process:
        pass


def _exchange(process: subprocess.Popen[bytes], request: ReplanRequest) -> Plan:
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        answer: Plan | FieldRouteError = pickle.load(process.stdout)
    except Exception as error:  # half an answer can make pickle raise almost anything
        raise PlanningError("the replanning process ended without an answer") from error
    if isinstance(answer, FieldRouteError):
        raise answer
    return answer


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    from ... import replanning  # noqa: F401

    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            answer: Plan | FieldRouteError
            try:
                answer = make_replan(request)
            except FieldRouteError as error:
                answer = error
            except Exception as error:  # a fault of ours must not cost the machine its present plan
                traceback.print_exc()
                answer = PlanningError(f"a fault in the planner ({error!r}): please report it")
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    _serve()
