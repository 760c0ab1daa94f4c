"""The diagnosis of a rig, from observations made up of simulated motion."""

import copy
import functools
from dataclasses import replace

import numpy as np
import pytest

from softcapture_ros.maths.rotations import conjugate, rotate, to_xyzw
from softcapture_ros.maths.vectors import unit
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.rig.conventions import (
    ODOMETRY,
    POSE,
    POSE_WITH_COVARIANCE,
    encode,
    input_topic,
)
from softcapture_ros.rig.diagnosis.findings import diagnose
from softcapture_ros.rig.diagnosis.observation import Arrival, Endpoint, Observation
from softcapture_ros.rig.diagnosis.wiring import CLOCK, WRENCH
from softcapture_ros.rig.frames import FrameTree, Link
from softcapture_ros.rig.remapping import resolved_topics
from softcapture_ros.sim.plant import Plant
from softcapture_ros.sim.sampling import sample_scenario

WALL, SIMULATED = 1.8e9, 50.0
DEFAULT = load_scenario()
CHASER, TARGET = "chaser/odometry", "target/odometry"


@functools.cache
def observed(scenario=DEFAULT, sim_time=False, push=0.2, seconds=5.0):
    """Return what a listener hears of a plant whose chaser is being pushed and turned."""
    plant, rig, names = Plant(scenario), scenario.rig, resolved_topics("", {})
    topics = {craft: input_topic(rig, craft) for craft in ("chaser", "target")}
    arrivals, ticks = {topic: [] for topic in topics.values()}, []
    while plant.time < seconds:
        clock = SIMULATED + plant.time if sim_time else None
        ticks += [(WALL + plant.time, clock)] * sim_time
        for (craft, topic), estimate in zip(topics.items(), plant.measure(), strict=True):
            if estimate:
                stamp = estimate.stamp + (SIMULATED if sim_time else WALL)
                reading = encode(replace(estimate, stamp=stamp), scenario, craft)
                arrivals[topic].append(Arrival(reading, WALL + plant.time, clock))
        plant.command_force(push * scenario.chaser.max_thrust * np.array([0.6, 0.8, 0.0]))
        plant.command_torque(push * scenario.chaser.max_torque * np.array([0.2, 0.1, 0.2]))
        plant.step()
    publishers = [Endpoint(names[t], POSE if "pose" in t else ODOMETRY, "/rig") for t in arrivals]
    publishers += [Endpoint("/clock", CLOCK, "/rig")] * sim_time
    commands = ["/cmd/wrench"] if rig.combined_wrench else ["/cmd/thrust", "/cmd/torque"]
    subscriptions = [Endpoint(topic, WRENCH, "/rig") for topic in commands]
    return Observation(names, sim_time, WALL + seconds, publishers, subscriptions, arrivals, ticks)


def spoilt(change, heard=None, topic=CHASER):
    """Return the observation with the fields that `change(reading)` gives."""
    heard = copy.deepcopy(heard or observed())
    heard.arrivals[topic][:] = [
        each._replace(reading=replace(each.reading, **change(each.reading)))
        for each in heard.arrivals[topic]
    ]
    return heard


def said(heard, scenario=DEFAULT, level="fault"):
    findings = diagnose(heard, scenario)
    return [f"{f.subject}: {f.text}; {f.fix}" for f in findings if f.level == level]


def assert_only(heard, *words, scenario=DEFAULT):
    (finding,) = said(heard, scenario)
    assert all(word in finding for word in words), finding


def changed(**changes):
    return load_scenario(None, {f"rig.{key}": value for key, value in changes.items()})


@pytest.mark.parametrize("name", ["default", "atmos", "astrobee"])
@pytest.mark.parametrize("seed", range(4))
def test_a_sound_rig_has_no_fault_however_noisy_or_still(name, seed):
    errors = {"plant.errors": "rough"} if name == "default" else {}
    scenario = sample_scenario(load_scenario(name, errors), seed)
    assert said(observed(scenario, bool(seed % 2), push=0.1 * (seed // 2)), scenario) == []


def test_every_convention_passes_when_it_is_stated():
    scenario = changed(
        world_frame="map",
        linear_twist="world",
        angular_twist="inertial",
        target_input="pose",
        combined_wrench=True,
    )
    assert said(observed(scenario), scenario) == said(observed(scenario), scenario, "note") == []


@pytest.mark.parametrize(
    ("key", "value"),
    [("linear_twist", "world"), ("target_input", "pose"), ("combined_wrench", True)],
)
def test_a_convention_that_is_not_stated_is_named_both_ways_round(key, value):
    scenario, default = changed(**{key: value}), getattr(DEFAULT.rig, key)
    assert_only(observed(scenario), f"set rig.{key} to {str(value).lower()}")
    assert_only(observed(), f"set rig.{key} to {str(default).lower()}", scenario=scenario)


def test_a_rig_with_thrusters_must_take_their_pulses():
    scenario = load_scenario("atmos_valves")
    heard = copy.deepcopy(observed(load_scenario("atmos")))
    assert_only(heard, "nothing subscribes to /cmd/thrusters", scenario=scenario)
    heard.subscriptions[:] = [
        Endpoint("/cmd/thrusters", "softcapture_ros/msg/ThrusterCommand", "/rig")
    ]
    assert said(heard, scenario) == []


@pytest.mark.parametrize("push", [0.0, 0.2])
def test_a_gyros_rate_is_told_from_one_relative_to_the_hill_frame(push):
    faults = said(observed(changed(angular_twist="inertial"), push=push))
    assert len(faults) == 2
    assert all("set rig.angular_twist to inertial" in fault for fault in faults)


def test_a_twist_is_told_through_a_labs_noise():
    scenario = load_scenario("atmos")
    heard = observed(load_scenario("atmos", {"rig.linear_twist": "world"}), push=0.1)
    assert_only(heard, "/chaser/odometry", "set rig.linear_twist to world", scenario=scenario)


def test_a_chaser_at_rest_leaves_its_twist_open_and_says_so():
    scenario = load_scenario("atmos")
    notes = said(observed(scenario, push=0.0), scenario, "note")
    assert any("linear twist could not be told" in note and "move" in note for note in notes)


@pytest.mark.parametrize(
    ("topic", "change", "words"),
    [
        (TARGET, lambda r: {"angular": rotate(r.body_to_world, r.angular)}, "in world axes"),
        (TARGET, lambda r: {"angular": np.degrees(r.angular) / 2}, "does not match"),
        (TARGET, lambda r: {"angular": np.degrees(r.angular)}, "rad/s"),
        (TARGET, lambda r: {"angular": 0 * r.angular}, "does not match"),
        (
            TARGET,
            lambda r: {"orientation": to_xyzw(conjugate(r.body_to_world))},
            "turns body axes into",
        ),
        (CHASER, lambda r: {"linear": 0 * r.linear}, "does not match"),
        (CHASER, lambda r: {"linear": 1000 * r.linear}, "SI units"),
        (CHASER, lambda r: {"orientation": np.zeros(4)}, "quaternion has length 0"),
        (CHASER, lambda r: {"position": r.position * np.nan}, "NaN"),
        (CHASER, lambda r: {"pose_covariance": -2 * np.eye(6)}, "covariance"),
        (CHASER, lambda r: {"frame_id": "map"}, "set rig.world_frame to 'map'"),
        (CHASER, lambda r: {"child_frame_id": "target"}, "swap"),
        (TARGET, lambda r: {"frame_id": "chaser"}, "relative_pose"),
        (CHASER, lambda r: {"stamp": r.stamp - 0.8}, "0.80 s old"),
        (CHASER, lambda r: {"stamp": r.stamp + 0.3}, "0.3 s in the future"),
        (CHASER, lambda r: {"stamp": r.stamp - 37.0}, "37.0 s behind this host's clock"),
        (CHASER, lambda r: {"stamp": WALL}, "repeats one stamp"),
    ],
)
def test_a_spoilt_field_is_named(topic, change, words):
    assert_only(spoilt(change, topic=topic), topic, words)


def test_a_slow_tumble_in_degrees_is_named():
    slow = observed(load_scenario(None, {"initial.target_angular_velocity": [0.01, 0.02, 0.0]}))
    assert_only(spoilt(lambda r: {"angular": np.degrees(r.angular)}, slow, TARGET), "in degrees")


def test_stamps_of_zero_are_a_note_since_guidance_takes_them():
    heard = spoilt(lambda _: {"stamp": 0.0})
    assert said(heard) == []
    assert "stamps of zero" in said(heard, level="note")[0]


@pytest.mark.parametrize(
    ("kept", "words"),
    [
        (lambda all_: all_[::20], "comes at 1 Hz"),
        (lambda all_: all_[:20] + all_[70:], "a gap of 2.5 s"),
        (lambda all_: all_[:40], "a gap of 3."),
        (lambda all_: all_[:1], "a single message"),
        (lambda all_: [], "no message came"),
    ],
)
def test_too_few_messages_are_named(kept, words):
    arrivals = observed().arrivals
    assert_only(replace(observed(), arrivals=arrivals | {TARGET: kept(arrivals[TARGET])}), words)


def test_each_fault_of_a_simulated_clock_is_named():
    heard = observed(sim_time=True)
    ticks = heard.ticks
    assert_only(replace(heard, ticks=[]), "no time arrives")
    assert_only(replace(heard, ticks=ticks[:20]), "stands still")
    assert_only(replace(heard, ticks=ticks[::10]), "steps of 0.5 s")
    assert_only(replace(heard, ticks=[*ticks, (WALL + 5, 1.0)]), "jumped back")
    assert_only(replace(heard, publishers=heard.publishers[:2]), "set use_sim_time to false")
    assert_only(replace(heard, publishers=heard.publishers + heard.publishers[2:]), "2 publishers")
    faults = said(replace(heard, use_sim_time=False))
    assert len(faults) == 2
    assert all("set use_sim_time to true" in fault for fault in faults)


def test_a_rig_in_another_namespace_is_found():
    heard = replace(observed(), names=resolved_topics("lab", {}), arrivals={})
    for fault, name in zip(said(heard), (CHASER, TARGET, "cmd/thrust", "cmd/torque"), strict=True):
        assert f"remap {name}:=/{name}" in fault
    moved = [replace(each, topic="/lab" + each.topic) for each in observed().publishers]
    assert "use the namespace /lab" in said(replace(observed(), publishers=moved))[0]


def test_our_own_nodes_are_neither_rivals_nor_actuators():
    ours = [
        Endpoint("/cmd/thrust", WRENCH, "/renamed"),
        Endpoint("/guidance/status", "softcapture_ros/msg/GuidanceStatus", "/renamed"),
    ]
    heard = replace(observed(), publishers=observed().publishers + ours)
    assert said(heard) == []
    assert_only(replace(heard, publishers=heard.publishers + ours), "2 of our own nodes")
    recorded = [replace(heard.subscriptions[0], node="/recorder_node"), heard.subscriptions[1]]
    assert_only(replace(heard, subscriptions=recorded), "nothing subscribes to /cmd/thrust")


def test_thrust_is_never_pointed_at_a_torque_topic():
    actuators = [Endpoint(f"/servicer/{part}", WRENCH, "") for part in ("torque", "force")]
    thrust, torque = said(replace(observed(), subscriptions=actuators))
    assert thrust.endswith("remap cmd/thrust:=/servicer/force")
    assert torque.endswith("remap cmd/torque:=/servicer/torque")


def test_an_actuator_of_another_type_is_named():
    thrust, torque = observed().subscriptions
    unstamped = replace(thrust, kind="geometry_msgs/msg/Wrench")
    assert_only(replace(observed(), subscriptions=[unstamped, torque]), "type", "msg/Wrench on")


def test_a_chaser_outside_the_workspace_is_named():
    scenario = load_scenario("atmos")
    heard = spoilt(lambda r: {"position": r.position + np.array([0, 2, 0])}, observed(scenario))
    assert_only(heard, "outside the workspace", scenario=scenario)


def test_an_empty_domain_is_one_fault():
    assert_only(Observation(resolved_topics("", {}), True, WALL), "ROS_DOMAIN_ID")


def test_an_empty_frame_is_only_a_note():
    heard = spoilt(lambda r: {"frame_id": ""})
    assert said(heard) == []
    assert "no frame_id" in said(heard, level="note")[0]


@pytest.mark.parametrize("topic", [CHASER, TARGET])
def test_a_pose_that_never_changes_is_a_fault(topic):
    first = observed().arrivals[topic][0].reading
    still = {"linear": np.zeros(3), "angular": np.zeros(3)}
    pose = {"position": first.position, "orientation": first.orientation}
    assert_only(spoilt(lambda r: pose | still, topic=topic), topic, "never changes")


def test_positions_in_millimetres_are_a_fault():
    scenario = load_scenario("atmos", {"plant.fault": "millimetres"})
    assert any("metres" in fault for fault in said(observed(scenario), scenario))


def test_on_a_floor_the_height_of_the_markers_does_not_matter():
    scenario = load_scenario("atmos")
    heard = spoilt(
        lambda r: {"position": np.add(r.position, (0, 0, 0.1))}, observed(scenario), TARGET
    )
    assert said(heard, scenario) == []


def test_poses_that_guidance_would_never_settle_on_are_a_fault():
    rng, scenario = np.random.default_rng(0), changed(target_input="pose")
    first = observed(scenario).arrivals["target/pose"][0].reading.stamp

    def garbage(reading):
        return {} if reading.stamp < first + 2 else {"orientation": unit(rng.normal(size=4))}

    heard = spoilt(garbage, observed(scenario), "target/pose")
    assert_only(heard, "guidance would wait for the target's state", scenario=scenario)


ONBOARD = load_scenario(
    None, {"rig.target_input": "relative_pose", "plant.errors": "camera", "plant.loss": 1e-9}
)


@pytest.mark.parametrize("kind", [POSE, POSE_WITH_COVARIANCE])
def test_a_sound_camera_passes_with_either_type_and_no_position_of_the_chaser(kind):
    heard = spoilt(lambda _: {"position": np.full(3, np.nan)}, observed(ONBOARD, push=0.02))
    heard.publishers[1] = replace(heard.publishers[1], kind=kind)
    assert said(heard, ONBOARD) == []
    assert any("m apart" in text for text in said(heard, ONBOARD, "ok"))


def test_a_cameras_pose_is_told_from_the_worlds():
    heard, in_world = observed(ONBOARD, push=0.02), changed(target_input="pose")
    assert any("to relative_pose" in text for text in said(heard, in_world))
    assert any("to pose" in text for text in said(observed(in_world), ONBOARD))


def test_a_pose_with_x_forward_is_told_from_an_optical_one():
    heard = observed(ONBOARD, push=0.02)
    heard = spoilt(lambda reading: {"position": np.roll(reading.position, 1)}, heard, "target/pose")
    assert any("camera.orientation" in text for text in said(heard, ONBOARD, "note"))
    narrow = replace(ONBOARD, camera=replace(ONBOARD.camera, max_view_angle=0.6))
    assert any("optical axes" in text for text in said(heard, narrow))


def test_covariances_of_nan_are_no_fault():
    unknown = dict.fromkeys(("pose_covariance", "twist_covariance"), np.full((6, 6), np.nan))
    assert diagnose(spoilt(lambda _: unknown), DEFAULT) == diagnose(observed(), DEFAULT)


def changes_for(heard, scenario=DEFAULT):
    return {k: v for each in diagnose(heard, scenario) for k, v in each.changes.items()}


def test_poses_that_are_heard_for_both_craft_become_lines_for_the_file():
    poses = [Endpoint(f"/mocap/{craft}/pose", POSE, "/rig") for craft in ("chaser", "target")]
    assert changes_for(replace(observed(), publishers=poses, arrivals={})) == {
        "rig.chaser_input": "pose",
        "chaser/pose": "/mocap/chaser/pose",
        "rig.target_input": "pose",
        "target/pose": "/mocap/target/pose",
    }


def test_frames_that_are_heard_become_lines_for_the_file():
    tree = FrameTree()
    links = [("map", "odom", False), ("odom", "base_link", False), ("base_link", "optical", True)]
    for parent, child, is_static in [*links, ("optical", "tag36h11:0", False)]:
        tree.links[child] = Link(parent, is_static, [])
    heard = replace(observed(), publishers=[], arrivals={}, frames=tree)
    of_target = {"rig.target_frame": "tag36h11:0", "rig.camera_frame": "optical"}
    of_chaser = {"rig.chaser_frame": "base_link", "rig.world_frame": "map"}
    inputs = {"rig.chaser_input": "tf", "rig.target_input": "relative_tf"}
    assert changes_for(heard) == inputs | of_chaser | of_target
    assert changes_for(heard, load_scenario(None, inputs)) == of_chaser | of_target
    assert "TF has no path from 'hill' to 'chaser'" in said(heard, load_scenario(None, inputs))[0]
