"""What followed the capture: the cost of each phase, the rate, and the loads on the latch."""

from __future__ import annotations

import numpy as np

from softcapture_ros.model.history import History
from softcapture_ros.model.mission_verdict import LatchRecord, tumble_rates
from softcapture_ros.model.pair import AT_REST
from softcapture_ros.model.verdict import Verdict
from softcapture_ros.report.pages.charts import Charts
from softcapture_ros.report.pages.page import Page, table
from softcapture_ros.scenario.parameters import Scenario

_FLOOR = 0.01  # of the rate of rest, on a log scale


def add_mission(
    page: Page, scenario: Scenario, history: History, verdict: Verdict, latch: LatchRecord
) -> None:
    """Add the section."""
    page.heading("The mission")
    has_thrusters = verdict.propellant is not None
    header = "Phase", "Duration (s)", "Δv (m/s)", *["Propellant (m/s)"] * has_thrusters
    rows = [
        (name, f"{duration:.1f}", *(f"{cost:.3f}" for cost in costs if cost is not None))
        for name, duration, *costs in verdict.phases
    ]
    page.add(table(header, rows, id="phases"))
    charts, capture = Charts(page, scenario, history), scenario.capture
    rates = np.degrees(np.maximum(tumble_rates(scenario, history), _FLOOR * AT_REST))
    rest = {"rest": float(np.degrees(AT_REST))} if scenario.detumbles else {}
    caption = "The size of the target's inertial rate."
    charts.curve("Target's rate", caption, "°/s", history.time, rates, rest, log=True)
    if latch.loads is not None:
        caption = "Carried by the closed latch, at the chaser's capture point."
        for title, unit, loads, most in zip(
            ("Latch force", "Latch torque"),
            ("N", "N m"),
            latch.loads.T,
            (capture.max_force, capture.max_torque),
            strict=True,
        ):
            charts.curve(title, caption, unit, latch.times, loads, {"limit": most})
