"""What a set of on/off thrusters can give, and for how much propellant. All is in body axes.

Propellant is counted as impulse: the sum over the thrusters of force times open time.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.linear_program import LinearProgram
from softcapture_ros.maths.polytope import Polytope
from softcapture_ros.scenario.parameters import Chaser, Scenario, Thruster
from softcapture_ros.scenario.thrusters import wrenches_of

_FEEBLE = 0.01  # of the most that one thruster gives on an axis; less is as good as nothing


class Layout:
    """A wrench is a force and a torque, six numbers. A floor takes up three of them."""

    def __init__(self, thrusters: tuple[Thruster, ...], planar: bool, wheels: bool) -> None:
        self.names = tuple(thruster.name for thruster in thrusters)
        self.forces = np.array([thruster.force for thruster in thrusters])
        self.wrenches = wrenches_of(thrusters)
        self.force_axes, self.torque_axes = ([0, 1], [5]) if planar else ([0, 1, 2], [3, 4, 5])
        self.wheels = wheels
        self._steered = self.force_axes + ([] if wheels else self.torque_axes)
        # The unit of each axis is the most that one thruster gives on it.
        most = np.abs(self.wrenches).max(axis=1)
        self.units = np.where(most > 1e-9 * most.max(), most, most.max())

    @cached_property
    def lacks(self) -> str:
        """A direction in which it cannot give a pure force or a pure torque, if there is one."""
        for axis in self._steered:
            for sign, reach in zip("+-", self._reaches[axis], strict=True):
                if abs(reach) < _FEEBLE * self.units[axis]:
                    what = "force along" if axis < 3 else "torque about"
                    return f"{what} {sign}{'xyzxyz'[axis]}"
        return ""

    @cached_property
    def force_reach(self) -> Polytope:
        """The forces that it gives with no torque, or with any if wheels take that up."""
        return self._reach(self.force_axes)

    @cached_property
    def torque_reach(self) -> Polytope:
        """The torques that it gives with no force."""
        return self._reach(self.torque_axes)

    def force_share(self, force: Array) -> Array:
        """Return the share of the thrusters that each force takes."""
        return self.force_reach.gauge(force[..., self.force_axes])

    def torque_share(self, torque: Array) -> Array:
        """Return the same for each torque. Both can be had at once if their shares sum to 1."""
        if self.wheels:
            return np.zeros(torque.shape[:-1])
        return self.torque_reach.gauge(torque[..., np.subtract(self.torque_axes, 3)])

    def consumption(self, force: Array, torque: Array) -> Array:
        """Return the least propellant a second for each wrench, in N, if no thruster saturates."""
        return self._for_one_newton.gauge(np.concatenate([force, torque], -1)[..., self._steered])

    @cached_property
    def force_prices(self) -> Array:
        """Rows (K, 3) whose greatest product with a pure force is its consumption."""
        prices = self._for_one_newton.faces[:, : len(self.force_axes)]
        prices = np.unique(prices.round(6) + 0.0, axis=0)
        return np.pad(prices[ConvexHull(prices).vertices], [(0, 0), (0, 3 - prices.shape[1])])

    @cached_property
    def _for_one_newton(self) -> Polytope:
        return Polytope((self.wrenches / self.forces)[self._steered].T)

    @cached_property
    def _reaches(self) -> dict[int, list[float]]:
        """The most that it gives each way on each axis, with nothing on the others."""
        return {
            axis: [float(self._furthest([axis])(np.array([sign]))[0]) for sign in (1.0, -1.0)]
            for axis in self._steered
        }

    def _reach(self, axes: list[int]) -> Polytope:
        ends = np.array([self._reaches[axis] for axis in axes])
        points = np.vstack([np.diag(ends[:, 0]), np.diag(ends[:, 1])])
        return Polytope.within(points, self._furthest(axes))

    def _furthest(self, axes: list[int]) -> Callable[[Array], Array]:
        """Return how to go furthest in a direction on these axes, with nothing on the others."""
        others = [axis for axis in self._steered if axis not in axes]
        held = self.wrenches[others] / self.units[others, None]
        program, wrenches = LinearProgram(held, np.ones(len(self.names))), self.wrenches[axes]

        def furthest(direction: Array) -> Array:
            worth = direction @ wrenches
            duties = program.solve(-worth / (np.abs(worth).max() or 1.0), np.zeros(len(others)))
            point: Array = wrenches @ duties
            return point

        return furthest


_layout = functools.lru_cache(maxsize=64)(Layout)


def layout_of(chaser: Chaser, planar: bool) -> Layout | None:
    """Return the chaser's layout, or None if its force and torque are smooth."""
    return _layout(chaser.thrusters, planar, chaser.wheels) if chaser.thrusters else None


def turning_layout(scenario: Scenario) -> Layout | None:
    """Return the layout with any wheels left out, if the thrusters can steer the chaser alone."""
    thrusters = scenario.chaser.thrusters
    layout = _layout(thrusters, scenario.workspace.planar, False) if thrusters else None
    return None if layout and layout.lacks else layout


def without_thrusters(scenario: Scenario, names: Collection[str]) -> Scenario:
    """Return the scenario with some thrusters taken off the chaser."""
    kept = tuple(each for each in scenario.chaser.thrusters if each.name not in names)
    return dataclasses.replace(
        scenario, chaser=dataclasses.replace(scenario.chaser, thrusters=kept)
    )


def check_layout(scenario: Scenario) -> None:
    """Raise ScenarioError if the thrusters cannot steer the chaser."""
    layout = layout_of(scenario.chaser, scenario.workspace.planar)
    if layout and layout.lacks:
        hint = "if wheels give the torque, set chaser.wheels"
        alone = "" if layout.wheels else f" and nothing else; {hint}"
        message = f"chaser.thrusters: no mix of them gives a {layout.lacks}{alone}"
        raise ScenarioError(message, "chaser.thrusters")
