"""The errors to expect at capture, where each comes from, and a no-go in plain words."""

from __future__ import annotations

import math
from typing import NamedTuple

from softcapture_ros.estimation.state import SIGMAS
from softcapture_ros.fdir.planning_state import PlanningState
from softcapture_ros.planning.constraint import Finding

# Each limit of the planner or criterion of the capture: what it is, and the error that widens it.
_SUBJECTS = {
    **dict.fromkeys(("miss", "capture position"), ("position at capture", "position")),
    **dict.fromkeys(("slip", "capture velocity"), ("relative velocity at capture", "velocity")),
    **{name: (f"{name} at capture", "angle") for name in ("tilt", "roll")},
    **{name: (f"{name} at capture", "rate") for name in ("tilt rate", "roll rate")},
    "collision": ("gap between the craft", "gap"),
}
_UNITS = {"m": (1e3, "mm"), "m/s": (1e3, "mm/s"), "rad": (180 / math.pi, "°")}
_UNITS["rad/s"] = 180 / math.pi, "°/s"


class Doubt(NamedTuple):
    """One error to expect, in SI units."""

    sensed: float  # 3σ of the estimates
    tracking: float  # what feedback will leave of the present error

    @property
    def whole(self) -> float:
        """Both together."""
        return self.sensed + self.tracking


def too_uncertain(
    known: PlanningState, doubts: dict[str, Doubt], name: str, tolerance: float, unit: str
) -> str:
    """Say that the errors alone are past a criterion's tolerance."""
    subject, kind = _SUBJECTS[name]
    sizes = f"{_shown(doubts[kind].whole, unit)} (3σ), against a tolerance of"
    source = _source(known, kind, doubts[kind])
    return f"the {subject} is too uncertain: {sizes} {_shown(tolerance, unit)}. {source}"


def too_tight(known: PlanningState, doubts: dict[str, Doubt], worst: Finding) -> str:
    """Say that the plan, with those errors, breaks a limit."""
    limit, value, bound, unit, *_ = worst
    if limit not in _SUBJECTS:
        return f"the plan's {limit} would be {value:.3g} {unit}, against a limit of {bound:.3g}"
    subject, kind = _SUBJECTS[limit]
    doubt, planned = doubts[kind], _shown(value, unit)
    if kind == "gap":
        sizes = (
            f"{_shown(doubt.whole, unit)} (3σ), where the plan leaves {planned} at its narrowest"
        )
    else:
        tolerance = _shown(bound + doubt.whole, unit)
        sizes = (
            f"{_shown(doubt.whole, unit)} (3σ) plus a planned {planned} is over the tolerance of "
        )
        sizes += tolerance
    return f"the {subject} is too uncertain: {sizes}. {_source(known, kind, doubt)}"


def _source(known: PlanningState, kind: str, doubt: Doubt) -> str:
    """Name the greatest part of an error."""
    nav, geometry, rig = known.nav, known.geometry, known.scenario.rig
    sigmas, (angle, rate) = nav.uncertainty, nav.forecast.sigma(nav.time)
    theirs = "the camera's" if rig.is_relative else "the target tracker's"
    lever = math.dist(geometry.port, sigmas.pivot)
    position, velocity = sigmas.of_chaser
    others = _less(sigmas.shift, position)
    # With poses alone, velocities and rates are worked out from them.
    has_twist = rig.target_input == "odometry"
    speed, spin = ("velocity", "rate") if has_twist else ("position", "attitude")
    ours = "the chaser odometry's" if rig.chaser_input == "odometry" else "the chaser tracker's"
    if kind in ("position", "gap"):
        turning = angle * (lever if kind == "position" else geometry.swept_radius)
        parts = [(position, ours, "position"), (others, theirs, "position")]
        parts.append((turning, theirs, "attitude"))
    elif kind == "velocity":
        others = _less(sigmas.slip, velocity, sigmas.rate * lever)
        parts = [
            (velocity, ours, "velocity"),
            (others, theirs, speed),
            (rate * lever, theirs, spin),
        ]
    elif kind == "angle":
        parts = [(nav.chaser_sigmas[0], ours, "attitude"), (angle, theirs, "attitude")]
    else:
        parts = [(nav.chaser_sigmas[1], ours, "rate"), (rate, theirs, spin)]
    sigma, sensor, quantity = max(parts)
    if doubt.tracking > min(SIGMAS * sigma, doubt.sensed):
        return "Most of it comes from the chaser being off its plan, and not from a sensor"
    return f"Most of it comes from {sensor} {quantity} noise"


def _less(whole: float, *parts: float) -> float:
    return math.sqrt(max(whole**2 - math.hypot(*parts) ** 2, 0.0))


def _shown(value: float, unit: str) -> str:
    scale, name = _UNITS[unit]
    size = float(f"{value * scale:.3g}")
    return f"{size:g}{name}" if name == "°" else f"{size:g} {name}"
