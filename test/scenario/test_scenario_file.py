"""Scenario files as people write them."""

import dataclasses
import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from softcapture_ros.errors import ScenarioError
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.scenario import shipped, sizes
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.files import flatten, save_scenario
from softcapture_ros.scenario.parameters import Scenario

WRAPPED = "/**:\n  ros__parameters:\n    chaser:\n      mass: 900.0  # 20 °C\n"
LIGHTER = scenario_from({"chaser.mass": 900.0, "name": "case"})


def section(node, *lines):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


@pytest.fixture
def load(tmp_path):
    def load(content, **overrides):
        file = tmp_path / "case.yaml"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scenario(file, overrides)

    return load


@pytest.fixture
def refusal(load):
    def refusal(content):
        with pytest.raises(ScenarioError) as caught:
            load(content)
        message = str(caught.value)
        assert "case.yaml" in message
        assert "\n" not in message
        return message.partition("case.yaml")[2]

    return refusal


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("chaser.mass", "1400", 1400.0),
        ("chaser.mass", "'1400'", 1400.0),
        ("chaser.mass", "0100", 100.0),
        ("chaser.capture_point", "[0, 0, 3]", [0.0, 0.0, 3.0]),
        ("chaser.capture_point", "[0, 0, 1.45]", [0.0, 0.0, 1.45]),
        ("orbit.semi_major_axis", "7.5e6", 7500000.0),
        ("planner.duration_weight", "5e-06", 0.000005),
        ("plant.seed", "9007199254740993", 2**53 + 1),
        ("plant.seed", "3.0", 3),
        ("plant.target_blackouts", "[[1, 2], [5, 8]]", [1.0, 2.0, 5.0, 8.0]),
        ("orbit.enabled", "False", False),
        ("name", "no", "no"),
        ("name", "1.10", "1.10"),
        ("target.inertia", "[4, 5, 6]", [4.0, 0, 0, 0, 5.0, 0, 0, 0, 6.0]),
        ("target.inertia", "[[4, 1, 0], [1, 5, 0], [0, 0, 6]]", [4.0, 1, 0, 1, 5.0, 0, 0, 0, 6.0]),
        ("target.capture_axis", "[0, 0, 2]", [0.0, 0.0, 1.0]),
        ("chaser.max_speed", "1e8", math.inf),
        ("chaser.max_speed", ".inf", math.inf),
        ("chaser.max_slew_rate", "1e8", math.inf),
        (
            "target.hull_vertices",
            "[[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]",
            [1.0, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, 1],
        ),
    ],
)
def test_a_value_is_read_however_it_is_spelt(load, key, text, value):
    read = flatten(load(f"{key}: {text}"))[key]
    assert read == value
    assert type(read) is type(value)


@pytest.mark.parametrize(
    "content",
    [
        WRAPPED,
        WRAPPED.replace("\n", "\r\n"),
        WRAPPED.replace(" ", "\xa0"),
        *(
            WRAPPED.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        f"%YAML 1.1\n---\n{WRAPPED}...\n",
        "chaser.mass: 900",
        "chaser: {mass: 900}\nplume:\n",
        "ros__parameters: {chaser.mass: 900}",
        '{"chaser": {"mass": 900}}',
        *(
            section(node, "chaser.mass: 900")
            for node in (
                "guidance_node",
                "/plant_node",
                "/left/attitude_controller_node",
                "/**/guidance_node",
                "/left/*",
                "left_guidance",
                "guidance_node_2",
                "guidance",
            )
        ),
        "left:\n  guidance_node:\n    ros__parameters:\n      chaser.mass: 900",
        section("guidance_node", "chaser.mass: 900") + section("plant_node", "chaser.mass: 9e2"),
        WRAPPED + "    use_sim_time: true\n    qos_overrides./clock.subscription.depth: 1\n",
        WRAPPED + section("camera", "name: left", "exposure: 3", "planner.kind: grid"),
        section("camera", "shared: &craft {mass: 900}") + section("/**", "chaser: {<<: *craft}"),
        "format_version: 1\nchaser.mass: 900",
    ],
)
def test_a_file_is_read_however_it_is_saved_or_laid_out(load, content):
    assert load(content) == LIGHTER


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("chaser:\n  mas: 900", ["line 2", "chaser.mas:", "chaser.mass?"]),
        ("chasr: {mass: 900}", ["chasr.mass", "chaser.mass?"]),
        ("mass: 900", ["chaser.mass?"]),
        ("planner.max_thrust: 9", ["chaser.max_thrust?"]),
        ("target.parts.bus.bx: [1, 1, 1]", ["target.parts.bus.box?"]),
        ("target.parts: [{box: [1, 1, 1]}]", ["under its name"]),
        ("chaser.capture_point: {x: 1}", ["chaser.capture_point takes a list"]),
        ("chaser: 3", ["is a group"]),
        ("chaser:\n  mass: 1\n  mass: 2", ["line 3", "chaser.mass", "twice", "line 2"]),
        ("chaser: {mass: 1}\nchaser.mass: 1", ["line 2", "chaser.mass", "twice"]),
        (WRAPPED + section("plant_node", "chaser.mass: 1"), ["line 7", "conflicts with line 4"]),
        (section("guidance_nod", "chaser.mass: 1"), ["chaser.mass", "no node", "guidance_node"]),
        (section("camera", "exposure: 3"), ["exposure", "no node"]),
        (WRAPPED + section("plnt_node", "plant.seed: 1"), ["plant.seed", "mean plant_node"]),
        (WRAPPED.replace("ros__", "ros_"), ["ros_parameters", "ros__parameters"]),
        ("guidance_node:\n  chaser.mass: 1", ["chaser.mass", "ros__parameters"]),
        ("/**:\n  ros__parameters:\n  chaser: {mass: 1}", ["line 3", "indent it"]),
        ("", ["empty"]),
        ("# chaser.mass: 1", ["empty"]),
        ("- 1", ["not a parameter file"]),
        ("chaser:\n\tmass: 1", ["line 2", "tabs"]),
        ("chaser: {mass: 1", ["not valid YAML"]),
        ("name: a\n---\nname: b", ["several"]),
        ("name: &a [*a]", ["no anchor"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0", ["not YAML"]),
        ("name: café".encode("cp1252"), ["line 1", "UTF-8"]),
        ("warp.factor: 9\nformat_version: 2", ["format_version", "newer"]),
        ("chaser.mass:", ["no value"]),
        ("chaser.mass: 1,5", ["decimal point"]),
        ("chaser.mass: 900 kg", ["without the unit"]),
        ("chaser.mass: .nan", ["must be a number"]),
        ("chaser.mass: true", ["must be a number"]),
        ("chaser.mass: .inf", ["over the limit"]),
        ("chaser.mass: 0", ["positive"]),
        ("plant.seed: 1.5", ["whole number"]),
        ("plant.loss: 10", ["percent", "0.1"]),
        ("plant.target_blackouts: [5, 2]", ["start < end"]),
        ("planner.method: papr", ["mean paper"]),
        ("chaser.capture_point: [0, 1]", ["3 numbers"]),
        ("orbit.semi_major_axis: 7738", ["km", "7738000"]),
        ("orbit.semi_major_axis: 400", ["altitude in km", "6778137"]),
        ("orbit.semi_major_axis: 400e3", ["altitude", "6778137"]),
        ("capture.corridor_half_angle: 30", ["degrees", "0.5236"]),
        ("chaser.max_pointing_error: 5", ["degrees", "0.08727"]),
        ("chaser.max_slew_rate: 10", ["degrees per second", "0.1745"]),
        ("initial.target_angular_velocity: [0, 10, 0]", ["degrees per second", "0.1745"]),
        ("target.inertia: [4, 1, 0, 0, 5, 0, 0, 0, 6]", ["not symmetric", "Ixy"]),
        ("target.inertia: [1, 2, 0, 2, 1, 0, 0, 0, 1]", ["not positive definite"]),
        ("chaser.inertia: [1, 1, 3]", ["triangle inequality"]),
        ("chaser.inertia: [0.083, 0.083, 0.169]", ["triangle inequality"]),
        ("initial.target_orientation: [0, 0, 0, 0]", ["all zeros"]),
        ("initial.target_orientation: [0, 0, 1, 90]", ["length 90"]),
        ("target.capture_axis: [0, 0, 0]", ["all zeros"]),
    ],
)
def test_a_slip_is_refused_in_one_line_that_names_it(refusal, content, words):
    message = refusal(content)
    assert [word for word in words if word not in message] == [], message


def test_a_quaternion_typed_to_three_digits_is_normalised(load):
    q = load("initial.target_orientation: [0, 0, 0.707, 0.707]").initial.target_orientation
    assert q == pytest.approx((0, 0, 0.5**0.5, 0.5**0.5), abs=1e-15)


def alias_bomb():
    levels = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(12)]
    return "\n".join(["a0: &a0 [1]", *levels])


def alias_tower():
    return "\n".join(["a0: &a0 [1]", *(f"a{n + 1}: &a{n + 1} [*a{n}]" for n in range(2000))])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: "#" * (sizes.MAX_FILE_BYTES + 1), "size is over the limit of 1,000,000"),
        (lambda: "a: " + "[" * 400_000, "nesting is over the limit of 16"),
        (alias_tower, "nesting is over the limit of 16"),
        (alias_bomb, "limit of 50,000 values"),
        (lambda: f"target.hull_vertices: {[1] * 3 * 2001}", "2001 vertices are over the limit"),
        (lambda: "".join(f"target.parts.p{n}.box: [1, 1, 1]\n" for n in range(33)), "33 parts"),
        (lambda: "planner.max_duration: 7201", "over the limit of 7200"),
    ],
)
def test_a_file_past_a_limit_on_size_is_refused(refusal, make, words):
    assert words in refusal(make())


def test_a_file_at_the_limits_on_size_is_read(load):
    points = np.random.default_rng(0).normal(size=(sizes.MAX_VERTICES, 3))
    points = (points / np.linalg.norm(points, axis=1)[:, None]).tolist()
    craft = {"hull_vertices": points}
    text = yaml.dump({"chaser": craft, "target": craft, "planner": {"max_duration": 7200}})
    assert load(text).target.hull_vertices == tuple(np.ravel(points))


def test_overrides_win_over_the_file_and_are_checked_like_it(load):
    assert load(WRAPPED, **{"chaser.mass": np.float32(2)}).chaser.mass == 2
    with pytest.raises(ScenarioError, match=r"^chaser\.mass: must be positive") as caught:
        load(WRAPPED, **{"chaser.mass": -1})
    assert (caught.value.key, caught.value.value) == ("chaser.mass", -1)


def test_a_shipped_scenario_is_found_by_name_unless_a_file_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_scenario("default") == dataclasses.replace(Scenario(), name="default")
    with pytest.raises(ScenarioError, match=r"no such file; the shipped scenarios are .*default"):
        load_scenario("defualt")
    (tmp_path / "default").write_text(WRAPPED)
    assert load_scenario("default").chaser.mass == 900


def test_an_installation_finds_its_scenarios_under_share(tmp_path, monkeypatch):
    module = tmp_path / "lib/python3.10/site-packages/softcapture_ros/scenario/shipped.py"
    monkeypatch.setattr(shipped, "__file__", str(module))
    config = tmp_path / "share/softcapture_ros/config"
    config.mkdir(parents=True)
    (config / "default.yaml").write_text(WRAPPED)
    assert load_scenario("default").chaser.mass == 900


@pytest.mark.parametrize("name", ["1e3", "true", 'a "b": #c\\', "Δv\nnext", ""])
def test_a_saved_scenario_loads_as_the_same(tmp_path, name):
    scenario = scenario_from(
        {
            "name": name,
            "chaser.max_speed": math.inf,
            "target.parts": {"z": {"box": [2, 2, 2]}, "a": {"cylinder": [0.1, 1e-1]}},
            "initial.target_orientation": [0.1, 0.2, 0.3, 0.9],
            "planner.duration_weight": 1e-5,
        }
    )
    save_scenario(scenario, tmp_path / "saved.yaml")
    assert load_scenario(tmp_path / "saved.yaml") == scenario
    assert scenario_from(flatten(scenario)) == scenario


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
values = scalars | st.lists(scalars | st.lists(scalars, max_size=3), max_size=4)
vectors = st.lists(st.floats() | st.sampled_from([0.0, 1.0, -1.0]), min_size=3, max_size=4)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(list(declarations(Scenario))), values | vectors)
def test_any_value_is_refused_on_purpose_or_survives_a_round_trip(key, value):
    try:
        scenario = scenario_from({key: value})
    except ScenarioError:
        return
    assert scenario_from(flatten(scenario)) == scenario


@pytest.mark.parametrize("moments", [[0.083, 0.083, 0.167], [0.008, 0.008, 0.017]])
def test_a_thin_plates_rounded_inertia_is_taken_as_it_is(moments):
    assert list(load_scenario(None, {"target.inertia": moments}).target.inertia[::4]) == moments
