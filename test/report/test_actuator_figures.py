"""The actuators' figures in a report, from a flight and from a recording."""

import html
import json
import math
import re

import pytest
from rig_bags import EPOCH, SHORT_AND_ROUGH, flown, header, make, rig_messages, write_bag

from softcapture_ros.cli.main import main
from softcapture_ros.model.actuator_figures import is_plausible
from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.scenario.files import save_scenario

LEARNT = ActuatorModel(0.12, 0.03, 0.01, 0.015, 0.04, 0.005)


def section(path):
    """Return the table's values by parameter and the note under it, or None."""
    found = re.search(r'id="actuators"(.*?)<p class="note">(.*?)</p>', path.read_text("utf-8"))
    rows = found and re.findall(r"<td>(chaser\.\w+)</td><td>(.*?)</td>", found[1])
    return found and (dict(rows), html.unescape(found[2]))


def report_of(folder, models):
    """Report on a bag that has these models, by their time in the flight."""
    save_scenario(scenario := scenario_from(SHORT_AND_ROUGH), folder / "rig.yaml")
    messages = list(rig_messages(scenario))
    for time, model in models.items():
        fields = model._asdict() | {"header": header(EPOCH + time, "chaser")}
        message = make("softcapture_ros/ActuatorEstimate", **fields)
        messages.append((time, "attitude/actuators", message))
    bag = write_bag(folder / "bag", sorted(messages, key=lambda entry: entry[0]))
    main(["report", str(bag), "--scenario", str(folder / "rig.yaml")])
    return section(folder / "bag.html")


def test_a_recording_shows_the_last_sound_figures_of_its_flight(tmp_path):
    afterwards = flown()[0].verdict.duration + 0.9
    models = {1.0: ActuatorModel(), 5.0: LEARNT, 6.0: LEARNT._replace(delay=math.nan)}
    values, note = report_of(tmp_path, models | {afterwards: ActuatorModel()})
    assert values == {
        "chaser.command_delay": "0.120",
        "chaser.actuator_lag": "0.030",
        "chaser.command_jitter": "0.010",
    }
    assert "may differ from these by 0.040 s. Copy" in note


def test_a_delay_that_was_never_learnt_is_said_to_be_so(tmp_path):
    assert "never learnt" in report_of(tmp_path, {1.0: ActuatorModel(delay_doubt=1.2)})[1]


def test_a_recording_without_the_topic_has_no_table(tmp_path):
    assert report_of(tmp_path, {}) is None


def test_simulate_gives_the_figures_as_json_and_on_its_page(tmp_path, capsys):
    changes = ["--set=chaser.valve_dead_time=0.004", "--set=plant.time_limit=1"]
    main(["simulate", "atmos_valves", *changes, "--json", f"--report={tmp_path / 'page.html'}"])
    record = json.loads(capsys.readouterr().out)
    values = section(tmp_path / "page.html")[0]
    assert values["chaser.valve_dead_time"] == "0.004"
    assert values == {key: f"{record[key]:.3f}" for key in record if key.startswith("chaser.")}
    assert {"delay_doubt", "dead_time_doubt"} <= record.keys()


@pytest.mark.parametrize("figure", [math.nan, math.inf, -60.0, 60.0])
def test_a_figure_that_no_actuator_has_is_implausible(figure):
    assert is_plausible(LEARNT)
    assert is_plausible(LEARNT._replace(dead_time=-0.005))
    assert not is_plausible(LEARNT._replace(delay=-0.1))
    assert not any(is_plausible(LEARNT._replace(**{name: figure})) for name in LEARNT._fields)
