"""Each way to install with pip, in a new environment outside the checkout."""

import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).resolve().parents[1]
# What a sourced ROS, or the wheels in this test's own environment, would pass on.
INHERITED = (
    "AMENT_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
    "LD_LIBRARY_PATH",
    "PYTHONPATH",
    "RMW_IMPLEMENTATION",
    "VIRTUAL_ENV",
    "_ROS_WHEELS_BOOTSTRAP_COMPLETE",
)
needs_ros_wheels = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"),
    reason="the ROS wheels are for x86-64 Linux",
)


class Environment:
    """A new virtual environment, whose commands run in an empty folder."""

    def __init__(self, folder, python=sys.executable):
        self.prefix, self.desk = folder / "venv", folder / "desk"
        self.desk.mkdir()
        self.variables = {key: value for key, value in os.environ.items() if key not in INHERITED}
        subprocess.run([python, "-m", "venv", self.prefix], env=self.variables, check=True)

    def run(self, program, *arguments, status=0):
        done = subprocess.run(
            [self.prefix / "bin" / program, *arguments],
            cwd=self.desk,
            env=self.variables,
            capture_output=True,
            text=True,
            timeout=1800,
            check=False,
        )
        assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout if status == 0 else done.stderr

    def assert_flies(self):
        where = self.run("python", "-c", "import softcapture_ros as s; print(s.__file__)")
        assert Path(where.strip()).is_relative_to(self.prefix)
        assert "captured after" in self.run("softcapture", "demo", "atmos")


@pytest.fixture
def new(tmp_path):
    environment = Environment(tmp_path)
    yield environment
    shutil.rmtree(environment.prefix)


@pytest.fixture
def sources(tmp_path):
    """A copy of the sources, since pip builds in place."""
    skipped = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "out")
    return shutil.copytree(CHECKOUT, tmp_path / "sources", ignore=skipped)


@needs_ros_wheels
def test_the_demo_captures_from_a_built_wheel(new, sources, tmp_path):
    new.run("pip", "wheel", "--no-deps", "--wheel-dir", tmp_path / "dist", sources)
    shutil.rmtree(sources)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    new.run("pip", "install", "--no-compile", wheel)
    new.assert_flies()
    refusal = new.run("softcapture", "demo", "--plant", "basilisk", status=2)
    assert "softcapture_ros[basilisk]" in refusal


@needs_ros_wheels
@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="this is not a git checkout")
def test_the_demo_captures_from_a_git_url(new):
    new.run("pip", "install", "--no-compile", f"git+{CHECKOUT.as_uri()}")
    new.assert_flies()


def test_without_ros_plan_and_simulate_still_install_and_run(new, sources):
    new.variables |= {"SOFTCAPTURE_ROS": "none", "CXX": "/no/compiler"}
    new.run("pip", "install", "--no-compile", sources)
    shutil.rmtree(sources)
    installed = json.loads(new.run("pip", "list", "--format=json"))
    assert [entry for entry in installed if entry["name"].startswith(("ros-", "ros_"))] == []
    for command in ("plan", "simulate"):
        assert json.loads(new.run("softcapture", command, "atmos", "--json"))["success"]
    for command in ("demo", "check"):
        assert "needs ROS 2" in new.run("softcapture", command, status=2)


@pytest.mark.parametrize(
    ("python", "libraries"),
    [
        ("python3.10", "numpy==1.21.5 scipy==1.8.0 transforms3d==0.3.1"),
        ("python3.14", "numpy==2.3.5 scipy==1.16.3 transforms3d==0.4.2"),
    ],
    ids=["humble", "lyrical"],
)
def test_the_oldest_and_the_newest_ros_libraries_fly(tmp_path, sources, python, libraries):
    if subprocess.run(f"{python} -V", shell=True, capture_output=True, check=False).returncode:
        pytest.skip(f"{python} is not on the PATH")
    new = Environment(tmp_path, python)
    new.run("pip", "install", *libraries.split(), "clarabel~=0.11.1", "pyyaml", "tqdm")
    new.variables["PYTHONPATH"] = str(sources)
    flight = new.run("python", "-m", "softcapture_ros.cli.main", "simulate", "atmos", "--json")
    assert json.loads(flight)["success"]


def test_our_python_is_installed_after_the_empty_module_that_ament_may_install():
    build = (CHECKOUT / "CMakeLists.txt").read_text()
    assert build.index("\nament_package()") < build.index("install(DIRECTORY ${PROJECT_NAME} ")
