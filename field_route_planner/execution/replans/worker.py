"""Replanning in a child process, so that the tracker goes on answering while it runs.

A thread would hold the interpreter's lock for long enough that the follower took the tracker for dead.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import traceback
from concurrent.futures import Future, ThreadPoolExecutor

from ...errors import FieldRouteError, PlanningError
from ...plan import Plan
from .handover import ReplanRequest, make_replan


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = ThreadPoolExecutor(1)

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

    def submit(self, request: ReplanRequest) -> Future[Plan]:
        """The future raises FieldRouteError where there is no plan."""
        self.warm_up()
        assert self._process is not None
        return self._thread.submit(_exchange, self._process, request)

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._thread.shutdown()
            with contextlib.suppress(OSError), self._process:
                pass


def _exchange(process: subprocess.Popen[bytes], request: ReplanRequest) -> Plan:
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        answer: Plan | FieldRouteError = pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError) as error:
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
