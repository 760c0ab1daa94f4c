"""A full disk. A limit on the size of files stands in for one, since a mount needs root."""

import contextlib
import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import mcap.reader
import numpy as np
import pytest

from softcapture_ros.benchmark.dense_shapes import write_stl
from softcapture_ros.cli.main import main
from softcapture_ros.errors import WriteError
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.report.bags.writer import BagWriter

resource = pytest.importorskip("resource")

CAUSE = os.strerror(errno.EFBIG)
RECORDING = Path(__file__).parents[1] / "released/recording_v1/recording_v1.mcap"
CAMPAIGN = ["campaign", "atmos", "--mode=plan", "--jobs=1", "--out=."]


@contextlib.contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder with little room, and return its one line of complaint."""
    monkeypatch.chdir(tmp_path)

    def run(size, *command):
        capsys.readouterr()
        with room_for(size):
            status = main(command)
        (line,) = (line for line in capsys.readouterr().err.splitlines() if "resuming" not in line)
        assert status == 2
        return line

    return run


def stored():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


@pytest.mark.parametrize(
    ("command", "file", "size"),
    [
        (["plan", "atmos", "--out=."], "atmos.csv", 1000),
        (["plan", "atmos", "--report=plan.html"], "plan.html", 1000),
        (["report", str(RECORDING), "--report=bag.html"], "bag.html", 1000),
        ([*CAMPAIGN, "--count=2"], "cases.csv", 100),
        ([*CAMPAIGN, "--count=2"], "campaign.html", 100_000),
        ([*CAMPAIGN, "--case=0"], "case-0.yaml", 1000),
    ],
)
def test_the_file_is_named_and_its_older_self_is_kept(refusal, command, file, size):
    assert main(command) == 0
    before = stored()
    assert refusal(size, *command) == f"softcapture: {file}: cannot be written: {CAUSE}"
    assert stored() == before


def test_a_campaign_keeps_its_finished_cases_and_resumes(refusal, capsys):
    complaint = f"softcapture: journal.jsonl: cannot be written: {CAUSE}"
    assert refusal(100, *CAMPAIGN, "--count=2") == complaint
    assert main([*CAMPAIGN, "--count=2"]) == 0
    journal = stored()["journal.jsonl"]
    assert refusal(len(journal) + 50, *CAMPAIGN, "--count=3") == complaint
    assert stored()["journal.jsonl"].startswith(journal)
    assert main([*CAMPAIGN, "--count=3"]) == 0
    assert "2 of 3 cases are done" in capsys.readouterr().err
    assert len(stored()["cases.csv"].splitlines()) == 1 + 3


def test_a_bag_is_not_called_damaged_when_its_working_copy_does_not_fit(refusal):
    Path("cut.mcap").write_bytes(RECORDING.read_bytes()[:-100])
    line = refusal(1000, "report", "cut.mcap")
    assert f"cannot be written in {tempfile.gettempdir()}: {CAUSE}" in line
    assert "damaged" not in line


def test_the_demo_names_the_parameter_file_that_does_not_fit(refusal):
    assert f"plant.yaml: cannot be written: {CAUSE}" in refusal(1000, "demo")


def test_the_benchmark_names_the_mesh_that_does_not_fit(tmp_path):
    corners = load_scenario().chaser.hull_vertices
    with pytest.raises(WriteError, match=f"hull.stl: .*{CAUSE}"), room_for(100):
        write_stl(np.reshape(corners, (-1, 3)), tmp_path / "hull.stl")


@pytest.mark.parametrize("buffering", [[], ["-u"]])
@pytest.mark.parametrize("command", [["--version"], ["benchmark", "--json"]])
def test_standard_output_is_named(tmp_path, command, buffering):
    program = [sys.executable, *buffering, "-m", "softcapture_ros.cli.main", *command]
    with (tmp_path / "out").open("w") as file, room_for(0):
        done = subprocess.run(program, stdout=file, stderr=subprocess.PIPE, text=True, check=False)
    complaint = f"softcapture: standard output: cannot be written: {CAUSE}\n"
    assert (done.returncode, done.stderr) == (2, complaint)


def new_recording(path):
    return BagWriter(path, load_scenario(), {"cmd/thrust": "/cmd/thrust"}, "/", now=0)


def test_a_recording_that_cannot_begin_leaves_nothing_in_the_way(tmp_path):
    with pytest.raises(WriteError, match=f"bag: cannot be written: {CAUSE}"), room_for(100):
        new_recording(tmp_path / "bag")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "act",
    [
        lambda bag: (bag.write("cmd/thrust", 2, os.urandom(2000)), bag.checkpoint()),
        lambda bag: bag.write("cmd/thrust", 2, os.urandom(2**21)),
        BagWriter.close,
    ],
    ids=["at a checkpoint", "at a full chunk", "at the index"],
)
def test_a_recording_goes_back_to_its_last_checkpoint(tmp_path, act):
    bag, file = new_recording(tmp_path / "bag"), tmp_path / "bag/bag.mcap"
    bag.write("cmd/thrust", 1, b"kept")
    bag.checkpoint()
    whole = file.read_bytes()
    with pytest.raises(WriteError, match=f"bag: .*{CAUSE}"), room_for(len(whole) + 100):
        act(bag)
    assert list(file.parent.iterdir()) == [file]
    assert file.read_bytes() == whole
    with file.open("rb") as stream:
        messages = mcap.reader.make_reader(stream).iter_messages(["/cmd/thrust"])
        assert [message.data for *_, message in messages] == [b"kept"]
