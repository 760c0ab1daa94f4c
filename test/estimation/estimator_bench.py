"""An estimator on its own, beside a plant."""

import numpy as np
from vehicles import angle

from softcapture_ros.estimation.notices import Notices
from softcapture_ros.estimation.target_inputs import estimator_for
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
        self.notices = Notices()
        self.estimator = estimator_for(told_to_guidance(scenario), self.notices)
        self._restarts = set()

    @property
    def now(self):
        return self.plant.time

    @property
    def nav(self):
        return self.estimator.state(self.now, new_sigmas=True)

    @property
    def restarts(self):
        self._note_restarts()
        return len(self._restarts)

    def _note_restarts(self):
        self._restarts |= {each for each in self.estimator._restarted_at.items() if each[1] >= 0}

    def run(self, duration, force=(0, 0, 0), applied=True, chaser=None, target=None):
        force, estimator = np.array(force, dtype=float), self.estimator
        for _ in range(round(duration / self.plant.scenario.plant.step)):
            for estimate, tamper, craft in zip(
                self.plant.measure(), (chaser, target), ("chaser", "target"), strict=True
            ):
                if estimate and (estimate := tamper(estimate) if tamper else estimate):
                    estimator.observe(craft, estimate, self.now)
            estimator.record_command(self.now, tuple(force / self.plant.scenario.chaser.mass))
            self.plant.command_force(force * applied)
            self.plant.step()
            self._note_restarts()
        return self

    def state_errors(self):
        state, truth = self.nav.state, self.plant.truth
        return norm(state.reshape(2, 3) - [truth.position, truth.velocity])

    def attitude_error(self):
        return angle(self.nav.target_to_hill, self.plant.truth.target_to_hill)

    def prediction(self, ahead):
        """Return the error of the attitude predicted so far ahead, and its stated sigma."""
        scenario, then = self.plant.scenario, self.now + ahead
        inertia = np.eye(3) if scenario.workspace.planar else np.array(scenario.target.inertia)
        start = scenario.initial
        spin = from_xyzw(start.target_orientation), np.array(start.target_angular_velocity)
        truth = predict_tumble(inertia, mean_motion(scenario.orbit), 0.0, *spin, then)
        tumble = self.nav.forecast
        predicted = tumble.predict(self.now, ahead).at(then)[0]
        return angle(predicted, truth.at(then)[0]), tumble.sigma(then)[0]
