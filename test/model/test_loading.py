from pathlib import Path

import numpy as np
import pytest

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import load_scenario, require_scenario
from softcapture_ros.scenario.parameters import Scenario

ENDLESS = {}
ENDLESS["chaser"] = ENDLESS


def refusal(function, *arguments):
    with pytest.raises(ScenarioError) as error:
        function(*arguments)
    (line,) = str(error.value).splitlines()
    assert len(line) < 200
    return line


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([3], "path must name a file or a shipped scenario, but is 3"),
        ([False], "but is False"),
        ([b"atmos"], "but is b'atmos'"),
        ([["atmos"]], "of type list"),
        ([Scenario()], "of type Scenario"),
        ([np.eye(3)], "of type ndarray"),
        ([{"chaser.mass": 900}], "give parameters as overrides="),
        (["chaser:\n  mass: 900\n"], "not hold its text"),
        (["atmos", 3], "overrides must map keys to values"),
        ([None, 0], "but is 0"),
        (["atmos", "chaser.mass=900"], "but is 'chaser.mass=900'"),
        (["atmos", [("chaser.mass", 900)]], "of type list"),
        (["atmos", np.eye(3)], "of type ndarray"),
        ([None, {3: 4}], "3: unknown key"),
        ([None, {"chaser.mass": np.eye(3)}], "chaser.mass"),
        ([None, {"chaser.mass": object()}], "chaser.mass"),
        ([None, {"chaser": np.eye(3)}], "is a group"),
        ([None, ENDLESS], "nested"),
    ],
)
def test_a_wrong_argument_is_refused_in_one_line_that_names_it(arguments, words):
    assert words in refusal(load_scenario, *arguments)


@pytest.mark.parametrize("value", ["atmos", Path("rig.yaml"), None, {}, np.eye(3), Scenario])
def test_what_is_no_scenario_is_refused_with_the_way_to_make_one(value):
    assert "load_scenario" in refusal(require_scenario, value)


def test_a_scenario_is_passed_on():
    scenario = load_scenario(Path("atmos"))
    assert require_scenario(scenario) is scenario
