"""A pilot of your own, for the `atmos` floor. From this folder, fly it beside ours:

softcapture campaign atmos --count 20 --pilot my_pilot:Pilot --out mine
softcapture campaign atmos --count 20 --out ours
"""

import cmath
import math

from softcapture_ros import Command


class Pilot:
    """Circles round to the port, then closes along its axis. Points are complex numbers."""

    def __init__(self, scenario):
        self.mass, self.inertia, self.seen = scenario.chaser.mass, scenario.chaser.inertia[8], {}

    def observe_chaser(self, odometry, now):
        """Keep the position, velocity, heading and rate."""
        self.seen["chaser"] = planar(odometry)

    def observe_target(self, odometry, now):
        """Keep the same of the target, whose port is along its heading."""
        self.seen["target"] = planar(odometry)

    def step(self, now):
        """Damp the velocity towards a wanted one, and the heading towards the target."""
        if len(self.seen) < 2:
            return Command(force=[0, 0, 0], torque=[0, 0, 0])
        (here, moving, heading, rate), (there, drift, port, spin) = map(self.seen.get, CRAFT)
        out, behind = here - there, cmath.phase(port / (here - there))
        turn = spin * (abs(behind) < 1) + clip(0.5 * behind, 0.08)
        wanted = clip(0.5 * (0.54 + min(abs(behind), 0.5) - abs(out)), 0.08) / abs(out) + 1j * turn
        push = (2 * (wanted * out + drift - moving) - turn**2 * out) * self.mass / heading
        push /= max(abs(push) / 2.9, 1)
        twist = self.inertia * (2 * cmath.phase(-out / heading) + 3 * (turn - rate))
        return Command(force=[push.real, push.imag, 0], torque=[0, 0, clip(twist, 0.7)])


CRAFT = "chaser", "target"


def planar(odometry):
    """Return the position, the velocity and the heading in the room's axes, and the rate."""
    heading = cmath.exp(2j * math.atan2(*odometry.orientation[2:]))
    position, velocity = complex(*odometry.position[:2]), complex(*odometry.linear[:2]) * heading
    return position, velocity, heading, odometry.angular[2]


def clip(value, most):
    """Return a value within ± most."""
    return min(max(value, -most), most)
