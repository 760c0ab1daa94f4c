"""Shares a force and a torque out among the thrusters, for the least propellant."""

from __future__ import annotations

import numpy as np

from softcapture_ros.geometry.layout import Layout
from softcapture_ros.maths.arrays import Array
from softcapture_ros.maths.dual_simplex import DualSimplex

# What a shortfall of one thruster's worth costs, against 1 for firing the strongest thruster.
_FORCE_SHORTFALL = 30.0  # more than any usable layout burns for it
_TORQUE_SHORTFALL = 1000.0  # so that in saturation the attitude comes first
_WHEEL_TORQUE = 0.1  # wheels take up what thrusters give, but had better not
# Equal thrusters would share a small demand, in pulses too short to fire. This ranks them.
_TIE_BREAK = 1e-3  # far above a solver's rounding, and far below any saving that matters


class Allocator:
    """A linear program in the thrusters' duties and in what they leave undone on each axis."""

    def __init__(self, layout: Layout, usable: Array | None = None, turns: bool = False) -> None:
        """Allocate to the thrusters that are `usable`, or to all. If it `turns`, wheels do not."""
        count = len(layout.names)
        self._usable = np.ones(count, dtype=bool) if usable is None else usable
        self._axes = layout.force_axes + layout.torque_axes
        self._units = layout.units[self._axes]
        wrenches = layout.wrenches[self._axes][:, self._usable] / self._units[:, None]
        ranks = np.random.default_rng(0).random(count)  # any will do that has no pattern
        burning = layout.forces / layout.forces.max() * (1 + _TIE_BREAK * ranks)
        torque = _WHEEL_TORQUE if layout.wheels and not turns else _TORQUE_SHORTFALL
        shortfalls = np.where(np.less(self._axes, 3), _FORCE_SHORTFALL, torque)
        self._program = DualSimplex(wrenches, burning[self._usable], shortfalls)

    def size(self, wrench: Array) -> float:
        """Return a wrench's largest part, as a share of what one thruster gives on that axis."""
        return float(np.abs(wrench[self._axes] / self._units).max())

    def duties(self, wrench: Array) -> Array:
        """Return each thruster's share of the time, to give a mean wrench or come nearest to it."""
        duties = np.zeros(len(self._usable))
        duties[self._usable] = self._program.solve(wrench[self._axes] / self._units)
        return duties
