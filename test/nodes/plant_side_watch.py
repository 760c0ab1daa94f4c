"""Says, twice a second and from the plant's host, how a flight without noise stands.

python plant_side_watch.py SCENARIO DRIFT_TIME --ros-args ...
"""

import json
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.maths.rotations import from_rotvec, multiply
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.model.orbit import mean_motion, transition
from softcapture_ros.msg import GuidanceStatus
from softcapture_ros.nodes.messages import to_reading
from softcapture_ros.rig.conventions import Decoder


def main():
    scenario, ahead = load_scenario(sys.argv[1]), np.arange(0.0, float(sys.argv[2]), 0.5)
    geometry, drift = geometry_of(scenario), transition(mean_motion(scenario.orbit), ahead)
    rclpy.init()
    node, newest, commands = rclpy.create_node("watch"), {}, []

    def hear(kind, topic, take):
        node.create_subscription(kind, topic, take, qos_profile_sensor_data)

    def say():
        if len(newest) < 3:
            return
        chaser, target = (
            Decoder(scenario, craft).decode(to_reading(newest[craft]))
            for craft in ("chaser", "target")
        )
        places = (drift @ np.concatenate([chaser.position, chaser.velocity]))[:, :3]
        attitudes = (  # at steady body rates, which is near enough for a slow tumble
            multiply(craft.body_to_hill, from_rotvec(ahead[:, None] * craft.rate_in_body))
            for craft in (chaser, target)
        )
        gaps = geometry.clearance(places, *attitudes)
        line = {
            "mode": Mode(newest["status"].mode).name,
            "range": float(np.linalg.norm(chaser.position)),
            "speed": float(np.linalg.norm(chaser.velocity)),
            "gap": float(gaps[0]),
            "drift_gap": float(gaps.min()),
            "silence": time.monotonic() - commands[-1] if commands else 0.0,
            "longest_silence": float(np.diff(commands).max(initial=0.0)),
        }
        print(json.dumps(line), flush=True)

    hear(Odometry, "chaser/odometry", lambda message: newest.update(chaser=message))
    hear(Odometry, "target/odometry", lambda message: newest.update(target=message))
    hear(GuidanceStatus, "guidance/status", lambda message: newest.update(status=message))
    hear(WrenchStamped, "cmd/thrust", lambda _: commands.append(time.monotonic()))
    node.create_timer(0.5, say)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
