"""The demo's client: it saves the plan, and shows progress and tank level until the job is done."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import click
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

import field_route_planner.msg as msg

from ...errors import FieldRouteError, InputError
from ...formats.summary_text import hectares, summary_text, volume, warn
from ...formats.write import save_plan
from ...plan import Plan
from ..support.convert import plan_from_msg
from ..support.qos import LATCHED, NEWEST

OUTPUTS = ("plan.geojson", "plan.png", "report.html")
PATIENCE = 120.0  # real seconds without any progress
STATES = {
    msg.Progress.WORKING: "working",
    msg.Progress.TRAVELLING: "travelling",
    msg.Progress.AT_STOP: "refilling",
    msg.Progress.FINISHED: "finished",
}


class Watch(Node):
    def __init__(self, namespace: str, processes: dict[str, subprocess.Popen], folder: Path) -> None:
        super().__init__("demo", namespace=namespace)
        self._processes, self._folder = processes, folder
        self._plan: msg.Plan | None = None
        self._progress: msg.Progress | None = None
        self._said: dict[str, str] = {}
        self.create_subscription(msg.Plan, "plan", lambda plan: setattr(self, "_plan", plan), LATCHED)
        self.create_subscription(msg.Progress, "progress", lambda p: setattr(self, "_progress", p), NEWEST)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)

    def follow(self) -> None:
        ticks = self._ticks()
        while self._plan is None:
            next(ticks)
        if (plan := plan_from_msg(self._plan)) is None:
            raise InputError(self._plan.withdrawn_reason)
        files = [self._folder / name for name in OUTPUTS]
        warn([*plan.warnings, *save_plan(plan, *files)])
        click.echo(f"\n{summary_text(plan)}\n")
        click.echo("Driving it in simulation, with a machine that is sped up:")
        self._drive(plan, ticks)
        click.echo(f"Wrote {', '.join(map(str, files))}")

    def _drive(self, plan: Plan, ticks: Iterator[None]) -> None:
        terminal = sys.stdout.isatty()
        furthest, moved_at, shown = -1.0, time.monotonic(), -1
        for _ in ticks:
            if time.monotonic() - moved_at > PATIENCE:
                said = "; ".join(f"{name}: {text}" for name, text in self._said.items())
                raise FieldRouteError(f"the machine makes no progress ({said})")
            progress = self._progress
            if progress is None or progress.state in (progress.NO_PLAN, progress.NO_POSITION):
                continue
            if progress.fraction > furthest:
                furthest, moved_at = progress.fraction, time.monotonic()
            finished = progress.state == progress.FINISHED
            line = _line(progress, plan.machine.capacity)
            if terminal:
                click.echo(f"\r{line}\x1b[K", nl=finished)
            elif finished or int(25 * furthest) > shown:
                shown = int(25 * furthest)
                click.echo(line)
            if finished:
                done, missed = hectares(progress.area_done), progress.area_missed
                click.echo(f"\nApplied on {done}, overlaps included; {missed:,.0f} m2 of the plan missed")
                return

    def _ticks(self) -> Iterator[None]:
        """Ten looks a second, so that the cores are left to the nodes."""
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        while True:
            time.sleep(0.1)
            for _ in range(4):
                executor.spin_once(timeout_sec=0)
            for name, process in self._processes.items():
                if process.poll() is not None:
                    raise FieldRouteError(f"{name} has ended: see {self._folder / 'logs' / name}.log")
            yield

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        self._said.update((status.name, status.message) for status in array.status)


def _line(progress: msg.Progress, capacity: float | None) -> str:
    line = f"job {_bar(progress.fraction, 20)} {100 * progress.fraction:3.0f} %"
    if capacity:
        level = max(progress.tank_remaining, 0.0)
        line += f"   tank {_bar(level / capacity, 10)} {volume(round(level, 2)):>5}"
    state = STATES.get(progress.state, progress.message)
    return f"{line}   {state}{f' at {progress.depot}' if progress.state == progress.AT_STOP else ''}"


def _bar(share: float, width: int) -> str:
    return f"[{'#' * round(width * min(share, 1.0)):.<{width}}]"
