"""What a description holds is in the hull, refused by name, or named in a warning."""

import json
import math
import struct

import numpy as np
import pytest
from descriptions import BOOM, BOX, DAE, bounds, glb, mesh_craft, robot

from softcapture_ros import ScenarioError, load_scenario
from softcapture_ros.scenario.sizes import MAX_LINKS

FAR = [[0, 0, 0], [5, 0, 0], [0, 5, 0], [0, 0, 5], [-1, -1, -1], [0, 0, 0]]
POLYLIST = DAE[DAE.index("<polylist") : DAE.index("</mesh>")]
INPUT = '<input semantic="VERTEX" source="#v" offset="0"/>'
INCHES = 0.0254 * np.array([[-5, -5, -5], [35, 75, 115]])
LIMIT = '<axis xyz="0 2 0"/><limit lower="-1.57" upper="1.57" effort="1" velocity="1"/>'
LIMITED = robot().replace('<axis xyz="0 2 0"/>', LIMIT)


def gltf(mode=4, node=(), accessor=(), **tree):
    """Return a file whose one mesh is the points of FAR."""
    data = np.array(FAR, "<f4").tobytes()
    points = {"bufferView": 0, "componentType": 5126, "count": 6, "type": "VEC3", **dict(accessor)}
    whole = {
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, **dict(node)}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": mode}]}],
        "accessors": [points],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data)}],
    }
    text = json.dumps(whole | tree).encode()
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", 72, b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def slide(name, parent, more=""):
    ends = f'<parent link="{parent}"/><child link="{name}"/><axis xyz="0 0 1"/>'
    return f'<link name="{name}"/><joint name="{name}" type="prismatic">{ends}{more}</joint>'


@pytest.mark.parametrize("mode", range(7))
def test_every_kind_of_gltf_primitive_is_in_the_hull(tmp_path, mode):
    found = bounds(mesh_craft(tmp_path / "a.glb", gltf(mode)))
    assert found == pytest.approx(np.array([[-1] * 3, [5] * 3]), abs=0.01)


def test_a_gltf_node_scales_then_turns_then_moves(tmp_path):
    node = {"scale": [2, 1, 1], "rotation": [0, 0, 0.5**0.5, 0.5**0.5], "translation": [0, 0, -1]}
    found = bounds(mesh_craft(tmp_path / "a.glb", gltf(6, node)))
    assert found == pytest.approx(np.array([[-5, -2, -2], [1, 10, 4]]))


@pytest.mark.parametrize(
    "primitive",
    [
        f'<trifans count="1">{INPUT}<p>0 1 2 3</p></trifans>',
        f'<tristrips count="1">{INPUT}<p>0 1 2 3</p></tristrips>',
        f'<polygons count="1">{INPUT}<ph><p>0 1 2 3</p><h>0 1 2</h></ph></polygons>',
        f'<triangles count="1">{INPUT}<p>0 1 2</p></triangles><lines>{INPUT}<p>2 3</p></lines>',
        f'<triangles count="1">{INPUT}<p>0 1 2</p><p>1 2 3</p></triangles>',
    ],
    ids=range(5),
)
def test_every_kind_of_dae_primitive_is_in_the_hull(tmp_path, primitive):
    craft = mesh_craft(tmp_path / "a.dae", DAE.replace(POLYLIST, primitive))
    assert bounds(craft) == pytest.approx(INCHES)


def test_a_unit_may_have_a_decimal_comma(tmp_path):
    craft = mesh_craft(tmp_path / "a.dae", DAE.replace("0.0254", "0,0254"))
    assert bounds(craft) == pytest.approx(INCHES)


def test_a_line_in_an_obj_is_in_the_hull(tmp_path):
    text = BOX.export(file_type="obj") + "\nv 0 0 7\nl 1 9\n"
    assert bounds(mesh_craft(tmp_path / "a.obj", text))[1, 2] == pytest.approx(7)


def instanced(levels, twice='<instance_node url="#n{0}"/>' * 2):
    nodes = "".join(f'<node id="n{k + 1}">{twice.format(k)}</node>' for k in range(levels))
    library = f'<library_nodes><node id="n0"><instance_geometry url="#g"/></node>{nodes}'
    text = DAE.replace('<instance_geometry url="#g"/>', f'<instance_node url="#n{levels}"/>')
    return text.replace("<scene>", f"{library}</library_nodes><scene>")


@pytest.mark.parametrize(
    ("name", "content", "pattern"),
    [
        ("a.dae", DAE.replace("</node>", '<instance_controller url="#c"/></node>'), "a skin"),
        ("a.dae", DAE.replace("</node>", "<skew>45 0 1 0 1 0 0</skew></node>"), "<skew>"),
        ("a.dae", DAE.replace("mesh>", "convex_mesh>"), "<convex_mesh>"),
        ("a.dae", DAE.replace("0.0254", "an inch"), "the unit must be a number"),
        ("a.dae", DAE.replace("<mesh>", '<asset><unit meter="1"/></asset><mesh>'), "one unit"),
        ("a.dae", DAE.replace("0 80 0", "0 8,0 0"), "float_array"),
        ("a.dae", DAE.replace("4 3<", "4<"), "counts do not fit"),
        ("a.dae", instanced(40), "limit of 20,000 nodes"),
        ("a.dae", instanced(1, '<instance_node url="#n1"/>'), "cycle"),
        (
            "a.dae",
            instanced(10).replace(
                POLYLIST,
                POLYLIST.replace("4 3<", "4 3 " * 900 + "<").replace(
                    "0 1 2 3 1 2 3", "0 1 2 3 1 2 3 " * 900
                ),
            ),
            "1,000,000 triangles",
        ),
        ("a.glb", gltf(node={"skin": 0}), "'skin' in node 0"),
        ("a.glb", gltf(node={"weights": [0.5]}), "morph"),
        ("a.glb", gltf(node={"extensions": {"EXT_mesh_gpu_instancing": {}}}), "gpu_instancing"),
        ("a.glb", gltf(node={"children": [0]}), "cycle"),
        ("a.glb", gltf(accessor={"sparse": {}}), "sparse"),
        ("a.glb", gltf(accessor={"count": 7}), "broken"),
        ("a.obj", BOX.export(file_type="obj") + "\nsurf 0 1 0 1 1 2 3 4\n", "'surf'"),
    ],
    ids=range(17),
)
def test_what_a_mesh_has_and_is_not_read_is_refused_by_name(tmp_path, name, content, pattern):
    with pytest.raises(ScenarioError, match=pattern):
        bounds(mesh_craft(tmp_path / name, content))


def test_a_mesh_that_the_scene_does_not_place_is_named(tmp_path, caplog):
    spare = '<geometry id="antenna"><mesh/></geometry></library_geometries>'
    bounds(mesh_craft(tmp_path / "a.dae", DAE.replace("</library_geometries>", spare)))
    assert "not in the hull: antenna" in caplog.text


def test_a_quaternion_turns_the_port(load):
    turned = robot().replace('xyz="0 0 1"/><axis', 'xyz="0 0 1" quat_xyzw="0 1 0 1"/><axis')
    assert load(turned) == load(joint_names="shoulder", joint_positions=[math.pi / 2])


def test_a_capsule_reaches_past_its_length_by_its_radius(load):
    capsule = robot('<capsule radius="0.3" length="1"/>', more="")
    low, high = bounds(load(capsule, capture_link="", capture_point=[0, 0, 1]).chaser)
    assert high[2] == pytest.approx(0.8)
    assert (low <= [-0.3, -0.3, -0.8]).all()
    assert (high < [0.4, 0.4, 0.9]).all()


@pytest.mark.parametrize(
    "text",
    [
        robot().replace("<robot ", '<robot xmlns="http://www.ros.org" version="1.1" '),
        robot().replace("<plugin", "<sensor:camera/><plugin"),
        robot().replace("<gazebo", "<!-- ---- the boom ---- --><gazebo"),
        robot().replace('name="tug"', 'name="tug & tow"'),
        "\n<!-- a licence -->\n" + robot(),
        robot().replace('<axis xyz="0 2 0"/>', '<axis xyz="0 2 0"/>' * 2),
        robot().replace('<link name="tool"/>', '<link name="tool"><collision/></link>'),
        robot().replace(
            "</robot>", '<transmission><joint name="shoulder"/></transmission></robot>'
        ),
    ],
    ids=range(8),
)
def test_what_ros_accepts_changes_nothing(load, text):
    assert load(text) == load()


def test_a_joint_follows_one_that_follows_another(load):
    chain = slide("a", "tool") + slide("b", "a", '<mimic joint="c" offset="0.1"/>')
    chain += slide("c", "b", '<mimic joint="a" multiplier="2"/>')
    keys = {"capture_link": "c", "joint_names": "a", "joint_positions": [0.2]}
    assert load(robot(more=BOOM + chain), **keys).chaser.capture_point[2] == pytest.approx(3.1)


def test_a_model_is_found_on_gazebos_path_and_a_glb_is_warned_of(
    load, tmp_path, monkeypatch, caplog
):
    (tmp_path / "models/tug").mkdir(parents=True)
    (tmp_path / "models/tug/bus.glb").write_bytes(glb())
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", str(tmp_path / "models"))
    text = robot('<mesh filename="model://tug/bus.glb" scale="0.5 0.5 0.5"/>')
    assert bounds(load(text).chaser)[1, :2] == pytest.approx([0.5, 1])
    assert "RViz turns glTF" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('name="tool"/>', 'name="tool"><visual><geometry/></visual></link>', "hull: tool"),
        ('name="tool"/>', 'name="tool"><own_check><geometry/></own_check></link>', "<own_check>"),
        ('xyz="0 0 1.2"', 'xyz="0 0 1.2" euler="0 1 0"', "origin euler in joint 'wrist'"),
        ('lower="-1.57"', 'lower="0.5"', "shoulder at 0"),
    ],
    ids=range(4),
)
def test_what_ros_passes_over_too_is_named_in_a_warning(load, caplog, old, new, words):
    load(LIMITED)
    assert not caplog.text
    load(LIMITED.replace(old, new))
    assert words in caplog.text


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        (robot(more=BOOM + slide("a", "tool", '<mimic joint="sholder"/>')), "'a'.*'sholder'"),
        (robot(more=BOOM + slide("a", "tool", '<mimic joint="a"/>')), "'a'.*in a cycle"),
        (robot(more=BOOM + slide("a", "b") + slide("b", "a")), r"\['a', 'b'\] are in a cycle"),
        (robot().replace("revolute", "revolut"), "'shoulder': has no type 'revolut'"),
        (robot().replace("wrist", "shoulder"), "joint 'shoulder' is given twice"),
        (robot().replace("collision>", "colision>", 2), "'base_link'.*mean 'collision'"),
        (robot().replace("rpy=", "RPY="), "'boom'.*mean 'rpy'"),
        (robot().replace("rpy=", 'quat_xyzw="0 0 0 1" rpy='), "'boom'.*not both"),
        (robot().replace('"0 0 1.2"', '"0 0 1,2"'), "'wrist': origin xyz must be 3 numbers"),
        (robot().replace('1.2"/>', '1.2"/><origin/>'), "'wrist'.*two of <origin>"),
        (
            robot().replace(
                "<visual>", "<collisions_of_mine><collision/></collisions_of_mine><visual>"
            ),
            "is not read",
        ),
        (robot('<cone radius="1" length="2"/>'), "<cone>"),
        (robot(more="<a>" * 5000 + "</a>" * 5000), "limit of 500 levels"),
        (robot(more="".join(f'<link name="{k}"/>' for k in range(MAX_LINKS))), "limit of 50,000"),
    ],
    ids=range(14),
)
def test_what_a_description_has_and_is_not_read_is_refused_by_name(load, text, pattern):
    with pytest.raises(ScenarioError, match=pattern):
        load(text)


def test_a_position_past_a_joints_limits_is_refused_but_not_for_their_rounding(load):
    load(LIMITED, joint_names="shoulder", joint_positions=[math.pi / 2])
    with pytest.raises(ScenarioError, match=r"'shoulder': the position 45 is outside.*radians"):
        load(LIMITED, joint_names="shoulder", joint_positions=[45])


def test_a_chain_may_be_longer_than_pythons_stack(load):
    step = '<origin xyz="0 0 0.001"/>'
    chain = "".join(slide(k + 1, k or "tool", step) for k in range(2000))
    assert load(robot(more=BOOM + chain), capture_link="2000").chaser.capture_point[2] == 4


def test_aliases_cannot_multiply_a_long_text(tmp_path):
    (tmp_path / "a.yaml").write_text(f"name: &a {'x' * 100_000}\nb: [{'*a, ' * 6000}]")
    with pytest.raises(ScenarioError, match="2,000,000 characters"):
        load_scenario(tmp_path / "a.yaml")
