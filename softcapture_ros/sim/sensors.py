"""Odometry as a rig gives it: noisy, biased, late and sometimes missing."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import (
    Floats,
    Vector,
    add,
    from_rotvec,
    multiply,
    turn_between,
    unrotate,
)
from softcapture_ros.model.sun import sun_angle
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.camera import SimulatedCamera
from softcapture_ros.sim.faults import Fault
from softcapture_ros.sim.imperfections import errors_of, generator
from softcapture_ros.sim.plants.base import Truth

_QUANTITIES = ("position", "attitude", "velocity", "rate")
_BLOCK = 128  # samples of noise drawn at a time


def _covariance(sigma: float) -> Array | None:
    if not sigma:
        return None
    covariance = np.eye(3) * sigma**2
    covariance.flags.writeable = False  # every estimate shares it
    return covariance


def _rounded(vector: Floats, quantum: float) -> Vector:
    x, y, z = (quantum * round(value / quantum, 0) for value in vector)
    return x, y, z


class _Sensor:
    """One craft's odometry."""

    def __init__(self, scenario: Scenario, craft: str) -> None:
        errors = errors_of(scenario)
        noise = [getattr(errors, f"{craft}_{quantity}_noise") for quantity in _QUANTITIES]
        bias = [getattr(errors, f"{craft}_{quantity}_bias") for quantity in _QUANTITIES]
        self._rng = generator(scenario, craft)
        self._noise = np.array(noise)[:, None]
        self._bias = np.array(bias)[:, None] * self._rng.normal(size=(4, 3))
        self._covariances = [_covariance(sigma * errors.send_covariance) for sigma in noise]
        persistence = errors.odometry_persistence
        self._kept = math.exp(-scenario.plant.step / persistence) if persistence else 0.0
        self._wander: Array | None = None  # the last pose's noise, at a variance of 1
        self._position_quantum = errors.position_quantum
        self._attitude_quantum = errors.attitude_quantum
        is_pose = craft == "target" and scenario.rig.target_input != "odometry"
        self._camera = SimulatedCamera(scenario) if is_pose else None
        self._craft, self._loss = craft, errors.loss
        self._delay = (is_pose and errors.pose_delay) or errors.delay
        edges = getattr(errors, f"{craft}_blackouts")
        self._blackouts = list(zip(edges[::2], edges[1::2], strict=True))
        self._luck = 1.0  # of the last sample, against being lost
        self._draws: list[tuple[list[list[float]], float]] = []
        self._in_transit: deque[Estimate] = deque()

    def sample(self, now: float, truth: Truth) -> Estimate | None:
        if not self._draws:
            noise = self._bias + self._noise * self._unit_noise()
            self._draws = list(zip(noise.tolist(), self._rng.random(_BLOCK).tolist(), strict=True))
        (shift, turn, speed, spin), self._luck = self._draws.pop()
        if self._camera:
            return self._camera.sample(now, truth)
        position, velocity = truth.target_position, truth.target_velocity
        attitude, rate = truth.target_to_hill, truth.target_rate
        if self._craft == "chaser":
            position, velocity = add(truth.position, position), add(truth.velocity, velocity)
            attitude, rate = truth.chaser_to_hill, truth.chaser_rate
        pose = self._quantised(add(position, shift), multiply(attitude, from_rotvec(turn)))
        row = np.array(pose + add(velocity, speed) + add(unrotate(attitude, rate), spin))
        return Estimate(now, row[:3], row[3:7], row[7:10], row[10:], *self._covariances)

    def send(self, estimate: Estimate | None) -> None:
        if estimate is not None and self._luck >= self._loss:
            self._in_transit.append(estimate)

    def arrival(self, now: float) -> Estimate | None:
        estimate = None
        while self._in_transit and self._in_transit[0].stamp + self._delay <= now + 1e-9:
            estimate = self._in_transit.popleft()
        for start, end in self._blackouts:
            if start <= now < end:
                return None
        return estimate

    def _unit_noise(self) -> Array:
        """Return a block of samples, last first. The poses' are first-order Gauss-Markov."""
        noise = self._rng.normal(size=(_BLOCK, 4, 3))
        if kept := self._kept:
            for pose in noise[::-1, :2]:
                if self._wander is not None:
                    pose[:] = kept * self._wander + math.sqrt(1 - kept * kept) * pose
                self._wander = pose
        return noise

    def _quantised(self, position: Floats, attitude: Floats) -> tuple[float, ...]:
        if self._position_quantum:
            position = _rounded(position, self._position_quantum)
        if self._attitude_quantum:
            turn = turn_between((1.0, 0.0, 0.0, 0.0), attitude)
            attitude = from_rotvec(_rounded(turn, self._attitude_quantum))
        return *position, *attitude


class Sensors:
    """Both craft's odometry, or the chaser's and poses of the target."""

    def __init__(self, scenario: Scenario, fault: Fault) -> None:
        self._scenario, self._fault = scenario, fault
        self._chaser, self._target = _Sensor(scenario, "chaser"), _Sensor(scenario, "target")
        self._blind_within = scenario.plant.blind_within

    def measure(self, now: float, truth: Truth) -> tuple[Estimate | None, Estimate | None]:
        """Sample the truth, and return the chaser's and the target's estimates that arrive now."""
        for_chaser, for_target = self._fault.tracked(truth)
        of_chaser, of_target = self._fault.measured(
            self._chaser.sample(now, for_chaser), self._target.sample(now, for_target)
        )
        scenario, exclusion = self._scenario, self._scenario.camera.sun_exclusion
        if exclusion and sun_angle(scenario, now, np.array(truth.chaser_to_hill)) < exclusion:
            of_target = None
        if of_chaser and scenario.rig.chaser_input != "odometry":
            of_chaser = Estimate(of_chaser.stamp, of_chaser.position, of_chaser.body_to_hill)
        self._chaser.send(of_chaser)
        self._target.send(of_target)
        seen = self._target.arrival(now)
        blind = math.hypot(*truth.position) < self._blind_within
        return self._chaser.arrival(now), None if blind else seen
