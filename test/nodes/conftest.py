import itertools
import os
import signal

import pytest
import rclpy
from node_bench import Bench
from rclpy.signals import SignalHandlerOptions

from softcapture_ros.nodes.launch.loopback import private_domain

_namespaces = (f"bench{number}" for number in itertools.count())
_LONGEST_TEST = 120  # wall s


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """Have SIGALRM end a run that hangs, so that `make test` can begin it again.

    Fast DDS 3.2 deadlocks if it is to announce itself just as it removes a peer's publisher, and
    this process sees every node of every test leave. It holds the interpreter's lock meanwhile.
    """
    signal.alarm(0 if item.get_closest_marker("slow") else _LONGEST_TEST)
    return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown():
    try:
        return (yield)
    finally:
        signal.alarm(0)


@pytest.fixture(scope="session")
def ros_environment(tmp_path_factory):
    """Put this process on a loopback domain of its own, and give the environment to join it."""
    folder = tmp_path_factory.mktemp("ros")
    with private_domain(folder) as environment:
        environment["ROS_LOG_DIR"] = str(folder)
        with pytest.MonkeyPatch.context() as patch:
            for name in os.environ.keys() - environment.keys():
                patch.delenv(name)
            for name, value in environment.items():
                patch.setenv(name, value)
            rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
            anchor = rclpy.create_node("tests")  # the first node reads the environment
        yield environment
        anchor.destroy_node()
        rclpy.shutdown()


@pytest.fixture
def make_bench(ros_environment, tmp_path):
    """Return a maker of benches, each in a namespace of its own, from changes to a short flight."""
    benches = []

    def make(changes=(), kind=Bench):
        benches.append(kind(ros_environment, tmp_path, next(_namespaces), dict(changes)))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()
    for log in tmp_path.glob("*.log"):
        assert "Traceback" not in log.read_text(), log.read_text()


@pytest.fixture
def flying(make_bench):
    """A bench whose chaser has just begun its approach."""
    bench = make_bench({"autostart": True}).start()
    bench.fly_into_approach()
    return bench
