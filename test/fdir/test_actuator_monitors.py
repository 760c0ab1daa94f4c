"""The nudge, the fit and the guard, on a point mass whose true response is known."""

import math

import numpy as np
import pytest
from vehicles import FREE_FLYER, PAPER, edited

from softcapture_ros.control.guard import guarded
from softcapture_ros.control.nudge import Nudge
from softcapture_ros.estimation.actuator import Actuator
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.motion import Motion
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.manager import FaultManager
from softcapture_ros.fdir.monitors.actuators import ResponseMonitor, RunawayMonitor
from softcapture_ros.fdir.rules import Code, Response
from softcapture_ros.maths.rotations import from_rotvec, to_matrix
from softcapture_ros.model.actuators import ActuatorModel

DT, ATTITUDE = 0.05, from_rotvec(np.array([0.4, -1.0, 0.7]))
BODY_TO_HILL = to_matrix(ATTITUDE)
SCENARIOS = pytest.mark.parametrize("scenario", [PAPER, FREE_FLYER], ids=["paper", "free flyer"])


class PointMass:
    """Its acceleration is gain · command + push on each body axis, two periods late.

    The monitors are told of no `delay` unless one is given.
    """

    def __init__(self, scenario, gain=(1.0, 1.0, 1.0), seed=0, delay=0.0):
        self.actuator = Actuator.thrust(scenario)
        self.motion, self.manager = Motion(self.actuator), FaultManager(scenario, Notices())
        self.motion.commands.use(ActuatorModel(delay=delay))
        self.nudge = Nudge(self.motion, Notices(), longest_slot=1.5, least_size=0.0)
        self.monitors = ResponseMonitor(scenario), RunawayMonitor(scenario)
        self.gain, self.push = np.array(gain), np.zeros(3)
        self.time, self.position, self.velocity = 1.0, np.zeros(3), np.zeros(3)
        self.noise, self.rng = 0.015 * self.actuator.authority, np.random.default_rng(seed)
        self.validator, self.on_the_way = Validator("odometry", Notices()), [np.zeros(3)] * 2

    @property
    def fault(self):
        return self.manager.faults.gravest

    @property
    def failure(self):
        return self.manager.faults.at_least(Response.HOLD)

    @property
    def proved(self):
        return self.nudge.done and not self.failure

    def run(self, seconds, command=lambda time: np.zeros(3), nudge=False, seen=True):
        """`command` is in body axes, as a share of the authority."""
        for _ in range(round(seconds / DT)):
            errors = self.noise * self.rng.normal(size=(2, 3))
            position, velocity = self.position + 5 * errors[0], self.velocity + errors[1]
            estimate = Estimate(self.time, position, ATTITUDE, velocity, np.zeros(3))
            if seen:
                self.motion.add(self.validator.admit(estimate, self.time))
            reports = [fault for monitor in self.monitors for fault in monitor.check(self)]
            self.manager.update(self.time, [*reports, *self.nudge.reports()])
            self.motion.note_push(self.manager.faults.push)
            wanted = BODY_TO_HILL @ command(self.time) * self.actuator.authority
            wanted = wanted + self.nudge.step(self.time, ATTITUDE.tolist(), nudge)
            wanted = guarded(
                self.motion, self.time, tuple(wanted), self.nudge.done, self.motion.push
            )
            self.motion.commands.record(self.time, wanted)
            self.on_the_way.append(np.array(wanted) @ BODY_TO_HILL)
            acceleration = BODY_TO_HILL @ (self.gain * self.on_the_way.pop(0) + self.push)
            self.position = self.position + self.velocity * DT + acceleration * DT**2 / 2
            self.velocity, self.time = self.velocity + acceleration * DT, self.time + DT
        return self


def weaving(time):
    return 0.55 * np.sign(np.sin(time + np.arange(3)))


@SCENARIOS
@pytest.mark.parametrize("seed", range(3))
def test_a_nudge_proves_sound_wiring_and_leaves_the_craft_at_rest(scenario, seed):
    mass = PointMass(scenario, (0.9, 1.0, 1.1), seed).run(30, nudge=True)
    assert (mass.proved, mass.nudge.remark) == (True, "")
    assert mass.velocity == pytest.approx(0, abs=1e-9)


@SCENARIOS
@pytest.mark.parametrize(
    ("gain", "code", "axes"),
    [
        ((1, -1, 1), Code.THRUST_REVERSED, "along y"),
        ((-1, 1, -1), Code.THRUST_REVERSED, "along x"),  # it ends at the first that is proved
        ((1, 1, 0), Code.THRUST_DEAD, "along z"),
        ((10, 10, 10), Code.THRUST_STRONG, "along"),
    ],
)
def test_a_nudge_names_wrong_wiring(scenario, gain, code, axes):
    mass = PointMass(scenario, gain).run(45, nudge=True)
    assert not mass.proved
    assert (mass.failure.code, axes in mass.failure.text) == (code, True)


@SCENARIOS
@pytest.mark.parametrize("seed", range(3))
def test_sound_thrusters_raise_no_alarm_however_they_are_worked(scenario, seed):
    mass = PointMass(scenario, (0.9, 1.1, 1.0), seed)
    for _ in range(40):
        assert mass.run(1, weaving).fault is None


@SCENARIOS
@pytest.mark.parametrize(
    ("gain", "code"),
    [(-1.0, Code.THRUST_REVERSED), (0.0, Code.THRUST_DEAD), (0.33, Code.THRUST_WEAK)],
)
def test_a_fault_in_flight_is_named_with_its_axis_and_its_gain(scenario, gain, code):
    mass = PointMass(scenario, delay=2 * DT).run(10, weaving)
    mass.gain[1] = gain
    failure = mass.run(8, weaving).failure
    assert (failure.code, "along y" in failure.text) == (code, True)
    assert failure.gain == pytest.approx(gain, abs=0.5 if gain < 0 else 0.2)


@SCENARIOS
def test_a_stuck_thruster_is_measured_and_is_no_lasting_failure(scenario):
    mass = PointMass(scenario).run(10)
    mass.push[2] = 0.3 * mass.actuator.authority
    found = mass.run(2.5).fault
    assert (found.code, mass.failure) == (Code.THRUST_STUCK, None)
    assert found.push == pytest.approx(mass.push, abs=0.05 * mass.actuator.authority)


@SCENARIOS
def test_what_a_thruster_did_before_it_was_taken_out_is_not_held_against_the_rest(scenario):
    mass, late = PointMass(scenario).run(10), 2.5
    mass.motion.reset(until=mass.time + late)
    mass.push[2] = 0.3 * mass.actuator.authority
    assert mass.run(late).fault is None
    assert mass.run(4).fault.code is Code.THRUST_STUCK


@pytest.mark.parametrize("seed", range(3))
def test_the_noise_of_a_record_that_has_just_begun_is_not_taken_for_a_runaway(seed):
    agile = edited(FREE_FLYER, chaser={"mass": FREE_FLYER.chaser.mass / 20, "max_speed": 0.2})
    mass = PointMass(agile, seed=seed)
    mass.noise, mass.velocity[0] = 4e-5, 0.185
    mass.run(5)
    for _ in range(30):  # brake and speed up again, just under the limit
        for share in (-0.25, 0.25):
            mass.run(0.15, lambda time, share=share: share * np.eye(3)[0])
            mass.motion.reset()
            mass.run(0.4, lambda time, share=share: share * np.eye(3)[0])
    assert mass.failure is None


@SCENARIOS
@pytest.mark.parametrize("seen", [True, False])
def test_no_command_builds_a_speed_past_the_limit(scenario, seen):
    mass = PointMass(scenario).run(2)
    limit = mass.actuator.limit
    mass.run(1.3 * limit / mass.actuator.authority, lambda time: np.eye(3)[0], seen=seen)
    assert 0.95 * limit < math.hypot(*mass.velocity) < limit


def test_a_pose_that_never_changes_lets_no_command_build_a_speed_past_the_limit():
    mass = PointMass(FREE_FLYER)
    observe, limit = mass.motion.add, mass.actuator.limit
    still = {"position": (1.0, 2.0, 3.0), "velocity": (0.0, 0.0, 0.0)}
    mass.motion.add = lambda sample: observe(sample._replace(**still))
    mass.run(2).run(2 * limit / mass.actuator.authority, lambda time: np.eye(3)[0])
    assert 0.95 * limit < math.hypot(*mass.velocity) < limit


def test_until_the_wiring_is_proved_brief_commands_leave_room_for_a_speed_that_is_there():
    strong = edited(FREE_FLYER, chaser={"mass": FREE_FLYER.chaser.mass / 100})
    gained = []
    for nudge in (False, True):
        mass = PointMass(strong)
        mass.noise /= 100
        assert mass.run(20, nudge=nudge).proved == nudge
        mass.run(2, lambda time: np.eye(3)[0] / 2, seen=False)
        gained.append(math.hypot(*mass.velocity) / mass.actuator.limit)
    assert 0.7 < gained[0] < 0.75
    assert 0.9 < gained[1] < 1


def test_nudges_on_doubted_data_that_keep_being_cut_short_end_before_they_add_up():
    mass = PointMass(PAPER)
    mass.nudge.begin(doubted=True)
    for _ in range(10):
        mass.run(3, nudge=True).run(0.05)
    assert mass.failure.code is Code.POSE_UNRESPONSIVE
    assert 0 < math.hypot(*mass.velocity) < 0.02
