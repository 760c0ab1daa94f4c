"""The operator's commands, as installed, against a running demo."""

import contextlib
import os
import pty
import re
import select
import signal
import subprocess
import sys
import termios
import time
from pathlib import Path

import pyte
import pytest
from node_bench import PATIENCE
from vehicles import QUICK_MISSION

PROGRAM = str(Path(sys.executable).with_name("softcapture"))


class Terminal:
    """`softcapture watch` on a pseudo-terminal, whose screen is emulated."""

    def __init__(self, environment):
        self._keyboard, terminal = pty.openpty()
        termios.tcsetwinsize(terminal, (24, 120))
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
        environment = environment | {"TERM": "xterm"}
        self.process = subprocess.Popen([PROGRAM, "watch"], env=environment, **streams)
        os.close(terminal)
        self._screen = pyte.Screen(120, 24)
        self._stream = pyte.ByteStream(self._screen)

    def press(self, key):
        os.write(self._keyboard, key.encode())

    def shows(self, pattern):
        deadline = time.monotonic() + 4 * PATIENCE
        while True:
            while select.select([self._keyboard], [], [], 0.02)[0]:
                self._stream.feed(os.read(self._keyboard, 65536))
            if found := re.search(pattern, text := "\n".join(self._screen.display)):
                return found
            assert time.monotonic() < deadline, text

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self._keyboard)


@pytest.fixture
def shell(tmp_path):
    """Return the environment of a user who has set no domain, and has no other demo running."""
    return {k: v for k, v in os.environ.items() if k != "ROS_DOMAIN_ID"} | {
        "TMPDIR": str(tmp_path),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    }


@contextlib.contextmanager
def demo(environment, changes):
    options = [f"--set={key}={value}" for key, value in changes.items()]
    command = [PROGRAM, "demo", "lab_mission", "--autostart=false", "--namespace=lab", *options]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, env=environment, **streams) as process:
        try:
            assert "ROS_DOMAIN_ID" in process.stdout.readline()
            yield
        finally:
            process.send_signal(signal.SIGTERM)


def ask(environment, *words):
    command = [PROGRAM, *map(str, words), f"--timeout={PATIENCE}"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout.strip() or done.stderr


@pytest.mark.slow
def test_an_operator_flies_a_mission_twice_from_the_console(shell):
    changes = QUICK_MISSION | {"plant.speed": 15, "plant.time_limit": 7000}
    changes |= {"mission.release_after": ".inf", "mission.hold_points": [-1.2, 0.6, 0.0]}
    changes |= {"planner.max_duration": 20, "initial.target_angular_velocity": [0, 0, 0.06]}
    changes |= {"initial.target_orientation": [0, 0, 0.5, 0.866], "capture.dwell": 1}
    with demo(shell, changes), contextlib.closing(Terminal(shell)) as watch:
        watch.shows(r"mode +STANDBY[\s\S]*range +1\.6\d m[\s\S]*faults +none")
        assert ask(shell, "proceed") == (1, "refused: not at a hold point: in STANDBY")
        assert ask(shell, "start") == (0, "accepted: started")
        watch.shows(r"mode +HOLD_POINT[\s\S]*a call to ~/proceed")
        assert ask(shell, "proceed", "--namespace=/lab") == (0, "accepted: proceeding")
        watch.shows(r"mode +MATED")
        assert ask(shell, "release") == (0, "accepted: letting go")
        watch.shows(r"mode +HOLD ")

        status, answer = ask(shell, "move", 9, 0, 0)
        assert (status, "outside the workspace" in answer) == (1, True)
        assert ask(shell, "move", -1.3, 1, 0) == (0, "accepted: moving to (-1.3, 1, 0)")
        watch.shows(r"mode +HOLD +\nwhy +at the point \(-1.3, 1, 0\)")
        assert ask(shell, "start")[0] == 0
        watch.shows(r"mode +HOLD_POINT")
        assert ask(shell, "proceed")[0] == 0
        watch.shows(r"mode +(CAPTURED|DETUMBLE|MATED)")

        watch.press("a")
        watch.shows("abort +REFUSED: already captured")
        watch.press("d")
        watch.shows(r"mode +FAULT[\s\S]*disable +accepted")
        status, state = ask(shell, "watch", "--once")
        assert (status, "FAULT" in state) == (0, True)
        watch.press("q")
        assert watch.process.wait(PATIENCE) == 0


@pytest.mark.parametrize("words", [["disable"], ["watch", "--once"]])
def test_no_node_is_status_2_and_says_where_it_looked(ros_environment, tmp_path, words):
    command = [PROGRAM, *words, "--namespace=nobody", "--timeout=0.2"]
    environment = ros_environment | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "no word in 0.2 s from /nobody/guidance_node on ROS_DOMAIN_ID=" in done.stderr
