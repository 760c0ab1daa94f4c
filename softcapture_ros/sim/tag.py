"""A square tag's pose as a solver finds it from four noisy corners in a pinhole camera."""

from __future__ import annotations

import numpy as np

from softcapture_ros.geometry.view import mirrored
from softcapture_ros.maths import scalar
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.rotations import rotate
from softcapture_ros.maths.scalar import Floats
from softcapture_ros.maths.vectors import cross, perpendicular, skew
from softcapture_ros.scenario.parameters import PlantParameters

_ROUNDS = 5  # of Gauss-Newton, from a start that is already near its minimum
_DAMPING = 1.0  # px² per rad²: a tag that faces the camera shows no tilt to first order


class SimulatedTag:
    """Two tilts give nearly the same image, and the solver returns whichever fits it better."""

    def __init__(self, plant: PlantParameters, face: Floats, rng: np.random.Generator) -> None:
        across = perpendicular(np.array(face))
        sides = plant.tag_size / 2 * np.array([across, cross(np.array(face), across)])
        self._corners = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]) @ sides
        self._face, self._focal_length = face, plant.focal_length
        self._noise, self._rng = plant.pixel_noise, rng

    def solve(self, position: Floats, target_to_camera: Floats) -> tuple[Floats, Floats]:
        """Return the pose that is found for a true one, in the camera's frame."""
        corners = position + rotate(np.array(target_to_camera), self._corners)
        pixels = self._image(corners) + self._noise * self._rng.normal(size=(4, 2))
        starts = target_to_camera, mirrored(target_to_camera, self._face, position)
        return min(self._refined(pixels, position, each) for each in starts)[1:]

    def _image(self, corners: Array) -> Array:
        return self._focal_length * corners[:, :2] / corners[:, 2:]

    def _refined(
        self, pixels: Array, position: Floats, attitude: Floats
    ) -> tuple[float, Floats, Floats]:
        """Return the squared error in pixels at the nearest minimum, and the pose there."""
        best: tuple[float, Floats, Floats] = np.inf, position, attitude
        for _ in range(_ROUNDS):
            arms = rotate(np.array(attitude), self._corners)
            corners = position + arms
            image = self._image(corners)
            error = (pixels - image).ravel()
            if error @ error >= best[0]:
                break
            best = float(error @ error), position, attitude
            lens = np.broadcast_to(self._focal_length * np.eye(2), (4, 2, 2))
            by_point = np.dstack([lens, -image]) / corners[:, 2:, None]
            J = np.dstack([by_point, -by_point @ skew(arms)]).reshape(8, 6)
            step = np.linalg.solve(J.T @ J + _DAMPING * np.eye(6), J.T @ error).tolist()
            position = scalar.add(position, step[:3])
            attitude = scalar.multiply(scalar.from_rotvec(step[3:]), attitude)
        return best
