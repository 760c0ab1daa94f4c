"""Where the two craft are by one message of each, with no filter."""

from __future__ import annotations

import math

import numpy as np

from softcapture_ros.estimation.inputs.decoding import decode
from softcapture_ros.estimation.inputs.mountings import Mounting, mounting
from softcapture_ros.estimation.inputs.records import Craft, Estimate
from softcapture_ros.maths import scalar
from softcapture_ros.maths.rotations import to_xyzw
from softcapture_ros.rig.conventions import Reading
from softcapture_ros.scenario.parameters import Scenario


def placed(scenario: Scenario, readings: dict[Craft, Reading]) -> dict[Craft, Reading]:
    """Return the poses of the craft's own frames in the world, of those that can be told.

    With relative poses the target is the origin, and it takes both readings to place either.
    """
    rig = scenario.rig
    bodies = {
        craft: body
        for craft, reading in readings.items()
        if _is_pose(body := decode(reading, scenario, craft))
    }
    if "target" in bodies and rig.target_input != "odometry":
        to_centre = Mounting(scalar.scaled(scenario.target.marker_position, -1.0), (1.0, 0, 0, 0))
        bodies["target"] = to_centre.moved(bodies["target"])
    if rig.is_relative:
        bodies = (
            _about_the_target(scenario, bodies["chaser"], bodies["target"])
            if len(bodies) == 2
            else {}
        )
    return {
        craft: Reading(
            body.stamp,
            body.position,
            to_xyzw(body.body_to_hill) / math.hypot(*body.body_to_hill),
            frame_id=rig.world_frame,
        )
        for craft, body in bodies.items()
    }


def _is_pose(body: Estimate) -> bool:
    return 0.5 < math.hypot(*body.body_to_hill) < 2.0 and bool(np.isfinite(body.position).all())


def _about_the_target(
    scenario: Scenario, chaser: Estimate, target: Estimate
) -> dict[Craft, Estimate]:
    camera = mounting(scenario.camera.position, scenario.camera.orientation)
    in_camera = Mounting(target.position.tolist(), scalar.normalised(target.body_to_hill.tolist()))
    seen = in_camera.moved(camera.moved(chaser))
    return {
        "chaser": Estimate(chaser.stamp, -seen.position, chaser.body_to_hill),
        "target": Estimate(target.stamp, np.zeros(3), seen.body_to_hill),
    }
