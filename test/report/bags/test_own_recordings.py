"""Our own recordings: the stored format, and what a kill leaves of one."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh
from mcap.reader import make_reader

from softcapture_ros.cli.main import main
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.geometry.shapes import hulls_of
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.report.bags import contents
from softcapture_ros.report.bags.contents import header_text, read_header
from softcapture_ros.report.bags.reader import read_recording
from softcapture_ros.report.bags.writer import BagWriter

# Made by `softcapture demo --record` in the first release. Never make it again: every later
# release must open it.
VERSION_1 = Path(__file__).parents[2] / "released" / "recording_v1"


def copy_of_version_1(path, every):
    """Record the stored messages again without closing, and yield the count at each checkpoint."""
    topics = {topic: f"/{topic.lstrip('/')}" for topic in contents.TOPICS}
    ours = {name: topic for topic, name in topics.items()}
    bag = BagWriter(path, scenario_from(read_recording(VERSION_1).parameters), topics, "/", 0)
    with (VERSION_1 / "recording_v1.mcap").open("rb") as stream:
        messages = list(make_reader(stream).iter_messages(topics=ours))
    for count, (_, channel, message) in enumerate(messages, 1):
        bag.write(ours[channel.topic], message.log_time, message.data)
        if count % every == 0:
            bag.checkpoint()
            yield count


def test_a_recording_can_be_judged_against_other_limits(tmp_path, capsys):
    arguments = ["--set", "chaser.max_speed=0.01", "--report", str(tmp_path / "r.html")]
    assert main(["report", str(VERSION_1 / "recording_v1.mcap"), *arguments]) == 1
    assert "limits broken: speed" in capsys.readouterr().out


def test_every_checkpoint_is_a_whole_mcap_file(tmp_path):
    seen = []
    for count in copy_of_version_1(tmp_path / "bag", 200):
        with (tmp_path / "bag" / "bag.mcap").open("rb") as stream:
            seen.append(
                len(list(make_reader(stream).iter_messages())) - 1 - count
            )  # less the header
    assert len(seen) > 2
    assert not any(seen)


def test_a_file_cut_anywhere_keeps_its_whole_chunks(tmp_path):
    file, steps = tmp_path / "bag" / "bag.mcap", []
    sizes = [file.stat().st_size for _ in copy_of_version_1(tmp_path / "bag", 200)]
    for size in sizes[1:4]:
        for cut in (size - 1000, size - 3):  # in a chunk or its index, and in the ending
            (tmp_path / "cut.mcap").write_bytes(file.read_bytes()[:cut])
            recording = read_recording(tmp_path / "cut.mcap")
            assert recording.parameters["name"] == "Short approach"
            assert "never closed" in recording.notes[0]
            steps.append(len(recording.streams["truth/chaser"]))
    assert steps == sorted(steps)
    assert 0 < steps[1] < steps[3] < steps[5]


def test_a_recording_is_never_written_over(tmp_path):
    bag = Path(shutil.copytree(VERSION_1, tmp_path / "recording_v1"))
    with pytest.raises(SoftCaptureError, match="exists already"):
        BagWriter(bag, scenario_from({}), {}, "/", 0)
    assert all((bag / file.name).read_bytes() == file.read_bytes() for file in VERSION_1.iterdir())


def test_the_header_is_strict_json_and_needs_no_mesh_file(tmp_path):
    trimesh.creation.icosphere(3, radius=1.2).export(tmp_path / "ball.stl")
    scenario = scenario_from({"name": "Infinity", "target.parts.ball.mesh": "ball.stl"}, tmp_path)
    text = header_text(scenario, {})
    json.loads(text, parse_constant=pytest.fail)
    (tmp_path / "ball.stl").unlink()
    again = scenario_from(read_header(text)[0])
    assert (again.name, again.chaser) == (scenario.name, scenario.chaser)
    (before,), (after,) = hulls_of(scenario.target), hulls_of(again.target)
    assert np.sort(after.vertices, axis=0) == pytest.approx(np.sort(before.vertices, axis=0))


@pytest.mark.parametrize(
    ("text", "words"), [('{"format_version": 2}', "newer than"), ("[]", "damaged"), ("", "damaged")]
)
def test_a_header_that_cannot_be_read_says_why(text, words):
    with pytest.raises(SoftCaptureError, match=words):
        read_header(text)


def test_a_chunk_whose_end_was_never_written_costs_only_itself(tmp_path):
    file = tmp_path / "bag" / "bag.mcap"
    cut = [file.stat().st_size for _ in copy_of_version_1(tmp_path / "bag", 200)][2] - 5000
    for name, tail in (("cut.mcap", b""), ("zeroed.mcap", bytes(20_000))):
        (tmp_path / name).write_bytes(file.read_bytes()[:cut] + tail)
    short, zeroed = (read_recording(tmp_path / name) for name in ("cut.mcap", "zeroed.mcap"))
    assert len(zeroed.streams["truth/chaser"]) == len(short.streams["truth/chaser"]) > 0
