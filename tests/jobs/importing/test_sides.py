"""Sides, patches and the reach across faceted surfaces, with every method."""

import numpy as np
import pytest

import resuconv as rc
from resuconv.mesh.block import CellBlock
from resuconv.mesh.skin import boundary
from tests.jobs.importing.sources import xyz
from tests.jobs.importing.walls import (
    cylinder,
    flipped,
    imported,
    joined,
    moved,
    pressure_force,
    slab,
    source_of,
    square,
    tube,
)
from tests.meshes import box

pytestmark = pytest.mark.usefixtures("strict")
EVERY = pytest.mark.parametrize("method", ["nearest", "interpolate", "conservative"])


def thin_walls(around=48):
    """Both sides of a tube that is thinner than the sag of 14 facets."""
    walls = joined(cylinder(0.5, around, 9), flipped(cylinder(0.51, around, 9)))
    return walls, np.repeat([155.0, 70.0], walls.n_cells // 2)


@EVERY
@pytest.mark.parametrize("groups", [["INNER", "OUTER"], ["INNER"], ["OUTER"]])
@pytest.mark.parametrize(
    ("around", "reversed_"),
    [((48, 14), False), ((48, 14), True), ((14, 60), False), ((14, 60), True)],
)
def test_each_side_of_a_thin_tube_takes_its_own_wall(method, groups, around, reversed_):
    walls, values = thin_walls(around[0])
    mesh = tube(0.5, 0.51, around[1], 4)
    source = source_of(flipped(walls) if reversed_ else walls, p=values)
    field, _ = imported(source, mesh, "PRES=p", method, group=groups)
    for group in groups:
        np.testing.assert_allclose(
            field["PRES"][mesh.cells_of(group)], 155 if group == "INNER" else 70
        )


@pytest.mark.parametrize("method", ["nearest", "interpolate"])
def test_nodes_take_their_own_side_too(method):
    walls, _ = thin_walls(14)
    mesh = tube(0.5, 0.51, 60, 4)
    source = source_of(walls, "node", T=np.repeat([155.0, 70.0], walls.n_nodes // 2))
    field, _ = imported(source, mesh, "TEMP=T", method)
    np.testing.assert_allclose(field["TEMP"], np.repeat([155, 70], mesh.n_nodes // 2))


@EVERY
def test_the_far_side_alone_is_refused_or_reported(method):
    source, mesh = source_of(cylinder(0.5, 48, 9), p=1.0), tube(0.5, 0.51, 14, 4)
    with pytest.raises(rc.InvalidError, match=r"56 of 112 cells .* looks at them"):
        imported(source, mesh, "PRES=p", method, group=["INNER", "OUTER"])
    with pytest.warns(rc.ResuconvWarning, match="far side of the wall"):
        imported(source, mesh, "PRES=p", method, group="OUTER")
    with pytest.raises(rc.InvalidError, match="looks at them"):
        imported(source, mesh, "PRES=p", method, group="OUTER", source_normals="out-of-fluid")


@EVERY
def test_faces_that_point_either_way_are_all_used(method):
    wall = flipped(square("QUAD4", 8), np.random.default_rng(0).random(64) < 0.4)
    field, data = imported(source_of(wall, p=3.0), slab(), "PRES=p", method, group="TOP")
    np.testing.assert_allclose(field.stored, 3)
    assert data["worst_step"]["source"]["force"] == pytest.approx([0, 0, -3])


@EVERY
def test_of_two_fins_within_reach_the_nearer_counts(method):
    walls = joined(square("QUAD4", 5), moved(square("QUAD4", 7), [0, 0, 0.02]))
    source = source_of(walls, p=np.repeat([1.0, 9.0], [25, 49]))
    field, _ = imported(source, slab(), "PRES=p", method, group="TOP", max_distance=0.1)
    np.testing.assert_allclose(field.stored, 1)


@pytest.mark.parametrize("allowed", ["cells disagree"])
@pytest.mark.parametrize("method", ["exact", "nearest", "interpolate", "conservative"])
def test_a_shell_gets_the_net_of_its_two_sides(method):
    above = square("QUAD4", 4)
    below = flipped(above if method == "exact" else square("QUAD4", 7))
    values = np.repeat([1000.0, -200.0], [above.n_cells, below.n_cells])
    source = source_of(joined(above, below), p=values)
    shell = flipped(above if method == "exact" else square("QUAD4", 3), [0, 1, 4])
    field, _ = imported(source, shell, "PRES=p+101325", method)
    np.testing.assert_allclose(abs(field.stored), 1200)
    assert pressure_force(field) == pytest.approx([0, 0, -1200])
    np.testing.assert_allclose(imported(source, shell, "FLUN=p", method)[0].stored, 800)


@EVERY
def test_the_sides_of_a_shell_may_stand_off_it_and_point_either_way(method):
    walls = joined(
        moved(square("QUAD4", 4), [0, 0, 0.01]), moved(flipped(square("QUAD4", 4)), [0, 0, -0.01])
    )
    for mesh in (walls, flipped(walls)):
        source = source_of(mesh, p=np.repeat([5.0, 2.0], 16))
        field, _ = imported(source, square("TRIA3", 3), "PRES=p", method, max_distance=0.02)
        assert pressure_force(field) == pytest.approx([0, 0, -3])


@EVERY
def test_a_shell_wetted_on_one_side_follows_its_normal_once_the_side_is_known(method):
    source, shell = source_of(square("QUAD4", 5), p=2.0), square("QUAD4", 3)
    np.testing.assert_allclose(imported(source, flipped(shell), "PRES=p", method)[0].stored, 2)
    with pytest.warns(rc.ResuconvWarning, match=r"copied as it is.*--source-normals"):
        np.testing.assert_allclose(imported(source, shell, "PRES=p", method)[0].stored, 2)
    field, _ = imported(source, shell, "PRES=p", method, source_normals="out-of-fluid")
    np.testing.assert_allclose(field.stored, -2)


def test_a_cloud_keeps_to_its_side_or_says_that_it_cannot():
    mesh = slab(4, 0.02)
    points = np.vstack([square("QUAD4", 6).centres(), square("QUAD4", 11).centres() - [0, 0, 0.02]])
    cloud = xyz(points) | {"p": np.repeat([1000.0, -200.0], [36, 121])}
    field, _ = imported(cloud, mesh, "PRES=p", "nearest", group=["TOP", "BOTTOM"])
    assert pressure_force(field) == pytest.approx([0, 0, -1200])
    walls, values = thin_walls()
    with pytest.warns(rc.ResuconvWarning, match="far side of a thin wall"):
        imported(
            xyz(walls.centres()) | {"p": values},
            tube(0.5, 0.51, 14, 4),
            "PRES=p",
            "nearest",
            group="OUTER",
        )


@EVERY
@pytest.mark.parametrize(
    "move", [{"translate": (0.06, 0, 0)}, {"length_unit": 1.2}, {"rotate": "1,0,0:5"}]
)
def test_a_misplaced_source_is_still_refused(method, move):
    source = source_of(cylinder(0.3, 200, 90), p=1.0)
    with pytest.raises(rc.InvalidError, match="--max-distance"):
        imported(source, tube(0.3, 0.5, 16, 5), "PRES=p", method, group="INNER", **move)


def test_nodes_just_outside_a_faceted_volume_are_in_reach():
    source, mesh = tube(0.3, 0.5, 10, 2), tube(0.3, 0.5, 33, 3)
    heat = source_of(source, "node", T=source.points[:, 2])
    field, _ = imported(heat, mesh, "TEMP=T", "interpolate")
    np.testing.assert_allclose(field["TEMP"], mesh.points[:, 2], atol=1e-9)
    with pytest.raises(rc.InvalidError, match="out of the source's reach"):
        imported(heat, tube(0.3, 0.6, 33, 3), "TEMP=T", "interpolate")


def fluid_with_patches():
    """A box of fluid at 300, whose patch at Z = 0 is held at 500, and whose others vary."""
    solid = box(4, 4, 4)
    (faces,) = boundary(solid).blocks
    blocks = [CellBlock("QUAD4", faces.connectivity + solid.n_nodes), solid.blocks["HEXA8"]]
    mesh = rc.Mesh(np.vstack([solid.points] * 2), blocks)
    heights, is_face = mesh.centres()[:, 2], np.arange(mesh.n_cells) < len(faces)
    mesh.cell_groups = {"floor": heights == 0, "others": is_face & (heights > 0)}
    return source_of(mesh, T=np.select([heights == 0, is_face], [500, 310 + heights], 300))


@EVERY
def test_a_skin_takes_the_patch_and_not_the_volume(method):
    field, _ = imported(fluid_with_patches(), slab(), "FLUN=T", method, group="TOP")
    np.testing.assert_allclose(field.stored, 500)


@pytest.mark.parametrize("method", ["nearest", "interpolate"])
def test_a_volume_takes_its_boundary_from_the_patches(method):
    mesh = box(3, 3, 3)
    heat = imported(fluid_with_patches(), mesh, "TEMP=T", method)[0]["TEMP"]
    is_inside = ((mesh.points > 0) & (mesh.points < 1)).all(axis=1)
    on_floor = mesh.points[:, 2] == 0
    np.testing.assert_allclose(heat[on_floor], 500)
    np.testing.assert_allclose(heat[is_inside], 300)
    np.testing.assert_allclose(heat[~on_floor & ~is_inside], 310.5, atol=0.51)


@EVERY
def test_the_volume_of_a_source_shows_on_which_side_of_a_shell_the_fluid_is(method):
    for shell in (square("QUAD4", 3), flipped(square("QUAD4", 3))):
        field, _ = imported(fluid_with_patches(), shell, "PRES=T", method)
        assert pressure_force(field) == pytest.approx([0, 0, -500])


@EVERY
def test_a_source_of_mixed_normals_does_not_change_the_sign_on_a_shell(method):
    source = source_of(flipped(square("QUAD4", 6), slice(0, 18)), p=2.0)
    with pytest.warns(rc.ResuconvWarning, match="copied as it is"):
        field, _ = imported(source, square("QUAD4", 4), "PRES=p", method)
    np.testing.assert_allclose(field.stored, 2)


@EVERY
def test_the_far_wall_of_a_narrow_channel_is_not_the_other_side_of_a_shell(method):
    walls = joined(square("QUAD4", 4), moved(flipped(square("QUAD4", 4)), [0, 0, 0.03]))
    source = source_of(walls, p=np.repeat([5.0, 2.0], 16))
    field, _ = imported(source, flipped(square("QUAD4", 3)), "PRES=p", method, max_distance=0.05)
    np.testing.assert_allclose(field.stored, 5)
