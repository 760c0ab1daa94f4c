"""The flight nodes, on Fast DDS, against a plant that has Cyclone DDS and no ROS."""

import json
import subprocess
import sys

import pytest
from node_bench import PATIENCE

from softcapture_ros.model.loading import scenario_from
from softcapture_ros.nodes.launch import stack, supervisor
from softcapture_ros.scenario.files import save_scenario

pytestmark = pytest.mark.slow
pytest.importorskip("cyclonedds", reason="Cyclone DDS comes with `make test-slow`")

import cyclone_plant  # noqa: E402
from dds_settings import cyclone_settings, fast_dds_environment  # noqa: E402


def test_a_plant_on_cyclone_alone_passes_the_check_and_is_captured(ros_environment, tmp_path):
    save_scenario(scenario_from(cyclone_plant.PARAMETERS), file := tmp_path / "rig.yaml")
    remap = ",".join(f"{ours}:={theirs}" for ours, theirs in cyclone_plant.REMAPPINGS.items())
    arguments = {"scenario": str(file), "remap": remap, "use_sim_time": "true", "autostart": "true"}
    # Beside Cyclone the nodes need the manual's profile, or they may not hear each other.
    ros_environment = ros_environment | fast_dds_environment(tmp_path, "127.0.0.1", "127.0.0.1")
    plant = subprocess.Popen(
        [sys.executable, cyclone_plant.__file__, ros_environment["ROS_DOMAIN_ID"], "simulated"],
        env=ros_environment | {"CYCLONEDDS_URI": cyclone_settings("127.0.0.1", "127.0.0.1")},
        stdout=subprocess.PIPE,
    )
    processes = [plant]
    try:
        check = [sys.executable, "-m", "softcapture_ros.cli.main", "check", file, "--remap", remap]
        heard = subprocess.run(
            [*check, "--use-sim-time", "true"],
            env=ros_environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert heard.returncode == 0, heard.stdout + heard.stderr
        for spec in stack.flight(arguments, tmp_path):
            processes.append(supervisor.start(spec, ros_environment))  # noqa: PERF401
        result = json.loads(plant.communicate(timeout=10 * PATIENCE)[0])
    finally:
        supervisor.stop(processes)
    assert not {"rclpy", "softcapture_ros"} & set(result.pop("modules"))
    print(heard.stdout, result)
    assert result["captured"], result
    assert result["broken"] == [], result
