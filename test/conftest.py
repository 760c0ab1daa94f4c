"""Settings that every test needs, made before numpy or ROS is first imported."""

import importlib.util
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Without this an integer in a float64 field arrives as about zero, with no error.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

HAS_ROS = importlib.util.find_spec("rclpy") is not None
collect_ignore = [] if HAS_ROS else ["nodes"]


def pytest_report_header():
    return None if HAS_ROS else "rclpy is not installed here, so test/nodes is left out"
