"""Measures an estimator's true errors in the sigmas that it states."""

import numpy as np
from vehicles import angle

from softcapture_ros.maths.scalar import rotate


def sigmas_off(nav, plant):
    """Return the errors of position, velocity, port, the target's attitude and its rate."""
    now, truth, port = plant.time, plant.truth, plant.scenario.target.capture_point
    attitude, rate = nav.target_to_hill, nav.target_rate
    error = nav.state.reshape(2, 3) - [truth.position, truth.velocity]
    at_port = error[0] - rotate(attitude, port) + rotate(truth.target_to_hill, port)
    errors = [
        *np.linalg.norm([*error, at_port], axis=1),
        angle(attitude, truth.target_to_hill),
        np.linalg.norm(rate - truth.target_rate),
    ]
    stated = nav.uncertainty.position, nav.uncertainty.velocity, nav.uncertainty.miss
    return np.divide(errors, [*stated, *nav.forecast.sigma(now)])
