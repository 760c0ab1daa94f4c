"""The plant on one host and the flight nodes on another, with a bad link between them."""

import contextlib
import importlib.util
import json
import re
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
import two_hosts
from node_bench import PATIENCE

from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.nodes.launch import stack
from softcapture_ros.scenario.files import save_scenario

pytestmark = pytest.mark.slow
needs_cyclone = pytest.mark.skipif(
    not importlib.util.find_spec("cyclonedds"), reason="Cyclone DDS comes with `make test-slow`"
)

HERE = Path(__file__).parent
PARTITION = 20.0  # s
# A drift must be clear for the partition, and then for DDS to find its peer and the chaser to stop.
DRIFT_TIME, DRIFT_GAP = PARTITION + 8.0, 0.2
APPROACH = {
    "planner.max_duration": 70.0,
    "guidance.max_attempts": 1,
    "initial.chaser_position": [2.0, -3.0, 15.0],
    "initial.chaser_velocity": [0.0, 0.0, 0.0],
    "initial.target_angular_velocity": [0.005, 0.0, 0.02],
}


class Rig:
    def __init__(self, hosts, folder):
        self.hosts, self.folder = hosts, folder
        self.plant_host, self.flight_host = hosts

    def start(self, host, name, command):
        with (self.folder / f"{name}.log").open("w") as log:
            return host.start([sys.executable, *command], stdout=log, stderr=log)

    def start_node(self, host, spec):
        command = ["-m", "softcapture_ros.nodes.entry", spec.executable, *spec.ros_arguments()]
        return self.start(host, spec.executable, command)

    def start_ours(self, scenario, speed):
        """Start the three nodes. The clock comes over the link too, and does not wait for it."""
        save_scenario(scenario, file := self.folder / "scenario.yaml")
        *self.specs, plant = stack.simulation({"scenario": str(file), "speed": speed}, self.folder)
        for spec in self.specs:
            self.start_node(self.flight_host, spec)
        return self.start_node(self.plant_host, replace(plant, arguments=("--free-running",)))

    def start_foreign(self, scenario, remappings):
        """Start the Cyclone plant in real time, and flight nodes that keep their own time."""
        save_scenario(scenario, file := self.folder / "scenario.yaml")
        specs = stack.flight({"scenario": str(file), "autostart": "true"}, self.folder)
        self.specs = [replace(spec, remappings=tuple(remappings.items())) for spec in specs]
        for spec in self.specs:
            self.start_node(self.flight_host, spec)
        return self.start(self.plant_host, "plant_node", [HERE / "cyclone_plant.py", "42", "wall"])

    def watch(self):
        """Yield how the flight stands, twice a second."""
        rules = [word for rule in self.specs[0].remappings for word in ("-r", ":=".join(rule))]
        command = [HERE / "plant_side_watch.py", self.specs[0].parameter_file, str(DRIFT_TIME)]
        self.start(self.plant_host, "watch", [*command, "--ros-args", *rules])
        deadline, seen = time.monotonic() + 5 * PATIENCE, 0
        while time.monotonic() < deadline:
            lines = re.findall(r"^\{.*\}$", self.log("watch"), re.MULTILINE)
            if len(lines) > seen:
                seen = len(lines)
                yield json.loads(lines[-1])
            time.sleep(0.05)
        pytest.fail(self.log("guidance_node") + self.log("plant_node") + self.log("watch")[-2000:])

    def lose(self, percent):
        for host in self.hosts:
            host.lose(percent)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()


@pytest.fixture
def rig(tmp_path):
    if reason := two_hosts.obstacle():
        pytest.skip(reason)
    with contextlib.ExitStack() as hosts:
        yield Rig(two_hosts.connect(hosts, tmp_path), tmp_path)
    for name in ("guidance_node", "attitude_controller_node", "plant_node"):
        assert "Traceback" not in (tmp_path / f"{name}.log").read_text()


def test_a_capture_with_a_tenth_of_the_packets_lost(rig):
    rig.lose(10)
    plant = rig.start_ours(scenario_from(APPROACH | {"plant.errors": "rough"}), speed="3")
    assert plant.wait(10 * PATIENCE) == 0, rig.log("plant_node") + rig.log("guidance_node")
    assert "captured after" in rig.log("plant_node")
    counts = [host.counts() for host in rig.hosts]
    print(rig.log("plant_node"), "packets and drops:", counts)
    for packets, dropped in counts:
        assert packets > 2000  # so the flight did go over the cable
        assert 0.07 < dropped / packets < 0.13


def retreat_across_a_partition(rig, scenario):
    """Cut the link as late in the approach as a drift allows, and wait for the chaser to hold."""
    watch, keep_out = rig.watch(), geometry_of(scenario).keep_out_radius
    begun = next(now for now in watch if now["mode"] not in ("STANDBY", "SURVEY"))
    assert begun["mode"] == "APPROACH", rig.log("guidance_node")
    assert begun["drift_gap"] > DRIFT_GAP
    cut = next(now for now in watch if now["drift_gap"] <= DRIFT_GAP)
    rig.lose(100)
    assert cut["mode"] == "APPROACH"
    assert "RETREAT" not in rig.log("guidance_node")
    time.sleep(PARTITION)
    assert "RETREAT" in rig.log("guidance_node")  # decided with no word from the plant
    rig.lose(0)
    mended = next(watch)
    end = next(
        now
        for now in watch
        if now["mode"] == "HOLD" and now["range"] > keep_out and now["speed"] < cut["speed"] / 4
    )
    print(f"cut {cut}\nmended {mended}\nend {end}\n{rig.log('guidance_node')}")
    assert end["longest_silence"] >= PARTITION
    assert mended["gap"] < cut["gap"] / 2  # it did drift in meanwhile


def test_a_safe_retreat_across_a_partition_that_stops_the_clock(rig):
    scenario = scenario_from(APPROACH)
    plant = rig.start_ours(scenario, speed="1")
    retreat_across_a_partition(rig, scenario)
    assert plant.wait(PATIENCE) == 1
    verdict = rig.log("plant_node")
    print(verdict)
    assert "no capture after" in verdict
    assert float(re.search(r"inflation (\S+)", verdict)[1]) > 1.0
    # With no torque either, the boresight drifts off the target.
    assert set(re.findall(r"^  (\w+).*BROKEN", verdict, re.MULTILINE)) <= {"pointing"}


@needs_cyclone
def test_a_safe_retreat_across_a_partition_in_real_time_from_a_plant_on_cyclone(rig):
    import cyclone_plant

    scenario = scenario_from(cyclone_plant.PARAMETERS | {"guidance.max_attempts": 1})
    plant = rig.start_foreign(scenario, cyclone_plant.REMAPPINGS)
    retreat_across_a_partition(rig, scenario)
    plant.terminate()
    plant.wait(PATIENCE)
    result = json.loads(rig.log("plant_node").splitlines()[-1])
    del result["modules"]
    print(result)
    assert not result["captured"]
    assert result["least_gap"] > 0.0
    assert set(result["broken"]) <= {"pointing"}
