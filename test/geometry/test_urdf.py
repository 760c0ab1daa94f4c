"""Craft from robot descriptions, and from the mesh files that those name."""

import math

import numpy as np
import pytest
from descriptions import BOOM, BOX, DAE, bounds, glb, mesh_craft, robot

from softcapture_ros import ScenarioError, load_scenario, plan_capture
from softcapture_ros.geometry.shapes import hulls_of
from softcapture_ros.scenario.files import save_scenario
from softcapture_ros.scenario.parameters import Part
from softcapture_ros.scenario.sizes import MAX_PARTS


def test_it_plans_the_same_as_the_same_craft_typed_by_hand(load):
    # The centre of mass is 0.2 m up; 900 × 0.2² + 100 × 1.8² = 360 by the parallel-axis theorem.
    by_hand = {
        "mass": 1000,
        "inertia": [500 + 20 + 360, 400 + 30 + 360, 300 + 15],
        "capture_point": [0, 0, 2],
        "marker_position": [0, 0, -0.2],
        "parts.base_link": {"box": [2, 2, 2], "position": [0, 0, -0.2]},
        "parts.boom": {"cylinder": [0.1, 1], "position": [0, 0, 1.3]},
    }
    typed, read = (
        load_scenario(None, {"chaser": by_hand | {"max_torque": 20}}),
        load(max_torque=20),
    )
    assert read == typed
    assert plan_capture(read).plan.delta_v == plan_capture(typed).plan.delta_v


def test_a_joint_carries_the_capture_point_its_axis_and_the_mass_round(load):
    chaser = load(joint_names="shoulder", joint_positions=[math.pi / 2]).chaser
    assert chaser.marker_position == pytest.approx([-0.1, 0, -0.1])
    assert chaser.capture_point == pytest.approx([1.1, 0, 0.9])
    assert chaser.boresight == (1, 0, 0)
    assert np.reshape(chaser.inertia, (3, 3))[0] == pytest.approx([500 + 15 + 90, 0, -90])


def test_keys_that_are_given_win(load):
    own = {"parts.boom.box": [0.1, 0.1, 1], "parts.dish.cylinder": [1.5, 0.1]}
    chaser = load(mass=1200, capture_point=[0, 0, 3], **own).chaser
    assert (chaser.mass, chaser.capture_point, chaser.inertia[0]) == (1200, (0, 0, 3), 880)
    assert [part.name for part in chaser.parts] == ["base_link", "boom", "dish"]
    assert chaser.parts[1] == Part("boom", box=(0.1, 0.1, 1))
    assert not load(hull_vertices=BOX.vertices).chaser.parts


def test_a_saved_scenario_needs_neither_the_description_nor_its_meshes(load, tmp_path):
    BOX.export(tmp_path / "bus.stl")
    scenario = load(robot('<mesh filename="bus.stl"/>'), "target")
    save_scenario(scenario, tmp_path / "saved.yaml")
    for name in ("bus.stl", "tug.urdf"):
        (tmp_path / name).unlink()
    assert load_scenario(tmp_path / "saved.yaml") == scenario


@pytest.mark.parametrize("home", ["installed", "source", "renamed"])
def test_package_paths_are_found_and_a_mesh_is_scaled_on_each_axis(tmp_path, monkeypatch, home):
    package = tmp_path / {"installed": "opt/share/tug", "source": "tug"}.get(home, "tug-main")
    package.mkdir(parents=True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/nowhere:{tmp_path / 'opt'}")
    (package / "package.xml").write_text("<package><name>tug</name></package>")
    BOX.copy().apply_translation([0, 0.5, 0]).apply_scale(1000).export(package / "bus.stl")
    mesh = '<mesh filename="package://tug/bus.stl" scale="0.002 -0.001 0.001"/>'
    (package / "tug.urdf").write_text(robot(mesh, more=""))
    file = (package if home == "renamed" else tmp_path) / "scenario.yaml"
    file.write_text("target: {urdf: 'package://tug/tug.urdf', capture_point: [0, 0, 1.3]}")
    assert bounds(load_scenario(file).target) == pytest.approx(
        np.array([[-1, -1.5, -1.2], [1, 0.5, 1.2]])
    )


def test_a_sphere_is_held_closely_and_exactly_towards_the_port(load):
    ball = robot('<sphere radius="1"/>', more="")
    (hull,) = hulls_of(load(ball, capture_link="", capture_point=[0, 0, 1]).chaser)
    assert hull.offsets == pytest.approx(np.ones(len(hull.offsets)))
    assert hull.vertices[:, 2].max() == pytest.approx(1)
    assert hull.radius < 1.25


def test_too_many_shapes_are_merged_into_fewer_that_hold_them_all(load):
    places = np.random.default_rng(0).uniform(-1, 1, (50, 3))
    bolt = '<origin xyz="{} {} {}"/><geometry><box size=".2 .2 .2"/></geometry>'
    bolts = "".join(f"<collision>{bolt.format(*place)}</collision>" for place in places)
    hulls = hulls_of(load(robot().replace("<visual>", bolts + "<visual>")).chaser)
    assert len(hulls) == MAX_PARTS
    for corner in places + np.array([0.1, -0.1, 0.1 - 0.2]):
        assert min((hull.normals @ corner - hull.offsets).max() for hull in hulls) < 1e-9


@pytest.mark.parametrize(
    ("text", "keys", "pattern"),
    [
        (robot()[:-200], {}, "not valid XML"),
        ("<sdf/>", {}, "not URDF"),
        ('<robot xmlns:xacro="http://ros.org/wiki/xacro"><xacro:bus/></robot>', {}, "xacro FILE"),
        (robot().replace('iyy="20"', ""), {}, "link 'boom': inertia iyy is missing"),
        (robot().replace('"100"', '"-100"'), {}, "link 'boom': its mass is -100"),
        (
            robot().replace('"100"', '"heavy"'),
            {},
            "link 'boom': mass value must be a number, not 'heavy'",
        ),
        (robot().replace('izz="300"', 'izz="3000"'), {}, "inertia: breaks the triangle"),
        (robot().replace('child link="tool"', 'child link="toll"'), {}, "no link 'toll'"),
        (robot(more=BOOM + '<link name="loose"/>'), {}, "one tree.*loose"),
        (robot().replace("inertial>", "other>"), {}, "no link has a mass; give chaser.inertia"),
        (robot().replace("collision>", "visual>"), {}, "no link has a <collision>"),
        (robot('<mesh filename="gone.stl"/>'), {}, "'base_link': gone.stl: no such file"),
        (robot('<mesh filename="package://gone/a.stl"/>'), {}, "package 'gone' is not on"),
        (robot('<box size="2 -1 2"/>'), {}, "base_link': a box's sizes must be positive"),
        (robot(), {"capture_link": "tool0"}, "no link 'tool0'; did you mean 'tool'"),
        (robot(), {"capture_link": ""}, "needs chaser.capture_link or"),
        (robot(), {"joint_names": "wrist", "joint_positions": [1]}, "no joint that moves"),
        (robot(), {"joint_names": "shoulder"}, "1 joint_names have 0"),
        (robot(), {"urdf": ""}, "is needed with chaser.capture_link"),
    ],
    ids=range(19),
)
def test_a_description_that_would_mislead_is_refused(load, text, keys, pattern):
    with pytest.raises(ScenarioError, match=f"^chaser.urdf: .*{pattern}"):
        load(text, **keys)


def test_a_dae_has_its_own_unit_and_its_nodes_transforms_but_keeps_its_axes(tmp_path):
    inches = np.array([[-5, -5, -5], [35, 75, 115]])
    assert bounds(mesh_craft(tmp_path / "a.dae", DAE)) == pytest.approx(0.0254 * inches, abs=1e-6)


def test_a_glb_is_in_metres_after_its_nodes_transforms(tmp_path):
    expected = 2 * BOX.bounds + [0, 0, 1]
    assert bounds(mesh_craft(tmp_path / "a.glb", glb())) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.dae", DAE[:-300]),
        ("a.dae", DAE.replace('url="#g"', 'url="#gone"')),
        ("a.dae", DAE.replace("3 1 2 3", "3 1 2 9")),
        ("a.glb", glb()[:-40]),
        ("a.glb", DAE),
    ],
    ids=range(5),
)
def test_a_broken_dae_or_glb_is_refused(tmp_path, name, content):
    with pytest.raises(ScenarioError, match="the mesh is broken"):
        hulls_of(mesh_craft(tmp_path / name, content))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_description_may_be_saved_as_windows_saves_it(load, tmp_path, encoding):
    (file := tmp_path / "saved.urdf").write_bytes(robot().replace("\n", "\r\n").encode(encoding))
    assert load(urdf=str(file)) == load()


def test_a_mesh_that_is_scaled_to_nothing_is_refused(load, tmp_path):
    BOX.export(tmp_path / "bus.stl")
    with pytest.raises(ScenarioError, match="has no size"):
        load(robot('<mesh filename="bus.stl" scale="0 0 0"/>'))
