import dataclasses
import math

import numpy as np
import pytest
from vehicles import PAPER, PLATFORM, ROUGH, VEHICLES, angle, edited, odd_messages

from softcapture_ros.guidance.attitude_controller import AttitudeController
from softcapture_ros.guidance.modes import Duty
from softcapture_ros.maths.rotations import from_rotvec, multiply
from softcapture_ros.maths.vectors import norm, unit
from softcapture_ros.model.attitude_link import AttitudeReference
from softcapture_ros.model.pointing import initial_attitude
from softcapture_ros.sim.plant import Plant

Z, SLANT = np.array([0.0, 0.0, 1.0]), unit(np.array([1.0, 2.0, 0.5]))
HEAVY = edited(
    PAPER, chaser={"inertia": (900.0, 0, 0, 0, 500.0, 0, 0, 0, 1200.0), "max_torque": 10.0}
)
UNEVEN = edited(PAPER, chaser={"max_axis_torque": (0.3, 1.5, 0.6)})


class Bench:
    """The controller in a loop with the plant. `reference` is a function of time, or None."""

    def __init__(self, scenario):
        self.plant, self.controller = Plant(scenario), AttitudeController(scenario)
        self.start = initial_attitude(scenario)
        self.torques, self.errors = [], []

    def run(self, duration, reference, tamper=lambda estimate: estimate):
        plant, controller = self.plant, self.controller
        for _ in range(round(duration / plant.scenario.plant.step)):
            if (estimate := plant.measure()[0]) and (estimate := tamper(estimate)):
                controller.observe(estimate, plant.time)
            if reference:
                goal = reference(plant.time)
                controller.follow(goal, plant.time)
                attitude, rate = plant.truth[2:4]
                self.errors.append(
                    (angle(attitude, goal.chaser_to_hill), norm(rate - goal.rate_in_hill))
                )
            self.torques.append(controller.step(plant.time))
            plant.command_torque(self.torques[-1])
            plant.step()
        return self

    def proved(self):
        """Let the nudge measure the delay, as in a survey."""
        self.controller.assign(Duty.PROVE)
        self.run(15, self.turned(np.zeros(3))).controller.assign(Duty.FOLLOW)
        self.errors = []
        return self

    def turned(self, rotvec):
        goal = multiply(from_rotvec(rotvec), self.start)
        return lambda time: AttitudeReference(time, goal, np.zeros(3), np.zeros(3))

    def spin(self, axis, seconds=6.0):
        """From 2 s on, speed up at 0.03 rad/s² for so many seconds, then keep that rate."""
        began = self.plant.time

        def reference(now):
            time = now - began
            pushed = min(max(time - 2, 0), seconds)
            turn = 0.03 * pushed * (time - 2 - pushed / 2)
            pushing = 2 - 1e-6 < time < 2 + seconds - 1e-6
            goal = multiply(from_rotvec(turn * axis), self.start)
            return AttitudeReference(now, goal, 0.03 * pushed * axis, 0.03 * pushing * axis)

        return reference

    def rates(self):
        return norm(self.plant.history().chaser_rate)

    def assert_within_limits(self):
        chaser = self.plant.scenario.chaser
        assert norm(np.array(self.torques)).max() <= chaser.max_torque
        assert (np.abs(self.torques) <= chaser.max_axis_torque).all()
        assert self.rates().max() <= chaser.max_slew_rate


@pytest.mark.parametrize("vehicle", VEHICLES)
@pytest.mark.parametrize(("latency", "rate_error"), [(0.0, 0.0012), (0.1, 0.004)])
def test_tracking_is_tight_under_rough_errors(vehicle, latency, rate_error):
    plant = {"errors": "rough", "command_delay": latency}
    bench = Bench(edited(VEHICLES[vehicle], plant=plant, chaser={"max_slew_rate": 0.2}))
    bench.proved().run(20, bench.spin(Z if vehicle == "platform" else SLANT))
    assert (np.max(bench.errors[40:], axis=0) < [0.002, rate_error]).all()
    bench.assert_within_limits()


@pytest.mark.parametrize(
    "scenario", [*VEHICLES.values(), HEAVY, UNEVEN], ids=[*VEHICLES, "heavy", "uneven"]
)
@pytest.mark.parametrize("turn", [math.pi, 3.5])
def test_it_acquires_from_any_attitude_the_short_way_and_within_its_limits(scenario, turn):
    bench = Bench(edited(scenario, plant={"errors": "rough", "command_delay": 0.1}))
    axis = Z if scenario.workspace.planar else SLANT
    bench.run(70 if scenario is HEAVY else 35, bench.turned(axis * turn))
    bench.assert_within_limits()
    assert bench.errors[-1][0] < 0.002
    assert bench.rates().sum() * 0.05 < math.tau - turn + 0.1


@pytest.mark.parametrize("vehicle", VEHICLES)
def test_a_reference_that_is_too_fast_does_not_break_the_slew_limit(vehicle):
    bench = Bench(edited(VEHICLES[vehicle], plant={"errors": "rough", "command_delay": 0.1}))
    bench.run(30, bench.spin(Z, seconds=20)).assert_within_limits()
    assert bench.rates().max() > 0.95 * bench.plant.scenario.chaser.max_slew_rate


def test_a_planar_chaser_is_given_yaw_torque_only():
    bench = Bench(edited(PLATFORM, plant={"errors": "rough"}))
    torques = np.abs(bench.run(3, bench.turned(SLANT)).torques).max(axis=0)
    assert torques[2] > 0.1
    assert not torques[:2].any()


def test_a_slow_late_reference_is_extrapolated_from_its_stamp():
    bench = Bench(PAPER)
    spin = bench.spin(SLANT)
    bench.run(12, spin).run(5, lambda time: spin(math.floor(2 * time - 0.4) / 2))
    assert angle(bench.plant.truth.chaser_to_hill, spin(17.0).chaser_to_hill) < 1e-4


def test_no_torque_before_the_first_reference():
    assert not np.any(Bench(ROUGH).run(2, None).torques)


def test_the_rate_is_damped_when_the_reference_goes_stale():
    bench = Bench(ROUGH)
    assert bench.run(9, bench.spin(SLANT)).run(0.9, None).rates()[-1] > 0.17
    assert bench.run(5, None).rates()[-1] < 1e-3
    assert ["stale" in text for text in bench.controller.take_warnings()] == [True]


def test_without_odometry_it_follows_the_reference_on_its_model():
    bench = Bench(ROUGH)
    spin = bench.spin(SLANT)
    bench.run(5, spin).run(40, spin, tamper=lambda estimate: None)
    assert bench.errors[-1][0] < 0.04
    assert bench.run(10, spin).errors[-1][0] < 0.002


def test_a_steady_disturbance_torque_leaves_no_error():
    bench = Bench(ROUGH)
    command = bench.plant.command_torque
    bench.plant.command_torque = lambda torque: command(torque + np.array([0.2, 0.0, -0.1]))
    assert bench.run(15, bench.turned(0 * Z)).errors[-1][0] < 0.001


def test_one_wild_estimate_changes_no_torque():
    def flip(estimate):
        wrong = multiply(estimate.body_to_hill, np.array([0.0, 1.0, 0.0, 0.0]))
        return dataclasses.replace(estimate, body_to_hill=wrong)

    bench = Bench(PAPER)
    hold = bench.turned(0 * Z)
    bench.run(2, hold).run(0.05, hold, tamper=flip).run(1, hold)
    assert bench.controller._notices.dropped == {"wild": 1}
    assert np.abs(bench.torques).max() < 1e-4


def test_it_starts_afresh_when_the_clock_jumps_back():
    first, second = Bench(ROUGH), Bench(ROUGH)
    second.controller = first.run(6, first.spin(SLANT)).controller
    assert not np.any(second.run(1, None).torques)
    assert second.run(8, second.turned(0.1 * Z)).errors[-1][0] < 0.002
    assert "jumped back" in second.controller.take_warnings()[0]


@pytest.mark.parametrize("scenario", [PAPER, PLATFORM, UNEVEN], ids=["paper", "planar", "uneven"])
@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_messages_gives_finite_torques_within_the_limits(scenario, seed):
    controller, torques = AttitudeController(scenario), []
    for (now, estimate), (_, other) in zip(
        odd_messages(seed), odd_messages(seed + 9), strict=False
    ):
        controller.observe(estimate, now)
        rates = other.position % 3, other.position % 0.1
        controller.follow(AttitudeReference(estimate.stamp, other.body_to_hill, *rates), now)
        torques.append(controller.step(now))
    assert 0 < norm(np.array(torques)).max() <= scenario.chaser.max_torque
    assert (np.abs(torques) <= scenario.chaser.max_axis_torque).all()
