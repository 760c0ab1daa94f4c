"""The craft as they were read, whether or not they can be flown."""

import pytest

from softcapture_ros.cli.main import main


def test_a_plan_that_is_refused_shows_the_port_the_camera_and_the_thrusters(tmp_path):
    page = tmp_path / "a.html"
    assert main(["plan", "servicer", "--set=planner.max_duration=5", f"--report={page}"]) == 1
    for words in ("chaser-drawing", "Capture point", "Camera", "Exhaust of mmm_x"):
        assert words in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("height", "status", "words"), [(3, 0, "every check"), (0.1, 1, "overlap")]
)
def test_a_scenarios_craft_are_shown_even_if_they_do_not_fit_together(
    tmp_path, height, status, words
):
    file = tmp_path / "a.yaml"
    file.write_text(f"target: {{capture_point: [0, 0, {height}], parts.bus.box: [3, 4, 5]}}")
    assert main(["report", str(file)]) == status
    page = file.with_suffix(".html").read_text(encoding="utf-8")
    assert words in page
    assert "from (-1.5, -2, -2.5) to (1.5, 2, 2.5)" in page
