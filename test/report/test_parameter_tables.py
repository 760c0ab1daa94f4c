"""The default file and the manual keep to the declarations."""

import dataclasses
import re
from pathlib import Path

import pytest

from softcapture_ros import plan_capture
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.report.parameter_tables import COMMAND, default_file, manual_page
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.parameters import Part, Scenario
from softcapture_ros.scenario.rules import RULES
from softcapture_ros.scenario.shipped import shipped_scenarios

ROOT = Path(__file__).parents[2]


def test_the_generated_files_are_current():
    page = (ROOT / "docs/parameters.md").read_text("utf-8")
    assert page == manual_page(page), f"run {COMMAND}"
    assert (ROOT / "config/default.yaml").read_text("utf-8") == default_file(), f"run {COMMAND}"


def test_the_default_file_gives_the_defaults():
    assert dataclasses.replace(load_scenario(ROOT / "config/default.yaml"), name="") == Scenario()


def test_every_declaration_names_a_rule_that_exists():
    rules = {d.rule for group in (Scenario, Part) for d in declarations(group).values()}
    assert {rule for rule in rules if isinstance(rule, str)} <= set(RULES)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_each_shipped_scenario_loads_by_name(name):
    assert load_scenario(name) == load_scenario(ROOT / f"config/{name}.yaml")


def test_the_examples_in_the_manual_load(tmp_path):
    examples = re.findall(
        r"```yaml\n(.*?)```", (ROOT / "docs/scenarios.md").read_text("utf-8"), re.DOTALL
    )
    assert examples
    for example in examples:
        (tmp_path / "example.yaml").write_text(example)
        assert load_scenario(tmp_path / "example.yaml") != Scenario(name="example")


def test_the_manuals_example_for_a_floor_can_be_planned(tmp_path):
    page = (ROOT / "docs/scenarios.md").read_text("utf-8")
    (tmp_path / "floor.yaml").write_text(
        re.search(r"floor.*?```yaml\n(.*?)```", page, re.DOTALL)[1]
    )
    scenario = load_scenario(tmp_path / "floor.yaml")
    assert scenario.workspace.planar
    assert plan_capture(scenario).plan.duration <= 60
