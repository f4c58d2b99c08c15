"""Drives a job in simulation, and notes what was said to remain of it."""

import numpy as np

from field_route_planner.execution.time_left import TimeLeft, Timetable, own_speeds


def estimates(simulation, each_step=lambda: None):
    """Rows of the job's fraction, the estimate, and the time that really remained."""
    rule, rows, index = simulation.follower.rule, [], None
    left = TimeLeft(rule)
    while not simulation.over:
        each_step()
        simulation.step()
        if index is not simulation.drive.tracker.index:
            index = simulation.drive.tracker.index
            left.use(Timetable(index.plan, index.id, own_speeds(rule.settings)))
        left.hear(simulation.now, simulation.command.hold)
        if (seconds := left.seconds()) is not None:
            rows.append((simulation.status.fraction, seconds, simulation.now))
    assert simulation.drive.tracker.finished, simulation.command.reason
    table = np.array(rows)
    table[:, 2] = simulation.now - table[:, 2]
    return table
