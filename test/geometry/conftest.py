import pytest
from descriptions import robot

from softcapture_ros import load_scenario


@pytest.fixture
def load(tmp_path):
    def load(text=None, craft="chaser", **keys):
        (tmp_path / "tug.urdf").write_text(text or robot())
        keys = {"urdf": str(tmp_path / "tug.urdf"), "capture_link": "tool"} | keys
        return load_scenario(None, {craft: keys})

    return load
