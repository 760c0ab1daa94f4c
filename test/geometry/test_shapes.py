"""Hulls from boxes, cylinders, points and mesh files."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from softcapture_ros.errors import ScenarioError
from softcapture_ros.geometry.enclosure import VERTEX_BUDGET, enclose
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.geometry.meshes import MAX_BODIES
from softcapture_ros.geometry.shapes import hulls_of
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.scenario.parameters import Part, Target

BOX = trimesh.creation.box((1, 2, 2.4))
BINARY, ASCII, OBJ = (BOX.export(file_type=kind) for kind in ("stl", "stl_ascii", "obj"))


def outside(hulls, points):
    """Return how far the worst point is outside the union of the hulls."""
    return np.min([(points @ h.normals.T - h.offsets).max(axis=1) for h in hulls], axis=0).max()


def bounds(hull):
    return np.array([hull.vertices.min(axis=0), hull.vertices.max(axis=0)])


def box_at(extents, position):
    return trimesh.creation.box(extents).apply_translation(position)


@pytest.fixture
def from_file(tmp_path):
    def from_file(content, name="craft.stl", **fields):
        if isinstance(content, trimesh.Trimesh):
            content = content.export(file_type="stl")
        file = tmp_path / name
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return hulls_of(Target(parts=(Part("bus", mesh=str(file), **fields),)))

    return from_file


def test_hull_vertices_are_kept_exactly_and_inflate_about_the_centre_of_mass():
    points = trimesh.creation.icosphere(3).vertices + np.array([0.3, 0, 0])
    (hull,) = hulls_of(Target(hull_vertices=tuple(points.ravel())))
    assert sorted(map(tuple, hull.vertices)) == sorted(map(tuple, points))
    assert not hull.centre.any()


def test_a_part_is_turned_then_moved_and_has_its_own_centre():
    quarter_turn = (0, 0, 0.5**0.5, 0.5**0.5)
    arm = Part(
        "arm",
        vertices=(0, 0, 0, 4, 0, 0, 0, 1, 0, 0, 0, 1),
        position=(5, 0, 0),
        orientation=quarter_turn,
    )
    bus, arm = hulls_of(Target(parts=(Part("bus", box=(1, 2, 3)), arm)))
    assert bounds(bus) == pytest.approx(np.array([[-0.5, -1, -1.5], [0.5, 1, 1.5]]))
    assert bounds(arm) == pytest.approx(np.array([[4, 0, 0], [5, 4, 1]]))
    assert outside([arm], arm.centre[None]) < 0


def test_a_cylinder_is_the_prism_around_it():
    (hull,) = hulls_of(Target(parts=(Part("tank", cylinder=(2, 6)),)))
    rim = trimesh.creation.cylinder(2, 6, sections=360).vertices
    assert outside([hull], rim) == pytest.approx(0, abs=1e-9)
    assert np.hypot(*hull.vertices[:, :2].T).max() < 2 * 1.036


@pytest.mark.parametrize(
    ("part", "pattern"),
    [
        (Part("a"), "target.parts.a: needs exactly one of.*has none"),
        (Part("a", box=(1, 1, 1), cylinder=(1, 1)), "has box and cylinder"),
        (Part("a", box=(1, 1, 1), scale=0.001), "only to a mesh"),
        (Part("a", box=(1, 1, 1), position=(2, 0, 0)), "centre of mass.*1.5 m outside"),
        (Part("a", mesh="missing.stl"), "missing.stl: no such file"),
        (Part("a", mesh="craft.step"), r"\.stl or \.obj"),
    ],
)
def test_a_part_that_makes_no_sense_is_refused(part, pattern):
    with pytest.raises(ScenarioError, match=pattern):
        hulls_of(Target(parts=(part,)))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", BINARY),
        ("a.STL", b"solid, says this binary file".ljust(80) + BINARY[80:]),
        ("a.stl", ASCII),
        ("a.stl", ASCII.upper().replace("\n", "\r\n").encode("utf-8-sig")),
        ("a.stl", ASCII.replace("solid", "solid pièce vertex", 1).encode("cp1252")),
        ("a.obj", OBJ),
        ("a.obj", f"# pièce\nmtllib gone.mtl\nusemtl foil\n{OBJ}".encode("cp1252")),
    ],
    ids=range(7),
)
def test_every_mesh_format_gives_the_same_hull(from_file, name, content):
    (hull,) = from_file(content, name)
    assert len(hull.vertices) == 8
    assert bounds(hull) == pytest.approx(BOX.bounds, abs=1e-6)


def test_negative_indices_in_an_obj_count_back_from_where_they_stand(from_file):
    faces = "f -4 -3 -2\nf -4/1 -3/1 -1/1\nf -4 -2 -1\n"
    body = "v {0} 1 1\nv {1} -1 -1\nv {0} 1 -1\nv {1} -1 1\n".replace("{0} 1 -1", "{1} 1 -1")
    hulls = from_file(body.format(-9, -7) + faces + body.format(9, 7) + faces, "a.obj")
    assert sorted(np.sign(hull.centre[0]) for hull in hulls) == [-1, 1]


@pytest.mark.parametrize(
    ("name", "content", "pattern"),
    [
        ("a.stl", b"", "broken"),
        ("a.stl", BINARY[:-50], "broken.*12 triangles"),
        ("a.stl", ASCII[: len(ASCII) // 2], "cut short"),
        ("a.stl", ASCII.replace("vertex -0.5", "vertex nan", 1), "broken"),
        ("a.stl", ASCII.replace("vertex -0.5", "vertex -0,5", 1), "broken"),
        ("a.stl", "solid a\nendsolid a\n", "no faces"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.obj", OBJ + "\nf 1 2 99\n", "broken"),
        ("a.obj", OBJ + "\nf 1 2", "face 13"),
        ("a.obj", OBJ + "\nv 1 2", "vertex 9"),
        ("a.obj", "<html>Not found</html>", "no faces"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 3 4\n", "flat"),
        ("a.stl", BOX.copy().apply_scale(1000), "2400 m across.*millimetres.*scale to 0.001"),
        ("a.stl", BOX.copy().apply_scale(0.001), "only 0.0024 m across"),
    ],
    ids=range(14),
)
def test_a_bad_mesh_is_refused_with_the_cause(from_file, name, content, pattern):
    with pytest.raises(ScenarioError, match=rf"target\.parts\.bus\.mesh: .*{name}: .*{pattern}"):
        from_file(content, name)


def test_a_mesh_is_scaled_and_found_beside_the_scenario_file(tmp_path):
    (tmp_path / "cad").mkdir()
    BOX.copy().apply_scale(1000).export(tmp_path / "cad/bus.stl")
    (tmp_path / "a.yaml").write_text("target.parts.bus: {mesh: cad/bus.stl, scale: 1e-3}")
    (hull,) = hulls_of(load_scenario(tmp_path / "a.yaml").target)
    assert bounds(hull) == pytest.approx(BOX.bounds)


def test_each_body_of_a_file_is_a_part_unless_it_is_inside_another(from_file):
    sheet = trimesh.Trimesh([[2, -1, 0], [8, -1, 0], [8, 1, 0], [2, 1, 0]], [[0, 1, 2], [0, 2, 3]])
    mesh = BOX + sheet + box_at((0.2, 0.2, 0.2), (0, 0, 0))
    hulls = from_file(mesh)
    assert len(hulls) == 2
    assert outside(hulls, mesh.vertices) < 1e-6
    assert outside(hulls, np.array([[1.2, 0, 0]])) > 0.5


def test_many_small_bodies_join_the_large_ones(from_file):
    bolts = np.random.default_rng(0).uniform(-3, 3, (100, 3))
    mesh = trimesh.util.concatenate([BOX, *(box_at((0.05,) * 3, bolt) for bolt in bolts)])
    hulls = from_file(mesh)
    assert len(hulls) <= MAX_BODIES
    assert outside(hulls, mesh.vertices) < 1e-6


def test_a_dense_sphere_stays_tight_and_does_not_bury_the_port(from_file):
    sphere = trimesh.creation.icosphere(5)
    assert len(sphere.faces) > 20_000
    (hull,) = from_file(sphere)
    assert len(hull.vertices) <= VERTEX_BUDGET
    assert outside([hull], sphere.vertices) < 1e-6
    assert hull.radius < 1.2
    assert hull.vertices[:, 2].max() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("sections", [24, 64, 5000])
def test_the_flat_ends_of_a_dense_cylinder_stay_where_they_are(sections):
    turn = Rotation.from_rotvec([0.3, -0.8, 0.5])
    points = turn.apply(np.array(trimesh.creation.cylinder(1, 4, sections=sections).vertices))
    corners = turn.inv().apply(enclose(points.astype(np.float32).astype(float)))
    assert np.abs(corners[:, 2]) == pytest.approx(2, abs=1e-4)
    assert np.hypot(*corners[:, :2].T).max() < 1.04


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 2**32),
    count=st.integers(5, 600),
    sides=st.tuples(*[st.floats(0.02, 20)] * 3),
    flattened=st.floats(0.3, 1),
)
def test_simplifying_never_leaves_a_point_outside(seed, count, sides, flattened):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(count, 3))
    points = np.clip(points / np.linalg.norm(points, axis=1)[:, None], -flattened, 1) * sides
    points = Rotation.from_rotvec(rng.normal(size=3)).apply(points) + 10 * rng.normal(size=3)
    corners = enclose(points, exact_along=rng.normal(size=3))
    assert len(corners) <= VERTEX_BUDGET
    assert outside([Hull.of(corners)], points) < 1e-9
    assert ConvexHull(corners).volume < 1.5 * ConvexHull(points).volume
