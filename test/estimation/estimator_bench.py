"""An estimator on its own, beside a plant."""

import numpy as np
from vehicles import angle

from softcapture_ros.estimation.navigation import estimator_for
from softcapture_ros.maths.rotations import from_xyzw
from softcapture_ros.maths.vectors import norm
from softcapture_ros.model.orbit import mean_motion
from softcapture_ros.model.tumble import predict_tumble
from softcapture_ros.sim.imperfections import told_to_guidance
from softcapture_ros.sim.plant import Plant


class Bench:
    """An estimator that listens to a plant. `chaser` and `target` may tamper with estimates."""

    def __init__(self, scenario, dynamics=None):
        self.plant = Plant(scenario, dynamics)
        self.estimator = estimator_for(told_to_guidance(scenario))

    @property
    def now(self):
        return self.plant.time

    @property
    def restarts(self):
        return sum(self.estimator.restarts.values())

    def run(self, duration, force=(0, 0, 0), applied=True, chaser=None, target=None):
        force, estimator = np.array(force, dtype=float), self.estimator
        for _ in range(round(duration / self.plant.scenario.plant.step)):
            observers = estimator.observe_chaser, estimator.observe_target
            for estimate, tamper, observe in zip(
                self.plant.measure(), (chaser, target), observers, strict=True
            ):
                if estimate and (estimate := tamper(estimate) if tamper else estimate):
                    observe(estimate, self.now)
            estimator.record_command(self.now, force)
            self.plant.command_force(force * applied)
            self.plant.step()
        return self

    def state_errors(self):
        state, truth = self.estimator.state(self.now), self.plant.truth
        return norm(state.reshape(2, 3) - [truth.position, truth.velocity])

    def attitude_error(self):
        return angle(self.estimator.target_attitude(self.now)[0], self.plant.truth.target_to_hill)

    def prediction(self, ahead):
        """Return the error of the attitude predicted so far ahead, and its stated sigma."""
        scenario, then = self.plant.scenario, self.now + ahead
        inertia = np.eye(3) if scenario.workspace.planar else np.array(scenario.target.inertia)
        start = scenario.initial
        spin = from_xyzw(start.target_orientation), np.array(start.target_angular_velocity)
        truth = predict_tumble(inertia, mean_motion(scenario.orbit), 0.0, *spin, then)
        tumble = self.estimator.tumble()
        predicted = tumble.predict(self.now, ahead).at(then)[0]
        return angle(predicted, truth.at(then)[0]), tumble.sigma(then)[0]
