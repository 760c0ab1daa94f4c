"""The one fault of a simulated flight: when it strikes, and what it does. docs/simulation.md."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from softcapture_ros.estimation.inputs.records import CRAFT, Craft, Estimate
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.scalar import (
    ZERO,
    Floats,
    Vector,
    add,
    from_rotvec,
    multiply,
    rotate,
    scaled,
    unrotate,
)
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.imperfections import generator
from softcapture_ros.sim.plants.base import Truth

# What `plant.fault_size` is unless it is given.
_WEAK = 0.4  # of the command
_STUCK = 0.25  # of the limit: one valve of the four that push one way
_JUMP = 0.5  # rad, and distances at capture
_BURN = 0.15  # of the chaser's own acceleration
_KICK = 0.03  # rad/s
_TURN = math.pi / 2  # rad: one axis of the markers taken for another
_SCALE = 1.8  # of ranges
_LATE = 0.3  # s
_DRIFT = 4.0  # velocity tolerances
_GAP = 12.0  # s at most without a pose, and half of that at most with
_SLIP = 0.5  # of the rate
_NO_TWIST = {"velocity": np.zeros(3), "rate_in_body": np.zeros(3)}


class Fault:
    """Passes on measurements and commands, and spoils them while it lasts."""

    def __init__(self, scenario: Scenario) -> None:
        self.struck = math.inf  # when it did, in s
        self._scenario, self._settings = scenario, scenario.plant
        self._active = ""  # its name while it lasts
        self._time = 0.0
        self._last: dict[Craft, Estimate] = {}
        axis, planar = scenario.plant.fault_axis, scenario.workspace.planar
        self._on_axis = [axis in (name, "all") for name in "xyz"]
        self._rng = generator(scenario, "fault")
        self._truths: deque[tuple[float, Truth]] = deque()  # the first is what a late sensor sees
        self._in_sight, self._spell_ends = True, -math.inf
        x, y, z = (self._rng.normal(size=3) * self._on_axis).tolist()
        self._along = _unit((x, y, 0.0) if planar else (x, y, z))
        self._about = _unit((0.0, 0.0, z) if planar else (x, y, z))

    def is_active(self, name: str) -> bool:
        """Return whether this is the fault, and it has struck and not yet passed."""
        return self._active == name

    @property
    def slips_at(self) -> float:
        """The share of the target's first rate at which the latch lets go; zero if it holds."""
        return self._size(_SLIP) if self._active == "latch_slips" else 0.0

    @property
    def failed_duty(self) -> float | None:
        """The share of the time for which a failed thruster fires, if one has failed."""
        return {"thruster_dead": 0.0, "thruster_stuck": 1.0}.get(self._active)

    def advance_to(self, time: float, distance: float) -> None:
        """Take the time and the range of the next step."""
        settings, self._time = self._settings, time
        if settings.fault == "none":
            return
        if time >= settings.fault_time - 1e-9 and distance <= settings.fault_range:
            self.struck = min(self.struck, time)
        lasting = self.struck <= time < self.struck + settings.fault_duration - 1e-9
        self._active = settings.fault if lasting else ""

    def tracked(self, truth: Truth) -> tuple[Truth, Truth]:
        """Return what the chaser's sensor and the target's take for the truth, before any noise."""
        truths = self._truths
        if self._active.endswith("_stuck") and truths:
            twists = "velocity", "chaser_rate", "target_rate", "target_velocity"
            stuck = truths[-1][1]._replace(**dict.fromkeys(twists, ZERO))
            of_chaser, of_target = (self._active == f"{craft}_stuck" for craft in CRAFT)
            return stuck if of_chaser else truth, stuck if of_target else truth
        truths.append((self._time, truth))
        while len(truths) > 1 and truths[1][0] <= self._time - self._size(_LATE) + 1e-9:
            truths.popleft()
        return truth, truths[0][1] if self._active == "pose_late" else truth

    def as_tracked(self, chaser_to_hill: Floats) -> Floats:
        """Return the chaser's attitude with any error in the tracker's idea of forward."""
        return (
            multiply(chaser_to_hill, self._turn)
            if self._active == "chaser_turned"
            else chaser_to_hill
        )

    def measured(
        self, chaser: Estimate | None, target: Estimate | None
    ) -> tuple[Estimate | None, Estimate | None]:
        """Return both craft's estimates as the faulty sensor or driver gives them."""
        if self._active == "swapped":
            return target, chaser
        if self._active.startswith("pose_"):
            return chaser, target and self._from_the_camera(target)
        return chaser and self._spoilt("chaser", chaser), target and self._spoilt("target", target)

    def delivered(self, part: str, command: Floats, limit: float) -> Floats:
        """Return what the `thrust` or the `torque` gives for a command, in body axes."""
        if not self._active.startswith(f"{part}_"):
            return command
        kind = self._active.removeprefix(f"{part}_")
        if kind == "stuck":
            direction = self._along if part == "thrust" else self._about
            return add(command, direction, self._size(_STUCK) * limit)
        gain = {"dead": 0.0, "weak": self._size(_WEAK), "reversed": -1.0}[kind]
        return [
            value * gain if hit else value
            for value, hit in zip(command, self._on_axis, strict=True)
        ]

    def on_target(self) -> tuple[Vector, Vector] | None:
        """Return the target's acceleration over this step, and the angular one in its axes."""
        if self._active == "target_burn":
            most = geometry_of(self._scenario).guaranteed_acceleration
            return scaled(self._along, self._size(_BURN) * most), ZERO
        if self._active == "target_kick" and self._time == self.struck:
            return ZERO, scaled(self._about, self._size(_KICK) / self._settings.step)
        return None

    @property
    def _turn(self) -> Floats:
        return from_rotvec(self._about, self._size(_TURN))

    def _size(self, usual: float) -> float:
        return self._settings.fault_size or usual

    def _from_the_camera(self, true: Estimate) -> Estimate | None:
        if self._active == "pose_scaled":
            return replace(true, position=self._size(_SCALE) * true.position)
        if self._active == "pose_drift":
            speed = self._size(_DRIFT) * self._scenario.capture.velocity_tolerance
            error = scaled(self._along, speed * (self._time - self.struck))
            return replace(true, position=true.position + error)
        if self._active == "pose_spells" and self._time >= self._spell_ends:
            self._in_sight = not self._in_sight
            longest = self._size(_GAP) / (1 + self._in_sight)
            self._spell_ends = self._time + longest * self._rng.uniform(0.2, 1.0)
        return true if self._in_sight else None

    def _spoilt(self, craft: Craft, true: Estimate) -> Estimate | None:
        if self._active == "millimetres":
            return replace(true, position=1000 * true.position)
        kind = self._active.removeprefix(f"{craft}_")
        if kind not in ("frozen", "stopped") or craft not in self._last:
            self._last[craft] = true
        if kind == self._active:
            return true
        if kind == "silent":
            return None
        changes = self._changes(kind, true)
        measured = {name: new for name, new in changes.items() if getattr(true, name) is not None}
        return replace(self._last[craft], stamp=true.stamp, **measured)

    def _changes(self, kind: str, true: Estimate) -> dict[str, Any]:
        attitude = true.body_to_hill.tolist()
        if kind == "jump":
            size, length = self._size(_JUMP), geometry_of(self._scenario).mate_range
            return {
                "position": true.position + scaled(self._along, size * length),
                "body_to_hill": np.array(multiply(attitude, from_rotvec(self._about, size))),
            }
        if kind == "turned":
            rate = ZERO if true.rate_in_body is None else true.rate_in_body.tolist()
            return {
                "body_to_hill": np.array(self.as_tracked(attitude)),
                "rate_in_body": np.array(unrotate(self._turn, rate)),
            }
        if kind == "rate_in_world" and true.rate_in_body is not None:
            return {"rate_in_body": np.array(rotate(attitude, true.rate_in_body.tolist()))}
        at_origin = {"position": np.zeros(3), "body_to_hill": np.array([1.0, 0.0, 0.0, 0.0])}
        return {
            "stopped": _NO_TWIST,
            "at_origin": _NO_TWIST | at_origin,
            "no_linear_twist": {"velocity": np.zeros(3)},
            "no_angular_twist": {"rate_in_body": np.zeros(3)},
        }.get(kind, {})


def _unit(vector: Vector) -> Vector:
    return scaled(vector, 1 / (math.hypot(*vector) or 1.0))
