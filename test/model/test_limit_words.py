from softcapture_ros.model.limit_words import _WORDS
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.outcome import planned


def test_every_key_that_a_limit_names_can_be_set():
    named = {key for words in _WORDS.values() if words.key for key in words.key.split(" and ")}
    assert named - {"chaser.thrusters"} <= set(declarations(Scenario))


def test_a_refusal_ends_with_the_key_of_its_limit():
    outcome = planned(load_scenario(None, {"chaser.max_thrust": 0.5}))
    assert outcome.reason.endswith("that limit is chaser.max_thrust")
