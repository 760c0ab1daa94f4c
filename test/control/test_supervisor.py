"""The nudge, the fit and the guard, on a point mass whose true response is known."""

import math

import numpy as np
import pytest
from vehicles import FREE_FLYER, PAPER, edited

from softcapture_ros.control.supervisor import Supervisor
from softcapture_ros.estimation.health.actuators import Actuator, Symptom
from softcapture_ros.estimation.inputs.records import Estimate
from softcapture_ros.estimation.inputs.validation import Validator
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.maths.rotations import from_rotvec, to_matrix

DT, ATTITUDE = 0.05, from_rotvec(np.array([0.4, -1.0, 0.7]))
BODY_TO_HILL = to_matrix(ATTITUDE)
SCENARIOS = pytest.mark.parametrize("scenario", [PAPER, FREE_FLYER], ids=["paper", "free flyer"])


class PointMass:
    """Its acceleration is gain · command + push on each body axis, two periods late."""

    def __init__(self, scenario, gain=(1.0, 1.0, 1.0), seed=0):
        self.actuator = Actuator.thrust(scenario)
        self.supervisor = Supervisor(self.actuator, longest_slot=1.5)
        self.gain, self.push = np.array(gain), np.zeros(3)
        self.time, self.position, self.velocity = 1.0, np.zeros(3), np.zeros(3)
        self.noise, self.rng = 0.015 * self.actuator.authority, np.random.default_rng(seed)
        self.validator, self.on_the_way = Validator("odometry", Notices()), [np.zeros(3)] * 2

    def run(self, seconds, command=lambda time: np.zeros(3), nudge=False, seen=True):
        """`command` is in body axes, as a share of the authority."""
        supervisor = self.supervisor
        for _ in range(round(seconds / DT)):
            errors = self.noise * self.rng.normal(size=(2, 3))
            position, velocity = self.position + 5 * errors[0], self.velocity + errors[1]
            estimate = Estimate(self.time, position, ATTITUDE, velocity, np.zeros(3))
            if seen:
                supervisor.observe(self.validator.admit(estimate, self.time))
            wanted = tuple(BODY_TO_HILL @ command(self.time) * self.actuator.authority)
            wanted = supervisor.nudged(self.time, wanted, ATTITUDE.tolist(), nudge)
            wanted = supervisor.guarded(self.time, wanted)
            supervisor.record(self.time, wanted)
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
    assert (mass.supervisor.proved, mass.supervisor.notice) == (True, "")
    assert mass.velocity == pytest.approx(0, abs=1e-9)


@SCENARIOS
@pytest.mark.parametrize(
    ("gain", "words"),
    [
        ((1, -1, 1), "thrust is reversed along y"),
        ((-1, 1, -1), "thrust is reversed along x and z"),
        ((1, 1, 0), "thrust is dead along z"),
        ((10, 10, 10), "check the units"),
    ],
)
def test_a_nudge_names_wrong_wiring(scenario, gain, words):
    supervisor = PointMass(scenario, gain).run(45, nudge=True).supervisor
    assert not supervisor.proved
    assert words in supervisor.failure.text


@SCENARIOS
@pytest.mark.parametrize("seed", range(3))
def test_sound_thrusters_raise_no_alarm_however_they_are_worked(scenario, seed):
    mass = PointMass(scenario, (0.9, 1.1, 1.0), seed)
    for _ in range(40):
        assert mass.run(1, weaving).supervisor.diagnosis is None


@SCENARIOS
@pytest.mark.parametrize(
    ("gain", "symptom"), [(-1.0, Symptom.REVERSED), (0.0, Symptom.DEAD), (0.33, Symptom.WEAK)]
)
def test_a_fault_in_flight_is_named_with_its_axis_and_its_gain(scenario, gain, symptom):
    mass = PointMass(scenario).run(10, weaving)
    mass.gain[1] = gain
    failure = mass.run(8, weaving).supervisor.failure
    assert (failure.symptom, "along y" in failure.text) == (symptom, True)
    assert failure.gain == pytest.approx(gain, abs=0.5 if gain < 0 else 0.2)


@SCENARIOS
def test_a_stuck_thruster_is_measured_and_is_no_lasting_failure(scenario):
    mass = PointMass(scenario).run(10)
    mass.push[2] = 0.3 * mass.actuator.authority
    found = mass.run(2.5).supervisor.diagnosis
    assert (found.symptom, mass.supervisor.failure) == (Symptom.STUCK, None)
    assert found.push == pytest.approx(mass.push, abs=0.05 * mass.actuator.authority)


@SCENARIOS
def test_what_a_thruster_did_before_it_was_taken_out_is_not_held_against_the_rest(scenario):
    mass, late = PointMass(scenario).run(10), 2.5
    mass.supervisor.forgive(mass.time + late)
    mass.push[2] = 0.3 * mass.actuator.authority
    assert mass.run(late).supervisor.diagnosis is None
    assert mass.run(4).supervisor.diagnosis.symptom is Symptom.STUCK


@pytest.mark.parametrize("seed", range(3))
def test_the_noise_of_a_record_that_has_just_begun_is_not_taken_for_a_runaway(seed):
    agile = edited(FREE_FLYER, chaser={"mass": FREE_FLYER.chaser.mass / 20, "max_speed": 0.2})
    mass = PointMass(agile, seed=seed)
    mass.noise, mass.velocity[0] = 4e-5, 0.185
    mass.run(5)
    for _ in range(30):  # brake and speed up again, just under the limit
        for share in (-0.25, 0.25):
            mass.run(0.15, lambda time, share=share: share * np.eye(3)[0])
            mass.supervisor.look_away()
            mass.run(0.4, lambda time, share=share: share * np.eye(3)[0])
    assert mass.supervisor.failure is None


@SCENARIOS
@pytest.mark.parametrize("seen", [True, False])
def test_no_command_builds_a_speed_past_the_limit(scenario, seen):
    mass = PointMass(scenario).run(2)
    limit = mass.actuator.limit
    mass.run(1.3 * limit / mass.actuator.authority, lambda time: np.eye(3)[0], seen=seen)
    assert 0.95 * limit < math.hypot(*mass.velocity) < limit


def test_a_pose_that_never_changes_lets_no_command_build_a_speed_past_the_limit():
    mass = PointMass(FREE_FLYER)
    observe, limit = mass.supervisor.observe, mass.actuator.limit
    still = {"position": (1.0, 2.0, 3.0), "velocity": (0.0, 0.0, 0.0)}
    mass.supervisor.observe = lambda sample: observe(sample._replace(**still))
    mass.run(2).run(2 * limit / mass.actuator.authority, lambda time: np.eye(3)[0])
    assert 0.95 * limit < math.hypot(*mass.velocity) < limit


def test_until_the_wiring_is_proved_brief_commands_leave_room_for_a_speed_that_is_there():
    strong = edited(FREE_FLYER, chaser={"mass": FREE_FLYER.chaser.mass / 100})
    gained = []
    for nudge in (False, True):
        mass = PointMass(strong)
        mass.noise /= 100
        assert mass.run(20, nudge=nudge).supervisor.proved == nudge
        mass.run(2, lambda time: np.eye(3)[0] / 2, seen=False)
        gained.append(math.hypot(*mass.velocity) / mass.actuator.limit)
    assert 0.7 < gained[0] < 0.75
    assert 0.9 < gained[1] < 1


def test_a_probation_whose_nudges_keep_being_cut_short_ends_before_they_add_up():
    mass = PointMass(PAPER)
    mass.supervisor.start_over(on_probation=True)
    for _ in range(10):
        mass.run(3, nudge=True).run(0.05)
    assert "has jumped, and does not answer" in mass.supervisor.failure.text
    assert 0 < math.hypot(*mass.velocity) < 0.02
