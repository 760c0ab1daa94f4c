import copy
import dataclasses
import math

import numpy as np
import pytest
from estimator_bench import Bench
from vehicles import ENVISAT_INERTIA, PAPER, PLATFORM, ROUGH, VEHICLES, angle, edited, odd_messages

from softcapture_ros.estimation.filters.forecast import INERTIA_ENTRIES, TumbleForecast
from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.target_inputs import estimator_for
from softcapture_ros.maths.rotations import from_rotvec, multiply
from softcapture_ros.model.tumble import predict_tumble
from softcapture_ros.sim.plants.relative import RelativeDynamics
from softcapture_ros.sim.sampling import sample_scenario

HALF_TURN = np.array([0.0, 0.0, 0.0, 1.0])


def lost(estimate):
    return None


def flipped(estimate):
    rate = estimate.rate_in_body * [-1, -1, 1]
    return dataclasses.replace(
        estimate, body_to_hill=multiply(estimate.body_to_hill, HALF_TURN), rate_in_body=rate
    )


def test_nothing_is_claimed_before_both_craft_are_seen():
    bench = Bench(PAPER).run(1, target=lost)
    assert not bench.nav.ready
    assert bench.nav.target.age == math.inf
    assert bench.run(0.05).nav.ready


@pytest.mark.parametrize(
    "changes",
    [{}, {"target": {"inertia": ENVISAT_INERTIA}}, {"rig": {"target_input": "pose"}}],
    ids=["paper", "envisat", "pose only"],
)
def test_rough_data_predicts_five_minutes_ahead_with_an_honest_sigma(changes):
    results = []
    for seed in range(4):
        bench = Bench(sample_scenario(edited(ROUGH, **changes), seed)).run(90, chaser=lost)
        results.append(bench.prediction(300))
        assert bench.restarts == 0
    error, sigma = np.transpose(results)
    assert np.median(error) < 0.1
    assert np.median(sigma) < 0.15
    assert (error < 3 * sigma).all()


@pytest.mark.parametrize("target_input", ["odometry", "pose"])
@pytest.mark.parametrize("seed", range(3))
def test_perfect_data_and_a_wrong_inertia_settle_in_seconds(seed, target_input):
    scenario = edited(PAPER, plant={"inertia_error": 0.05}, rig={"target_input": target_input})
    bench = Bench(sample_scenario(scenario, seed))
    for duration in (2, 3, 10):
        error, sigma = bench.run(duration).prediction(300)
        assert error < 3 * sigma
    assert error < 0.1
    assert (bench.restarts, bench.notices.dropped) == (0, {})


def test_a_planar_target_is_predicted_to_turn_about_z_alone():
    bench = Bench(edited(PLATFORM, plant={"errors": "rough"}, rig={"target_input": "pose"})).run(30)
    error, sigma = bench.prediction(100)
    assert error < 3 * sigma < 0.06
    assert bench.nav.target_rate[:2] == pytest.approx([0, 0], abs=1e-9)


def test_sigma_matches_the_spread_of_perturbed_predictions():
    inertia = np.reshape(PAPER.target.inertia, (3, 3))
    attitude, rate = np.array([1.0, 0, 0, 0]), np.array([0.1, 0.08, -0.11])
    nominal = predict_tumble(inertia, 1e-3, 0.0, attitude, rate, 200).at(200.0)
    for error in np.diag([1e-4] * 3 + [1e-6] * 3 + [1e-4] * 6):
        change = np.zeros((3, 3))
        change[INERTIA_ENTRIES] = change[INERTIA_ENTRIES[::-1]] = error[6:]
        start = from_rotvec(error[:3]), rate + error[3:6]
        moved = predict_tumble(inertia + change, 1e-3, 0.0, *start, 200).at(200.0)
        forecast = TumbleForecast(0.0, attitude, rate, inertia, 1e-3, np.outer(error, error), 0.0)
        assert forecast.sigma(200.0)[0] == pytest.approx(angle(moved[0], nominal[0]), rel=0.15)


def test_a_snapshot_does_not_change_as_the_filter_goes_on():
    bench = Bench(ROUGH).run(2)
    snapshot = bench.nav.forecast
    before = snapshot.sigma(50.0), snapshot.predict(2.0, 48.0).at(50.0)[0].tolist()
    bench.run(2)
    assert (snapshot.sigma(50.0), snapshot.predict(2.0, 48.0).at(50.0)[0].tolist()) == before


def test_a_brief_flip_is_rejected_and_a_lasting_one_waits_until_it_is_accepted():
    bench = Bench(ROUGH).run(10).run(0.3, target=flipped).run(0.2)
    assert bench.notices.dropped["wild"] >= 4
    assert bench.restarts == 0
    assert bench.attitude_error() < 0.005
    assert not bench.estimator.accept_jumps(bench.now)
    bench.run(5, target=flipped)
    assert (bench.restarts, bench.attitude_error() < 0.01) == (0, True)
    assert "the target's attitude has jumped" in bench.nav.target.problems[0].text
    assert bench.estimator.accept_jumps(bench.now)
    bench.run(0.5, target=flipped)
    assert bench.restarts == 1
    assert bench.attitude_error() == pytest.approx(math.pi, abs=0.03)
    assert any("changed for good" in text for text in bench.notices.take())


def test_garbage_is_never_taken_for_a_lasting_change():
    rng = np.random.default_rng(0)

    def garbage(estimate):
        return dataclasses.replace(estimate, body_to_hill=from_rotvec(rng.normal(size=3) * 2))

    bench = Bench(ROUGH).run(10).run(4, target=garbage)
    assert bench.restarts == 0
    assert bench.nav.target.age > 4
    assert bench.attitude_error() < 0.01


class Disturbed(RelativeDynamics):
    """A steady force on the chaser, and a drag that slows the target's tumble."""

    push, drag = (0.0, 0.0, 0.0), 0.0

    def advance(self, dt, force_in_hill, torque_in_body):
        super().advance(dt, np.add(force_in_hill, self.push).tolist(), torque_in_body)
        self._target = (*self._target[:4], *(w * (1 - self.drag * dt) for w in self._target[4:]))


@pytest.mark.parametrize("errors", ["none", "rough"])
def test_a_target_under_a_torque_is_still_followed(errors):
    scenario = edited(PLATFORM, plant={"errors": errors})
    dynamics = Disturbed(scenario)
    dynamics.drag = 2e-3
    bench = Bench(scenario, dynamics).run(30, chaser=lost)
    restarts = bench.restarts
    assert max(bench.run(1, chaser=lost).attitude_error() for _ in range(20)) < 0.015
    assert bench.restarts == restarts


def test_errors_that_wander_slowly_and_are_not_stated_do_not_upset_the_filters():
    rng, wander = np.random.default_rng(0), np.zeros((4, 3))

    def chaser(estimate):
        wander[:] = 0.95 * wander + 0.31 * rng.normal(size=(4, 3))  # unit variance, over 1 s
        position, velocity = (
            estimate.position + 0.02 * wander[0],
            estimate.velocity + 0.002 * wander[1],
        )
        return dataclasses.replace(estimate, position=position, velocity=velocity)

    def target(estimate):
        attitude = multiply(estimate.body_to_hill, from_rotvec(0.005 * wander[2]))
        rate = estimate.rate_in_body + 0.0005 * wander[3]
        return dataclasses.replace(estimate, body_to_hill=attitude, rate_in_body=rate)

    bench = Bench(PAPER).run(60, chaser=chaser, target=target)
    error, sigma = bench.prediction(30)
    assert error < 3 * sigma < 0.3
    assert (bench.state_errors() < [0.07, 0.01]).all()
    assert bench.restarts == 0


def test_the_tumble_coasts_through_a_blackout_and_is_picked_up_again():
    bench = Bench(ROUGH).run(40, chaser=lost).run(60, chaser=lost, target=lost)
    assert bench.nav.target.age == pytest.approx(60.25, abs=0.15)
    assert bench.attitude_error() < 3 * bench.nav.forecast.sigma(bench.now)[0] < 0.3
    assert bench.run(1).attitude_error() < 0.01
    assert (bench.restarts, bench.notices.dropped) == (0, {})


def manoeuvre(bench, **options):
    thrust = 0.5 * bench.plant.scenario.chaser.max_thrust
    for direction in ((1, 0, 0), (0, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 0)):
        bench.run(2, np.multiply(direction, thrust), **options)
    return bench


@pytest.mark.parametrize("vehicle", VEHICLES)
@pytest.mark.parametrize(
    "more",
    [{}, {"command_delay": 0.1, "thrust_misalignment": 0.02, "send_covariance": False}],
    ids=["rough", "rougher"],
)
def test_the_state_is_filtered_and_the_thrust_scale_learned(vehicle, more):
    scenario = edited(VEHICLES[vehicle], plant={"errors": "rough", "seed": 3, **more})
    bench = manoeuvre(manoeuvre(Bench(scenario).run(3)))
    nav, scale = bench.nav, bench.plant.actuators.thrust_scale
    sigma = np.array(nav.uncertainty[:2])
    assert (bench.state_errors() < 3 * sigma).all()
    assert sigma[0] < 0.05 * scenario.capture.position_tolerance
    assert abs(nav.thrust_scale - scale) < 0.012 < abs(1 - scale)
    assert (bench.restarts, bench.notices.dropped) == (0, {})
    assert not any(nav.disturbance)


def test_a_sloping_floor_is_learned():
    dynamics = Disturbed(PLATFORM)
    dynamics.push = (0.05, -0.02, 0.0)
    disturbance = Bench(PLATFORM, dynamics).run(10).nav.disturbance
    assert np.multiply(disturbance, 17.8) == pytest.approx(dynamics.push, abs=0.005)


def test_a_drifting_target_seen_by_its_pose_alone_is_subtracted():
    scenario = edited(
        ROUGH,
        initial={"target_position": (40.0, -7.0, 2.0), "target_velocity": (0.03, 0.02, -0.01)},
        rig={"target_input": "pose"},
        plant={"target_position_noise": 0.01},
    )
    bench = Bench(scenario).run(30)
    position, velocity = bench.nav.target_motion.reshape(2, 3)
    assert position == pytest.approx(bench.plant.truth.target_position, abs=0.005)
    assert velocity == pytest.approx(scenario.initial.target_velocity, abs=1e-3)
    assert (bench.state_errors() < [0.01, 0.001]).all()


def test_without_odometry_the_state_follows_the_commands_for_minutes():
    bench = manoeuvre(Bench(edited(ROUGH, plant={"step": 0.1})).run(20))
    bench = manoeuvre(bench, chaser=lost).run(150, chaser=lost, target=lost)
    errors, sigma = bench.state_errors(), np.array(bench.nav.uncertainty[:2])
    assert (errors < [0.5, 0.004]).all()
    assert (errors < 3 * sigma).all()
    assert bench.run(1).state_errors()[0] < 0.03
    assert bench.restarts == 0


@pytest.mark.parametrize("errors", ["none", "rough"])
def test_it_recovers_promptly_when_commands_were_not_applied(errors):
    bench = manoeuvre(Bench(edited(PAPER, plant={"errors": errors})))
    bench.run(20, (40, 0, 0), applied=False, chaser=lost, target=lost)
    assert bench.state_errors()[0] > 4
    assert (bench.run(1).state_errors() < [0.04, 0.005]).all()
    assert (bench.restarts, bench.nav.chaser.restarted_at > 0) == (1, True)
    assert bench.nav.thrust_scale == pytest.approx(bench.plant.actuators.thrust_scale, abs=0.02)


def test_one_wild_position_is_rejected():
    def jumped(estimate):
        return dataclasses.replace(estimate, position=estimate.position + 1.0)

    bench = Bench(PAPER).run(3).run(0.05, chaser=jumped, target=jumped)
    assert bench.notices.dropped == {"wild": 2}
    assert bench.state_errors()[0] < 1e-6


def test_a_covariance_that_differs_between_axes_is_used_in_its_own_axes():
    rng, sigma = np.random.default_rng(0), np.array([0.1, 0.001, 0.001])

    def streaked(estimate):
        turn = from_rotvec(rng.normal(size=3) * sigma)
        return dataclasses.replace(
            estimate,
            body_to_hill=multiply(turn, estimate.body_to_hill),
            attitude_covariance=np.diag(sigma**2),
        )

    bench = Bench(edited(PAPER, initial={"target_orientation": (0.5, 0.5, 0.5, 0.5)}))
    bench.run(10, target=streaked)
    assert bench.notices.dropped == {}
    assert bench.attitude_error() < 0.02


def motions(nav):
    turning = nav.chaser_to_hill, nav.chaser_rate, nav.target_to_hill, nav.target_rate
    return np.concatenate([nav.state, *turning])


def test_a_state_is_not_changed_by_what_comes_after_it():
    bench = Bench(ROUGH).run(3)
    nav, kept = bench.nav, copy.deepcopy(bench.nav)
    bench.run(3, force=(50, 0, 0))
    assert motions(nav).tolist() == motions(kept).tolist() != motions(bench.nav).tolist()
    assert nav.forecast.sigma(60.0) == kept.forecast.sigma(60.0)


def test_negated_quaternions_change_nothing():
    def negated(estimate):
        sign = (-1) ** round(estimate.stamp * 20)
        return dataclasses.replace(estimate, body_to_hill=estimate.body_to_hill * sign)

    def answers(bench):
        return motions(bench.nav)

    plain, mixed = Bench(ROUGH).run(3), Bench(ROUGH).run(3, chaser=negated, target=negated)
    assert answers(plain).tolist() == answers(mixed).tolist()


@pytest.mark.parametrize("vehicle", VEHICLES)
@pytest.mark.parametrize(
    ("seed", "target_input"), [*enumerate(["odometry", "odometry", "pose", "relative_pose"])]
)
def test_any_sequence_of_messages_leaves_every_answer_finite(vehicle, seed, target_input):
    scenario = edited(VEHICLES[vehicle], rig={"target_input": target_input})
    estimator = estimator_for(scenario, Notices())
    for index, (now, estimate) in enumerate(odd_messages(seed)):
        estimator.observe("chaser", estimate, now)
        estimator.observe("target", estimate, now)
        estimator.record_command(now, (0.1 / scenario.chaser.mass * (index % 3), 0.0, 0.0))
        if index % 10 == 0 and (nav := estimator.state(now, new_sigmas=True)).ready:
            answers = motions(nav), nav.uncertainty[:2], nav.forecast.sigma(now + 10)
            assert np.isfinite(np.concatenate(answers)).all()
    assert nav.ready
