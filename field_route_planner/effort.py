"""How a plan's search effort is shared out, reported and cancelled."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from .errors import CancelledError
from .graph.circuit import Phase
from .graph.tour import Solver
from .layout.lanes import Role
from .options import Options
from .routing import Instance, Solution, default_iterations, in_sequence, solve

LAYOUT_SHARE = 0.3  # of the progress bar


@dataclass(frozen=True)
class Effort:
    options: Options
    progress: Callable[[float], None] | None = None
    cancel: threading.Event | None = None

    def reached(self, fraction: float) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise CancelledError("planning was cancelled")
        if self.progress is not None:
            self.progress(fraction)

    def quick(self, instance: Instance, phase: Phase) -> Solution:
        """Enough to compare one layout with another."""
        iterations = default_iterations(len(phase.pieces)) // 12
        return solve(instance, seed=self.options.seed, iterations=iterations, cancel=self.cancel)

    def ordinary(self, instance: Instance, phase: Phase) -> Solution:
        """Ordinary practice takes the tracks in sequence. It is granted a good way round the headland."""
        return in_sequence(instance) if _is_tracks(phase) else self.quick(instance, phase)

    def thorough(self, phases: list[Phase]) -> Solver:
        budgets = {
            id(p): default_iterations(len(p.pieces)) // (1 if _is_tracks(p) else 3) + 1 for p in phases
        }
        total, done = sum(budgets.values()), 0

        def solver(instance: Instance, phase: Phase) -> Solution:
            nonlocal done
            before, budget, limit = done, budgets[id(phase)], self.options.time_limit
            done += budget

            def report(fraction: float) -> None:
                self.reached(LAYOUT_SHARE + (0.95 - LAYOUT_SHARE) * (before + fraction * budget) / total)

            return solve(
                instance,
                seed=self.options.seed,
                iterations=None if limit else budget,
                time_limit=limit and limit * budget / total,
                progress=report if self.progress else None,
                cancel=self.cancel,
            )

        return solver


def _is_tracks(phase: Phase) -> bool:
    return phase.pieces[0].lane.role == Role.TRACK
