"""How a joined pair is best braked, and how hard it may be. All is in the chaser's axes."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.layout import layout_of, turning_layout
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.scalar import share_within
from softcapture_ros.maths.vectors import cross, norm, unit
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.pair import HEAVINESS, Pair, inertia_of
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.thrusters import command_period

LOAD_SHARE = 0.75  # of the latch's limits: the rest is for its flexing, and for pulses
_LEAST_LOAD = 0.1  # of them that braking may always add, or a fast pair would never slow down
_ACTUATOR_SHARE = 0.9  # as a plan leaves a reserve
_IF_IT_SLIPS = 0.5  # slew limits a second, for a chaser that is let go: word takes half of one
_SIDE_SHARES = 0.0, 0.25, 0.5, 0.75, 1.0  # of the moment that a side force may give
_SETTLING = 10.0  # rad of the latch's swing, after which one that is damped by 0.3 keeps 5 %
_SLOWER = 6.0  # than the pair's swing on the latch, so that a latch half as quick does no harm
_DELAYS = 10.0  # of the actuators, in a time constant: they then cost 6° of phase


def settling_time(scenario: Scenario) -> float:
    """Return the time in which the relative motion dies once the latch has closed, in s."""
    return _SETTLING / scenario.capture.latch_frequency


class Brakes:
    """A moment about the pair's centre comes from the chaser's torque, or from a side force.

    On a long pair the force is far cheaper. In a lab it would start a drift, so is not used.
    """

    def __init__(self, scenario: Scenario, position: Array, target_to_chaser: Array) -> None:
        """Take the craft's relative pose, as `Pair` does."""
        self.pair = Pair(scenario, position, target_to_chaser)
        self._extremes = [Pair(scenario, position, target_to_chaser, each) for each in HEAVINESS]
        self._scenario, planar = scenario, scenario.workspace.planar
        self._layout = turning_layout(scenario) or layout_of(scenario.chaser, planar)
        self._limits = np.array([scenario.capture.max_force, scenario.capture.max_torque])
        self._own_inverse = np.linalg.inv(inertia_of(scenario.chaser, planar))

    def time_constant(self, actuators: ActuatorModel) -> float:
        """Return the time in which the last of the rate is taken out, in s."""
        scenario = self._scenario
        heavier = np.linalg.eigvalsh(self.pair.inertia)[-1] * np.linalg.norm(self._own_inverse, 2)
        delay = actuators.whole_delay + command_period(scenario, of_torque=False)
        return max(_SLOWER * math.sqrt(heavier) / scenario.capture.latch_frequency, _DELAYS * delay)

    def wrench(self, moment: Array, side_share: float, force: Array | float = 0.0) -> Array:
        """Return the wrench that gives a moment, and any force beside the side force."""
        lever = self.pair.lever
        whole = force + side_share * cross(moment, lever) / (lever @ lever)
        return np.concatenate([whole, moment - cross(lever, whole)])

    def most(self, rate: Array, wrench: Array) -> float:
        """Return the greatest multiple of a wrench that the actuators and the latch allow."""
        return min(self._by_actuators(wrench), self._by_latch(rate, wrench))

    def free_loads(self, rate: Array) -> Array:
        """Return the force and the torque on the latch with no braking, for the worse mass."""
        return np.maximum(*(norm(each.load(rate, np.zeros(6))) for each in self._extremes))

    def choose(self, rate: Array) -> tuple[float, float]:
        """Return the side force's share, and the time that it then takes to stop the pair.

        It is the cheapest that needs no more than half the time allowed, or else the quickest.
        """
        momentum, choices = self.pair.inertia @ rate, []
        direction = -unit(momentum) if momentum.any() else np.array([0.0, 0.0, 1.0])
        ample = self._scenario.mission.max_detumble_time / 2
        for share in _SIDE_SHARES if self._scenario.orbit.enabled else _SIDE_SHARES[:1]:
            wrench = self.wrench(direction, share)
            time = float(norm(momentum)) / self.most(rate, wrench)
            cost = self._layout.consumption(wrench[:3], wrench[3:]) if self._layout else share
            choices.append((max(time, ample), round(float(cost), 6), time, share))
        *_, time, share = min(choices)
        return share, time

    def cost(self, rate: Array) -> float:
        """Return the propellant that stopping the pair takes, in m/s. A smooth torque is free."""
        force, torque = self.wrench(-self.pair.inertia @ rate, self.choose(rate)[0]).reshape(2, 3)
        impulse = self._layout.consumption(force, torque) if self._layout else np.abs(force).sum()
        return float(impulse) / self._scenario.chaser.mass

    def stopping_distance(self, velocity: Array, actuators: ActuatorModel) -> float:
        """Return how far a pair in a lab drifts at this velocity before it is stopped, in m."""
        speed, scenario = float(norm(velocity)), self._scenario
        if not speed:
            return 0.0
        wrench = self.wrench(np.zeros(3), 0.0, self.pair.mass * velocity)
        braking = 1 / self.most(np.zeros(3), wrench)
        return speed * (1.5 * settling_time(scenario) + self.drift_time(actuators) + braking / 2)

    def drift_time(self, actuators: ActuatorModel) -> float:
        """Return the time in which the last of a drift is taken out, in s."""
        return max(self.time_constant(actuators), geometry_of(self._scenario).time_scale)

    def _by_actuators(self, wrench: Array) -> float:
        chaser, (force, torque) = self._scenario.chaser, wrench.reshape(2, 3)
        used = [
            _used(force, chaser.max_thrust, chaser.max_axis_thrust),
            _used(torque, chaser.max_torque, chaser.max_axis_torque),
            float(norm(self._own_inverse @ torque)) / (_IF_IT_SLIPS * chaser.max_slew_rate),
        ]
        if layout := self._layout:
            used.append(float(layout.force_share(force) + layout.torque_share(torque)))
        return _ACTUATOR_SHARE / max(*used, 1e-12)

    def _by_latch(self, rate: Array, wrench: Array) -> float:
        """Solve ‖free + k · added‖ = limit, for the force and the torque and both extremes."""
        most, bounded = math.inf, np.isfinite(self._limits)
        for pair in self._extremes if bounded.any() else ():
            free, added = pair.load(rate, np.zeros(6)), pair.load(np.zeros(3), wrench)
            for a, b, limit in zip(*(x[bounded] for x in (free, added, self._limits)), strict=True):
                size = max(float(norm(b)), 1e-12)
                along, room = a @ b / size, max((LOAD_SHARE * limit) ** 2 - a @ a, 0.0)
                most = min(
                    most, max(math.sqrt(along**2 + room) - along, _LEAST_LOAD * limit) / size
                )
        return most


def _used(vector: Array, limit: float, axis_limits: tuple[float, ...]) -> float:
    """Return the share of its limits that a force or a torque takes."""
    size = float(norm(vector))
    return (
        size / limit / share_within((vector * limit / size).tolist(), limit, axis_limits)
        if size
        else 0.0
    )
