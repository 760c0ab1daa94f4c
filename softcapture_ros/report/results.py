"""Judging a trajectory from elsewhere, and the report of any result. Both are public."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Iterator

import numpy as np

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.maths.vectors import apply, norm
from softcapture_ros.model.capture import captures
from softcapture_ros.model.history import History
from softcapture_ros.model.loading import require_scenario
from softcapture_ros.model.orbit import mean_motion, response
from softcapture_ros.model.verdict import Limit, judge, sun_limits
from softcapture_ros.planning.result import PlanResult
from softcapture_ros.report.pages import flight as page
from softcapture_ros.report.pages.page import check_page
from softcapture_ros.report.trajectory_file import read_trajectory
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.flight import FlightResult
from softcapture_ros.sim.imperfections import errors_of
from softcapture_ros.sim.outcome import of_flight, of_plan

_UNEXPLAINED = 0.2  # of the Δv, for an error in the mass and for gravity beyond the linear model
_GRAVITY = 9.81  # m/s², on a lab's floor
_FILE = page.Source(
    "Trajectory file",
    ("Judged from the file's rows, which are held to their own forces and velocities.",),
    "As the file has it",
    replans=False,
)


class _JudgedFile(FlightResult):
    """The result of a file, which its report calls one."""


def judge_trajectory(scenario: Scenario, path: str | os.PathLike[str]) -> FlightResult:
    """Judge a trajectory file up to its capture. Raises SoftCaptureError if it is none."""
    history = read_trajectory(path, require_scenario(scenario))
    if (met := captures(scenario, history)).any() and not met[-1]:
        history = history.rows(0, max(int(met.argmax()), 1))
    extra = [*_consistency(scenario, history), *sun_limits(scenario, history, history.time >= 0)]
    return _JudgedFile(history, judge(scenario, history, extra=extra), ())


def write_report(
    scenario: Scenario, result: FlightResult | PlanResult, path: str | os.PathLike[str]
) -> None:
    """Write the page of what `fly`, `plan_capture` or `judge_trajectory` gave for a scenario."""
    require_scenario(scenario)
    if not isinstance(result, FlightResult | PlanResult):
        got = reprlib.repr(result)
        raise SoftCaptureError(f"write_report takes the result of a flight or a plan, not {got}")
    check_page(path)
    if isinstance(result, PlanResult):
        page.write_report(path, scenario, of_plan(scenario, result), page.PLAN)
    else:
        source = _FILE if isinstance(result, _JudgedFile) else page.SIMULATION
        page.write_report(path, scenario, of_flight(scenario, result), source)


def _consistency(scenario: Scenario, history: History) -> Iterator[Limit]:
    """Step each row on by its force, and sum how far that is from the next."""
    chaser, capture, errors = scenario.chaser, scenario.capture, errors_of(scenario)
    states, steps = np.hstack([history.position, history.velocity]), np.diff(history.time)
    inputs = np.hstack([states, history.force / chaser.mass])[:-1]
    off = states[1:] - apply(response(mean_motion(scenario.orbit), steps), inputs)
    off[:, :3] -= off[:, 3:] * steps[:, None] / 2
    # As vectors, so that the rounding of a file's digits cancels.
    jumped, pushed = (float(norm(each.cumsum(axis=0)).max()) for each in np.hsplit(off, 2))
    floor = errors.floor_slope * _GRAVITY + errors.drag * float(norm(history.velocity).max())
    allowed = _UNEXPLAINED * history.delta_v(chaser.mass) + floor * float(history.time[-1])
    yield Limit("motion without velocity", jumped, capture.position_tolerance, "m")
    yield Limit("Δv without force", pushed, allowed + capture.velocity_tolerance, "m/s")
