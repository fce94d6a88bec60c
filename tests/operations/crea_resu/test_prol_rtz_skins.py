"""Depths from the skins, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import resuconv as rc
from tests.operations.crea_resu import walls
from tests.operations.crea_resu.walls import TABLE, depth_itself, last, wall
from tests.paths import SAMPLES

pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")
BOTH = {"inner": "INNER", "outer": "OUTER"}
DEPTH = {"INST": [0, 0], "COOR_X": [0, 0.006], "TEMP": [0, 1]}


@pytest.mark.parametrize("name", ["pipe", "head", "cone", "elbow"])
def test_the_three_layers_of_the_reference_cases(shared, name):
    folder = shared / "cases/walls/prol-rtz-shapes"
    heat = rc.prol_rtz(
        rc.read_table(folder / "wall.csv"), rc.read_mesh(folder / f"{name}.med"), **BOTH
    )
    inner, middle, outer = last(heat).reshape(3, -1)
    assert (inner == 20).all() and (outer == 280).all()
    np.testing.assert_allclose(middle, 200, atol=1e-3)


@pytest.mark.parametrize("shape", [walls.cylinder, walls.sphere, walls.elbow])
@pytest.mark.parametrize("kind", ["HEXA8", "HEXA20", "HEXA27", "QUAD4", "QUAD8"])
@pytest.mark.parametrize("skins", [{"inner": "INNER"}, {"outer": "OUTER"}, BOTH])
def test_curved_walls_need_no_tolerance(shape, kind, skins):
    if shape is walls.elbow and kind.startswith("QUAD"):
        shape = walls.cylinder
    mesh, depth = wall(shape, (3, 12, 5), kind)
    expected = depth if "inner" in skins else 1 - depth
    np.testing.assert_allclose(last(rc.prol_rtz(DEPTH, mesh, **skins)), expected, atol=2e-3)


@pytest.mark.parametrize("turns", [1, 0.25])
def test_facets_count_as_the_arcs_that_they_cut(turns):
    """Between its nodes, a facet lies a sixth of the thickness off the true skin."""
    mesh, depth = wall(walls.cylinder, (2, int(16 * turns), 3), turns=turns)
    middle = (depth == 0.5) & (mesh.points[:, 0] > 0.02)
    mesh.points[middle] = Rotation.from_euler("z", 0.15).apply(mesh.points[middle])
    for skins in ({"inner": "INNER"}, BOTH):
        np.testing.assert_allclose(last(rc.prol_rtz(DEPTH, mesh, **skins)), depth, atol=2e-3)


def test_a_straight_wall_stays_straight_beside_a_bend():
    def bent(depth, turn, along):
        return 1 + 0.01 * depth + np.maximum(along - 0.5, 0) / 2, 0 * turn, along

    mesh, depth = wall(bent, (2, 4), "QUAD4")
    straight = mesh.points[:, 1] < 0.5
    mesh.points[straight & (depth == 0.5), 1] += 0.1
    found = last(rc.prol_rtz(depth_itself(0.02), mesh, inner="INNER"))
    np.testing.assert_allclose(found[straight], 0.01 * depth[straight], atol=1e-12)


@pytest.mark.parametrize("shape", [walls.thickening, walls.cone])
def test_both_skins_get_their_values_exactly(shape):
    mesh, depth = wall(shape, (4, 16, 5))
    found = last(rc.prol_rtz(TABLE, mesh, **BOTH))
    assert set(found[depth == 0]) == {20} and set(found[depth == 1]) == {280}
    np.testing.assert_allclose(found, np.interp(depth, [0, 0.5, 1], [20, 200, 280]), atol=0.3)


@given(st.integers(0, 2**31))
def test_a_free_mesh_in_any_position_with_faces_turned_any_way(seed):
    random = np.random.default_rng(seed)
    mesh, depth = wall(walls.sphere, (3, 40, 8), jitter=0.3, seed=seed)
    faces = mesh.blocks["QUAD4"].connectivity
    turned = random.random(len(faces)) < 0.5
    faces[turned] = faces[turned, ::-1]
    mesh.points = Rotation.from_rotvec(random.normal(size=3)).apply(mesh.points) + 100
    np.testing.assert_allclose(last(rc.prol_rtz(DEPTH, mesh, inner="INNER")), depth, atol=0.02)


def test_the_sample_nozzle_against_its_true_surfaces():
    mesh = rc.read_mesh(SAMPLES / "nozzle.med")
    x, y, z = mesh.points.T
    from_shell = np.sqrt(x**2 + y**2 + np.maximum(z - 1.2, 0) ** 2) - 0.8
    from_bore = np.where(x > 0, np.hypot(y, z - 0.55) - 0.2, np.inf)
    found = last(rc.prol_rtz(depth_itself(0.25), mesh, inner="INNER"))
    np.testing.assert_allclose(found, np.minimum(from_shell, from_bore), atol=4e-4)


@pytest.mark.parametrize("kind", ["HEXA8", "HEXA20", "QUAD8"])
def test_groups_of_nodes_serve_as_groups_of_faces_do(kind):
    mesh, _ = wall(walls.sphere, kind=kind)
    groups = {name: mesh.nodes_of(name) for name in ("INNER", "OUTER")}
    bare = rc.Mesh(mesh.points, [mesh.blocks[kind]], node_groups=groups)
    np.testing.assert_allclose(*(last(rc.prol_rtz(TABLE, m, **BOTH)) for m in (bare, mesh)))


def test_polygons():
    mesh, depth = wall(walls.cylinder, (2, 24, 2))
    faces = rc.CellBlock.from_lists("POLYGON", list(mesh.blocks["QUAD4"].connectivity))
    mesh = rc.Mesh(mesh.points, [faces, mesh.blocks["HEXA8"]], cell_groups=dict(mesh.cell_groups))
    np.testing.assert_allclose(last(rc.prol_rtz(DEPTH, mesh, **BOTH)), depth, atol=0.01)


@pytest.mark.parametrize("kind", ["HEXA8", "QUAD4"])
@pytest.mark.parametrize("shape", [walls.cylinder, walls.sphere])
def test_swapped_skins(shape, kind):
    mesh, _ = wall(shape, kind=kind)
    with pytest.raises(rc.InvalidError, match=r"swapped.*--inner INNER --outer OUTER"):
        rc.prol_rtz(TABLE, mesh, inner="OUTER", outer="INNER")
    with pytest.warns(rc.ResuconvWarning, match="curved like an outer one"):
        rc.prol_rtz(TABLE, mesh, inner="OUTER")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inner": "WET"}, "no group 'WET'"),
        ({"inner": "NONE"}, "NONE.*is empty"),
        ({"inner": "WALL"}, "HEXA8 cells, which are no skin"),
        ({"inner": "POINT"}, "make no face"),
        ({"inner": "INNER", "outer": "INNER"}, "touch at 60 nodes"),
        ({"inner": "INNER", "outer": "CAPPED"}, "touch at 12 nodes"),
        ({"inner": "INNER", "origin": (0, 0, 0)}, "in one way"),
        ({}, "in one way"),
    ],
)
def test_unfit_skins(options, message):
    mesh, depth = wall(walls.cylinder)
    mesh.cell_groups["NONE"] = []
    mesh.node_groups.update(POINT=[0], CAPPED=(depth == 1) | (mesh.points[:, 2] == 0))
    with pytest.raises(rc.ResuconvError, match=message):
        rc.prol_rtz(TABLE, mesh, **options)


def test_a_skin_within_the_wall_needs_a_group():
    mesh, depth = wall(walls.cylinder, (2, 48, 2))
    beyond = 0.056 + 0.006 * depth
    cloud = np.column_stack([mesh.points[:, :2] * (beyond / (beyond - 0.006))[:, None], depth / 10])
    both = rc.Mesh(
        np.vstack([mesh.points, cloud]), mesh.blocks.values(), cell_groups=dict(mesh.cell_groups)
    )
    with pytest.raises(rc.InvalidError, match="both sides of OUTER"):
        rc.prol_rtz(DEPTH, both, outer="OUTER")
    found = last(rc.prol_rtz(DEPTH, both, outer="OUTER", groups="WALL"))
    np.testing.assert_allclose(found[: len(depth)], 1 - depth, atol=1e-4)


def test_a_wall_thicker_than_the_table():
    mesh, _ = wall(walls.thickening, (2, 24, 4))
    with pytest.raises(rc.InvalidError, match=r"depths from INNER.*both --inner and --outer"):
        rc.prol_rtz(TABLE, mesh, inner="INNER")
    with pytest.warns(rc.ResuconvWarning, match=r"CONSTANT gives values to 96 nodes up to 0.006"):
        rc.prol_rtz(TABLE, mesh, inner="INNER", right="CONSTANT")


def test_about_an_axis_a_head_is_refused_or_reported_with_the_way_out():
    mesh, _ = wall(walls.sphere)
    about = {"origin": (0.05, 0, 0), "axis": (0, 0, 1)}
    with pytest.raises(rc.InvalidError, match="--inner GROUP"):
        rc.prol_rtz(TABLE, mesh, **about)
    with pytest.warns(rc.ResuconvWarning, match=r"beyond the left end.*--inner GROUP"):
        rc.prol_rtz(TABLE, mesh, left="CONSTANT", **about)


@pytest.mark.parametrize("kind", ["HEXA8", "HEXA27"])
def test_a_wall_three_times_as_thick_as_its_bore(kind):
    def thick(depth, turn, along):
        return walls.cylinder(25 * depth, turn, along)

    mesh, depth = wall(thick, (4, 32, 3), kind, jitter=0.2 if kind == "HEXA8" else 0.05)
    found = last(rc.prol_rtz(depth_itself(0.2), mesh, inner="INNER"))
    np.testing.assert_allclose(found, 0.15 * depth, atol=1e-4)


def test_a_table_of_another_thickness_is_reported():
    mesh, _ = wall(walls.cylinder)
    with pytest.warns(rc.ResuconvWarning, match=r"0.2 long, and is stretched over.*0.006"):
        rc.prol_rtz(depth_itself(0.2), mesh, **BOTH)
    with pytest.warns(rc.ResuconvWarning, match="hardly overlap"):
        rc.prol_rtz(depth_itself(0.06), mesh, inner="INNER")
    for skin, value in (("INNER", 20), ("OUTER", 280)):
        found = last(rc.prol_rtz(TABLE, mesh, inner="INNER", groups=skin))
        np.testing.assert_allclose(found[mesh.nodes_of(skin)], value, atol=0.01)
