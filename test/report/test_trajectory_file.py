"""The trajectory CSV."""

import dataclasses

import numpy as np
import pytest

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.model.history import History
from softcapture_ros.report.trajectory_file import read_trajectory, write_trajectory

RNG = np.random.default_rng(0)
HISTORY = History(np.arange(5) / 10, *(RNG.normal(size=(5, n)) for n in (3, 3, 3, 4, 3, 4, 3)))


@pytest.fixture
def file(tmp_path):
    write_trajectory(HISTORY, tmp_path / "a.csv")
    return tmp_path / "a.csv"


def test_numpy_reads_the_columns_by_name_with_quaternions_as_xyzw(file):
    rows = np.genfromtxt(file, delimiter=",", names=True)
    assert ",".join(rows.dtype.names[:14]) == "t,x,y,z,vx,vy,vz,fx,fy,fz,qx,qy,qz,qw"
    assert np.array_equal(rows["qw"], HISTORY.chaser_to_hill[:, 0])
    assert np.array_equal(rows["target_qx"], HISTORY.target_to_hill[:, 1])
    assert np.array_equal(rows["fy"], HISTORY.force[:, 1])


def test_reading_gives_back_every_digit(file):
    np.testing.assert_equal(dataclasses.asdict(read_trajectory(file)), dataclasses.asdict(HISTORY))


@pytest.mark.parametrize(
    ("spoil", "pattern"),
    [
        (lambda text: text.replace(",1\n", ",2\n"), "format_version 2 is newer"),
        (lambda text: text[:-60], "row 5"),
        (lambda text: text.replace("vx", "speed"), "no column vx"),
        (lambda text: text.partition("\n")[0], "no rows"),
        (lambda text: "", "no column t"),
    ],
)
def test_a_spoilt_file_is_refused(file, spoil, pattern):
    file.write_text(spoil(file.read_text()))
    with pytest.raises(SoftCaptureError, match=pattern):
        read_trajectory(file)


def test_a_failed_write_says_why_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "a.csv").mkdir()
    with pytest.raises(SoftCaptureError, match=r"a\.csv: cannot be written"):
        write_trajectory(HISTORY, tmp_path / "a.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
