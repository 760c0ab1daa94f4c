"""A bag whose poses are in TF, the QoS that is stored, and files that expand without end."""

import struct

import pytest
from rosbags.interfaces import QosDurability
from rosbags.rosbag2 import Reader

from softcapture_ros import SoftCaptureError, load_scenario
from softcapture_ros.report.bags.contents import TOPICS, typestore
from softcapture_ros.report.bags.reader import read_recording
from softcapture_ros.report.bags.storage.unpacking import zstd
from softcapture_ros.report.bags.writer import MCAP_ENDING, MCAP_MAGIC, BagWriter
from softcapture_ros.rig.frames import TF_MESSAGE
from softcapture_ros.rig.remapping import resolved

SCENARIO = load_scenario(None, {"rig.chaser_input": "tf"})


def transform(parent, child, second, x):
    def make(name, *fields):
        return typestore().types[name.replace("/", "/msg/")](*fields)

    header = make("std_msgs/Header", make("builtin_interfaces/Time", second, 0), parent)
    pose = make("geometry_msgs/Vector3", x, 0, 0), make("geometry_msgs/Quaternion", 0, 0, 0, 1)
    link = make(
        "geometry_msgs/TransformStamped", header, child, make("geometry_msgs/Transform", *pose)
    )
    return typestore().serialize_cdr(make("tf2_msgs/TFMessage", [link]), TF_MESSAGE)


@pytest.fixture
def bag(tmp_path):
    writer = BagWriter(
        tmp_path / "a", SCENARIO, {t: resolved(t, "/lab") for t in TOPICS}, "/lab", 1
    )
    for second in (5, 6):
        writer.write("/tf", second, transform("mocap", "chaser", second, second))
    writer.write("/tf_static", 7, transform("hill", "mocap", 0, 10))
    writer.write("guidance/plan", 8, bytes(24))
    writer.close()
    return tmp_path / "a"


def test_poses_are_looked_up_in_a_recordings_tf(bag):
    (recording := read_recording(bag)).look_up_poses(SCENARIO)
    poses = [(each.stamp, each.content.position[0]) for each in recording.streams["chaser/pose"]]
    assert poses == [(5, 15), (6, 16)]
    with pytest.raises(SoftCaptureError, match="no path from 'hill' to 'target'"):
        recording.look_up_poses(load_scenario(None, {"rig.target_input": "tf"}))


def test_latched_topics_are_stored_as_latched(bag):
    with Reader(bag) as reader:
        stored = {each.topic: each.ext.offered_qos_profiles[0] for each in reader.connections}
    latched = {t for t, qos in stored.items() if qos.durability is QosDurability.TRANSIENT_LOCAL}
    assert latched == stored.keys() - {"/tf"} >= {"/lab/guidance/plan"}


@pytest.mark.parametrize("name", ["a.mcap.zstd", "a.db3.zstd", "a.mcap"])
def test_a_small_file_that_expands_hugely_is_refused(tmp_path, name):
    content = zstd().compress(bytes(10**7)) * 100
    if name == "a.mcap":
        chunk = struct.pack("<QQQII4sQ", 0, 0, 10, 0, 4, b"zstd", len(content)) + content
        content = MCAP_MAGIC + struct.pack("<BQ", 6, len(chunk)) + chunk + MCAP_ENDING
    (tmp_path / name).write_bytes(content)
    with pytest.raises(SoftCaptureError, match="expands past the limit"):
        read_recording(tmp_path / name)
