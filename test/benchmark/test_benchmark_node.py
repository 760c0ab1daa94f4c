import pytest

from softcapture_ros.benchmark import node
from softcapture_ros.benchmark.tables import render


@pytest.mark.slow
def test_the_node_section_hears_commands_and_sees_guidance_plan():
    figures = node.measure([0], lambda done: None, real_time=5.0, soak=150.0)
    gaps, memory = figures["gaps"], figures["memory"]
    assert gaps["plans"] > 0
    assert gaps["commands"] > 20
    assert memory["approaches"] >= 1
    assert memory["planning_jobs"] > 1
    assert 20e6 < max(memory["by_quarter"]) <= 1.01 * memory["peak"] < 250e6
    assert "Largest gap" in render("node", figures)
