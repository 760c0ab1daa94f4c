"""Whether a history is a good capture, limit by limit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.shapes import pyramid_around_cone
from softcapture_ros.geometry.view import view_angle
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import conjugate, rotate, smallest_rotation, to_matrix
from softcapture_ros.maths.vectors import angle_between, norm
from softcapture_ros.model.capture import (
    CaptureErrors,
    capture_errors,
    captures,
    criteria,
    time_in_tolerance,
)
from softcapture_ros.model.history import History
from softcapture_ros.model.limit_words import words_for
from softcapture_ros.model.orbit import closest_drift, mean_motion
from softcapture_ros.model.propellant import in_kg
from softcapture_ros.model.sun import sun_angle
from softcapture_ros.scenario.parameters import Chaser, Scenario

_ROUNDING = 1e-6  # share of a bound
_PLUME_SIDES = 48  # the pyramid's corners stand 0.2 % proud of the cone


@dataclass(frozen=True)
class Limit:
    """The worst value flown, against its bound. The bound is a ceiling unless `at_least`."""

    name: str
    flown: float
    bound: float
    unit: str
    at_least: bool = False

    @property
    def kept(self) -> bool:
        """Whether the limit held. NaN never does."""
        if self.at_least:
            return self.flown >= self.bound
        return self.flown <= self.bound * (1 + _ROUNDING)

    def __str__(self) -> str:
        side = "at least" if self.at_least else "at most"
        unit = f" {self.unit}" if self.unit else ""
        return f"{self.name} {self.flown:.4g}{unit} ({side} {self.bound:.4g})"


class PhaseCost(NamedTuple):
    """One phase of a flight, in the units of `Verdict`."""

    name: str
    duration: float
    delta_v: float
    propellant: float | None

    def __str__(self) -> str:
        burnt = "" if self.propellant is None else f", propellant {self.propellant:.3f} m/s"
        return f"{self.name}: {self.duration:.1f} s, Δv {self.delta_v:.3f} m/s{burnt}"


@dataclass(frozen=True)
class Verdict:
    """The result of a flight or a plan."""

    captured: bool  # it came to a capture, and to the end of any mission, within every limit
    reason: str  # why not; empty if it did
    duration: float  # s
    delta_v: float  # ∫‖F‖₁ dt / m, in m/s
    limits: tuple[Limit, ...]  # those of the capture itself are listed only if there was one
    propellant: float | None = None  # with thrusters: Σ force · open time / m, in m/s
    propellant_mass: float | None = None  # kg of that, or else of the Δv, if the impulse is given
    phases: tuple[PhaseCost, ...] = ()  # of a flight
    has_latched: bool = False  # in a mission, which then went on

    @property
    def broken(self) -> tuple[Limit, ...]:
        """The limits that did not hold."""
        return tuple(limit for limit in self.limits if not limit.kept)

    @property
    def cost(self) -> str:
        """The Δv, and any propellant, in words."""
        words = f"Δv {self.delta_v:.3f} m/s"
        if self.propellant is not None:
            words += f", propellant {self.propellant:.3f} m/s"
        return (
            words if self.propellant_mass is None else f"{words} or {self.propellant_mass:.3g} kg"
        )

    @property
    def phase_costs(self) -> dict[str, dict[str, float | None]]:
        """The figures of each phase, by its name and theirs."""
        return {
            name: dict(zip(PhaseCost._fields[1:], figures, strict=True))
            for name, *figures in self.phases
        }

    def with_costs_times(self, scale: float) -> Verdict:
        """Return the same with each figure in m/s scaled."""
        phases = tuple(
            PhaseCost(name, duration, delta_v * scale, burnt and burnt * scale)
            for name, duration, delta_v, burnt in self.phases
        )
        propellant = self.propellant and self.propellant * scale
        return replace(self, delta_v=self.delta_v * scale, propellant=propellant, phases=phases)

    def summary(self) -> str:
        """Return the result, then a line for each limit. Only a good run says "captured"."""
        cost = f"{self.duration:.1f} s, {self.cost}"
        done = "captured, and the mission done," if self.has_latched else "captured"
        head = f"{done} after {cost}" if self.captured else f"failed after {cost}: {self.reason}"
        figures = [f"{limit}{'' if limit.kept else '  BROKEN'}" for limit in self.limits]
        width = max(map(len, figures), default=0)
        lines = [
            f"  {text:<{width}}  {words_for(limit.name).meaning}".rstrip()
            for text, limit in zip(figures, self.limits, strict=True)
        ]
        return "\n".join(
            [head, *(f"  {phase}" for phase in self.phases * self.has_latched), *lines]
        )


def judge(
    scenario: Scenario,
    history: History,
    why_ended: str = "",
    extra: Sequence[Limit] = (),
    origin: Array | None = None,
    propellant: float | None = None,
) -> Verdict:
    """Judge a history whose last row is the capture, or where the flight ended without one.

    `why_ended` explains an end without a capture. `extra` adds limits on what a history lacks.
    `origin` is the target's position at each row, if it did not drift as the scenario says.
    """
    errors = capture_errors(scenario, history)
    met = bool(captures(scenario, history)[-1])
    limits = (
        *(_capture_limits(scenario, history, errors) if met else ()),
        *flight_limits(scenario, history, origin),
        *extra,
    )
    chaser, delta_v = scenario.chaser, history.delta_v(scenario.chaser.mass)
    mass = in_kg(chaser, delta_v if propellant is None else propellant)
    if chaser.tank < math.inf and mass is not None:
        limits = (*limits, Limit("propellant", mass, chaser.tank, "kg"))
    reasons = []
    if not met:
        reasons.append(why_ended or f"no capture: {shortfall(scenario, history)}")
    if broken := [str(limit) for limit in limits if not limit.kept]:
        reasons.append("limits broken: " + ", ".join(broken))
    return Verdict(
        captured=not reasons,
        reason="; ".join(reasons),
        duration=float(history.time[-1] - history.time[0]),
        delta_v=delta_v,
        limits=limits,
        propellant=propellant,
        propellant_mass=mass,
    )


def sun_limits(
    scenario: Scenario, history: History, approaching: Array, elapsed: float = 0.0
) -> list[Limit]:
    """Return the sun's limit, if any, over the rows that are `approaching`.

    The history begins `elapsed` seconds after guidance did.
    """
    if not (scenario.camera.sun_exclusion and approaching.any()):
        return []
    times, attitudes = history.time[approaching] + elapsed, history.chaser_to_hill[approaching]
    least = float(sun_angle(scenario, times, attitudes).min())
    return [Limit("sun", least, scenario.camera.sun_exclusion, "rad", at_least=True)]


def shortfall(scenario: Scenario, history: History) -> str:
    """Return how a history's last row stands against the capture criteria."""
    errors, capture = capture_errors(scenario, history), scenario.capture
    words = [f"the capture points were {errors.miss[-1]:.3g} m and {errors.slip[-1]:.3g} m/s apart"]
    if errors.within(capture)[-1]:
        held = time_in_tolerance(scenario, history)[-1]
        words.append(f"in tolerance for {held:.3g} s of the {capture.dwell:g} s needed")
    words += [
        f"with a {each.name} of {errors.of(each)[-1]:.3g} {each.unit}"
        for each in criteria(capture)[2:]
        if errors.of(each)[-1] > each.tolerance
    ]
    return ", ".join(words)


def least_inflation(scenario: Scenario, history: History) -> float:
    """Return the least α over the rows near the target, or at the nearest if none is near."""
    geometry = geometry_of(scenario)
    distance = norm(history.position)
    near = distance <= max(1.1 * geometry.keep_out_radius, distance.min())
    poses = history.position[near], history.chaser_to_hill[near], history.target_to_hill[near]
    return float(inflation(geometry.chaser, geometry.target, *poses).alpha.min())


def _peak(values: Array) -> float:
    return float(np.max(values))


def _capture_limits(scenario: Scenario, history: History, errors: CaptureErrors) -> Iterator[Limit]:
    capture = scenario.capture
    final = history.time >= history.time[-1] - capture.corridor_duration - 1e-9
    for each in criteria(capture):
        yield Limit(each.name, float(errors.of(each)[-1]), each.tolerance, each.unit)
    if capture.dwell:
        held = float(time_in_tolerance(scenario, history)[-1]) + 1e-9  # as `captures` rounds
        yield Limit("dwell", held, capture.dwell, "s", at_least=True)
    yield Limit("corridor", _peak(errors.corridor[final]), capture.corridor_half_angle, "rad")
    if scenario.passive_safety.enabled:
        yield Limit("passive safety", _least_drift_gap(scenario, history), 0.0, "m", at_least=True)


def flight_limits(scenario: Scenario, history: History, origin: Array | None) -> Iterator[Limit]:
    """Yield the limits that hold throughout a flight."""
    chaser, box = scenario.chaser, scenario.workspace
    yield Limit("inflation", least_inflation(scenario, history), 1.0, "", at_least=True)
    if not chaser.thrusters:  # a pulse is at full force, however little was asked for
        yield from _thrust_limits(chaser, history)
    yield Limit("speed", _peak(norm(history.velocity)), chaser.max_speed, "m/s")
    yield Limit("slew", _peak(norm(history.chaser_rate)), chaser.max_slew_rate, "rad/s")

    boresight = rotate(history.chaser_to_hill, geometry_of(scenario).boresight)
    pointing = angle_between(boresight, -history.position)
    yield _once_met("pointing", pointing, chaser.max_pointing_error, "rad")
    yield _once_met("range", norm(history.position), chaser.max_range, "m")
    if (widest := scenario.camera.max_view_angle) < math.inf:
        attitudes = to_matrix(history.chaser_to_hill), to_matrix(history.target_to_hill)
        yield _once_met("view", view_angle(scenario, history.position, *attitudes), widest, "rad")
    if box.lower:
        if origin is None:
            start = scenario.initial
            origin = start.target_position + np.outer(history.time, start.target_velocity)
        world = history.position + origin
        room = np.minimum(world - box.lower, box.upper - world)[:, : 2 if box.planar else 3]
        yield Limit("workspace margin", float(room.min()), 0.0, "m", at_least=True)
    if scenario.plume.enabled:
        yield Limit("plume", _plume_time(scenario, history), 0.0, "s")


def _thrust_limits(chaser: Chaser, history: History) -> Iterator[Limit]:
    yield Limit("thrust", _peak(norm(history.force)), chaser.max_thrust, "N")
    in_body = np.abs(rotate(conjugate(history.chaser_to_hill), history.force))
    for axis, force, bound in zip("xyz", in_body.T, chaser.max_axis_thrust, strict=True):
        if math.isfinite(bound):
            yield Limit(f"thrust {axis}", _peak(force), bound, "N")


def _least_drift_gap(scenario: Scenario, history: History) -> float:
    """Return how far outside the keep-out sphere each drift stays, until shortly before capture."""
    passive, radius = scenario.passive_safety, geometry_of(scenario).keep_out_radius
    early = history.time <= history.time[-1] - passive.until
    if not early.any():
        return math.inf
    states, n = np.hstack([history.position, history.velocity])[early], mean_motion(scenario.orbit)
    batches = np.array_split(states, 1 + len(states) // 500)  # bounds the memory
    gaps = np.concatenate([norm(closest_drift(n, each, passive.horizon)[0]) for each in batches])
    gaps -= radius
    return float(gaps[np.argmax(gaps >= 0) :].min())  # as in `_once_met`


def _plume_time(scenario: Scenario, history: History) -> float:
    """Return for how long a harmful exhaust cone met the target, in s."""
    plume, force = scenario.plume, history.force[:-1]
    firing = np.flatnonzero(norm(force) > plume.threshold * (1 + _ROUNDING))
    if not len(firing):
        return 0.0
    cone = pyramid_around_cone(plume.half_angle, plume.length, _PLUME_SIDES)
    exhaust = smallest_rotation(np.array([0.0, 0.0, 1.0]), -force[firing])
    poses = history.position[firing], exhaust, history.target_to_hill[firing]
    hits = inflation([cone], geometry_of(scenario).target, *poses).alpha < 1
    return float(np.diff(history.time)[firing[hits]].sum())


def _once_met(name: str, values: Array, bound: float, unit: str) -> Limit:
    """Judge from the first row within the bound, since the start is not the chaser's doing."""
    return Limit(name, _peak(values[np.argmax(values <= bound) :]), bound, unit)
