"""Spoils one input of a flight, in a way, by a size and for a spell that are drawn from a seed."""

import dataclasses
import math
from collections import deque

import numpy as np
from flights import tamper

from softcapture_ros.maths import scalar
from softcapture_ros.sim.flight import Flight
from softcapture_ros.sim.sampling import sample_scenario

_SPINS = 0.03, 0.15  # rad/s
_SLOWEST_DRIFT = 0.045  # m/s: docs/assurance.md states that a slower one may go unseen


def _moved(estimate, shift):
    return dataclasses.replace(estimate, position=estimate.position + shift)


def _turned(estimate, turn):
    attitude = scalar.multiply(scalar.from_rotvec((0.0, 0.0, turn)), estimate.body_to_hill)
    return dataclasses.replace(estimate, body_to_hill=np.array(attitude))


class Corruption:
    """Each kind is a method that takes an estimate and the time since the onset."""

    POSE = ("stuck", "coasting", "offset", "drifting", "wavering", "scaled", "late", "noisy")
    ATTITUDE = ("tilted", "slipping")
    KINDS = (*POSE, *ATTITUDE, "silent")

    def __init__(self, seed, kinds=KINDS, crafts=("target", "target", "target", "chaser")):
        self._rng = rng = np.random.default_rng([seed, 23])
        self.craft, self.kind = str(rng.choice(crafts)), str(rng.choice(kinds))
        self.range = rng.uniform(0.56, 1.3)
        self.spell = math.inf if rng.random() < 0.3 else math.exp(rng.uniform(-1.0, 3.0))
        self.size = math.exp(rng.uniform(0.0, 3.0))  # 1 to 20, in each kind's own unit
        self._sign, direction = rng.choice([-1, 1]), rng.normal(size=3)
        self._way = direction / np.linalg.norm(direction)
        self._past = deque(maxlen=200)
        self.struck = math.inf

    def __repr__(self):
        return (
            f"{self.craft} {self.kind} {self.size:.1f} at {self.range:.2f} m for {self.spell:.1f} s"
        )

    def strike(self, flight):
        def change(time, chaser, target):
            if math.hypot(*flight.plant.truth.position) < self.range:
                self.struck = min(self.struck, time)
            estimates = {"chaser": chaser, "target": target}
            if estimate := estimates[self.craft]:
                if 0 <= time - self.struck < self.spell:
                    spoilt = getattr(self, self.kind)(estimate, time - self.struck)
                    estimates[self.craft] = spoilt and dataclasses.replace(
                        spoilt, stamp=estimate.stamp
                    )
                if self.kind == "late" or time < self.struck:
                    self._past.append(estimate)
            return estimates.values()

        return tamper(flight, change)

    def stuck(self, estimate, age):
        return self._with_noise(self._past[-1], 1.0)

    def coasting(self, estimate, age):
        first, last = self._past[-10], self._past[-1]
        share = age / (last.stamp - first.stamp)
        turn = scalar.from_rotvec(scalar.turn_between(first.body_to_hill, last.body_to_hill), share)
        attitude = np.array(scalar.multiply(turn, last.body_to_hill))
        coasted = _moved(last, share * (last.position - first.position))
        return self._with_noise(dataclasses.replace(coasted, body_to_hill=attitude), 1.0)

    def offset(self, estimate, age):
        return _moved(estimate, 0.02 * self.size * self._way)

    def drifting(self, estimate, age):
        return _moved(estimate, (_SLOWEST_DRIFT + 0.01 * self.size) * age * self._way)

    def wavering(self, estimate, age):
        return _moved(estimate, 0.01 * self.size * math.sin(age) * self._way)

    def scaled(self, estimate, age):
        return _moved(estimate, ((1 + 0.05 * self.size) ** self._sign - 1) * estimate.position)

    def late(self, estimate, age):
        stamp = estimate.stamp - 0.1 * self.size
        return min(self._past, key=lambda each: abs(each.stamp - stamp))

    def noisy(self, estimate, age):
        return self._with_noise(estimate, 2 * self.size)

    def tilted(self, estimate, age):
        return _turned(estimate, 0.05 * self.size * self._sign)

    def slipping(self, estimate, age):
        return _turned(estimate, 0.01 * self.size * self._sign * age)

    def silent(self, estimate, age):
        return None

    def _with_noise(self, estimate, times):
        shift, turn = times * 0.002 * self._rng.normal(size=(2, 3))
        attitude = scalar.multiply(scalar.from_rotvec(2 * turn), estimate.body_to_hill)
        return dataclasses.replace(_moved(estimate, shift), body_to_hill=np.array(attitude))


def corrupted(scenario, seed, **choices):
    """Return a flight from a random start, and the corruption that awaits it."""
    varied, corruption = sample_scenario(scenario, seed, _SPINS), Corruption(seed, **choices)
    return corruption.strike(Flight(varied)), corruption
