"""What guidance believed: its estimates against the truth, how it tracked, and its faults."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, multiply, rotate, to_rotvec
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.history import History
from softcapture_ros.report.pages.charts import Charts
from softcapture_ros.report.pages.page import Page, element, table
from softcapture_ros.rig.conventions import Reading
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.flight_log import FlightLog

_MOST_SPELLS = 200


def add_navigation(
    page: Page, scenario: Scenario, history: History, log: FlightLog, is_true: bool
) -> None:
    """Add what there is to show. Errors are shown only against a history that `is_true`."""
    if not log.telemetry:
        return
    page.heading("What guidance believed")
    charts = Charts(page, scenario, history)
    _add_estimates(charts, history, log, is_true)
    time, _, position, attitude = np.array([each[:4] for each in log.telemetry]).T
    for title, caption, unit, errors in (
        ("Tracking error", "From the estimated position to the plan's.", "m", position),
        ("Attitude error", "From the estimated attitude to the reference.", "rad", attitude),
    ):
        if np.isfinite(errors).any():
            charts.curve(title, caption, unit, time, errors, {})
    if spells := log.fault_spells()[:_MOST_SPELLS]:
        charts.spells("Faults", "While each one stood. Point at it for its text.", spells)
        rows = [(f"{start:.1f}", f"{end:.1f}", code, text) for code, start, end, text in spells]
        page.add(table(("From (s)", "To (s)", "Code", "Fault"), rows, id="faults"))
    else:
        page.add(element("p", "No fault stood at any time.", id="faults", class_="note"))


def _add_estimates(charts: Charts, history: History, log: FlightLog, is_true: bool) -> None:
    theirs = {each.stamp: each for each in log.estimates["target"]}
    chaser = [each for each in log.estimates["chaser"] if each.stamp in theirs]
    if len(chaser) < 2:
        return
    target, time = [theirs[each.stamp] for each in chaser], np.array([e.stamp for e in chaser])
    rows = np.interp(time, history.time, np.arange(len(history.time))).round().astype(int)
    (position, velocity, _, _), ours = _states(chaser), _variances(chaser)
    (origin, drift, attitude, rate), others = _states(target), _variances(target)
    turn = to_rotvec(multiply(conjugate(history.target_to_hill[rows]), attitude))
    for title, unit, error, variance in (
        ("Relative position", "m", position - origin - history.position[rows], ours[0] + others[0]),
        (
            "Relative velocity",
            "m/s",
            velocity - drift - history.velocity[rows],
            ours[2] + others[2],
        ),
        ("Target's attitude", "rad", turn, others[1]),
        ("Target's rate", "rad/s", rate - history.target_rate[rows], others[3]),
    ):
        charts.against_sigma(
            f"{title}: estimate",
            unit,
            time,
            norm(error) if is_true else None,
            SIGMAS * np.sqrt(np.abs(variance)),
        )


def _states(readings: Sequence[Reading]) -> tuple[Array, Array, Array, Array]:
    """Return positions, velocities, attitudes and rates, in the world's axes."""
    position, linear, attitude, angular = (
        np.array([getattr(each, name) for each in readings])
        for name in ("position", "linear", "body_to_world", "angular")
    )
    return position, rotate(attitude, linear), attitude, rotate(attitude, angular)


def _variances(readings: Sequence[Reading]) -> Array:
    """Return those of position, attitude, velocity and rate, each summed over its axes."""
    both = np.array([[each.pose_covariance, each.twist_covariance] for each in readings])
    sums: Array = both.diagonal(axis1=2, axis2=3).reshape(-1, 4, 3).sum(axis=2).T
    return sums
