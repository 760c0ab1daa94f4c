"""What loading can tell of a mission that could never be flown."""

from __future__ import annotations

import numpy as np

from softcapture_ros.geometry.layout import turning_layout
from softcapture_ros.model.limit_cycle import limit_cycle
from softcapture_ros.model.pair import AT_REST, Pair, inertia_of, jolt
from softcapture_ros.scenario.consistency import need
from softcapture_ros.scenario.parameters import Scenario


def check_mission(scenario: Scenario) -> None:
    """Raise ScenarioError if the latch or the actuators rule the mission out, for any tumble."""
    chaser, capture = scenario.chaser, scenario.capture
    force = jolt(scenario, capture.closing_speed, 0.0)[0]
    need(
        force <= capture.max_force,
        "capture.closing_speed",
        f"the latch would take {force:.3g} N to stop it, and capture.max_force is "
        f"{capture.max_force:g} N; close more slowly, or check capture.latch_frequency",
    )
    need(
        chaser.max_wheel_momentum == np.inf or bool(chaser.wheels and turning_layout(scenario)),
        "chaser.max_wheel_momentum",
        "needs chaser.wheels, and chaser.thrusters that can give a pure torque to unload them",
    )
    if scenario.detumbles and not chaser.wheels:
        planar = scenario.workspace.planar
        lighter = np.linalg.solve(Pair.mated(scenario).inertia, inertia_of(chaser, planar))
        share = lighter[2, 2] if planar else np.linalg.norm(lighter, 2)
        step = limit_cycle(scenario).rate_step * share
        need(
            step <= AT_REST,
            "mission.detumble",
            f"the shortest pulse changes the pair's rate by {step:.3g} rad/s, and rest is under "
            f"{AT_REST:.3g}; change chaser.min_on_time or chaser.wheels",
        )
